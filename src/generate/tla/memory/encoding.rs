//! What the algorithm's module and the monitor must know of a memory, beside the text that their templates have for it.

/// A history variable, and its meaning.
pub type Variable = (&'static str, &'static str);

pub trait Encoding {
    /// The operator for a write outside an atomic block.
    fn write(&self) -> &'static str;
    /// What must hold for such a write to start, if it can block.
    fn room_for_write(&self) -> Option<&'static str>;
    /// The actions beyond those of `Registers.tla` that are a whole access.
    fn accesses(&self) -> &'static [&'static str];
    /// The variables that tell whose first access is over.
    fn first_access_history(&self) -> &'static [Variable];
    /// The variables that tell whose doorway is over.
    fn marker_history(&self) -> &'static [Variable];
}
