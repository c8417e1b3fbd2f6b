//! The test that a result fits in the 64 bits of the language. It computes the result: mCRL2's integers have no
//! bound, and TLC stops with an error of its own at a result past 32 bits.

use crate::model::graph::expr::{Expr, Function, Operator};
use crate::model::{Model, Value};

/// The function that says whether a number fits.
pub struct Fits(usize);

impl Fits {
    /// Adds the function to the model. It looks at the upper half, so that TLC can read all its constants.
    pub fn new(model: &mut Model) -> Self {
        let number = model.binders.len();
        model.binders.push("number".to_owned());
        let without_16_bits = |expr: Expr| Expr::binary(Operator::Divide, expr, Expr::Number(1 << 16));
        let upper_half = without_16_bits(without_16_bits(Expr::Bound(number)));
        let body = upper_half.within(Expr::Number(i32::MIN.into()), Expr::Number(i32::MAX.into()));
        model.functions.push(Function { name: "fits_64_bits".to_owned(), parameters: vec![number], body });
        Self(model.functions.len() - 1)
    }

    /// The test, for an operator that needs one. It takes for granted that there is a result.
    pub fn test(&self, operator: Operator, [left, right]: [Expr; 2]) -> Option<Expr> {
        let fits = Expr::Call(self.0, vec![Expr::binary(operator, left.clone(), right.clone())]);
        match operator {
            Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Divide => Some(fits),
            // A power with a large exponent would take too long to compute.
            Operator::Power => {
                let stays_small = left.within(Expr::Number(-1), Expr::Number(1));
                let has_few_factors = Expr::binary(Operator::Less, right, Expr::Number(Value::BITS.into()));
                Some(Expr::binary(Operator::Or, stays_small, Expr::binary(Operator::And, has_few_factors, fits)))
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::semantics::eval::Evaluator;

    #[test]
    fn a_test_is_true_just_where_the_result_fits() {
        let mut model = Model { processes: 1, ..Model::default() };
        let fits = Fits::new(&mut model);
        let sizes = [0, 1, 2, 3, 62, 63, 64, 1 << 31, 3_037_000_499, 3_037_000_500, 1 << 32, 1 << 62, Value::MAX];
        let numbers: Vec<Value> = sizes.iter().flat_map(|&size| [size, -size, -size - 1]).collect();
        let value = |expr: &Expr| Evaluator::new(&model, 0, &[]).value(expr);
        for operator in [Operator::Add, Operator::Subtract, Operator::Multiply, Operator::Divide, Operator::Power] {
            for (&a, &b) in numbers.iter().flat_map(|a| numbers.iter().map(move |b| (a, b))) {
                if (operator == Operator::Divide && b == 0) || (operator == Operator::Power && b < 0) {
                    continue;
                }
                let has_result = value(&Expr::binary(operator, Expr::Number(a), Expr::Number(b))).is_ok();
                let test = fits.test(operator, [a, b].map(Expr::Number)).unwrap();
                assert_eq!(value(&test) == Ok(1), has_result, "{a} {operator:?} {b}");
            }
        }
    }
}
