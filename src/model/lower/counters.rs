//! Counters without a bound, within the sizing of one model.

use super::Builder;
use crate::language::Span;
use crate::model::graph::Op;
use crate::model::graph::expr::{Expr, Operator, Place, Quantifier};
use crate::model::graph::variable::Role;

impl Builder {
    pub(super) fn is_counter_register(&self, place: &Place) -> bool {
        self.model.shared[place.variable].role == Role::Counter
    }

    /// Whether an expression without accesses gives the value of a counter, or one derived from it.
    pub(super) fn is_counter(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Local(place) => self.model.counter_locals.contains(&place.variable),
            Expr::Binary(Operator::Add | Operator::Min | Operator::Max, operands) => {
                operands.iter().any(|operand| self.is_counter(operand))
            }
            Expr::If(parts) => parts[1..].iter().any(|branch| self.is_counter(branch)),
            Expr::Quantified(Quantifier::Max | Quantifier::Min, _, parts) => self.is_counter(&parts[2]),
            _ => false,
        }
    }

    /// A register that garbles can hold one value more, which stands for all those beyond the sizing.
    pub(super) fn widen_garbled_counters(&mut self) {
        if self.model.sizing.saturates {
            return;
        }
        for shared in self.model.shared.iter_mut().filter(|shared| shared.role == Role::Counter) {
            let registers = &mut self.model.registers[shared.registers()];
            if registers.iter().any(|register| register.model.can_garble()) {
                shared.parts[0].high += 1;
                registers.iter_mut().for_each(|register| register.domain = shared.parts[0]);
            }
        }
    }

    pub(super) fn note_counter_read(&mut self, place: &Place, seen: usize, span: &Span) {
        self.model.counter_locals.push(seen);
        if self.model.shared[place.variable].domain().high > self.model.sizing.values {
            self.cut_off_above(&Expr::local(seen), span);
        }
    }

    /// What to store in a counter in place of `value`, which has no accesses. `register` is where it
    /// goes, unless that is a local.
    pub(super) fn within_sizing(&mut self, value: &Expr, register: Option<&Place>, span: &Span) -> Expr {
        let value = self.loosened(value, span);
        if self.model.sizing.saturates {
            return Expr::binary(Operator::Min, value, Expr::Number(self.model.sizing.values));
        }
        let is_copy = matches!(value, Expr::Local(_)) && self.is_counter(&value) && self.is_declared(&value);
        match register {
            _ if is_copy => {}
            // A write is a step of its own, so the step before it still counts.
            Some(place) if !self.joined => self.emit_if_above(&value, Op::CutOffWrite { place: place.clone() }, span),
            _ => self.cut_off_above(&value, span),
        }
        value
    }

    fn is_declared(&self, expr: &Expr) -> bool {
        expr.locals().iter().all(|&local| self.model.locals[local].range().is_some())
    }

    pub(super) fn cut_off_above(&mut self, value: &Expr, span: &Span) {
        if !self.model.sizing.saturates {
            self.emit_if_above(value, Op::CutOff, span);
        }
    }

    /// Emits `cut_off` for when `value` is past the sizing.
    fn emit_if_above(&mut self, value: &Expr, cut_off: Op, span: &Span) {
        let most = self.model.sizing.values;
        let constants = value.locals().is_empty().then(|| self.evaluate(value, &[], span).ok()).flatten();
        if let Some(largest) = constants.into_iter().flatten().max() {
            self.model.largest_stored = self.model.largest_stored.max(largest);
            if largest <= most {
                return;
            }
        }
        // Its outcome never counts as known: what follows a large constant is no dead code of the lock.
        let condition = Expr::binary(Operator::Greater, value.clone(), Expr::Number(most));
        let test = self.emit(Op::Branch { condition, otherwise: 0, known: None }, span);
        self.emit(cut_off, span);
        self.patch_here([test]);
        self.model.sizing_code.extend(test..self.model.code.len());
    }

    /// Where counters keep only their order, a counter plus a constant is any larger value.
    pub(super) fn loosened(&mut self, expr: &Expr, span: &Span) -> Expr {
        let Some(exact) = self.model.sizing.exact_up_to else { return expr.clone() };
        if matches!(expr, Expr::Quantified(..)) {
            return expr.clone();
        }
        let expr = expr.map(|child| self.loosened(child, span));
        let Expr::Binary(Operator::Add, operands) = &expr else { return expr };
        let [counter, step] = if self.is_counter(&operands[0]) { [0, 1] } else { [1, 0] }.map(|side| &operands[side]);
        let is_positive = step.locals().is_empty()
            && self.evaluate(step, &[], span).is_ok_and(|values| values.iter().all(|&value| value > 0));
        if !self.is_counter(counter) || !is_positive {
            return expr;
        }
        let base = self.scratch("base", None);
        self.assign(base, counter.clone(), span);
        let larger = self.hidden_local("larger", self.model.sizing.values);
        self.model.counter_locals.push(larger);
        let start = self.here();
        let sum = Expr::binary(Operator::Add, Expr::local(base), step.clone());
        let least = Expr::binary(Operator::Max, Expr::local(base), Expr::Number(exact)).plus(1);
        self.cut_off_above(&least, span);
        self.emit(Op::Assign { place: Place::scalar(larger), value: None }, span);
        let is_exact = Expr::binary(Operator::AtMost, sum.clone(), Expr::Number(exact));
        self.assign(larger, Expr::choice(is_exact, sum, Expr::binary(Operator::Max, Expr::local(larger), least)), span);
        self.model.sizing_code.extend(start..self.model.code.len());
        Expr::local(larger)
    }
}
