//! What a counterexample depends on. It stays one under every choice that leaves those things alone.

use std::collections::{BTreeSet, VecDeque};

use crate::trace::{Action, Run, Step};

/// The declared names of the registers on which accesses overlap. Any model allows what the others do.
pub fn overlapped_registers(run: &Run) -> BTreeSet<&str> {
    let registers = run.steps.iter().filter(|step| step.overlaps).filter_map(|step| step.register.as_deref());
    registers.map(|register| register.split('[').next().unwrap_or(register)).collect()
}

/// The files and lines of the writes that their process overtakes while they are buffered.
///
/// Later writes do not count: behind a fence they would only come later, and no other process can tell.
/// A request does, since a doorway can end with it, and a wait that starts later counts fewer entries.
pub fn overtaken_writes(run: &Run) -> BTreeSet<(usize, usize)> {
    let round =
        run.loops.last().filter(|last| last.end == run.steps.len()).map_or(&[][..], |last| &run.steps[last.clone()]);
    // A write of the last round reaches memory in a later one, if it does at all.
    let rounds = run.steps.iter().map(|step| step.buffer.len()).max().unwrap_or(0) + 1;
    let later = std::iter::repeat_n(round, rounds).flatten();
    let steps = run.steps.iter().map(|step| (step, true)).chain(later.map(|step| (step, false)));
    let mut buffers: Vec<VecDeque<Option<&Step>>> = vec![VecDeque::new(); run.processes];
    let mut overtaken = Vec::new();
    for (step, is_first_time) in steps {
        let Some(buffer) = step.process.map(|process| &mut buffers[process]) else { continue };
        match step.action {
            Action::Issue => buffer.push_back(is_first_time.then_some(step)),
            Action::Flush => drop(buffer.pop_front()),
            _ => overtaken.extend(buffer.iter().flatten().copied()),
        }
    }
    // Behind a fence that is never passed, the process would not be where the run leaves it.
    overtaken.extend(buffers.into_iter().flatten().flatten());
    overtaken.into_iter().filter_map(|write| Some((write.file, write.line?))).collect()
}
