//! `doorway reproduce`.

use super::shared::{
    LimitOptions, OutputOptions, Runs, mention_missing, report_disagreements, report_problems, warn_of_papers,
};
use super::{Exit, Ran};
use crate::checker;
use crate::matrix::compare::described_disagreements;
use crate::matrix::{Done, Engines, Failure, Record};
use crate::papers::{self, Claim, Paper, Selection, Status};
use crate::report::{self, Format};

const EXAMPLES: &str = "\
Examples:
  doorway reproduce
  doorway reproduce registers --format latex > table.tex
  doorway reproduce bypass --engine all --max-processes 2
  doorway reproduce overtaking --full";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Reproduce {
    /// registers, bypass, tournament, swap, overtaking, justness, or the path of a file of expected values [default: all six]
    #[arg(value_name = "PAPER")]
    papers: Vec<String>,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    engines: Engines,
    #[command(flatten)]
    limits: LimitOptions,
    #[command(flatten)]
    output: OutputOptions,
}

impl Reproduce {
    pub fn run(self) -> Ran {
        let papers = Paper::load_all(&self.papers, &mut self.limits.room())?;
        warn_of_papers(&papers);
        mention_missing(&self.engines, self.selection.asks_every_n(&papers));
        let shows_runs =
            self.output.format == Format::Html || self.output.timelines.is_some() || self.output.runs == Runs::All;
        let runs = checker::Options { runs: shows_runs, ..self.output.checker() };
        let (finished, claims) =
            self.limits.within(|limits| papers::reproduce(&papers, self.selection, &self.engines, runs, limits))??;
        let records = Done::all(&finished);
        report_problems(&records);
        let exit = deliver(&papers, &claims, &records, &[], &self.output)?;
        Ok(exit.max(report_disagreements(&finished, &records, self.engines.keep.as_deref())))
    }
}

/// Prints the claims, and gives their exit code.
pub fn deliver(
    papers: &[Paper],
    claims: &[Claim],
    records: &[Record],
    failures: &[Failure],
    output: &OutputOptions,
) -> Ran {
    let disputed = described_disagreements(records);
    output.deliver(report::reproduce::render(papers, claims, &disputed, failures, output.style()), || {
        report::reproduce::document(papers, claims, &disputed)
    })?;
    Ok(exit_of(claims))
}

pub fn exit_of(claims: &[Claim]) -> Exit {
    let exit = |claim: &Claim| match claim.status {
        Status::Match | Status::KnownDifference => Exit::Success,
        Status::Mismatch => Exit::Violated,
        Status::Unknown => Exit::Unknown,
    };
    claims.iter().map(exit).max().unwrap_or(Exit::Success)
}
