//! One engine, and one model for it to work on.

use serde::{Deserialize, Serialize};
use strum::{Display, EnumString, VariantArray};

use super::subject::Subject;
use crate::checker;
use crate::engine::stop::Stop;
use crate::external::{self, mcrl2, tlc};
use crate::generate::Target;

#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, Display, EnumString, VariantArray,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
pub enum Engine {
    Builtin,
    Mcrl2,
    Tlc,
}

impl Engine {
    pub fn target(self) -> Option<Target> {
        match self {
            Self::Builtin => None,
            Self::Mcrl2 => Some(Target::Mcrl2),
            Self::Tlc => Some(Target::Tla),
        }
    }

    /// Runs the tool, so it also tells whether the tool works.
    pub fn version(self) -> Result<String, Stop> {
        match self {
            Self::Builtin => Ok(env!("CARGO_PKG_VERSION").to_owned()),
            Self::Mcrl2 => mcrl2::version("pbessolve"),
            Self::Tlc => tlc::Installation::find()?.version(),
        }
    }
}

#[derive(Debug, Clone)]
pub struct Job {
    pub subject: Subject,
    pub engine: Engine,
    pub checker: checker::Options,
    pub external: external::Options,
    /// Whether a property that the engine cannot state is skipped, or else unknown.
    pub skips_unsupported: bool,
}

impl Job {
    pub fn label(&self) -> String {
        format!("{} on {}", self.subject.stem(), self.engine)
    }
}
