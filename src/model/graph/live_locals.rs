//! Which locals may still be used, at each instruction.

use crate::model::Model;
use crate::model::semantics::process::Process;

/// For each instruction, one bit for each local.
pub struct LiveLocals(Vec<Vec<u64>>);

impl LiveLocals {
    /// Backward data flow, to a fixed point. The `observed` locals are live everywhere.
    pub fn of(model: &Model, observed: &[usize]) -> Self {
        let bits = |locals: &mut dyn Iterator<Item = usize>| {
            let mut words = vec![0_u64; model.locals.len().div_ceil(64)];
            locals.for_each(|local| words[local / 64] |= 1 << (local % 64));
            words
        };
        let used = |at: usize| {
            let reader = model.reader.filter(|_| at == model.enter);
            model.code[at].op.operands().into_iter().flat_map(|operand| operand.locals()).chain(reader)
        };
        let mut live: Vec<Vec<u64>> =
            (0..model.code.len()).map(|at| bits(&mut used(at).chain(observed.iter().copied()))).collect();
        let mut predecessors = vec![Vec::new(); model.code.len()];
        for at in 0..model.code.len() {
            model.successors(at).into_iter().for_each(|next| predecessors[next].push(at));
        }
        let mut pending: Vec<usize> = (0..model.code.len()).collect();
        while let Some(next) = pending.pop() {
            for &at in &predecessors[next] {
                let overwritten = bits(&mut model.code[at].op.overwritten().into_iter());
                let grown: Vec<u64> =
                    (0..overwritten.len()).map(|word| live[at][word] | live[next][word] & !overwritten[word]).collect();
                if grown != live[at] {
                    live[at] = grown;
                    pending.push(at);
                }
            }
        }
        Self(live)
    }

    /// Sets to 0 the locals that the process will not use before it overwrites them.
    pub fn forget_dead(&self, model: &Model, process: &mut Process) {
        for (index, local) in model.locals.iter().enumerate() {
            let is_live = |at: usize| self.0[at][index / 64] >> (index % 64) & 1 == 1;
            if !is_live(process.at) && !process.guard.is_some_and(is_live) {
                process.locals[local.slots()].fill(0);
            }
        }
    }
}
