//! The options and the steps that several commands have in common.

mod evidence;
mod limits;
mod matrix;
mod output;
mod problems;
mod properties;

use std::path::Path;

use super::{Exit, Ran};
use crate::matrix::{Done, Record, Roster, Verdict};
use crate::report::{Format, check};
pub use limits::LimitOptions;
pub use matrix::MatrixOptions;
pub use output::{OutputOptions, Runs, style};
use problems::report_problems_with;
pub use problems::{
    mention_encoding, mention_missing, mention_programs, report_disagreements, report_failures, report_problems, warn,
    warn_of_papers, warn_of_passed_over,
};
pub use properties::PropertyParser;

pub fn exit_of(records: &[Record]) -> Exit {
    let exit = |record: &Record| match record.verdict {
        _ if record.is_error() => Exit::Error,
        Verdict::Unknown if !record.skipped => Exit::Unknown,
        Verdict::Violated => Exit::Violated,
        _ => Exit::Success,
    };
    records.iter().map(exit).max().unwrap_or(Exit::Success)
}

/// The records of a matrix, in which locks that share a name go by their paths.
pub fn records_among(finished: &[Done], roster: &Roster) -> Vec<Record> {
    let mut records = Done::all(finished);
    roster.tell_apart(&mut records);
    records
}

/// Prints the results of a matrix.
pub fn conclude(finished: &[Done], roster: &Roster, output: &OutputOptions, keep: Option<&Path>) -> Ran {
    let records = records_among(finished, roster);
    report_problems_with(&records, output.runs);
    if output.format != Format::Table || !records.iter().all(Record::is_error) {
        output.deliver(check::render_among(&records, roster, output.style()), || check::document(&records))?;
    }
    Ok(exit_of(&records).max(report_disagreements(finished, &records, keep)))
}
