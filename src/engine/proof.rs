//! A proof of mutual exclusion for every number of processes, as plain data.

use crate::language::Span;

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
}
