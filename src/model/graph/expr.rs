//! Expressions with their names resolved.

use crate::language::Span;
use crate::language::ast::BitOperator;
pub use crate::language::ast::{Operator, Quantifier};
use crate::model::Value;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Expr {
    Number(Value),
    /// `i`.
    Me,
    Constant(usize),
    /// A parameter or a quantified variable, in `Model::binders`.
    Bound(usize),
    Local(Place),
    Not(Box<Expr>),
    Clog2(Box<Expr>),
    Binary(Operator, Box<[Expr; 2]>),
    If(Box<[Expr; 3]>),
    Call(usize, Vec<Expr>),
    /// The binder, then its low end, its high end and the body.
    Quantified(Quantifier, usize, Box<[Expr; 3]>),
    /// A part of a register's stored value. In statements the builder turns it into a read, so what
    /// is left only looks: in an invariant, or in the guard of a blocking `await`.
    Stored {
        place: Place,
        part: usize,
        span: Span,
    },
    /// A read-modify-write with its arguments. The builder leaves none.
    Update {
        kind: Update,
        place: Place,
        arguments: Vec<Expr>,
        span: Span,
    },
    /// Whether a write to the register is going on.
    Writing(Place),
    /// Whether a process is in a region.
    At(Box<Expr>, usize),
    /// A local of the given process.
    LocalOf(Box<Expr>, Place),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Update {
    Swap,
    FetchAdd,
    FetchBits(BitOperator),
    /// `cas`, which gives whether it stored.
    CompareAndSwap,
    /// `cmpxchg`, which gives what it found.
    CompareExchange,
    /// It changes who sleeps on the register, and not its value.
    FutexWake,
}

impl Update {
    pub fn compares(self) -> bool {
        matches!(self, Self::CompareAndSwap | Self::CompareExchange)
    }
}

/// An element of `Model::locals[variable]` or of `Model::shared[variable]`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Place {
    pub variable: usize,
    pub indexes: Vec<Expr>,
}

impl Place {
    pub fn scalar(variable: usize) -> Self {
        Self { variable, indexes: Vec::new() }
    }

    pub fn map(&self, change: impl FnMut(&Expr) -> Expr) -> Self {
        Self { variable: self.variable, indexes: self.indexes.iter().map(change).collect() }
    }
}

#[derive(Debug, Clone)]
pub struct Function {
    pub name: String,
    pub parameters: Vec<usize>,
    pub body: Expr,
}

impl Expr {
    pub fn binary(operator: Operator, left: Expr, right: Expr) -> Self {
        Self::Binary(operator, Box::new([left, right]))
    }

    pub fn choice(condition: Expr, then: Expr, otherwise: Expr) -> Self {
        Self::If(Box::new([condition, then, otherwise]))
    }

    pub fn plus(self, amount: Value) -> Self {
        match (self, amount) {
            (Self::Number(number), _) if let Some(sum) = number.checked_add(amount) => Self::Number(sum),
            (expr, 0) => expr,
            (expr, -1) => Self::binary(Operator::Subtract, expr, Self::Number(1)),
            (expr, _) => Self::binary(Operator::Add, expr, Self::Number(amount)),
        }
    }

    pub fn local(variable: usize) -> Self {
        Self::Local(Place::scalar(variable))
    }

    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    /// `-e`.
    pub fn opposite(self) -> Self {
        match self {
            Self::Number(number) if let Some(opposite) = number.checked_neg() => Self::Number(opposite),
            _ => Self::binary(Operator::Subtract, Self::Number(0), self),
        }
    }

    pub fn within(self, low: Expr, high: Expr) -> Self {
        Self::binary(
            Operator::And,
            Self::binary(Operator::AtMost, low, self.clone()),
            Self::binary(Operator::AtMost, self, high),
        )
    }

    /// The direct subexpressions, in the order of evaluation.
    pub fn children(&self) -> Vec<&Expr> {
        match self {
            Self::Number(_) | Self::Me | Self::Constant(_) | Self::Bound(_) => vec![],
            Self::Local(place) | Self::Stored { place, .. } | Self::Writing(place) => place.indexes.iter().collect(),
            Self::Not(operand) | Self::Clog2(operand) | Self::At(operand, _) => vec![operand],
            Self::Binary(_, operands) => operands.iter().collect(),
            Self::If(parts) | Self::Quantified(_, _, parts) => parts.iter().collect(),
            Self::Call(_, arguments) => arguments.iter().collect(),
            Self::Update { place, arguments, .. } => place.indexes.iter().chain(arguments).collect(),
            Self::LocalOf(process, place) => place.indexes.iter().chain([&**process]).collect(),
        }
    }

    /// A copy with each direct subexpression changed, in the order of evaluation.
    pub fn map(&self, mut change: impl FnMut(&Expr) -> Expr) -> Self {
        match self {
            Self::Number(_) | Self::Me | Self::Constant(_) | Self::Bound(_) => self.clone(),
            Self::Local(place) => Self::Local(place.map(change)),
            Self::Stored { place, part, span } => {
                Self::Stored { place: place.map(change), part: *part, span: span.clone() }
            }
            Self::Writing(place) => Self::Writing(place.map(change)),
            Self::Not(operand) => change(operand).negated(),
            Self::Clog2(operand) => Self::Clog2(Box::new(change(operand))),
            Self::At(process, region) => Self::At(Box::new(change(process)), *region),
            Self::Binary(operator, operands) => Self::Binary(*operator, Box::new(operands.each_ref().map(change))),
            Self::If(parts) => Self::If(Box::new(parts.each_ref().map(change))),
            Self::Quantified(kind, binder, parts) => {
                Self::Quantified(*kind, *binder, Box::new(parts.each_ref().map(change)))
            }
            Self::Call(function, arguments) => Self::Call(*function, arguments.iter().map(change).collect()),
            Self::Update { kind, place, arguments, span } => Self::Update {
                kind: *kind,
                place: place.map(&mut change),
                arguments: arguments.iter().map(change).collect(),
                span: span.clone(),
            },
            Self::LocalOf(process, place) => {
                let place = place.map(&mut change);
                Self::LocalOf(Box::new(change(process)), place)
            }
        }
    }

    /// A copy with every occurrence of `old` replaced.
    pub fn replace(&self, old: &Expr, new: &Expr) -> Self {
        if self == old { new.clone() } else { self.map(|child| child.replace(old, new)) }
    }

    /// This expression and all within it.
    pub fn walk(&self) -> Vec<&Expr> {
        let mut all = vec![self];
        let mut next = 0;
        while let Some(&expr) = all.get(next) {
            all.extend(expr.children());
            next += 1;
        }
        all
    }

    pub fn mentions_register(&self) -> bool {
        self.walk().iter().any(|expr| matches!(expr, Self::Stored { .. } | Self::Update { .. }))
    }

    /// The locals that it reads, its own process's or another's.
    pub fn locals(&self) -> Vec<usize> {
        let variable = |expr: &Expr| match expr {
            Self::Local(place) | Self::LocalOf(_, place) => Some(place.variable),
            _ => None,
        };
        self.walk().into_iter().filter_map(variable).collect()
    }
}
