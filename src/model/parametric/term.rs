//! Expressions of linear arithmetic over `n`, `i` and the locals. A truth is 0 or 1.

use std::cmp::Ordering;

use crate::model::Value;
pub use crate::model::graph::expr::Operator;
use crate::model::semantics::eval::apply;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Term {
    Number(Value),
    /// The number of the process, which is `i` plus `Parametric::first`.
    Me,
    /// `n`.
    Processes,
    Local(usize),
    /// In an initial value, the subscript of the element.
    Subscript,
    /// In an awaited condition, a part of the element.
    Part(usize),
    /// Any value of the range, and another each time that it is evaluated.
    Any(Box<Range>),
    Not(Box<Term>),
    /// A product has a number on one side, and a quotient has a positive one on the right. There is no power.
    Binary(Operator, Box<[Term; 2]>),
    If(Box<[Term; 3]>),
}

/// Both ends included. An end that is missing is no limit.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Range {
    pub low: Option<Term>,
    pub high: Option<Term>,
}

impl Range {
    /// An end that is not known exactly is left out.
    pub fn between(low: Term, high: Term) -> Self {
        Self { low: Some(low).filter(Term::is_exact), high: Some(high).filter(Term::is_exact) }
    }

    pub fn from_zero() -> Self {
        Self { low: Some(Term::Number(0)), high: None }
    }

    /// n numbers in a row.
    pub fn of_processes(first: Value) -> Self {
        Self::between(Term::Number(first), Term::Processes.plus(first - 1))
    }

    /// Its ends, if they are numbers.
    pub fn constant(&self) -> Option<(Value, Value)> {
        Some((self.low.as_ref()?.number()?, self.high.as_ref()?.number()?))
    }

    /// The condition that a value lies in it.
    pub fn contains(&self, value: &Term) -> Term {
        let above = self.low.clone().map(|low| Term::binary(Operator::AtMost, low, value.clone()));
        let below = self.high.clone().map(|high| Term::binary(Operator::AtMost, value.clone(), high));
        let both = above.into_iter().chain(below).reduce(|above, below| Term::binary(Operator::And, above, below));
        both.unwrap_or(Term::Number(1))
    }
}

impl Term {
    pub fn unknown() -> Self {
        Self::Any(Box::default())
    }

    pub fn number(&self) -> Option<Value> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    /// Computes it if both sides are numbers, and gathers the numbers of a sum.
    pub fn binary(operator: Operator, left: Self, right: Self) -> Self {
        match (operator, left.number(), right.number()) {
            (_, Some(left), Some(right)) => apply(operator, left, right).map_or_else(|_| Self::unknown(), Self::Number),
            (Operator::Add, Some(amount), None) => right.plus(amount),
            (Operator::Add, None, Some(amount)) => left.plus(amount),
            (Operator::Subtract, None, Some(amount)) if let Some(less) = amount.checked_neg() => left.plus(less),
            (Operator::Modulo, None, None) if right == Self::Processes => {
                Self::Binary(operator, Box::new([left.without_processes(), right]))
            }
            _ => Self::Binary(operator, Box::new([left, right])),
        }
    }

    pub fn plus(self, amount: Value) -> Self {
        let (base, offset) = self.split_offset();
        match (base.number(), offset.checked_add(amount)) {
            (Some(number), _) => number.checked_add(amount).map_or_else(Self::unknown, Self::Number),
            (None, Some(0)) => base.clone(),
            (None, Some(sum)) => Self::Binary(Operator::Add, Box::new([base.clone(), Self::Number(sum)])),
            (None, None) => Self::unknown(),
        }
    }

    /// `x + 2` as `x` and 2.
    pub fn split_offset(&self) -> (&Self, Value) {
        match self {
            Self::Binary(Operator::Add, operands) if let Some(offset) = operands[1].number() => (&operands[0], offset),
            _ => (self, 0),
        }
    }

    /// Whether it is a local plus a number or minus one, be that within a remainder. For the new value of a `cas`, it
    /// is that of the value which is stored, and comes with the condition for storing it.
    pub fn direction(&self) -> Option<(Ordering, Option<&Term>)> {
        match self.split_offset() {
            (Self::Binary(Operator::Modulo, operands), _) => operands[0].direction(),
            (Self::If(parts), 0) => parts[1].direction().map(|(direction, _)| (direction, Some(&parts[0]))),
            (Self::Local(_), offset) if offset != 0 => Some((offset.cmp(&0), None)),
            _ => None,
        }
    }

    /// The same modulo n: `j + n - 1` is `j - 1`.
    fn without_processes(&self) -> Self {
        match self {
            Self::Processes => Self::Number(0),
            Self::Binary(operator @ (Operator::Add | Operator::Subtract), operands) => {
                Self::binary(*operator, operands[0].without_processes(), operands[1].without_processes())
            }
            _ => self.clone(),
        }
    }

    pub fn negated(self) -> Self {
        self.number().map_or_else(|| Self::Not(Box::new(self.clone())), |number| Self::Number(Value::from(number == 0)))
    }

    pub fn children(&self) -> Vec<&Term> {
        match self {
            Self::Number(_) | Self::Me | Self::Processes | Self::Local(_) | Self::Subscript | Self::Part(_) => vec![],
            Self::Any(range) => range.low.iter().chain(&range.high).collect(),
            Self::Not(operand) => vec![operand],
            Self::Binary(_, operands) => operands.iter().collect(),
            Self::If(parts) => parts.iter().collect(),
        }
    }

    /// This term and all within it.
    pub fn walk(&self) -> Vec<&Term> {
        let mut all = vec![self];
        let mut next = 0;
        while let Some(&term) = all.get(next) {
            all.extend(term.children());
            next += 1;
        }
        all
    }

    pub fn locals(&self) -> impl Iterator<Item = usize> {
        self.walk().into_iter().filter_map(|term| if let Self::Local(local) = term { Some(*local) } else { None })
    }

    /// Whether it has one value in each state. A remainder by what is no number is followed only for one turn.
    pub fn is_exact(&self) -> bool {
        self.walk().into_iter().all(|term| match term {
            Self::Any(_) => false,
            Self::Binary(Operator::Modulo, operands) => operands[1].number().is_some(),
            _ => true,
        })
    }
}
