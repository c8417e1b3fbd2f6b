//! The values that a condition rests on: the variables that its evaluation looks at, and the witness of a
//! `forall` that is false or an `exists` that is true.

use rustc_hash::FxHashSet;

use super::Change;
use crate::model::graph::expr::{Expr, Operator, Quantifier};
use crate::model::graph::variable::Role;
use crate::model::semantics::State;
use crate::model::semantics::eval::{Evaluator, World};
use crate::model::{Model, Value};

/// For an `invariant`, a `finally` or a `possible`.
pub fn in_state(model: &Model, condition: &Expr, state: &State) -> Vec<Change> {
    Walk::new(model, 0, &[], Some(state), &|_| false).grounds(condition)
}

/// For an expression of a thread's code. Only the locals that are `wanted` are given.
pub fn in_code(
    model: &Model,
    expr: &Expr,
    thread: usize,
    locals: &[Value],
    wanted: &dyn Fn(usize) -> bool,
) -> Vec<Change> {
    Walk::new(model, thread, locals, None, wanted).grounds(expr)
}

/// Each once, in the order in which they first come.
pub fn distinct(mut values: Vec<Change>) -> Vec<Change> {
    let mut seen = FxHashSet::default();
    values.retain(|value| seen.insert(value.clone()));
    values
}

struct Walk<'a> {
    model: &'a Model,
    thread: usize,
    locals: &'a [Value],
    state: Option<&'a State>,
    is_wanted: &'a dyn Fn(usize) -> bool,
    bindings: Vec<(usize, Value)>,
    /// Each round of a quantifier around this point counts, so a witness of one round would explain nothing.
    is_in_every_round: bool,
    values: Vec<Change>,
}

impl<'a> Walk<'a> {
    fn new(
        model: &'a Model,
        thread: usize,
        locals: &'a [Value],
        state: Option<&'a State>,
        is_wanted: &'a dyn Fn(usize) -> bool,
    ) -> Self {
        Self {
            model,
            thread,
            locals,
            state,
            is_wanted,
            bindings: Vec::new(),
            is_in_every_round: false,
            values: Vec::new(),
        }
    }

    /// The walk goes only where the evaluation went, so it ends soon if that had a value.
    fn grounds(mut self, expr: &Expr) -> Vec<Change> {
        if self.value(expr).is_some() {
            self.walk(expr);
        }
        distinct(self.values)
    }

    fn evaluator(&self) -> Evaluator<'a> {
        let mut evaluator = Evaluator::new(self.model, self.thread, self.locals);
        self.bindings.iter().for_each(|&(binder, value)| evaluator.bind(binder, value));
        match self.state {
            Some(state) => evaluator.looking_at(state),
            None => evaluator,
        }
    }

    fn value(&self, expr: &Expr) -> Option<Value> {
        self.evaluator().value(expr).ok()
    }

    fn walk(&mut self, expr: &Expr) {
        match expr {
            Expr::Binary(operator @ (Operator::And | Operator::Or), operands) => {
                self.walk(&operands[0]);
                if (self.value(&operands[0]) == Some(0)) == (*operator == Operator::Or) {
                    self.walk(&operands[1]);
                }
            }
            Expr::If(parts) => {
                self.walk(&parts[0]);
                self.walk(&parts[if self.value(&parts[0]) == Some(0) { 2 } else { 1 }]);
            }
            // Lowering adds such a test, for the moment at which a sleeper is woken.
            Expr::Quantified(..) if self.looks_at_sleepers(expr) => {}
            Expr::Quantified(kind, binder, parts) => self.walk_rounds(*kind, *binder, parts),
            _ => {
                expr.children().into_iter().for_each(|child| self.walk(child));
                let seen = self.variable(expr);
                self.values.extend(seen);
            }
        }
    }

    fn looks_at_sleepers(&self, expr: &Expr) -> bool {
        let is_sleepers = |variable: usize| self.model.shared[variable].role == Role::Sleepers;
        expr.walk().into_iter().any(|part| matches!(part, Expr::Stored { place, .. } if is_sleepers(place.variable)))
    }

    fn walk_rounds(&mut self, kind: Quantifier, binder: usize, [low, high, body]: &[Expr; 3]) {
        self.walk(low);
        self.walk(high);
        let (Some(low), Some(high)) = (self.value(low), self.value(high)) else { return };
        let decides = |value: Option<Value>| match kind {
            Quantifier::Forall => value == Some(0),
            Quantifier::Exists => value != Some(0),
            Quantifier::Count | Quantifier::Sum | Quantifier::Max | Quantifier::Min => false,
        };
        if let Some(witness) = (low..=high).find(|&index| decides(self.with(binder, index, |walk| walk.value(body)))) {
            if !self.is_in_every_round {
                self.values.push(Change { register: self.model.binders[binder].clone(), value: witness.to_string() });
            }
            return self.with(binder, witness, |walk| walk.walk(body));
        }
        let outer = std::mem::replace(&mut self.is_in_every_round, true);
        (low..=high).for_each(|index| self.with(binder, index, |walk| walk.walk(body)));
        self.is_in_every_round = outer;
    }

    fn with<T>(&mut self, binder: usize, value: Value, task: impl FnOnce(&mut Self) -> T) -> T {
        self.bindings.push((binder, value));
        let result = task(self);
        self.bindings.pop();
        result
    }

    /// What an expression looks at by itself, its operands aside.
    fn variable(&self, expr: &Expr) -> Option<Change> {
        let (model, mut evaluator) = (self.model, self.evaluator());
        let truth = |register: String| Some(Change { register, value: (self.value(expr)? != 0).to_string() });
        let thread = |number: &Expr| usize::try_from(self.value(number)?).ok();
        match expr {
            Expr::Local(place) if (self.is_wanted)(place.variable) => {
                let slot = evaluator.slot(self.thread, place).ok()?;
                Some(model.change_of_local(place.variable, slot, self.locals[slot]))
            }
            Expr::Stored { place, .. } => {
                let register = evaluator.register(place).ok()?;
                Some(model.change((register, self.state?.stored(register))))
            }
            Expr::LocalOf(owner, place) => {
                let owner = thread(owner)?;
                let local =
                    model.change_of_local(place.variable, evaluator.slot(owner, place).ok()?, self.value(expr)?);
                Some(Change { register: format!("{}@{}", local.register, model.thread_name(owner)), ..local })
            }
            Expr::At(who, region) => {
                truth(format!("at({}, {})", model.thread_name(thread(who)?), model.regions[*region].name))
            }
            Expr::Writing(place) => {
                truth(format!("writing({})", model.registers[evaluator.register(place).ok()?].name))
            }
            _ => None,
        }
    }
}
