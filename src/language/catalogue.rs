//! The built-in locks, and how a name or a path becomes a source.

use std::path::Path;
use std::sync::Arc;

use super::{Diagnostic, Source, did_you_mean};
use crate::host::files;

/// Locks that a course would take together, in the order in which it would take them.
pub struct Group {
    pub title: &'static str,
    /// Each name with its description.
    entries: &'static [(&'static str, &'static str)],
}

macro_rules! group {
    ($title:literal: $($name:literal),* $(,)?) => {
        Group { title: $title, entries: &[$(($name, include_str!(concat!("../../algorithms/", $name, ".mutex")))),*] }
    };
}

/// Stored results are found by the text of their lock, so any edit of a description here discards them.
pub const GROUPS: &[Group] = &[
    group!["Two processes, with reads and writes":
        "dekker", "hyman", "peterson", "kessels", "anderson", "attiya-welch",
    ],
    group!["Any number of processes, with reads and writes":
        "dijkstra", "knuth", "de-bruijn", "eisenberg-mcguire", "filter", "burns-lynch", "burns-lamport",
        "lamport-three-bit", "lamport-fast", "szymanski-flag", "szymanski-three-bit", "aravind-blru",
    ],
    group!["First come, first served, with reads and writes":
        "bakery", "black-white-bakery", "lycklama-hadzilacos",
    ],
    group!["Locks built from other locks":
        "tournament", "yang-anderson", "tt-lh2", "bar-david",
    ],
    group!["Spin locks with read-modify-write":
        "swap-lock", "test-and-test-and-set", "test-and-set-bounded", "ticket", "chen-huang", "chen-huang-fifo",
    ],
    group!["Queue locks":
        "anderson-array", "graunke-thakkar", "clh", "mcs", "hemlock",
    ],
    group!["Locks that sleep":
        "semaphore", "morris", "udding", "futex",
    ],
    group!["Readers and writers":
        "readers-writers", "readers-writers-fair", "futex-readers-writers",
    ],
    group!["Programs without a lock":
        "bounded-buffer", "barrier", "condition-variable", "sequence-lock",
    ],
    group!["Variants that papers compare":
        "dekker-frugal", "dekker-rw-safe", "attiya-welch-frugal", "attiya-welch-alternate",
        "attiya-welch-alternate-frugal", "aravind-blru-patient", "lamport-three-bit-rereading", "szymanski-flag-bits",
        "szymanski-flag-bits-reordered", "szymanski-three-bit-reordered", "await-false",
    ],
];

/// These names have always won over a file of the same name. A later one must not take a user's file from them.
#[rustfmt::skip]
const BEFORE_FILES: [&str; 22] = [
    "anderson", "aravind-blru", "attiya-welch", "attiya-welch-alternate", "await-false", "bar-david", "burns-lamport",
    "chen-huang", "chen-huang-fifo", "dekker", "dijkstra", "knuth", "lamport-three-bit", "lamport-three-bit-rereading",
    "lycklama-hadzilacos", "peterson", "swap-lock", "szymanski-flag", "szymanski-flag-bits", "szymanski-three-bit",
    "tournament", "tt-lh2",
];

/// No file is found in this folder, so a name that counts from it can only be the catalogue's.
pub const NO_FOLDER: &str = "\0";

impl Group {
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.entries.iter().map(|(name, _)| *name)
    }
}

pub fn names() -> impl Iterator<Item = &'static str> {
    GROUPS.iter().flat_map(Group::names)
}

/// The lock with this name, in any case.
pub fn built_in(lock: &str) -> Option<Arc<Source>> {
    source_of(lock).map(Arc::new)
}

fn source_of(lock: &str) -> Option<Source> {
    let (name, text) =
        GROUPS.iter().flat_map(|group| group.entries).find(|(name, _)| name.eq_ignore_ascii_case(lock))?;
    Some(Source::normalised(&format!("{name}.mutex"), text, None))
}

/// A catalogue name, or else a path from `folder`. `./dekker` names a file.
pub fn load(lock: &str, folder: &Path) -> Result<Arc<Source>, Diagnostic> {
    let path = folder.join(lock);
    let is_users = files::is_file(&path) && !BEFORE_FILES.iter().any(|name| name.eq_ignore_ascii_case(lock));
    if let Some(mut source) = source_of(lock).filter(|_| !is_users) {
        source.passed_over = files::is_file(&path).then_some(path);
        return Ok(Arc::new(source));
    }
    if files::exists(&path) || lock.contains(['/', '\\', '.']) {
        return Source::read(&path);
    }
    Err(Diagnostic::new(format!("`{lock}` is neither a lock of the catalogue nor a file")).help(did_you_mean(
        lock,
        names(),
        "`doorway list` shows the catalogue",
    )))
}
