//! The likeliest reason why a proof failed, which each view hands on to those that come from it.

use crate::language::Span;

/// A choice that may have let in a state which no run has. The later kinds are the likelier causes of a failed proof.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// It added a number to a value, and a view does not keep how far apart two values are.
    Distance,
    /// It read an element of a process that is not in the view.
    Outsider,
    /// A process that is not in the view took this step.
    Interference,
    /// It is the rest of an atomic step, which others could not really have come before.
    Split,
    /// It could not compute a value, or compare two.
    Arithmetic,
    /// It read this register, which is forgotten.
    Forgotten(usize),
}

#[derive(Clone, Copy)]
pub struct Guess<'a> {
    pub cause: Cause,
    pub span: &'a Span,
}

impl Guess<'_> {
    /// The likelier cause, or else the later.
    pub fn likelier(earlier: Option<Self>, later: Option<Self>) -> Option<Self> {
        if earlier.map(|guess| guess.cause) > later.map(|guess| guess.cause) { earlier } else { later }
    }
}
