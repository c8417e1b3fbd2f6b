//! Evaluates an expression on ranges of values, to see which limits of the language it may pass.

use rustc_hash::FxHashMap;

use crate::language::limits;
use crate::model::graph::Op;
use crate::model::graph::expr::{Expr, Operator, Quantifier};
use crate::model::graph::variable::Range;
use crate::model::semantics::eval::MAX_FRAMES;
use crate::model::{Model, Value};

const ANY: Range = Range { low: Value::MIN, high: Value::MAX };
const TRUTHS: Range = Range { low: 0, high: 1 };
/// A scratch local whose range still grows after so many passes over the code can hold anything.
const MOST_PASSES: usize = 4;

/// What one evaluation can come to, at worst.
#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    values: Range,
    work: usize,
    /// A result may not fit in 64 bits, or calls may nest too deeply.
    pub may_overflow: bool,
}

impl Estimate {
    fn of(values: Range) -> Self {
        Self { values, work: 1, may_overflow: false }
    }

    /// A result that does not fit is an error, so only the others go on.
    fn between(low: i128, high: i128) -> Self {
        let [least, most] = [ANY.low, ANY.high].map(i128::from);
        let values = Range { low: low.clamp(least, most) as Value, high: high.clamp(least, most) as Value };
        Self { may_overflow: low < least || high > most, ..Self::of(values) }
    }

    /// The same values, with the cost and the risk of an evaluation that comes first.
    fn after(self, earlier: Self) -> Self {
        let may_overflow = self.may_overflow || earlier.may_overflow;
        Self { work: self.work.saturating_add(earlier.work), may_overflow, ..self }
    }

    fn or(self, other: Self) -> Self {
        let may_overflow = self.may_overflow || other.may_overflow;
        Self { values: self.values.hull(other.values), work: self.work.max(other.work), may_overflow }
    }

    /// Its truth wherever it has a value, if that is always the same.
    pub fn truth(self) -> Option<bool> {
        (self.values == only(0) || !self.values.contains(0)).then_some(!self.values.contains(0))
    }

    pub fn may_take_too_long(self) -> bool {
        self.work > limits::LOCAL_WORK
    }
}

const ENDLESS: Estimate = Estimate { values: ANY, work: usize::MAX, may_overflow: true };

pub struct Estimator<'a> {
    model: &'a Model,
    locals: Vec<Range>,
    bindings: Vec<(usize, Range)>,
    calls: usize,
    frames: usize,
    /// Its own operations on the present expression.
    pub work: usize,
    /// By function, arguments, and the calls and frames around the call.
    known_calls: FxHashMap<(usize, Vec<Range>, usize, usize), Estimate>,
}

impl<'a> Estimator<'a> {
    /// `locals` has a range for each local, as `ranges_of_locals` gives them.
    pub fn new(model: &'a Model, locals: Vec<Range>) -> Self {
        Self { model, locals, bindings: Vec::new(), calls: 0, frames: 0, work: 0, known_calls: <_>::default() }
    }

    /// What each local can hold, given the ranges that are known.
    pub fn ranges_of_locals(model: &'a Model, known: &[Option<Range>]) -> Vec<Range> {
        let mut estimator = Self::new(model, known.iter().map(|range| range.unwrap_or(only(0))).collect());
        let mut passes = 0;
        while estimator.widen_scratch_locals(known, passes >= MOST_PASSES) {
            passes += 1;
        }
        estimator.locals
    }

    /// Lets each local without a range hold what is assigned to it. Returns whether any has grown.
    fn widen_scratch_locals(&mut self, known: &[Option<Range>], gives_up: bool) -> bool {
        let mut has_grown = false;
        for instruction in &self.model.code {
            if let Op::Assign { place, value: Some(value) } = &instruction.op
                && known[place.variable].is_none()
            {
                let old = self.locals[place.variable];
                let new = old.hull(self.estimate(value, &[]).values);
                if new != old {
                    self.locals[place.variable] = if gives_up { ANY } else { new };
                    has_grown = true;
                }
            }
        }
        has_grown
    }

    /// `free` gives the ranges of binders.
    pub fn estimate(&mut self, expr: &Expr, free: &[(usize, Range)]) -> Estimate {
        (self.work, self.bindings) = (0, free.to_vec());
        self.known_calls.clear();
        self.of(expr)
    }

    fn of(&mut self, expr: &Expr) -> Estimate {
        self.work += 1;
        if self.frames >= MAX_FRAMES || self.work > limits::LOCAL_WORK {
            return ENDLESS;
        }
        self.frames += 1;
        let estimate = match expr {
            Expr::If(parts) => self.choice(parts),
            Expr::Binary(operator, operands) => self.binary(*operator, operands),
            Expr::Quantified(kind, binder, parts) => self.quantified(*kind, *binder, parts),
            _ => {
                let children: Vec<Estimate> = expr.children().into_iter().map(|child| self.of(child)).collect();
                children.iter().copied().fold(self.given(expr, &children), Estimate::after)
            }
        };
        self.frames -= 1;
        estimate
    }

    /// For an expression that evaluates all its children first.
    fn given(&mut self, expr: &Expr, children: &[Estimate]) -> Estimate {
        let model = self.model;
        Estimate::of(match expr {
            Expr::Call(function, _) => return self.call(*function, children),
            Expr::Number(value) => only(*value),
            Expr::Me => Range { low: 0, high: model.identities() as Value - 1 },
            Expr::Constant(constant) => {
                model.constants[*constant].values.iter().copied().map(only).reduce(Range::hull).unwrap_or(ANY)
            }
            Expr::Bound(binder) => self.bindings.iter().rfind(|bound| bound.0 == *binder).map_or(ANY, |bound| bound.1),
            Expr::Local(place) | Expr::LocalOf(_, place) => self.locals[place.variable],
            Expr::Stored { place, part, .. } => model.shared[place.variable].parts[*part],
            Expr::Not(_) => truths(children[0].truth().map(|truth| !truth)),
            Expr::Clog2(_) => Range { low: 0, high: children[0].values.high.max(1).ilog2() as Value + 1 },
            Expr::Writing(_) | Expr::At(..) => TRUTHS,
            _ => ANY,
        })
    }

    fn call(&mut self, function: usize, arguments: &[Estimate]) -> Estimate {
        if self.calls == limits::CALL_DEPTH {
            return Estimate { may_overflow: true, ..Estimate::of(only(0)) };
        }
        let arguments: Vec<Range> = arguments.iter().map(|argument| argument.values).collect();
        let key = (function, arguments.clone(), self.calls, self.frames);
        if let Some(&known) = self.known_calls.get(&key) {
            return known;
        }
        let (function, outer) = (&self.model.functions[function], self.bindings.len());
        self.bindings.extend(function.parameters.iter().copied().zip(arguments));
        self.calls += 1;
        let estimate = self.of(&function.body).after(Estimate::of(ANY));
        self.calls -= 1;
        self.bindings.truncate(outer);
        self.known_calls.insert(key, estimate);
        estimate
    }

    fn choice(&mut self, [condition, then, otherwise]: &[Expr; 3]) -> Estimate {
        let condition = self.of(condition);
        let taken = match condition.truth() {
            Some(true) => self.of(then),
            Some(false) => self.of(otherwise),
            None => self.of(then).or(self.of(otherwise)),
        };
        taken.after(condition).after(Estimate::of(ANY))
    }

    fn binary(&mut self, operator: Operator, [left, right]: &[Expr; 2]) -> Estimate {
        let left = self.of(left);
        match (operator, left.truth()) {
            (Operator::And, Some(false)) => Estimate::of(only(0)).after(left),
            (Operator::Or, Some(true)) => Estimate::of(only(1)).after(left),
            (Operator::And | Operator::Or, Some(_)) => {
                let right = self.of(right);
                Estimate::of(truths(right.truth())).after(left).after(right)
            }
            _ => {
                let right = self.of(right);
                apply(operator, left.values, right.values).after(left).after(right)
            }
        }
    }

    fn quantified(&mut self, kind: Quantifier, binder: usize, [low, high, body]: &[Expr; 3]) -> Estimate {
        let (low, high) = (self.of(low), self.of(high));
        let indexes = Range { low: low.values.low, high: high.values.high };
        if indexes.size() == 0 {
            return Estimate::of(TRUTHS).after(low).after(high);
        }
        self.bindings.push((binder, indexes));
        let body = self.of(body);
        self.bindings.pop();
        let (rounds, (least, most)) = (indexes.size() as i128, ends(body.values));
        let result = match kind {
            Quantifier::Forall | Quantifier::Exists => Estimate::of(TRUTHS),
            Quantifier::Count => Estimate::between(0, rounds),
            Quantifier::Sum => {
                Estimate::between(rounds.saturating_mul(least.min(0)), rounds.saturating_mul(most.max(0)))
            }
            Quantifier::Max | Quantifier::Min => Estimate::of(body.values),
        };
        result.after(Estimate { work: body.work.saturating_mul(indexes.size()), ..body }).after(low).after(high)
    }
}

fn only(value: Value) -> Range {
    Range { low: value, high: value }
}

fn truths(truth: Option<bool>) -> Range {
    truth.map_or(TRUTHS, |truth| only(Value::from(truth)))
}

fn ends(range: Range) -> (i128, i128) {
    (range.low.into(), range.high.into())
}

fn apply(operator: Operator, left: Range, right: Range) -> Estimate {
    let ((a, b), (c, d)) = (ends(left), ends(right));
    let at_corners = |function: fn(i128, i128) -> i128| {
        let results = [function(a, c), function(a, d), function(b, c), function(b, d)];
        Estimate::between(
            results.into_iter().fold(i128::MAX, i128::min),
            results.into_iter().fold(i128::MIN, i128::max),
        )
    };
    let compared = |is_always: bool, is_never: bool| Estimate::of(truths((is_always || is_never).then_some(is_always)));
    let (are_same, are_apart) = (a == b && left == right, b < c || d < a);
    let largest = a.abs().max(b.abs());
    match operator {
        Operator::And | Operator::Or => Estimate::of(TRUTHS),
        Operator::Equal => compared(are_same, are_apart),
        Operator::Unequal => compared(are_apart, are_same),
        Operator::Less => compared(b < c, a >= d),
        Operator::AtMost => compared(b <= c, a > d),
        Operator::Greater => compared(a > d, b <= c),
        Operator::AtLeast => compared(a >= d, b < c),
        Operator::Add => Estimate::between(a + c, b + d),
        Operator::Subtract => Estimate::between(a - d, b - c),
        Operator::Multiply => at_corners(|x, y| x * y),
        Operator::Min => at_corners(i128::min),
        Operator::Max => at_corners(i128::max),
        Operator::Divide if c > 0 => at_corners(i128::div_euclid),
        Operator::Divide => Estimate::between(-largest, largest),
        Operator::Modulo => Estimate::between((c + 1).min(0), (d - 1).max(0)),
        Operator::Power => {
            let most = largest.saturating_pow(d.clamp(0, u32::MAX.into()) as u32).max(1);
            Estimate::between(if a < 0 { -most } else { a.min(1) }, most)
        }
    }
}
