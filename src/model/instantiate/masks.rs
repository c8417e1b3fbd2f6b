//! Writes a bit operation with a constant as a few divisions, in place of a call that goes through the bits.

use super::Instance;
use crate::language::ast::BitOperator;
use crate::model::graph::expr::{Expr, Operator};
use crate::model::semantics::eval::apply;
use crate::model::{Value, uniform};

/// The other operand is repeated for each field of the mask. Past this size in all, the call is kept.
const LARGEST_COPIES: usize = 120;
/// A longer field is split, so that a mask that fits in 32 bits needs no number that does not.
const LONGEST_FIELD: u32 = 30;

impl Instance<'_> {
    /// The value of plain arithmetic on numbers and on constants that are the same for every process.
    pub(super) fn fixed(&self, expr: &Expr) -> Option<Value> {
        match expr {
            Expr::Number(number) => Some(*number),
            Expr::Constant(constant) => uniform(&self.model.constants.get(*constant)?.values),
            Expr::Binary(operator, operands) => {
                apply(*operator, self.fixed(&operands[0])?, self.fixed(&operands[1])?).ok()
            }
            _ => None,
        }
    }

    /// What a call comes to, if it is of a bit operation with a constant.
    pub(super) fn masked(&self, callee: usize, arguments: &[Expr]) -> Option<Expr> {
        let &(_, operator) = self.program.bit_functions.iter().find(|(function, _)| *function == callee)?;
        match (self.fixed(&arguments[0]), self.fixed(&arguments[1])) {
            (Some(left), Some(right)) => Some(Expr::Number(match operator {
                BitOperator::And => left & right,
                BitOperator::Or => left | right,
                _ => left ^ right,
            })),
            (Some(mask), None) => with_mask(operator, &arguments[1], mask),
            (None, Some(mask)) => with_mask(operator, &arguments[0], mask),
            (None, None) => None,
        }
    }
}

fn with_mask(operator: BitOperator, value: &Expr, mask: Value) -> Option<Expr> {
    let minus = |left: Expr, right: Expr| Expr::binary(Operator::Subtract, left, right);
    let fields = fields(if mask < 0 { !mask } else { mask });
    if (2 * fields.len() + 1) * value.walk().len() > LARGEST_COPIES {
        return None;
    }
    // The value is evaluated even for an empty mask, since it may be an error.
    let selected = fields.into_iter().map(|(shift, length)| field_of(value, shift, length));
    let selected = selected.reduce(|lower, higher| Expr::binary(Operator::Add, lower, higher));
    let selected = selected.unwrap_or_else(|| field_of(value, 0, 0));
    let others = minus(value.clone(), selected.clone());
    let (inside, outside) = if mask < 0 { (others, selected) } else { (selected, others) };
    // Each sum is of two numbers without a bit in common, so none overflows.
    Some(match operator {
        BitOperator::And => inside,
        BitOperator::Or => Expr::binary(Operator::Add, outside, Expr::Number(mask)),
        _ => Expr::binary(Operator::Add, outside, minus(Expr::Number(mask), inside)),
    })
}

/// Each stretch of set bits in a mask that is not negative, by its lowest bit and its length.
fn fields(mut mask: Value) -> Vec<(u32, u32)> {
    let mut fields = Vec::new();
    while mask != 0 {
        let shift = mask.trailing_zeros();
        let length = (mask >> shift).trailing_ones().min(LONGEST_FIELD);
        mask -= ((1 << length) - 1) << shift;
        fields.push((shift, length));
    }
    fields
}

/// The bits of a value within one field, where they are.
fn field_of(value: &Expr, shift: u32, length: u32) -> Expr {
    let shifted =
        |operator, expr| if shift == 0 { expr } else { Expr::binary(operator, expr, Expr::Number(1 << shift)) };
    let bits = Expr::binary(Operator::Modulo, shifted(Operator::Divide, value.clone()), Expr::Number(1 << length));
    shifted(Operator::Multiply, bits)
}
