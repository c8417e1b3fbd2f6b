//! Registers and locals as they are declared, with sizes, ranges and initial values that are expressions.

use crate::language::Span;
use crate::language::ast::Name;
use crate::model::Value;
use crate::model::graph::expr::Expr;
use crate::model::graph::variable::Role;

#[derive(Debug, Clone)]
pub struct Variable {
    /// With the prefix of its lock.
    pub name: String,
    pub written: Name,
    pub dimensions: Vec<Bounds>,
    /// One, or one for each part of a tuple.
    pub parts: Vec<Values>,
    pub is_bool: bool,
    /// For each part, the names of its values if it is an enumeration.
    pub names: Vec<Vec<String>>,
    /// For each part, how many values it has if it is a word. A store wraps at that number.
    pub moduli: Vec<Option<Value>>,
    pub role: Role,
    pub initial: Initial,
}

impl Variable {
    pub fn is_tuple(&self) -> bool {
        self.parts.len() > 1
    }

    pub fn is_counting_semaphore(&self) -> bool {
        matches!(self.parts[0], Values::Count)
    }
}

/// Both ends included.
#[derive(Debug, Clone)]
pub struct Bounds {
    pub low: Expr,
    pub high: Expr,
    /// Where the two ends are written.
    pub spans: [Span; 2],
}

impl Bounds {
    /// A range that the text at `span` implies.
    pub fn from_zero(high: Expr, span: &Span) -> Self {
        Self { low: Expr::Number(0), high, spans: [span.clone(), span.clone()] }
    }

    pub fn span(&self) -> Span {
        self.spans[0].to(&self.spans[1])
    }
}

#[derive(Debug, Clone)]
pub enum Values {
    Between(Box<Bounds>),
    /// From 0, without a bound.
    Nat,
    /// The count of a semaphore that is not binary: from 0, without a bound.
    Count,
}

/// An initial value with the binders of the indexes that it may use.
#[derive(Debug, Clone)]
pub struct Initial {
    pub binders: Vec<Option<usize>>,
    /// `None` is any.
    pub parts: Vec<Option<Expr>>,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum Local {
    Declared(Box<Variable>),
    /// It has a range, starts at its lowest value, and is not the user's.
    Hidden {
        name: String,
        range: Bounds,
    },
    /// As `LocalKind::Scratch`.
    Scratch {
        name: String,
        scope: std::ops::Range<usize>,
        between: Option<(Expr, Expr)>,
    },
}

impl Local {
    pub fn dimensions(&self) -> &[Bounds] {
        match self {
            Self::Declared(variable) => &variable.dimensions,
            Self::Hidden { .. } | Self::Scratch { .. } => &[],
        }
    }

    /// Whether it is declared as a `nat`.
    pub fn is_counter(&self) -> bool {
        matches!(self, Self::Declared(variable) if variable.role == Role::Counter)
    }

    pub fn is_scratch(&self) -> bool {
        matches!(self, Self::Scratch { .. })
    }
}
