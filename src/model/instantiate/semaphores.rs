//! Keeps the counts of semaphores within one model: below a ceiling, or within the sizing as counters are.

use super::Instance;
use crate::language::{Diagnostic, limits};
use crate::model::graph::Op;
use crate::model::graph::expr::{Expr, Operator, Place};
use crate::model::graph::variable::{Role, Shared};
use crate::model::{Built, Value};

impl Instance<'_> {
    /// A `wait` takes away exactly 1, so more of a count matters than its order.
    pub(super) fn check_counts_are_exact(&self) -> Built<()> {
        let sizing = self.model.sizing;
        if sizing.counts_grow && (sizing.exact_up_to.is_some() || sizing.saturates) {
            return Err(Diagnostic::new("no finite model has every run of a semaphore whose count grows"));
        }
        Ok(())
    }

    /// How far above its initial value each count may get.
    fn headroom(&self) -> (Expr, Value) {
        match self.model.is_program() {
            true => (Expr::Number(self.threads() as Value), self.threads() as Value),
            false => (Expr::Constant(0), self.model.processes as Value),
        }
    }

    fn initial_counts(&self, semaphore: &Shared) -> impl Iterator<Item = Value> {
        self.model.registers[semaphore.registers()].iter().filter_map(|register| register.initial[0])
    }

    /// Semaphores pass permits among each other, as those of a buffer do, so each has room for all of them.
    fn permits(&self) -> Value {
        let semaphores = self.model.shared.iter().filter(|shared| matches!(shared.role, Role::Semaphore(_)));
        semaphores.flat_map(|semaphore| self.initial_counts(semaphore)).sum::<Value>().min(limits::COUNTER_VALUES)
    }

    /// Follows the last register.
    pub(super) fn set_ceilings(&mut self) {
        if self.model.sizing.counts_grow {
            return;
        }
        let ((_, headroom), permits) = (self.headroom(), self.permits());
        for index in (0..self.model.shared.len()).filter(|&index| self.program.shared[index].is_counting_semaphore()) {
            let largest = self.initial_counts(&self.model.shared[index]).max().unwrap_or(0);
            let shared = &mut self.model.shared[index];
            shared.parts[0].high = permits.max(largest + headroom);
            self.model.registers[shared.registers()].iter_mut().for_each(|register| register.domain = shared.parts[0]);
        }
    }

    /// Emits the test that comes before a `signal` adds 1 to `count`.
    pub(super) fn test_count(&mut self, place: &Place, count: Expr) {
        if self.model.sizing.counts_grow {
            return self.cut_off_above(&count.plus(1));
        }
        let ((headroom, amount), permits) = (self.headroom(), self.permits());
        let (initial, semaphore) = (&self.program.shared[place.variable].initial, &self.model.shared[place.variable]);
        let mut ceiling = Expr::binary(
            Operator::Add,
            initial.parts[0].as_ref().map_or(Expr::Number(0), |count| self.expr(count)),
            headroom,
        );
        for (binder, index) in initial.binders.iter().zip(&place.indexes) {
            ceiling = binder.map_or(ceiling.clone(), |binder| ceiling.replace(&Expr::Bound(binder), index));
        }
        let is_raised = self.initial_counts(semaphore).any(|count| count + amount < permits);
        if is_raised {
            ceiling = Expr::binary(Operator::Max, ceiling, Expr::Number(permits));
        }
        let what =
            if is_raised || self.model.is_program() { "the ceiling of this model" } else { "its initial value plus n" };
        let cause = format!("the semaphore `{}` grows past {what}", semaphore.name);
        let condition = Expr::binary(Operator::AtLeast, count, ceiling);
        let test = self.emit(Op::Branch { condition, otherwise: 0, known: None });
        let fail = self.emit(Op::Fail(cause));
        self.model.ceilings.push(fail);
        self.patch_here(test);
    }
}
