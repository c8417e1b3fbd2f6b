//! Lays out what each thread runs: the round of the processes, and then the helpers.

use super::flow::{Flow, Part};
use super::scope::{Context, Scope};
use super::{Builder, Built};
use crate::language::ast::{self, Declaration, StatementKind};
use crate::language::{Diagnostic, Span};
use crate::model::Helper;
use crate::model::graph::Op;
use crate::model::graph::expr::Expr;
use crate::model::program::{Check, Task};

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

    fn outermost(&mut self, scope: &mut Scope, part: Part, body: &[ast::Statement]) -> Built<()> {
        self.part = part;
        self.body(scope, &mut Flow::of(part), body)?;
        scope.bound.clear();
        Ok(())
    }

    /// Those of a lock, and those of the locks that it uses.
    pub(super) fn helpers(&mut self, scope: &mut Scope) -> Built<()> {
        for declaration in &scope.lock.description.declarations {
            match declaration {
                Declaration::Helper { name, body } => self.helper(scope, name, body)?,
                Declaration::Use { name, .. } if let Some(inner) = scope.used.get_mut(&name.text) => {
                    self.helpers(inner)?
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn helper(&mut self, scope: &mut Scope, written: &ast::Name, body: &[ast::Statement]) -> Built<()> {
        let (name, start) = (format!("{}{}", scope.prefix, written.text), self.here());
        if self.program.helpers.iter().any(|helper| helper.name == name) {
            return Err(
                Diagnostic::at(&written.span, format!("there are two helpers `{name}`")).help("rename one of the two")
            );
        }
        self.helper = Some(self.program.helpers.len());
        self.program.helpers.push(Helper { name, runs_once: false, start });
        self.choose_initial_locals();
        let top = self.here();
        self.outermost(scope, Part::Helper, body)?;
        self.emit(Op::Jump { target: top, counted: false }, &written.span);
        self.defer(Task::Check(Check::Helper { top }));
        Ok(())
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
