//! Turns a program's expressions into terms: writes out constants, functions and short quantifiers.

use super::term::{Operator, Range, Term};
use crate::model::Value;
use crate::model::graph::expr::{Expr, Quantifier};
use crate::model::program::formula::Formula;
use crate::model::program::variable::{Bounds, Local, Values, Variable};
use crate::model::program::{Callee, Program};
use crate::model::semantics::eval::{apply, clog2};

/// How many parts of terms one expression may produce. A recursion that does not end by itself runs out of them.
const FUEL: usize = 2000;
const DEEPEST_CALL: usize = 16;
const LONGEST_QUANTIFIER: i64 = 8;

struct TooLarge;

pub struct Inliner<'a> {
    program: &'a Program,
    /// The number of the first process.
    pub first: Value,
    /// The constants that are defined so far.
    pub constants: Vec<Term>,
    /// The conditions without which the terms made so far are errors.
    pub expectations: Vec<Term>,
    pub bindings: Vec<(usize, Term)>,
    /// Whether a register stands for the element that an awaited condition is about.
    pub follows_parts: bool,
    fuel: usize,
    calls: usize,
}

impl<'a> Inliner<'a> {
    pub fn new(program: &'a Program, first: Value) -> Self {
        let (constants, expectations, bindings) = (Vec::new(), Vec::new(), Vec::new());
        Self { program, first, constants, expectations, bindings, follows_parts: false, fuel: FUEL, calls: 0 }
    }

    pub fn term(&mut self, expr: &Expr) -> Term {
        self.fuel = FUEL;
        self.inline(expr).unwrap_or_else(|TooLarge| self.unknown())
    }

    /// The same, for what all processes share. It may mention `i` only if that makes no difference.
    pub fn shared_term(&mut self, expr: &Expr) -> Term {
        let term = self.term(expr);
        if term.walk().contains(&&Term::Me) { self.unknown() } else { term }
    }

    /// What cannot be followed may also be an error.
    pub fn unknown(&mut self) -> Term {
        self.expectations.push(Term::Number(0));
        Term::unknown()
    }

    pub fn range(&mut self, bounds: &Bounds) -> Range {
        let (low, high) = (self.term(&bounds.low), self.term(&bounds.high));
        self.exact_range(low, high)
    }

    pub fn shared_range(&mut self, bounds: &Bounds) -> Range {
        let (low, high) = (self.shared_term(&bounds.low), self.shared_term(&bounds.high));
        self.exact_range(low, high)
    }

    fn exact_range(&mut self, low: Term, high: Term) -> Range {
        if !low.is_exact() || !high.is_exact() {
            self.unknown();
        }
        Range::between(low, high)
    }

    pub fn values(&mut self, variable: &Variable) -> Range {
        match &variable.parts[0] {
            Values::Between(bounds) => self.range(bounds),
            Values::Nat | Values::Count => Range::from_zero(),
        }
    }

    /// Expects the subscripts of a local array to be in its range, and returns the range of its elements.
    pub fn local_element(&mut self, array: &Variable, subscripts: &[Term]) -> Range {
        let fuel = self.fuel;
        for (bounds, subscript) in array.dimensions.iter().zip(subscripts) {
            let is_inside = self.range(bounds).contains(subscript);
            self.expectations.push(is_inside);
        }
        let values = self.values(array);
        self.fuel = fuel;
        values
    }

    fn spend(&mut self, amount: usize) -> Result<(), TooLarge> {
        self.fuel = self.fuel.checked_sub(amount).ok_or(TooLarge)?;
        Ok(())
    }

    fn copied(&mut self, term: Term) -> Result<Term, TooLarge> {
        self.spend(term.walk().len())?;
        Ok(term)
    }

    fn all(&mut self, exprs: &[Expr]) -> Result<Vec<Term>, TooLarge> {
        exprs.iter().map(|expr| self.inline(expr)).collect()
    }

    fn inline(&mut self, expr: &Expr) -> Result<Term, TooLarge> {
        self.spend(1)?;
        Ok(match expr {
            Expr::Number(number) => Term::Number(*number),
            Expr::Me => Term::Me.plus(-self.first),
            Expr::Constant(constant) => self.copied(self.constants[*constant].clone())?,
            Expr::Bound(binder) => match self.bindings.iter().rfind(|(bound, _)| bound == binder) {
                Some((_, term)) => self.copied(term.clone())?,
                None => self.unknown(),
            },
            Expr::Local(place) => match &self.program.locals[place.variable] {
                Local::Declared(array) if !place.indexes.is_empty() => {
                    let subscripts = self.all(&place.indexes)?;
                    Term::Any(Box::new(self.local_element(array, &subscripts)))
                }
                _ => Term::Local(place.variable),
            },
            Expr::Not(operand) => self.inline(operand)?.negated(),
            Expr::Clog2(operand) => match self.inline(operand)?.number().map(clog2) {
                Some(Ok(number)) => Term::Number(number),
                _ => self.unknown(),
            },
            Expr::Binary(operator, operands) => match (operator, self.inline(&operands[0])?) {
                (Operator::And, Term::Number(0)) => Term::Number(0),
                (Operator::Or, Term::Number(left)) if left != 0 => Term::Number(1),
                (_, left) => {
                    let right = self.inline(&operands[1])?;
                    self.binary(*operator, left, right)
                }
            },
            Expr::If(parts) => match self.inline(&parts[0])? {
                Term::Number(0) => self.inline(&parts[2])?,
                Term::Number(_) => self.inline(&parts[1])?,
                condition => Term::If(Box::new([condition, self.inline(&parts[1])?, self.inline(&parts[2])?])),
            },
            Expr::Call(callee, arguments) => {
                let arguments = self.all(arguments)?;
                self.call(*callee, arguments)?
            }
            Expr::Quantified(kind, binder, parts) => self.quantified(*kind, *binder, parts)?,
            Expr::Stored { part, .. } if self.follows_parts => Term::Part(*part),
            Expr::Stored { .. } | Expr::Update { .. } | Expr::Writing(_) | Expr::At(..) | Expr::LocalOf(..) => {
                self.unknown()
            }
        })
    }

    fn binary(&mut self, operator: Operator, left: Term, right: Term) -> Term {
        let is_followed = match (operator, left.number(), right.number()) {
            (_, Some(left), Some(right)) => apply(operator, left, right).is_ok(),
            (Operator::Power, ..) | (Operator::Multiply, None, None) | (Operator::Divide, _, None) => false,
            (Operator::Divide | Operator::Modulo, _, Some(divisor)) => divisor > 0,
            (Operator::Modulo, _, None) => {
                self.expectations.push(Term::binary(Operator::Greater, right.clone(), Term::Number(0)));
                true
            }
            _ => true,
        };
        if is_followed { Term::binary(operator, left, right) } else { self.unknown() }
    }

    fn call(&mut self, callee: usize, arguments: Vec<Term>) -> Result<Term, TooLarge> {
        let function = match &self.program.functions[callee] {
            Callee::Function(function) => function,
            Callee::Formula(formula) => return Ok(self.formula(*formula, arguments)),
        };
        if self.calls == DEEPEST_CALL {
            return Err(TooLarge);
        }
        let outer = self.bindings.len();
        self.bindings.extend(function.parameters.iter().copied().zip(arguments));
        self.calls += 1;
        let result = self.inline(&function.body);
        self.calls -= 1;
        self.bindings.truncate(outer);
        result
    }

    fn formula(&mut self, formula: Formula, mut arguments: Vec<Term>) -> Term {
        let (shared, fuel) = (&self.program.shared, self.fuel);
        let term = match formula {
            Formula::FirstIndex { shared: array, dimension } => self.term(&shared[array].dimensions[dimension].low),
            Formula::LastIndex { shared: array, dimension } => self.term(&shared[array].dimensions[dimension].high),
            Formula::WrappedSum { shared: register } if let Values::Between(bounds) = &shared[register].parts[0] => {
                let (low, high) = (self.term(&bounds.low), self.term(&bounds.high));
                let size = self.binary(Operator::Subtract, high, low.clone()).plus(1);
                let offset = self.binary(Operator::Subtract, arguments.remove(0), low.clone());
                let sum = self.binary(Operator::Add, offset, arguments.remove(0));
                let wrapped = self.binary(Operator::Modulo, sum, size);
                self.binary(Operator::Add, wrapped, low)
            }
            Formula::LastThread => Term::Processes.plus(self.program.helpers.len() as Value - 1),
            // Only the code of semaphores and futexes and the initial values of local arrays evaluate these.
            Formula::WrappedSum { .. }
            | Formula::Lowest { .. }
            | Formula::Highest { .. }
            | Formula::Threads
            | Formula::Helper(_)
            | Formula::Queues
            | Formula::QueueNumber { .. }
            | Formula::ElementIndex { .. } => self.unknown(),
        };
        self.fuel = fuel;
        term
    }

    fn quantified(&mut self, kind: Quantifier, binder: usize, [low, high, body]: &[Expr; 3]) -> Result<Term, TooLarge> {
        let (Some(low), Some(high)) = (self.inline(low)?.number(), self.inline(high)?.number()) else {
            return Ok(self.unknown());
        };
        if high.saturating_sub(low) >= LONGEST_QUANTIFIER {
            return Ok(self.unknown());
        }
        let (operator, mut total) = match kind {
            Quantifier::Forall => (Operator::And, Some(Term::Number(1))),
            Quantifier::Exists => (Operator::Or, Some(Term::Number(0))),
            Quantifier::Count | Quantifier::Sum => (Operator::Add, Some(Term::Number(0))),
            Quantifier::Max => (Operator::Max, None),
            Quantifier::Min => (Operator::Min, None),
        };
        for index in low..=high {
            self.bindings.push((binder, Term::Number(index)));
            let value = self.inline(body);
            self.bindings.pop();
            let value = if kind == Quantifier::Count { value?.negated().negated() } else { value? };
            total = Some(match total {
                Some(total) => self.binary(operator, total, value),
                None => value,
            });
        }
        Ok(total.unwrap_or_else(|| self.unknown()))
    }
}
