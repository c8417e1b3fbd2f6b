//! The options and the steps that several commands have in common.

mod evidence;
mod limits;
mod matrix;
mod output;
mod problems;

use std::path::Path;

use super::{Exit, Ran};
use crate::matrix::{Done, Record, Verdict};
use crate::report::Format;
pub use limits::LimitOptions;
pub use matrix::MatrixOptions;
pub use output::{OutputOptions, Runs, style};
use problems::report_problems_with;
pub use problems::{
    mention_encoding, mention_missing, report_disagreements, report_problems, warn, warn_of_papers, warn_of_passed_over,
};

pub fn exit_of(records: &[Record]) -> Exit {
    let exit = |record: &Record| match record.verdict {
        _ if record.is_error() => Exit::Error,
        Verdict::Unknown if !record.skipped => Exit::Unknown,
        Verdict::Violated => Exit::Violated,
        _ => Exit::Success,
    };
    records.iter().map(exit).max().unwrap_or(Exit::Success)
}

/// Prints the results of a matrix.
pub fn conclude(finished: &[Done], output: &OutputOptions, keep: Option<&Path>) -> Ran {
    let records = Done::all(finished);
    report_problems_with(&records, output.runs);
    if output.format != Format::Table || !records.iter().all(Record::is_error) {
        output.deliver(crate::report::check::render(&records, output.style()), || {
            crate::report::check::document(&records)
        })?;
    }
    Ok(exit_of(&records).max(report_disagreements(finished, &records, keep)))
}
