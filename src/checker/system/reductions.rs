//! Which reductions a set of questions allows. `docs/methods.md` says why each is sound.

use strum::VariantArray;

use crate::checker::support;
use crate::model::Model;
use crate::question::definition::Stretch;
use crate::question::features::Support;
use crate::question::{Fairness, Question};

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
        if !support::SHORT_READS.takes(model, question) {
            Self::Observed
        } else if !support::FORGOTTEN_VALUES.takes(model, question) {
            Self::Marked
        } else if !support::SHORT_WRITES.takes(model, question) {
            Self::LongWrites
        } else {
            Self::Merged
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Reductions {
    pub granularity: Granularity,
    pub tracks_first_access: bool,
    pub tracks_doorway: bool,
    /// A request or an entry is one step with the access after it.
    pub fuses_steps: bool,
    /// A read that no other process has a say in happens with the step before, and so does a write
    /// into a store buffer.
    pub folds_private_accesses: bool,
    /// A blocking `await` makes all its reads in one step.
    pub merges_awaits: bool,
    pub allows_data_symmetry: bool,
}

impl Reductions {
    pub fn of(model: &Model, questions: &[Question], granularity: Granularity) -> Self {
        let suits_all = |support: Support| questions.iter().all(|question| support.takes(model, question));
        let tracks_doorway = questions.iter().any(|question| question.property.uses_doorway());
        let counts_from_first_access = |question: &Question| {
            question.stretch() == Some(Stretch::FirstAccessToEntry)
                || question.property.is_liveness() && question.fairness == Fairness::None
        };
        // These join steps, and so need accesses that are as short as they can be.
        let may_join = |support: Support| granularity == Granularity::Merged && suits_all(support);
        Self {
            granularity,
            tracks_first_access: tracks_doorway || questions.iter().any(counts_from_first_access),
            tracks_doorway,
            fuses_steps: may_join(support::FUSED_STEPS),
            folds_private_accesses: may_join(support::FOLDED_ACCESSES),
            merges_awaits: may_join(support::MERGED_AWAITS),
            allows_data_symmetry: suits_all(support::DATA_SYMMETRY),
        }
    }

    pub fn has_long_writes(&self) -> bool {
        self.granularity != Granularity::Merged
    }

    pub fn is_observed(&self) -> bool {
        matches!(self.granularity, Granularity::Marked | Granularity::Observed)
    }
}
