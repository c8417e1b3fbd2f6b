//! Whether only the order of a model's counters matters, and a process's values under that view.
//!
//! It does if counters are only copied, compared, and increased by constants. Their values up to the
//! largest constant that they meet stay exact. The others are renumbered after each step, with gaps
//! between them that leave room for whatever the next step makes.

use crate::engine::stop::Stop;
use crate::model::graph::Op;
use crate::model::graph::expr::{Expr, Operator, Place, Quantifier};
use crate::model::graph::variable::{LocalKind, Role};
use crate::model::semantics::eval::Evaluator;
use crate::model::semantics::process::Process;
use crate::model::{Model, Value};

pub struct Ordering {
    /// The largest value other than a counter's that a counter is given or compared with.
    pub largest_constant: Value,
    /// The distance between two renumbered values: one more than a step can make new values.
    pub spacing: Value,
    /// Whether one counter is ever compared with another. If not, all large values are alike.
    pub compares_counters: bool,
    exact_up_to: Value,
    highest: Value,
    counter_slots: Vec<usize>,
    pub counter_registers: Vec<bool>,
}

pub fn unfit() -> Stop {
    Stop::Failed("the counters are not only copied, compared and increased".to_owned())
}

impl Ordering {
    pub fn of(model: &Model) -> Option<Self> {
        let is_counter = vec![false; model.locals.len()];
        let mut uses = Uses { model, is_counter, largest: 0, compares_counters: false, bound: Vec::new() };
        model.counter_locals.iter().for_each(|&local| uses.is_counter[local] = true);
        loop {
            let before = uses.is_counter.clone();
            for (_, instruction) in model.live_code().filter(|(at, _)| !model.sizing_code.contains(at)) {
                uses.instruction(&instruction.op)?;
            }
            if uses.is_counter == before {
                break;
            }
        }
        let conditions = model.invariants.iter().chain(&model.possibles).map(|invariant| &invariant.condition);
        for condition in conditions.chain(model.interrupting.iter().map(|mark| &mark.condition)) {
            uses.kind(condition)?;
        }
        let counter_registers: Vec<bool> =
            model.registers.iter().map(|register| model.shared[register.shared].role == Role::Counter).collect();
        let counter_locals =
            || model.locals.iter().zip(&uses.is_counter).filter(|(_, is_counter)| **is_counter).map(|(local, _)| local);
        let of_registers = model.registers.iter().zip(&counter_registers).filter(|(_, is_counter)| **is_counter);
        let of_locals = counter_locals()
            .flat_map(|local| (0..model.threads()).flat_map(|thread| local.initial(model.identity(thread))));
        let initial = of_registers.filter_map(|(register, _)| register.initial[0]).chain(of_locals.copied());
        let garbles = model
            .registers
            .iter()
            .zip(&counter_registers)
            .any(|(register, &is_counter)| is_counter && register.model.can_garble());
        Some(Self {
            largest_constant: initial.fold(uses.largest, Value::max),
            spacing: 1 + (Value::from(garbles) + most_increments(model)?).max(1),
            compares_counters: uses.compares_counters,
            exact_up_to: model.sizing.exact_up_to?,
            highest: model.sizing.values,
            counter_slots: counter_locals().flat_map(|local| local.slots()).collect(),
            counter_registers,
        })
    }

    /// Whether it was made for the constants that it turns out to have.
    pub fn fits(&self) -> bool {
        self.largest_constant <= self.exact_up_to && self.highest - self.exact_up_to < 63
    }

    /// How many different values there is room for, with a gap above the last.
    pub fn room(&self) -> usize {
        ((self.highest - self.exact_up_to + 1) / self.spacing - 1).max(0) as usize
    }

    /// A value as a set of bits: none if it is exact, and bit 0 for the first value above those.
    #[inline]
    pub fn bit(&self, value: Value) -> u64 {
        if value > self.exact_up_to { 1 << (value - self.exact_up_to - 1) } else { 0 }
    }

    /// The value that one among `all` gets when they are renumbered.
    pub fn renumbered(&self, value: Value, all: u64) -> Value {
        match self.bit(value) {
            0 => value,
            bit => self.exact_up_to + self.spacing * (all & (bit | (bit - 1))).count_ones() as Value,
        }
    }

    pub fn values(&self, process: &Process) -> u64 {
        let mut all = 0;
        self.mapped(process, |value| {
            all |= self.bit(value);
            value
        });
        all
    }

    pub fn mapped(&self, process: &Process, mut change: impl FnMut(Value) -> Value) -> Process {
        let mut process = process.clone();
        self.counter_slots.iter().for_each(|&slot| process.locals[slot] = change(process.locals[slot]));
        for (_, value) in process.buffer.stores_mut().filter(|(register, _)| self.counter_registers[*register]) {
            *value = change(*value);
        }
        process
    }

    /// What all processes have in common whose values are in the same order.
    pub fn shape(&self, process: &Process) -> Process {
        let all = self.values(process);
        self.mapped(process, |value| self.renumbered(value, all))
    }

    /// Whether its values are ones that renumbering gives.
    pub fn is_spaced(&self, process: &Process) -> bool {
        let all = self.values(process);
        (0..64)
            .filter(|bit| all >> bit & 1 == 1)
            .all(|bit| (bit + 1) % self.spacing == 0 && (bit + 1) / self.spacing <= self.room() as Value)
    }

    /// Every process that renumbering can turn it into.
    pub fn renumberings(&self, process: &Process) -> Vec<Process> {
        let all = self.values(process);
        let mut choices: Vec<Vec<Value>> = vec![Vec::new()];
        for _ in 0..all.count_ones() {
            let longer = |ranks: &Vec<Value>| {
                let (ranks, first) = (ranks.clone(), ranks.last().map_or(1, |last| last + 1));
                (first..=self.room() as Value).map(move |rank| [ranks.as_slice(), &[rank]].concat())
            };
            choices = choices.iter().flat_map(longer).take(MOST_RENUMBERINGS).collect();
        }
        let with = |ranks: &Vec<Value>| {
            self.mapped(process, |value| match self.bit(value) {
                0 => value,
                bit => self.exact_up_to + self.spacing * ranks[(all & (bit - 1)).count_ones() as usize],
            })
        };
        choices.iter().map(with).collect()
    }
}

/// More than the states that one process may have, so that leaving some out ends in that limit.
const MOST_RENUMBERINGS: usize = crate::language::limits::UNFOLDED_STATES + 1;

/// The most increments in one step, or nothing if a loop within a step has one.
fn most_increments(model: &Model) -> Option<Value> {
    let is_increment =
        |at: usize| model.sizing_code.contains(&at) && matches!(model.code[at].op, Op::Assign { value: None, .. });
    let starts_step = |at: usize| model.code[at].op.is_step() && !model.code[at].joined;
    let within_step =
        |at: usize| model.successors(at).into_iter().filter(|&next| !starts_step(next)).collect::<Vec<_>>();
    let increments: Vec<usize> = model.live_code().map(|(at, _)| at).filter(|&at| is_increment(at)).collect();
    let mut most = 0;
    for &first in &increments {
        // An increment is followed by the rest of its own code, so that is where the search starts.
        let later = model.reachable(first + 1, within_step);
        if later[first] {
            return None;
        }
        most = most.max(1 + increments.iter().filter(|&&other| later[other]).count() as Value);
    }
    Some(most)
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Counter,
    /// With the largest value that it can have, if that is known.
    Plain(Option<Value>),
}

const TRUTH: Kind = Kind::Plain(Some(1));

/// Goes through expressions, and gives nothing for one that uses more of a counter than its order.
struct Uses<'a> {
    model: &'a Model,
    is_counter: Vec<bool>,
    largest: Value,
    compares_counters: bool,
    bound: Vec<(usize, Kind)>,
}

impl Uses<'_> {
    fn instruction(&mut self, op: &Op) -> Option<()> {
        let (place, values, is_counter) = match op {
            Op::Assign { place, value } => {
                let kind = value.as_ref().map(|value| self.kind(value));
                if kind == Some(Some(Kind::Counter)) && self.model.locals[place.variable].range().is_none() {
                    self.is_counter[place.variable] = true;
                }
                (place, value.iter().collect(), self.is_counter[place.variable])
            }
            Op::Write { place, parts } => (place, parts.iter().flatten().collect(), self.is_counter_register(place)),
            Op::Update { place, new, .. } => (place, vec![new], false),
            Op::Read { place, .. } => (place, Vec::new(), false),
            Op::Atomic(kind) => return kind.place().map_or(Some(()), |place| self.plain(&place.indexes)),
            // A condition compares with 0, which is exact.
            _ => return op.operands().into_iter().try_for_each(|condition| self.kind(condition).map(drop)),
        };
        self.plain(&place.indexes)?;
        for value in values {
            match (self.kind(value)?, is_counter) {
                (kind, true) => self.meet(kind, Kind::Counter).map(drop)?,
                (Kind::Counter, false) => return None,
                _ => {}
            }
        }
        Some(())
    }

    fn is_counter_register(&self, place: &Place) -> bool {
        self.model.shared[place.variable].role == Role::Counter
    }

    fn plain(&mut self, exprs: &[Expr]) -> Option<()> {
        exprs.iter().try_for_each(|expr| (self.kind(expr)? != Kind::Counter).then_some(()))
    }

    /// Two values that are compared, or of which either is the result.
    fn meet(&mut self, one: Kind, other: Kind) -> Option<Kind> {
        match (one, other) {
            (Kind::Plain(one), Kind::Plain(other)) => {
                return Some(Kind::Plain(one.zip(other).map(|(one, other)| one.max(other))));
            }
            (Kind::Plain(largest), _) | (_, Kind::Plain(largest)) => self.largest = self.largest.max(largest?),
            _ => {}
        }
        Some(Kind::Counter)
    }

    fn kind(&mut self, expr: &Expr) -> Option<Kind> {
        let model = self.model;
        let is_fixed = |part: &&Expr| matches!(part, Expr::Number(_) | Expr::Me | Expr::Constant(_) | Expr::Binary(..));
        if expr.walk().iter().all(is_fixed) {
            let values = (0..model.threads()).map(|me| Evaluator::new(model, me, &[]).value(expr).ok());
            return Some(Kind::Plain(values.collect::<Option<Vec<_>>>().and_then(|values| values.into_iter().max())));
        }
        Some(match expr {
            Expr::Bound(binder) => self.bound.iter().rfind(|(bound, _)| bound == binder)?.1,
            Expr::Local(place) => self.local(place)?,
            Expr::LocalOf(process, place) => self.plain(std::slice::from_ref(process)).and(self.local(place))?,
            Expr::Stored { place, part, .. } => {
                self.plain(&place.indexes)?;
                let high = model.shared[place.variable].parts[*part].high;
                if self.is_counter_register(place) { Kind::Counter } else { Kind::Plain(Some(high)) }
            }
            Expr::Not(operand) => self.kind(operand).map(|_| TRUTH)?,
            Expr::Binary(operator, operands) => match (operator, self.kind(&operands[0])?, self.kind(&operands[1])?) {
                (Operator::And | Operator::Or, ..) => TRUTH,
                (Operator::Min | Operator::Max, left, right) => self.meet(left, right)?,
                (_, left, right) if operator.compares() => {
                    self.compares_counters |= (left, right) == (Kind::Counter, Kind::Counter);
                    self.meet(left, right).map(|_| TRUTH)?
                }
                (_, Kind::Plain(_), Kind::Plain(_)) => Kind::Plain(None),
                _ => return None,
            },
            Expr::If(parts) => {
                let (_, then, otherwise) = (self.kind(&parts[0])?, self.kind(&parts[1])?, self.kind(&parts[2])?);
                self.meet(then, otherwise)?
            }
            Expr::Quantified(quantifier, binder, parts) => {
                self.plain(&parts[..2])?;
                let highest = self.kind(&parts[1])?;
                self.bound.push((*binder, highest));
                let body = self.kind(&parts[2]);
                self.bound.pop();
                match (quantifier, body?) {
                    (Quantifier::Max | Quantifier::Min, body) => body,
                    (Quantifier::Sum, Kind::Counter) => return None,
                    (Quantifier::Sum | Quantifier::Count, _) => Kind::Plain(None),
                    (Quantifier::Forall | Quantifier::Exists, _) => TRUTH,
                }
            }
            Expr::Call(function, arguments) => self.call(*function, arguments)?,
            _ => {
                for child in expr.children() {
                    self.plain(std::slice::from_ref(child))?;
                }
                Kind::Plain(None)
            }
        })
    }

    fn local(&mut self, place: &Place) -> Option<Kind> {
        self.plain(&place.indexes)?;
        Some(match &self.model.locals[place.variable].kind {
            _ if self.is_counter[place.variable] => Kind::Counter,
            LocalKind::Declared { range, .. } => Kind::Plain(Some(range.hull().high)),
            LocalKind::Scratch { between: Some((_, high)), .. }
                if let Some(plain @ Kind::Plain(_)) = self.kind(high) =>
            {
                plain
            }
            LocalKind::Scratch { .. } => Kind::Plain(None),
        })
    }

    fn call(&mut self, function: usize, arguments: &[Expr]) -> Option<Kind> {
        let function = &self.model.functions[function];
        let kinds: Vec<Kind> = arguments.iter().map(|argument| self.kind(argument)).collect::<Option<_>>()?;
        if !kinds.contains(&Kind::Counter) {
            return Some(Kind::Plain(None));
        }
        // A function that recurses on a counter counts with it.
        if self.bound.iter().any(|(binder, _)| function.parameters.contains(binder)) {
            return None;
        }
        let outer = self.bound.len();
        self.bound.extend(function.parameters.iter().copied().zip(kinds));
        let result = self.kind(&function.body);
        self.bound.truncate(outer);
        result
    }
}
