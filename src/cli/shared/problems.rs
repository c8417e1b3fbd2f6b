//! Notes, warnings and errors on standard error.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use rustc_hash::FxHashSet;
use strum::VariantArray;

use super::evidence::keep_evidence;
use super::output::Runs;
use crate::cli::{Exit, console};
use crate::language::{Diagnostic, Source};
use crate::matrix::compare::disagreements;
use crate::matrix::{Done, EngineName, Engines, Record, Roster, Subject};
use crate::model::{self, Lock};
use crate::options::{OrAll, ProcessCounts};
use crate::papers::Paper;
use crate::report::{run_as_text, shortened_run_as_text};

pub fn mention_encoding(source: &Source) {
    if let Some(guess) = source.guess {
        console::say(&format!("note: `{}` {guess}", source.name));
    }
}

pub fn warn_of_papers(papers: &[Paper]) {
    papers.iter().for_each(|paper| mention_encoding(&paper.source));
    let subjects = papers.iter().flat_map(|paper| {
        let graded = paper.graded.iter().flat_map(|cell| &cell.rungs);
        paper.expectations.iter().map(|expected| &expected.subject).chain(graded)
    });
    warn_of_passed_over(subjects.map(|subject| &*subject.lock));
}

/// Warns, once for each, of the files that a lock of the catalogue has won over.
pub fn warn_of_passed_over<'a>(locks: impl IntoIterator<Item = &'a Lock>) {
    let used = locks.into_iter().flat_map(Lock::all);
    let files: BTreeMap<_, _> = used.filter_map(|lock| Some((lock.source.passed_over.as_ref()?, &lock.name))).collect();
    for (path, name) in files {
        let message = format!("`{name}` is the lock of the catalogue, so the file `{}` is not read", path.display());
        let file = path.file_name().unwrap_or_default().display();
        console::diagnose(&Diagnostic::new(message).help(format!("to name the file, write `./{file}`")).warning());
    }
}

/// `--engine all` takes what is installed, which may be less than the user thinks.
pub fn mention_missing(engines: &Engines, asks_every_n: bool) {
    let chosen = engines.chosen_for(asks_every_n);
    let is_missing = |engine: &&EngineName| !chosen.contains(engine) && (asks_every_n || engine.suits(false));
    let missing: Vec<String> = EngineName::VARIANTS.iter().filter(is_missing).map(EngineName::to_string).collect();
    if engines.engine.contains(&OrAll::All) && !missing.is_empty() {
        console::say(&format!(
            "note: not installed, so left out: {}; `doorway doctor` says how to get it",
            missing.join(" and ")
        ));
    }
}

/// Warns of likely slips in the user's own descriptions, each once.
pub fn warn(subjects: &[Subject]) {
    warn_of_passed_over(subjects.iter().map(|subject| &*subject.lock));
    let mut read = FxHashSet::default();
    let locks = subjects.iter().flat_map(|subject| subject.lock.all());
    locks.filter(|lock| read.insert(&lock.source.name)).for_each(|lock| mention_encoding(&lock.source));
    let mut said = FxHashSet::default();
    let may_warn = |subject: &&Subject| subject.lock.source.path.is_some() || !subject.lock.used.is_empty();
    for warning in subjects.iter().filter(may_warn).flat_map(|subject| model::graph::lint::warnings(&subject.model)) {
        let place = warning.span.as_ref().map(|span| (span.source.name.clone(), span.range.start));
        if said.insert((warning.message.clone(), place)) {
            console::diagnose(&warning);
        }
    }
}

/// `-n` may be meant for the locks beside a program, so it is no error.
pub fn mention_programs(subjects: &[Subject], asked: &[ProcessCounts]) {
    let programs = subjects.iter().filter(|subject| subject.model.is_program() && !asked.is_empty());
    for name in BTreeSet::from_iter(programs.map(|subject| &subject.lock.source.name)) {
        console::say(&format!("note: `{name}` has no `lock`, so `-n` does not apply to it"));
    }
}

/// Reports the error of each lock that is not checked, once for all its settings.
pub fn report_failures(roster: &Roster) -> Exit {
    let mut said = FxHashSet::default();
    for failure in roster.failures.iter().filter(|failure| said.insert((failure.lock.name(), &failure.reason))) {
        console::diagnose(&failure.diagnostic());
    }
    if roster.failures.is_empty() { Exit::Success } else { Exit::Error }
}

/// Reports the errors of descriptions, each once and with its run, and the engines' warnings.
pub fn report_problems(records: &[Record]) {
    report_problems_with(records, Runs::First);
}

pub fn report_problems_with(records: &[Record], runs: Runs) {
    let mut said = FxHashSet::default();
    let as_text = if runs == Runs::All { run_as_text } else { shortened_run_as_text };
    let steps = |run: &crate::trace::Run| as_text(run, console::wants_colour(&std::io::stderr()));
    for record in records {
        let mut is_new = |text: &String| said.insert((record.cell.path.as_ref(), text.clone()));
        if let Some(warning) = record.warning.as_ref().filter(|warning| is_new(warning)) {
            console::diagnose(&Diagnostic::new(warning).warning());
        }
        if let Some(reason) = record.reason.as_ref().filter(|reason| record.is_error() && is_new(reason)) {
            console::diagnose(&record.error.clone().unwrap_or_else(|| Diagnostic::new(reason)));
            if let Some(run) = record.run.as_ref().filter(|_| runs != Runs::None) {
                let (lock, registers) = (record.cell.of_its_run().lock_text(), record.cell.registers);
                console::say(&format!("\nA run that leads there ({lock}, {registers}):\n\n{}", steps(run)));
            }
        }
        // An error has no other notes than that of a violation beside it.
        for note in record.notes.iter().filter(|note| record.is_error() && is_new(note)) {
            console::say(&format!("note: {note}"));
            if let Some(run) = record.violation.as_ref().filter(|_| runs != Runs::None) {
                let (lock, registers) = (record.cell.of_its_run().lock_text(), record.cell.registers);
                console::say(&format!("\nThat run ({lock}, {registers}):\n\n{}", steps(run)));
            }
        }
    }
}

/// If engines disagree, keeps their files in `keep`, or else here.
pub fn report_disagreements(finished: &[Done], records: &[Record], keep: Option<&Path>) -> Exit {
    let found = disagreements(records);
    if found.is_empty() {
        return Exit::Success;
    }
    let kept = keep_evidence(finished, &found, keep.unwrap_or(Path::new(".")))
        .or_else(|_| keep_evidence(finished, &found, &std::env::temp_dir()));
    let evidence = kept.map_or_else(
        |error| format!("their files could not be kept: {error}"),
        |folder| format!("their files are in {}", folder.display()),
    );
    console::diagnose(
        &Diagnostic::new(format!("the engines disagree on {} cell(s), so one of them is wrong", found.len()))
            .help(evidence),
    );
    Exit::Disagreement
}
