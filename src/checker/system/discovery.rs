//! Finds out which values the reads of each process meet, by running all processes together.
//!
//! It works out a step only once a run comes to it, so its cost does not depend on any declared range. No verdict rests
//! on it: whatever it misses is an unexplored state of the system, and the searches watch for those.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::guards::Stored;
use super::unfold::{Room, Unfolder};
use super::unfolded::{Steps, Unfolding};
use super::{Reductions, Status, System, Unbuilt};
use crate::engine::budget::{Budget, Reservation};
use crate::engine::stop::Stop;
use crate::language::limits;
use crate::model::graph::setup::{RegisterModel, Wait};
use crate::model::memory::registers::{Behaviour, Phase, RegisterState};
use crate::model::semantics::process::{Intent, Interpreter};
use crate::model::semantics::product;
use crate::model::{Model, Value};

/// Every state that is unfolded here is one that a run reaches, so there can be more of them.
const ROOM: Room = Room { states: 5 * limits::UNFOLDED_STATES, work: usize::MAX };
/// For values that no run has been seen to reach.
const ROOM_FOR_A_GUESS: Room = Room { work: limits::UNFOLDING_WORK / 2, ..Room::STATED };

/// The most values of one register that are followed.
const MOST_VALUES: usize = 1 << 16;

/// The number of each thread's state, and then of each register's.
type Row = Box<[u32]>;

/// A thread and a register, each by the number of its state.
type Pair = (u32, u32);

pub struct Discovery<'a> {
    model: &'a Model,
    budget: &'a Budget,
    unfolder: Unfolder<'a>,
    unfoldings: Vec<Unfolding>,
    register_states: IndexSet<RegisterState, FxBuildHasher>,
    /// For each thread: where the next step of its access leads.
    accesses: Vec<FxHashMap<Pair, Box<[Pair]>>>,
    /// For each thread and state, and each value that it has read: the position of that outcome.
    outcomes: Vec<FxHashMap<(u32, Value), usize>>,
    /// In the order of a breadth-first search. Those before `expanded` have had their steps taken.
    rows: IndexSet<Row, FxBuildHasher>,
    expanded: usize,
    /// How many values each register had before the last call of `explore`.
    counts_before: Vec<usize>,
    reservation: Reservation,
}

impl<'a> Discovery<'a> {
    pub fn new(model: &'a Model, reductions: Reductions, budget: &'a Budget) -> Result<Self, Unbuilt> {
        let mut unfolder = Unfolder::new(model, reductions, None, budget)?;
        unfolder.room = ROOM;
        let mut discovery = Self {
            model,
            budget,
            unfoldings: unfolder.start()?,
            unfolder,
            register_states: IndexSet::default(),
            accesses: vec![FxHashMap::default(); model.threads()],
            outcomes: vec![FxHashMap::default(); model.threads()],
            rows: IndexSet::default(),
            expanded: 0,
            counts_before: Vec::new(),
            reservation: budget.reserve(0)?,
        };
        let mut fields: Vec<Vec<u32>> = Vec::new();
        for me in 0..model.threads() {
            fields.push(discovery.unfoldings[me].initial.clone());
            fields[me].iter().try_for_each(|&state| discovery.open(me, state))?;
        }
        for register in 0..model.registers.len() {
            fields.push(model.initial_values(register).into_iter().map(|value| discovery.holding(value)).collect());
        }
        if fields.iter().fold(1_usize, |count, field| count.saturating_mul(field.len())) > ROOM.states {
            return Err(discovery.unfolder.too_large("there are too many initial states"));
        }
        product(fields).into_iter().try_for_each(|row| discovery.reach(row.into()))?;
        Ok(discovery)
    }

    /// Goes on until it has taken the steps of so many states, or of all.
    pub fn explore(&mut self, most_states: usize) -> Result<(), Unbuilt> {
        self.counts_before = self.unfolder.values.counts();
        while !self.is_complete() && self.expanded < most_states {
            if self.expanded.is_multiple_of(1 << 12) {
                self.budget.check()?;
                self.budget.report(&format!("finding the values that runs reach, {} states", self.expanded));
                self.check_values()?;
            }
            let row = self.rows[self.expanded].clone();
            (0..self.model.threads()).try_for_each(|me| self.take_steps(&row, me))?;
            self.expanded += 1;
        }
        Ok(())
    }

    pub fn is_complete(&self) -> bool {
        self.expanded == self.rows.len()
    }

    /// Why to give up, if the last states brought new values of a register that has room for more than can be followed.
    pub fn endless_growth(&self) -> Option<Stop> {
        let counts = self.unfolder.values.counts().into_iter().zip(&self.counts_before);
        let mut growing = self.model.registers.iter().zip(counts).filter(|(_, (now, before))| now > before);
        let (register, (count, _)) = growing.find(|(register, _)| register.domain.size() > MOST_VALUES)?;
        Some(Stop::TooManyValues(register.name.clone(), count - 1))
    }

    /// The system with just the steps that it has met. Whoever leaves them is unexplored, which a search reports.
    pub fn into_system(self) -> Result<System<'a>, Unbuilt> {
        let Self { model, mut unfolder, unfoldings, accesses, outcomes, rows, reservation, .. } = self;
        drop((accesses, outcomes, rows, reservation));
        unfolder.leave_room_to_assemble();
        System::assemble(model, unfoldings, Status::UNEXPLORED, &vec![false; model.registers.len()], unfolder)
    }

    /// The same, but a step that it has not met is cut off. All runs of that system are real.
    pub fn under_approximation(&self) -> Result<System<'a>, Unbuilt> {
        let mut unfolder = self.fresh_unfolder(ROOM)?;
        unfolder.leave_room_to_assemble();
        unfolder.reservation.grow(self.unfolder.reservation.bytes())?;
        let left_out = vec![false; self.model.registers.len()];
        System::assemble(self.model, self.unfoldings.clone(), Status::CUT_OFF, &left_out, unfolder)
    }

    /// The system in which every read expects every value that has come up, and so many generations more.
    pub fn guess(&self, generations: usize) -> Result<System<'a>, Unbuilt> {
        let mut unfolder = self.fresh_unfolder(ROOM_FOR_A_GUESS)?;
        let unfoldings = unfolder.unfold(generations)?;
        unfolder.leave_room_to_assemble();
        System::assemble(self.model, unfoldings, Status::UNEXPLORED, &vec![false; self.model.registers.len()], unfolder)
    }

    /// The most values that have come up in one register.
    pub fn most_values(&self) -> usize {
        self.unfolder.values.counts().into_iter().max().unwrap_or(0)
    }

    fn fresh_unfolder(&self, room: Room) -> Result<Unfolder<'a>, Unbuilt> {
        let mut unfolder = Unfolder::new(self.model, self.unfolder.reductions, None, self.budget)?;
        (unfolder.values, unfolder.room) = (self.unfolder.values.clone(), room);
        Ok(unfolder)
    }

    fn check_values(&self) -> Result<(), Stop> {
        match self.unfolder.values.counts().into_iter().position(|count| count > MOST_VALUES) {
            Some(register) => Err(Stop::TooManyValues(self.model.registers[register].name.clone(), MOST_VALUES)),
            None => Ok(()),
        }
    }

    fn reach(&mut self, row: Row) -> Result<(), Unbuilt> {
        let bytes = 4 * row.len() + 80;
        if self.rows.insert(row) {
            self.reservation.grow(bytes)?;
        }
        Ok(())
    }

    fn holding(&mut self, value: Value) -> u32 {
        self.register_states.insert_full(RegisterState::holding(value)).0 as u32
    }

    fn open(&mut self, me: usize, state: u32) -> Result<(), Unbuilt> {
        if self.unfoldings[me].steps[state as usize].is_none() {
            self.unfolder.open(&mut self.unfoldings[me], state, |_, _| Vec::new())?;
        }
        Ok(())
    }

    fn steps(&self, me: usize, state: u32) -> &Steps {
        self.unfoldings[me].steps[state as usize].as_ref().expect("a state is opened when a row comes to it")
    }

    /// The steps of one thread and of its store buffer. Time passes whenever a thread is waiting for it.
    fn take_steps(&mut self, row: &Row, me: usize) -> Result<(), Unbuilt> {
        let mut nexts = Vec::new();
        for flush in self.steps(me, row[me]).flushes.clone() {
            let stored = self.holding(flush.branch.value);
            nexts.extend(
                flush.branch.targets.iter().map(|&target| self.moved(row, me, flush.register, (target, stored))),
            );
        }
        if self.is_blocked(row, me) {
            nexts.extend(self.steps(me, row[me]).when_blocked.map(|target| moved_alone(row, me, target)));
        } else {
            self.step(row, me, &mut nexts)?;
        }
        let mut within_block = 0;
        while let Some(next) = nexts.pop() {
            self.open(me, next[me])?;
            let process = &self.unfoldings[me].processes[next[me] as usize];
            if process.is_cut_off {
                continue;
            }
            if !self.model.code[process.at].joined || self.accessed(me, next[me]).is_none() {
                self.reach(next)?;
                continue;
            }
            self.step(&next, me, &mut nexts)?;
            within_block += 1;
            if within_block > limits::LOCAL_WORK {
                return Err(self.unfolder.too_large("an atomic block has too many ways to end"));
            }
        }
        Ok(())
    }

    fn is_blocked(&self, row: &Row, me: usize) -> bool {
        let process = &self.unfoldings[me].processes[row[me] as usize];
        let register = self.accessed(me, row[me]).map(|register| self.register_state(row, register));
        let world = Stored(|register: usize| self.register_state(row, register).stored);
        let waits = process.guard.is_some_and(|head| !self.model.guard_holds(head, me, &process.locals, &world));
        self.steps(me, row[me]).intent == Intent::Stopped
            || waits && !register.is_some_and(|state| state.is_used_by(me))
    }

    /// The register in memory that the step of a state reads or writes.
    fn accessed(&self, me: usize, state: u32) -> Option<usize> {
        let process = &self.unfoldings[me].processes[state as usize];
        match self.steps(me, state) {
            Steps { intent: Intent::Write(register, _), .. } if !Interpreter::new(self.model, me).buffers(process) => {
                Some(*register).filter(|_| !self.model.is_cut_off_write(process))
            }
            steps => steps.reads,
        }
    }

    fn register_state(&self, row: &Row, register: usize) -> &RegisterState {
        &self.register_states[row[self.model.threads() + register] as usize]
    }

    fn moved(&self, row: &Row, me: usize, register: usize, (state, register_state): Pair) -> Row {
        let mut next = moved_alone(row, me, state);
        next[self.model.threads() + register] = register_state;
        next
    }

    /// Adds the rows that the next step of a thread leads to.
    fn step(&mut self, row: &Row, me: usize, nexts: &mut Vec<Row>) -> Result<(), Unbuilt> {
        let Some(register) = self.accessed(me, row[me]) else {
            let targets = self.steps(me, row[me]).outcomes.iter().flat_map(|branch| &branch.targets);
            nexts.extend(targets.map(|&target| moved_alone(row, me, target)));
            return Ok(());
        };
        let pair = (row[me], row[self.model.threads() + register]);
        if !self.accesses[me].contains_key(&pair) {
            let found = self.access(me, register, pair)?;
            self.reservation.grow(150 + 8 * found.len())?;
            self.accesses[me].insert(pair, found.into());
        }
        nexts.extend(self.accesses[me][&pair].iter().map(|&next| self.moved(row, me, register, next)));
        Ok(())
    }

    /// Where the next step of an access leads.
    fn access(&mut self, me: usize, register: usize, (state, register_state): Pair) -> Result<Vec<Pair>, Unbuilt> {
        let (behaviour, before) = (self.behaviour(register), self.register_states[register_state as usize].clone());
        let phases = match self.steps(me, state).intent.clone() {
            Intent::Update(_) => {
                let position = self.outcome_of_reading(me, state, before.stored)?;
                let branch = self.steps(me, state).outcomes[position].clone();
                let stored = self.holding(branch.value);
                return Ok(branch.targets.iter().map(|&target| (target, stored)).collect());
            }
            _ if before.is_used_by(me) => behaviour.proceed(&before, me),
            Intent::Write(_, values) => {
                values.into_iter().flat_map(|value| behaviour.begin_write(&before, me, value)).collect()
            }
            _ => behaviour.begin_read(&before, me),
        };
        let mut pairs = Vec::new();
        for (phase, after) in phases {
            let after = self.register_states.insert_full(after).0 as u32;
            let position = match phase {
                Phase::Read(value) | Phase::FinishRead(value) => self.outcome_of_reading(me, state, value)?,
                // A write ends in the same way whatever it stores.
                _ if phase.ends() => 0,
                _ => {
                    pairs.push((state, after));
                    continue;
                }
            };
            pairs.extend(self.steps(me, state).outcomes[position].targets.iter().map(|&target| (target, after)));
        }
        Ok(pairs)
    }

    /// Accesses of an atomic register can be one step each, unless a guard looks at it just before one.
    fn behaviour(&self, register: usize) -> Behaviour {
        let real = self.model.behaviour(register);
        let is_instant =
            real.model == RegisterModel::Tso || real.model == RegisterModel::Atomic && self.model.wait == Wait::Spin;
        if is_instant { Behaviour { model: RegisterModel::Instant, ..real } } else { real }
    }

    /// The position of the outcome of a state that reads this value.
    fn outcome_of_reading(&mut self, me: usize, state: u32, value: Value) -> Result<usize, Unbuilt> {
        if let Some(&position) = self.outcomes[me].get(&(state, value)) {
            return Ok(position);
        }
        let position = self.steps(me, state).outcomes.len();
        self.unfolder.read(&mut self.unfoldings[me], state, value)?;
        self.outcomes[me].insert((state, value), position);
        Ok(position)
    }
}

fn moved_alone(row: &Row, me: usize, state: u32) -> Row {
    let mut next = row.clone();
    next[me] = state;
    next
}
