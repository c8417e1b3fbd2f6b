//! The ways in which mCRL2 can be asked to work.

use serde::{Deserialize, Serialize};
use strum::{Display, EnumString, VariantArray};

/// From a linear process to a verdict.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, Hash, Default, Serialize, Deserialize, Display, EnumString, VariantArray,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case", ascii_case_insensitive)]
pub enum Route {
    /// lps2lts once, and then each check on that state space.
    #[default]
    Lts,
    /// lps2pbes and pbessolve.
    Pbes,
    /// lps2pbes and pbessolvesymbolic.
    Symbolic,
}

#[derive(
    Debug, Clone, Copy, PartialEq, Eq, Hash, Default, Serialize, Deserialize, Display, EnumString, VariantArray,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case", ascii_case_insensitive)]
pub enum Rewriter {
    #[default]
    Jitty,
    /// Compiled at each start, which needs a C++ compiler and pays only on long runs.
    Jittyc,
}
