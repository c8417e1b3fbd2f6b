//! `wait` and `signal`, as atomic blocks on a count and on the record of who sleeps where.

use super::scope::{Context, Meaning, Scope};
use super::sleepers::{Sleepers, equal, stored};
use super::{Builder, Built};
use crate::language::ast::{self, ExprKind, Semaphore};
use crate::language::{Diagnostic, Span};
use crate::model::graph::expr::{Expr, Operator, Place, Quantifier};
use crate::model::graph::variable::Role;
use crate::model::graph::{Atomic, Op};
use crate::model::program::formula::Formula;
use crate::model::program::{Primitive, PrimitiveKind};

/// One use of a semaphore.
struct Use {
    kind: Semaphore,
    place: Place,
    /// From 1, among those that can be slept on.
    number: Expr,
}

impl Builder {
    fn semaphore(&mut self, scope: &mut Scope, arguments: &[ast::Expr], span: &Span) -> Built<Use> {
        if let [argument] = arguments
            && let ExprKind::Place(written) = &*argument.kind
            && let Meaning::Shared(variable) = scope.lookup(&written.name)?
            && let Role::Semaphore(kind) = self.program.shared[variable].role
        {
            let place = self.shared_place(scope, Context::Statement, variable, written)?;
            let place = self.locate(&place, span);
            let number = self.queue_number(&place);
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
        self.program.primitives.push(Primitive {
            kind: PrimitiveKind::Wait,
            place: semaphore,
            code: start..self.here(),
        });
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
        let me = self.own_index();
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
        self.sleep(sleepers, span);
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
            if builder.program.shared[place.variable].is_counting_semaphore() {
                let count = builder.read(&place, span)[0];
                builder.program.increments.push((builder.here(), count));
                builder.write(place, &Expr::local(count).plus(1), span);
            } else {
                builder.write(place, &Expr::Number(1), span);
            }
            builder.patch_here(has_woken);
        });
        self.program.primitives.push(Primitive {
            kind: PrimitiveKind::Signal,
            place: semaphore,
            code: start..self.here(),
        });
        Ok(())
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
}
