//! The locks that a matrix names: which of them share a name, and which have an error.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::record::Record;
use super::subject::Subject;
use crate::language::{Diagnostic, Source};
use crate::model::Lock;

/// The default stops at the first error.
#[derive(Debug, Clone, Default)]
pub struct Roster {
    /// Several locks are named, so an error in one does not keep the others from being checked.
    has_several: bool,
    /// For each name in lower case, the paths of the locks that have it. The catalogue's has none.
    paths: BTreeMap<String, BTreeSet<Option<String>>>,
    pub failures: Vec<Failure>,
    /// A lock can fail alike for each n, and in each check of a plan.
    noted: FxHashSet<(Entrant, String)>,
}

/// An error in one of several locks, as the JSON output has it. Fields are only ever added.
#[derive(Debug, Clone, Serialize)]
pub struct Failure {
    #[serde(flatten)]
    pub lock: Entrant,
    /// The cause, after its file and line if it has those.
    pub reason: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    #[serde(skip)]
    pub error: Diagnostic,
}

/// A lock with its settings, whether or not it can be read.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize)]
pub struct Entrant {
    algorithm: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<String>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    set: BTreeMap<String, String>,
}

impl Entrant {
    /// `lock` is a name of the catalogue or a path from `folder`, and `source` its text if that could be read.
    pub(super) fn named(lock: &str, folder: &Path, source: Option<&Source>, set: &BTreeMap<String, String>) -> Self {
        let file = source.map_or_else(|| folder.join(lock).display().to_string(), |source| source.name.clone());
        let is_built_in = source.is_some_and(|source| source.path.is_none());
        let algorithm = Path::new(&file).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Self { algorithm, path: (!is_built_in).then_some(file), set: set.clone() }
    }

    pub fn of(lock: &Lock) -> Self {
        Self { algorithm: lock.name.clone(), path: super::subject::path_of(lock), set: lock.settings.clone() }
    }

    /// Its path, or its name in the catalogue.
    pub fn name(&self) -> &str {
        self.path.as_deref().unwrap_or(&self.algorithm)
    }

    /// That, with its settings.
    pub fn text(&self) -> String {
        self.set.iter().fold(self.name().to_owned(), |text, (name, value)| format!("{text}, {name}={value}"))
    }
}

impl Failure {
    fn new(lock: Entrant, error: Diagnostic) -> Self {
        let place = error.span.as_ref().map_or(String::new(), |span| format!("{span:?}: "));
        Self { lock, reason: format!("{place}{}", error.message), help: error.help.clone(), error }
    }

    /// Its error, in words that say which lock has it.
    pub fn diagnostic(&self) -> Diagnostic {
        let name = self.lock.name();
        let points_at_it = self.error.span.as_ref().is_some_and(|span| span.source.name == name);
        if points_at_it || self.error.message.contains(&format!("`{name}`")) {
            return self.error.clone();
        }
        Diagnostic { message: format!("in `{name}`: {}", self.error.message), ..self.error.clone() }
    }
}

impl Roster {
    /// For the locks of these names or paths.
    pub fn of<'a>(locks: impl IntoIterator<Item = &'a String>) -> Self {
        Self { has_several: BTreeSet::from_iter(locks).len() > 1, ..Self::default() }
    }

    pub(super) fn add(&mut self, lock: &Entrant) {
        self.paths.entry(lock.algorithm.to_lowercase()).or_default().insert(lock.path.clone());
    }

    /// Notes an error, or gives it back if there is no other lock.
    pub fn excuse(&mut self, lock: Entrant, error: Diagnostic) -> Result<(), Diagnostic> {
        if !self.has_several {
            return Err(error);
        }
        self.note(Failure::new(lock, error));
        Ok(())
    }

    fn note(&mut self, failure: Failure) {
        if self.noted.insert((failure.lock.clone(), failure.reason.clone())) {
            self.failures.push(failure);
        }
    }

    /// The failures, and the errors that a search has met in one of several locks.
    pub fn errors(&self, records: &[Record]) -> Vec<Failure> {
        let mut all = self.clone();
        for Record { cell, reason, .. } in records.iter().filter(|record| self.has_several && record.is_error()) {
            let lock = Entrant { algorithm: cell.algorithm.clone(), path: cell.path.clone(), set: cell.set.clone() };
            all.note(Failure::new(lock, Diagnostic::new(reason.clone().unwrap_or_default())));
        }
        all.failures
    }

    /// Whether another lock has this name, in any case.
    pub fn has_namesake(&self, name: &str) -> bool {
        self.paths.get(&name.to_lowercase()).is_some_and(|paths| paths.len() > 1)
    }

    /// Lets the records of locks that share a name go by their paths.
    pub fn tell_apart<'a>(&self, records: impl IntoIterator<Item = &'a mut Record>) {
        for Record { cell, .. } in records {
            cell.has_namesake = self.has_namesake(&cell.algorithm);
        }
    }

    /// A name for the files of a subject.
    pub fn stem(&self, subject: &Subject) -> String {
        if self.has_namesake(&subject.lock.name) { subject.stem_with_path() } else { subject.stem() }
    }
}
