//! Which reductions a set of questions allows. `docs/architecture.md` says why each is sound.

use strum::VariantArray;

use crate::model::Model;
use crate::model::graph::Op;
use crate::question::{Fairness, Property, Question};

/// How finely accesses are split. Questions with the same granularity share one search.
#[derive(Debug, Clone, Copy, PartialEq, Eq, VariantArray)]
pub enum Granularity {
    /// A read is one step, and a write has only the steps that other processes can tell apart.
    Merged,
    /// Every write has all its steps: a process can stop short of a finish that matters.
    LongWrites,
    /// Long writes whose labels and stored values are looked at, for declared interrupts.
    Marked,
    /// Every step, and the locals and labels that invariants look at.
    Observed,
}

impl Granularity {
    pub fn of(model: &Model, question: &Question) -> Self {
        match question.property {
            Property::Invariants if model.has_assertions() => Self::Observed,
            Property::ExitProgress if question.fairness == Fairness::None => Self::LongWrites,
            _ if question.has_declared_interrupts() => Self::Marked,
            _ if a_write_can_end_the_wait(model) => Self::LongWrites,
            _ => Self::Merged,
        }
    }
}

/// Whether a write can finish with an abort, or with being cut off. Others see it before that.
fn a_write_can_end_the_wait(model: &Model) -> bool {
    if model.abort_jumps.is_empty() && !model.has_counters() {
        return false;
    }
    let ends = |at: usize| model.abort_jumps.contains(&at) || matches!(model.code[at].op, Op::CutOff);
    let within_step = |at: usize| if model.code[at].op.is_step() { vec![] } else { model.successors(at) };
    let mut writes = model.live_code().filter(|(_, instruction)| matches!(instruction.op, Op::Write { .. }));
    writes.any(|(at, _)| {
        model.reachable(at + 1, within_step).into_iter().enumerate().any(|(at, is_next)| is_next && ends(at))
    })
}

#[derive(Debug, Clone, Copy)]
pub struct Reductions {
    pub granularity: Granularity,
    pub tracks_first_access: bool,
    pub tracks_doorway: bool,
    /// A request and the access after it are one step.
    pub fuses_request: bool,
    /// An entry and the access after it are one step.
    pub fuses_entry: bool,
    /// A read that no other process has a say in happens with the step before, and so does a write
    /// into a store buffer.
    pub folds_private_accesses: bool,
    /// A blocking `await` makes all its reads in one step.
    pub merges_awaits: bool,
}

impl Reductions {
    pub fn of(model: &Model, questions: &[Question], granularity: Granularity) -> Self {
        let any = |test: fn(&Question) -> bool| questions.iter().any(test);
        let tracks_doorway = any(|question| question.property.uses_doorway());
        let counts_from_first_access = any(|question| match question.property {
            Property::Bypass | Property::IntermittentBypass => true,
            property => property.is_liveness() && question.fairness == Fairness::None,
        });
        // Under justness a process can be held at the start of any access, so each start must show.
        // And a step that ends a wait, or that is cut off, must not take another along.
        let hides_steps = granularity == Granularity::Merged
            && !model.aborts()
            && !model.has_counters()
            && !any(|question| question.property.is_liveness() && question.fairness.has_interference());
        let has_intermittent = any(|question| question.property.is_intermittent());
        Self {
            granularity,
            tracks_first_access: tracks_doorway || counts_from_first_access,
            tracks_doorway,
            fuses_request: hides_steps && !has_intermittent,
            fuses_entry: hides_steps && !has_intermittent,
            folds_private_accesses: hides_steps,
            merges_awaits: hides_steps
                && !any(|question| question.property.is_liveness() && question.fairness != Fairness::None),
        }
    }

    pub fn has_long_writes(&self) -> bool {
        self.granularity != Granularity::Merged
    }

    pub fn is_observed(&self) -> bool {
        matches!(self.granularity, Granularity::Marked | Granularity::Observed)
    }
}
