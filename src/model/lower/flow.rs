//! The jumps that are still open while a block is laid out.

use rustc_hash::FxHashMap;

use crate::language::ast::Name;

/// What a statement belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Part {
    #[default]
    Lock,
    Unlock,
    Helper,
}

/// Where something starts that a `goto` cannot jump into, and what it is.
type Enclosure = (usize, &'static str);

/// The jumps of one `lock`, `unlock`, helper or call of a procedure.
#[derive(Default)]
pub struct Flow {
    pub part: Part,
    pub call: Option<Call>,
    pub labels: FxHashMap<String, (usize, Vec<Enclosure>)>,
    pub gotos: Vec<(usize, Name, Vec<Enclosure>)>,
    /// The open loops, innermost last.
    pub loops: Vec<Exits>,
    pub enclosures: Vec<Enclosure>,
}

impl Flow {
    pub fn of(part: Part) -> Self {
        Self { part, ..Self::default() }
    }
}

/// The jumps out of the body of a loop.
#[derive(Default)]
pub struct Exits {
    pub breaks: Vec<usize>,
    pub continues: Vec<usize>,
}

/// The call whose body is being laid out.
pub struct Call {
    /// Where its value goes, if the caller wants one.
    pub result: Option<usize>,
    pub returns: Vec<usize>,
}
