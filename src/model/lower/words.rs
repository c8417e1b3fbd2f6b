//! `u8`, `u16` and `u32`. A word is a range, and each store into it takes a remainder.

use super::Builder;
use crate::language::{Diagnostic, Span};
use crate::model::Value;
use crate::model::graph::expr::{Expr, Operator, Update};
use crate::model::program::Task;
use crate::model::program::variable::Local;

impl Builder {
    pub(super) fn modulus_of_local(&self, local: usize) -> Option<Value> {
        match &self.program.locals[local] {
            Local::Declared(variable) => variable.moduli[0],
            Local::Hidden { .. } | Local::Scratch { .. } => self.seen_words.get(&local).copied(),
        }
    }

    /// How many values the word has, if the expression is the value of one.
    fn modulus_of(&self, expr: &Expr) -> Option<Value> {
        match expr {
            Expr::Local(place) | Expr::LocalOf(_, place) => self.modulus_of_local(place.variable),
            Expr::Stored { place, part, .. } => self.program.shared[place.variable].moduli[*part],
            Expr::Update { kind: Update::CompareAndSwap | Update::FutexWake, .. } => None,
            Expr::Update { place, .. } => self.program.shared[place.variable].moduli[0],
            _ => None,
        }
    }

    /// What a word with so many values makes of `value`. Without a modulus it is no word.
    pub(super) fn wrapped(&self, value: Expr, modulus: Option<Value>) -> Expr {
        let Some(modulus) = modulus else { return value };
        match &value {
            Expr::Number(number) => Expr::Number(number.rem_euclid(modulus)),
            Expr::Binary(Operator::Modulo, operands) if operands[1] == Expr::Number(modulus) => value,
            _ if self.modulus_of(&value).is_some_and(|own| own <= modulus) => value,
            _ => Expr::binary(Operator::Modulo, value, Expr::Number(modulus)),
        }
    }

    /// The same for the parts of a value of a shared variable.
    pub(super) fn wrapped_parts(&self, shared: usize, parts: Vec<Expr>) -> Vec<Expr> {
        let moduli = &self.program.shared[shared].moduli;
        parts.into_iter().zip(moduli).map(|(part, &modulus)| self.wrapped(part, modulus)).collect()
    }

    /// C would convert the constant to the word. Here a comparison is of the two numbers as they are.
    pub(super) fn warn_of_a_negative_word(&mut self, [left, right]: [&Expr; 2], span: &Span) {
        for (word, other) in [(left, right), (right, left)] {
            if let Some(modulus) = self.modulus_of(word) {
                let warning =
                    Diagnostic::at(span, "this compares a word, which is never negative, with a negative constant")
                        .help(format!("only a store wraps; for the constant's bits, write `c & {:#x}`", modulus - 1));
                self.defer(Task::WarnIfNegative(other.clone(), warning));
            }
        }
    }
}
