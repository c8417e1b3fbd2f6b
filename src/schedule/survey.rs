//! Goes through every schedule up to a size, smallest first, for one that tells two judges apart.
//!
//! No judge cares what the threads or the values other than 0 are called, so they are numbered in
//! the order in which they appear.

use std::fmt;

use rustc_hash::FxHashMap;

use super::models::{Register, Visit, advance};
use super::{Action, Judge, Operation, Schedule, conditions};
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::model::Value;
use crate::model::graph::variable::Range;
use crate::model::memory::registers::{Behaviour, Phase, RegisterState};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Size {
    pub operations: usize,
    pub threads: usize,
    pub values: usize,
}

/// The sizes on which the paper's propositions are checked.
pub const STATED_SIZES: [Size; 2] =
    [Size { operations: 4, threads: 4, values: 3 }, Size { operations: 5, threads: 2, values: 3 }];

impl fmt::Display for Size {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} operations on {} threads and {} values", self.operations, self.threads, self.values)
    }
}

/// A schedule with the fewest operations, and then threads, that `admitting` admits and `refusing` does not.
pub fn smallest(
    admitting: Judge,
    refusing: Judge,
    size: Size,
    single_writer: bool,
    budget: &Budget,
) -> Result<Option<Schedule>, Stop> {
    let domain = Range { low: 0, high: size.values as Value - 1 };
    let registers = [admitting, refusing].map(|judge| judge.model().map(|model| Behaviour { model, domain }));
    let side = |judge: Judge, index: usize| {
        registers[index].as_ref().map_or(Side::Condition(judge), |register| Side::model(register, size))
    };
    Survey::new([side(admitting, 0), side(refusing, 1)], size, single_writer, budget).smallest()
}

pub(super) enum Side<'a> {
    Condition(Judge),
    Model(Subsets<'a>),
}

/// A register made deterministic as the survey goes: each number stands for a set of its states.
pub(super) struct Subsets<'a> {
    register: &'a dyn Register,
    threads: Vec<usize>,
    sets: Vec<Vec<RegisterState>>,
    numbers: FxHashMap<Vec<RegisterState>, usize>,
    after: FxHashMap<(usize, Action), usize>,
}

const NO_STATE: usize = 0;
const FIRST_STATE: usize = 1;

impl<'a> Side<'a> {
    pub fn model(register: &'a dyn Register, size: Size) -> Self {
        let sets = vec![vec![], vec![RegisterState::holding(0)]];
        Self::Model(Subsets {
            register,
            threads: (0..size.threads).collect(),
            numbers: sets.iter().cloned().zip(0..).collect(),
            sets,
            after: FxHashMap::default(),
        })
    }

    fn after(&mut self, set: usize, action: Action) -> usize {
        let Self::Model(subsets) = self else { return FIRST_STATE };
        *subsets.after.entry((set, action)).or_insert_with(|| {
            let mut visits: Vec<Visit> =
                subsets.sets[set].iter().map(|state| Visit { state: state.clone(), from: None }).collect();
            advance(subsets.register, &mut visits, 0, action, &subsets.threads, |_, _| true);
            let mut states: Vec<RegisterState> =
                visits.into_iter().skip(subsets.sets[set].len()).map(|visit| visit.state).collect();
            states.sort();
            *subsets.numbers.entry(states).or_insert_with_key(|states| {
                subsets.sets.push(states.clone());
                subsets.sets.len() - 1
            })
        })
    }
}

pub(super) struct Survey<'a> {
    sides: [Side<'a>; 2],
    size: Size,
    single_writer: bool,
    budget: &'a Budget,
    schedule: Schedule,
    /// How many complete schedules were judged.
    pub judged: usize,
}

impl<'a> Survey<'a> {
    pub fn new(sides: [Side<'a>; 2], size: Size, single_writer: bool, budget: &'a Budget) -> Self {
        let schedule =
            Schedule { actions: Vec::new(), operations: Vec::new(), initial: 0, largest: size.values as Value - 1 };
        Self { sides, size, single_writer, budget, schedule, judged: 0 }
    }

    pub fn smallest(&mut self) -> Result<Option<Schedule>, Stop> {
        for operations in 1..=self.size.operations {
            for threads in 1..=self.size.threads.min(operations) {
                self.budget.report(&format!("{operations} operations on {threads} threads"));
                if self.extend(Size { operations, threads, ..self.size }, [FIRST_STATE; 2])? {
                    return Ok(Some(self.schedule.clone()));
                }
            }
        }
        Ok(None)
    }

    /// Tries every way to complete the schedule to exactly this many operations and threads.
    fn extend(&mut self, size: Size, sets: [usize; 2]) -> Result<bool, Stop> {
        let (operations, position) = (&self.schedule.operations, self.schedule.actions.len());
        let threads_used = operations.iter().map(|operation| operation.thread + 1).max().unwrap_or(0);
        let left = size.operations - operations.len();
        if sets[0] == NO_STATE || threads_used + left < size.threads {
            return Ok(false);
        }
        if position == 2 * size.operations {
            self.judged += 1;
            self.budget.check_sometimes(self.judged)?;
            return Ok(self.tells_apart(sets));
        }
        let values =
            0..=operations.iter().map(|operation| operation.value + 1).max().unwrap_or(1).min(self.schedule.largest);
        for thread in 0..size.threads.min(threads_used + 1) {
            let operations = &self.schedule.operations;
            let open = operations
                .iter()
                .position(|operation| operation.thread == thread && operation.finish == operation.start);
            let may_write = !self.single_writer
                || operations.iter().all(|operation| !operation.is_write || operation.thread == thread);
            let reads = open.is_some_and(|open| !operations[open].is_write);
            type Valued = fn(Value) -> Phase;
            let (plain, valued): (Option<Phase>, Option<Valued>) = match open {
                Some(_) if reads => (None, Some(Phase::FinishRead)),
                Some(_) => (Some(Phase::FinishWrite), None),
                None if left == 0 => (None, None),
                None => (Some(Phase::StartRead), may_write.then_some(Phase::StartWrite)),
            };
            for phase in plain.into_iter().chain(valued.into_iter().flat_map(|phase| values.clone().map(phase))) {
                if self.try_action(size, sets, (thread, phase), open)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn try_action(
        &mut self,
        size: Size,
        sets: [usize; 2],
        (thread, phase): Action,
        open: Option<usize>,
    ) -> Result<bool, Stop> {
        let (position, value) = (self.schedule.actions.len(), phase.value_read().or(phase.value_written()));
        let before = open.map(|open| (open, self.schedule.operations[open]));
        match before {
            Some((open, old)) => {
                self.schedule.operations[open] =
                    Operation { finish: position, value: value.unwrap_or(old.value), ..old }
            }
            None => self.schedule.operations.push(Operation {
                thread,
                is_write: phase.writes(),
                value: value.unwrap_or(0),
                start: position,
                finish: position,
            }),
        }
        self.schedule.actions.push((thread, phase));
        let sets = [0, 1].map(|side| self.sides[side].after(sets[side], (thread, phase)));
        if self.extend(size, sets)? {
            return Ok(true);
        }
        self.schedule.actions.pop();
        match before {
            Some((open, old)) => self.schedule.operations[open] = old,
            None => drop(self.schedule.operations.pop()),
        }
        Ok(false)
    }

    /// The refusing side goes first: if it is a model, that costs nothing.
    fn tells_apart(&self, sets: [usize; 2]) -> bool {
        let admits = |side: usize| match self.sides[side] {
            Side::Condition(condition) => conditions::admits(condition, &self.schedule.operations, 0),
            Side::Model(_) => Some(sets[side] != NO_STATE),
        };
        admits(1) == Some(false) && admits(0) == Some(true)
    }
}
