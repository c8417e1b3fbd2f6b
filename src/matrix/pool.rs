//! Runs jobs side by side within one budget of threads and memory.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::job::{EngineName, Job};
use super::room::Room;
use super::work::Done;
use crate::engine::answer::Answer;
use crate::engine::budget::{Limits, News};
use crate::engine::stop::StopKind;
use crate::host::clock::Stopwatch;
use crate::host::machine::address_space_left;
use crate::host::signals::is_interrupted;
use crate::host::threads;
use crate::question::Question;

const WORKER_STACK: usize = 64 << 20;

/// Hears an answer while its job is still at work on other questions.
pub type OnAnswer = Arc<dyn Fn(&Job, &Question, &Answer) + Send + Sync>;

/// How many jobs run at once, and what happens to each as soon as it is done.
pub struct Pool<'a> {
    pub limits: &'a Limits,
    /// For the built-in checker, which can use every thread on one job.
    pub builtin_jobs: usize,
    /// For the external tools, which mostly use one.
    pub external_jobs: usize,
    pub on_answer: OnAnswer,
    pub on_done: &'a (dyn Fn(&Done) + Sync),
}

impl<'a> Pool<'a> {
    pub fn new(limits: &'a Limits) -> Self {
        Self {
            limits,
            builtin_jobs: 1,
            external_jobs: limits.threads,
            on_answer: Arc::new(|_, _, _| {}),
            on_done: &|_| {},
        }
    }

    /// The results in the order of the jobs. After Ctrl-C, only those that were started.
    pub fn run(&self, jobs: &[Job]) -> Vec<Done> {
        let (builtin, external): (Vec<usize>, Vec<usize>) =
            (0..jobs.len()).partition(|&index| jobs[index].engine == EngineName::Builtin);
        let mut room = Room::default();
        jobs.iter().for_each(|job| room.add(&job.subject));
        let (room, mut finished) = (&Mutex::new(room), Vec::new());
        for (indexes, workers) in [(builtin, self.builtin_jobs), (external, self.external_jobs)] {
            let (done, starved) = self.run_together(jobs, &indexes, workers, room);
            finished.extend(done);
            finished.extend(self.run_together(jobs, &starved, 1, room).0);
        }
        finished.sort_by_key(|(index, _)| *index);
        finished.into_iter().map(|(_, done)| done).collect()
    }

    /// Each worker has an equal share. Also returns the jobs whose share of memory was too small.
    fn run_together(
        &self,
        jobs: &[Job],
        indexes: &[usize],
        workers: usize,
        room: &Mutex<Room>,
    ) -> (Vec<(usize, Done)>, Vec<usize>) {
        // Counted apart, since the built-in checker's pace says nothing about an external tool's.
        let tally = &Arc::new(Tally { total: indexes.len(), done: AtomicUsize::new(0), started: Stopwatch::start() });
        let most_workers = address_space_left().map_or(usize::MAX, |left| 1 + left / 10 / WORKER_STACK);
        let workers = workers.min(indexes.len()).clamp(1, most_workers);
        let next = AtomicUsize::new(0);
        let (finished, starved) = (Mutex::new(Vec::new()), Mutex::new(Vec::new()));
        let work = || {
            while let Some(&index) = indexes.get(next.fetch_add(1, Relaxed)).filter(|_| !is_interrupted()) {
                match self.run_one(&jobs[index], workers, tally, room) {
                    Some(done) => finished.lock().unwrap_or_else(PoisonError::into_inner).push((index, done)),
                    None => starved.lock().unwrap_or_else(PoisonError::into_inner).push(index),
                }
            }
        };
        threads::run_on_several(workers, WORKER_STACK, work);
        (
            finished.into_inner().unwrap_or_else(PoisonError::into_inner),
            starved.into_inner().unwrap_or_else(PoisonError::into_inner),
        )
    }

    /// None if the job ran out of memory, and could have more by running alone.
    fn run_one(&self, job: &Job, workers: usize, tally: &Arc<Tally>, room: &Mutex<Room>) -> Option<Done> {
        let room = || room.lock().unwrap_or_else(PoisonError::into_inner);
        let memory = self.limits.memory.saturating_sub(room().taken()) / workers;
        let share = self.share(workers, memory, job, tally);
        (share.progress)(News::Working("starting"));
        let mut answered = job.ask(&share);
        if workers == 1 {
            // The user knows the limit on all, and not what the matrix has left of it.
            answered.answers.iter_mut().for_each(|answer| answer.restate_memory_limit(self.limits.memory));
        }
        let done = job.recorded(answered);
        if workers > 1 && done.records.iter().flatten().any(|record| record.stop == StopKind::Memory) {
            return None;
        }
        for record in done.records.iter().flatten() {
            let of_examples = record.examples.iter().flat_map(|example| &example.run);
            record.run.iter().chain(&record.violation).chain(of_examples).for_each(|run| room().add_run(run));
        }
        (self.on_done)(&done);
        tally.done.fetch_add(1, Relaxed);
        Some(done)
    }

    fn share(&self, workers: usize, memory: usize, job: &Job, tally: &Arc<Tally>) -> Limits {
        let (report, tally) = (Arc::clone(&self.limits.progress), Arc::clone(tally));
        let (label, job, on_answer) = (job.label(), job.clone(), Arc::clone(&self.on_answer));
        Limits {
            threads: (self.limits.threads / workers).max(1),
            timeout: self.limits.timeout,
            memory,
            progress: Arc::new(move |news| match news {
                News::Working(text) => report(News::Working(&format!("{}{label}: {text}", tally.text()))),
                News::Answered(question, answer) => on_answer(&job, question, answer),
            }),
        }
    }
}

struct Tally {
    total: usize,
    done: AtomicUsize,
    started: Stopwatch,
}

impl Tally {
    fn text(&self) -> String {
        match self.done.load(Relaxed) {
            _ if self.total == 1 => String::new(),
            0 => format!("[0/{}] ", self.total),
            done => {
                let left = Duration::from_secs(
                    self.started.elapsed().mul_f64((self.total - done) as f64 / done as f64).as_secs(),
                );
                format!("[{done}/{}, about {} left] ", self.total, humantime::format_duration(left))
            }
        }
    }
}
