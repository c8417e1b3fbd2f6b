//! Why the library has no answer.

use serde::{Deserialize, Serialize};

use super::run::Run;
use crate::language::Diagnostic;
use crate::matrix::Record;
use crate::question::Refusal;

/// An error in a description or an option. It prints with its line and how to mend it.
#[derive(Debug, Clone, thiserror::Error, Serialize, Deserialize)]
#[error("{}", .0.text)]
#[serde(transparent)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Details {
    kind: ErrorKind,
    message: String,
    place: Option<(String, usize)>,
    trace: Option<Run>,
    /// As the command line prints it.
    text: String,
}

/// What an [`Error`] is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// There is no such lock, or its file cannot be read.
    NotFound,
    /// The description is malformed, or so is a lock that it uses.
    Description,
    /// The options do not fit the description, or each other.
    Options,
    /// A run reaches a value outside its range, or another error of the description.
    Fault,
    /// The doorway is not wait-free.
    Doorway,
    /// A busy loop can stop time in the timed model.
    Time,
    /// The description is past a stated limit, or the system refuses a thread.
    Limit,
}

impl Error {
    pub(super) fn new(kind: ErrorKind, cause: &Diagnostic) -> Self {
        let place = cause.span.as_ref().map(|span| (span.source.name.clone(), span.line()));
        Self(Box::new(Details { kind, message: cause.message.clone(), place, trace: None, text: cause.to_string() }))
    }

    /// The error of a question that was refused.
    pub(super) fn of(record: &Record) -> Option<Self> {
        let kind = match record.refused? {
            Refusal::Fault => ErrorKind::Fault,
            Refusal::Doorway => ErrorKind::Doorway,
            Refusal::Time => ErrorKind::Time,
            Refusal::Limit => ErrorKind::Limit,
        };
        let mut error = Self::new(kind, record.error.as_ref()?);
        error.0.trace = record.run.as_ref().map(Run::of);
        record.notes.iter().for_each(|note| error.0.text += &format!("\nnote: {note}"));
        Some(error)
    }

    /// What it is about.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause in a line, without the quoted description.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The description and the line that it points at.
    pub fn place(&self) -> Option<(&str, usize)> {
        self.0.place.as_ref().map(|(file, line)| (file.as_str(), *line))
    }

    /// A run that leads to it, if it takes one.
    pub fn trace(&self) -> Option<&Run> {
        self.0.trace.as_ref()
    }
}
