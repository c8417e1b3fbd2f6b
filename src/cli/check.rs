//! `doorway check`.

use std::path::Path;

use super::shared::{
    LimitOptions, MatrixOptions, OutputOptions, conclude, mention_missing, mention_programs, report_failures, warn,
};
use super::watch::Watched;
use super::{Exit, Ran, console};
use crate::host::signals::is_interrupted;
use crate::language::Diagnostic;
use crate::matrix::pool::Pool;
use crate::matrix::{Engines, Roster, Subject};

const EXAMPLES: &str = "\
A comma-separated list spans a matrix.

Examples:
  doorway check peterson --registers safe --register turn=atomic --property mutex
  doorway check bar-david -n 2..4 --registers atomic --property bypass --witness
  doorway check bakery -n all --registers safe
  doorway check bar-david --set inner=./mine.mutex --property intermittent-bypass
  doorway check mine.mutex --registers tso --watch
  doorway check class/*/lock.mutex -n 2 --format csv > marks.csv
  doorway check litmus.mutex --registers instant,tso --property possible
  doorway check anderson --registers atomic --doorway all
  doorway check dekker --engine builtin,mcrl2 --timeout 5m --format html > dekker.html";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Check {
    #[command(flatten)]
    matrix: MatrixOptions,
    #[command(flatten)]
    engines: Engines,
    #[command(flatten)]
    limits: LimitOptions,
    #[command(flatten)]
    output: OutputOptions,
    /// Checks again whenever a description is saved, until Ctrl-C
    #[arg(long, help_heading = "Output")]
    watch: bool,
}

impl Check {
    pub fn run(self) -> Ran {
        mention_missing(&self.engines, self.matrix.spec().asks_every_n());
        if self.watch { self.keep_checking() } else { self.check() }
    }

    fn subjects(&self) -> Result<(Vec<Subject>, Roster), Diagnostic> {
        let mut roster = Roster::of(&self.matrix.lock);
        Ok((self.matrix.spec().expand_each(Path::new(""), &mut self.limits.room(), &mut roster)?, roster))
    }

    fn check(&self) -> Ran {
        let (subjects, roster) = self.subjects()?;
        let failed = report_failures(&roster);
        warn(&subjects);
        mention_programs(&subjects, &self.matrix.spec().processes);
        let jobs = self.engines.jobs_among(&subjects, &roster, self.output.checker());
        let finished = self.limits.within(|limits| Pool::new(limits).run(&jobs))?;
        Ok(failed.max(conclude(&finished, &roster, &self.output, self.engines.keep.as_deref())?))
    }

    /// An error in a description is shown like any result, since the next save may mend it.
    fn keep_checking(&self) -> Ran {
        let mut watched = Watched::default();
        watched.add_locks(&self.matrix.spec());
        if !watched.has_a_file() {
            report_failures(&self.subjects()?.1);
            return Err(Diagnostic::new("there is no file to watch").help("`doorway show NAME > mine.mutex` makes one"));
        }
        loop {
            watched.add_locks(&self.matrix.spec());
            match self.check() {
                _ if is_interrupted() => return Ok(Exit::Interrupted),
                Err(error) => console::diagnose(&error),
                Ok(_) => {}
            }
            console::say("\nwatching for the next save; Ctrl-C ends this\n");
            if !watched.wait_for_a_save() {
                return Ok(Exit::Interrupted);
            }
        }
    }
}
