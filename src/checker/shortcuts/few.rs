//! Most violations need two or three processes. A process may stay idle for ever, so a run of a few
//! is a run of all, and a fair one if it is fair to those few.

use crate::checker::explicit::{self, Scope};
use crate::checker::lazy;
use crate::checker::options::Options;
use crate::checker::system::System;
use crate::model::question::answer::{Answer, Bound, Outcome};
use crate::model::question::budget::Budget;
use crate::model::question::{Property, Question};

/// For all the small searches together.
const MOST_STATES: usize = 1_500_000;
const MOST_GROUPS: usize = 300;

/// A real violation. The whole search may know more: which other processes fail, or that the
/// description has an error.
#[derive(Clone)]
pub struct Violation {
    first: Answer,
    /// A bit for each process that is known to have one.
    violators: u32,
}

impl Violation {
    /// What the whole search would say, if that is known. The `suspects` come from a search that saw
    /// every state, and so no error.
    pub fn whole_answer(&self, system: &System, suspects: Option<u32>) -> Option<Answer> {
        let may_be_refused = suspects.is_none() && (system.may_fault() || system.may_stop_time());
        if may_be_refused || suspects.unwrap_or(everyone(system)) & !self.violators != 0 {
            return None;
        }
        let violators = (0..system.processes()).filter(|process| self.violators >> process & 1 == 1);
        Some(Answer {
            violated_for: self.first.violated_for.as_ref().map(|_| violators.collect()),
            ..self.answer(system)
        })
    }

    /// What can be said without the whole search.
    pub fn answer(&self, system: &System) -> Answer {
        let is_everyone = self.violators == everyone(system);
        let known = if is_everyone { system.processes() } else { 1 };
        Answer {
            outcome: match &self.first.outcome {
                Outcome::Exact(_) => Outcome::Exact(vec![Bound::Unbounded; known]),
                verdict => verdict.clone(),
            },
            violated_for: self.first.violated_for.as_ref().filter(|_| is_everyone).map(|_| (0..known).collect()),
            nobody_enters: false,
            // More processes may meet a step that is cut off.
            met_cut_off: system.model.cuts_off(),
            ..self.first.clone()
        }
    }
}

fn everyone(system: &System) -> u32 {
    u32::MAX >> (32 - system.processes())
}

/// Each question comes with a bit for each process that may violate it.
pub fn violations(
    system: &System,
    questions: &[(&Question, u32)],
    options: Options,
    budget: &Budget,
) -> Vec<Option<Violation>> {
    let mut found: Vec<Option<Violation>> = vec![None; questions.len()];
    let mut states_left = MOST_STATES;
    for group in groups(system.processes()).into_iter().take(MOST_GROUPS) {
        let may_add = |index: &usize| {
            let (question, suspects) = questions[*index];
            let known = found[*index].as_ref().map_or(0, |violation| violation.violators);
            applies(system, question) && group & suspects & !known != 0
        };
        let open: Vec<usize> = (0..questions.len()).filter(may_add).collect();
        let asked: Vec<Question> = open.iter().map(|&index| questions[index].0.clone()).collect();
        if asked.is_empty() {
            continue;
        }
        let scope = Scope { idle: everyone(system) & !group, most_states: states_left };
        let is_lazy =
            |question: &Question| lazy::can_decide(system.model, question) && !question.property.is_liveness();
        let search = if asked.iter().all(is_lazy) { lazy::decide } else { explicit::decide };
        let Ok(replies) = search(system, &asked, options, scope, budget) else { break };
        let states = replies[0].answer.states.unwrap_or(0) as usize;
        for (index, reply) in open.into_iter().zip(replies) {
            if let violators @ 1.. = violators(questions[index].0.property, &reply.answer, everyone(system)) {
                found[index].get_or_insert(Violation { first: reply.answer, violators: 0 }).violators |= violators;
            }
        }
        states_left = states_left.saturating_sub(states);
        if states_left == 0 || budget.check().is_err() {
            break;
        }
    }
    found
}

/// What stays possible depends on the idle processes, and a doorway must be wait-free among all.
fn applies(system: &System, question: &Question) -> bool {
    let property = question.property;
    !property.is_branching()
        && property != Property::NeverStuck
        && !(property.uses_doorway() && system.model.marks_doorway)
}

fn violators(property: Property, answer: &Answer, everyone: u32) -> u32 {
    let mask = |processes: &mut dyn Iterator<Item = usize>| processes.fold(0, |mask, process| mask | 1 << process);
    match (&answer.outcome, &answer.violated_for) {
        (Outcome::Verdict(false), Some(processes)) => mask(&mut processes.iter().copied()),
        (Outcome::Verdict(false), None) if !property.is_about_each_process() => everyone,
        (Outcome::Exact(bounds), _) => {
            mask(&mut (0..bounds.len()).filter(|&process| bounds[process] == Bound::Unbounded))
        }
        _ => 0,
    }
}

/// The pairs and the triples, short of all processes. Neighbours come first, so that a few
/// groups already have every process in them.
pub fn groups(processes: usize) -> Vec<u32> {
    let pairs = (0..processes).flat_map(|high| (0..high).map(move |low| 1_u32 << high | 1 << low));
    let triples = pairs.clone().flat_map(|pair| (0..pair.trailing_zeros()).map(move |lowest| pair | 1 << lowest));
    let mut groups: Vec<u32> = pairs.chain(triples).filter(|group| (group.count_ones() as usize) < processes).collect();
    groups.sort_by_key(|group| (group.ilog2() - group.trailing_zeros(), group.count_ones(), *group));
    groups
}
