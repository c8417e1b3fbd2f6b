//! The options that limit threads, time and memory.

use std::time::Duration;

use crate::cli::console::ProgressLine;
use crate::engine::budget::Limits;
use crate::host::signals::is_interrupted;
use crate::language::Diagnostic;
use crate::matrix::Room;
use crate::options::{Bytes, Word};

#[derive(Debug, Clone, Copy, Default, clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct LimitOptions {
    /// How many threads to use [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,

    /// The time for each cell, as in 90s or 10m; after it the verdict is unknown [default: none]
    #[arg(long, value_name = "TIME", value_parser = Duration::parse)]
    pub timeout: Option<Duration>,

    /// The memory for all, as in 8G; past it the verdict is unknown [default: most of what is free]
    #[arg(long, value_name = "SIZE", value_parser = Bytes::parse)]
    pub memory: Option<Bytes>,
}

impl LimitOptions {
    pub fn room(self) -> Room {
        Room::within(self.memory.map(|bytes| bytes.0))
    }

    /// Runs `work` within these limits, with a progress line. After Ctrl-C there is no result.
    pub fn within<T>(self, work: impl FnOnce(&Limits) -> T) -> Result<T, Diagnostic> {
        let (usual, line) = (Limits::default(), ProgressLine::start());
        let threads = self.threads.map_or(usual.threads, usize::from);
        let limits = Limits {
            threads,
            timeout: self.timeout,
            memory: self.memory.map_or(usual.memory, |bytes| bytes.0),
            progress: line.reporter(),
        };
        let result = work(&limits.within_address_space());
        if is_interrupted() { Err(Diagnostic::new("interrupted")) } else { Ok(result) }
    }
}
