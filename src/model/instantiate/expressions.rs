//! Puts a program's expressions in the model's terms: renumbers locals and functions, and writes out formulas.

use super::Instance;
use crate::model::Value;
use crate::model::graph::expr::{Expr, Function, Operator, Place};
use crate::model::graph::variable::Range;
use crate::model::program::Callee;
use crate::model::program::formula::Formula;

impl Instance<'_> {
    pub(super) fn copy_functions(&mut self) {
        let mut count = 0;
        self.functions.clear();
        self.model.functions.clear();
        for callee in &self.program.functions {
            self.functions.push(count);
            count += usize::from(matches!(callee, Callee::Function(_)));
        }
        for callee in &self.program.functions {
            if let Callee::Function(Function { name, parameters, body }) = callee {
                let body = self.expr(body);
                self.model.functions.push(Function { name: name.clone(), parameters: parameters.clone(), body });
            }
        }
    }

    pub(super) fn expr(&self, expr: &Expr) -> Expr {
        let local = |place: Place| Place { variable: self.locals[place.variable], ..place };
        match expr.map(|child| self.expr(child)) {
            Expr::Local(place) => Expr::Local(local(place)),
            Expr::LocalOf(process, place) => Expr::LocalOf(process, local(place)),
            Expr::Call(callee, arguments) => match self.program.functions[callee] {
                Callee::Function(_) => {
                    self.masked(callee, &arguments).unwrap_or_else(|| Expr::Call(self.functions[callee], arguments))
                }
                Callee::Formula(formula) => self.written_out(formula, &arguments),
            },
            other => other,
        }
    }

    pub(super) fn register(&self, place: &Place) -> Place {
        place.map(|index| self.expr(index))
    }

    pub(super) fn local_place(&self, place: &Place) -> Place {
        Place { variable: self.locals[place.variable], ..place.map(|index| self.expr(index)) }
    }

    fn written_out(&self, formula: Formula, arguments: &[Expr]) -> Expr {
        let declared = &self.model.shared;
        Expr::Number(match formula {
            Formula::FirstIndex { shared, dimension } => declared[shared].dimensions[dimension].low,
            Formula::LastIndex { shared, dimension } => declared[shared].dimensions[dimension].high,
            Formula::Lowest { shared, part } => declared[shared].parts[part].low,
            Formula::Highest { shared, part } => declared[shared].parts[part].high,
            Formula::WrappedSum { shared } => {
                return wrapped_sum(arguments[0].clone(), arguments[1].clone(), declared[shared].domain());
            }
            Formula::Threads => self.threads() as Value,
            Formula::LastThread => self.threads() as Value - 1,
            Formula::Helper(helper) => (self.model.processes + helper) as Value,
            Formula::Queues => self.queues_before(declared.len()),
            Formula::QueueNumber { shared } => {
                return position(arguments, &declared[shared].dimensions).plus(self.queues_before(shared) + 1);
            }
            Formula::ElementIndex { dimension } => self.element[dimension],
        })
    }

    fn queues_before(&self, variable: usize) -> Value {
        let has_queues =
            |shared: &usize| self.model.shared[*shared].role.can_be_slept_on() || self.program.futexes.contains(shared);
        (0..variable).filter(has_queues).map(|shared| self.model.shared[shared].registers().len() as Value).sum()
    }
}

fn wrapped_sum(value: Expr, amount: Expr, range: Range) -> Expr {
    let shift =
        |operator, expr| if range.low == 0 { expr } else { Expr::binary(operator, expr, Expr::Number(range.low)) };
    let sum = Expr::binary(Operator::Add, shift(Operator::Subtract, value), amount);
    shift(Operator::Add, Expr::binary(Operator::Modulo, sum, Expr::Number(range.size() as Value)))
}

/// The position of an element in its array, the last index running fastest.
fn position(indexes: &[Expr], dimensions: &[Range]) -> Expr {
    let mut position = Expr::Number(0);
    for (index, range) in indexes.iter().zip(dimensions) {
        let row = Expr::binary(Operator::Multiply, position.clone(), Expr::Number(range.size() as Value));
        let offset = index.clone().plus(range.low.saturating_neg());
        position = if position == Expr::Number(0) { offset } else { Expr::binary(Operator::Add, row, offset) };
    }
    position
}
