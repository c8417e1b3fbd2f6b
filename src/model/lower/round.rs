//! Lays out the round that the processes of a lock run.

use super::flow::{Flow, Part};
use super::scope::{Context, Scope};
use super::{Builder, Built};
use crate::language::ast::{self, StatementKind};
use crate::language::{Diagnostic, Span};
use crate::model::graph::Op;
use crate::model::graph::expr::Expr;
use crate::model::program::Task;

impl Builder {
    /// One round: request, `lock`, the critical section, `unlock`, and back.
    pub(super) fn round(&mut self, scope: &mut Scope) -> Built<()> {
        let description = &scope.lock.description;
        let (lock, unlock) = (&description.lock, &description.unlock);
        self.choose_initial_locals();
        let request = self.emit(Op::Request, &lock.span);
        self.program.request = request;
        if description.statements().iter().any(|statement| matches!(statement.kind, StatementKind::Reader)) {
            let reader = self.hidden_local("is_reader", Expr::Number(1), &lock.span);
            self.program.reader = Some(reader);
            self.assign(reader, Expr::Number(0), &lock.span);
        }
        self.outermost(scope, Part::Lock, &lock.body)?;
        self.close_doorway(&lock.span);
        let enter = self.emit(Op::Enter, &unlock.span);
        if self.program.layout.timed {
            self.emit(Op::Critical, &unlock.span);
            self.emit(Op::Leave, &unlock.span);
        }
        let first_of_unlock = self.here();
        self.outermost(scope, Part::Unlock, &unlock.body)?;
        let end = self.emit(Op::Jump { target: request, counted: false }, &unlock.span);
        (self.program.enter, self.program.unlock) = (enter, first_of_unlock);
        let sections = [
            ("idle", request..request + 1),
            ("lock", request + 1..enter),
            ("critical", enter..first_of_unlock),
            ("unlock", first_of_unlock..end),
        ];
        for (name, stretch) in sections {
            // A user's own label of that name wins.
            if !self.labels.contains_key(name) {
                self.label(name, stretch);
            }
        }
        Ok(())
    }

    /// On a run that misses every marker, all of `lock` is the doorway.
    fn close_doorway(&mut self, span: &Span) {
        if self.program.code.iter().any(|instruction| matches!(instruction.op(), Some(Op::Doorway))) {
            self.program.closing_marker = Some(self.emit(Op::Doorway, span));
        }
    }

    pub(super) fn outermost(&mut self, scope: &mut Scope, part: Part, body: &[ast::Statement]) -> Built<()> {
        self.part = part;
        self.body(scope, &mut Flow::of(part), body)
    }

    pub(super) fn capacity(&mut self, scope: &mut Scope, written: &ast::Expr) -> Built<()> {
        if !scope.prefix.is_empty() {
            self.program.left_out.push(("capacities", written.span.clone()));
            return Ok(());
        }
        let error = |message: &str| Diagnostic::at(&written.span, message);
        if std::mem::replace(&mut self.has_capacity, true) {
            return Err(error("a second `capacity`").help("keep one of the two"));
        }
        let is_reader = |statement: &&ast::Statement| matches!(statement.kind, StatementKind::Reader);
        if scope.lock.description.statements().iter().any(is_reader) {
            return Err(error("a description has `capacity` or `reader`, but not both").help("keep one of the two"));
        }
        let expr = self.resolve(scope, Context::Declaration, written)?;
        self.defer(Task::Capacity(expr, written.span.clone()));
        Ok(())
    }
}
