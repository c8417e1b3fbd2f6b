//! The interrupting writes of one wait on one run, and the bypasses that they leave uncovered.

use std::ops::Range;

use crate::model::Model;
use crate::model::semantics::{Event, State};
use crate::question::Question;

/// The wait that a path ends in.
pub struct Wait<'a> {
    pub model: &'a Model,
    pub states: &'a [State],
    pub events: &'a [Event],
    pub loops: &'a [Range<usize>],
    pub question: &'a Question,
    /// Its first state.
    pub since: usize,
}

impl Wait<'_> {
    /// The fewest bypasses outside the interrupting writes, however those are chosen.
    pub fn uncovered_bypasses(&self) -> usize {
        let entries = (self.since..self.events.len()).filter(|&step| self.is_entry(step));
        self.uncovered(&entries.map(|step| step..step + 1).collect::<Vec<_>>())
    }

    /// Whether going round the loops gives ever more bypasses outside the interrupting writes. Only a
    /// write that lasts throughout a loop covers all its rounds.
    pub fn has_uncovered_loop(&self) -> bool {
        let counts = |stretch: &&Range<usize>| {
            stretch.start >= self.since && (stretch.start..stretch.end).any(|step| self.is_entry(step))
        };
        self.uncovered(&self.loops.iter().filter(counts).cloned().collect::<Vec<_>>()) > 0
    }

    /// Whether more of the declared writes interrupt than may.
    pub fn has_too_many_interrupts(&self) -> bool {
        self.question.has_declared_interrupts() && Some(self.writes().len() as u32) > self.question.free_interrupts()
    }

    fn is_entry(&self, step: usize) -> bool {
        matches!(self.events[step], Event::Enter(_))
    }

    /// The writes that can be chosen, or those that are declared. Each is given by the states in which
    /// it is going on.
    fn writes(&self) -> Vec<Range<usize>> {
        let Self { model, states, .. } = self;
        let moments: Vec<usize> = (self.since..states.len()).collect();
        let mut writes = Vec::new();
        for writer in 0..model.threads() {
            let is_writing = |moment: usize| states[moment].is_writing(writer);
            let interrupts =
                |&moment: &usize| model.interrupts(writer, states[moment].processes[writer].at, &states[moment]);
            for stretch in moments.chunk_by(|&one, &next| is_writing(one) == is_writing(next)) {
                let counts = !self.question.has_declared_interrupts() || stretch.iter().any(interrupts);
                if is_writing(stretch[0]) && counts {
                    writes.push(stretch[0]..stretch[0] + stretch.len());
                }
            }
        }
        writes
    }

    /// How many of these stretches of steps, which come in order, lie within none of the best writes.
    fn uncovered(&self, stretches: &[Range<usize>]) -> usize {
        let writes = self.writes();
        let allowed = match self.question.has_declared_interrupts() {
            true => writes.len(),
            false => writes.len().min(self.question.free_interrupts().unwrap_or(0) as usize),
        };
        let covers =
            |write: &Range<usize>, stretch: &Range<usize>| write.start <= stretch.start && stretch.end < write.end;
        // For each stretch, the first one after it that the longest write over it leaves out.
        let past: Vec<usize> = (0..stretches.len())
            .map(|first| {
                let run_of = |write| stretches[first..].iter().take_while(|stretch| covers(write, stretch)).count();
                first + writes.iter().map(run_of).max().unwrap_or(0)
            })
            .collect();
        // The fewest that stay uncovered from each stretch on, with no write to choose at first.
        let mut fewest: Vec<usize> = (0..=stretches.len()).rev().collect();
        for _ in 0..allowed {
            let with_one_less = fewest.clone();
            for first in (0..stretches.len()).rev() {
                fewest[first] = with_one_less[past[first]].min(1 + fewest[first + 1]);
            }
        }
        fewest[0]
    }
}
