//! Checks that a path of the unreduced semantics shows what is claimed, and says so in words.

use std::ops::Range;

use super::interrupts::Wait;
use super::onward::{Onward, look_onward};
use super::{Change, assertion, grounds};
use crate::language::Diagnostic;
use crate::model::graph::{Op, Section};
use crate::model::semantics::process::Intent;
use crate::model::semantics::{Event, State};
use crate::model::{Invariant, Model};
use crate::question::{Fairness, Property, Question, Refusal};

/// What a witness is meant to show.
#[derive(Debug, Clone, Copy)]
pub enum Claim<'a> {
    /// The property is violated, or has no bound.
    Violates(&'a Question),
    /// A process waits for at least this count.
    Reaches(&'a Question, u32),
    /// The run ends in a state that makes the `possible` with this number true.
    Shows(usize),
    Refuses(Refusal),
}

/// A trace with its loops and its victim. `events[k]` leads from `states[k]` to `states[k + 1]`.
pub struct Evidence<'a> {
    pub model: &'a Model,
    pub states: &'a [State],
    pub events: &'a [Event],
    pub loops: &'a [Range<usize>],
    pub victim: Option<usize>,
}

pub struct Confirmed {
    pub conclusion: String,
    /// Those that a condition of the description rests on.
    pub values: Vec<Change>,
    pub error: Option<Diagnostic>,
}

impl Evidence<'_> {
    pub fn confirm(&self, claim: Claim, is_late: &dyn Fn() -> bool) -> Option<Confirmed> {
        let conclusion = match claim {
            Claim::Refuses(refusal) => return self.refusal(refusal),
            Claim::Shows(possible) => return self.example(possible),
            Claim::Reaches(question, count) => self.suspects().find_map(|p| self.reaches(question, p, count))?,
            Claim::Violates(question) => match question.property {
                Property::Mutex => self.two_inside()?,
                Property::NeverStuck => self.stuck()?,
                Property::Invariants => return self.broken_invariant(),
                _ => self.suspects().find_map(|p| self.violates(question, p, is_late))?,
            },
        };
        Some(Confirmed { conclusion, values: Vec::new(), error: None })
    }

    fn suspects(&self) -> Range<usize> {
        self.victim.map_or(0..self.model.waiters(), |victim| victim..victim + 1)
    }

    fn last(&self) -> &State {
        &self.states[self.events.len()]
    }

    /// The loop that the run ends in.
    fn final_loop(&self) -> Option<Range<usize>> {
        self.loops.last().filter(|stretch| stretch.end == self.events.len()).cloned()
    }

    fn violates(&self, question: &Question, p: usize, is_late: &dyn Fn() -> bool) -> Option<String> {
        let onward = |is_goal| look_onward(self.model, self.last(), p, is_goal, is_late);
        match question.property {
            Property::Reach => match onward(|section| section != Section::Lock) {
                Onward::Reachable => None,
                Onward::OutOfReach => Some(format!("P{p} competes, but can never enter from here.")),
                Onward::TooLarge => Some(format!("P{p} competes. {}", unconfirmed("enter"))),
            },
            Property::CanRequest => match onward(|section| section == Section::Idle) {
                Onward::Reachable => None,
                Onward::OutOfReach => Some(format!("P{p} can never request again from here.")),
                Onward::TooLarge => Some(format!("P{p} has not finished its round. {}", unconfirmed("request again"))),
            },
            Property::Fifo => self.served_out_of_order(p),
            Property::DeadlockFreedom | Property::StarvationFreedom | Property::ExitProgress | Property::Progress => {
                self.waits_for_ever(question, p)
            }
            Property::Bypass
            | Property::DoorwayBypass
            | Property::RivalBypass
            | Property::IntermittentBypass
            | Property::IntermittentDoorwayBypass
            | Property::Overtaking => self.has_no_bound(question, p),
            // No run shows these to fail for one process.
            Property::Mutex
            | Property::NeverStuck
            | Property::Invariants
            | Property::CanEnter
            | Property::EnterWhileIdle
            | Property::Possible => None,
        }
    }

    fn two_inside(&self) -> Option<String> {
        let is_ready = |&p: &usize| self.model.section_of(self.last(), p) == Section::Ready;
        let ready: Vec<usize> = (0..self.model.processes).filter(is_ready).collect();
        if !self.model.are_too_many(self.last(), &ready) {
            return None;
        }
        let names: Vec<String> = ready.iter().map(|p| format!("P{p}")).collect();
        let (last, others) = names.split_last()?;
        let all = if others.len() == 1 { "both" } else { "all" };
        let why = match ready.iter().find(|&&p| !self.model.is_reader(&self.last().processes[p])) {
            Some(writer) if self.model.reader.is_some() => format!(", and P{writer} is no reader"),
            _ if self.model.capacity > 1 => format!(", whose capacity is {}", self.model.capacity),
            _ => String::new(),
        };
        Some(format!("{} and {last} can {all} enter the critical section{why}.", others.join(", ")))
    }

    fn stuck(&self) -> Option<String> {
        let changes_nothing = |(event, next): &(Event, State)| match event {
            Event::Tick => next == self.last(),
            other => matches!(other, Event::Block(_)),
        };
        let running: Vec<usize> =
            (0..self.model.threads()).filter(|&p| self.model.section_of(self.last(), p) != Section::Ended).collect();
        let is_stuck = !running.is_empty() && self.model.steps(self.last()).iter().all(changes_nothing);
        let place = |p: usize| {
            format!(
                "{} at line {}",
                self.model.thread_name(p),
                self.model.code[self.last().processes[p].at].span.line()
            )
        };
        is_stuck
            .then(|| format!("No process can move: {}.", running.into_iter().map(place).collect::<Vec<_>>().join(", ")))
    }

    fn broken_invariant(&self) -> Option<Confirmed> {
        let assertions = self.last().processes.iter().enumerate();
        if let Some((p, at)) = assertions.filter_map(|(p, process)| Some((p, process.failed_assertion?))).next() {
            let span = &self.model.code[at].span;
            let conclusion = format!("{} fails `{}` at line {}.", self.model.thread_name(p), span.text(), span.line());
            let values = assertion::values(self.model, self.states, self.events, p, at);
            return Some(Confirmed { conclusion, values, error: None });
        }
        let (invariant, value) = self.model.broken_invariant(self.last())?;
        let Invariant { title, condition, is_final } = &self.model.invariants[invariant];
        let subject = if *is_final { "All threads have finished, and" } else { "The invariant" };
        let conclusion = value.map_or_else(
            |cause| format!("{subject} \"{title}\" has no value: {cause}."),
            |_| format!("{subject} \"{title}\" is false."),
        );
        Some(Confirmed { conclusion, values: grounds::in_state(self.model, condition, self.last()), error: None })
    }

    fn example(&self, possible: usize) -> Option<Confirmed> {
        let Invariant { title, condition, is_final } = &self.model.possibles[possible];
        self.model.is_example(possible, self.last()).then(|| Confirmed {
            conclusion: match is_final {
                true => format!("All threads have finished, and \"{title}\" is true."),
                false => format!("\"{title}\" is true here."),
            },
            values: grounds::in_state(self.model, condition, self.last()),
            error: None,
        })
    }

    /// The first step from which `holds` is true of every state up to the end.
    fn since(&self, holds: impl Fn(&State) -> bool) -> Option<usize> {
        let start = self.states.iter().rposition(|state| !holds(state)).map_or(0, |before| before + 1);
        (start <= self.events.len()).then_some(start)
    }

    fn served_out_of_order(&self, p: usize) -> Option<String> {
        let Event::Enter(q) = *self.events.last()? else { return None };
        let begins_lock = |k: usize| {
            let is_first = self.model.section_of(&self.states[k], q) == Section::Lock
                && !self.states[k].processes[q].has_started();
            match self.events[k] {
                event if event.process() != Some(q) => false,
                // Whether or not an access follows.
                Event::Request(_) => true,
                Event::Access { phase, .. } => is_first && phase.begins(),
                Event::Flush(_) => false,
                _ => is_first,
            }
        };
        let mut since_doorway = self.since(|state| state.processes[p].past_doorway)?..self.events.len();
        since_doorway
            .any(begins_lock)
            .then(|| format!("P{p} passed its doorway before P{q} started, yet P{q} enters first."))
    }

    fn waits_for_ever(&self, question: &Question, p: usize) -> Option<String> {
        let waits = |state: &State| match self.model.section_of(state, p) {
            section if question.property == Property::Progress => section == Section::Helper,
            section if question.property == Property::ExitProgress => section == Section::Unlock,
            section => section.is_competing() && (question.fairness != Fairness::None || state.processes[p].accessed),
        };
        let what = match question.property {
            Property::Progress if self.model.helpers[p].runs_once => {
                format!("`{}` never finishes", self.model.thread_name(p))
            }
            Property::Progress => format!("`{}` does not finish its block", self.model.thread_name(p)),
            Property::ExitProgress => format!("P{p} never finishes its unlock"),
            Property::DeadlockFreedom => format!("P{p} competes and nobody enters"),
            _ => format!("P{p} never enters"),
        };
        let since = self.since(waits)?;
        let Some(stretch) = self.final_loop() else {
            let why = if self.model.is_program() { "no step is possible" } else { "nothing but a request is possible" };
            return self.model.is_at_rest(self.last()).then(|| format!("{what}: {why}."));
        };
        if self.events[stretch.clone()].contains(&Event::Again(p)) {
            return None;
        }
        let has_entry = self.events[stretch.clone()].iter().any(|event| matches!(event, Event::Enter(_)));
        let is_fair = question.fairness == Fairness::None
            || (0..self.model.threads())
                .all(|q| self.is_fair_to(q, question.fairness, &stretch) && self.is_fair_to_buffer(q, &stretch));
        (since <= stretch.start && is_fair && !(has_entry && question.property == Property::DeadlockFreedom))
            .then(|| format!("{what}, on a run that counts under fairness `{}`.", question.fairness))
    }

    fn is_fair_to_buffer(&self, q: usize, stretch: &Range<usize>) -> bool {
        stretch.clone().any(|k| self.events[k] == Event::Flush(q) || self.states[k].processes[q].buffer.is_empty())
    }

    fn is_fair_to(&self, q: usize, fairness: Fairness, stretch: &Range<usize>) -> bool {
        stretch.clone().any(|k| {
            let (state, intent) = (&self.states[k], self.model.intent(&self.states[k], q));
            let is_delayed = match (&intent, self.events[k]) {
                (Intent::Read(wanted) | Intent::Write(wanted, _), Event::Access { register, phase, .. }) => {
                    let may_delay = fairness.lets_delay(phase.writes(), matches!(intent, Intent::Write(..)));
                    *wanted == register && phase.begins() && may_delay && !state.is_accessing(q)
                }
                _ => false,
            };
            self.events[k].process() == Some(q) && self.events[k] != Event::Flush(q)
                || intent == Intent::Request
                || self.model.is_blocked(state, q)
                || is_delayed
        })
    }

    /// The steps that count against `p` in the wait that the run ends in, from the step `from` on.
    fn counted(&self, property: Property, p: usize, from: usize) -> Option<usize> {
        let since = self.since(|state| match property {
            Property::Overtaking => self.model.section_of(state, p) == Section::Lock,
            _ if property.uses_doorway() => state.processes[p].past_doorway,
            _ => state.processes[p].accessed,
        })?;
        let count = |wanted: &dyn Fn(Event) -> bool| {
            self.events[since.max(from)..].iter().filter(|&&event| wanted(event)).count()
        };
        match property {
            _ if from > 0 && since > from => None,
            Property::Overtaking => Some(count(&|event| event == Event::Tick)),
            Property::RivalBypass => (0..self.model.processes).map(|q| count(&|event| event == Event::Enter(q))).max(),
            _ => Some(count(&|event| matches!(event, Event::Enter(_)))),
        }
    }

    fn reaches(&self, question: &Question, p: usize, wanted: u32) -> Option<String> {
        let count = self.counted(question.property, p, 0);
        if question.property.is_intermittent() {
            let outside = self.wait_of(question, p).map(|wait| wait.uncovered_bypasses());
            return match count.zip(outside.filter(|&outside| outside >= wanted as usize)) {
                Some((count, outside)) => Some(format!(
                    "P{p} is bypassed {count} time(s), at least {outside} of them outside the interrupting writes."
                )),
                None => self.breaks_intermittent_rules(question, p),
            };
        }
        let count = count.filter(|&count| count >= wanted as usize)?;
        Some(match question.property {
            Property::Overtaking => format!("P{p} waits for {count} time unit(s)."),
            Property::RivalBypass => format!("One rival enters {count} time(s) while P{p} waits."),
            _ => format!("P{p} is bypassed {count} time(s)."),
        })
    }

    fn has_no_bound(&self, question: &Question, p: usize) -> Option<String> {
        let in_each_round = self.final_loop().and_then(|stretch| self.counted(question.property, p, stretch.start));
        let grows = in_each_round.is_some_and(|count| count > 0);
        if question.property.is_intermittent() {
            if grows && self.wait_of(question, p)?.has_uncovered_loop() {
                return Some(format!(
                    "P{p} is bypassed in every round of a loop, and {} interrupting write(s) cannot cover that.",
                    question.interrupts
                ));
            }
            return self.breaks_intermittent_rules(question, p);
        }
        grows.then(|| match question.property {
            Property::Overtaking => format!("Time passes in every round of the loop while P{p} waits."),
            _ => format!("P{p} is bypassed in every round of the loop."),
        })
    }

    /// The wait of `p` that the run ends in, for an intermittent bound.
    fn wait_of<'a>(&'a self, question: &'a Question, p: usize) -> Option<Wait<'a>> {
        let since = self.since(|state| {
            if question.property.uses_doorway() { state.processes[p].past_doorway } else { state.processes[p].accessed }
        })?;
        Some(Wait { model: self.model, states: self.states, events: self.events, loops: self.loops, question, since })
    }

    /// The ways to violate an intermittent bound, whatever its size, without a loop.
    fn breaks_intermittent_rules(&self, question: &Question, p: usize) -> Option<String> {
        let process = &self.last().processes[p];
        if question.property == Property::IntermittentBypass
            && self.model.section(process.at).is_competing()
            && !process.has_started()
        {
            if question.interrupts == 0 {
                return Some(format!("The first write of P{p} always interrupts, and none is allowed."));
            }
            if matches!(self.model.intent(self.last(), p), Intent::Read(_) | Intent::Enter) {
                return Some(format!("The lock of P{p} does not start with a write."));
            }
        }
        let has_too_many = self.wait_of(question, p)?.has_too_many_interrupts();
        has_too_many.then(|| format!("More than {} write(s) interrupt while P{p} waits.", question.interrupts))
    }

    fn refusal(&self, refusal: Refusal) -> Option<Confirmed> {
        let span_at = |k: usize, p: usize| &self.model.code[self.states[k].processes[p].at].span;
        let (conclusion, error) = match refusal {
            Refusal::Fault | Refusal::Limit => {
                let error = self.model.fault(self.last()).or_else(|| self.model.fault_of_marks(self.last()))?;
                ("The error happens with the last step.".to_owned(), error)
            }
            Refusal::Doorway => self.suspects().find_map(|p| {
                let since = self.since(|state| {
                    self.model.section_of(state, p) == Section::Lock && !state.processes[p].is_past_marker()
                })?;
                let (k, conclusion) = match self.final_loop() {
                    Some(stretch) => {
                        let k =
                            stretch.clone().find(|&k| since <= stretch.start && self.events[k].process() == Some(p))?;
                        (k, format!("P{p} goes round this loop inside its doorway."))
                    }
                    None => {
                        // Waiting for its own store buffer is no waiting for others.
                        let drains = self.model.intent(self.last(), p) == Intent::Drain;
                        (self.model.is_blocked(self.last(), p) && !drains)
                            .then(|| (self.events.len(), format!("P{p} waits inside its doorway.")))?
                    }
                };
                let error = Diagnostic::at(
                    span_at(k, p),
                    "the doorway is not wait-free: a process can stay here for any number of steps",
                );
                Some((conclusion, error.help("end the doorway earlier; `--doorway all` lists the admissible places")))
            })?,
            Refusal::Time => {
                let stretch =
                    self.final_loop().filter(|stretch| !self.events[stretch.clone()].contains(&Event::Tick))?;
                let movers = || stretch.clone().filter_map(|k| Some((k, self.events[k].process()?)));
                let is_await = |at: usize| {
                    (0..at).any(|head| {
                        matches!(self.model.code[head].op, Op::Await { .. }) && self.model.is_within_await(head, at)
                    })
                };
                let (k, p) =
                    movers().find(|&(k, p)| !is_await(self.states[k].processes[p].at)).or_else(|| movers().next())?;
                let error = Diagnostic::at(
                    span_at(k, p),
                    "this busy loop can stop time for good, so the timed model says nothing",
                );
                (
                    "No time passes in this loop.".to_owned(),
                    error.help("wait with `await`, which blocks in the timed model"),
                )
            }
        };
        Some(Confirmed { conclusion, values: Vec::new(), error: Some(error) })
    }
}

/// What is said in place of a claim that the replay could not check.
fn unconfirmed(goal: &str) -> String {
    format!(
        "The search found that it can never {goal} from here; too many states follow for the replay to confirm that."
    )
}
