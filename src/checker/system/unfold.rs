//! Runs one process on its own, with every value that each read could return.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ordering::Ordering;
use super::{Granularity, Reductions, Unbuilt};
use crate::engine::budget::{Budget, Reservation};
use crate::engine::stop::Stop;
use crate::language::{Diagnostic, limits};
use crate::model::graph::live_locals::LiveLocals;
use crate::model::semantics::process::{Intent, Interpreter, Process};
use crate::model::{Model, Value};

/// A process as a finite automaton over whole accesses.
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
    /// Where it gets by finding that it is blocked, if that is its first access.
    pub when_blocked: Option<u32>,
    pub flushes: Box<[Flush]>,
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
    /// What the step stores, if it does.
    pub value: Value,
    pub targets: Box<[u32]>,
}

pub struct Unfolder<'a> {
    pub(super) model: &'a Model,
    reductions: Reductions,
    budget: &'a Budget,
    live: LiveLocals,
    ordering: Option<&'a Ordering>,
    work: usize,
    pub reservation: Reservation,
}

impl<'a> Unfolder<'a> {
    pub fn new(
        model: &'a Model,
        reductions: Reductions,
        ordering: Option<&'a Ordering>,
        budget: &'a Budget,
    ) -> Result<Self, Unbuilt> {
        Ok(Self {
            model,
            reductions,
            budget,
            live: LiveLocals::of(model, &observed_locals(model, reductions)),
            ordering,
            work: 0,
            reservation: budget.reserve(0)?,
        })
    }

    /// Counts operations against the stated limit and the clock.
    pub fn spend(&mut self, work: usize) -> Result<(), Unbuilt> {
        let before = self.work;
        self.work += work;
        if self.work > limits::UNFOLDING_WORK {
            return Err(self.too_large(&format!(
                "unfolding the processes takes more than the limit of {} operations",
                limits::UNFOLDING_WORK
            )));
        }
        if before >> 16 != self.work >> 16 {
            self.budget.check()?;
        }
        Ok(())
    }

    /// For work whose size is not known.
    pub fn check_clock(&self) -> Result<(), Unbuilt> {
        Ok(self.budget.check()?)
    }

    pub fn check_states(&self, states: usize) -> Result<(), Unbuilt> {
        if states > limits::UNFOLDED_STATES {
            return Err(self.too_large(&format!(
                "one process on its own has more states than the limit of {}",
                limits::UNFOLDED_STATES
            )));
        }
        Ok(())
    }

    pub fn too_large(&self, message: &str) -> Unbuilt {
        let help = "narrow the ranges of its registers and locals, or use fewer processes";
        Unbuilt::TooLarge(Diagnostic::at(&self.model.code[self.model.request].span, message).help(help))
    }

    pub fn unfold(&mut self, me: usize) -> Result<Unfolded, Unbuilt> {
        let mut interpreter = Interpreter::new(self.model, me);
        let mut found = Found::default();
        let starts = interpreter.initial();
        if starts.iter().any(|start| start.is_cut_off) {
            return Err(Stop::Failed("a helper takes a counter past this size before its first step".to_owned()).into());
        }
        let initial = self.number(&mut found, starts)?.into();
        let mut states = Vec::new();
        while let Some(process) = found.processes.get(states.len()).cloned() {
            if self.is_never_left(&process) {
                let (outcomes, flushes) = Default::default();
                self.reservation.grow(16 * self.model.slots + 500)?;
                states.push(UnfoldedState { process, intent: Intent::Stopped, outcomes, when_blocked: None, flushes });
                continue;
            }
            let intent = interpreter.intent(&process);
            let outcomes = self.outcomes(&mut found, &mut interpreter, &process, &intent)?;
            let flushes = self.flushes(&mut found, &mut interpreter, &process)?;
            self.reservation.grow(16 * self.model.slots + 100 * (flushes.len() + process.buffer.writes.len()) + 500)?;
            let may_block =
                self.reductions.tracks_first_access && (process.guard.is_some() || intent == Intent::Stopped);
            let blocked = interpreter.found_blocked(&process).filter(|_| may_block);
            let when_blocked = self.number(&mut found, Vec::from_iter(blocked))?.first().copied();
            states.push(UnfoldedState { process, intent, outcomes, when_blocked, flushes });
        }
        Ok(Unfolded { initial, states })
    }

    /// Where counters keep only their order, each step starts from renumbered values.
    fn is_never_left(&self, process: &Process) -> bool {
        !self.model.code[process.at].joined && self.ordering.is_some_and(|ordering| !ordering.is_spaced(process))
    }

    fn outcomes(
        &mut self,
        found: &mut Found,
        interpreter: &mut Interpreter,
        process: &Process,
        intent: &Intent,
    ) -> Result<Vec<Branch>, Unbuilt> {
        let values: Vec<Value> = match intent {
            Intent::Read(register) if let Some(buffered) = process.buffer.newest(*register) => vec![buffered],
            Intent::Read(register) | Intent::Update(register) => {
                self.model.registers[*register].domain.values().collect()
            }
            Intent::Write(_, values) => values.clone(),
            Intent::Stopped | Intent::Drain => vec![],
            _ => vec![0],
        };
        let ignores_value = matches!(intent, Intent::Write(..)) && !interpreter.buffers(process);
        let mut outcomes: Vec<Branch> = Vec::new();
        for value in values {
            let targets = match outcomes.first() {
                Some(first) if ignores_value => first.targets.clone(),
                _ => self.number(found, interpreter.finish(process, value))?,
            };
            // Most of what a branch costs is its allocations.
            self.spend(std::mem::take(&mut interpreter.work) + 20 + targets.len())?;
            self.reservation.grow(100 + 12 * targets.len())?;
            outcomes.push(Branch { value: interpreter.updated(process, value).unwrap_or(value), targets });
        }
        Ok(outcomes)
    }

    pub(super) fn number(&mut self, found: &mut Found, processes: Vec<Process>) -> Result<Box<[u32]>, Unbuilt> {
        let mut numbers = Vec::new();
        for mut process in processes {
            self.forget(&mut process);
            self.spend(self.model.slots)?;
            if let Some(ordering) = self.ordering
                && found.shapes.insert(ordering.shape(&process))
            {
                for variant in ordering.renumberings(&process) {
                    found.number(variant);
                }
            }
            numbers.push(found.number(process));
            self.check_states(found.processes.len())?;
        }
        numbers.sort_unstable();
        numbers.dedup();
        Ok(numbers.into())
    }

    /// Drops what neither the process nor any question will look at again.
    fn forget(&self, process: &mut Process) {
        if process.is_cut_off {
            *process = Process { locals: vec![0; self.model.slots], is_cut_off: true, ..Process::default() };
        }
        for write in &mut process.buffer.writes {
            write.ends_first_access &= self.reductions.tracks_first_access;
            write.ends_doorway &= self.reductions.tracks_doorway;
            write.is_of_this_lock &= self.reductions.tracks_doorway && self.model.marks_doorway;
        }
        self.live.forget_dead(self.model, process);
        process.accessed &= self.reductions.tracks_first_access;
        process.past_doorway &= self.reductions.tracks_doorway;
        process.failed_assertion =
            process.failed_assertion.filter(|_| self.reductions.granularity == Granularity::Observed);
    }
}

#[derive(Default)]
pub(super) struct Found {
    processes: Vec<Process>,
    numbers: FxHashMap<Process, u32>,
    /// Where counters keep only their order: the processes whose renumberings are all there.
    shapes: FxHashSet<Process>,
}

impl Found {
    fn number(&mut self, process: Process) -> u32 {
        *self.numbers.entry(process).or_insert_with_key(|process| {
            self.processes.push(process.clone());
            self.processes.len() as u32 - 1
        })
    }
}

/// The locals that invariants and possibles look at.
pub fn observed_locals(model: &Model, reductions: Reductions) -> Vec<usize> {
    let invariants =
        model.invariants.iter().chain(&model.possibles).filter(|_| reductions.granularity == Granularity::Observed);
    invariants.flat_map(|invariant| invariant.condition.locals()).collect()
}
