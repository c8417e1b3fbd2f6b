//! What was found for a user's own checks, as the values to expect from now on.

use rustc_hash::FxHashSet;

use super::{Expectation, Paper, Printed};
use crate::engine::answer::Bound;
use crate::language::Source;
use crate::matrix::{Done, EngineName, Record, Subject, Verdict};
use crate::model::uniform;
use crate::question::Refusal;

/// One claim for each cell that an engine decided. The built-in checker's answer goes first, as it says the most.
pub fn recorded(name: &str, finished: &[Done]) -> Paper {
    let mut finished: Vec<&Done> = finished.iter().collect();
    finished.sort_by_key(|done| done.job.engine != EngineName::Builtin);
    let mut seen = FxHashSet::default();
    let mut titles = Vec::new();
    let mut expectations = Vec::new();
    for done in finished {
        let subject = &done.job.subject;
        let title = &subject.lock.description.title;
        let title = if title.is_empty() { &subject.lock.name } else { title };
        if !titles.contains(title) {
            titles.push(title.clone());
        }
        for (question, records) in subject.questions.iter().zip(&done.records) {
            for record in records {
                let Some(printed) = value(record).filter(|_| seen.insert(&record.cell)) else { continue };
                expectations.push(Expectation {
                    source: "recorded".to_owned(),
                    subject: Subject { questions: vec![question.clone()], ..subject.clone() },
                    cell: record.cell.clone(),
                    printed,
                    found: None,
                    reason: None,
                    is_large: false,
                    place: None,
                });
            }
        }
    }
    Paper {
        name: name.to_owned(),
        title: titles.join("; "),
        source: Source::new(name, ""),
        expectations,
        graded: Vec::new(),
        schedules: Vec::new(),
    }
}

/// None if the record does not settle its cell.
fn value(record: &Record) -> Option<Printed> {
    if matches!(record.refused, Some(Refusal::Doorway | Refusal::Time)) {
        return Some(Printed::word("refused"));
    }
    if record.verdict == Verdict::Unknown || record.above.is_some() {
        return None;
    }
    if !record.cell.property.has_bound() || record.cell.asked.is_some() {
        return Some(Printed::Word(record.verdict.to_string()));
    }
    Some(match &record.per_process {
        Some(bounds) if uniform(bounds).is_none() => Printed::PerProcess(bounds.clone()),
        _ => Printed::Bound(record.bound.unwrap_or(Bound::Unbounded)),
    })
}
