//! The options that take only some of a paper's claims.

use super::expectation::Expectation;
use super::graded::GradedCell;
use super::paper::Paper;
use crate::model::graph::setup::Setup;

/// Which claims to take.
#[derive(Debug, Clone, Copy, Default, clap::Args)]
pub struct Selection {
    /// Includes the large cells, which take minutes
    #[arg(long)]
    pub full: bool,

    /// Takes only the claims with at most this many processes
    #[arg(long, value_name = "N")]
    pub max_processes: Option<usize>,
}

impl Selection {
    /// Every n is more than any number.
    pub fn takes(self, setup: &Setup) -> bool {
        self.max_processes.is_none_or(|most| !setup.every_n && setup.processes <= most)
    }

    pub fn asks_every_n(self, papers: &[Paper]) -> bool {
        papers.iter().flat_map(|paper| self.verdicts_of(paper)).any(|expected| expected.cell.every_n)
    }

    pub fn of(self, paper: &Paper) -> impl Iterator<Item = &Expectation> {
        let is_taken =
            move |expected: &&Expectation| (self.full || !expected.is_large) && self.takes(&expected.subject.setup);
        paper.expectations.iter().filter(is_taken)
    }

    pub(super) fn graded(self, paper: &Paper) -> impl Iterator<Item = &GradedCell> {
        paper.graded.iter().filter(move |graded| self.takes(&graded.rungs[0].setup))
    }

    /// The selected claims, with each grade spelled out as the verdicts that it stands for.
    pub fn verdicts_of(self, paper: &Paper) -> Vec<Expectation> {
        self.of(paper).cloned().chain(self.graded(paper).flat_map(GradedCell::verdicts)).collect()
    }
}
