//! Evaluates terms on a row.

use std::cmp::Ordering;

use super::Machine;
use crate::engine::proof::{ABSENT, Entry, Layout, Sort};
use crate::model::Value as Number;
use crate::model::parametric::term::{Operator, Range, Term};
use crate::model::semantics::eval::apply;
use crate::prover::guess::Cause;
use crate::prover::line::Point;
use crate::prover::sorts::INDEX;

/// A point is followed this far up or down its line, in steps of 1.
const FARTHEST: i64 = 6;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Value {
    Number(Number),
    /// The sum gets a point of its own only when it must.
    Near {
        sort: usize,
        point: Point,
        offset: Number,
    },
    Unknown,
}

/// What the names in a term stand for.
#[derive(Clone, Copy)]
pub struct Scope {
    member: usize,
    /// The array and the key of the element that `Term::Subscript` and `Term::Part` are about.
    element: Option<(usize, Entry)>,
}

impl Scope {
    pub fn of(member: usize) -> Self {
        Self { member, element: None }
    }

    pub fn about(self, array: usize, key: Entry) -> Self {
        Self { element: Some((array, key)), ..self }
    }
}

impl Value {
    pub fn plus(self, amount: Number) -> Self {
        let sum = match self {
            Self::Number(number) => number.checked_add(amount).map(Self::Number),
            Self::Near { sort, point, offset } => {
                offset.checked_add(amount).map(|offset| Self::Near { sort, point, offset })
            }
            Self::Unknown => None,
        };
        sum.unwrap_or(Self::Unknown)
    }

    fn sort(self) -> Option<usize> {
        if let Self::Near { sort, .. } = self { Some(sort) } else { None }
    }
}

impl Machine<'_> {
    pub(super) fn value_of(&self, entry: Entry, sort: Sort) -> Value {
        match sort {
            _ if entry == ABSENT => Value::Unknown,
            Sort::Finite { .. } => Value::Number(entry),
            Sort::Ranked(sort) => match self.abstraction.numbers[sort] {
                Some(numbers) if (0..=numbers.high - numbers.low).contains(&(entry - self.row[numbers.column])) => {
                    Value::Number(numbers.low + entry - self.row[numbers.column])
                }
                _ => Value::Near { sort, point: entry, offset: 0 },
            },
        }
    }

    pub(super) fn index(&self, entry: Entry) -> Value {
        self.value_of(entry, Sort::Ranked(INDEX))
    }

    pub(super) fn processes(&self) -> Value {
        self.index(self.row[self.abstraction.end]).plus(-self.abstraction.lock.first)
    }

    pub(super) fn value(&mut self, term: &Term, scope: Scope) -> Value {
        match term {
            Term::Number(number) => Value::Number(*number),
            Term::Me => self.index(self.own(scope.member, Layout::ME)),
            Term::Processes => self.processes(),
            Term::Local(local) if scope.member == self.actor => self.locals[*local],
            Term::Local(local) => self.kept_local(scope.member, *local),
            Term::Subscript => scope.element.map_or(Value::Unknown, |(array, key)| self.subscript(array, key)),
            Term::Part(part) => scope.element.map_or(Value::Unknown, |(array, key)| self.known_part(array, *part, key)),
            Term::Any(_) => self.lost(),
            Term::If(parts) => {
                let branch = if self.holds(&parts[0], scope) { &parts[1] } else { &parts[2] };
                self.value(branch, scope)
            }
            Term::Binary(operator, operands)
                if !operator.compares() && !matches!(operator, Operator::And | Operator::Or) =>
            {
                let (left, right) = (self.value(&operands[0], scope), self.value(&operands[1], scope));
                match operator {
                    Operator::Modulo if operands[1].number().is_none() => self.wrapped(left, right),
                    _ => self.compute(*operator, left, right),
                }
            }
            Term::Not(_) | Term::Binary(..) => Value::Number(self.holds(term, scope).into()),
        }
    }

    fn lost(&mut self) -> Value {
        self.guessed(Cause::Arithmetic);
        Value::Unknown
    }

    fn compute(&mut self, operator: Operator, left: Value, right: Value) -> Value {
        match (operator, left, right) {
            (_, Value::Number(left), Value::Number(right)) => {
                apply(operator, left, right).map_or(Value::Unknown, Value::Number)
            }
            (Operator::Add, Value::Number(amount), other) | (Operator::Add, other, Value::Number(amount)) => {
                other.plus(amount)
            }
            (Operator::Subtract, _, Value::Number(amount)) => {
                amount.checked_neg().map_or(Value::Unknown, |less| left.plus(less))
            }
            (Operator::Min | Operator::Max, ..) => {
                let is_left_lower = self.is_at_most(left, right);
                if is_left_lower == (operator == Operator::Min) { left } else { right }
            }
            (_, Value::Unknown, _) | (_, _, Value::Unknown) => Value::Unknown,
            _ => self.lost(),
        }
    }

    /// A remainder, if the value is at most one past either end.
    fn wrapped(&mut self, value: Value, modulus: Value) -> Value {
        let (zero, minus_one) = (Value::Number(0), Value::Number(-1));
        if value == Value::Unknown || modulus == Value::Unknown {
            Value::Unknown
        } else if self.is_at_most(modulus, value) {
            if self.is_equal(value, modulus) { zero } else { self.lost() }
        } else if self.is_at_most(zero, value) {
            value
        } else if self.is_equal(value, minus_one) {
            modulus.plus(-1)
        } else {
            self.lost()
        }
    }

    pub(super) fn holds(&mut self, condition: &Term, scope: Scope) -> bool {
        match condition {
            Term::Not(operand) => !self.holds(operand, scope),
            Term::Binary(Operator::And, operands) => self.holds(&operands[0], scope) && self.holds(&operands[1], scope),
            Term::Binary(Operator::Or, operands) => self.holds(&operands[0], scope) || self.holds(&operands[1], scope),
            Term::Binary(operator, operands) if operator.compares() => {
                let (left, right) = (self.value(&operands[0], scope), self.value(&operands[1], scope));
                match operator {
                    Operator::Equal => self.is_equal(left, right),
                    Operator::Unequal => !self.is_equal(left, right),
                    Operator::AtMost => self.is_at_most(left, right),
                    Operator::AtLeast => self.is_at_most(right, left),
                    Operator::Less => !self.is_at_most(right, left),
                    _ => !self.is_at_most(left, right),
                }
            }
            _ => {
                let value = self.value(condition, scope);
                !self.is_equal(value, Value::Number(0))
            }
        }
    }

    /// Where it cannot be told, both answers are tried.
    pub(super) fn is_at_most(&mut self, left: Value, right: Value) -> bool {
        self.at_most(left, right).unwrap_or_else(|| self.either(left, right))
    }

    pub(super) fn is_equal(&mut self, left: Value, right: Value) -> bool {
        self.equal(left, right).unwrap_or_else(|| self.either(left, right))
    }

    fn either(&mut self, left: Value, right: Value) -> bool {
        if left != Value::Unknown && right != Value::Unknown {
            self.guessed(Cause::Arithmetic);
        }
        self.choices.flip()
    }

    /// A value as a point of a sort and a distance from it.
    fn near(&self, value: Value, sort: usize) -> Option<(Point, i64)> {
        match value {
            Value::Near { sort: own, point, offset } => (own == sort).then_some((point, offset)),
            Value::Number(number) => {
                let numbers = self.abstraction.numbers[sort]?;
                let nearest = number.clamp(numbers.low, numbers.high);
                Some((self.row[numbers.column] + nearest - numbers.low, number.checked_sub(nearest)?))
            }
            Value::Unknown => None,
        }
    }

    fn equal(&mut self, left: Value, right: Value) -> Option<bool> {
        if let (
            Value::Near { sort, point, offset },
            Value::Near { sort: its_sort, point: its_point, offset: its_offset },
        ) = (left, right)
            && (sort, offset) == (its_sort, its_offset)
        {
            return Some(point == its_point);
        }
        match self.at_most(left, right) {
            Some(false) => Some(false),
            is_below => self.at_most(right, left).and_then(|is_above| if is_above { is_below } else { Some(false) }),
        }
    }

    /// Nothing, where it cannot be told.
    pub(super) fn at_most(&mut self, left: Value, right: Value) -> Option<bool> {
        let least = |value: Value| match value {
            Value::Near { sort: INDEX, point, offset } if point == self.row[self.abstraction.end] => {
                offset.checked_add(self.abstraction.lock.least.max(2) + self.abstraction.lock.first)
            }
            _ => None,
        };
        match (left, right) {
            (Value::Number(left), Value::Number(right)) => return Some(left <= right),
            (Value::Number(left), _) if least(right).is_some_and(|least| left <= least) => {
                return Some(true);
            }
            (_, Value::Number(right)) if least(left).is_some_and(|least| right < least) => {
                return Some(false);
            }
            _ => {}
        }
        let sort = left.sort().or(right.sort())?;
        let ((mut lower, left_offset), (mut upper, right_offset)) = (self.near(left, sort)?, self.near(right, sort)?);
        // The question is whether `lower <= upper + slack`. Each round brings the two points closer.
        let mut slack = right_offset.checked_sub(left_offset)?;
        loop {
            match self.lines[sort].compare(lower, upper)? {
                Ordering::Equal => return Some(slack >= 0),
                Ordering::Less if slack >= -1 => return Some(true),
                Ordering::Greater if slack <= 0 => return Some(false),
                _ if slack.saturating_abs() > FARTHEST => return None,
                Ordering::Less => (lower, slack) = (self.lines[sort].successor(lower, &mut self.choices)?, slack + 1),
                Ordering::Greater => {
                    (upper, slack) = (self.lines[sort].successor(upper, &mut self.choices)?, slack - 1)
                }
            }
        }
    }

    pub(super) fn may_be_within(&mut self, value: Value, range: &Range, scope: Scope) -> bool {
        if value == Value::Unknown {
            return true;
        }
        let guess = self.guess;
        let [low, high] =
            [&range.low, &range.high].map(|end| end.as_ref().map_or(Value::Unknown, |end| self.value(end, scope)));
        self.guess = guess;
        self.at_most(low, value) != Some(false) && self.at_most(value, high) != Some(false)
    }

    /// The entry for a value that is stored in a variable of this sort and range.
    pub(super) fn fitted(&mut self, value: Value, sort: Sort, range: &Range, scope: Scope) -> Option<Entry> {
        let exact = match (sort, value) {
            (Sort::Finite { low, high }, Value::Number(number)) => {
                Some((low..=high).contains(&number).then_some(number)?)
            }
            (Sort::Finite { .. }, _) => None,
            (Sort::Ranked(sort), _) => self.point(value, sort),
        };
        let entry = exact.unwrap_or_else(|| match sort {
            Sort::Finite { low, high } => low + self.choices.pick((high - low) as usize + 1) as Entry,
            Sort::Ranked(sort) => self.lines[sort].any(&mut self.choices),
        });
        let stored = self.value_of(entry, sort);
        let is_the_value = exact.is_some() || self.equal(stored, value) != Some(false);
        (is_the_value && self.may_be_within(stored, range, scope)).then_some(entry)
    }

    /// The point that has a value, if the line can be followed to it.
    fn point(&mut self, value: Value, sort: usize) -> Option<Point> {
        let (mut point, offset) = self.near(value, sort).filter(|(_, offset)| offset.saturating_abs() <= FARTHEST)?;
        for _ in 0..offset.abs() {
            self.guessed(Cause::Distance);
            let (line, choices) = (&mut self.lines[sort], &mut self.choices);
            point = if offset > 0 { line.successor(point, choices)? } else { line.predecessor(point, choices)? };
        }
        Some(point)
    }
}
