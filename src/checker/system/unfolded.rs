//! A process as a finite automaton over whole accesses, while it grows and once it is finished.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::values::Codes;
use crate::model::semantics::process::{Intent, Process};
use crate::model::{Model, Value};

pub struct Unfolded {
    pub initial: Vec<u32>,
    pub states: Vec<UnfoldedState>,
}

pub struct UnfoldedState {
    pub process: Process,
    pub intent: Intent,
    /// For a read or an update, one for each value of the register; for a write, one for each value
    /// that it may store; otherwise one. A read from the store buffer has one.
    pub outcomes: Vec<Branch>,
    /// As `Node::expected`.
    pub expected: Option<Box<[u32]>>,
    /// Where it gets by finding that it is blocked, if that is its first access.
    pub when_blocked: Option<u32>,
    pub flushes: Box<[Flush]>,
    /// The unfolding ends here, though the process may go on.
    pub is_unexplored: bool,
}

/// A step of the store buffer.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Flush {
    pub register: usize,
    /// Whether fairness to the buffer is served by it.
    pub is_progress: bool,
    pub branch: Branch,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Branch {
    /// What the step stores, if it does. In a finished automaton it is a code.
    pub value: Value,
    pub targets: Box<[u32]>,
}

/// An automaton that is still growing.
#[derive(Clone, Default)]
pub struct Unfolding {
    pub me: usize,
    pub initial: Vec<u32>,
    pub processes: IndexSet<Process, FxBuildHasher>,
    /// For each of those, its steps once they have been worked out.
    pub steps: Vec<Option<Steps>>,
    /// Where counters keep only their order: the processes whose renumberings are all there.
    pub shapes: FxHashSet<Process>,
}

/// As the fields of `UnfoldedState`, but a read or an update has outcomes only for some values.
#[derive(Clone)]
pub struct Steps {
    pub intent: Intent,
    /// The register whose stored value decides on the outcome.
    pub reads: Option<usize>,
    /// For each outcome of such a step, that value.
    pub found: Vec<Value>,
    pub outcomes: Vec<Branch>,
    pub when_blocked: Option<u32>,
    pub flushes: Box<[Flush]>,
}

impl Steps {
    pub fn none() -> Self {
        let (found, outcomes, flushes) = Default::default();
        Self { intent: Intent::Stopped, reads: None, found, outcomes, when_blocked: None, flushes }
    }

    /// Turns the values that it reads and writes into codes.
    fn encode(&mut self, codes: &[Codes]) {
        if let Intent::Read(register) | Intent::Write(register, _) | Intent::Update(register) = self.intent {
            self.outcomes.iter_mut().for_each(|branch| branch.value = codes[register].code(branch.value));
            self.found.iter_mut().for_each(|value| *value = codes[register].code(*value));
        }
        for flush in &mut self.flushes {
            flush.branch.value = codes[flush.register].code(flush.branch.value);
        }
    }

    /// Puts the outcomes of a read in the order of their values. If some are missing, it adds one for all of those,
    /// and returns the offsets of the others.
    fn complete(&mut self, codes: &[Codes], unexplored: u32) -> Option<Box<[u32]>> {
        let range = codes[self.reads?].range;
        let mut outcomes: Vec<(Value, Branch)> = self.found.drain(..).zip(self.outcomes.drain(..)).collect();
        outcomes.sort_by_key(|(code, _)| *code);
        let expected: Box<[u32]> = outcomes.iter().map(|(code, _)| range.offset(*code) as u32).collect();
        self.outcomes.extend(outcomes.into_iter().map(|(_, branch)| branch));
        if expected.len() == range.size() {
            return None;
        }
        self.outcomes.push(Branch { value: range.low, targets: Box::new([unexplored]) });
        Some(expected)
    }
}

impl Unfolding {
    pub fn number(&mut self, process: Process) -> u32 {
        let (number, is_new) = self.processes.insert_full(process);
        if is_new {
            self.steps.push(None);
        }
        number as u32
    }

    /// Whatever has not been worked out leads to a state that is unexplored.
    pub fn finish(self, model: &Model, codes: &[Codes]) -> Unfolded {
        let past_the_last = self.processes.len() as u32;
        let finish = |(process, steps): (Process, Option<Steps>)| {
            let is_unexplored = steps.is_none();
            let mut steps = steps.unwrap_or_else(Steps::none);
            steps.encode(codes);
            let expected = steps.complete(codes, past_the_last);
            let Steps { intent, outcomes, when_blocked, flushes, .. } = steps;
            UnfoldedState { process, intent, outcomes, expected, when_blocked, flushes, is_unexplored }
        };
        let mut states: Vec<UnfoldedState> = self.processes.into_iter().zip(self.steps).map(finish).collect();
        if states.iter().any(|state| state.expected.is_some()) {
            states.push(finish((Process { locals: vec![0; model.slots], ..Process::default() }, None)));
        }
        Unfolded { initial: self.initial, states }
    }
}
