//! From what a search finds to answers: refusals come first, and every run is replayed.

use std::cell::LazyCell;

use super::options::Options;
use super::system::{System, Trail};
use super::violation::Violation;
use crate::engine::answer::{Answer, Bound, Occupancy, Outcome};
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::model::semantics::Event;
use crate::question::{Fairness, Property, Question, Refusal};
use crate::trace::replay::Claim;

/// What a search found, before its trail is replayed.
#[derive(Clone)]
pub enum Finding {
    Decided(Outcome, Option<Trail>),
    /// A property of each process fails for these, and for no other.
    ViolatedFor(Vec<usize>, Option<Trail>),
    /// It fails for some process, and the search for another was stopped.
    ViolatedForSome(Stop, Option<Trail>),
    /// It holds for all processes without a bit here, and the search cannot tell for the others.
    Suspected(u32),
    Refused(Refusal, Trail),
}

impl Finding {
    /// From a search for each set of waiters. A violation stands even if another search was stopped.
    pub fn of_each(property: Property, found: Vec<Result<Option<Option<Trail>>, Stop>>) -> Result<Self, Stop> {
        let violators: Vec<usize> = (0..found.len()).filter(|&index| matches!(found[index], Ok(Some(_)))).collect();
        let stop = found.iter().find_map(|each| each.as_ref().err().cloned());
        match (found.into_iter().flatten().flatten().next(), stop) {
            (Some(trail), None) if property.is_about_each_process() => Ok(Self::ViolatedFor(violators, trail)),
            (Some(trail), Some(stop)) if property.is_about_each_process() => Ok(Self::ViolatedForSome(stop, trail)),
            (Some(trail), _) => Ok(Self::Decided(Outcome::Verdict(false), trail)),
            (None, Some(stop)) => Err(stop),
            (None, None) => Ok(Self::verdict(None)),
        }
    }

    /// A property that holds unless there is a counterexample.
    pub fn verdict(counterexample: Option<Trail>) -> Self {
        Self::Decided(Outcome::Verdict(counterexample.is_none()), counterexample)
    }
}

/// A counterexample, if there is one.
pub type Refutation = Result<Option<Trail>, Stop>;

/// What a search saw, whatever the question.
pub struct Summary {
    pub states: u64,
    /// A `flicker` register that two processes can be writing at once.
    pub overlapping_writes: Option<usize>,
    pub occupancy: Option<Occupancy>,
    pub met_cut_off: bool,
    /// Why it holds only a part of the states, unless it had seen all that it was for.
    pub cut_short: Option<Stop>,
}

/// The reachable states, as a search holds them.
pub trait Searched {
    fn fault(&self) -> Refutation;
    fn time_stops(&self) -> Refutation;
    fn doorway_waits(&self) -> Refutation;
    /// Whether some state has no way to an entry.
    fn entries_can_end(&self) -> Result<bool, Stop>;
    fn decide(&self, question: &Question, budget: &Budget) -> Result<Finding, Stop>;
}

/// An answer, and why it is `unknown` if a limit is the reason.
#[derive(Clone)]
pub struct Reply {
    pub answer: Answer,
    stopped: Option<Stop>,
    /// From `Finding::Suspected`.
    pub suspects: Option<u32>,
    /// What a search that was cut short has found all the same.
    pub violation: Option<Violation>,
}

impl From<Answer> for Reply {
    fn from(answer: Answer) -> Self {
        Self { answer, stopped: None, suspects: None, violation: None }
    }
}

impl Reply {
    pub fn stopped(stop: Stop, budget: &Budget) -> Self {
        Self {
            answer: Answer { seconds: budget.elapsed().as_secs_f64(), ..Answer::unknown(stop.clone()) },
            stopped: Some(stop),
            suspects: None,
            violation: None,
        }
    }

    pub fn stop(&self) -> Option<&Stop> {
        self.stopped.as_ref()
    }

    /// Whether another search may answer.
    pub fn is_open(&self) -> bool {
        matches!(self.stopped, Some(Stop::Memory(_) | Stop::Unsuited(_)))
    }

    pub fn ran_out_of_memory(&self) -> bool {
        matches!(self.stopped, Some(Stop::Memory(_)))
    }
}

/// Each question is charged for the search, as if it were asked alone.
pub fn replies(
    searched: &dyn Searched,
    summary: &Summary,
    system: &System,
    questions: &[Question],
    options: Options,
    budget: &Budget,
) -> Vec<Reply> {
    let asks_doorway = |question: &Question| system.model.marks_doorway && question.property.uses_doorway();
    let general = general_refusal(searched, system);
    let mut of_doorway = general.clone();
    if matches!(general, Ok(None)) && questions.iter().any(asks_doorway) {
        of_doorway = searched.doorway_waits().map(|trail| Some(Finding::Refused(Refusal::Doorway, trail?)));
    }
    let searching = budget.elapsed();
    let aborts_for_ever = LazyCell::new(|| system.model.aborts() && searched.entries_can_end() == Ok(true));
    let mut replies: Vec<(usize, Reply)> = Vec::new();
    // A property goes before those that follow from it, and after those that are seen at once.
    let mut order: Vec<usize> = (0..questions.len()).collect();
    order.sort_by_key(|&index| match questions[index].property {
        Property::Mutex | Property::NeverStuck | Property::Invariants => 0,
        Property::StarvationFreedom => 1,
        Property::DeadlockFreedom => 2,
        _ => 3,
    });
    for index in order {
        let (question, budget) = (&questions[index], budget.restart(searching));
        let is_implied = replies.iter().any(|(earlier, reply)| {
            reply.answer.outcome == Outcome::Verdict(true) && implies(&questions[*earlier], question)
        });
        let finding = match if asks_doorway(question) { &of_doorway } else { &general } {
            Ok(None) if is_implied => Ok(Finding::verdict(None)),
            Ok(None) => searched.decide(question, &budget),
            Ok(Some(refusal)) => Ok(refusal.clone()),
            Err(stop) => Err(stop.clone()),
        };
        let mut reply = match finding {
            Ok(Finding::Suspected(suspects)) => {
                Reply { suspects: Some(suspects), ..Reply::stopped(suspicion(), &budget) }
            }
            Ok(finding) => replayed(system, question, finding, options, &budget).into(),
            Err(stop) => Reply::stopped(stop, &budget),
        };
        // An abort ends a wait, so these hold of a lock that only ever gives up.
        let promises_entries =
            matches!(question.property, Property::Reach | Property::DeadlockFreedom | Property::StarvationFreedom);
        reply.answer.aborts_for_ever = promises_entries
            && summary.cut_short.is_none()
            && reply.answer.outcome == Outcome::Verdict(true)
            && *aborts_for_ever;
        reply.answer.seconds = budget.elapsed().as_secs_f64();
        summary.add_to(&mut reply.answer, system);
        let is_refused = matches!(reply.answer.outcome, Outcome::Refused(..));
        if let Some(stop) = summary.cut_short.clone().filter(|_| !is_refused) {
            let violation = Violation::shown_by(reply.answer, question.property, system);
            reply = Reply { violation, ..Reply::stopped(stop, &budget) };
            summary.add_to(&mut reply.answer, system);
        }
        if reply.stopped.is_none() {
            budget.announce(question, &reply.answer);
        }
        replies.push((index, reply));
    }
    replies.sort_by_key(|(index, _)| *index);
    replies.into_iter().map(|(_, reply)| reply).collect()
}

fn suspicion() -> Stop {
    Stop::Unsuited("this search cannot rule out that a process waits for ever".to_owned())
}

/// Every state has a fair run from it with no further request. If entries go on while anyone
/// competes, every competing process enters on that run.
fn implies(known: &Question, other: &Question) -> bool {
    match (known.property, other.property) {
        (Property::StarvationFreedom, Property::DeadlockFreedom) => other.fairness == known.fairness,
        (Property::StarvationFreedom | Property::DeadlockFreedom, Property::Reach) => known.fairness != Fairness::None,
        _ => false,
    }
}

/// A reason to answer no question at all.
fn general_refusal(searched: &dyn Searched, system: &System) -> Result<Option<Finding>, Stop> {
    if system.may_fault()
        && let Some(trail) = searched.fault()?
    {
        return Ok(Some(Finding::Refused(Refusal::Fault, trail)));
    }
    if system.may_stop_time()
        && let Some(trail) = searched.time_stops()?
    {
        return Ok(Some(Finding::Refused(Refusal::Time, trail)));
    }
    Ok(None)
}

impl Summary {
    fn add_to(&self, answer: &mut Answer, system: &System) {
        answer.states = Some(self.states);
        answer.occupancy = self.occupancy;
        answer.met_cut_off = self.met_cut_off;
        let overlap = self.overlapping_writes.map(|register| {
            let name = &system.model.registers[register].name;
            format!(
                "writes to `{name}` can overlap, and `flicker` then still leaves one of their values; `safe` does not"
            )
        });
        answer.warning = answer.warning.take().or(overlap);
    }
}

fn replayed(system: &System, question: &Question, finding: Finding, options: Options, budget: &Budget) -> Answer {
    let violated =
        |trail| replayed(system, question, Finding::Decided(Outcome::Verdict(false), trail), options, budget);
    match finding {
        Finding::Refused(refusal, trail) => {
            let answer = system.witness(&trail).refusal(system.model, refusal, budget);
            Answer { run: answer.run.filter(|_| options.runs), ..answer }
        }
        Finding::ViolatedFor(processes, trail) => {
            let answer = violated(trail);
            Answer { violated_for: (answer.outcome == Outcome::Verdict(false)).then_some(processes), ..answer }
        }
        Finding::ViolatedForSome(stop, trail) => {
            let answer = violated(trail);
            Answer { partial: (answer.outcome == Outcome::Verdict(false)).then_some(stop), ..answer }
        }
        Finding::Decided(outcome, Some(trail)) if options.runs => {
            let claim = match &outcome {
                Outcome::Exact(bounds) if let Some(&Bound::Finite(bound)) = bounds.iter().max() => {
                    Claim::Reaches(question, bound)
                }
                _ => Claim::Violates(question),
            };
            let mut witness = system.witness(&trail);
            // The entry is the point of such a run, and the accesses merged with it are beside the point.
            let ends_in_entry =
                question.property == Property::Fifo || matches!(claim, Claim::Reaches(..)) && !system.model.timed;
            if ends_in_entry
                && !question.has_declared_interrupts()
                && let Some(entry) = witness.events.iter().rposition(|(event, _)| matches!(event, Event::Enter(_)))
            {
                witness.events.truncate(entry + 1);
            }
            witness.supporting(system.model, claim, outcome, budget)
        }
        Finding::Decided(outcome, _) => outcome.into(),
        Finding::Suspected(_) => Answer::unknown(suspicion()),
    }
}
