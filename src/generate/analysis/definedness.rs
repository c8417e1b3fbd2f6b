//! The conditions under which an expression has a value. Other tools wrap, get stuck or crash where
//! we report an error, so the generated models test these themselves.

use super::overflow::Fits;
use super::ranges::Ranges;
use crate::language::{Span, limits};
use crate::model::graph::Op;
use crate::model::graph::expr::{Expr, Function, Operator, Place, Quantifier};
use crate::model::graph::setup::Wait;
use crate::model::graph::variable::Range;
use crate::model::{Model, Value};

pub const TRUE: Expr = Expr::Number(1);

pub fn all(conditions: impl IntoIterator<Item = Expr>) -> Expr {
    let tests = conditions.into_iter().filter(|condition| *condition != TRUE);
    tests.reduce(|left, right| Expr::binary(Operator::And, left, right)).unwrap_or(TRUE)
}

fn within(value: &Expr, range: Range) -> Expr {
    value.clone().within(Expr::Number(range.low), Expr::Number(range.high))
}

pub struct Definedness {
    /// For each of the user's functions that can fail, the function that says when it does not.
    companions: Vec<Option<usize>>,
    /// The expressions in which a number may not fit, or calls may nest too deeply.
    may_overflow: Vec<Expr>,
    /// None if there are no such expressions.
    limit_tests: Option<LimitTests>,
    /// The expressions that may take more operations than the language allows. No model counts those.
    may_take_too_long: Vec<Expr>,
}

struct LimitTests {
    fits: Fits,
    /// Each function has a second companion, so many places on. Its first argument is the depth of the call.
    distance: usize,
}

/// How an expression is tested.
#[derive(Clone, Copy)]
struct Rigour<'a> {
    /// Otherwise short cuts are ignored, which makes the condition stricter and easier to prove.
    is_exact: bool,
    /// How many calls are under way, if the limits of numbers and of recursion are tested too.
    depth: Option<&'a Expr>,
}

const EXACT: Rigour = Rigour { is_exact: true, depth: None };

impl Definedness {
    /// Adds the companions to the model.
    pub fn new(model: &mut Model) -> Self {
        let mut definedness =
            Self { companions: Vec::new(), may_overflow: Vec::new(), limit_tests: None, may_take_too_long: Vec::new() };
        let functions = model.functions.clone();
        for function in functions.iter().cloned() {
            definedness.companions.push(None);
            if definedness.defined(model, &function.body, EXACT) != TRUE {
                definedness.companions.pop();
                definedness.companions.push(Some(model.functions.len()));
                let body = definedness.defined(model, &function.body, EXACT);
                model.functions.push(Function { name: format!("{}_is_defined", function.name), body, ..function });
            }
        }
        definedness.find_risks(model);
        if !definedness.may_overflow.is_empty() {
            definedness.add_limit_tests(model, functions);
        }
        definedness
    }

    /// Most expressions are far from every limit, and get no test for it.
    fn find_risks(&mut self, model: &Model) {
        let ranges = Ranges::new(model);
        let mut estimator = ranges.estimator(model);
        for expr in evaluated_in_code(model).map(|(expr, _)| expr).chain(conditions(model)) {
            let estimate = estimator.estimate(expr, &[]);
            if !estimate.may_overflow && !estimate.may_take_too_long() {
                continue;
            }
            let but_for_limits = Expr::choice(self.defined(model, expr, EXACT), expr.clone(), TRUE);
            if !ranges.always_has_value(model, &but_for_limits) {
                self.may_overflow.extend(estimate.may_overflow.then(|| expr.clone()));
                self.may_take_too_long.extend(estimate.may_take_too_long().then(|| expr.clone()));
            }
        }
    }

    fn add_limit_tests(&mut self, model: &mut Model, functions: Vec<Function>) {
        let fits = Fits::new(model);
        self.limit_tests = Some(LimitTests { fits, distance: model.functions.len() });
        let mut name = "depth".to_owned();
        while model.binders.contains(&name) {
            name.push('_');
        }
        let binder = model.binders.len();
        model.binders.push(name);
        let depth = Expr::Bound(binder);
        for function in functions {
            let may_call = Expr::binary(Operator::AtMost, depth.clone(), Expr::Number(limits::CALL_DEPTH as Value));
            let body = all([may_call, self.defined(model, &function.body, Rigour { depth: Some(&depth), ..EXACT })]);
            let parameters = [vec![binder], function.parameters].concat();
            model.functions.push(Function { name: format!("{}_keeps_limits", function.name), parameters, body });
        }
    }

    pub fn is_near_limits(&self) -> bool {
        !self.may_overflow.is_empty() || !self.may_take_too_long.is_empty()
    }

    pub fn may_take_too_long(&self, expr: &Expr) -> bool {
        self.may_take_too_long.contains(expr)
    }

    /// The first place in the code of which that is true.
    pub fn costly_place(&self, model: &Model) -> Option<Span> {
        evaluated_in_code(model).find(|(expr, _)| self.may_take_too_long(expr)).map(|(_, span)| span.clone())
    }

    /// When an instruction is free of errors; `TRUE` if it always is.
    pub fn of_instruction(&self, model: &Model, ranges: &Ranges, op: &Op) -> Expr {
        let conditions = |is_exact: bool| {
            let defined = |operand: &Expr| self.of_operand(model, operand, is_exact);
            let mut conditions: Vec<Expr> = op.operands().into_iter().map(defined).collect();
            match op {
                Op::Await { .. } | Op::Sleep { .. } => conditions.clear(),
                Op::Atomic(kind) => conditions.extend(kind.place().map(|place| register_exists(model, place))),
                Op::Read { place, .. } | Op::CutOffWrite { place } => conditions.push(register_exists(model, place)),
                // The new value is tested once the old one is known.
                Op::Update { place, .. } => {
                    conditions = vec![all(place.indexes.iter().map(defined).chain([register_exists(model, place)]))]
                }
                Op::Write { place, parts } => {
                    conditions.push(register_exists(model, place));
                    let parts = parts.iter().zip(&model.shared[place.variable].parts);
                    conditions.extend(parts.filter_map(|(part, &range)| Some(within(part.as_ref()?, range))));
                }
                Op::Assign { place, value } => {
                    conditions.push(element_exists(model, place, &Expr::Me));
                    let checked = value.as_ref().zip(model.locals[place.variable].range());
                    conditions.extend(
                        checked.map(|(value, range)| value.clone().within(range.low.clone(), range.high.clone())),
                    );
                }
                _ => {}
            }
            conditions
        };
        let doubtful = conditions(false)
            .into_iter()
            .zip(conditions(true))
            .filter(|(strict, _)| ranges.truth(model, strict, &[]) != Some(true));
        all(doubtful.map(|(_, exact)| exact))
    }

    /// When an expression has a value; `TRUE` if it always does.
    pub fn of_expression(&self, model: &Model, ranges: &Ranges, expr: &Expr) -> Expr {
        if ranges.truth(model, &self.of_operand(model, expr, false), &[]) == Some(true) {
            TRUE
        } else {
            self.of_operand(model, expr, true)
        }
    }

    fn of_operand(&self, model: &Model, expr: &Expr, is_exact: bool) -> Expr {
        let depth = self.may_overflow.contains(expr).then_some(&Expr::Number(0));
        self.defined(model, expr, Rigour { is_exact, depth })
    }

    /// Read from left to right, the condition never evaluates what it has not vouched for.
    fn defined(&self, model: &Model, expr: &Expr, rigour: Rigour) -> Expr {
        let defined = |expr: &Expr| self.defined(model, expr, rigour);
        let limits = self.limit_tests.as_ref().zip(rigour.depth);
        let fits = |operator: Operator, operands: [Expr; 2]| {
            limits.and_then(|(tests, _)| tests.fits.test(operator, operands)).unwrap_or(TRUE)
        };
        let unless = |skipped: Expr, rest: Expr| {
            if rigour.is_exact && rest != TRUE { Expr::binary(Operator::Or, skipped, rest) } else { rest }
        };
        let own = match expr {
            Expr::Binary(Operator::And, operands) => {
                return all([defined(&operands[0]), unless(operands[0].clone().negated(), defined(&operands[1]))]);
            }
            Expr::Binary(Operator::Or, operands) => {
                return all([defined(&operands[0]), unless(operands[0].clone(), defined(&operands[1]))]);
            }
            Expr::If(parts) => {
                let [condition, then, otherwise] = &**parts;
                return all([
                    defined(condition),
                    unless(condition.clone().negated(), defined(then)),
                    unless(condition.clone(), defined(otherwise)),
                ]);
            }
            Expr::Quantified(kind, binder, parts) => {
                let [low, high, body] = &**parts;
                let before = Expr::binary(Operator::Subtract, Expr::Bound(*binder), Expr::Number(1));
                let so_far = |kind, body: Expr| Expr::Quantified(kind, *binder, Box::new([low.clone(), before, body]));
                let each = match kind {
                    Quantifier::Forall => unless(so_far(Quantifier::Exists, body.clone().negated()), defined(body)),
                    Quantifier::Exists => unless(so_far(Quantifier::Exists, body.clone()), defined(body)),
                    Quantifier::Sum => {
                        all([defined(body), fits(Operator::Add, [so_far(Quantifier::Sum, body.clone()), body.clone()])])
                    }
                    Quantifier::Count | Quantifier::Max | Quantifier::Min => defined(body),
                };
                let every = if each == TRUE {
                    TRUE
                } else {
                    Expr::Quantified(Quantifier::Forall, *binder, Box::new([low.clone(), high.clone(), each]))
                };
                let has_values = match kind {
                    Quantifier::Max | Quantifier::Min => Expr::binary(Operator::AtMost, low.clone(), high.clone()),
                    _ => TRUE,
                };
                return all([defined(low), defined(high), has_values, every]);
            }
            Expr::Binary(Operator::Divide | Operator::Modulo, operands) if !is_positive(model, &operands[1]) => {
                Expr::binary(Operator::Unequal, operands[1].clone(), Expr::Number(0))
            }
            Expr::Binary(Operator::Power, operands) if !is_positive(model, &operands[1]) => {
                Expr::binary(Operator::AtLeast, operands[1].clone(), Expr::Number(0))
            }
            Expr::Clog2(operand) if !is_positive(model, operand) => {
                Expr::binary(Operator::AtLeast, (**operand).clone(), TRUE)
            }
            Expr::Call(function, arguments) if let Some((tests, depth)) = limits => {
                Expr::Call(function + tests.distance, [vec![depth.clone().plus(1)], arguments.clone()].concat())
            }
            Expr::Call(function, arguments) if let Some(Some(companion)) = self.companions.get(*function) => {
                Expr::Call(*companion, arguments.clone())
            }
            Expr::Local(place) => element_exists(model, place, &Expr::Me),
            Expr::Stored { place, .. } | Expr::Writing(place) => register_exists(model, place),
            Expr::At(process, _) => process_exists(model, process),
            Expr::LocalOf(process, place) => {
                all([process_exists(model, process), element_exists(model, place, process)])
            }
            _ => TRUE,
        };
        let result_fits = match expr {
            Expr::Binary(operator, operands) => fits(*operator, (**operands).clone()),
            _ => TRUE,
        };
        all(expr.children().into_iter().map(defined).chain([own, result_fits]))
    }
}

/// All that is asked of whole states: invariants, each `possible`, and the conditions of marked writes.
pub fn conditions(model: &Model) -> impl Iterator<Item = &Expr> {
    let declared = model.invariants.iter().chain(&model.possibles).map(|declared| &declared.condition);
    declared.chain(model.interrupting.iter().map(|mark| &mark.condition))
}

/// Only a blocking `await` evaluates its guard.
fn evaluated_in_code(model: &Model) -> impl Iterator<Item = (&Expr, &Span)> {
    let code = model.live_code().map(|(_, instruction)| instruction);
    code.filter(|instruction| model.wait == Wait::Block || !matches!(instruction.op, Op::Await { .. }))
        .flat_map(|instruction| instruction.op.operands().into_iter().map(|operand| (operand, &instruction.span)))
}

pub fn is_positive(model: &Model, expr: &Expr) -> bool {
    match expr {
        Expr::Number(number) => *number > 0,
        Expr::Constant(constant) => model.constants[*constant].values.iter().all(|&value| value > 0),
        _ => false,
    }
}

fn process_exists(model: &Model, process: &Expr) -> Expr {
    within(process, Range { low: 0, high: model.threads() as Value - 1 })
}

fn register_exists(model: &Model, place: &Place) -> Expr {
    all(place.indexes.iter().zip(&model.shared[place.variable].dimensions).map(|(index, &range)| within(index, range)))
}

fn element_exists(model: &Model, place: &Place, owner: &Expr) -> Expr {
    all(place.indexes.iter().zip(&model.locals[place.variable].dimensions).map(|(index, bounds)| match owner {
        Expr::Me => index.clone().within(bounds.low.clone(), bounds.high.clone()),
        _ if let Some(range) = crate::model::uniform(&bounds.of_process) => within(index, range),
        _ => all(bounds.of_process.iter().zip(0..).map(|(&range, process)| {
            Expr::binary(
                Operator::Or,
                Expr::binary(Operator::Unequal, owner.clone(), Expr::Number(process)),
                within(index, range),
            )
        })),
    }))
}
