//! Bit operations and comparisons of tuples, as functions of the core. No engine needs to know them.

use super::Builder;
use crate::language::ast::BitOperator;
use crate::model::Value;
use crate::model::graph::expr::{Expr, Function, Operator};
use crate::model::program::Callee;

fn is(expr: &Expr, value: Value) -> Expr {
    Expr::binary(Operator::Equal, expr.clone(), Expr::Number(value))
}

impl Builder {
    /// Negative numbers are in two's complement, since `/` rounds down.
    pub(super) fn bits(&mut self, operator: BitOperator, left: Expr, right: Expr) -> Expr {
        let power = |exponent: Expr| match exponent {
            Expr::Number(small @ 0..=62) => Expr::Number(1 << small),
            other => Expr::binary(Operator::Power, Expr::Number(2), other),
        };
        let name = match operator {
            BitOperator::ShiftLeft => return Expr::binary(Operator::Multiply, left, power(right)),
            BitOperator::ShiftRight => return Expr::binary(Operator::Divide, left, power(right)),
            BitOperator::And => "bit_and",
            BitOperator::Or => "bit_or",
            BitOperator::Xor => "bit_xor",
        };
        let function = self.built_in_function(name, &["a".into(), "b".into()], |own, parameters| {
            let [a, b] = [&parameters[0], &parameters[1]];
            let by_two = |operator| [a, b].map(|operand| Expr::binary(operator, operand.clone(), Expr::Number(2)));
            let [a_bit, b_bit] = by_two(Operator::Modulo);
            let all_ones = Expr::Number(-1);
            // What it gives where `b` has no bits set, where it has all, and for the lowest bits.
            let (without_bits, with_all_bits, lowest) = match operator {
                BitOperator::And => (Expr::Number(0), a.clone(), Expr::binary(Operator::Min, a_bit, b_bit)),
                BitOperator::Or => (a.clone(), all_ones, Expr::binary(Operator::Max, a_bit, b_bit)),
                _ => {
                    let differ =
                        Expr::binary(Operator::Modulo, Expr::binary(Operator::Add, a_bit, b_bit), Expr::Number(2));
                    (a.clone(), Expr::binary(Operator::Subtract, all_ones, a.clone()), differ)
                }
            };
            let higher =
                Expr::binary(Operator::Multiply, Expr::Number(2), Expr::Call(own, by_two(Operator::Divide).into()));
            let bit_by_bit = Expr::binary(Operator::Add, higher, lowest);
            // Most bytes of a mask are empty, and those are passed in one call.
            let by_byte = |operator| [a, b].map(|operand| Expr::binary(operator, operand.clone(), Expr::Number(256)));
            let [a_byte, b_byte] = by_byte(Operator::Modulo);
            let mut past_the_byte =
                Expr::binary(Operator::Multiply, Expr::Number(256), Expr::Call(own, by_byte(Operator::Divide).into()));
            if operator != BitOperator::And {
                past_the_byte = Expr::binary(Operator::Add, past_the_byte, a_byte);
            }
            let otherwise =
                Expr::choice(is(b, -1), with_all_bits, Expr::choice(is(&b_byte, 0), past_the_byte, bit_by_bit));
            Expr::choice(is(b, 0), without_bits, otherwise)
        });
        if !self.program.bit_functions.contains(&(function, operator)) {
            self.program.bit_functions.push((function, operator));
        }
        Expr::Call(function, vec![left, right])
    }

    /// A call evaluates all its arguments first, from left to right, as such a comparison must.
    pub(super) fn compare_tuples(&mut self, operator: Operator, left: Vec<Expr>, right: Vec<Expr>) -> Expr {
        let (word, strict) = match operator {
            Operator::Less => ("below", Operator::Less),
            Operator::AtMost => ("at_most", Operator::Less),
            Operator::Greater => ("above", Operator::Greater),
            Operator::AtLeast => ("at_least", Operator::Greater),
            Operator::Equal => ("equal", Operator::Equal),
            _ => ("unequal", Operator::Unequal),
        };
        let size = left.len();
        let names: Vec<String> =
            ["a", "b"].iter().flat_map(|side| (1..=size).map(move |part| format!("{side}{part}"))).collect();
        let function = self.built_in_function(&format!("tuple{size}_{word}"), &names, |_, parameters| {
            let compare = |operator, part: usize| {
                Expr::binary(operator, parameters[part].clone(), parameters[size + part].clone())
            };
            let mut rest = compare(operator, size - 1);
            for part in (0..size - 1).rev() {
                if strict != Operator::Unequal {
                    rest = Expr::binary(Operator::And, compare(Operator::Equal, part), rest);
                }
                if strict != Operator::Equal {
                    rest = Expr::binary(Operator::Or, compare(strict, part), rest);
                }
            }
            rest
        });
        Expr::Call(function, left.into_iter().chain(right).collect())
    }

    /// Adds a function when it is first used. `body` gets its number and its parameters.
    fn built_in_function(&mut self, name: &str, names: &[String], body: impl FnOnce(usize, &[Expr]) -> Expr) -> usize {
        if let Some(&known) = self.built_in_functions.get(name) {
            return known;
        }
        let (number, first) = (self.program.functions.len(), self.program.binders.len());
        self.program.binders.extend_from_slice(names);
        let parameters: Vec<usize> = (first..first + names.len()).collect();
        let body = body(number, &parameters.iter().copied().map(Expr::Bound).collect::<Vec<_>>());
        self.program.functions.push(Callee::Function(Function { name: name.to_owned(), parameters, body }));
        self.built_in_functions.insert(name.to_owned(), number);
        number
    }
}
