//! The time and memory that an engine may use, and how it says what it is doing.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use super::answer::Answer;
use super::stop::Stop;
use crate::host::clock::Stopwatch;
use crate::host::machine::{address_space_left, free_memory};
use crate::host::signals::is_interrupted;
use crate::host::threads::cores;
use crate::question::Question;

/// The stack of each thread of a search, in bytes.
pub const SEARCH_STACK: usize = 16 << 20;

/// What an engine tells while it works.
pub enum News<'a> {
    /// What it is doing.
    Working(&'a str),
    /// One answer, ahead of those to the other questions.
    Answered(&'a Question, &'a Answer),
}

pub type Progress = Arc<dyn Fn(News<'_>) + Send + Sync>;

#[derive(Clone)]
pub struct Limits {
    pub threads: usize,
    pub timeout: Option<Duration>,
    /// In bytes.
    pub memory: usize,
    pub progress: Progress,
}

impl Default for Limits {
    fn default() -> Self {
        Self { threads: cores(), timeout: None, memory: free_memory() / 10 * 8, progress: Arc::new(|_| {}) }
    }
}

impl Limits {
    /// The same, lowered to what a limit on the address space leaves. Past that, an allocation would abort.
    pub fn within_address_space(self) -> Self {
        let Some(left) = address_space_left() else { return self };
        let threads = self.threads.min(left / 4 / SEARCH_STACK).max(1);
        let memory = self.memory.min(left.saturating_sub(threads * SEARCH_STACK) / 10 * 7);
        Self { threads, memory, ..self }
    }
}

/// Limits with a running clock.
#[derive(Clone)]
pub struct Budget {
    pub limits: Limits,
    started: Stopwatch,
    used: Arc<AtomicUsize>,
    /// What the work is a part of, for its reports.
    phases: String,
    /// Whether its answers are those that the user asked for.
    announces: bool,
}

impl Budget {
    pub fn start(limits: &Limits) -> Self {
        Self {
            limits: limits.clone(),
            started: Stopwatch::start(),
            used: Arc::default(),
            phases: String::new(),
            announces: true,
        }
    }

    /// A new clock, `spent` into its time, on the same memory.
    pub fn restart(&self, spent: Duration) -> Self {
        let started = Stopwatch::start_at(spent).unwrap_or(self.started);
        Self { started, ..self.clone() }
    }

    /// The same, with a moment left to show what a search found just as its time ran out.
    pub fn with_grace(&self) -> Self {
        const GRACE: Duration = Duration::from_millis(300);
        let timeout = self.limits.timeout.map(|timeout| timeout.saturating_sub(GRACE));
        self.restart(timeout.map_or(self.elapsed(), |latest| latest.min(self.elapsed())))
    }

    /// The same budget, whose reports name a phase.
    pub fn during(&self, phase: &str) -> Self {
        Self { phases: format!("{}{phase}, ", self.phases), ..self.clone() }
    }

    /// The same, for a phase that answers other questions than the user's, and so announces nothing.
    pub fn within(&self, phase: &str) -> Self {
        Self { announces: false, ..self.during(phase) }
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn check(&self) -> Result<(), Stop> {
        match self.limits.timeout {
            _ if is_interrupted() => Err(Stop::Interrupted),
            Some(timeout) if self.elapsed() >= timeout => Err(Stop::Timeout(timeout)),
            _ => Ok(()),
        }
    }

    /// `check`, for loops too hot to read the clock in every round.
    #[inline]
    pub fn check_sometimes(&self, round: usize) -> Result<(), Stop> {
        if round.is_multiple_of(1 << 14) { self.check() } else { Ok(()) }
    }

    pub fn report(&self, progress: &str) {
        // An external tool's memory is not booked here.
        let memory = match self.used() >> 20 {
            0 => String::new(),
            used => format!(", {used} of {} MiB", self.limits.memory >> 20),
        };
        (self.limits.progress)(News::Working(&format!("{}{progress}{memory}", self.phases)));
    }

    /// Hands over a finished answer at once, so that a batch keeps it even if a later question never ends.
    pub fn announce(&self, question: &Question, answer: &Answer) {
        if self.announces {
            (self.limits.progress)(News::Answered(question, answer));
        }
    }

    pub fn used(&self) -> usize {
        self.used.load(Relaxed)
    }

    /// Books memory before it is allocated, so that running out is an error and not the kernel's kill.
    pub fn reserve(&self, bytes: usize) -> Result<Reservation, Stop> {
        let mut reservation = Reservation { bytes: 0, limit: self.limits.memory, used: Arc::clone(&self.used) };
        reservation.resize(bytes)?;
        Ok(reservation)
    }
}

/// Booked memory, given back on drop.
#[derive(Debug)]
pub struct Reservation {
    bytes: usize,
    limit: usize,
    used: Arc<AtomicUsize>,
}

impl Reservation {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn resize(&mut self, bytes: usize) -> Result<(), Stop> {
        let change = |used: usize| (used - self.bytes).checked_add(bytes).filter(|&used| used <= self.limit);
        self.used.fetch_update(Relaxed, Relaxed, change).map_err(|_| Stop::Memory(self.limit))?;
        self.bytes = bytes;
        Ok(())
    }

    pub fn grow(&mut self, bytes: usize) -> Result<(), Stop> {
        self.resize(self.bytes.saturating_add(bytes))
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.used.fetch_sub(self.bytes, Relaxed);
    }
}
