//! The steps of store buffers. A buffer is a part of its process's state, so they are edges of that automaton.

use super::unfold::Unfolder;
use super::unfolded::{Branch, Flush, Unfolding};
use super::{Cells, Label, System, Unbuilt};
use crate::model::semantics::Event;
use crate::model::semantics::process::{Interpreter, Process};

/// A summary that is longer than this is given up.
const MOST_BUFFERED: usize = 16;

impl Unfolder<'_> {
    /// The steps that its store buffer can make.
    pub(super) fn flushes(
        &mut self,
        unfolding: &mut Unfolding,
        interpreter: &mut Interpreter,
        process: &Process,
    ) -> Result<Box<[Flush]>, Unbuilt> {
        let Some(((register, value), nexts)) = interpreter.flush(process) else { return Ok(Box::default()) };
        if process.buffer.writes.len() > MOST_BUFFERED.max(self.model.sizing.buffer) {
            return Err(self.too_large("a store buffer holds too many different writes"));
        }
        let branch = Branch { value, targets: self.number(unfolding, nexts)? };
        let mut flushes = vec![Flush { register, is_progress: true, branch }];
        let (repeats, buffer, is_progress) = process.buffer.repeats();
        for &(register, value) in repeats {
            let targets = self.number(unfolding, vec![Process { buffer: buffer.clone(), ..process.clone() }])?;
            flushes.push(Flush { register, is_progress, branch: Branch { value, targets } });
        }
        Ok(flushes.into())
    }
}

impl System<'_> {
    #[inline(never)]
    pub(super) fn flush<C: Cells>(&self, state: &C, process: usize, flush: &Flush, emit: &mut impl FnMut(Label, C)) {
        let label = Label::of_buffer(self.threads(), process, flush.is_progress);
        let mut next = self.registers[flush.register].storing(state, flush.branch.value);
        next.record(|| vec![(Event::Flush(process), None)]);
        self.land(next, process, &flush.branch.targets, &mut |next| emit(label, next));
    }
}
