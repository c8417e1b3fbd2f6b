//! The list of what doorway wrote into a folder, in the format of `sha256sum`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Component, Path};

use super::durable;
use super::names::checksum;
use crate::language::Diagnostic;

const NAME: &str = ".doorway-files";

/// Names with checksums. While a file is being replaced, it is there with both its old and its new one.
pub struct Manifest(BTreeSet<(String, String)>);

impl Manifest {
    /// Without the names that lead out of the folder, which doorway never writes.
    pub fn read(folder: &Path) -> Self {
        let text = fs::read_to_string(folder.join(NAME)).unwrap_or_default();
        let is_inside = |name: &str| Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        let entries = text.lines().filter_map(|line| line.split_once("  ")).filter(|(_, name)| is_inside(name));
        Self(entries.map(|(checksum, name)| (name.to_owned(), checksum.to_owned())).collect())
    }

    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.0.iter().map(|(name, _)| name).collect::<BTreeSet<_>>().into_iter()
    }

    /// Whether doorway wrote this content under this name.
    pub fn lists(&self, name: &str, content: &[u8]) -> bool {
        self.0.contains(&(name.to_owned(), checksum(content)))
    }

    pub(super) fn add(&mut self, checksums: &BTreeMap<String, String>) {
        self.0.extend(checksums.clone());
    }

    /// Forgets what the `written` files held before, and the files that are gone.
    pub(super) fn settle(&mut self, written: &BTreeMap<String, String>, folder: &Path) {
        self.0.retain(|(name, checksum)| match written.get(name) {
            Some(current) => current == checksum,
            None => folder.join(name).exists(),
        });
    }

    pub(super) fn write(&self, folder: &Path) -> Result<(), Diagnostic> {
        durable::deliver(&folder.join(NAME), listing(self.0.iter().cloned()).as_bytes())
    }
}

pub fn listing(checksums: impl IntoIterator<Item = (String, String)>) -> String {
    checksums.into_iter().map(|(name, checksum)| format!("{checksum}  {name}\n")).collect()
}
