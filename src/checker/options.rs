//! How the built-in checker searches, and which runs it builds.

use serde::{Deserialize, Serialize};
use strum::{Display, EnumString, VariantArray};

use crate::engine::answer::Bound;
use crate::question::Question;

/// How the built-in checker holds its states.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, Hash, Default, Serialize, Deserialize, Display, EnumString, VariantArray,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case", ascii_case_insensitive)]
pub enum Search {
    #[default]
    Auto,
    Explicit,
    Lazy,
    Symbolic,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Options {
    pub search: Search,
    /// Whether violations come with their runs.
    pub runs: bool,
    /// Whether finite bounds come with a run that reaches them.
    pub witnesses: bool,
}

impl Options {
    /// Whether the least bounds of a question need a run, and if so for which process.
    pub(super) fn process_to_show(self, question: &Question, bounds: &[Bound]) -> Option<usize> {
        let worst = *bounds.iter().max()?;
        let lowest_asked = question.asked.as_ref().map(|asked| Bound::Finite(*asked.start()));
        let is_violated = worst == Bound::Unbounded || lowest_asked.is_some_and(|asked| worst > asked);
        let is_wanted = self.runs && (is_violated || self.witnesses && worst > Bound::Finite(0));
        bounds.iter().position(|&bound| is_wanted && bound == worst)
    }
}
