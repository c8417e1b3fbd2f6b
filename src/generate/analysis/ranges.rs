//! Tries an expression on every value of its variables, to leave out tests that cannot fail. A wide range is never
//! tried value by value: there the ends of the ranges must settle it.

use std::cell::Cell;

use super::estimates::{Estimate, Estimator};
use crate::model::graph::expr::Expr;
use crate::model::graph::variable::{LocalKind, Range, combinations, unflatten};
use crate::model::semantics::eval::Evaluator;
use crate::model::{Model, Value};

const MOST_CASES: usize = 4096;
/// Once this many operations are spent on one model, every test is simply kept.
const MOST_WORK: usize = 20_000_000;

pub struct Ranges {
    locals: Vec<Option<Range>>,
    /// The same, with an estimate for each local that has no range.
    estimated: Vec<Range>,
    work: Cell<usize>,
}

impl Ranges {
    pub fn new(model: &Model) -> Self {
        let mut ranges = Self { locals: Vec::new(), estimated: Vec::new(), work: Cell::new(0) };
        for local in &model.locals {
            let range = match &local.kind {
                LocalKind::Declared { range, .. } => Some(range.hull()),
                LocalKind::Scratch { between, .. } => between.as_ref().and_then(|(low, high)| {
                    let lowest = ranges.values(model, low, &[])?.into_iter().min()?;
                    Some(Range { low: lowest, high: ranges.values(model, high, &[])?.into_iter().max()?.max(lowest) })
                }),
            };
            ranges.locals.push(range);
        }
        ranges.estimated = Estimator::ranges_of_locals(model, &ranges.locals);
        ranges
    }

    pub fn estimator<'a>(&self, model: &'a Model) -> Estimator<'a> {
        Estimator::new(model, self.estimated.clone())
    }

    pub fn of_local(&self, local: usize) -> Option<Range> {
        self.locals[local]
    }

    /// The truth of a condition, if it is the same in every case in which it has one. `free` gives the ranges of binders.
    pub fn truth(&self, model: &Model, condition: &Expr, free: &[(usize, Range)]) -> Option<bool> {
        match self.values(model, condition, free) {
            Some(values) => crate::model::uniform(&values.into_iter().map(|value| value != 0).collect::<Vec<_>>()),
            None if self.has_wide_unknown(model, condition, free) => self.estimate(model, condition, free)?.truth(),
            None => None,
        }
    }

    fn has_wide_unknown(&self, model: &Model, expr: &Expr, free: &[(usize, Range)]) -> bool {
        expr.walk().into_iter().any(|part| match part {
            Expr::Local(place) | Expr::LocalOf(_, place) => self.locals[place.variable].is_some_and(is_wide),
            Expr::Stored { place, part, .. } => is_wide(model.shared[place.variable].parts[*part]),
            Expr::Bound(binder) => free.iter().any(|(free, range)| free == binder && is_wide(*range)),
            _ => false,
        })
    }

    /// Nothing, if it may pass a limit.
    fn estimate(&self, model: &Model, expr: &Expr, free: &[(usize, Range)]) -> Option<Estimate> {
        let mut estimator = (self.work.get() < MOST_WORK).then(|| self.estimator(model))?;
        let estimate = estimator.estimate(expr, free);
        self.work.set(self.work.get() + estimator.work);
        (!estimate.may_overflow && !estimate.may_take_too_long()).then_some(estimate)
    }

    /// Whether every case was tried, and gave a value.
    pub fn always_has_value(&self, model: &Model, expr: &Expr) -> bool {
        self.values(model, expr, &[]).is_some()
    }

    /// At least the values that it can take. Nothing, if it can fail or has too many cases.
    fn values(&self, model: &Model, expr: &Expr, free: &[(usize, Range)]) -> Option<Vec<Value>> {
        let mut unknowns = Vec::new();
        self.collect(model, expr, free, &mut unknowns)?;
        let ranges: Vec<Range> = unknowns.iter().map(|(_, range)| *range).collect();
        let cases = Some(combinations(&ranges)).filter(|&cases| cases <= MOST_CASES)?;
        let binder = |unknown: usize| model.binders.len() + unknown;
        let closed = rename(expr, &|expr| unknowns.iter().position(|(unknown, _)| *unknown == expr).map(binder));
        let mut values = Vec::new();
        for me in 0..model.identities() {
            for case in 0..cases {
                let mut evaluator = Evaluator::new(model, me, &[]);
                unflatten(&ranges, case)
                    .into_iter()
                    .enumerate()
                    .for_each(|(unknown, value)| evaluator.bind(binder(unknown), value));
                let value = (self.work.get() < MOST_WORK).then(|| evaluator.value(&closed).ok())?;
                self.work.set(self.work.get() + evaluator.work);
                values.push(value?);
            }
        }
        Some(values)
    }

    fn collect<'e>(
        &self,
        model: &Model,
        expr: &'e Expr,
        free: &[(usize, Range)],
        unknowns: &mut Vec<(&'e Expr, Range)>,
    ) -> Option<()> {
        let free_range = |binder: &usize| free.iter().find(|(free, _)| free == binder).map(|(_, range)| *range);
        let range = match expr {
            Expr::Local(place) | Expr::LocalOf(_, place) => (*self.locals.get(place.variable)?)?,
            Expr::Stored { place, part, .. } => model.shared[place.variable].parts[*part],
            Expr::Writing(_) | Expr::At(..) => Range { low: 0, high: 1 },
            Expr::Bound(binder) if let Some(range) = free_range(binder) => range,
            _ => return expr.children().into_iter().try_for_each(|child| self.collect(model, child, free, unknowns)),
        };
        // Under a quantifier, `S[j]` is a different unknown for each `j`.
        if expr.walk().iter().any(|inner| matches!(inner, Expr::Bound(binder) if free_range(binder).is_none())) {
            return None;
        }
        if !unknowns.iter().any(|(known, _)| *known == expr) {
            unknowns.push((expr, range));
        }
        Some(())
    }
}

/// Whether a range has at least the values of a `u8`.
fn is_wide(range: Range) -> bool {
    range.size() >= 256
}

fn rename(expr: &Expr, binder_of: &dyn Fn(&Expr) -> Option<usize>) -> Expr {
    binder_of(expr).map_or_else(|| expr.map(|child| rename(child, binder_of)), Expr::Bound)
}
