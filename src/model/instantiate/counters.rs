//! Keeps counters within the sizing of one model, wherever an instruction reads or stores one.

use super::Instance;
use crate::model::graph::Op;
use crate::model::graph::expr::{Expr, Operator, Place, Quantifier};
use crate::model::graph::variable::Role;

impl Instance<'_> {
    fn is_counter_register(&self, place: &Place) -> bool {
        self.model.shared[place.variable].role == Role::Counter
    }

    /// Whether an expression without accesses gives the value of a counter, or one derived from it.
    fn is_counter(&self, expr: &Expr) -> bool {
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

    pub(super) fn read(&mut self, place: Place, into: Vec<usize>) {
        let (is_counter, seen) = (self.is_counter_register(&place), into[0]);
        let highest = self.model.shared[place.variable].domain().high;
        self.emit(Op::Read { place, into });
        if is_counter {
            self.model.counter_locals.push(seen);
            if highest > self.model.sizing.values {
                self.cut_off_above(&Expr::local(seen));
            }
        }
    }

    pub(super) fn write(&mut self, place: Place, mut parts: Vec<Option<Expr>>) {
        if self.is_counter_register(&place) {
            parts[0] = parts[0].as_ref().map(|value| self.within_sizing(value, Some(&place)));
        }
        self.emit(Op::Write { place, parts });
    }

    pub(super) fn update(&mut self, place: Place, old: usize, new: Expr) {
        if !self.is_counter_register(&place) {
            self.emit(Op::Update { place, old, new });
            return;
        }
        // What a step stores does not matter once it is cut off, so long as it is no error.
        let highest = self.model.shared[place.variable].domain().high;
        self.emit(Op::Update { place, old, new: Expr::binary(Operator::Min, new.clone(), Expr::Number(highest)) });
        self.cut_off_above(&new);
    }

    /// A scratch local holds what a counter would, once it is given a counter or one plus a constant.
    pub(super) fn store_local(&mut self, place: Place, mut value: Expr) {
        let holds_counters = self.model.counter_locals.contains(&place.variable);
        if self.model.locals[place.variable].range().is_none() {
            value = self.loosened(&value);
            if self.is_counter(&value) && !holds_counters {
                self.model.counter_locals.push(place.variable);
            }
        } else if holds_counters {
            value = self.within_sizing(&value, None);
        }
        self.emit(Op::Assign { place, value: Some(value) });
    }

    /// What to store in a counter in place of `value`, which has no accesses. `register` is where it
    /// goes, unless that is a local.
    fn within_sizing(&mut self, value: &Expr, register: Option<&Place>) -> Expr {
        let value = self.loosened(value);
        if self.model.sizing.saturates {
            return Expr::binary(Operator::Min, value, Expr::Number(self.model.sizing.values));
        }
        let is_copy = matches!(value, Expr::Local(_)) && self.is_counter(&value) && self.is_declared(&value);
        match register {
            _ if is_copy => {}
            // A write is a step of its own, so the step before it still counts.
            Some(place) if !self.program.code[self.at].joined => {
                self.emit_if_above(&value, Op::CutOffWrite { place: place.clone() })
            }
            _ => self.cut_off_above(&value),
        }
        value
    }

    fn is_declared(&self, expr: &Expr) -> bool {
        expr.locals().iter().all(|&local| self.model.locals[local].range().is_some())
    }

    pub(super) fn cut_off_above(&mut self, value: &Expr) {
        if !self.model.sizing.saturates {
            self.emit_if_above(value, Op::CutOff);
        }
    }

    /// Emits `cut_off` for when `value` is past the sizing.
    fn emit_if_above(&mut self, value: &Expr, cut_off: Op) {
        let most = self.model.sizing.values;
        if let Some(largest) = self.fixed_values(value).into_iter().flatten().max() {
            self.model.largest_stored = self.model.largest_stored.max(largest);
            if largest <= most {
                return;
            }
        }
        // Its outcome never counts as known: what follows a large constant is no dead code of the lock.
        let condition = Expr::binary(Operator::Greater, value.clone(), Expr::Number(most));
        let test = self.emit(Op::Branch { condition, otherwise: 0, known: None });
        self.emit(cut_off);
        self.patch_here(test);
        self.model.sizing_code.extend(test..self.model.code.len());
    }

    /// Where counters keep only their order, a counter plus a constant is any larger value.
    fn loosened(&mut self, expr: &Expr) -> Expr {
        let Some(exact) = self.model.sizing.exact_up_to else { return expr.clone() };
        if matches!(expr, Expr::Quantified(..)) {
            return expr.clone();
        }
        let expr = expr.map(|child| self.loosened(child));
        let Expr::Binary(Operator::Add, operands) = &expr else { return expr };
        let [counter, step] = if self.is_counter(&operands[0]) { [0, 1] } else { [1, 0] }.map(|side| &operands[side]);
        let is_positive = self.fixed_values(step).is_some_and(|values| values.iter().all(|&value| value > 0));
        if !self.is_counter(counter) || !is_positive {
            return expr;
        }
        let base = self.scratch("base", None, self.program.code[self.at].scope_end.unwrap_or(self.at + 1));
        self.store_local(Place::scalar(base), counter.clone());
        let larger = self.hidden_local("larger", self.up_to(self.model.sizing.values));
        self.model.counter_locals.push(larger);
        let start = self.here();
        let sum = Expr::binary(Operator::Add, Expr::local(base), step.clone());
        let least = Expr::binary(Operator::Max, Expr::local(base), Expr::Number(exact)).plus(1);
        self.cut_off_above(&least);
        self.emit(Op::Assign { place: Place::scalar(larger), value: None });
        let is_exact = Expr::binary(Operator::AtMost, sum.clone(), Expr::Number(exact));
        let chosen = Expr::choice(is_exact, sum, Expr::binary(Operator::Max, Expr::local(larger), least));
        self.emit(Op::Assign { place: Place::scalar(larger), value: Some(chosen) });
        self.model.sizing_code.extend(start..self.model.code.len());
        Expr::local(larger)
    }
}
