//! The local states of a process, as the search sees them.

use super::guards::ALWAYS;
use super::unfolded::{Branch, Flush};
use crate::model::Value;
use crate::model::graph::Section;
use crate::model::semantics::process::Process;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Stopped,
    /// Past a step that is not followed.
    CutOff,
    /// Waits for its store buffer.
    Drain,
    Request,
    Enter,
    /// Moves only when time passes.
    Critical,
    Leave,
    /// A helper finishes its block.
    Again,
    /// A whole read, with a branch for each value.
    Read,
    /// A whole write, with a branch for each value that it may store.
    Write,
    /// A branch for each old value, holding the new one.
    Update,
    /// The start of an atomic block, whose accesses are folded into it.
    Atomic,
    Wake,
    /// A write into the store buffer, with a branch for each value that it may store.
    Issue,
    /// A read that the store buffer answers.
    ReadBuffered,
    StartRead,
    /// The moment at which a long read gets its value.
    Sample,
    FinishRead,
    StartWrite,
    ExecuteWrite,
    FinishWrite,
    ExecuteAndFinishWrite,
}

/// What a process is doing, apart from where that leads.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Status {
    pub kind: Kind,
    /// A `Request`, `Enter` or `Leave` that is made in one step with this access.
    pub prefix: Option<Kind>,
    pub register: usize,
    /// The value of an access that is under way.
    pub value: Value,
    pub guard: u32,
    pub section: Section,
    pub accessed: bool,
    pub past_doorway: bool,
    /// It has steps of its doorway left to make.
    pub in_doorway: bool,
    /// Its step starts the first access of `lock`.
    pub begins_lock: bool,
    /// Its access happens with the step that leads here.
    pub is_folded: bool,
    /// That is because it lies within an atomic block.
    pub is_joined: bool,
    /// It is ready to enter as a reader.
    pub is_reader: bool,
    pub has_buffered: bool,
    /// Its store buffer is a summary, so its steps need not be real ones.
    pub is_summary: bool,
    pub is_fault: bool,
    /// The unfolding ends here. The searches watch for that as they do for an error, so it `is_fault` too.
    pub is_unexplored: bool,
    pub failed_assertion: bool,
}

impl Status {
    pub const CUT_OFF: Self = Self {
        kind: Kind::CutOff,
        prefix: None,
        register: 0,
        value: 0,
        guard: ALWAYS,
        section: Section::CutOff,
        accessed: false,
        past_doorway: false,
        in_doorway: false,
        begins_lock: false,
        is_folded: false,
        is_joined: false,
        is_reader: false,
        has_buffered: false,
        is_summary: false,
        is_fault: false,
        is_unexplored: false,
        failed_assertion: false,
    };

    pub const UNEXPLORED: Self = Self { kind: Kind::Stopped, is_fault: true, is_unexplored: true, ..Self::CUT_OFF };

    #[inline]
    pub fn is_writing(&self) -> bool {
        matches!(self.kind, Kind::ExecuteWrite | Kind::FinishWrite | Kind::ExecuteAndFinishWrite)
    }

    /// Whether it is between the start and the finish of an access.
    pub fn is_under_way(&self) -> bool {
        self.is_writing() || matches!(self.kind, Kind::Sample | Kind::FinishRead)
    }

    /// The register on which its step starts an access, and whether that is a write.
    pub fn starts(&self) -> Option<(usize, bool)> {
        match self.kind {
            Kind::Read | Kind::StartRead | Kind::ReadBuffered => Some((self.register, false)),
            Kind::Write | Kind::StartWrite | Kind::Update | Kind::Issue => Some((self.register, true)),
            _ => None,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Node {
    pub status: Status,
    pub branches: Vec<Branch>,
    /// If it reads, and has branches only for some values: their offsets, in order. A last branch is for all others.
    pub expected: Option<Box<[u32]>>,
    /// Where it gets by finding that it cannot move.
    pub when_blocked: Option<u32>,
    pub flushes: Box<[Flush]>,
    /// The unfolded state that it stands for, in `Automaton::samples`.
    pub sample: u32,
}

impl Node {
    /// The branch of a read or an update that finds the value with this offset.
    #[inline(always)]
    pub fn branch_for(&self, offset: u32) -> &Branch {
        match &self.expected {
            None => &self.branches[offset as usize],
            Some(expected) => &self.branches[expected.binary_search(&offset).unwrap_or(expected.len())],
        }
    }
}

pub struct Automaton {
    pub initial: Vec<u32>,
    pub nodes: Vec<Node>,
    pub samples: Vec<Process>,
    /// The node past every step that is cut off, if the model has such steps.
    pub cut_off: Option<u32>,
}
