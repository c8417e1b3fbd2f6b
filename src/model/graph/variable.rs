//! Registers and locals, their ranges, and how arrays and tuples are laid out.

use std::fmt;

use super::expr::Expr;
use super::setup::RegisterModel;
use crate::language::ast::Semaphore;
use crate::language::{Span, limits};
use crate::model::Value;

/// Both ends included. It is empty if `high < low`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Range {
    pub low: Value,
    pub high: Value,
}

impl Range {
    pub fn size(self) -> usize {
        usize::try_from((i128::from(self.high) - i128::from(self.low) + 1).max(0)).unwrap_or(usize::MAX)
    }

    pub fn contains(self, value: Value) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn values(self) -> std::ops::RangeInclusive<Value> {
        self.low..=self.high
    }

    /// How far a value of the range is from its start.
    pub fn offset(self, value: Value) -> usize {
        value.abs_diff(self.low) as usize
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }
}

impl fmt::Display for Range {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}..{}", self.low, self.high)
    }
}

/// How many combinations of values the ranges have.
pub fn combinations(ranges: &[Range]) -> usize {
    ranges.iter().fold(1, |product, range| product.saturating_mul(range.size()))
}

/// The position of a combination among all, the last range running fastest.
pub fn flatten(ranges: &[Range], values: &[Value]) -> usize {
    ranges.iter().zip(values).fold(0, |position, (range, &value)| position * range.size() + range.offset(value))
}

/// The combination at a position.
pub fn unflatten(ranges: &[Range], mut position: usize) -> Vec<Value> {
    let mut values = vec![0; ranges.len()];
    for (range, value) in ranges.iter().zip(&mut values).rev() {
        *value = range.low + (position % range.size()) as Value;
        position /= range.size();
    }
    values
}

/// `name[a][b]`.
pub fn element_name(name: &str, indexes: &[Value]) -> String {
    indexes.iter().fold(name.to_owned(), |name, index| format!("{name}[{index}]"))
}

/// A value by its name if it has one, and that of a word in hexadecimal.
fn show(value: Value, names: &[String], is_word: bool) -> String {
    match usize::try_from(value).ok().and_then(|position| names.get(position)) {
        Some(name) => name.clone(),
        None if is_word => format!("{value:#x}"),
        None => value.to_string(),
    }
}

/// One `shared` declaration: a register, or an array of them.
#[derive(Debug, Clone)]
pub struct Shared {
    pub name: String,
    pub span: Span,
    pub dimensions: Vec<Range>,
    /// One range, or one for each part of a tuple.
    pub parts: Vec<Range>,
    pub is_bool: bool,
    /// For each part, the names of its values if it is an enumeration.
    pub names: Vec<Vec<String>>,
    /// For each part, whether it is a `u8`, a `u16` or a `u32`.
    pub is_word: Vec<bool>,
    pub role: Role,
    pub first_register: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// A `nat`. Its range is that of the model's sizing.
    Counter,
    /// The count of a semaphore.
    Semaphore(Semaphore),
    /// Who sleeps on which semaphore or futex. The user never names it.
    Sleepers,
}

impl Role {
    pub fn can_be_slept_on(self) -> bool {
        matches!(self, Self::Semaphore(Semaphore::Weak | Semaphore::Fifo))
    }
}

impl Shared {
    pub fn registers(&self) -> std::ops::Range<usize> {
        self.first_register..self.first_register + combinations(&self.dimensions)
    }

    pub fn is_tuple(&self) -> bool {
        self.parts.len() > 1
    }

    /// Whether it has a word, or too many values to try each of them.
    pub fn is_wide(&self) -> bool {
        self.is_word.contains(&true) || combinations(&self.parts) > limits::VALUES
    }

    /// The values of a register, tuples being numbered from 0.
    pub fn domain(&self) -> Range {
        if self.is_tuple() { Range { low: 0, high: combinations(&self.parts) as Value - 1 } } else { self.parts[0] }
    }

    pub fn pack(&self, parts: &[Value]) -> Value {
        if self.is_tuple() { flatten(&self.parts, parts) as Value } else { parts[0] }
    }

    pub fn unpack(&self, value: Value) -> Vec<Value> {
        if self.is_tuple() { unflatten(&self.parts, value as usize) } else { vec![value] }
    }

    /// Every value that has the given parts, `None` being any.
    pub fn matching(&self, parts: &[Option<Value>]) -> Vec<Value> {
        let narrowed =
            |(part, &range): (&Option<Value>, &Range)| part.map_or(range, |value| Range { low: value, high: value });
        let ranges: Vec<Range> = parts.iter().zip(&self.parts).map(narrowed).collect();
        (0..combinations(&ranges)).map(|position| self.pack(&unflatten(&ranges, position))).collect()
    }

    pub fn show(&self, value: Value) -> String {
        let shown = |(part, value): (usize, Value)| show(value, &self.names[part], self.is_word[part]);
        let parts: Vec<String> = self.unpack(value).into_iter().enumerate().map(shown).collect();
        match (self.is_bool, self.is_tuple()) {
            (true, _) => (value != 0).to_string(),
            (_, true) => format!("({})", parts.join(", ")),
            _ => parts.concat(),
        }
    }
}

#[derive(Debug, Clone)]
pub struct Register {
    pub name: String,
    /// Its declaration, in `Model::shared`.
    pub shared: usize,
    pub indexes: Vec<Value>,
    pub domain: Range,
    pub model: RegisterModel,
    /// The parts of its initial value, `None` being any.
    pub initial: Vec<Option<Value>>,
}

/// A range whose ends may depend on `i`.
#[derive(Debug, Clone)]
pub struct Bounds {
    pub low: Expr,
    pub high: Expr,
    pub of_process: Vec<Range>,
}

impl Bounds {
    pub fn hull(&self) -> Range {
        self.of_process.iter().copied().reduce(Range::hull).unwrap_or(Range { low: 0, high: -1 })
    }
}

#[derive(Debug, Clone)]
pub struct Local {
    pub name: String,
    pub dimensions: Vec<Bounds>,
    /// The dimensions that fit every process.
    pub layout: Vec<Range>,
    pub first_slot: usize,
    /// The names of its values from 0, if it is a `bool` or an enumeration.
    pub names: Vec<String>,
    /// Whether it is a `u8`, a `u16` or a `u32`.
    pub is_word: bool,
    pub kind: LocalKind,
}

#[derive(Debug, Clone)]
pub enum LocalKind {
    /// `initial` has the elements of each process.
    Declared { range: Bounds, initial: Vec<Vec<Value>> },
    /// A loop's counter or a value on its way through an expression. It is 0 outside `scope`, and
    /// inside it lies `between` a lowest and a highest value, if those are known.
    Scratch { scope: std::ops::Range<usize>, between: Option<(Expr, Expr)> },
}

impl Local {
    pub fn slots(&self) -> std::ops::Range<usize> {
        self.first_slot..self.first_slot + combinations(&self.layout)
    }

    pub fn show(&self, value: Value) -> String {
        show(value, &self.names, self.is_word)
    }

    pub fn range(&self) -> Option<&Bounds> {
        match &self.kind {
            LocalKind::Declared { range, .. } => Some(range),
            LocalKind::Scratch { .. } => None,
        }
    }

    pub fn initial(&self, process: usize) -> &[Value] {
        match &self.kind {
            LocalKind::Declared { initial, .. } => &initial[process],
            LocalKind::Scratch { .. } => &[0],
        }
    }
}
