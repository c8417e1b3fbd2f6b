//! What a lock's text allows, without a search. Every branch counts as possible, so a "may" that is
//! false is false on every run.

use crate::model::Model;
use crate::model::graph::Op;
use crate::model::graph::setup::{Setup, Wait};
use crate::model::graph::variable::Role;

/// What can come after the request, up to and including the next step.
fn until_first_step(model: &Model) -> impl Iterator<Item = &Op> {
    let goes_on = |at: usize| at == model.request || !model.code[at].op.is_step();
    let reached = model.reachable(model.request, |at| if goes_on(at) { model.successors(at) } else { Vec::new() });
    model.code.iter().zip(reached).filter(|(_, is_reached)| *is_reached).map(|(instruction, _)| &instruction.op)
}

/// A spinning process blocks too, if it can find an `await` false without an access.
pub fn may_block_before_first_access(model: &Model) -> bool {
    until_first_step(model).any(|op| match op {
        Op::Await { .. } => model.wait == Wait::Block,
        Op::Retry { .. } => true,
        _ => false,
    })
}

pub fn may_enter_without_access(model: &Model) -> bool {
    until_first_step(model).any(|op| matches!(op, Op::Enter))
}

pub fn has_only_unreached_markers(model: &Model) -> bool {
    let is_written = |at: usize| matches!(model.code[at].op, Op::Doorway) && model.closing_marker != Some(at);
    model.marks_doorway && !model.live_code().any(|(at, _)| is_written(at))
}

pub fn has_semaphore(model: &Model) -> bool {
    model.shared.iter().any(|shared| matches!(shared.role, Role::Semaphore(_)))
}

/// Whether a part of a tuple can have a value that the number for the whole tuple cannot.
pub fn has_part_outside_packed_range(model: &Model) -> bool {
    let mut tuples = model.shared.iter().filter(|shared| shared.is_tuple());
    tuples.any(|tuple| tuple.parts.iter().any(|part| part.low < 0 || part.high > tuple.domain().high))
}

/// Whether two overrides can name the same register, as `turn` and `inner.turn[0]` can.
pub fn overrides_may_overlap(setup: &Setup) -> bool {
    let array = |name: &str| {
        let without_indexes = name.split('[').next().unwrap_or(name);
        without_indexes.rsplit('.').next().unwrap_or(name).replace(char::is_whitespace, "").to_lowercase()
    };
    let overrides = || setup.overrides.iter();
    overrides().any(|(name, model)| {
        overrides().any(|(other, other_model)| model != other_model && array(name) == array(other))
    })
}
