//! Functions that say whether a result fits in 32 bits. TLC has no more bits than that, so none of
//! them computes a number that does not fit.

use crate::model::graph::expr::Operator::{
    Add, And, AtLeast, AtMost, Divide, Equal, Greater, Multiply, Or, Power, Subtract, Unequal,
};
use crate::model::graph::expr::{Expr, Function, Operator, Quantifier};
use crate::model::{Model, Value};

const LEAST: Expr = Expr::Number(Value::MIN);
const MOST: Expr = Expr::Number(Value::MAX);
const ZERO: Expr = Expr::Number(0);
const ONE: Expr = Expr::Number(1);

/// For each operator that can overflow, the function that says when it does not.
pub struct Fits(Vec<(Operator, usize)>);

impl Fits {
    /// Adds the functions to the model.
    pub fn new(model: &mut Model) -> Self {
        let first = model.binders.len();
        model.binders.extend(["a", "b", "k"].map(str::to_owned));
        let [a, b, k] = &[first, first + 1, first + 2].map(Expr::Bound);
        let mut fits = Self(Vec::new());
        let mut add = |operator: Operator, name: &str, body: Expr| {
            fits.0.push((operator, model.functions.len()));
            model.functions.push(Function { name: format!("{name}_fits"), parameters: vec![first, first + 1], body });
            model.functions.len() - 1
        };
        let by_sign_of_b = |positive, negative| Expr::choice(op(b, AtLeast, &ZERO), positive, negative);
        add(Add, "sum", by_sign_of_b(op(a, AtMost, &op(&MOST, Subtract, b)), op(a, AtLeast, &op(&LEAST, Subtract, b))));
        let difference = by_sign_of_b(op(a, AtLeast, &op(&LEAST, Add, b)), op(a, AtMost, &op(&MOST, Add, b)));
        add(Subtract, "difference", difference);
        add(Divide, "quotient", op(&op(a, Unequal, &LEAST), Or, &op(b, Unequal, &Expr::Number(-1))));
        let product = add(Multiply, "product", product_fits(a, b));
        // The test stops at the first factor that is too many.
        let next_factor_fits = Expr::Call(product, vec![op(a, Power, &op(k, Subtract, &ONE)), a.clone()]);
        let all_fit = Expr::Quantified(Quantifier::Forall, first + 2, Box::new([ONE, b.clone(), next_factor_fits]));
        add(Power, "power", op(&a.clone().within(Expr::Number(-1), ONE), Or, &all_fit));
        fits
    }

    /// The test, for an operator that needs one. It takes for granted that there is a result.
    pub fn test(&self, operator: Operator, operands: [Expr; 2]) -> Option<Expr> {
        let &(_, function) = self.0.iter().find(|(tested, _)| *tested == operator)?;
        Some(Expr::Call(function, operands.into()))
    }
}

fn op(left: &Expr, operator: Operator, right: &Expr) -> Expr {
    Expr::binary(operator, left.clone(), right.clone())
}

fn product_fits(a: &Expr, b: &Expr) -> Expr {
    let times_positive = |any: &Expr, positive: &Expr| {
        let least_rounded_up = op(&op(&op(&LEAST, Add, positive), Subtract, &ONE), Divide, positive);
        any.clone().within(least_rounded_up, op(&MOST, Divide, positive))
    };
    let has_zero = op(&op(a, Equal, &ZERO), Or, &op(b, Equal, &ZERO));
    let have_opposites = op(&op(a, Greater, &LEAST), And, &op(b, Greater, &LEAST));
    let opposites_fit = op(&op(&ZERO, Subtract, a), AtMost, &op(&MOST, Divide, &op(&ZERO, Subtract, b)));
    let neither_is_positive = op(&has_zero, Or, &op(&have_opposites, And, &opposites_fit));
    let b_is_not_positive = Expr::choice(op(a, Greater, &ZERO), times_positive(b, a), neither_is_positive);
    Expr::choice(op(b, Greater, &ZERO), times_positive(a, b), b_is_not_positive)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::semantics::eval::Evaluator;

    #[test]
    fn a_test_is_true_just_where_the_result_fits_and_never_overflows_itself() {
        let mut model = Model { processes: 1, ..Model::default() };
        let fits = Fits::new(&mut model);
        let sizes = [0, 1, 2, 3, 30, 31, 32, 1290, 1291, 32_768, 46_340, 46_341, 65_536, 1 << 30, Value::MAX];
        let numbers: Vec<Value> = sizes.iter().flat_map(|&size| [size, -size, -size - 1]).collect();
        let value = |expr: &Expr| Evaluator::new(&model, 0, &[]).value(expr);
        for &(operator, _) in &fits.0 {
            for (&a, &b) in numbers.iter().flat_map(|a| numbers.iter().map(move |b| (a, b))) {
                if (operator == Divide && b == 0) || (operator == Power && b < 0) {
                    continue;
                }
                let operands = [a, b].map(Expr::Number);
                let has_result = value(&op(&operands[0], operator, &operands[1])).is_ok();
                let test = fits.test(operator, operands).unwrap();
                assert_eq!(value(&test), Ok(Value::from(has_result)), "{a} {operator:?} {b}");
            }
        }
    }
}
