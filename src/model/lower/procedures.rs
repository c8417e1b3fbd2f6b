//! Procedures are written out at each call, so no engine knows of them.

use super::flow::{Call, Flow, Part};
use super::scope::{Context, Meaning, Scope};
use super::{Builder, Built};
use crate::language::ast::{self, Declaration, ExprKind, Name, StatementKind, flattened};
use crate::language::{Diagnostic, Span, limits};
use crate::model::graph::Op;
use crate::model::graph::expr::Expr;

impl Builder {
    /// Lays out a call, if `expr` is one or the negation of one, and gives its value.
    pub(super) fn procedure_value(&mut self, scope: &mut Scope, part: Part, expr: &ast::Expr) -> Built<Option<Expr>> {
        match &*expr.kind {
            ExprKind::Not(operand) => Ok(self.procedure_value(scope, part, operand)?.map(Expr::negated)),
            ExprKind::Call(name, arguments) if is_call(scope, expr) => {
                let result = self.scratch("result", None);
                self.inline(scope, part, (name, arguments, &expr.span), Some(result))?;
                Ok(Some(Expr::local(result)))
            }
            _ => Ok(None),
        }
    }

    pub(super) fn inline(
        &mut self,
        scope: &mut Scope,
        part: Part,
        (name, arguments, span): (&Name, &[ast::Expr], &Span),
        result: Option<usize>,
    ) -> Built<()> {
        let lock = scope.lock;
        let Meaning::Procedure(position) = scope.lookup(name)? else { return Ok(()) };
        let Declaration::Proc(procedure) = &lock.description.declarations[position] else { return Ok(()) };
        self.check_call(procedure, name, arguments.len(), result.is_some())?;
        self.program.uncalled.retain(|uncalled| *uncalled != procedure.name.span);
        let mut bound = Vec::new();
        for (parameter, argument) in procedure.parameters.iter().zip(arguments) {
            let value = self.resolve(scope, Context::Statement, argument)?;
            bound.push((parameter, self.keep(&parameter.text, &value, &argument.span)));
        }
        let callers = std::mem::take(&mut scope.bound);
        for (parameter, local) in bound {
            scope.bind_once(parameter, Meaning::Argument(local))?;
        }
        self.open_calls.push(procedure.name.span.clone());
        let call = self.program.calls.len();
        self.program.calls.push((self.here()..self.here(), span.clone()));
        let mut flow = Flow::of(part);
        flow.call = Some(Call { result, returns: Vec::new() });
        self.body(scope, &mut flow, &procedure.body)?;
        self.open_calls.pop();
        scope.bound = callers;
        if result.is_some() {
            self.emit(Op::Fail(format!("`{}` ends here without a value to return", name.text)), &procedure.name.span);
        }
        self.patch_here(flow.call.into_iter().flat_map(|call| call.returns));
        // Even a call of an empty procedure takes room, so that the size limit stops a tower of calls.
        self.emit(Op::Jump { target: self.here() + 1, counted: false }, &name.span);
        self.program.calls[call].0.end = self.here();
        Ok(())
    }

    fn check_call(&self, procedure: &ast::Procedure, name: &Name, arguments: usize, wants_value: bool) -> Built<()> {
        let (text, wanted) = (&name.text, procedure.parameters.len());
        let error = |message: String| Diagnostic::at(&name.span, message);
        let returns_value = |statement: &&ast::Statement| matches!(statement.kind, StatementKind::Return(Some(_)));
        if self.open_calls.contains(&procedure.name.span) {
            Err(error(format!("`{text}` calls itself, and a procedure cannot recurse")).help("write a loop"))
        } else if self.open_calls.len() >= limits::COMPOSITION_DEPTH {
            Err(error(format!("calls are nested deeper than the limit of {}", limits::COMPOSITION_DEPTH)))
        } else if arguments != wanted {
            Err(error(format!("`{text}` takes {wanted} argument(s), but gets {arguments}")))
        } else if wants_value && !flattened(&procedure.body).iter().any(returns_value) {
            Err(error(format!("`{text}` returns no value"))
                .help("end it with `return e`, or call it on a line of its own"))
        } else {
            Ok(())
        }
    }

    pub(super) fn return_from(
        &mut self,
        scope: &mut Scope,
        flow: &mut Flow,
        value: Option<&ast::Expr>,
        span: &Span,
    ) -> Built<()> {
        let part = flow.part;
        let Some(call) = &mut flow.call else {
            let help = match part {
                Part::Lock => {
                    "to enter now, put a label `done:` at the end of `lock` and write `goto done`; to give up, write `abort`"
                }
                _ => "put a label `done:` at the end of the block, and write `goto done`",
            };
            return Err(Diagnostic::at(span, "`return` outside a procedure").help(help));
        };
        match (value.map(|value| self.whole_value(scope, part, value)).transpose()?, call.result) {
            (Some(value), Some(result)) => self.assign(result, value, span),
            (None, Some(_)) => {
                return Err(Diagnostic::at(span, "the caller wants a value here").help("write `return e`"));
            }
            _ => {}
        }
        call.returns.push(self.jump(span));
        Ok(())
    }

    /// The value of an expression that may be a call, with its accesses emitted.
    pub(super) fn whole_value(&mut self, scope: &mut Scope, part: Part, expr: &ast::Expr) -> Built<Expr> {
        if let Some(value) = self.procedure_value(scope, part, expr)? {
            return Ok(value);
        }
        let resolved = self.resolve(scope, Context::Statement, expr)?;
        Ok(self.value(&resolved, &expr.span))
    }
}

/// Whether it is a call of a procedure, or the negation of one.
pub fn is_call(scope: &Scope, expr: &ast::Expr) -> bool {
    match &*expr.kind {
        ExprKind::Not(operand) => is_call(scope, operand),
        ExprKind::Call(name, _) => matches!(scope.find(&name.text), Some(Meaning::Procedure(_))),
        _ => false,
    }
}
