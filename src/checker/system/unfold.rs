//! Runs each process on its own, with every value that each read could return.

use super::ordering::Ordering;
use super::unfolded::{Branch, Steps, Unfolding};
use super::values::KnownValues;
use super::{Granularity, Reductions, Unbuilt};
use crate::engine::budget::{Budget, Reservation};
use crate::engine::stop::Stop;
use crate::language::{Diagnostic, limits};
use crate::model::graph::live_locals::LiveLocals;
use crate::model::semantics::process::{Intent, Interpreter, Process};
use crate::model::{Model, Value};

/// How large an unfolding may get.
#[derive(Clone, Copy)]
pub struct Room {
    /// States of one process.
    pub states: usize,
    /// Operations for all processes.
    pub work: usize,
}

impl Room {
    pub const STATED: Self = Self { states: limits::UNFOLDED_STATES, work: limits::UNFOLDING_WORK };
}

pub struct Unfolder<'a> {
    pub(super) model: &'a Model,
    pub(super) reductions: Reductions,
    pub(super) budget: &'a Budget,
    live: LiveLocals,
    pub(super) ordering: Option<&'a Ordering>,
    pub values: KnownValues,
    pub room: Room,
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
            values: KnownValues::initial(model),
            room: Room::STATED,
            work: 0,
            reservation: budget.reserve(0)?,
        })
    }

    /// Counts operations against the stated limit and the clock.
    pub fn spend(&mut self, work: usize) -> Result<(), Unbuilt> {
        let before = self.work;
        self.work += work;
        if self.work > self.room.work {
            let most = self.room.work;
            return Err(
                self.too_large(&format!("unfolding the processes takes more than the limit of {most} operations"))
            );
        }
        if before >> 16 != self.work >> 16 {
            self.budget.check()?;
        }
        Ok(())
    }

    /// Starts counting again, for the work that turns the unfoldings into automata.
    pub fn leave_room_to_assemble(&mut self) {
        (self.work, self.room.work) = (0, limits::UNFOLDING_WORK);
    }

    /// For work whose size is not known.
    pub fn check_clock(&self) -> Result<(), Unbuilt> {
        Ok(self.budget.check()?)
    }

    pub fn check_states(&self, states: usize) -> Result<(), Unbuilt> {
        if states > self.room.states {
            let most = self.room.states;
            return Err(self.too_large(&format!("one process on its own has more states than the limit of {most}")));
        }
        Ok(())
    }

    pub fn too_large(&self, message: &str) -> Unbuilt {
        let help = "narrow the ranges of its registers and locals, or use fewer processes";
        Unbuilt::TooLarge(Diagnostic::at(&self.model.code[self.model.request].span, message).help(help))
    }

    /// All threads, each in its initial states.
    pub fn start(&mut self) -> Result<Vec<Unfolding>, Unbuilt> {
        let mut all = Vec::new();
        for me in 0..self.model.threads() {
            let starts = Interpreter::new(self.model, me).initial();
            if starts.iter().any(|start| start.is_cut_off) {
                let cause = "a helper takes a counter past this size before its first step";
                return Err(Stop::Failed(cause.to_owned()).into());
            }
            let mut unfolding = Unfolding { me, ..Unfolding::default() };
            unfolding.initial = self.number(&mut unfolding, starts)?.into();
            all.push(unfolding);
        }
        Ok(all)
    }

    /// Gives every read the known values of its register. The steps that follow may store new ones, which are the next
    /// generation. After so many more generations it stops, and leaves the reads of the last one unexplored.
    pub fn unfold(&mut self, generations: usize) -> Result<Vec<Unfolding>, Unbuilt> {
        let (model, mut all) = (self.model, self.start()?);
        let mut opened = vec![0; all.len()];
        // For each register, the threads and states that read it, and how many of its values they have been given.
        let mut readers: Vec<Vec<(usize, u32)>> = vec![Vec::new(); model.registers.len()];
        let mut given = vec![0; model.registers.len()];
        for _ in 0..=generations {
            let known = self.values.counts();
            for (register, readers) in readers.iter().enumerate() {
                for value in self.values.listed(register, given[register]..known[register]).unwrap_or_default() {
                    readers.iter().try_for_each(|&(me, state)| self.read(&mut all[me], state, value))?;
                }
            }
            given = known;
            let to_read = |values: &KnownValues, register: usize| {
                let listed = values.listed(register, 0..given[register]);
                listed.unwrap_or_else(|| model.registers[register].domain.values().collect())
            };
            for (unfolding, opened) in all.iter_mut().zip(&mut opened) {
                while *opened < unfolding.steps.len() as u32 {
                    if let Some(register) = self.open(unfolding, *opened, to_read)? {
                        readers[register].push((unfolding.me, *opened));
                    }
                    *opened += 1;
                }
            }
            if self.values.counts() == given {
                break;
            }
            self.spend(given.len())?;
        }
        Ok(all)
    }

    /// Works out the steps of a state. If it reads a register, it is given only the values that `to_read` names, and
    /// that register is returned.
    pub fn open(
        &mut self,
        unfolding: &mut Unfolding,
        state: u32,
        to_read: impl FnOnce(&KnownValues, usize) -> Vec<Value>,
    ) -> Result<Option<usize>, Unbuilt> {
        let process = unfolding.processes[state as usize].clone();
        self.reservation.grow(24 * self.model.slots + 100 * process.buffer.writes.len() + 500)?;
        if self.is_never_left(&process) {
            unfolding.steps[state as usize] = Some(Steps::none());
            return Ok(None);
        }
        let mut interpreter = Interpreter::new(self.model, unfolding.me);
        let intent = interpreter.intent(&process);
        let (reads, values) = match &intent {
            Intent::Read(register) if let Some(buffered) = process.buffer.newest(*register) => (None, vec![buffered]),
            Intent::Read(register) | Intent::Update(register) => (Some(*register), to_read(&self.values, *register)),
            Intent::Write(register, values) => {
                values.iter().for_each(|&value| self.values.note(*register, value));
                (None, values.clone())
            }
            Intent::Stopped | Intent::Drain => (None, vec![]),
            _ => (None, vec![0]),
        };
        let ignores_value = matches!(intent, Intent::Write(..)) && !interpreter.buffers(&process);
        let mut outcomes: Vec<Branch> = Vec::new();
        for &value in &values {
            let targets = outcomes.first().filter(|_| ignores_value).map(|first| first.targets.clone());
            outcomes.push(self.outcome(unfolding, &mut interpreter, (&process, &intent), value, targets)?);
        }
        let flushes = self.flushes(unfolding, &mut interpreter, &process)?;
        self.reservation.grow(100 * flushes.len())?;
        let may_block = self.reductions.tracks_first_access && (process.guard.is_some() || intent == Intent::Stopped);
        let blocked = interpreter.found_blocked(&process).filter(|_| may_block);
        let when_blocked = self.number(unfolding, Vec::from_iter(blocked))?.first().copied();
        let found = if reads.is_some() { values } else { Vec::new() };
        unfolding.steps[state as usize] = Some(Steps { intent, reads, found, outcomes, when_blocked, flushes });
        Ok(reads)
    }

    /// Gives one more value to a state that is open and reads. Its outcome becomes the last.
    pub fn read(&mut self, unfolding: &mut Unfolding, state: u32, value: Value) -> Result<(), Unbuilt> {
        let Some(mut steps) = unfolding.steps[state as usize].take() else { return Ok(()) };
        let process = unfolding.processes[state as usize].clone();
        let mut interpreter = Interpreter::new(self.model, unfolding.me);
        steps.outcomes.push(self.outcome(unfolding, &mut interpreter, (&process, &steps.intent), value, None)?);
        steps.found.push(value);
        unfolding.steps[state as usize] = Some(steps);
        Ok(())
    }

    /// Where counters keep only their order, each step starts from renumbered values.
    fn is_never_left(&self, process: &Process) -> bool {
        !self.model.code[process.at].joined && self.ordering.is_some_and(|ordering| !ordering.is_spaced(process))
    }

    /// How a step ends that reads or writes `value`. Its `targets` may be known.
    fn outcome(
        &mut self,
        unfolding: &mut Unfolding,
        interpreter: &mut Interpreter,
        (process, intent): (&Process, &Intent),
        value: Value,
        targets: Option<Box<[u32]>>,
    ) -> Result<Branch, Unbuilt> {
        let targets = match targets {
            Some(targets) => targets,
            None => self.number(unfolding, interpreter.finish(process, value))?,
        };
        let value = interpreter.updated(process, value).unwrap_or(value);
        if let Intent::Update(register) = intent {
            self.values.note(*register, value);
        }
        // Most of what a branch costs is its allocations.
        self.spend(std::mem::take(&mut interpreter.work) + 20 + targets.len())?;
        self.reservation.grow(100 + 12 * targets.len())?;
        Ok(Branch { value, targets })
    }

    pub(super) fn number(&mut self, unfolding: &mut Unfolding, processes: Vec<Process>) -> Result<Box<[u32]>, Unbuilt> {
        let mut numbers = Vec::new();
        for mut process in processes {
            self.forget(&mut process);
            self.spend(self.model.slots)?;
            if let Some(ordering) = self.ordering
                && unfolding.shapes.insert(ordering.shape(&process))
            {
                for variant in ordering.renumberings(&process) {
                    unfolding.number(variant);
                }
            }
            numbers.push(unfolding.number(process));
            self.check_states(unfolding.processes.len())?;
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

/// The locals that invariants and possibles look at.
pub fn observed_locals(model: &Model, reductions: Reductions) -> Vec<usize> {
    let invariants =
        model.invariants.iter().chain(&model.possibles).filter(|_| reductions.granularity == Granularity::Observed);
    invariants.flat_map(|invariant| invariant.condition.locals()).collect()
}
