//! The naive twin: every property straight from its definition, on the unreduced semantics. It uses
//! counters in the state and plain fixed points, and nothing of the fast checker.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::answer::Bound;
use crate::model::Model;
use crate::model::graph::Section;
use crate::model::memory::registers::Phase;
use crate::model::semantics::process::Intent;
use crate::model::semantics::{Event, State, product};
use crate::question::{Fairness, Property, Question, Refusal};

/// A count that passes this is called unbounded. The test locks have much smaller bounds.
pub const CAP: u32 = 12;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Expected {
    Verdict(bool),
    ViolatedFor(Vec<usize>),
    Bounds(Vec<Bound>),
    Refused(Refusal),
}

pub struct Naive<'a> {
    model: &'a Model,
    pub states: Vec<State>,
    pub steps: Vec<Vec<(Event, usize)>>,
    /// The steps that are possible, but lead past the model's sizing.
    cut_off: Vec<Vec<Event>>,
    initial: usize,
    sources: Vec<Vec<(Event, usize)>>,
}

type Set = Vec<bool>;

/// A step of the thread itself, and not of its store buffer.
fn is_own_step(event: Event, p: usize) -> bool {
    event.process() == Some(p) && event != Event::Flush(p)
}

impl<'a> Naive<'a> {
    /// Nothing, if there are more than `most` states.
    pub fn explore(model: &'a Model, most: usize) -> Option<Self> {
        let values = product((0..model.registers.len()).map(|register| model.initial_values(register)));
        let mut states: Vec<State> = values.iter().flat_map(|values| model.initial_states_with(values)).collect();
        let mut numbers: FxHashMap<State, usize> = states.iter().cloned().zip(0..).collect();
        let (initial, mut steps) = (states.len(), Vec::<Vec<(Event, usize)>>::new());
        let mut cut_off = Vec::new();
        while let Some(state) = states.get(steps.len()).filter(|_| states.len() <= most).cloned() {
            let number = |(event, next): (Event, State)| {
                let number = numbers.entry(next).or_insert_with_key(|next| {
                    states.push(next.clone());
                    states.len() - 1
                });
                (event, *number)
            };
            let (beyond, within): (Vec<_>, Vec<_>) =
                model.steps(&state).into_iter().partition(|(_, next)| next.is_cut_off());
            cut_off.push(beyond.into_iter().map(|(event, _)| event).collect());
            steps.push(within.into_iter().map(number).collect());
        }
        let mut sources = vec![Vec::new(); states.len()];
        for (state, steps) in steps.iter().enumerate() {
            steps.iter().for_each(|&(event, next)| sources[next].push((event, state)));
        }
        (states.len() <= most).then_some(Self { model, states, steps, cut_off, initial, sources })
    }

    pub fn decide(&self, question: &Question) -> Expected {
        let everyone = |holds: &dyn Fn(usize) -> bool| (0..self.model.processes).all(holds);
        let fails = |state: &State| {
            self.model.fault(state).is_some()
                || question.has_declared_interrupts() && self.model.fault_of_marks(state).is_some()
        };
        if self.states.iter().any(fails) {
            return Expected::Refused(Refusal::Fault);
        }
        if self.model.timed && self.can_go_on(&self.set(|_| true), &|event| event != Event::Tick, &[&|_, _| true]) {
            return Expected::Refused(Refusal::Time);
        }
        if self.model.marks_doorway && question.property.uses_doorway() && !everyone(&|p| self.has_wait_free_doorway(p))
        {
            return Expected::Refused(Refusal::Doorway);
        }
        let always = |holds: &dyn Fn(usize) -> bool| (0..self.states.len()).all(holds);
        let can = |state: usize, wanted: Event| self.possible(state).any(|event| event == wanted);
        let ready =
            |state: usize| (0..self.model.processes).filter(|&p| can(state, Event::Enter(p))).collect::<Vec<_>>();
        let entering = |state: usize| ready(state).len();
        let always_leads_to = |goal: &dyn Fn(usize) -> bool| {
            let goal = self.set(|state| goal(state) || !self.cut_off[state].is_empty());
            !self.leading_to(goal, &self.set(|_| true), &|_| true).contains(&false)
        };
        let holds_for = |p: usize| match question.property {
            Property::Reach => {
                always_leads_to(&|state| can(state, Event::Enter(p)) || !self.section(state, p).is_competing())
            }
            Property::CanRequest => always_leads_to(&|state| can(state, Event::Request(p))),
            _ => !self.can_wait_for_ever(question, p),
        };
        if question.property.is_about_each_process() {
            let concerned =
                if question.property == Property::Progress { self.model.threads() } else { self.model.processes };
            let violators: Vec<usize> = (0..concerned).filter(|&p| !holds_for(p)).collect();
            return if violators.is_empty() { Expected::Verdict(true) } else { Expected::ViolatedFor(violators) };
        }
        Expected::Verdict(match question.property {
            Property::Mutex => always(&|state| {
                let are_readers = ready(state).iter().all(|&p| self.model.is_reader(&self.states[state].processes[p]));
                entering(state) <= self.model.capacity || are_readers
            }),
            Property::NeverStuck => always(&|state| {
                let has_ended = (0..self.model.threads()).all(|p| self.section(state, p) == Section::Ended);
                has_ended
                    || !self.cut_off[state].is_empty()
                    || self.steps[state].iter().any(|&step| step != (Event::Tick, state))
            }),
            Property::CanEnter => everyone(&|p| !always(&|state| !can(state, Event::Enter(p)))),
            Property::EnterWhileIdle => {
                everyone(&|p| !always(&|state| !can(state, Event::Request(p)) || entering(state) == 0))
            }
            Property::Invariants => {
                let is_sound = |state: &State| {
                    self.model.broken_invariant(state).is_none()
                        && state.processes.iter().all(|process| process.failed_assertion.is_none())
                };
                self.states.iter().all(is_sound)
            }
            Property::Fifo => everyone(&|p| everyone(&|q| p == q || self.is_served_first(p, q))),
            Property::DeadlockFreedom => everyone(&|p| !self.can_wait_for_ever(question, p)),
            Property::Reach
            | Property::CanRequest
            | Property::StarvationFreedom
            | Property::ExitProgress
            | Property::Progress => everyone(&holds_for),
            Property::Possible => (0..self.model.possibles.len())
                .all(|possible| self.states.iter().any(|state| self.model.is_example(possible, state))),
            Property::Bypass
            | Property::DoorwayBypass
            | Property::RivalBypass
            | Property::IntermittentBypass
            | Property::IntermittentDoorwayBypass
            | Property::Overtaking => {
                return Expected::Bounds((0..self.model.processes).map(|p| self.bound(question, p)).collect());
            }
        })
    }

    fn section(&self, state: usize, p: usize) -> Section {
        self.model.section_of(&self.states[state], p)
    }

    fn set(&self, contains: impl Fn(usize) -> bool) -> Set {
        (0..self.states.len()).map(contains).collect()
    }

    /// The least fixed point: states `within` from which allowed steps lead to the goal.
    fn leading_to(&self, mut goal: Set, within: &Set, allowed: &dyn Fn(Event) -> bool) -> Set {
        let mut pending: Vec<usize> = (0..goal.len()).filter(|&state| goal[state]).collect();
        while let Some(state) = pending.pop() {
            for &(event, source) in &self.sources[state] {
                if within[source] && allowed(event) && !std::mem::replace(&mut goal[source], true) {
                    pending.push(source);
                }
            }
        }
        goal
    }

    /// The greatest fixed point: whether some infinite run stays `within` and meets each need again and again.
    fn can_go_on(
        &self,
        within: &Set,
        allowed: &dyn Fn(Event) -> bool,
        needs: &[&dyn Fn(usize, Event) -> bool],
    ) -> bool {
        let mut alive = within.clone();
        loop {
            let before = alive.clone();
            for need in needs {
                let meets = self.set(|state| {
                    alive[state]
                        && self.steps[state]
                            .iter()
                            .any(|&(event, next)| alive[next] && allowed(event) && need(state, event))
                });
                alive = self.leading_to(meets, &alive, allowed);
            }
            if alive == before {
                return alive.contains(&true);
            }
        }
    }

    fn possible(&self, state: usize) -> impl Iterator<Item = Event> {
        self.steps[state].iter().map(|&(event, _)| event).chain(self.cut_off[state].iter().copied())
    }

    fn moves(&self, state: usize, p: usize) -> bool {
        self.possible(state).any(|event| is_own_step(event, p) && event != Event::Request(p))
    }

    fn can_flush(&self, state: usize, p: usize) -> bool {
        self.possible(state).any(|event| event == Event::Flush(p))
    }

    fn has_wait_free_doorway(&self, p: usize) -> bool {
        let inside = self
            .set(|state| self.section(state, p) == Section::Lock && !self.states[state].processes[p].is_past_marker());
        (0..inside.len()).all(|state| !inside[state] || self.moves(state, p) || self.can_flush(state, p))
            && !self.can_go_on(&inside, &|_| true, &[&|_, event| is_own_step(event, p)])
    }

    fn can_wait_for_ever(&self, question: &Question, p: usize) -> bool {
        let waiting = self.set(|state| match (question.property, question.fairness) {
            (Property::Progress, _) => self.section(state, p) != Section::Ended,
            (Property::ExitProgress, _) => self.section(state, p) == Section::Unlock,
            (_, Fairness::None) => self.states[state].processes[p].accessed,
            _ => self.section(state, p).is_competing(),
        });
        let is_excused = |q: usize, state: usize, event: Event| {
            let is_held_up = |own: Event| match (own, event) {
                (Event::Access { process, register, phase: wanted }, Event::Access { register: same, phase, .. })
                    if process == q && register == same =>
                {
                    match (wanted, phase) {
                        (Phase::StartRead | Phase::StartWrite(_), Phase::StartWrite(_)) => {
                            question.fairness != Fairness::Weak
                        }
                        (Phase::StartWrite(_), Phase::StartRead) => {
                            matches!(question.fairness, Fairness::JustI | Fairness::JustA)
                        }
                        (Phase::StartRead, Phase::StartRead) => question.fairness == Fairness::JustA,
                        _ => false,
                    }
                }
                _ => false,
            };
            question.fairness == Fairness::None
                || is_own_step(event, q)
                || !self.moves(state, q)
                || self.possible(state).any(is_held_up)
        };
        let threads = 0..self.model.threads();
        let of_threads: Vec<_> = threads.clone().map(|q| move |state, event| is_excused(q, state, event)).collect();
        let is_fair_to_buffer = |q: usize| {
            move |state, event| {
                question.fairness == Fairness::None || event == Event::Flush(q) || !self.can_flush(state, q)
            }
        };
        let of_buffers: Vec<_> = threads.clone().map(is_fair_to_buffer).collect();
        let mut needs: Vec<&dyn Fn(usize, Event) -> bool> = of_threads.iter().map(|need| need as _).collect();
        needs.extend(
            of_buffers
                .iter()
                .filter(|_| self.model.memory.has_store_buffers())
                .map(|need| need as &dyn Fn(usize, Event) -> bool),
        );
        let allowed = |event: Event| match event {
            Event::Enter(_) => question.property != Property::DeadlockFreedom,
            _ => event != Event::Again(p),
        };
        let ends = (0..waiting.len())
            .any(|state| waiting[state] && threads.clone().all(|q| !self.moves(state, q) && !self.can_flush(state, q)));
        ends || self.can_go_on(&waiting, &allowed, &needs)
    }

    /// Every memory that a monitor can reach. It gets the states before and after each event.
    fn monitor<M: Clone + Eq + std::hash::Hash>(
        &self,
        start: M,
        after: impl Fn(&M, usize, Event, usize) -> M,
        is_enough: impl Fn(&M) -> bool,
    ) -> Vec<M> {
        let mut pending: Vec<(usize, M)> = (0..self.initial).map(|state| (state, start.clone())).collect();
        let mut seen: FxHashSet<(usize, M)> = pending.iter().cloned().collect();
        while let Some((state, memory)) = pending.pop().filter(|(_, memory)| !is_enough(memory)) {
            let nexts = self.steps[state].iter().map(|&(event, next)| (next, after(&memory, state, event, next)));
            pending.extend(nexts.filter(|pair| seen.insert(pair.clone())));
        }
        seen.into_iter().map(|(_, memory)| memory).collect()
    }

    fn is_served_first(&self, p: usize, q: usize) -> bool {
        let after = |&(is_late, _): &(bool, bool), state: usize, event: Event, next: usize| {
            let processes = &self.states[state].processes;
            let is_first = self.section(state, q) == Section::Lock && !processes[q].has_started();
            let starts_lock = match event {
                // Once `p` is past its doorway, a first access after this request is as late as the request.
                Event::Request(process) => process == q,
                Event::Access { process, phase, .. } => process == q && is_first && phase.begins(),
                Event::Block(process) | Event::Atomic(process) => process == q && is_first,
                _ => false,
            };
            let still_waits = self.states[next].processes[p].past_doorway;
            let is_late = still_waits && (is_late || starts_lock && processes[p].past_doorway);
            (is_late, is_late && event == Event::Enter(q))
        };
        self.monitor((false, false), after, |_| false).iter().all(|(_, is_broken)| !is_broken)
    }

    fn bound(&self, question: &Question, p: usize) -> Bound {
        let waits = |state: usize| match question.property {
            Property::Overtaking => self.section(state, p) == Section::Lock,
            Property::Bypass | Property::IntermittentBypass => self.states[state].processes[p].accessed,
            _ => self.states[state].processes[p].past_doorway,
        };
        let count = |counts: &dyn Fn(Event) -> bool| {
            let after = |&count: &u32, state, event, next| {
                if waits(state) && waits(next) { count + u32::from(counts(event)) } else { 0 }
            };
            self.monitor(0, after, |&count| count > CAP).into_iter().max().unwrap_or(0)
        };
        let starts_badly = |state: usize| {
            let is_no_write = matches!(self.model.intent(&self.states[state], p), Intent::Read(_) | Intent::Enter)
                && self.moves(state, p);
            self.section(state, p).is_competing() && !waits(state) && (question.interrupts == 0 || is_no_write)
        };
        let most = match question.property {
            Property::Overtaking => count(&|event| event == Event::Tick),
            Property::RivalBypass => {
                (0..self.model.processes).map(|q| count(&|event| event == Event::Enter(q))).max().unwrap_or(0)
            }
            Property::IntermittentBypass if (0..self.states.len()).any(starts_badly) => u32::MAX,
            property if property.is_intermittent() => self.intermittent(question, &waits),
            _ => count(&|event| matches!(event, Event::Enter(_))),
        };
        if most > CAP { Bound::Unbounded } else { Bound::Finite(most) }
    }

    /// The options of the formula `ibb`: writes used, bypasses counted, and the chosen writes going on.
    /// Declared interrupts keep only the options that turn out to have chosen the declared writes.
    fn intermittent(&self, question: &Question, waits: &dyn Fn(usize) -> bool) -> u32 {
        type Options = BTreeSet<(u32, u32, u32)>;
        let (free, is_declared) = (question.free_interrupts().unwrap_or(0), question.has_declared_interrupts());
        let mask = |test: &dyn Fn(usize) -> bool| {
            (0..self.model.threads()).fold(0_u32, |mask, q| mask | u32::from(test(q)) << q)
        };
        let writing = |state: usize| mask(&|q| self.states[state].is_writing(q));
        let fresh = (Options::from([(0, 0, 0)]), 0);
        let after = |memory: &(Options, u32), state: usize, event: Event, next: usize| {
            let (options, confirmed) = if waits(state) { memory } else { &fresh };
            if !waits(next) {
                // A write that has not interrupted by the end of the wait was wrongly chosen.
                let is_right = |(_, _, chosen): &&(u32, u32, u32)| !is_declared || chosen == confirmed;
                return (options.iter().filter(is_right).copied().collect(), 0);
            }
            let (started, finished) = if waits(state) {
                (writing(next) & !writing(state), writing(state) & !writing(next))
            } else {
                (writing(next), 0)
            };
            let world = &self.states[next];
            let now_confirmed = confirmed & !finished
                | mask(&|q| {
                    is_declared && world.is_writing(q) && self.model.interrupts(q, world.processes[q].at, world)
                });
            let mut all = Options::new();
            for &(used, count, chosen) in
                options.iter().filter(|(_, _, chosen)| !is_declared || chosen & finished == confirmed & finished)
            {
                let count = count + u32::from(matches!(event, Event::Enter(_)) && chosen == 0);
                let choices = (0..=started)
                    .filter(|more| more & !started == 0)
                    .map(|more| (used + more.count_ones(), count, chosen & !finished | more));
                all.extend(
                    choices
                        .filter(|&(used, count, chosen)| used <= free && count <= CAP && now_confirmed & !chosen == 0),
                );
            }
            let beats = |a: &(u32, u32, u32), b: &(u32, u32, u32)| {
                !is_declared && a != b && a.0 <= b.0 && a.1 <= b.1 && b.2 & !a.2 == 0
            };
            (
                all.iter().filter(|option| !all.iter().any(|other| beats(other, option))).copied().collect(),
                now_confirmed,
            )
        };
        let memories = self.monitor(fresh.clone(), after, |(options, _)| options.is_empty());
        memories
            .iter()
            .map(|(options, _)| options.iter().map(|option| option.1).min().unwrap_or(u32::MAX))
            .max()
            .unwrap_or(0)
    }
}
