//! Which locals may still be used, at each place.

use std::collections::BTreeSet;

use super::{Action, Block, End, Parametric, Step};

/// Backward data flow, to a fixed point.
pub fn mark(lock: &mut Parametric) {
    let mut has_grown = true;
    while has_grown {
        has_grown = false;
        for place in (0..lock.steps.len()).rev() {
            let mut live = live_before(&lock.steps[place].body, &lock.steps);
            live.extend(lock.reader.filter(|_| lock.ready == Some(place)));
            has_grown |= live.len() > lock.steps[place].live.len();
            lock.steps[place].live = live.into_iter().collect();
        }
    }
}

fn live_before(block: &Block, steps: &[Step]) -> BTreeSet<usize> {
    let mut live = match &block.end {
        End::Rest(place) => steps[*place].live.iter().copied().collect(),
        End::Impossible => BTreeSet::new(),
        End::Branch { condition, then, otherwise, .. } => live_before(then, steps)
            .into_iter()
            .chain(live_before(otherwise, steps))
            .chain(condition.locals())
            .collect(),
    };
    for statement in block.statements.iter().rev() {
        match &statement.action {
            Action::Assign { local, .. } => live.retain(|other| other != local),
            Action::Read { into, .. } => live.retain(|other| !into.contains(other)),
            Action::Write { .. } | Action::Expect(_) => {}
        }
        live.extend(statement.action.operands().into_iter().flat_map(|operand| operand.locals()));
    }
    live
}
