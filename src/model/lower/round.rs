//! Lays out what each thread runs: the round of the processes, and then the helpers.

use super::flow::{Flow, Part};
use super::scope::{Context, Scope};
use super::{Builder, Built};
use crate::language::ast::{self, Declaration, StatementKind};
use crate::language::{Diagnostic, Span, limits};
use crate::model::graph::Op;
use crate::model::graph::expr::Expr;
use crate::model::graph::variable::LocalKind;
use crate::model::{Helper, uniform};

impl Builder {
    /// One round: request, `lock`, the critical section, `unlock`, and back.
    pub(super) fn round(&mut self, scope: &mut Scope) -> Built<()> {
        let description = &scope.lock.description;
        let (lock, unlock) = (&description.lock, &description.unlock);
        self.choose_initial_locals();
        let request = self.emit(Op::Request, &lock.span);
        self.model.request = request;
        if description.statements().iter().any(|statement| matches!(statement.kind, StatementKind::Reader)) {
            let reader = self.hidden_local("is_reader", 1);
            self.model.reader = Some(reader);
            self.assign(reader, Expr::Number(0), &lock.span);
        }
        self.outermost(scope, Part::Lock, &lock.body)?;
        self.close_doorway(&lock.span);
        let enter = self.emit(Op::Enter, &unlock.span);
        if self.model.timed {
            self.emit(Op::Critical, &unlock.span);
            self.emit(Op::Leave, &unlock.span);
        }
        let first_of_unlock = self.here();
        self.outermost(scope, Part::Unlock, &unlock.body)?;
        let end = self.emit(Op::Jump { target: request, counted: false }, &unlock.span);
        (self.model.enter, self.model.unlock) = (enter, first_of_unlock);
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
        if !self.model.code.iter().any(|instruction| matches!(instruction.op, Op::Doorway)) {
            return;
        }
        let closing = self.emit(Op::Doorway, span);
        let model = &self.model;
        let until_a_marker =
            |at: usize| if matches!(model.code[at].op, Op::Doorway) { vec![] } else { model.successors(at) };
        if model.reachable(model.request, until_a_marker)[closing] {
            self.model.closing_marker = Some(closing);
        } else {
            self.model.code.pop();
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
        if self.model.helpers.iter().any(|helper| helper.name == name) {
            return Err(
                Diagnostic::at(&written.span, format!("there are two helpers `{name}`")).help("rename one of the two")
            );
        }
        self.helper = Some(self.model.threads());
        self.model.helpers.push(Helper { name, start });
        self.choose_initial_locals();
        let top = self.here();
        self.outermost(scope, Part::Helper, body)?;
        self.emit(Op::Jump { target: top, counted: false }, &written.span);
        let depends_on_me = |op: &Op| {
            let assigned = if let Op::Assign { place, .. } = op { Some(place.variable) } else { None };
            let mut locals = op.operands().into_iter().flat_map(Expr::locals).chain(assigned);
            op.operands().into_iter().any(|operand| self.model.depends_on_me(operand))
                || locals.any(|local| !self.is_the_same_for_all(local))
        };
        match self.model.code[top..].iter().find(|instruction| depends_on_me(&instruction.op)) {
            Some(instruction) => Err(Diagnostic::at(&instruction.span, "a helper has no `i`, but this depends on it")
                .help("name the process by a number, or go through them with `for p in 0..n-1`")),
            None => Ok(()),
        }
    }

    fn is_the_same_for_all(&self, local: usize) -> bool {
        let local = &self.model.locals[local];
        let LocalKind::Declared { range, initial } = &local.kind else { return true };
        local.dimensions.iter().chain([range]).all(|bounds| uniform(&bounds.of_process).is_some())
            && initial.iter().all(|values| *values == initial[0])
    }

    pub(super) fn capacity(&mut self, scope: &mut Scope, written: &ast::Expr) -> Built<()> {
        if !scope.prefix.is_empty() {
            self.model.left_out.push(("capacities", written.span.clone()));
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
        let capacity = uniform(&self.evaluate(&expr, &[], &written.span)?).filter(|&capacity| capacity >= 1);
        let capacity = capacity.ok_or_else(|| error("a capacity is at least 1, and the same for every process"))?;
        self.model.capacity = capacity as usize;
        Ok(())
    }

    /// A store buffer moves on its own, and so counts as a thread.
    pub(super) fn check_threads(&self) -> Built<()> {
        let (most, why) =
            if self.has_buffers { (limits::PROCESSES / 2, " with store buffers") } else { (limits::PROCESSES, "") };
        if self.threads > most {
            let message = format!("{} processes and helpers are more than the limit of {most}{why}", self.threads);
            return Err(Diagnostic::new(message));
        }
        Ok(())
    }
}
