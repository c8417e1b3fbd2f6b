//! What a process does within a step. The states around it do not show that: a local may be chosen and
//! overwritten, and a `cas` that fails leaves what one that succeeds may leave.

use crate::model::Value;

/// An assignment, a test or an access that was run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Executed {
    pub at: usize,
    pub effect: Effect,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    /// A branch or an assertion.
    Tested,
    Assigned {
        slot: usize,
        value: Value,
    },
    /// With the value that it reads, or else the one that it writes.
    Accessed {
        register: usize,
        value: Value,
    },
}

/// The last entry of one way through a step. There is none at its start, or without a journal.
pub(super) type Mark = Option<usize>;

/// All the ways through a step, as a tree. The default keeps nothing.
#[derive(Default)]
pub(super) struct Journal {
    is_kept: bool,
    /// Each with the one before it.
    entries: Vec<(Executed, Mark)>,
    /// Where the next local work goes on from.
    pub start: Mark,
    /// The way to each outcome of the last local work, if it is kept.
    pub ends: Vec<Mark>,
}

impl Journal {
    pub fn kept() -> Self {
        Self { is_kept: true, ..Self::default() }
    }

    pub fn is_kept(&self) -> bool {
        self.is_kept
    }

    #[inline]
    pub fn note(&mut self, before: Mark, at: usize, effect: Effect) -> Mark {
        self.is_kept.then(|| {
            self.entries.push((Executed { at, effect }, before));
            self.entries.len() - 1
        })
    }

    /// The way to the outcome that is wanted, from its start.
    pub fn way_to<T: PartialEq>(&self, wanted: &T, outcomes: Vec<(T, Mark)>) -> Vec<Executed> {
        let last = outcomes.into_iter().find(|(outcome, _)| outcome == wanted).and_then(|(_, mark)| mark);
        let backwards = std::iter::successors(last, |&entry| self.entries[entry].1);
        let mut way: Vec<Executed> = backwards.map(|entry| self.entries[entry].0).collect();
        way.reverse();
        way
    }
}
