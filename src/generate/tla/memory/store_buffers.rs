//! Threads with a store buffer each, for `templates/tla/store_buffers.tla`. A write ends when it reaches memory.

use super::encoding::{Encoding, Variable};

pub struct StoreBuffers;

impl Encoding for StoreBuffers {
    fn write(&self) -> &'static str {
        "Issue"
    }

    fn room_for_write(&self) -> Option<&'static str> {
        Some("(Len(buffer[i]) < BufferSize)")
    }

    fn accesses(&self) -> &'static [&'static str] {
        &["issue"]
    }

    fn first_access_history(&self) -> &'static [Variable] {
        &[("untilAccessed", "for each thread, the flushes until its first access is over")]
    }

    fn marker_history(&self) -> &'static [Variable] {
        &[
            ("untilPassed", "for each thread, the flushes until its doorway is over"),
            ("wrote", "the competing threads that have written in their lock"),
        ]
    }
}
