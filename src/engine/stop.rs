//! Why an engine gave up.

use std::time::Duration;

use crate::trace::replay::FAILURE;

/// The answer is then `unknown`, or a violation that is partial.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Stop {
    #[error("timed out after {}", humantime::format_duration(*.0))]
    Timeout(Duration),
    #[error("needs more than the memory limit of {} MiB", .0 >> 20)]
    Memory(usize),
    #[error("interrupted")]
    Interrupted,
    #[error("{0}")]
    Failed(String),
    /// The engine gave a run that the semantics does not allow.
    #[error("{FAILURE} ({0}); please report this as a fault of doorway")]
    WrongRun(String),
    /// This search cannot tell, and another may.
    #[error("{0}")]
    Unsuited(String),
}

impl Stop {
    pub fn is_time_or_memory(reason: &str) -> bool {
        ["timed out after", "needs more than the memory limit"].iter().any(|start| reason.starts_with(start))
    }

    /// Whether a reason is that of a limit, so that trying again within the same limits is no use.
    pub fn is_limit(reason: &str) -> bool {
        let starts =
            ["timed out after", "needs more than the memory limit", "above ", "no violation with", "violated with"];
        starts.iter().any(|start| reason.starts_with(start))
    }
}
