//! One way through local work, followed symbolically.

use super::graph::{Store, Stores};
use super::offset;
use crate::generate::analysis::definedness::{TRUE, all};
use crate::generate::analysis::ranges::Ranges;
use crate::model::graph::expr::{Expr, Operator, Place};
use crate::model::graph::variable::Range;
use crate::model::{Model, Value};

/// Substitution can double an expression with each assignment.
const LARGEST_GROWTH: usize = 12;

#[derive(Clone)]
pub struct SymbolicPath<'a> {
    model: &'a Model,
    ranges: &'a Ranges,
    pub at: usize,
    /// The `await` whose head it has passed since the last access.
    pub awaiting: Option<usize>,
    /// The range of the value that the step reads or chooses.
    pub free: Vec<(usize, Range)>,
    /// The tests that it has passed.
    pub conditions: Vec<Expr>,
    pub stores: Stores,
}

impl<'a> SymbolicPath<'a> {
    pub fn new(model: &'a Model, ranges: &'a Ranges, at: usize, awaiting: Option<usize>) -> Self {
        Self { model, ranges, at, awaiting, free: Vec::new(), conditions: Vec::new(), stores: Stores::new() }
    }

    /// The truth of a substituted condition, if it is always the same here.
    pub fn decide(&self, condition: &Expr) -> Option<bool> {
        let truth = |condition: &Expr| self.ranges.truth(self.model, condition, &self.free);
        let is_impossible = |condition: Expr| {
            !self.conditions.is_empty()
                && truth(&all(self.conditions.iter().cloned().chain([condition]))) == Some(false)
        };
        match truth(condition) {
            None if is_impossible(condition.clone()) => Some(false),
            None if is_impossible(condition.clone().negated()) => Some(true),
            truth => truth,
        }
    }

    /// A condition, substituted, without the conjuncts that are always true here.
    pub fn doubts(&self, condition: &Expr) -> Expr {
        match condition {
            _ if *condition == TRUE => TRUE,
            Expr::Binary(Operator::And, operands) => all(operands.iter().map(|operand| self.doubts(operand))),
            _ => Some(self.substitute(condition)).filter(|open| self.decide(open) != Some(true)).unwrap_or(TRUE),
        }
    }

    pub fn store(&mut self, place: &Place, value: Expr) {
        if place.indexes.is_empty() {
            self.stores.insert(place.variable, Store::Scalar(value));
            return;
        }
        let position = self.substitute(&offset(&self.model.locals[place.variable].layout, &place.indexes));
        let unchanged = Store::Elements { is_fresh: false, changes: Vec::new() };
        if let Store::Elements { changes, .. } = self.stores.entry(place.variable).or_insert(unchanged) {
            changes.push((position, value));
        }
    }

    /// Whether an expression would be hard to read in terms of the old locals.
    pub fn is_unwieldy(&self, expr: &Expr) -> bool {
        let conditionals = |expr: &Expr| expr.walk().iter().filter(|part| matches!(part, Expr::If(_))).count();
        let substituted = self.substitute(expr);
        substituted.walk().len() > expr.walk().len() + LARGEST_GROWTH || conditionals(&substituted) > conditionals(expr)
    }

    /// An expression in terms of the locals as they were at the start.
    pub fn substitute(&self, expr: &Expr) -> Expr {
        match expr.map(|child| self.substitute(child)) {
            Expr::Local(place) => match self.stores.get(&place.variable) {
                None => Expr::Local(place),
                Some(Store::Scalar(value)) => value.clone(),
                Some(Store::Elements { is_fresh, changes }) => self.element(place, *is_fresh, changes),
            },
            other => folded(&other).unwrap_or(other),
        }
    }

    fn element(&self, place: Place, is_fresh: bool, changes: &[(Expr, Expr)]) -> Expr {
        let local = &self.model.locals[place.variable];
        let wanted = offset(&local.layout, &place.indexes);
        let wanted = folded(&wanted).unwrap_or(wanted);
        // Nothing depends on the old content of a stale array, so any value of its range will do.
        let mut element = match local.initial(0).first() {
            Some(&any) if is_fresh => Expr::Number(any),
            _ => Expr::Local(place),
        };
        for (position, value) in changes {
            element = match (position, &wanted) {
                _ if *position == wanted => value.clone(),
                (Expr::Number(_), Expr::Number(_)) => element,
                _ => {
                    let is_changed = Expr::binary(Operator::Equal, wanted.clone(), position.clone());
                    Expr::If(Box::new([is_changed, value.clone(), element]))
                }
            };
        }
        element
    }
}

/// An expression as a base and the number that is added to it.
fn shifted(expr: &Expr) -> Option<(&Expr, Value)> {
    let Expr::Binary(operator, operands) = expr else { return None };
    match (operator, &**operands) {
        (Operator::Add, [base, Expr::Number(shift)]) => Some((base, *shift)),
        (Operator::Subtract, [base, Expr::Number(shift)]) => Some((base, shift.checked_neg()?)),
        _ => None,
    }
}

/// Turns `(x - 1) - 1` into `x - 2`, as a counter would otherwise grow with each round.
fn folded(expr: &Expr) -> Option<Expr> {
    let (base, outer) = shifted(expr)?;
    if let Expr::Number(number) = base {
        return number.checked_add(outer).map(Expr::Number);
    }
    let (base, inner) = shifted(base)?;
    Some(match inner.checked_add(outer)? {
        0 => base.clone(),
        shift @ 1.. => Expr::binary(Operator::Add, base.clone(), Expr::Number(shift)),
        shift => Expr::binary(Operator::Subtract, base.clone(), Expr::Number(shift.checked_neg()?)),
    })
}
