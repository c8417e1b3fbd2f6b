//! The record of who sleeps where, which semaphores and futexes share.

use super::Builder;
use crate::language::Span;
use crate::language::ast::{Name, Semaphore};
use crate::model::graph::Op;
use crate::model::graph::expr::{Expr, Operator, Place, Quantifier};
use crate::model::graph::variable::Role;
use crate::model::program::formula::Formula;
use crate::model::program::variable::{Bounds, Initial, Values, Variable};

/// Two arrays with an element for each thread.
#[derive(Clone, Copy)]
pub struct Sleepers {
    /// The number of the semaphore or futex that it sleeps on, or 0.
    pub on: usize,
    /// How many are ahead of it, if any semaphore has a queue.
    pub ahead: Option<usize>,
}

pub fn stored(variable: usize, indexes: Vec<Expr>, span: &Span) -> Expr {
    Expr::Stored { place: Place { variable, indexes }, part: 0, span: span.clone() }
}

pub fn equal(left: Expr, right: Expr) -> Expr {
    Expr::binary(Operator::Equal, left, right)
}

impl Builder {
    pub(super) fn declare_sleepers(&mut self) {
        let first = self.program.shared.iter().find(|shared| shared.role.can_be_slept_on());
        let Some(span) = first.map(|first| first.written.span.clone()).or(self.first_futex_wait.clone()) else {
            return;
        };
        let has_queue = self.program.shared.iter().any(|shared| shared.role == Role::Semaphore(Semaphore::Fifo));
        let on = self.thread_array("sleeps_on", Formula::Queues, &span);
        let ahead = has_queue.then(|| self.thread_array("ahead_in_queue", Formula::LastThread, &span));
        self.sleepers = Some(Sleepers { on, ahead });
    }

    fn thread_array(&mut self, name: &str, high: Formula, span: &Span) -> usize {
        let (last, high) = (self.size(Formula::LastThread), self.size(high));
        self.add_shared(Variable {
            name: name.to_owned(),
            written: Name { text: name.to_owned(), span: span.clone() },
            dimensions: vec![Bounds::from_zero(last, span)],
            parts: vec![Values::Between(Bounds::from_zero(high, span).into())],
            is_bool: false,
            names: vec![Vec::new()],
            moduli: vec![None],
            role: Role::Sleepers,
            initial: Initial { binders: vec![None], parts: vec![Some(Expr::Number(0))], span: span.clone() },
        })
    }

    /// The number of a semaphore or a futex, from 1.
    pub(super) fn queue_number(&mut self, place: &Place) -> Expr {
        self.formula(Formula::QueueNumber { shared: place.variable }, place.indexes.clone())
    }

    /// The index, in the two arrays, of the thread whose code is being laid out.
    pub(super) fn own_index(&mut self) -> Vec<Expr> {
        vec![self.helper.map_or(Expr::Me, |helper| self.size(Formula::Helper(helper)))]
    }

    /// The step by which a thread goes on once it has been woken.
    pub(super) fn sleep(&mut self, sleepers: Sleepers, span: &Span) {
        let until = equal(stored(sleepers.on, self.own_index(), span), Expr::Number(0));
        self.emit(Op::Sleep { until }, span);
    }

    pub(super) fn for_each_thread<T>(&mut self, span: &Span, body: impl FnOnce(&mut Self, Expr) -> T) -> T {
        let ends = [&Expr::Number(0), &self.size(Formula::LastThread)];
        let counted = self.start_loop("t", None, ends, false, span);
        self.run_loop(&counted, span, |builder| body(builder, Expr::local(counted.counter)))
    }

    pub(super) fn over_threads(&mut self, kind: Quantifier, body: impl FnOnce(Expr) -> Expr) -> Expr {
        let binder = self.program.binders.len();
        self.program.binders.push("t".to_owned());
        let last = self.size(Formula::LastThread);
        Expr::Quantified(kind, binder, Box::new([Expr::Number(0), last, body(Expr::Bound(binder))]))
    }

    /// A signal takes a sleeper past its `wait` at once, though the model lets it go on in a step of
    /// its own. So the states in between break no invariant, and are no example of a `possible`.
    pub(super) fn excuse_waking_states(&mut self) {
        let sleeps = |at: &usize| matches!(self.program.code[*at].op(), Some(Op::Sleep { .. }));
        let stretches: Vec<_> = (0..self.here()).filter(sleeps).map(|at| at..at + 1).collect();
        let is_observed = !self.program.invariants.is_empty() || !self.program.possibles.is_empty();
        let Some(sleepers) = self.sleepers.filter(|_| !stretches.is_empty() && is_observed) else {
            return;
        };
        let (region, span) = (self.program.regions.len(), self.program.shared[sleepers.on].written.span.clone());
        self.program.regions.push(crate::model::Region { name: "asleep".to_owned(), stretches });
        let is_waking = self.over_threads(Quantifier::Exists, |thread| {
            let is_released = equal(stored(sleepers.on, vec![thread.clone()], &span), Expr::Number(0));
            Expr::binary(Operator::And, Expr::At(Box::new(thread), region), is_released)
        });
        for invariant in &mut self.program.invariants {
            invariant.condition = Expr::binary(Operator::Or, is_waking.clone(), invariant.condition.clone());
        }
        for possible in &mut self.program.possibles {
            possible.condition = Expr::binary(Operator::And, is_waking.clone().negated(), possible.condition.clone());
        }
    }
}
