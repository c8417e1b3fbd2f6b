//! The guards of blocking waits, compiled to decisions on the stored values.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use super::Unbuilt;
use super::unfold::Unfolder;
use super::values::Codes;
use crate::model::Value;
use crate::model::semantics::eval::World;

pub const ALWAYS: u32 = 0;
pub const NEVER: u32 = 1;

/// Looks at a register, and goes on with the guard for its value.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Decision {
    pub register: usize,
    pub next: Vec<u32>,
}

/// Equal guards have equal numbers, so minimisation can compare them.
#[derive(Default)]
pub struct Guards {
    decisions: Vec<Decision>,
    numbers: FxHashMap<Decision, u32>,
}

/// All that a guard can see: the value that each register holds.
pub struct Stored<F>(pub F);

impl<F: Fn(usize) -> Value> World for Stored<F> {
    fn stored(&self, register: usize) -> Value {
        self.0(register)
    }

    fn is_written(&self, _: usize) -> bool {
        false
    }

    fn instruction(&self, _: usize) -> usize {
        0
    }

    fn locals(&self, _: usize) -> &[Value] {
        &[]
    }

    fn has_buffered(&self, _: usize) -> bool {
        false
    }
}

impl Guards {
    #[inline]
    pub fn decision(&self, guard: u32) -> &Decision {
        &self.decisions[guard as usize - 2]
    }

    /// The guard that says the same of values of a register that are one less, if there is one.
    pub fn lowered(&self, guard: u32, register: usize) -> Option<u32> {
        if guard <= NEVER {
            return Some(guard);
        }
        let decision = self.decision(guard);
        let mut next: Vec<u32> =
            decision.next.iter().map(|&next| self.lowered(next, register)).collect::<Option<_>>()?;
        if decision.register == register {
            next.rotate_left(1);
        }
        self.numbers.get(&Decision { register: decision.register, next }).copied()
    }

    pub fn compile(
        &mut self,
        codes: &[Codes],
        holds: &dyn Fn(&dyn World) -> bool,
        known: &mut Vec<(usize, Value)>,
        unfolder: &mut Unfolder,
    ) -> Result<u32, Unbuilt> {
        // The first register that is asked for and is not known.
        let missing = Cell::new(None);
        let verdict = holds(&Stored(|register: usize| match known.iter().find(|(known, _)| *known == register) {
            Some(&(_, value)) => value,
            None => {
                missing.set(missing.get().or(Some(register)));
                codes[register].value(codes[register].range.low)
            }
        }));
        unfolder.check_clock()?;
        unfolder.spend(20 + known.len() * (10 + known.len()))?;
        let Some(register) = missing.get() else { return Ok(if verdict { ALWAYS } else { NEVER }) };
        let mut next = Vec::new();
        for value in codes[register].values() {
            known.push((register, value));
            next.push(self.compile(codes, holds, known, unfolder)?);
            known.pop();
        }
        if next.iter().all(|&guard| guard == next[0]) {
            return Ok(next[0]);
        }
        Ok(*self.numbers.entry(Decision { register, next }).or_insert_with_key(|decision| {
            self.decisions.push(decision.clone());
            self.decisions.len() as u32 + 1
        }))
    }
}
