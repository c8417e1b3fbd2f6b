//! The name of a stored result: a hash of everything that it depends on, but for doorway's version.

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::language::{RARE_LINE_ENDS, Source, decode};
use crate::matrix::{Cell, EngineName, Job};
use crate::output::checksum;
use crate::question::Question;

/// The first release put its version into every key. It stays there, so that later releases find its results.
const FIRST_RELEASE: &str = "0.1.0";

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Key(pub(super) String);

impl Key {
    /// `tool` is the version of an external engine, unless it is missing.
    ///
    /// A new field of `Cell` or `Question` becomes part of the key. It must be left out of the JSON
    /// at its default, or every stored result is lost.
    pub(super) fn of(job: &Job, question: &Question, tool: Option<&str>) -> Self {
        Self::of_texts(job, question, tool, |source| source.text.clone())
    }

    /// The key under which the first release, which knew fewer line ends, stored the same cell.
    pub(super) fn with_unread_line_ends(job: &Job, question: &Question, tool: Option<&str>) -> Self {
        Self::of_texts(job, question, tool, |source| {
            let written = source.path.as_ref().and_then(|path| std::fs::read(path).ok()).map(|bytes| decode(&bytes));
            match written.filter(|text| text.contains(RARE_LINE_ENDS)) {
                Some(text) => text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"),
                None => source.text.clone(),
            }
        })
    }

    fn of_texts(job: &Job, question: &Question, tool: Option<&str>, text: impl Fn(&Source) -> String) -> Self {
        let subject = &job.subject;
        let descriptions: Vec<String> =
            subject.lock.all().iter().map(|lock| checksum(text(&lock.source).as_bytes())).collect();
        let version = if job.engine == EngineName::Builtin { Some(FIRST_RELEASE) } else { tool };
        let how = job.configured_engine().settings();
        let engine = json!([FIRST_RELEASE, job.engine, version, how, job.skips_unsupported, subject.tolerates]);
        // Not the path, which differs with the folder that the batch is started from.
        let cell = Cell { path: None, ..Cell::of(subject, question) };
        Self(checksum(json!([descriptions, cell, question, engine]).to_string().as_bytes()))
    }
}
