//! `wait` and `signal`, as atomic blocks on a count and on a record of who sleeps where.

use super::scope::{Context, Meaning, Scope};
use super::{Builder, Built};
use crate::language::ast::{self, ExprKind, Name, Semaphore};
use crate::language::{Diagnostic, Span};
use crate::model::graph::expr::{Expr, Operator, Place, Quantifier};
use crate::model::graph::variable::Role;
use crate::model::graph::{Atomic, Op};
use crate::model::program::SemaphoreCall;
use crate::model::program::formula::Formula;
use crate::model::program::variable::{Bounds, Initial, Values, Variable};

/// The arrays that the semaphores of a model share, with an element for each thread.
#[derive(Clone, Copy)]
pub struct Sleepers {
    /// The number of the semaphore that it sleeps on, or 0.
    on: usize,
    /// How many are ahead of it, if any semaphore has a queue.
    ahead: Option<usize>,
}

/// One use of a semaphore.
struct Use {
    kind: Semaphore,
    place: Place,
    /// From 1, among those that can be slept on.
    number: Expr,
}

fn stored(variable: usize, indexes: Vec<Expr>, span: &Span) -> Expr {
    Expr::Stored { place: Place { variable, indexes }, part: 0, span: span.clone() }
}

fn equal(left: Expr, right: Expr) -> Expr {
    Expr::binary(Operator::Equal, left, right)
}

impl Builder {
    pub(super) fn declare_sleepers(&mut self) {
        let Some(first) = self.program.shared.iter().find(|shared| shared.role.can_be_slept_on()) else { return };
        let span = first.written.span.clone();
        let has_queue = self.program.shared.iter().any(|shared| shared.role == Role::Semaphore(Semaphore::Fifo));
        let on = self.thread_array("sleeps_on", Formula::Semaphores, &span);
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
            role: Role::Sleepers,
            initial: Initial { binders: vec![None], parts: vec![Some(Expr::Number(0))], span: span.clone() },
        })
    }

    fn semaphore(&mut self, scope: &mut Scope, arguments: &[ast::Expr], span: &Span) -> Built<Use> {
        if let [argument] = arguments
            && let ExprKind::Place(written) = &*argument.kind
            && let Meaning::Shared(variable) = scope.lookup(&written.name)?
            && let Role::Semaphore(kind) = self.program.shared[variable].role
        {
            let place = self.shared_place(scope, Context::Statement, variable, written)?;
            let place = self.locate(&place, span);
            let number = self.formula(Formula::SemaphoreNumber { shared: variable }, place.indexes.clone());
            return Ok(Use { kind, place, number });
        }
        Err(Diagnostic::at(span, "`wait` and `signal` take one semaphore")
            .help("declare one with `shared S: semaphore = 1`; to wait for a condition, write `await c`"))
    }

    pub(super) fn wait(&mut self, scope: &mut Scope, arguments: &[ast::Expr], span: &Span) -> Built<()> {
        self.check_may_wait(span)?;
        let used = self.semaphore(scope, arguments, span)?;
        let (semaphore, start) = (used.place.clone(), self.here());
        self.lay_out_wait(used, span);
        self.program.semaphore_calls.push(SemaphoreCall { semaphore, is_wait: true, code: start..self.here() });
        Ok(())
    }

    fn lay_out_wait(&mut self, Use { kind, place, number }: Use, span: &Span) {
        let count = stored(place.variable, place.indexes.clone(), span);
        let Some(sleepers) = self.sleepers.filter(|_| kind != Semaphore::Busy) else {
            let is_free = Expr::binary(Operator::Greater, count.clone(), Expr::Number(0));
            self.in_one_step_when(Atomic::Wait(place.clone()), &is_free, span, |builder| {
                builder.write(place, &count.plus(-1), span);
            });
            return;
        };
        let me = vec![self.helper.map_or(Expr::Me, |helper| self.size(Formula::Helper(helper)))];
        let passes = self.in_one_step(Atomic::Wait(place.clone()), span, |builder| {
            let count = builder.value(&count, span);
            let is_zero = builder.branch(&Expr::binary(Operator::Greater, count.clone(), Expr::Number(0)), span);
            builder.write(place, &count.plus(-1), span);
            let passes = builder.jump(span);
            builder.patch_here(is_zero);
            if let Some(ahead) = sleepers.ahead.filter(|_| kind == Semaphore::Fifo) {
                let queue = builder.over_threads(Quantifier::Count, |thread| {
                    equal(stored(sleepers.on, vec![thread], span), number.clone())
                });
                builder.write(Place { variable: ahead, indexes: me.clone() }, &queue, span);
            }
            builder.write(Place { variable: sleepers.on, indexes: me.clone() }, &number, span);
            passes
        });
        self.emit(Op::Sleep { until: equal(stored(sleepers.on, me, span), Expr::Number(0)) }, span);
        self.patch_here([passes]);
    }

    pub(super) fn signal(&mut self, scope: &mut Scope, arguments: &[ast::Expr], span: &Span) -> Built<()> {
        let Use { kind, place, number } = self.semaphore(scope, arguments, span)?;
        let (semaphore, start) = (place.clone(), self.here());
        self.in_one_step(Atomic::Signal(place.clone()), span, |builder| {
            let has_woken = match (kind, builder.sleepers) {
                (Semaphore::Weak, Some(sleepers)) => vec![builder.wake_any(sleepers, &number, span)],
                (Semaphore::Fifo, Some(Sleepers { on, ahead: Some(ahead) })) => {
                    builder.wake_first(on, ahead, &number, span)
                }
                _ => vec![],
            };
            let count = builder.value(&stored(place.variable, place.indexes.clone(), span), span);
            let most = builder.largest_count(&place);
            let name = &builder.program.shared[place.variable].name;
            let cause = format!("the semaphore `{name}` grows past its initial value plus n");
            builder.fail_if(&Expr::binary(Operator::AtLeast, count.clone(), most), cause, span);
            builder.write(place, &count.plus(1), span);
            builder.patch_here(has_woken);
        });
        self.program.semaphore_calls.push(SemaphoreCall { semaphore, is_wait: false, code: start..self.here() });
        Ok(())
    }

    /// The initial count of a semaphore, plus n.
    fn largest_count(&mut self, place: &Place) -> Expr {
        let room = if self.is_program { self.size(Formula::Threads) } else { Expr::Constant(0) };
        let Initial { binders, parts, .. } = &self.program.shared[place.variable].initial;
        let mut most = Expr::binary(Operator::Add, parts[0].clone().unwrap_or(Expr::Number(0)), room);
        for (binder, index) in binders.iter().zip(&place.indexes) {
            most = binder.map_or(most.clone(), |binder| most.replace(&Expr::Bound(binder), index));
        }
        most
    }

    /// Looks round the threads from any start. Returns the jump taken after waking one.
    fn wake_any(&mut self, sleepers: Sleepers, number: &Expr, span: &Span) -> usize {
        let (threads, last) = (self.size(Formula::Threads), self.size(Formula::LastThread));
        let start = self.hidden_local("start", last, span);
        self.emit(Op::Assign { place: Place::scalar(start), value: None }, span);
        self.for_each_thread(span, |builder, offset| {
            let sum = Expr::binary(Operator::Add, Expr::local(start), offset);
            let thread = vec![Expr::binary(Operator::Modulo, sum, threads)];
            builder.when(&equal(stored(sleepers.on, thread.clone(), span), number.clone()), span, |builder| {
                builder.write(Place { variable: sleepers.on, indexes: thread }, &Expr::Number(0), span);
                builder.jump(span)
            })
        })
    }

    /// Moves the whole queue up. Returns the jumps taken if it was not empty.
    fn wake_first(&mut self, on: usize, ahead: usize, number: &Expr, span: &Span) -> Vec<usize> {
        let sleeps_here = |thread: Expr| equal(stored(on, vec![thread], span), number.clone());
        let has_sleeper = self.over_threads(Quantifier::Exists, sleeps_here);
        self.when(&has_sleeper, span, |builder| {
            builder.for_each_thread(span, |builder, thread| {
                builder.when(&sleeps_here(thread.clone()), span, |builder| {
                    let others = builder.value(&stored(ahead, vec![thread.clone()], span), span);
                    let element = |variable: usize| Place { variable, indexes: vec![thread.clone()] };
                    builder.when(&equal(others.clone(), Expr::Number(0)), span, |builder| {
                        builder.write(element(on), &Expr::Number(0), span);
                    });
                    builder.write(element(ahead), &Expr::binary(Operator::Max, others.plus(-1), Expr::Number(0)), span);
                });
            });
            vec![builder.jump(span)]
        })
    }

    fn for_each_thread<T>(&mut self, span: &Span, body: impl FnOnce(&mut Self, Expr) -> T) -> T {
        let ends = [&Expr::Number(0), &self.size(Formula::LastThread)];
        let counted = self.start_loop("t", None, ends, false, span);
        self.run_loop(&counted, span, |builder| body(builder, Expr::local(counted.counter)))
    }

    fn over_threads(&mut self, kind: Quantifier, body: impl FnOnce(Expr) -> Expr) -> Expr {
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
