//! Bounds on the values of terms that hold for every n, such as "from 0 to n - 1".

use super::Parametric;
use super::term::{Operator, Range, Term};

/// A slope or an offset up to this leaves room to put in any n that a model can have.
const LARGEST: u64 = 1 << 52;

/// `slope * n + offset`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Linear {
    pub slope: i64,
    pub offset: i64,
}

/// An end that is missing is no limit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Interval {
    pub low: Option<Linear>,
    pub high: Option<Linear>,
}

impl Linear {
    pub fn number(offset: i64) -> Self {
        Self { slope: 0, offset }
    }

    /// Nothing, if it is too large to compute with.
    fn new(slope: i64, offset: i64) -> Option<Self> {
        (slope.unsigned_abs() <= LARGEST && offset.unsigned_abs() <= LARGEST).then_some(Self { slope, offset })
    }

    fn at(self, processes: i64) -> i64 {
        self.slope * processes + self.offset
    }

    fn plus(self, other: Self) -> Option<Self> {
        Self::new(self.slope + other.slope, self.offset + other.offset)
    }

    fn times(self, factor: i64) -> Option<Self> {
        Self::new(self.slope.checked_mul(factor)?, self.offset.checked_mul(factor)?)
    }

    fn term(self) -> Term {
        let multiple = match self.slope {
            0 => Term::Number(0),
            1 => Term::Processes,
            slope => Term::binary(Operator::Multiply, Term::Number(slope), Term::Processes),
        };
        multiple.plus(self.offset)
    }
}

impl Interval {
    pub fn numbers(low: i64, high: i64) -> Self {
        Self { low: Linear::new(0, low), high: Linear::new(0, high) }
    }

    pub fn range(self) -> Range {
        Range { low: self.low.map(Linear::term), high: self.high.map(Linear::term) }
    }

    fn plus(self, other: Self) -> Self {
        let sum = |one: Option<Linear>, other: Option<Linear>| one?.plus(other?);
        Self { low: sum(self.low, other.low), high: sum(self.high, other.high) }
    }

    fn times(self, factor: i64) -> Self {
        let [low, high] = [self.low, self.high].map(|end| end?.times(factor));
        if factor < 0 { Self { low: high, high: low } } else { Self { low, high } }
    }

    fn shifted(self, amount: i64) -> Self {
        self.plus(Self::numbers(amount, amount))
    }
}

/// What is known of `i` and the locals at one point of a step.
#[derive(Clone)]
pub struct Intervals {
    least: i64,
    me: Interval,
    pub subscript: Interval,
    pub locals: Vec<Interval>,
}

impl Intervals {
    /// Each local is within its range.
    pub fn of(lock: &Parametric) -> Self {
        let first = lock.first;
        let me = Interval { low: Some(Linear::number(first)), high: Some(Linear { slope: 1, offset: first - 1 }) };
        let mut known = Self { least: lock.least, me, subscript: Interval::default(), locals: Vec::new() };
        known.locals = lock.locals.iter().map(|local| known.of_range(&local.range)).collect();
        known
    }

    /// Whether that is so for every n.
    pub fn is_at_most(&self, one: Option<Linear>, other: Option<Linear>) -> bool {
        one.zip(other)
            .is_some_and(|(one, other)| one.slope <= other.slope && one.at(self.least) <= other.at(self.least))
    }

    pub fn is_within(&self, inner: Interval, outer: Interval) -> bool {
        (outer.low.is_none() || self.is_at_most(outer.low, inner.low))
            && (outer.high.is_none() || self.is_at_most(inner.high, outer.high))
    }

    /// An interval that contains both.
    pub fn hull(&self, one: Interval, other: Interval) -> Interval {
        let outer = |one: Option<Linear>, other: Option<Linear>, pick: fn(i64, i64) -> i64| {
            let (slope, start) = (pick(one?.slope, other?.slope), pick(one?.at(self.least), other?.at(self.least)));
            Linear::new(slope, start - slope * self.least)
        };
        Interval { low: outer(one.low, other.low, i64::min), high: outer(one.high, other.high, i64::max) }
    }

    /// An interval that contains what both do. Where two ends cross, it keeps that of `other`.
    pub fn meet(&self, one: Interval, other: Interval) -> Interval {
        Interval {
            low: if self.is_at_most(other.low, one.low) { one.low } else { other.low.or(one.low) },
            high: if self.is_at_most(one.high, other.high) { one.high } else { other.high.or(one.high) },
        }
    }

    pub fn of_range(&self, range: &Range) -> Interval {
        let low = range.low.as_ref().and_then(|low| self.of_term(low).low);
        Interval { low, high: range.high.as_ref().and_then(|high| self.of_term(high).high) }
    }

    pub fn of_term(&self, term: &Term) -> Interval {
        match term {
            Term::Number(number) => Interval::numbers(*number, *number),
            Term::Me => self.me,
            Term::Processes => Interval { low: Linear::new(1, 0), high: Linear::new(1, 0) },
            Term::Local(local) => self.locals[*local],
            Term::Subscript => self.subscript,
            Term::Part(_) => Interval::default(),
            Term::Any(range) => self.of_range(range),
            Term::Not(_) => Interval::numbers(0, 1),
            Term::Binary(operator, operands) => self.of_binary(*operator, &operands[0], &operands[1]),
            Term::If(parts) => {
                let branch = |is_true: bool, value: &Term| self.assuming(&parts[0], is_true).of_term(value);
                self.hull(branch(true, &parts[1]), branch(false, &parts[2]))
            }
        }
    }

    fn of_binary(&self, operator: Operator, left: &Term, right: &Term) -> Interval {
        let (first, second, zero) = (self.of_term(left), self.of_term(right), Some(Linear::number(0)));
        match operator {
            Operator::Add => first.plus(second),
            Operator::Subtract => first.plus(second.times(-1)),
            Operator::Multiply => match (left.number(), right.number()) {
                (Some(factor), _) => second.times(factor),
                (_, Some(factor)) => first.times(factor),
                _ => Interval::default(),
            },
            Operator::Divide if self.is_at_most(zero, first.low) => Interval { low: zero, high: first.high },
            Operator::Modulo if self.is_at_most(Some(Linear::number(1)), second.low) => {
                Interval { low: zero, high: second.shifted(-1).high }
            }
            Operator::Divide | Operator::Modulo | Operator::Power => Interval::default(),
            Operator::Min => Interval { low: self.hull(first, second).low, high: self.meet(first, second).high },
            Operator::Max => Interval { low: self.meet(first, second).low, high: self.hull(first, second).high },
            Operator::Or
            | Operator::And
            | Operator::Equal
            | Operator::Unequal
            | Operator::Less
            | Operator::AtMost
            | Operator::Greater
            | Operator::AtLeast => Interval::numbers(0, 1),
        }
    }

    /// What is known once a condition has been found true, or false.
    pub fn assuming(&self, condition: &Term, is_true: bool) -> Self {
        let mut known = self.clone();
        match condition {
            Term::Not(operand) => return self.assuming(operand, !is_true),
            Term::Binary(operator @ (Operator::And | Operator::Or), operands)
                if is_true == (*operator == Operator::And) =>
            {
                return self.assuming(&operands[0], is_true).assuming(&operands[1], is_true);
            }
            // Looking into a choice here as well would take time that is exponential in its depth.
            Term::Binary(..) if condition.walk().iter().any(|part| matches!(part, Term::If(_))) => {}
            Term::Binary(operator, operands) => {
                let [left, right] = &**operands;
                match (operator, is_true) {
                    (Operator::Less, true) | (Operator::AtLeast, false) => known.order(left, 1, right),
                    (Operator::AtMost, true) | (Operator::Greater, false) => known.order(left, 0, right),
                    (Operator::Greater, true) | (Operator::AtMost, false) => known.order(right, 1, left),
                    (Operator::AtLeast, true) | (Operator::Less, false) => known.order(right, 0, left),
                    (Operator::Unequal, true) | (Operator::Equal, false) => known.tell_apart(left, right),
                    _ => {}
                }
            }
            _ => {}
        }
        known
    }

    /// Learns that `lower + gap <= upper`.
    fn order(&mut self, lower: &Term, gap: i64, upper: &Term) {
        let (low, high) = (self.of_term(lower).shifted(gap).low, self.of_term(upper).shifted(-gap).high);
        self.narrow(lower, Interval { low: None, high });
        self.narrow(upper, Interval { low, high: None });
    }

    /// Two values that differ, and of which one is at most the other, are 1 apart or more.
    fn tell_apart(&mut self, left: &Term, right: &Term) {
        for (lower, upper) in [(left, right), (right, left)] {
            if self.is_at_most(self.of_term(lower).high, self.of_term(upper).low) {
                return self.order(lower, 1, upper);
            }
        }
    }

    fn narrow(&mut self, term: &Term, to: Interval) {
        match term {
            Term::Me => self.me = self.meet(self.me, to),
            Term::Local(local) => self.locals[*local] = self.meet(self.locals[*local], to),
            _ => {}
        }
    }

    pub fn is_certain(&self, condition: &Term) -> bool {
        let Term::Binary(operator, operands) = condition else { return condition.number().is_some_and(|it| it != 0) };
        let [left, right] = &**operands;
        let is_below = |lower: &Term, gap: i64, upper: &Term| {
            self.is_at_most(self.of_term(lower).shifted(gap).high, self.of_term(upper).low)
        };
        match operator {
            Operator::And => self.is_certain(left) && self.is_certain(right),
            Operator::Or => self.is_certain(left) || self.is_certain(right),
            Operator::Less => is_below(left, 1, right),
            Operator::AtMost => is_below(left, 0, right) || left == right && left.is_exact(),
            Operator::Greater => is_below(right, 1, left),
            Operator::AtLeast => is_below(right, 0, left),
            _ => false,
        }
    }

    /// Whether some part of a term may not fit in 64 bits. A counter that goes up in steps is taken to fit.
    pub fn may_overflow(&self, term: &Term) -> bool {
        let is_small = |term: &Term| term.number().is_some_and(|number| number.unsigned_abs() <= 1 << 16);
        term.walk().into_iter().any(|part| match part {
            Term::Binary(Operator::Add, operands) if is_small(&operands[1]) => false,
            Term::Number(_) | Term::Binary(Operator::Add | Operator::Subtract | Operator::Multiply, _) => {
                let interval = self.of_term(part);
                interval.low.is_none() || interval.high.is_none()
            }
            _ => false,
        })
    }
}
