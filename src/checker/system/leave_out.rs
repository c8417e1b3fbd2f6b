//! Takes the accesses to some registers out of an unfolded process, as if each read could return anything.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Unbuilt;
use super::unfold::Unfolder;
use super::unfolded::Unfolded;
use crate::model::semantics::process::Intent;

pub fn leave_out(unfolded: &mut Unfolded, left_out: &[bool], unfolder: &mut Unfolder) -> Result<(), Unbuilt> {
    let is_skipped = |intent: &Intent| matches!(intent, Intent::Read(register) | Intent::Write(register, _) | Intent::Update(register) if left_out[*register]);
    let skipped: Vec<bool> = unfolded.states.iter().map(|state| is_skipped(&state.intent)).collect();
    let mut onwards: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
    for start in (0..skipped.len() as u32).filter(|&state| skipped[state as usize]) {
        let (mut seen, mut pending) = (FxHashSet::from_iter([start]), vec![start]);
        while let Some(state) = pending.pop() {
            let nexts = unfolded.states[state as usize].outcomes.iter().flat_map(|branch| &branch.targets);
            pending.extend(nexts.filter(|&&next| seen.insert(next) && skipped[next as usize]));
        }
        unfolder.spend(10 * seen.len())?;
        let kept: Vec<u32> = seen.into_iter().filter(|&state| !skipped[state as usize]).collect();
        // A process that never gets past such accesses has still made the step before them.
        onwards.insert(start, if kept.is_empty() { vec![start] } else { kept });
    }
    let past_skipped = |targets: &[u32]| {
        let mut all: Vec<u32> =
            targets.iter().flat_map(|target| onwards.get(target).cloned().unwrap_or(vec![*target])).collect();
        all.sort_unstable();
        all.dedup();
        all
    };
    unfolded.initial = past_skipped(&unfolded.initial);
    for (state, &is_skipped) in unfolded.states.iter_mut().zip(&skipped) {
        if is_skipped {
            (state.intent, state.outcomes, state.expected) = (Intent::Stopped, Vec::new(), None);
        }
        for branch in &mut state.outcomes {
            branch.targets = past_skipped(&branch.targets).into();
            unfolder.spend(branch.targets.len())?;
            unfolder.reservation.grow(12 * branch.targets.len())?;
        }
    }
    Ok(())
}
