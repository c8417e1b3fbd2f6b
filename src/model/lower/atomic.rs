//! Atomic blocks: one step, whose accesses are joined to it.

use super::flow::Flow;
use super::scope::Scope;
use super::{Builder, Built};
use crate::language::ast::{Statement, StatementKind};
use crate::language::{Diagnostic, Span, limits};
use crate::model::graph::expr::{Expr, Operator};
use crate::model::graph::{Atomic, Op};

impl Builder {
    /// Only store buffers give a fence anything to do.
    pub(super) fn fence(&mut self, span: &Span) {
        if self.program.layout.has_buffers && !self.joined {
            self.emit(Op::Fence, span);
        }
    }

    /// Makes all that `body` emits one step, or a part of the step that it already is in.
    pub(super) fn in_one_step<T>(&mut self, kind: Atomic, span: &Span, body: impl FnOnce(&mut Self) -> T) -> T {
        if self.joined {
            return body(self);
        }
        self.fence(span);
        self.emit(Op::Atomic(kind), span);
        self.joined = true;
        let result = body(self);
        self.joined = false;
        result
    }

    /// The same, for a step that happens only when `condition` is true. Another try changes nothing.
    pub(super) fn in_one_step_when<T>(
        &mut self,
        kind: Atomic,
        condition: &Expr,
        span: &Span,
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let guard = self.as_guard(condition);
        let head = self.emit(Op::Await { guard: guard.clone() }, span);
        self.in_one_step(kind, span, |builder| {
            builder.retry_unless(&guard, head, span);
            if guard != *condition {
                builder.value(condition, span);
            }
            body(builder)
        })
    }

    pub(super) fn atomic(&mut self, scope: &mut Scope, flow: &mut Flow, body: &[Statement], span: &Span) -> Built<()> {
        flow.enclosures.push((self.here(), "an atomic block"));
        match body.split_first() {
            Some((Statement { kind: StatementKind::Await(written), labels, span: first }, rest))
                if labels.is_empty() && !self.joined =>
            {
                let condition = self.awaited(scope, written)?;
                check_can_be_tried(&condition)?;
                let ends_doorway = self.moved_doorway(scope, flow) == Some(first.line());
                self.in_one_step_when(Atomic::Block, &condition, span, |builder| {
                    if ends_doorway {
                        builder.emit(Op::Doorway, first);
                    }
                    builder.block(scope, flow, rest)
                })?;
            }
            _ => self.in_one_step(Atomic::Block, span, |builder| builder.block(scope, flow, body))?,
        }
        flow.enclosures.pop();
        Ok(())
    }

    pub(super) fn check_may_wait(&self, span: &Span) -> Built<()> {
        if !self.joined {
            return Ok(());
        }
        Err(Diagnostic::at(span, "an atomic block is one step, so it cannot wait here")
            .help("only its first statement can be an `await`; end the block before this line"))
    }

    /// The local that counts the rounds of a loop, if that loop lies within an atomic block.
    pub(super) fn round_counter(&mut self, span: &Span) -> Option<usize> {
        self.joined.then(|| {
            let rounds = self.scratch("rounds", Some((Expr::Number(0), Expr::Number(limits::ATOMIC_ROUNDS))));
            self.assign(rounds, Expr::Number(0), span);
            rounds
        })
    }

    pub(super) fn count_round(&mut self, rounds: Option<usize>, span: &Span) {
        let Some(rounds) = rounds else { return };
        let most = limits::ATOMIC_ROUNDS;
        let cause = format!("this loop in an atomic block may not end: it goes past the limit of {most} rounds");
        self.fail_if(&Expr::binary(Operator::AtLeast, Expr::local(rounds), Expr::Number(most)), cause, span);
        self.assign(rounds, Expr::local(rounds).plus(1), span);
    }
}

/// A try looks at the stored values first, which is right only if its own changes cannot matter to it.
fn check_can_be_tried(condition: &Expr) -> Built<()> {
    let all = condition.walk();
    let mentions = |variable: usize| {
        let is_of = |expr: &&&Expr| matches!(expr, Expr::Stored { place, .. } | Expr::Update { place, .. } if place.variable == variable);
        all.iter().filter(is_of).count()
    };
    for expr in &all {
        if let Expr::Update { place, span, .. } = expr
            && mentions(place.variable) > 1
        {
            return Err(Diagnostic::at(span, "this changes a register that the same `await` looks at again")
                .help("test the register in the `await`, and change it on the next line of the block"));
        }
    }
    Ok(())
}
