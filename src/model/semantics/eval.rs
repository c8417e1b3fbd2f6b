//! Evaluates expressions. Nothing wraps or is clipped: what has no value is an error.

use crate::language::limits;
use crate::model::graph::expr::{Expr, Operator, Place, Quantifier};
use crate::model::graph::variable::{Range, element_name};
use crate::model::{Model, Value};

/// The cause, for an error of the description.
pub type Evaluated<T> = Result<T, String>;

/// Keeps the deepest recursion through the deepest expressions within a thread's stack.
pub const MAX_FRAMES: usize = 1500;

pub const EMPTY_RANGE: &str = "`max` and `min` have no value on an empty range";

/// A global state, as invariants and guards see it.
pub trait World {
    fn stored(&self, register: usize) -> Value;
    fn is_written(&self, register: usize) -> bool;
    fn instruction(&self, process: usize) -> usize;
    fn locals(&self, process: usize) -> &[Value];
    fn has_buffered(&self, process: usize) -> bool;
}

pub struct Evaluator<'a> {
    model: &'a Model,
    me: usize,
    locals: &'a [Value],
    world: Option<&'a dyn World>,
    bindings: Vec<(usize, Value)>,
    calls: usize,
    frames: usize,
    /// Operations done so far.
    pub work: usize,
}

impl<'a> Evaluator<'a> {
    pub fn new(model: &'a Model, me: usize, locals: &'a [Value]) -> Self {
        Self { model, me: model.identity(me), locals, world: None, bindings: Vec::new(), calls: 0, frames: 0, work: 0 }
    }

    pub fn looking_at(self, world: &'a dyn World) -> Self {
        Self { world: Some(world), ..self }
    }

    pub fn bind(&mut self, binder: usize, value: Value) {
        self.bindings.push((binder, value));
    }

    pub fn holds(&mut self, condition: &Expr) -> Evaluated<bool> {
        Ok(self.value(condition)? != 0)
    }

    pub fn value(&mut self, expr: &Expr) -> Evaluated<Value> {
        self.work += 1;
        self.frames += 1;
        if self.work > limits::LOCAL_WORK {
            return Err(format!(
                "this takes more than the limit of {} operations without an access",
                limits::LOCAL_WORK
            ));
        }
        if self.calls > limits::CALL_DEPTH || self.frames > MAX_FRAMES {
            return Err(format!("this recurses deeper than the limit of {} calls", limits::CALL_DEPTH));
        }
        let value = self.evaluate(expr);
        self.frames -= 1;
        value
    }

    fn evaluate(&mut self, expr: &Expr) -> Evaluated<Value> {
        Ok(match expr {
            Expr::Number(value) => *value,
            Expr::Me => self.me as Value,
            Expr::Constant(constant) => self.model.constants[*constant].values[self.me],
            Expr::Bound(binder) => {
                self.bindings.iter().rfind(|(bound, _)| bound == binder).ok_or("unbound variable")?.1
            }
            Expr::Local(place) => self.locals[self.slot(self.me, place)?],
            Expr::Not(operand) => Value::from(!self.holds(operand)?),
            Expr::Clog2(operand) => clog2(self.value(operand)?)?,
            Expr::Binary(operator, operands) => match (operator, self.value(&operands[0])?) {
                (Operator::And, 0) => 0,
                (Operator::Or, left) if left != 0 => 1,
                (_, left) => apply(*operator, left, self.value(&operands[1])?)?,
            },
            Expr::If(parts) => {
                let branch = if self.holds(&parts[0])? { 1 } else { 2 };
                self.value(&parts[branch])?
            }
            Expr::Call(function, arguments) => self.call(*function, arguments)?,
            Expr::Quantified(kind, binder, parts) => self.quantify(*kind, *binder, parts)?,
            _ => self.look(expr)?,
        })
    }

    fn look(&mut self, expr: &Expr) -> Evaluated<Value> {
        let world = self.world.ok_or("a register has no value here")?;
        Ok(match expr {
            Expr::Stored { place, part, .. } => {
                self.model.shared[place.variable].unpack(world.stored(self.register(place)?))[*part]
            }
            Expr::Writing(place) => Value::from(world.is_written(self.register(place)?)),
            Expr::At(process, region) => {
                Value::from(self.model.regions[*region].contains(world.instruction(self.process(process)?)))
            }
            Expr::LocalOf(process, place) => {
                let process = self.process(process)?;
                world.locals(process)[self.slot(process, place)?]
            }
            _ => return Err("a read-modify-write cannot happen here".to_owned()),
        })
    }

    fn call(&mut self, function: usize, arguments: &[Expr]) -> Evaluated<Value> {
        let function = &self.model.functions[function];
        let values = self.values(arguments)?;
        let outer = self.bindings.len();
        self.bindings.extend(function.parameters.iter().copied().zip(values));
        self.calls += 1;
        let result = self.value(&function.body);
        self.calls -= 1;
        self.bindings.truncate(outer);
        result
    }

    fn quantify(&mut self, kind: Quantifier, binder: usize, [low, high, body]: &[Expr; 3]) -> Evaluated<Value> {
        let mut total = match kind {
            Quantifier::Forall => Some(1),
            Quantifier::Max | Quantifier::Min => None,
            _ => Some(0),
        };
        for index in self.value(low)?..=self.value(high)? {
            self.bind(binder, index);
            let value = self.value(body);
            self.bindings.pop();
            total = Some(match (kind, total, value?) {
                (Quantifier::Forall, _, 0) => return Ok(0),
                (Quantifier::Exists, _, value) if value != 0 => return Ok(1),
                (_, None, value) => value,
                (Quantifier::Forall | Quantifier::Exists, Some(total), _) => total,
                (Quantifier::Count, Some(total), value) => total + Value::from(value != 0),
                (Quantifier::Sum, Some(total), value) => apply(Operator::Add, total, value)?,
                (Quantifier::Max, Some(total), value) => total.max(value),
                (Quantifier::Min, Some(total), value) => total.min(value),
            });
        }
        total.ok_or_else(|| EMPTY_RANGE.to_owned())
    }

    fn values(&mut self, exprs: &[Expr]) -> Evaluated<Vec<Value>> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    fn process(&mut self, expr: &Expr) -> Evaluated<usize> {
        let (process, last) = (self.value(expr)?, self.model.threads() - 1);
        usize::try_from(process)
            .ok()
            .filter(|&process| process <= last)
            .ok_or_else(|| format!("process {process} is outside 0..{last}"))
    }

    /// Where an element of a local lies among the slots of `process`.
    pub fn slot(&mut self, process: usize, place: &Place) -> Evaluated<usize> {
        let local = &self.model.locals[place.variable];
        let allowed = local.dimensions.iter().map(|bounds| bounds.of_process[self.model.identity(process)]);
        Ok(local.first_slot + self.element(&local.name, place, allowed, &local.layout)?)
    }

    pub fn register(&mut self, place: &Place) -> Evaluated<usize> {
        let shared = &self.model.shared[place.variable];
        Ok(shared.first_register
            + self.element(&shared.name, place, shared.dimensions.iter().copied(), &shared.dimensions)?)
    }

    fn element(
        &mut self,
        name: &str,
        place: &Place,
        allowed: impl Iterator<Item = Range>,
        layout: &[Range],
    ) -> Evaluated<usize> {
        let indexes = self.values(&place.indexes)?;
        match allowed.zip(&indexes).find(|(range, index)| !range.contains(**index)) {
            Some((range, index)) => {
                Err(format!("there is no `{}`: index {index} is outside {range}", element_name(name, &indexes)))
            }
            None => Ok(crate::model::graph::variable::flatten(layout, &indexes)),
        }
    }
}

pub fn in_range(value: Value, range: Range, name: &str) -> Evaluated<Value> {
    if range.contains(value) {
        Ok(value)
    } else {
        Err(format!("the value {value} is outside the range {range} of `{name}`"))
    }
}

pub fn clog2(value: Value) -> Evaluated<Value> {
    if value < 1 {
        return Err(format!("`clog2({value})` has no value"));
    }
    Ok(value.unsigned_abs().next_power_of_two().trailing_zeros() as Value)
}

pub fn apply(operator: Operator, left: Value, right: Value) -> Evaluated<Value> {
    let (left, right) = (i128::from(left), i128::from(right));
    let quotient = || if right < 0 { (-left).div_euclid(-right) } else { left.div_euclid(right) };
    let exact = match operator {
        Operator::Divide | Operator::Modulo if right == 0 => return Err("division by zero".to_owned()),
        Operator::Power if right < 0 => return Err(format!("`pow({left}, {right})` has a negative exponent")),
        Operator::Or => i128::from(left != 0 || right != 0),
        Operator::And => i128::from(left != 0 && right != 0),
        Operator::Equal => i128::from(left == right),
        Operator::Unequal => i128::from(left != right),
        Operator::Less => i128::from(left < right),
        Operator::AtMost => i128::from(left <= right),
        Operator::Greater => i128::from(left > right),
        Operator::AtLeast => i128::from(left >= right),
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Divide => quotient(),
        Operator::Modulo => left - right * quotient(),
        Operator::Min => left.min(right),
        Operator::Max => left.max(right),
        Operator::Power => left.saturating_pow(small_exponent(right)),
    };
    Value::try_from(exact).map_err(|_| "a result does not fit in 64 bits".to_owned())
}

/// Past 64, only whether an exponent is odd can matter to a result that fits.
fn small_exponent(exponent: i128) -> u32 {
    exponent.min(64 + exponent % 2) as u32
}
