//! `doorway needs`.

use std::collections::BTreeMap;
use std::path::Path;

use super::shared::{LimitOptions, PropertyParser, Runs, mention_programs, report_failures, style, warn};
use super::{Exit, Ran, console};
use crate::engine::budget::Limits;
use crate::host::signals::is_interrupted;
use crate::language::{Diagnostic, catalogue};
use crate::matrix::{Entrant, Roster, Spec, Subject};
use crate::model::Lock;
use crate::needs::{self, Asked};
use crate::options::{Assignment, Numbers, OrAll, ProcessCounts, Word};
use crate::question::{Fairness, Property};
use crate::report::{self, Format, Style};

const EXAMPLES: &str = "\
Examples:
  doorway needs peterson
  doorway needs dekker --property mutex --runs all
  doorway needs mine.mutex -n 2 --with-fences 1 > fenced.mutex
  doorway needs --catalogue -n 2 --format markdown";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Needs {
    /// A name from `doorway list`, or the path of a description
    #[arg(value_name = "LOCK", required_unless_present = "catalogue")]
    lock: Vec<String>,

    /// Takes every lock of the catalogue that admits the numbers of processes, and gives each one row
    #[arg(long, conflicts_with_all = ["lock", "set", "with_fences"])]
    catalogue: bool,

    /// Numbers of processes: 3, 2,3 or 2..4 [default: 3, or the nearest that the lock allows]
    #[arg(short = 'n', long, value_name = "N", value_delimiter = ',', value_parser = ProcessCounts::parse)]
    processes: Vec<ProcessCounts>,

    /// Sets a param or a used lock, as in values=3 or inner=dekker
    #[arg(long, value_name = "NAME=VALUE", value_parser = Assignment::<String>::parse)]
    set: Vec<Assignment<String>>,

    /// The properties to keep [default: mutex,deadlock-freedom,starvation-freedom; for a program, progress and
    /// any invariants]
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = PropertyParser, hide_possible_values = true)]
    property: Vec<OrAll<Property>>,

    /// Which runs count for liveness: none, weak, just-s, just-i, just-a [default: weak]
    #[arg(long, value_name = "KINDS", value_delimiter = ',', value_parser = Fairness::parse)]
    fairness: Vec<Fairness>,

    /// The bound that a property with a bound must keep [default: any finite one]
    #[arg(long, value_name = "B", value_parser = Numbers::parse)]
    bound: Option<Numbers>,

    /// Asks only about the runs in which no nat passes this value [default: all values]
    #[arg(long, value_name = "K", value_parser = Numbers::parse)]
    values_up_to: Option<Numbers>,

    #[command(flatten)]
    limits: LimitOptions,

    /// table, json, csv, markdown, latex or html
    #[arg(long, value_name = "FORMAT", default_value = "table", value_parser = Format::parse, help_heading = "Output")]
    format: Format,

    /// With all, shows the run that breaks at each step down; with first, only the first of those
    #[arg(long, value_name = "WHICH", default_value = "none", value_parser = Runs::parse, help_heading = "Output")]
    runs: Runs,

    /// Prints the description with the fences of this set put in, counting from 1
    #[arg(long, value_name = "SET", conflicts_with_all = ["format", "runs"], help_heading = "Output")]
    with_fences: Option<usize>,
}

impl Needs {
    pub fn run(self) -> Ran {
        let mut roster = Roster::of(&self.lock);
        let subjects = self.subjects(&mut roster)?;
        if self.with_fences.is_some() && subjects.len() + roster.failures.len() != 1 {
            return Err(Diagnostic::new("`--with-fences` prints one description").help("name one lock, with one `-n`"));
        }
        warn(&subjects);
        mention_programs(&subjects, &self.processes);
        let mut results = self.limits.within(|limits| self.find_each(&subjects, &mut roster, limits)).flatten()?;
        let failed = report_failures(&roster);
        if self.runs == Runs::First {
            results.iter_mut().for_each(|needs| needs.steps_down.truncate(1));
        }
        if let Some(number) = self.with_fences {
            return results.first().map_or(Ok(failed), |found| print_with_fences(found, number));
        }
        let style = Style { all_runs: Some(true), ..style(self.format) };
        let rendered = report::needs::render(&results, &roster.failures, self.catalogue, style);
        console::print(&rendered.map_err(Diagnostic::new)?)?;
        Ok(failed.max(if results.iter().all(|needs| needs.complete) { Exit::Success } else { Exit::Unknown }))
    }

    fn find_each(
        &self,
        subjects: &[Subject],
        roster: &mut Roster,
        limits: &Limits,
    ) -> Result<Vec<needs::Needs>, Diagnostic> {
        let mut results = Vec::new();
        for subject in subjects.iter().take_while(|_| !is_interrupted()) {
            match needs::find(subject, self.runs != Runs::None, limits) {
                Ok(mut found) => {
                    found.has_namesake = roster.has_namesake(&found.algorithm);
                    results.push(found);
                }
                Err(error) => roster.excuse(Entrant::of(&subject.lock), error)?,
            }
        }
        Ok(results)
    }

    fn subjects(&self, roster: &mut Roster) -> Result<Vec<Subject>, Diagnostic> {
        let spec = Spec {
            lock: self.lock.clone(),
            processes: self.processes.clone(),
            set: self.set.clone(),
            property: self.property.clone(),
            fairness: self.fairness.clone(),
            bounds: self.bound.iter().cloned().collect(),
            values_up_to: self.values_up_to.iter().cloned().collect(),
            ..Spec::default()
        };
        if !self.catalogue {
            return Asked::new(spec)?.subjects(&mut self.limits.room(), roster);
        }
        let mut subjects = Vec::new();
        for name in catalogue::names() {
            let lock = Lock::load(name, Path::new(catalogue::NO_FOLDER), &BTreeMap::new())?;
            let admitted = |count: OrAll<usize>| match count {
                OrAll::One(count) => {
                    lock.allowed_processes().contains(&count).then(|| ProcessCounts::exactly(count as u32))
                }
                OrAll::All => Some(ProcessCounts::ALL),
            };
            let processes: Vec<_> = self.processes.iter().flat_map(ProcessCounts::each).filter_map(admitted).collect();
            if !processes.is_empty() || self.processes.is_empty() {
                subjects.extend(Asked::new(Spec { processes, ..spec.clone() })?.subjects_of(lock)?);
            }
        }
        Ok(subjects)
    }
}

/// The description goes to a file, so what the table would have said of it goes to standard error.
fn print_with_fences(found: &needs::Needs, number: usize) -> Ran {
    let text = match found.description_with_fences(number) {
        Err(error) if !found.complete && number > 0 && found.set_of_fences(number).is_none() => {
            console::diagnose(&error);
            return Ok(Exit::Unknown);
        }
        text => text?,
    };
    console::print(&text)?;
    let not_kept = [found.dropped.in_short(), found.undecided.in_short()].concat();
    if !not_kept.is_empty() {
        let kept = found.kept.in_short().join(", ");
        console::say(&format!("note: these fences are for {kept}, and not for {}", not_kept.join(", ")));
    }
    if !found.keeps_own_fences(number) {
        console::say(
            "note: the set is shown to be enough only without the description's own fences, so those are now `skip`",
        );
    }
    if !found.complete {
        console::say(&format!("note: the search was incomplete: {}", found.reasons.join("; ")));
    }
    Ok(if found.complete { Exit::Success } else { Exit::Unknown })
}
