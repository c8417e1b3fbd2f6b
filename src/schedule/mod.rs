//! Schedules of reads and writes on one register, and which conditions and register models admit
//! them. The definitions are those of sections 2 to 4 of "Process-Algebraic Models of Multi-Writer
//! Multi-Reader Non-Atomic Registers".

mod conditions;
mod models;
mod parse;
mod serialise;
mod survey;

#[cfg(test)]
mod tests;

use std::fmt;

use strum::{Display, EnumString, VariantArray};

use crate::model::Value;
use crate::model::graph::setup::RegisterModel;
use crate::model::graph::variable::Range;
use crate::model::memory::registers::{Behaviour, Phase};
use crate::trace::{self, RegisterStart, Run, Step};
pub use survey::{STATED_SIZES, Size, smallest};

/// A read or a write, with the positions of its invocation and its response.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Operation {
    pub thread: usize,
    pub is_write: bool,
    pub value: Value,
    pub start: usize,
    pub finish: usize,
}

impl Operation {
    /// The paper's partial order.
    pub fn precedes(&self, other: &Self) -> bool {
        self.finish < other.start
    }
}

/// One action of a thread.
pub type Action = (usize, Phase);

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Schedule {
    pub actions: Vec<Action>,
    /// In the order of their invocations.
    pub operations: Vec<Operation>,
    pub initial: Value,
    /// The values run from 0 to this.
    pub largest: Value,
}

/// A condition on schedules, or a register model that may or may not produce one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Display, EnumString, VariantArray)]
#[strum(serialize_all = "kebab-case", ascii_case_insensitive)]
pub enum Judge {
    Safe,
    Regular,
    Atomic,
    Weak,
    WriteOrder,
    SafeModel,
    RegularModel,
    AtomicModel,
}

/// Operations are given by their index.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Ruling {
    /// The definition is for a single writer.
    DoesNotApply,
    /// This read cannot be explained, given those that finish before it.
    Unexplained(usize),
    /// For each read, the write that it reads from; none stands for the initial value or an overlap.
    ReadsFrom(Vec<(usize, Source)>),
    /// A serialisation of all operations, or for write-order of the writes.
    Serialised(Vec<usize>),
    /// The schedule with its order or execution actions put in.
    Produced(Vec<Action>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Initial,
    Write(usize),
    /// It overlaps a write, so any value will do.
    Anything,
}

impl Ruling {
    pub fn admits(&self) -> Option<bool> {
        (*self != Self::DoesNotApply).then_some(!matches!(self, Self::Unexplained(_)))
    }
}

impl Judge {
    pub fn model(self) -> Option<RegisterModel> {
        match self {
            Self::SafeModel => Some(RegisterModel::Safe),
            Self::RegularModel => Some(RegisterModel::Regular),
            Self::AtomicModel => Some(RegisterModel::Atomic),
            _ => None,
        }
    }

    /// Where the paper defines it.
    pub fn source(self) -> &'static str {
        match self {
            Self::Safe => "Definition 1",
            Self::Regular => "Definition 2",
            Self::Atomic => "Definition 3",
            Self::Weak => "Definition 7",
            Self::WriteOrder => "Definition 10",
            Self::SafeModel => "Figure 1",
            Self::RegularModel => "Figure 2",
            Self::AtomicModel => "Figure 3",
        }
    }

    pub fn decide(self, schedule: &Schedule) -> Ruling {
        match self.model() {
            Some(model) => {
                models::produce(Behaviour { model, domain: Range { low: 0, high: schedule.largest } }, schedule)
            }
            None => conditions::decide(self, schedule),
        }
    }
}

impl Schedule {
    /// An operation by its thread, its value and its place in the schedule, as in `w0(1)#2`.
    pub fn name(&self, index: usize) -> String {
        let operation = &self.operations[index];
        format!("{}{}({})#{}", if operation.is_write { 'w' } else { 'r' }, operation.thread, operation.value, index + 1)
    }

    /// These actions as a run on one register, for drawing.
    pub fn as_run(&self, actions: &[Action], unexplained: Option<(usize, String)>) -> Run {
        let step = |&(thread, phase): &Action| Step {
            process: Some(thread),
            action: trace::Action::of(phase),
            register: Some("x".to_owned()),
            value: phase.value_read().or(phase.value_written()).map(|value| value.to_string()),
            ..Step::default()
        };
        let registers = vec![RegisterStart { name: "x".to_owned(), initial: self.initial.to_string(), chosen: false }];
        let processes = actions.iter().map(|(thread, _)| thread + 1).max().unwrap_or(0);
        let mut run = Run { processes, registers, steps: actions.iter().map(step).collect(), ..Run::default() };
        run.complete_accesses();
        if let Some((read, why)) = unexplained
            && let Some(finish) = run.operations()[read].finish
        {
            run.steps[finish].surprise = Some(why);
        }
        run
    }
}

/// In the paper's notation, where a regular register orders a write and an atomic one executes it.
pub fn notation(actions: &[Action], model: Option<RegisterModel>) -> String {
    let word = |&(thread, phase): &Action| match phase {
        Phase::StartRead => format!("sr{thread}"),
        Phase::ExecuteRead => format!("er{thread}"),
        Phase::StartWrite(value) => format!("sw{thread}({value})"),
        Phase::ExecuteWrite if model == Some(RegisterModel::Regular) => format!("ow{thread}"),
        Phase::ExecuteWrite => format!("ew{thread}"),
        _ => phase.value_read().map_or(format!("fw{thread}"), |value| format!("fr{thread}({value})")),
    };
    actions.iter().map(word).collect::<Vec<_>>().join(" ")
}

impl fmt::Display for Schedule {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&notation(&self.actions, None))
    }
}
