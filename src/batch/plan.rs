//! A plan file. `docs/batch.md` describes its format.

use std::num::NonZeroU16;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;
use toml::Spanned;

use crate::language::{Diagnostic, Source};
use crate::matrix::{Engines, Room, Roster, Spec, Subject};
use crate::options::{self, Bytes, from_toml};

const VERSION: u32 = 1;

pub struct Plan {
    pub path: PathBuf,
    pub source: Arc<Source>,
    pub subjects: Vec<Subject>,
    pub roster: Roster,
    pub engines: Engines,
    pub limits: PlanLimits,
    pub slurm: Slurm,
    /// The folder of its stored results.
    pub results: PathBuf,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PlanLimits {
    /// For each cell.
    #[serde(deserialize_with = "options::one")]
    pub timeout: Option<Duration>,
    /// For all jobs together; on Slurm, for each task.
    #[serde(deserialize_with = "options::one")]
    pub memory: Option<Bytes>,
    #[serde(deserialize_with = "options::one")]
    pub threads: Option<NonZeroU16>,
    /// How many run at once.
    #[serde(deserialize_with = "options::one")]
    pub jobs: Option<NonZeroU16>,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Slurm {
    /// Passed on to `sbatch` as they are.
    pub options: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    version: Option<Spanned<u32>>,
    results: Option<PathBuf>,
    #[serde(default)]
    limits: PlanLimits,
    #[serde(default)]
    engines: Engines,
    #[serde(default)]
    slurm: Slurm,
    #[serde(default)]
    check: Vec<Spanned<Spec>>,
}

impl Plan {
    /// Paths in a plan count from its own folder. `memory` is a limit in place of the plan's own.
    pub fn read(path: &Path, memory: Option<Bytes>) -> Result<Self, Diagnostic> {
        let plan = Self::read_with_failures(path, memory)?;
        match plan.roster.failures.first() {
            Some(failure) => Err(failure.diagnostic()),
            None => Ok(plan),
        }
    }

    /// The same, but an error in one of several locks goes into the roster.
    pub fn read_with_failures(path: &Path, memory: Option<Bytes>) -> Result<Self, Diagnostic> {
        Self::parse(&*Source::read(path)?, path, memory)
    }

    pub fn asks_every_n(&self) -> bool {
        self.subjects.iter().any(|subject| subject.setup.every_n)
    }

    pub fn parse(source: &Source, path: &Path, memory: Option<Bytes>) -> Result<Self, Diagnostic> {
        let (file, source): (File, _) = from_toml(source)?;
        if let Some(version) = file.version.filter(|version| *version.get_ref() != VERSION) {
            return Err(Diagnostic::at(
                &source.span(version.span()),
                format!("this doorway reads plans of version {VERSION}"),
            ));
        }
        if file.check.is_empty() {
            return Err(Diagnostic::new(format!("`{}` asks nothing", source.name))
                .help("add a line `[[check]]`, and under it `lock = \"dekker\"`"));
        }
        let folder = path.parent().unwrap_or(Path::new(""));
        let mut room = Room::within(memory.or(file.limits.memory).map(|bytes| bytes.0));
        let mut subjects = Vec::new();
        let mut roster = Roster::of(file.check.iter().flat_map(|check| &check.get_ref().lock));
        for check in &file.check {
            let here = |error: Diagnostic| Diagnostic { span: error.span.or(Some(source.span(check.span()))), ..error };
            let earlier = roster.failures.len();
            subjects.extend(check.get_ref().expand_each(folder, &mut room, &mut roster).map_err(here)?);
            roster.failures[earlier..].iter_mut().for_each(|failure| failure.error = here(failure.error.clone()));
        }
        let engines = Engines { keep: file.engines.keep.as_ref().map(|keep| folder.join(keep)), ..file.engines };
        let results = file.results.map_or_else(|| path.with_extension("results"), |results| folder.join(results));
        Ok(Self {
            path: path.to_owned(),
            source,
            subjects,
            roster,
            engines,
            limits: file.limits,
            slurm: file.slurm,
            results,
        })
    }
}
