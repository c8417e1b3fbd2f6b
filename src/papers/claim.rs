//! What was found for one claim, beside what is printed.

use serde::Serialize;
use strum::Display;

use super::expectation::Printed;
use crate::matrix::{Cell, EngineName, Record};
use crate::trace::Run;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Status {
    Match,
    KnownDifference,
    Mismatch,
    Unknown,
}

/// One claim on one engine.
#[derive(Debug, Clone, Serialize)]
pub struct Claim {
    pub paper: String,
    pub source: String,
    /// What is claimed, in words.
    pub claim: String,
    pub printed: Printed,
    pub found: Printed,
    pub engine: EngineName,
    pub status: Status,
    /// What was found is real, but its search did not end.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub partial: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(flatten)]
    pub cell: Option<Cell>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seconds: Option<f64>,
    #[serde(skip)]
    pub place: Option<(String, String)>,
    /// What the letters of its table mean, if it is graded.
    #[serde(skip)]
    pub legend: Option<String>,
    #[serde(skip)]
    pub run: Option<Run>,
}

impl Claim {
    /// A claim on the cell of a record, before it is judged.
    pub(super) fn about(paper: &str, source: &str, record: &Record, printed: Printed, found: Printed) -> Self {
        Self {
            paper: paper.to_owned(),
            source: source.to_owned(),
            claim: record.cell.text(),
            printed,
            found,
            engine: record.engine,
            status: Status::Unknown,
            partial: record.partial,
            reason: record.reason.clone(),
            cell: Some(record.cell.clone()),
            seconds: Some(record.seconds),
            place: None,
            legend: None,
            run: record.run.clone(),
        }
    }
}

/// `settles` says whether a value is the right one, if that is known.
pub(super) fn status(settles: impl Fn(&Printed) -> Option<bool>, printed: &Printed, known: Option<&Printed>) -> Status {
    let is_printed = settles(printed);
    // Without a known difference, the printed value is the one to expect.
    match (is_printed, known.map_or(is_printed, settles)) {
        (_, Some(false)) => Status::Mismatch,
        (Some(true), Some(true)) => Status::Match,
        (Some(false), Some(true)) => Status::KnownDifference,
        (None, _) | (_, None) => Status::Unknown,
    }
}
