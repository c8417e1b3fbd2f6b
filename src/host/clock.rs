//! How much time has passed.

use std::time::{Duration, Instant};

#[derive(Debug, Clone, Copy)]
pub struct Stopwatch(Instant);

impl Stopwatch {
    pub fn start() -> Self {
        Self(Instant::now())
    }

    /// One that shows `spent` already. None if the system's clock does not reach that far back.
    pub fn start_at(spent: Duration) -> Option<Self> {
        Instant::now().checked_sub(spent).map(Self)
    }

    pub fn elapsed(self) -> Duration {
        self.0.elapsed()
    }
}
