//! Intermittent bypass, with the interrupting writes chosen in the best way for each run.

use super::options::{Choice, OptionSets};
use super::space::Space;
use crate::checker::graph::components::{Components, Need};
use crate::checker::graph::digraph::{Hop, Walk};
use crate::checker::memory::{Booked, Zeroed};
use crate::checker::system::Status;
use crate::checker::waiting::waits;
use crate::engine::answer::Bound;
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::question::Question;

/// The least bound of one process, and a walk that shows it.
pub fn least_bound(
    space: &Space,
    question: &Question,
    waiter: usize,
    writes: u32,
    budget: &Budget,
) -> Result<(Bound, Walk), Stop> {
    let mut writing = Zeroed::<u32>::new(space.len(), budget)?;
    writing.iter_mut().zip(0..).for_each(|(mask, state)| *mask = space.processes_where(state, Status::is_writing));
    let mut inside = Zeroed::<u8>::new(space.len(), budget)?;
    inside.iter_mut().zip(0..).for_each(|(flag, state)| *flag = waits(question, space.status(state, waiter)).into());
    let wait = Wait { space, inside: &inside, writing: &writing, writes, budget };
    if let Some(walk) = wait.uncoverable_loops()? {
        return Ok((Bound::Unbounded, walk));
    }
    // Options that count too much are dropped, and the lower that line, the smaller the search.
    let limit = question.search_limit().max(question.limit);
    for most_counted in
        std::iter::successors(Some(limit.min(8)), |&tried| (tried < limit).then(|| limit.min(tried * 2)))
    {
        if let Some(found) = wait.worst_within(most_counted)? {
            return Ok(found);
        }
    }
    Err(Stop::Above(limit))
}

struct Wait<'a> {
    space: &'a Space<'a>,
    inside: &'a [u8],
    /// For each state, the processes that are in the middle of a write.
    writing: &'a [u32],
    writes: u32,
    budget: &'a Budget,
}

/// What is remembered along a walk.
trait Monitor {
    type Memory: Copy + Default;

    /// Nothing, if the hop is a violation.
    fn after(&mut self, memory: Self::Memory, state: u32, hop: Hop) -> Option<Self::Memory>;

    fn is_as_bad_as(&self, memory: Self::Memory, other: Self::Memory) -> bool;
}

const NONE: u32 = u32::MAX;

/// A state with a memory, and how the search got there.
#[derive(Clone, Copy)]
struct Visit<M> {
    state: u32,
    memory: M,
    parent: u32,
    /// The next visit of the same state that no other is as bad as.
    sibling: u32,
    is_beaten: bool,
}

/// The visits of a search, and the one from which a hop is a violation.
struct Searched<M> {
    visits: Booked<Visit<M>>,
    violation: Option<usize>,
}

impl Wait<'_> {
    /// The product of the waiting states with a monitor, keeping only the worst memories of each.
    /// Starting late in a wait only forgets bypasses, so every waiting state can be a start.
    fn search<M: Monitor>(&self, monitor: &mut M) -> Result<Searched<M::Memory>, Stop> {
        let mut visits = Booked::new(self.budget)?;
        let mut firsts = Zeroed::<u32>::new(self.space.len(), self.budget)?;
        for state in self.space.states().filter(|&state| self.inside[state as usize] == 1) {
            firsts[state as usize] = visits.len() as u32;
            visits.push(Visit {
                state,
                memory: M::Memory::default(),
                parent: NONE,
                sibling: NONE,
                is_beaten: false,
            })?;
        }
        let mut next = 0;
        while let Some(&Visit { state, memory, is_beaten, .. }) = visits.get(next) {
            self.budget.check_sometimes(next)?;
            for hop in self.space.graph.hops(state).filter(|hop| !is_beaten && self.inside[hop.target as usize] == 1) {
                let Some(memory) = monitor.after(memory, state, hop) else {
                    return Ok(Searched { visits, violation: Some(next) });
                };
                let first = firsts[hop.target as usize];
                let mut known = std::iter::successors(Some(first), |&visit| {
                    Some(visits[visit as usize].sibling).filter(|&sibling| sibling != NONE)
                });
                if known.any(|visit| monitor.is_as_bad_as(visits[visit as usize].memory, memory)) {
                    continue;
                }
                let (mut kept, mut visit) = (NONE, first);
                while let Some(old) = visits.get_mut(visit as usize) {
                    let following = old.sibling;
                    old.is_beaten = monitor.is_as_bad_as(memory, old.memory);
                    if !old.is_beaten {
                        (old.sibling, kept) = (kept, visit);
                    }
                    visit = following;
                }
                firsts[hop.target as usize] =
                    u32::try_from(visits.len()).map_err(|_| Stop::Memory(self.budget.limits.memory))?;
                visits.push(Visit {
                    state: hop.target,
                    memory,
                    parent: next as u32,
                    sibling: kept,
                    is_beaten: false,
                })?;
            }
            next += 1;
        }
        Ok(Searched { visits, violation: None })
    }

    /// The walk to a visit. `arrive` may add to it at each visit on the way.
    fn walk_to<M: Monitor>(
        &self,
        monitor: &mut M,
        visits: &[Visit<M::Memory>],
        last: usize,
        mut arrive: impl FnMut(&M, &mut Walk, M::Memory) -> Result<(), Stop>,
    ) -> Result<Walk, Stop> {
        let chain: Vec<_> =
            std::iter::successors(Some(visits[last]), |visit| visits.get(visit.parent as usize).copied()).collect();
        let mut walk = Walk::at(chain[chain.len() - 1].state);
        for pair in chain.windows(2).rev() {
            let (to, from) = (pair[0], pair[1]);
            arrive(monitor, &mut walk, from.memory)?;
            let mut hops = self.space.graph.hops(from.state).filter(|hop| hop.target == to.state);
            walk.hops.extend(hops.find(|&hop| {
                monitor
                    .after(from.memory, from.state, hop)
                    .is_some_and(|memory| monitor.is_as_bad_as(memory, to.memory))
            }));
        }
        arrive(monitor, &mut walk, chain[0].memory)?;
        Ok(walk)
    }

    /// The least bound, if it is at most `most_counted`.
    fn worst_within(&self, most_counted: u32) -> Result<Option<(Bound, Walk)>, Stop> {
        let mut monitor = Counting { sets: OptionSets::new(self.writes, most_counted), writing: self.writing };
        let Searched { visits, violation: None } = self.search(&mut monitor)? else { return Ok(None) };
        let least = |visit: usize| monitor.sets.least(visits[visit].memory).unwrap_or(0);
        let Some(worst) = (0..visits.len()).rev().max_by_key(|&visit| least(visit)) else {
            return Ok(Some((Bound::Finite(0), Walk::default())));
        };
        Ok(Some((Bound::Finite(least(worst)), self.walk_to(&mut monitor, &visits, worst, |_, _, _| Ok(()))?)))
    }

    /// A walk with more loops of bypasses than the interrupting writes can cover.
    ///
    /// Going round a whole component finishes every write except those that last throughout it, so
    /// one of those must be chosen. If that can always be done, the bypasses left are bounded.
    fn uncoverable_loops(&self) -> Result<Option<Walk>, Stop> {
        let mut lasting = Booked::new(self.budget)?;
        let finish = |components: &Components<_>, own: u32, members: &[u32]| {
            let has_bypass = members
                .iter()
                .flat_map(|&member| components.hops(member))
                .any(|(hop, next)| next == own && hop.label.enters());
            lasting.push(
                has_bypass.then(|| members.iter().fold(u32::MAX, |mask, &member| mask & self.writing[member as usize])),
            )
        };
        let components = Components::search(
            &self.space.graph,
            |state| self.inside[state as usize] == 1,
            |_| true,
            finish,
            self.budget,
        )?;
        if lasting.iter().all(Option::is_none) {
            return Ok(None);
        }
        let lasting_at = |state: u32| lasting[components.of(state)? as usize];
        let mut monitor = Looping { wait: self, lasting_at: &lasting_at };
        let Searched { visits, violation: Some(last) } = self.search(&mut monitor)? else { return Ok(None) };
        let arrive = |monitor: &Looping, walk: &mut Walk, choice: Choice| {
            let state = walk.end();
            let Some(lasting) = lasting_at(state).filter(|_| monitor.after_loop(choice, state) != Some(choice)) else {
                return Ok(());
            };
            let finishes =
                |process: usize| -> Need { Box::new(move |state, _| self.writing[state as usize] >> process & 1 == 0) };
            let others = (0..self.space.system.threads()).filter(|process| lasting >> process & 1 == 0).map(finishes);
            let bypass: Need = Box::new(|_, hop| hop.label.enters());
            walk.add_loop(components.tour(state, others.chain([bypass]).collect(), self.budget)?);
            Ok(())
        };
        self.walk_to(&mut monitor, &visits, last, arrive).map(Some)
    }
}

struct Counting<'a> {
    sets: OptionSets,
    writing: &'a [u32],
}

impl Monitor for Counting<'_> {
    type Memory = u32;

    #[inline]
    fn after(&mut self, set: u32, _: u32, hop: Hop) -> Option<u32> {
        let next = self.sets.after(set, self.writing[hop.target as usize], hop.label.enters());
        self.sets.least(next).map(|_| next)
    }

    #[inline]
    fn is_as_bad_as(&self, set: u32, other: u32) -> bool {
        self.sets.is_as_bad_as(set, other)
    }
}

/// Goes round every loop of bypasses that it meets, as often as it takes.
struct Looping<'a> {
    wait: &'a Wait<'a>,
    /// For a state on a loop of bypasses, the writes that last throughout its component.
    lasting_at: &'a dyn Fn(u32) -> Option<u32>,
}

impl Looping<'_> {
    fn after_loop(&self, choice: Choice, state: u32) -> Option<Choice> {
        match (self.lasting_at)(state) {
            None => Some(choice),
            Some(lasting) if choice.covering & lasting != 0 => {
                Some(Choice { covering: choice.covering & lasting, ..choice })
            }
            Some(lasting) => (lasting != 0 && choice.writes_used < self.wait.writes).then_some(Choice {
                writes_used: choice.writes_used + 1,
                covering: lasting,
                ..choice
            }),
        }
    }
}

impl Monitor for Looping<'_> {
    type Memory = Choice;

    fn after(&mut self, choice: Choice, state: u32, hop: Hop) -> Option<Choice> {
        self.after_loop(choice, state)
            .map(|choice| Choice { covering: choice.covering & self.wait.writing[hop.target as usize], ..choice })
    }

    fn is_as_bad_as(&self, choice: Choice, other: Choice) -> bool {
        other.is_as_good_as(choice)
    }
}
