//! Threads that access the registers directly, for `templates/tla/sequentially_consistent.tla`.

use super::encoding::{Encoding, Variable};

pub struct SequentiallyConsistent;

impl Encoding for SequentiallyConsistent {
    fn write(&self) -> &'static str {
        "Write"
    }

    fn room_for_write(&self) -> Option<&'static str> {
        None
    }

    fn accesses(&self) -> &'static [&'static str] {
        &[]
    }

    fn first_access_history(&self) -> &'static [Variable] {
        &[("accessed", "the competing threads that have made the first access of their lock")]
    }

    fn marker_history(&self) -> &'static [Variable] {
        &[("passed", "the competing threads that have passed their doorway")]
    }
}
