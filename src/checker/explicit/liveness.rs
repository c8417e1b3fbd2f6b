//! Looks for a fair run on which a process waits for ever.
//!
//! Every kind of fairness here asks that something happen again and again. So if any loop in a
//! component is fair, the loop through all of it is.

use super::space::Space;
use crate::checker::graph::components::{Components, Need};
use crate::checker::graph::digraph::{Hop, Walk};
use crate::checker::graph::longest::measure;
use crate::checker::memory::Booked;
use crate::checker::system::Label;
use crate::checker::waiting::{Counted, ends_wait, waits};
use crate::engine::answer::Bound;
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::question::{Fairness, Question};

/// What one search through the waiting states finds.
pub struct Waiting {
    /// A run on which one of the waiters waits for ever.
    pub counterexample: Option<Walk>,
    /// The `bypass` bound of the waiter, if that was asked for and the search went far enough.
    pub bypass: Option<Bound>,
}

/// A process's `bypass` looks at the part of its wait after its first access, which has the same
/// components. So `with_bypass` costs no second search.
pub fn search(
    space: &Space,
    question: &Question,
    waiters: std::ops::Range<usize>,
    with_bypass: bool,
    budget: &Budget,
) -> Result<Waiting, Stop> {
    let inside = |state: u32| waiters.clone().any(|waiter| waits(question, space.status(state, waiter)));
    if let Some(&end) = space.ends().iter().find(|&&state| inside(state)) {
        return Ok(Waiting { counterexample: Some(Walk::at(end)), bypass: None });
    }
    let (mut lengths, mut bypass) = (Booked::<u32>::new(budget)?, Bound::Finite(0));
    let follows = |label: Label| !ends_wait(question.property, &waiters, label);
    let movers = space.system.movers();
    let all = u32::MAX >> (32 - movers);
    let mut first_fair: Option<u32> = None;
    let finish = |components: &Components<_>, own: u32, members: &[u32]| {
        if with_bypass {
            let (length, loops) = measure(components, own, members, &lengths, Counted::Entries);
            let bound = if loops { Bound::Unbounded } else { Bound::Finite(length) };
            if bound > bypass && space.status(members[0], waiters.start).accessed {
                bypass = bound;
            }
            lengths.push(length)?;
        }
        let mut excused = None;
        for &member in members {
            let mut inner = components.hops(member).filter(|&(_, next)| next == own).peekable();
            if inner.peek().is_some() {
                let by_steps =
                    inner.fold(0, |mask, (hop, _)| mask | excused_by_step(space, question.fairness, member, hop));
                excused = Some(excused.unwrap_or(0) | by_steps | !space.busy(member));
            }
        }
        if excused.is_some_and(|excused| excused & all == all) {
            first_fair = members.iter().copied().chain(first_fair).min();
        }
        Ok(())
    };
    let components = Components::search(&space.graph, inside, follows, finish, budget)?;
    let bypass = with_bypass.then_some(bypass);
    let Some(start) = first_fair else { return Ok(Waiting { counterexample: None, bypass }) };
    let need = |process: usize| -> Need {
        Box::new(move |state, hop| {
            (excused_by_step(space, question.fairness, state, hop) | !space.busy(state)) >> process & 1 == 1
        })
    };
    let mut walk = Walk::at(start);
    walk.add_loop(components.tour(start, (0..movers).map(need).collect(), budget)?);
    Ok(Waiting { counterexample: Some(walk), bypass })
}

/// The processes that fairness asks nothing more of if this step is made again and again.
#[inline]
fn excused_by_step(space: &Space, fairness: Fairness, state: u32, hop: Hop) -> u32 {
    if fairness == Fairness::None {
        return u32::MAX;
    }
    let Some(mover) = hop.label.mover() else { return 0 };
    let started = if fairness.has_interference() { space.status(state, mover).starts() } else { None };
    let delayed = started.map_or(0, |(register, is_write)| {
        space.processes_where(state, |status| {
            status.starts().is_some_and(|(wanted, writes)| wanted == register && fairness.lets_delay(is_write, writes))
        })
    });
    1 << mover | delayed
}
