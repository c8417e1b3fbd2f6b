//! A matrix whose results are kept, so that running it again does only what is missing or changed.

mod corrections;
mod key;
mod plan;
mod reasons;
pub mod slurm;
mod store;

use std::sync::{Arc, OnceLock};

use crate::engine::answer::Answer;
use crate::engine::budget::Limits;
use crate::engine::stop::Stop;
use crate::host::signals::is_interrupted;
use crate::matrix::pool::Pool;
use crate::matrix::{Done, Job, Record, Subject};
use crate::question::Question;
use corrections::{CORRECTIONS, Correction};
pub use key::Key;
pub use plan::Plan;
pub use store::Store;
use store::Stored;

/// A plan's jobs, and what is known of each of their questions.
pub struct Batch {
    pub store: Arc<Store>,
    jobs: Vec<Job>,
    cells: Vec<Vec<Slot>>,
    /// The first result that could not be stored.
    pub trouble: OnceLock<String>,
}

struct Slot {
    key: Key,
    stored: Stored,
}

/// Some questions of one job.
pub struct Work {
    job: usize,
    questions: Vec<usize>,
}

impl Batch {
    pub fn open(store: Store, jobs: Vec<Job>) -> Self {
        let slots = |job: &Job| {
            let slot = |question| Slot { key: store.key(job, question), stored: store.load(job, question) };
            job.subject.questions.iter().map(slot).collect()
        };
        Self { cells: jobs.iter().map(slots).collect(), store: Arc::new(store), jobs, trouble: OnceLock::new() }
    }

    pub fn size(&self) -> usize {
        self.cells.iter().map(Vec::len).sum()
    }

    /// Each correction that has set stored results aside, and how many.
    pub fn corrected(&self) -> Vec<(&'static Correction, usize)> {
        let set_aside_by = |correction: &Correction| {
            let is_cause =
                |slot: &&Slot| matches!(slot.stored, Stored::Outdated(cause) if cause.fault == correction.fault);
            self.cells.iter().flatten().filter(is_cause).count()
        };
        let counted = CORRECTIONS.iter().map(|correction| (correction, set_aside_by(correction)));
        counted.filter(|(_, cells)| *cells > 0).collect()
    }

    pub fn all_keys(&self) -> impl Iterator<Item = &Key> {
        self.cells.iter().flatten().map(|slot| &slot.key)
    }

    /// What has no final result, among the cells that are `wanted`.
    pub fn missing(&self, wanted: impl Fn(&Key) -> bool) -> Vec<Work> {
        let is_due = |slot: &Slot| !matches!(slot.stored, Stored::Final(_)) && wanted(&slot.key);
        let work = |(job, slots): (usize, &Vec<Slot>)| Work {
            job,
            questions: (0..slots.len()).filter(|&index| is_due(&slots[index])).collect(),
        };
        self.cells.iter().enumerate().map(work).filter(|work| !work.questions.is_empty()).collect()
    }

    pub fn keys(&self, work: &Work) -> Vec<Key> {
        work.questions.iter().map(|&question| self.cells[work.job][question].key.clone()).collect()
    }

    /// Stores each result as soon as it is known. Returns the jobs that were run, for their transcripts.
    pub fn run(&mut self, work: &[Work], side_by_side: usize, limits: &Limits) -> Vec<Done> {
        let narrowed = |work: &Work| {
            let job = &self.jobs[work.job];
            let questions = work.questions.iter().map(|&question| job.subject.questions[question].clone()).collect();
            Job { subject: Subject { questions, ..job.subject.clone() }, ..job.clone() }
        };
        let store = Arc::clone(&self.store);
        let on_answer = Arc::new(move |job: &Job, question: &Question, answer: &Answer| {
            let records = job.records(question, answer.clone());
            // The job may yet do better on a cell without a whole answer. If this write fails, `on_done` tries again.
            if records.iter().all(|record| !record.is_unfinished() && record.refused.is_none()) {
                let _ = store.save(job, question, &records);
            }
        });
        let on_done = |done: &Done| {
            for (question, records) in done.job.subject.questions.iter().zip(&done.records) {
                let was_cut_short = is_interrupted() && records.iter().any(Record::is_unfinished);
                if !was_cut_short && let Err(error) = self.store.save(&done.job, question, records) {
                    let _ = self.trouble.set(error.to_string());
                }
            }
        };
        let pool =
            Pool { limits, builtin_jobs: side_by_side, external_jobs: side_by_side, on_answer, on_done: &on_done };
        let finished = pool.run(&work.iter().map(narrowed).collect::<Vec<_>>());
        for (work, done) in work.iter().zip(&finished).filter(|_| finished.len() == work.len()) {
            for (&question, records) in work.questions.iter().zip(&done.records) {
                self.cells[work.job][question].stored = Stored::Final(records.clone());
            }
        }
        finished
    }

    /// Every job with its results, in the order of the plan. A missing or outdated one is `unknown`.
    pub fn results(&self, just_run: &[Done]) -> Vec<Done> {
        let transcripts: rustc_hash::FxHashMap<String, &Done> =
            just_run.iter().map(|done| (done.job.label(), done)).collect();
        let done = |(job, slots): (&Job, &Vec<Slot>)| Done {
            job: job.clone(),
            records: job
                .subject
                .questions
                .iter()
                .zip(slots)
                .map(|(question, slot)| slot.records(job, question))
                .collect(),
            transcript: transcripts.get(&job.label()).map(|done| done.transcript.clone()).unwrap_or_default(),
        };
        self.jobs.iter().zip(&self.cells).map(done).collect()
    }
}

impl Slot {
    fn records(&self, job: &Job, question: &Question) -> Vec<Record> {
        let reason = match &self.stored {
            Stored::Final(records) | Stored::Open(records) => return records.clone(),
            Stored::Outdated(correction) => format!("its stored result must be run again: {correction}"),
            Stored::Nothing => "no result: its task has not finished, or was cancelled".to_owned(),
        };
        job.records(question, Answer::unknown(Stop::Failed(reason)))
    }
}
