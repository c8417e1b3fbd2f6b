//! Evaluates `n`, the params, the constants and the capacity.

use super::Instance;
use crate::language::{Diagnostic, Span, limits};
use crate::model::graph::expr::Expr;
use crate::model::program::{self, Definition};
use crate::model::semantics::eval::Evaluator;
use crate::model::{Built, Constant, Value, uniform};

impl Instance<'_> {
    pub(super) fn constant(&mut self, constant: &program::Constant) -> Built<()> {
        let (name, processes, identities) = (constant.name.clone(), self.model.processes, self.model.identities());
        let number = |value: Value| (Expr::Number(value), vec![value; identities]);
        let (definition, values) = match &constant.definition {
            Definition::Processes => number(processes as Value),
            Definition::Param { default, span } => {
                let value = match self.params.get(&name) {
                    Some(&value) => value,
                    None => same_for_all(&self.evaluate(&self.expr(default), &[], span)?, span)?,
                };
                self.model.settings.push((name.clone(), value.to_string()));
                number(value)
            }
            Definition::Const { value, span } => {
                let definition = self.expr(value);
                let values = self.evaluate(&definition, &[], span)?;
                (definition, values)
            }
        };
        self.model.constants.push(Constant { name, definition, values });
        Ok(())
    }

    pub(super) fn capacity(&mut self, capacity: &Expr, span: &Span) -> Built<()> {
        let capacity = uniform(&self.evaluate(&self.expr(capacity), &[], span)?).filter(|&capacity| capacity >= 1);
        let error = || Diagnostic::at(span, "a capacity is at least 1, and the same for every process");
        self.model.capacity = capacity.ok_or_else(error)? as usize;
        Ok(())
    }

    /// For each process, the value of an operand of the instruction being copied, if it has one at all times.
    pub(super) fn fixed_values(&mut self, expr: &Expr) -> Option<Vec<Value>> {
        let span = &self.program.code[self.at].span;
        expr.locals().is_empty().then(|| self.evaluate(expr, &[], span).ok()).flatten()
    }

    /// The value of an expression without variables, for each process.
    pub(super) fn evaluate(&mut self, expr: &Expr, bindings: &[(usize, Value)], span: &Span) -> Built<Vec<Value>> {
        let mut values = Vec::new();
        for me in 0..self.model.identities() {
            let mut evaluator = Evaluator::new(&self.model, me, &[]);
            bindings.iter().for_each(|&(binder, value)| evaluator.bind(binder, value));
            let value = evaluator.value(expr);
            self.work += evaluator.work;
            if self.work > 20 * limits::LOCAL_WORK {
                return Err(Diagnostic::at(
                    span,
                    format!("the constants take more than the limit of {} operations", 20 * limits::LOCAL_WORK),
                )
                .of_a_limit());
            }
            let help =
                (!self.model.is_program()).then(|| format!("this is with i = {me} and n = {}", self.model.processes));
            values.push(value.map_err(|cause| Diagnostic { help, ..Diagnostic::at(span, cause) })?);
        }
        Ok(values)
    }
}

pub(super) fn same_for_all<T: Copy + PartialEq>(values: &[T], span: &Span) -> Built<T> {
    uniform(values).ok_or_else(|| {
        Diagnostic::at(span, "this is shared by all processes, so it cannot depend on `i`")
            .help("for a value that depends on the index, write `shared date[p in 0..n-1]: 0..n = p`")
    })
}
