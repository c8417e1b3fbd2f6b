//! Which numbers of a model pass the 32 bits of TLC. A result that only a run computes is left to TLC, which
//! stops at one that it cannot hold.

use crate::model::graph::expr::{Expr, Operator};
use crate::model::graph::variable::Range;
use crate::model::semantics::eval::apply;
use crate::model::{Model, Value, uniform};

fn fits(value: Value) -> bool {
    i32::try_from(value).is_ok()
}

/// The value of arithmetic on constants, and whether it and all values on the way to it fit.
fn constant_value(model: &Model, expr: &Expr) -> Option<(Value, bool)> {
    let (value, do_parts_fit) = match expr {
        Expr::Number(number) => (*number, true),
        Expr::Constant(constant) => (uniform(&model.constants[*constant].values)?, true),
        Expr::Binary(operator, operands) => {
            let (left, right) = (constant_value(model, &operands[0])?, constant_value(model, &operands[1])?);
            (apply(*operator, left.0, right.0).ok()?, left.1 && right.1)
        }
        _ => return None,
    };
    Some((value, do_parts_fit && fits(value)))
}

/// The same expression without a number past 32 bits, for the two that ranges of 31 bits need:
/// `(1 << 31) - 1` and its like, and `x mod (1 << 31)`.
pub fn narrowed(model: &Model, expr: &Expr) -> Option<Expr> {
    let Expr::Binary(operator, operands) = expr else { return None };
    if let Some((value, does_all_fit)) = constant_value(model, expr) {
        return (fits(value) && !does_all_fit).then_some(Expr::Number(value));
    }
    let [left, right] = &**operands;
    if *operator != Operator::Modulo || constant_value(model, right)?.0 != 1 << 31 {
        return None;
    }
    let in_two_steps = |operator: Operator, expr: Expr| {
        Expr::binary(operator, Expr::binary(operator, expr, Expr::Number(1 << 30)), Expr::Number(2))
    };
    let rounded_down = in_two_steps(Operator::Multiply, in_two_steps(Operator::Divide, left.clone()));
    Some(Expr::binary(Operator::Subtract, left.clone(), rounded_down))
}

/// The first declared range that does not fit, or else such a constant in the code or in `conditions`, in words.
pub fn too_wide(model: &Model, conditions: &[&Expr]) -> Option<String> {
    wide_range(model).or_else(|| {
        let in_code = model.live_code().flat_map(|(_, instruction)| instruction.op.operands());
        let mut search = Search { model, has_seen_function: vec![false; model.functions.len()] };
        let number = in_code.chain(conditions.iter().copied()).find_map(|expr| search.wide_constant(expr))?;
        Some(format!("the number {number}"))
    })
}

fn wide_range(model: &Model) -> Option<String> {
    let mut ranges: Vec<(&str, Range)> = Vec::new();
    for shared in &model.shared {
        let own = shared.parts.iter().chain(&shared.dimensions).copied().chain([shared.domain()]);
        ranges.extend(own.map(|range| (shared.name.as_str(), range)));
    }
    for local in &model.locals {
        let own = local.range().into_iter().chain(&local.dimensions);
        ranges.extend(own.map(|bounds| (local.name.as_str(), bounds.hull())));
    }
    let (name, range) = ranges.into_iter().find(|(_, range)| !fits(range.low) || !fits(range.high))?;
    Some(format!("the range {range} of `{name}`"))
}

struct Search<'a> {
    model: &'a Model,
    has_seen_function: Vec<bool>,
}

impl Search<'_> {
    fn wide_constant(&mut self, expr: &Expr) -> Option<Value> {
        let model = self.model;
        if let Some((value, _)) = constant_value(model, expr) {
            return (!fits(value)).then_some(value);
        }
        let own = match expr {
            Expr::Binary(Operator::Modulo, operands) if narrowed(model, expr).is_some() => {
                return self.wide_constant(&operands[0]);
            }
            Expr::Constant(constant) => model.constants[*constant].values.iter().copied().find(|&value| !fits(value)),
            Expr::Call(function, _) if !std::mem::replace(&mut self.has_seen_function[*function], true) => {
                self.wide_constant(&model.functions[*function].body)
            }
            _ => None,
        };
        own.or_else(|| expr.children().into_iter().find_map(|child| self.wide_constant(child)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::semantics::eval::Evaluator;

    #[test]
    fn a_narrowed_remainder_is_the_same_and_needs_no_wide_number() {
        let model = Model { processes: 1, ..Model::default() };
        let remainder = Expr::binary(Operator::Modulo, Expr::Bound(0), Expr::Number(1 << 31));
        let narrow = narrowed(&model, &remainder).unwrap();
        for number in [i32::MIN, i32::MIN + 1, -(1 << 30) - 1, -1, 0, 1, 1 << 30, i32::MAX].map(Value::from) {
            let value = |expr: &Expr| {
                let mut evaluator = Evaluator::new(&model, 0, &[]);
                evaluator.bind(0, number);
                evaluator.value(expr).unwrap()
            };
            assert_eq!(value(&narrow), value(&remainder));
            assert!(narrow.walk().into_iter().all(|part| fits(value(part))), "{number}");
        }
    }
}
