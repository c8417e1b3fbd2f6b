//! Decides each property on a complete graph of states.

use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::space::Space;
use super::{declared, intermittent, liveness};
use crate::checker::findings::Finding;
use crate::checker::graph::components::{Components, find_loop};
use crate::checker::graph::digraph::{Hop, Walk};
use crate::checker::graph::longest::longest;
use crate::checker::memory::Booked;
use crate::checker::options::Options;
use crate::checker::system::{Kind, Label, Trail};
use crate::checker::waiting::{Counted, is_in_doorway, is_on_its_way, waiters, waits};
use crate::engine::answer::{Bound, Outcome};
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::model::graph::sizing::WhenFull;
use crate::question::definition::{Cost, Definition, Goal};
use crate::question::{Property, Question};

pub struct Analysis<'a> {
    pub space: &'a Space<'a>,
    pub options: Options,
    /// The questions that it is to answer.
    pub wanted: &'a [Question],
    /// The `bypass` of each process, if the search for starvation came across it.
    pub bypass: &'a OnceLock<Vec<Option<Bound>>>,
    pub budget: &'a Budget,
}

impl Analysis<'_> {
    pub fn on_graph(&self, question: &Question) -> Result<Finding, Stop> {
        self.budget.report(&format!("{} states, deciding {}", self.space.len(), question.property));
        match question.property.definition() {
            Definition::Possibility(goal) => self.out_of_reach(goal),
            Definition::Order { .. } => {
                self.for_some_process(|waiter| self.served_out_of_order(question, waiter)).map(Finding::verdict)
            }
            Definition::Liveness { .. } => self.waits_for_ever(question),
            Definition::Bound { cost, .. } => self.bounds(question, cost),
            Definition::Safety(_) | Definition::Existence(_) => {
                Err(Stop::Failed(format!("`{}` is decided on single states", question.property)))
            }
        }
    }

    fn waits_for_ever(&self, question: &Question) -> Result<Finding, Stop> {
        let sets = waiters(self.space.system.model, question.property);
        let with_bypass = question.property == Property::StarvationFreedom
            && self.bypass.get().is_none()
            && self.wanted.iter().any(|other| other.property == Property::Bypass);
        let search =
            |waiters: &Range<usize>| liveness::search(self.space, question, waiters.clone(), with_bypass, self.budget);
        let searched: Vec<_> = sets.par_iter().with_max_len(1).map(search).collect();
        if with_bypass {
            self.bypass.get_or_init(|| searched.iter().map(|waiting| waiting.as_ref().ok()?.bypass).collect());
        }
        let walks: Vec<_> = searched.into_iter().map(|waiting| waiting.map(|waiting| waiting.counterexample)).collect();
        let first = walks.iter().position(|walk| matches!(walk, Ok(Some(_))));
        let trail = |index: usize, walk: Walk| {
            let victim = (sets[index].len() == 1).then_some(sets[index].start);
            (first == Some(index)).then(|| self.space.trail(&walk, victim))
        };
        let found = walks.into_iter().enumerate().map(|(index, walk)| Ok(walk?.map(|walk| trail(index, walk))));
        Finding::of_each(question.property, found.collect())
    }

    pub fn loop_without_time(&self) -> Result<Option<Trail>, Stop> {
        let may_loop = |state: u32| self.space.system.may_loop_without_time(self.space.packed(state));
        let found = find_loop(&self.space.graph, may_loop, |label| label != Label::TICK, |_| true, self.budget)?;
        Ok(found.map(|walk| self.space.trail(&walk, None)))
    }

    /// A run on which a process waits or loops inside its doorway.
    pub fn wait_in_doorway(&self) -> Result<Option<Trail>, Stop> {
        self.for_some_process(|process| {
            let inside = |state: u32| is_in_doorway(self.space.status(state, process));
            // Waiting for its own store buffer is no waiting for others.
            let is_blocked = |state: u32| {
                self.space.busy(state) >> process & 1 == 0 && self.space.status(state, process).kind != Kind::Drain
            };
            match self.space.states().find(|&state| inside(state) && is_blocked(state)) {
                Some(blocked) => Ok(Some(Walk::at(blocked))),
                None => {
                    find_loop(&self.space.graph, inside, |_| true, |label| label.mover() == Some(process), self.budget)
                }
            }
        })
    }

    /// The counterexample of the first process that has one.
    fn for_some_process(
        &self,
        search: impl Fn(usize) -> Result<Option<Walk>, Stop> + Sync,
    ) -> Result<Option<Trail>, Stop> {
        let processes = (0..self.space.system.processes()).into_par_iter();
        let found = processes.find_map_first(|process| search(process).transpose().map(|walk| (process, walk)));
        found.map(|(process, walk)| Ok(self.space.trail(&walk?, Some(process)))).transpose()
    }

    /// States from which a process cannot get where the property wants it. One pass serves all processes.
    ///
    /// With summarised buffers, only the steps between exact states are known to be real. Every real
    /// state can empty its buffers, so it is enough that those steps do from the states with empty ones.
    fn out_of_reach(&self, goal: Goal) -> Result<Finding, Stop> {
        let space = self.space;
        let is_summarised = space.system.model.sizing.when_full == WhenFull::IsSummarised;
        let mut can_reach = Booked::<u32>::new(self.budget)?;
        let finish = |components: &Components<_>, _, members: &[u32]| {
            let mut mask = 0;
            for &member in members {
                if mask != space.system.everyone() {
                    mask |=
                        space.processes_where(member, |status| !is_on_its_way(goal, status)) & space.system.everyone();
                    mask = components
                        .hops(member)
                        .fold(mask, |mask, (_, next)| mask | can_reach.get(next as usize).unwrap_or(&0));
                }
            }
            can_reach.push(mask)
        };
        let is_exact = |state: u32| !is_summarised || space.processes_where(state, |status| status.is_summary) == 0;
        let components = Components::search(&space.graph, is_exact, |_| true, finish, self.budget)?;
        let (mut first, mut violators) = (None, 0);
        for state in space.states() {
            let doomed = components.of(state).map_or(0, |own| !can_reach[own as usize] & space.system.everyone());
            if doomed != 0 && !(is_summarised && space.processes_where(state, |status| status.has_buffered) != 0) {
                first.get_or_insert((state, doomed.trailing_zeros() as usize));
                violators |= doomed;
            }
        }
        let Some((state, victim)) = first else { return Ok(Finding::verdict(None)) };
        let processes = (0..space.system.processes()).filter(|process| violators >> process & 1 == 1).collect();
        Ok(Finding::ViolatedFor(processes, Some(space.trail(&Walk::at(state), Some(victim)))))
    }

    /// Whether some state has no way to an entry.
    pub fn has_state_without_entry(&self) -> Result<bool, Stop> {
        let space = self.space;
        let mut has_way = Booked::<bool>::new(self.budget)?;
        let finish = |components: &Components<_>, _, members: &[u32]| {
            let leads_to_entry = |&member: &u32| {
                let leads_on =
                    |(hop, next): (Hop, u32)| hop.label.enters() || has_way.get(next as usize) == Some(&true);
                space.status(member, 0).kind == Kind::CutOff || components.hops(member).any(leads_on)
            };
            has_way.push(members.iter().any(leads_to_entry))
        };
        Components::search(&space.graph, |_| true, |_| true, finish, self.budget)?;
        Ok(has_way.contains(&false))
    }

    fn served_out_of_order(&self, question: &Question, waiter: usize) -> Result<Option<Walk>, Stop> {
        let space = self.space;
        let inside = |state: u32| waits(question, space.status(state, waiter));
        for rival in (0..space.system.processes()).filter(|&rival| rival != waiter) {
            let begins_lock = |state: u32, hop: Hop| {
                // What it does after a late request is late too, even in a round with no access.
                hop.label.mover() == Some(rival) && (space.status(state, rival).begins_lock || hop.label.requests())
            };
            let mut starts = space.states().filter(|&state| inside(state)).flat_map(|state| {
                space.graph.hops(state).filter(move |&hop| begins_lock(state, hop)).map(move |hop| (state, hop))
            });
            let enters = |_, hop: Hop| Counted::EntriesOf(rival).includes(hop.label);
            let targets = starts.clone().map(|(_, hop)| hop.target).filter(|&target| inside(target));
            if let Some(rest) = space.graph.shortest(targets, |_, hop| inside(hop.target), enters, self.budget)?
                && let Some((start, first)) = starts.find(|(_, hop)| hop.target == rest.start)
            {
                return Ok(Some(Walk { start, hops: [vec![first], rest.hops].concat(), loops: Vec::new() }));
            }
        }
        Ok(None)
    }

    fn bounds(&self, question: &Question, cost: Cost) -> Result<Finding, Stop> {
        let processes = (0..self.space.system.processes()).into_par_iter();
        let found = processes
            .with_max_len(1)
            .map(|waiter| self.least_bound(question, cost, waiter, false))
            .collect::<Result<Vec<_>, _>>()?;
        let (bounds, mut walks): (Vec<Bound>, Vec<Option<Walk>>) = found.into_iter().unzip();
        let mut trail = None;
        if let Some(waiter) = self.options.process_to_show(question, &bounds) {
            let walk = match walks.swap_remove(waiter) {
                Some(walk) => Some(walk),
                None => self.least_bound(question, cost, waiter, true)?.1,
            };
            trail = walk.map(|walk| self.space.trail(&walk, Some(waiter)));
        }
        Ok(Finding::Decided(Outcome::Exact(bounds), trail))
    }

    fn least_bound(
        &self,
        question: &Question,
        cost: Cost,
        waiter: usize,
        needs_walk: bool,
    ) -> Result<(Bound, Option<Walk>), Stop> {
        let space = self.space;
        if cost == Cost::UncoveredEntries {
            let (bound, walk) = match (self.bad_first_step(question, waiter), question.free_interrupts().unwrap_or(0)) {
                (Some(state), _) => (Bound::Unbounded, Walk::at(state)),
                (None, writes) if question.has_declared_interrupts() => {
                    declared::least_bound(space, question, waiter, writes, self.budget)?
                }
                (None, writes) => intermittent::least_bound(space, question, waiter, writes, self.budget)?,
            };
            return Ok((bound, Some(walk)));
        }
        let known = self.bypass.get().filter(|_| question.property == Property::Bypass && !needs_walk);
        if let Some(bound) = known.and_then(|bounds| bounds[waiter]) {
            return Ok((bound, None));
        }
        let mut worst = (Bound::Finite(0), None);
        for counted in Counted::against(cost, waiter, space.system.processes())? {
            let longest =
                longest(&space.graph, |state| waits(question, space.status(state, waiter)), counted, self.budget)?;
            if longest.bound() > worst.0 {
                worst = (longest.bound(), needs_walk.then(|| longest.walk(self.budget)).transpose()?);
            }
        }
        Ok(worst)
    }

    /// The formula `ibb` is false unless `lock` starts with a write and H allows for that write.
    fn bad_first_step(&self, question: &Question, waiter: usize) -> Option<u32> {
        self.space.states().filter(|_| question.property == Property::IntermittentBypass).find(|&state| {
            let status = self.space.status(state, waiter);
            let is_no_write =
                matches!(status.kind, Kind::Read | Kind::Enter) && self.space.busy(state) >> waiter & 1 == 1;
            status.section.is_competing() && !status.accessed && (question.interrupts == 0 || is_no_write)
        })
    }
}
