//! A proof of mutual exclusion for every number of processes, as plain data.

use std::cmp::Ordering;

use crate::language::Span;
use crate::model::Value;
use crate::model::parametric::term::Term;

#[derive(Debug, Clone, PartialEq, Default)]
pub struct Proof {
    /// The registers and declared locals that the invariant speaks of, by name.
    pub kept: Vec<String>,
    /// The others. The lock is exclusive whatever they hold.
    pub forgotten: Vec<String>,
    /// What else the views hold, each as a phrase: "the highest process with `flag[j] == 4`".
    pub ghosts: Vec<String>,
    /// How many views the invariant has.
    pub views: usize,
    /// A place at which the proof does not exclude an error of the description.
    pub possible_error: Option<Span>,
    pub invariant: Invariant,
}

/// In every state, any two processes make one of these views, in one order or the other. The numbers of
/// registers, locals and places are those of the lock's `Parametric`.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Invariant {
    pub layout: Layout,
    pub views: Vec<View>,
}

/// An entry for each shared column, then one for each own column of the first process, and then of the second.
pub type View = Box<[Entry]>;

/// A value, a rank, or `ABSENT`.
pub type Entry = Value;

/// A local that is dead, or an element whose subscript is dead or outside its array.
pub const ABSENT: Entry = Value::MIN;

#[derive(Debug, Clone, PartialEq, Default)]
pub struct Layout {
    pub shared: Vec<Column>,
    pub own: Vec<Column>,
    /// For each ranked sort, whether its ranks keep the order of the values. If not, they keep only which are
    /// equal, and which are the numbers just before and after those of the processes. All others lie between those two.
    pub is_ordered: Vec<bool>,
    /// For each register, the parts that are kept. A write to any other does nothing, and a read of it gives any
    /// value of its range.
    pub kept_parts: Vec<Vec<usize>>,
    /// For each register, whether a read of an outsider's element gives only what some view of that process has.
    pub is_witnessed: Vec<bool>,
    pub ghost: Option<Ghost>,
    pub census: Option<Census>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Column {
    pub content: Content,
    pub sort: Sort,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Content {
    /// A number that the values of a ranked sort are compared with.
    Number(Value),
    /// The number after that of the last process: n, if they are numbered from 0.
    End,
    Ghost,
    /// How many processes the census counts.
    Count,
    /// Whether it counts this one.
    Counted,
    Place,
    /// A `Stage`.
    Stage,
    Me,
    Local(usize),
    Element {
        register: usize,
        part: usize,
        subscript: Subscript,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subscript {
    /// The register is no array.
    None,
    Number(Value),
    /// What an earlier column holds.
    Shared(usize),
    Own(usize),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    /// The entry is the value.
    Finite { low: Value, high: Value },
    /// The entry is the rank of the value among those of this sort in the view.
    Ranked(usize),
}

/// How far a process is with a write to a safe or regular register.
#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::FromRepr, strum::Display)]
#[strum(serialize_all = "snake_case")]
#[repr(i64)]
pub enum Stage {
    NotWriting,
    Writing,
    /// Safe: it has met another write, and will leave any value.
    Overlapped,
    /// Regular: its value is stored, and it has not finished.
    Stored,
}

/// The highest process whose element meets an awaited condition, or else the lowest. If there is none, it is the number
/// just before the first process, or just after the last.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ghost {
    pub awaited: usize,
    pub is_highest: bool,
}

/// A ghost that counts the processes which have moved a register one way and not yet back. Which processes it counts
/// is only bookkeeping, so any choice is sound. What it adds is that there are as many as it says.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Census {
    pub register: usize,
    /// `Greater` if it counts those that have added to the register, and `Less` if those that have taken from it.
    pub direction: Ordering,
}

impl Census {
    /// Whether a process is counted after it has written these parts, if the write can make a difference, and the
    /// condition on which it does.
    pub fn after_write(self, register: usize, parts: &[Option<Term>]) -> Option<(bool, Option<&Term>)> {
        let [Some(value)] = parts else { return None };
        let (direction, condition) = value.direction().filter(|_| register == self.register)?;
        Some((direction == self.direction, condition))
    }
}

impl Layout {
    /// The own columns start with these three.
    pub const PLACE: usize = 0;
    pub const STAGE: usize = 1;
    pub const ME: usize = 2;

    pub fn is_kept(&self, register: usize) -> bool {
        !self.kept_parts[register].is_empty()
    }

    /// Where the entries of the first, second or third process of a row start.
    pub fn start(&self, member: usize) -> usize {
        self.shared.len() + member * self.own.len()
    }

    pub fn place(&self, row: &[Entry], member: usize) -> usize {
        row[self.start(member) + Self::PLACE] as usize
    }

    /// The columns of a row with this many processes, each with the process that it belongs to.
    pub fn columns(&self, members: usize) -> impl Iterator<Item = (Option<usize>, &Column)> {
        let own = (0..members).flat_map(|member| self.own.iter().map(move |column| (Some(member), column)));
        self.shared.iter().map(|column| (None, column)).chain(own)
    }
}
