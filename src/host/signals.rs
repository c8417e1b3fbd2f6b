//! Ctrl-C, and the other signals that ask the process to end.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Every engine polls this, so that child processes and their files are cleaned up.
pub fn is_interrupted() -> bool {
    INTERRUPTED.load(Relaxed)
}

/// The first signal lets every engine clean up. A second one does not wait.
#[cfg(feature = "cli")]
pub fn catch_interrupts() {
    let _ = ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Relaxed) {
            std::process::exit(130);
        }
    });
}
