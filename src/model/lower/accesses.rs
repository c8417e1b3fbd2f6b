//! Splits an expression into its accesses: one for each mention of a register, from left to right.

use super::Builder;
use crate::language::Span;
use crate::model::graph::Op;
use crate::model::graph::expr::{Expr, Operator, Place, Quantifier, Update};
use crate::model::program::formula::Formula;
use crate::model::semantics::eval::EMPTY_RANGE;

/// A counter and the two values that it runs from and to, free of accesses.
pub struct Loop {
    pub counter: usize,
    pub from: Expr,
    pub to: Expr,
    pub downwards: bool,
}

impl Builder {
    /// Emits the accesses of `expr`, and returns what is left to compute from their results.
    pub(super) fn value(&mut self, expr: &Expr, span: &Span) -> Expr {
        match expr {
            _ if !expr.mentions_register() => expr.clone(),
            Expr::Stored { place, part, span } => Expr::local(self.read(place, span)[*part]),
            Expr::Update { kind: Update::FutexWake, place, arguments, span } => {
                self.futex_wake(place, &arguments[0], span)
            }
            Expr::Update { kind, place, arguments, span } => self.read_modify_write(*kind, place, arguments, span).1,
            Expr::Call(function, arguments) => Expr::Call(*function, self.values(arguments, span)),
            Expr::Quantified(kind @ (Quantifier::Sum | Quantifier::Max | Quantifier::Min), binder, parts)
                if parts[2].mentions_register() =>
            {
                self.aggregate(*kind, *binder, parts, span)
            }
            Expr::Binary(Operator::And | Operator::Or, operands) if operands[1].mentions_register() => {
                self.truth_value(expr, span)
            }
            Expr::Quantified(Quantifier::Count, binder, parts) if parts[2].mentions_register() => {
                let total = self.scratch("total", None);
                self.assign(total, Expr::Number(0), span);
                self.quantify(*binder, parts, span, |builder, body| {
                    let skips = builder.branch(body, span);
                    builder.assign(total, Expr::binary(Operator::Add, Expr::local(total), Expr::Number(1)), span);
                    builder.patch_here(skips);
                    Vec::new()
                });
                Expr::local(total)
            }
            Expr::Quantified(_, _, parts) if parts[2].mentions_register() => self.truth_value(expr, span),
            Expr::If(parts) if parts[1..].iter().any(Expr::mentions_register) => self.either(parts, None, span),
            _ => expr.map(|child| self.value(child, span)),
        }
    }

    /// The same for several. The parts of one mention of a tuple share its read.
    pub(super) fn values(&mut self, exprs: &[Expr], span: &Span) -> Vec<Expr> {
        let mut last_read: Option<(&Span, Vec<usize>)> = None;
        let mut values = Vec::new();
        for expr in exprs {
            values.push(match (expr, &last_read) {
                (Expr::Stored { part: part @ 1.., span, .. }, Some((mention, seen))) if span == *mention => {
                    Expr::local(seen[*part])
                }
                (Expr::Stored { place, part, span }, _) => {
                    Expr::local(last_read.insert((span, self.read(place, span))).1[*part])
                }
                _ => self.value(expr, span),
            });
        }
        values
    }

    /// Evaluates an expression into a new local, which nothing changes afterwards.
    pub(super) fn keep(&mut self, name: &str, expr: &Expr, span: &Span) -> usize {
        let value = self.value(expr, span);
        let local = self.scratch(name, Some((value.clone(), value.clone())));
        self.assign(local, value, span);
        local
    }

    fn aggregate(&mut self, kind: Quantifier, binder: usize, [low, high, body]: &[Expr; 3], span: &Span) -> Expr {
        let total = self.scratch("total", None);
        self.assign(total, Expr::Number(0), span);
        let counted = self.start_loop(&self.program.binders[binder].clone(), None, [low, high], false, span);
        if kind != Quantifier::Sum {
            let is_empty = Expr::binary(Operator::Greater, counted.from.clone(), counted.to.clone());
            self.fail_if(&is_empty, EMPTY_RANGE.to_owned(), span);
        }
        let body = body.replace(&Expr::Bound(binder), &Expr::local(counted.counter));
        self.run_loop(&counted, span, |builder| {
            let value = builder.value(&body, span);
            let combined = |operator| Expr::binary(operator, Expr::local(total), value.clone());
            let is_first = Expr::binary(Operator::Equal, Expr::local(counted.counter), counted.from.clone());
            let next = match kind {
                Quantifier::Max => Expr::choice(is_first, value.clone(), combined(Operator::Max)),
                Quantifier::Min => Expr::choice(is_first, value.clone(), combined(Operator::Min)),
                _ => combined(Operator::Add),
            };
            builder.assign(total, next, span);
        });
        Expr::local(total)
    }

    /// Emits the test of an `await`, and the way back to its head.
    pub(super) fn retry_unless(&mut self, condition: &Expr, head: usize, span: &Span) {
        let fails = self.branch(condition, span);
        let passes = self.jump(span);
        self.patch_here(fails);
        self.emit(Op::Retry { head }, span);
        self.patch_here([passes]);
    }

    /// Emits a test. It falls through if `condition` holds, and returns the jumps taken if not.
    pub(super) fn branch(&mut self, condition: &Expr, span: &Span) -> Vec<usize> {
        self.with_scratch(|builder| match condition {
            Expr::Not(operand) if operand.mentions_register() => builder.branch_unless(operand, span),
            Expr::Binary(Operator::And, operands) if condition.mentions_register() => {
                operands.iter().flat_map(|operand| builder.branch(operand, span)).collect()
            }
            Expr::Binary(Operator::Or, operands) if condition.mentions_register() => {
                let holds = builder.branch_unless(&operands[0], span);
                let fails = builder.branch(&operands[1], span);
                builder.patch_here(holds);
                fails
            }
            Expr::Quantified(Quantifier::Forall, binder, parts) if parts[2].mentions_register() => {
                builder.quantify(*binder, parts, span, |builder, body| builder.branch(body, span))
            }
            Expr::Quantified(Quantifier::Exists, binder, parts) if parts[2].mentions_register() => {
                let found = builder.quantify(*binder, parts, span, |builder, body| builder.branch_unless(body, span));
                let none = builder.jump(span);
                builder.patch_here(found);
                vec![none]
            }
            _ => {
                let condition = builder.value(condition, span);
                vec![builder.emit(Op::Branch { condition, otherwise: 0, known: None }, span)]
            }
        })
    }

    /// The opposite of `branch`.
    fn branch_unless(&mut self, condition: &Expr, span: &Span) -> Vec<usize> {
        let fails = self.branch(condition, span);
        let holds = self.jump(span);
        self.patch_here(fails);
        vec![holds]
    }

    /// Emits the accesses in the indexes of a place.
    pub(super) fn locate(&mut self, place: &Place, span: &Span) -> Place {
        place.map(|index| self.value(index, span))
    }

    /// Emits a read, and returns the scratch local of each part.
    pub(super) fn read(&mut self, place: &Place, span: &Span) -> Vec<usize> {
        let place = self.locate(place, span);
        let parts = 0..self.program.shared[place.variable].parts.len();
        let into: Vec<usize> = parts.map(|part| self.scratch_for(place.variable, part)).collect();
        self.emit(Op::Read { place, into: into.clone() }, span);
        into
    }

    /// Emits the accesses of `value`, and then a write of it.
    pub(super) fn write(&mut self, place: Place, value: &Expr, span: &Span) {
        let parts = vec![Some(self.value(value, span))];
        self.emit(Op::Write { place, parts }, span);
    }

    /// A scratch local for what is seen in a part of a register.
    pub(super) fn scratch_for(&mut self, shared: usize, part: usize) -> usize {
        let between = (self.size(Formula::Lowest { shared, part }), self.size(Formula::Highest { shared, part }));
        let seen = self.scratch("seen", Some(between));
        self.seen_words.extend(self.program.shared[shared].moduli[part].map(|modulus| (seen, modulus)));
        seen
    }

    pub(super) fn assign(&mut self, local: usize, value: Expr, span: &Span) {
        self.emit(Op::Assign { place: Place::scalar(local), value: Some(value) }, span);
    }

    fn truth_value(&mut self, condition: &Expr, span: &Span) -> Expr {
        self.either(
            &[condition.clone(), Expr::Number(1), Expr::Number(0)],
            Some((Expr::Number(0), Expr::Number(1))),
            span,
        )
    }

    fn either(&mut self, [condition, then, otherwise]: &[Expr; 3], between: Option<(Expr, Expr)>, span: &Span) -> Expr {
        let result = self.scratch("result", between);
        let fails = self.branch(condition, span);
        let value = self.value(then, span);
        self.assign(result, value, span);
        let done = self.jump(span);
        self.patch_here(fails);
        let value = self.value(otherwise, span);
        self.assign(result, value, span);
        self.patch_here([done]);
        Expr::local(result)
    }

    /// A quantifier over registers is a loop. Returns the jumps by which `round` leaves it.
    fn quantify(
        &mut self,
        binder: usize,
        [low, high, body]: &[Expr; 3],
        span: &Span,
        round: impl FnOnce(&mut Self, &Expr) -> Vec<usize>,
    ) -> Vec<usize> {
        let name = self.program.binders[binder].clone();
        let counted = self.start_loop(&name, None, [low, high], false, span);
        let body = body.replace(&Expr::Bound(binder), &Expr::local(counted.counter));
        self.run_loop(&counted, span, |builder| round(builder, &body))
    }

    /// Evaluates the ends of a loop, once. It counts in the `declared` local, or else in a new one.
    pub(super) fn start_loop(
        &mut self,
        name: &str,
        declared: Option<usize>,
        ends: [&Expr; 2],
        downwards: bool,
        span: &Span,
    ) -> Loop {
        let [from, mut to] = ends.map(|end| self.value(end, span));
        // The body cannot assign to a scratch local, so only a declared one can move the end.
        if to.locals().iter().any(|&local| !self.program.locals[local].is_scratch()) {
            let last = self.scratch("last", Some((to.clone(), to.clone())));
            self.assign(last, to, span);
            to = Expr::local(last);
        }
        let between = if downwards { (to.clone(), from.clone()) } else { (from.clone(), to.clone()) };
        let counter = declared.unwrap_or_else(|| self.scratch(name, Some(between)));
        Loop { counter, from, to, downwards }
    }

    /// The counter never leaves its range, so a declared one needs no room to overshoot.
    pub(super) fn run_loop<T>(&mut self, counted: &Loop, span: &Span, body: impl FnOnce(&mut Self) -> T) -> T {
        let (starts, continues, steps) = match counted.downwards {
            true => (Operator::AtLeast, Operator::Greater, Operator::Subtract),
            false => (Operator::AtMost, Operator::Less, Operator::Add),
        };
        let counter = Expr::local(counted.counter);
        let mut exits = self.branch(&Expr::binary(starts, counted.from.clone(), counted.to.clone()), span);
        self.assign(counted.counter, counted.from.clone(), span);
        let top = self.here();
        let result = body(self);
        exits.extend(self.branch(&Expr::binary(continues, counter.clone(), counted.to.clone()), span));
        self.assign(counted.counter, Expr::binary(steps, counter, Expr::Number(1)), span);
        self.emit(Op::Jump { target: top, counted: true }, span);
        self.patch_here(exits);
        result
    }
}
