//! Shows that no weakly fair run lets a process wait for ever.
//!
//! Such a run stays in one component of the waiting states. Each process then has a visible step
//! within it, or rests: it is idle or blocked, or goes round a loop of reads that states of the
//! component allow. Where all can do one or the other, there may be such a run.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::outline::on_loops;
use super::steps::LazySteps;
use crate::checker::explicit::space::Space;
use crate::checker::graph::components::Components;
use crate::checker::system::Label;
use crate::checker::waiting::{ends_wait, waiters, waits};
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::question::Question;

/// A bit for each process that may wait for ever. No other does.
pub fn suspects(lazy: &LazySteps, space: &Space, question: &Question, budget: &Budget) -> Result<u32, Stop> {
    let sets = waiters(lazy.system.model, question.property);
    let mask = |waiters: &Range<usize>| waiters.clone().fold(0, |mask, waiter| mask | 1 << waiter);
    let for_set =
        |waiters| Ok(if may_wait_for_ever(lazy, space, question, waiters, budget)? { mask(waiters) } else { 0 });
    let in_one_state = |state: u32| {
        budget.check_sometimes(state as usize)?;
        let waiting = space.processes_where(state, |status| waits(question, status)) & space.system.everyone();
        Ok(if waiting != 0 && can_all_rest(lazy, space, &[state], u32::MAX) { waiting } else { 0 })
    };
    let at_rest = space.states().into_par_iter().map(in_one_state).try_reduce(|| 0, |one, other| Ok(one | other))?;
    let open = sets.par_iter().with_max_len(1).filter(|waiters| mask(waiters) & at_rest == 0);
    open.map(for_set).try_reduce(|| at_rest, |one, other| Ok(one | other))
}

/// Whether there may be such a run on which visible steps never end.
fn may_wait_for_ever(
    lazy: &LazySteps,
    space: &Space,
    question: &Question,
    waiters: &Range<usize>,
    budget: &Budget,
) -> Result<bool, Stop> {
    let inside = |state: u32| waiters.clone().any(|waiter| waits(question, space.status(state, waiter)));
    let follows = |label: Label| !ends_wait(question.property, waiters, label);
    let mut may_be_fair = false;
    let finish = |components: &Components<_>, own: u32, members: &[u32]| {
        let hops = members.iter().flat_map(|&member| components.hops(member)).filter(|&(_, next)| next == own);
        let movers = hops.filter_map(|(hop, _)| hop.label.mover()).fold(0_u32, |mask, mover| mask | 1 << mover);
        may_be_fair = may_be_fair || movers != 0 && can_all_rest(lazy, space, members, !movers);
        Ok(())
    };
    Components::search(&space.graph, inside, follows, finish, budget)?;
    Ok(may_be_fair)
}

/// Whether each of these processes can rest while a run goes through the states again and again.
/// None of them has a visible step between the states, so it has the same resting nodes in all.
fn can_all_rest(lazy: &LazySteps, space: &Space, states: &[u32], processes: u32) -> bool {
    let processes = (0..lazy.system.threads()).filter(|process| processes >> process & 1 == 1);
    let resting = |process: usize| &lazy.macrostate(space.packed(states[0]), process).resting;
    processes.clone().all(|process| !resting(process).is_empty())
        && processes.clone().all(|process| can_rest(lazy, space, states, process, resting(process)))
}

fn can_rest(lazy: &LazySteps, space: &Space, states: &[u32], process: usize, resting: &[u32]) -> bool {
    let mut reads = FxHashSet::default();
    for &state in states {
        let known = reads.len();
        for &node in resting {
            let mut stays = true;
            let mut spins = false;
            lazy.glance(space.packed(state), process, node, |label, target| {
                stays &= label.requests();
                if lazy.atlases[process].outline.is_quiet(node, target) && resting.binary_search(&target).is_ok() {
                    spins |= target == node;
                    reads.insert((node, target));
                }
            });
            if stays || spins {
                return true;
            }
        }
        if reads.len() > known && !on_loops(reads.iter().copied()).is_empty() {
            return true;
        }
    }
    false
}
