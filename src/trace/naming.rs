//! Registers, locals and their values as the user writes them.

use super::Change;
use crate::language::Span;
use crate::model::graph::Op;
use crate::model::graph::variable::{Role, element_name, unflatten};
use crate::model::memory::store_buffers::Store;
use crate::model::{Model, Value};

impl Model {
    pub(super) fn show(&self, register: usize, value: Value) -> String {
        self.shared[self.registers[register].shared].show(value)
    }

    pub(super) fn change(&self, (register, value): Store) -> Change {
        Change { register: self.registers[register].name.clone(), value: self.show(register, value) }
    }

    /// The element of `local` that lies at `slot`.
    pub(super) fn change_of_local(&self, local: usize, slot: usize, value: Value) -> Change {
        let local = &self.locals[local];
        let register = element_name(&local.name, &unflatten(&local.layout, slot - local.first_slot));
        Change { register, value: local.show(value) }
    }

    pub(super) fn is_users_local(&self, local: usize) -> bool {
        self.locals[local].range().is_some() && !self.hidden_locals.contains(&local)
    }

    pub(super) fn is_users_register(&self, register: usize) -> bool {
        self.shared[self.registers[register].shared].role != Role::Sleepers
    }

    /// The user's locals, but for those that only other threads have a use for. Every thread has room for all.
    pub(super) fn own_locals(&self, thread: usize) -> Vec<usize> {
        let start = self.start(thread);
        let end = self.helpers.iter().map(|helper| helper.start).find(|&next| next > start).unwrap_or(self.code.len());
        let (mut is_used, mut is_own) = (vec![false; self.locals.len()], vec![false; self.locals.len()]);
        for (at, instruction) in self.code.iter().enumerate() {
            let mut locals: Vec<usize> =
                instruction.op.operands().iter().flat_map(|operand| operand.locals()).collect();
            if let Op::Assign { place, value: Some(_) } = &instruction.op {
                locals.push(place.variable);
            }
            for local in locals {
                is_used[local] = true;
                is_own[local] |= (start..end).contains(&at);
            }
        }
        (0..self.locals.len())
            .filter(|&local| self.is_users_local(local) && (is_own[local] || !is_used[local]))
            .collect()
    }

    /// Its position in `Run::files`.
    pub(super) fn file_of(&self, span: &Span) -> usize {
        self.sources.iter().position(|source| *source == span.source).unwrap_or(0)
    }
}

/// `a`, `a and b`, or `a, b and c`.
pub fn listed(names: &[String]) -> Option<String> {
    Some(match names.split_last()? {
        (only, []) => only.clone(),
        (last, others) => format!("{} and {last}", others.join(", ")),
    })
}
