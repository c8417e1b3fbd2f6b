//! Runs the claims of papers on the engines.

use super::claim::Claim;
use super::judge::judge;
use super::paper::Paper;
use super::selection::Selection;
use crate::checker;
use crate::engine::budget::Limits;
use crate::language::Diagnostic;
use crate::matrix::pool::Pool;
use crate::matrix::{Done, EngineName, Engines, Job, Record, Subject};

/// One name, or one path in a setting, can stand for other descriptions in another folder.
fn is_same_lock(one: &Subject, other: &Subject) -> bool {
    let [own, others] = [one, other].map(|subject| subject.lock.all().into_iter().map(|lock| &lock.source));
    one.lock.settings == other.lock.settings && own.eq(others)
}

/// The models that the claims are about, each once and with all its questions.
fn subjects(papers: &[Paper], selection: Selection) -> Vec<Subject> {
    let single =
        papers.iter().flat_map(|paper| selection.of(paper)).map(|expected| (expected.is_large, &expected.subject));
    let rungs = papers.iter().flat_map(|paper| selection.graded(paper)).flat_map(|graded| &graded.rungs);
    let mut subjects: Vec<(bool, Subject)> = Vec::new();
    for (wants_large, wanted) in single.chain(rungs.map(|rung| (false, rung))) {
        let is_same = |(is_large, subject): &&mut (bool, Subject)| {
            (*is_large, &subject.setup) == (wants_large, &wanted.setup) && is_same_lock(subject, wanted)
        };
        let Some((_, subject)) = subjects.iter_mut().find(is_same) else {
            subjects.push((wants_large, wanted.clone()));
            continue;
        };
        subject.tolerates = subject.tolerates.or(wanted.tolerates);
        if !subject.questions.contains(&wanted.questions[0]) {
            subject.questions.extend(wanted.questions.clone());
        }
    }
    subjects.into_iter().map(|(_, subject)| subject).collect()
}

/// Runs the selected claims of the papers on the engines.
pub fn reproduce(
    papers: &[Paper],
    selection: Selection,
    engines: &Engines,
    runs: checker::Options,
    limits: &Limits,
) -> Result<(Vec<Done>, Vec<Claim>), Diagnostic> {
    // The usual cells are many and small, so each gets a thread; a large one gets them all.
    let builtin_jobs = if selection.full { 1 } else { limits.threads };
    let mut jobs = engines.jobs(&subjects(papers, selection), runs);
    // Who names an engine means the claims that it is for, unless there is none.
    let is_suited = |job: &Job| job.engine.suits(job.subject.setup.every_n);
    let with_claims: Vec<EngineName> = jobs.iter().filter(|job| is_suited(job)).map(|job| job.engine).collect();
    jobs.retain(|job| is_suited(job) || !with_claims.contains(&job.engine));
    let finished = Pool { builtin_jobs, ..Pool::new(limits) }.run(&jobs);
    let mut claims = Vec::new();
    for paper in papers {
        let own = subjects(std::slice::from_ref(paper), selection);
        let is_own = |done: &&Done| own.iter().any(|subject| is_same_lock(subject, &done.job.subject));
        let records: Vec<Record> = finished.iter().filter(is_own).flat_map(|done| done.records.concat()).collect();
        claims.extend(judge(paper, selection, &records));
        if engines.chosen().contains(&EngineName::Builtin) {
            claims.extend(super::schedules::judge(paper, limits)?);
        }
    }
    Ok((finished, claims))
}
