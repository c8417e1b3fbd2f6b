//! Violations that were found without seeing every state.

use super::system::System;
use crate::engine::answer::{Answer, Bound, Outcome};
use crate::engine::stop::Stop;
use crate::question::Property;

/// It is real, but the whole search may know more: which other processes fail, or that the
/// description has an error.
#[derive(Clone)]
pub struct Violation {
    first: Answer,
    /// A bit for each process that is known to have one.
    pub violators: u32,
}

impl Violation {
    /// What an answer about a part of the states shows about the whole, if anything.
    pub fn shown_by(answer: Answer, property: Property, system: &System) -> Option<Self> {
        let mask = |processes: &mut dyn Iterator<Item = usize>| processes.fold(0, |mask, process| mask | 1 << process);
        let violators = match (&answer.outcome, &answer.violated_for) {
            // What stays possible depends on the states that were not seen.
            _ if property.is_branching() => 0,
            (Outcome::Verdict(false), Some(processes)) => mask(&mut processes.iter().copied()),
            (Outcome::Verdict(false), None) if !property.is_about_each_process() => system.everyone(),
            (Outcome::Exact(bounds), _) => {
                mask(&mut (0..bounds.len()).filter(|&process| bounds[process] == Bound::Unbounded))
            }
            _ => 0,
        };
        (violators != 0).then_some(Self { first: answer, violators })
    }

    pub fn add_to(self, known: &mut Option<Self>) {
        let violators = self.violators;
        known.get_or_insert(self).violators |= violators;
    }

    /// What the whole search would say, if that is known. The `suspects` come from a search that saw
    /// every state, and so no error.
    pub fn whole_answer(&self, system: &System, suspects: Option<u32>) -> Option<Answer> {
        let may_be_refused = suspects.is_none() && (system.may_fault() || system.may_stop_time());
        if may_be_refused || suspects.unwrap_or(system.everyone()) & !self.violators != 0 {
            return None;
        }
        let violators = (0..system.model.waiters()).filter(|process| self.violators >> process & 1 == 1);
        let violated_for = self.first.violated_for.as_ref().map(|_| violators.collect());
        Some(Answer { violated_for, ..self.known(system) })
    }

    /// The answer when the whole search was stopped.
    pub fn answer(&self, system: &System, suspects: Option<u32>, stop: Stop) -> Answer {
        self.whole_answer(system, suspects).unwrap_or_else(|| Answer { partial: Some(stop), ..self.known(system) })
    }

    /// What can be said without the whole search.
    pub fn known(&self, system: &System) -> Answer {
        let is_everyone = self.violators == system.everyone();
        let known = if is_everyone { system.model.waiters() } else { 1 };
        Answer {
            outcome: match &self.first.outcome {
                Outcome::Exact(_) => Outcome::Exact(vec![Bound::Unbounded; known]),
                verdict => verdict.clone(),
            },
            violated_for: self.first.violated_for.as_ref().filter(|_| is_everyone).map(|_| (0..known).collect()),
            partial: None,
            occupancy: None,
            // The other states may have a step that is cut off.
            met_cut_off: system.model.cuts_off(),
            ..self.first.clone()
        }
    }
}
