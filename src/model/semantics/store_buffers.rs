//! What a process does with its store buffer.

use super::process::{Interpreter, Process};
use crate::model::graph::sizing::WhenFull;
use crate::model::graph::{Op, Section};
use crate::model::memory::store_buffers::{Buffered, Store};

impl Interpreter<'_> {
    pub(super) fn is_full(&self, process: &Process) -> bool {
        self.model.memory.buffer_size().is_some_and(|size| process.buffer.writes.len() >= size)
    }

    /// Whether its next write goes to its store buffer.
    pub fn buffers(&self, process: &Process) -> bool {
        let instruction = &self.model.code[process.at];
        self.model.memory.has_store_buffers() && matches!(instruction.op, Op::Write { .. }) && !instruction.joined
    }

    /// Puts a write into the buffer. `is_first` says that it is the first access of `lock`.
    pub(super) fn issue(&self, process: &mut Process, store: Store, is_first: bool) {
        let was_full = self.is_full(process);
        process.buffer.writes.push(Buffered {
            store,
            is_of_this_lock: self.model.section(process.at) == Section::Lock,
            ends_first_access: is_first,
            ends_doorway: is_first && !self.model.marks_doorway,
            repeated: Vec::new(),
        });
        match self.model.sizing.when_full {
            WhenFull::IsCutOff if was_full => process.is_cut_off = true,
            WhenFull::IsSummarised if was_full => process.buffer.summarise(),
            WhenFull::IsCutOff | WhenFull::IsSummarised | WhenFull::Waits => {}
        }
    }

    /// The oldest write of its store buffer, and the ways in which the process is left once that
    /// has gone to memory. A fence takes no step, so the last write takes the process past it.
    pub fn flush(&mut self, process: &Process) -> Option<(Store, Vec<Process>)> {
        let mut next = process.clone();
        let oldest = next.buffer.take_oldest().filter(|_| process.fault.is_none() && !process.is_cut_off)?;
        next.accessed |= oldest.ends_first_access;
        next.past_doorway |= oldest.ends_doorway;
        let is_released = next.buffer.is_empty() && matches!(self.model.code[next.at].op, Op::Fence);
        Some((
            oldest.store,
            if is_released { self.settle(Process { failed_assertion: None, ..next }) } else { vec![next] },
        ))
    }
}
