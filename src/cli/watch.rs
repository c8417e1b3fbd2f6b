//! `check --watch`: waits until a description is saved.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use crate::host::signals::is_interrupted;
use crate::language::ast::Declaration;
use crate::language::{catalogue, parse};
use crate::matrix::Spec;

/// Polling works alike on network drives, and with editors that save by renaming.
const PAUSE: Duration = Duration::from_millis(150);

/// When a file was written and how long it is, unless it is missing.
type Stamp = Option<(SystemTime, u64)>;

#[derive(Default)]
pub struct Watched(BTreeMap<PathBuf, Stamp>);

fn stamp(path: &Path) -> Stamp {
    let metadata = std::fs::metadata(path).ok().filter(|metadata| metadata.is_file())?;
    Some((metadata.modified().ok()?, metadata.len()))
}

impl Watched {
    /// Adds every path that a lock of the matrix is looked for at, whether or not a file is there yet.
    pub fn add_locks(&mut self, spec: &Spec) {
        let replacements = spec.set.iter().flat_map(|setting| setting.1.split(',')).map(str::trim);
        let named = spec.lock.iter().map(String::as_str).chain(replacements);
        let mut pending: Vec<(String, PathBuf)> = named.map(|lock| (lock.to_owned(), PathBuf::new())).collect();
        let mut seen = BTreeSet::new();
        while let Some((lock, folder)) = pending.pop() {
            let path = folder.join(&lock);
            // A file that is known keeps its stamp, so a save during a long check is not missed.
            self.0.entry(path.clone()).or_insert_with(|| stamp(&path));
            // Locks may use each other in a circle, by ever longer paths.
            if !seen.insert(path.canonicalize().unwrap_or(path)) {
                continue;
            }
            let Ok(source) = catalogue::load(&lock, &folder) else { continue };
            let beside = source.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
            for declaration in parse(&source).into_iter().flat_map(|description| description.declarations) {
                if let Declaration::Use { lock, .. } = declaration {
                    pending.push((lock.text, beside.to_owned()));
                }
            }
        }
    }

    pub fn has_a_file(&self) -> bool {
        self.0.values().any(Option::is_some)
    }

    /// False if Ctrl-C came first.
    pub fn wait_for_a_save(&mut self) -> bool {
        let mut has_changed = false;
        while !is_interrupted() {
            std::thread::sleep(PAUSE);
            let now: BTreeMap<PathBuf, Stamp> = self.0.keys().map(|path| (path.clone(), stamp(path))).collect();
            // An editor may save in several steps, so go on only once the files are quiet again.
            if now != self.0 {
                (self.0, has_changed) = (now, true);
            } else if has_changed {
                return true;
            }
        }
        false
    }
}
