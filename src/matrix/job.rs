//! One engine, and one model for it to work on.

use serde::{Deserialize, Serialize};
use strum::{Display, EnumString, VariantArray};

use super::subject::Subject;
use crate::checker;
use crate::engine::Engine;
use crate::engine::stop::Stop;
#[cfg(feature = "cli")]
use crate::external;

#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, Display, EnumString, VariantArray,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
pub enum EngineName {
    Builtin,
    #[cfg(feature = "cli")]
    Mcrl2,
    #[cfg(feature = "cli")]
    Tlc,
    #[cfg(feature = "cli")]
    Z3,
}

#[cfg(feature = "cli")]
impl EngineName {
    /// The one place that knows which code stands behind a name.
    fn with(self, checker: checker::Options, external: &external::Options) -> Box<dyn Engine> {
        match self {
            Self::Builtin => Box::new(checker::Builtin(checker)),
            Self::Mcrl2 => Box::new(external::Mcrl2Engine(external.clone())),
            Self::Tlc => Box::new(external::TlcEngine(external.clone())),
            Self::Z3 => Box::new(external::Z3Engine),
        }
    }

    fn with_defaults(self) -> Box<dyn Engine> {
        self.with(checker::Options::default(), &external::Options::default())
    }

    /// Whether it has anything to say about every n at once, or else about one n.
    pub fn suits(self, every_n: bool) -> bool {
        match self {
            Self::Builtin => true,
            Self::Mcrl2 | Self::Tlc => !every_n,
            Self::Z3 => every_n,
        }
    }

    pub fn is_installed(self) -> bool {
        self.with_defaults().is_installed()
    }

    pub fn version(self) -> Result<String, Stop> {
        self.with_defaults().version()
    }
}

#[derive(Debug, Clone)]
pub struct Job {
    pub subject: Subject,
    pub engine: EngineName,
    pub checker: checker::Options,
    #[cfg(feature = "cli")]
    pub external: external::Options,
    /// Whether a property that an external engine cannot state is skipped, or else unknown.
    pub skips_unsupported: bool,
}

impl Job {
    pub fn builtin(subject: Subject, checker: checker::Options) -> Self {
        Self {
            subject,
            engine: EngineName::Builtin,
            checker,
            #[cfg(feature = "cli")]
            external: external::Options::default(),
            skips_unsupported: true,
        }
    }

    /// Its engine, with the job's options.
    pub fn configured_engine(&self) -> Box<dyn Engine> {
        cfg_select! {
            feature = "cli" => self.engine.with(self.checker, &self.external),
            _ => Box::new(checker::Builtin(self.checker)),
        }
    }

    /// The folder tells apart the descriptions that have one name.
    pub fn label(&self) -> String {
        let stem = self.subject.stem();
        let within = self.subject.lock.source.path.as_ref().map(|path| path.with_file_name(&stem));
        format!("{} on {}", within.map_or(stem, |path| path.display().to_string()), self.engine)
    }
}
