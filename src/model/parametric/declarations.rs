//! The constants, registers and locals of a program, with `n` left open.

use super::inline::Inliner;
use super::term::{Operator, Range, Term};
use super::{Local, LocalKind, Part, Register, Strength};
use crate::language::Span;
use crate::model::graph::variable::Role;
use crate::model::instantiate::Params;
use crate::model::program::variable::{self as declared, Values, Variable};
use crate::model::program::{Definition, Primitive, PrimitiveKind, Program, Task};

#[derive(Default)]
pub struct Declarations {
    pub settings: Vec<(String, String)>,
    pub registers: Vec<Register>,
    pub locals: Vec<Local>,
    pub capacity: Option<(Term, Span)>,
    /// What must be true for every n, each with the range of the subscript in it, and its place.
    pub expectations: Vec<(Term, Range, Span)>,
}

impl Declarations {
    /// Every register is atomic so far.
    pub fn of(program: &Program, params: &Params, inliner: &mut Inliner) -> Self {
        let mut all = Self::default();
        for constant in &program.constants {
            let (term, span) = match &constant.definition {
                Definition::Processes => (Term::Processes, None),
                Definition::Param { default, span } => {
                    let set = params.get(&constant.name);
                    let shown = set.map_or_else(|| span.text().to_owned(), ToString::to_string);
                    all.settings.push((constant.name.clone(), shown));
                    (set.map_or_else(|| inliner.shared_term(default), |&value| Term::Number(value)), Some(span))
                }
                Definition::Const { value, span } => (inliner.term(value), Some(span)),
            };
            if let Some(span) = span {
                // It is evaluated even if nothing uses it.
                inliner.expectations.push(Term::binary(Operator::Or, term.clone(), Term::Number(1)));
                all.take_expectations(inliner, &[], span);
            }
            inliner.constants.push(term);
        }
        program.shared.iter().for_each(|variable| all.register(variable, inliner));
        all.widen_binary_semaphores(program);
        program.locals.iter().for_each(|local| all.local(local, inliner));
        for (_, task) in &program.tasks {
            if let Task::Capacity(capacity, span) = task {
                let capacity = inliner.shared_term(capacity);
                all.capacity = Some((capacity.clone(), span.clone())).filter(|_| capacity != Term::Number(1));
                inliner.expectations.push(Term::binary(Operator::AtLeast, capacity, Term::Number(1)));
                all.take_expectations(inliner, &[], span);
            }
        }
        all
    }

    fn take_expectations(&mut self, inliner: &mut Inliner, dimensions: &[Range], span: &Span) {
        let subscripts = dimensions.first().cloned().unwrap_or_default();
        let placed = |condition: Term| (condition, subscripts.clone(), span.clone());
        self.expectations.extend(inliner.expectations.drain(..).map(placed));
    }

    fn register(&mut self, variable: &Variable, inliner: &mut Inliner) {
        let dimensions: Vec<Range> = variable.dimensions.iter().map(|bounds| inliner.shared_range(bounds)).collect();
        let mut parts = Vec::new();
        for (values, initial) in variable.parts.iter().zip(&variable.initial.parts) {
            let range = match values {
                Values::Between(bounds) => inliner.shared_range(bounds),
                Values::Nat | Values::Count => Range::from_zero(),
            };
            bind_subscript(variable, inliner);
            let initial = initial.as_ref().map(|initial| inliner.shared_term(initial));
            expect_initial(inliner, &range, initial.as_ref());
            parts.push(Part { range, initial });
        }
        let is_hidden = variable.role == Role::Sleepers;
        if is_hidden {
            inliner.expectations.clear();
        }
        self.take_expectations(inliner, &dimensions, &variable.written.span);
        self.registers.push(Register {
            name: variable.name.clone(),
            obstacle: match dimensions.as_slice() {
                [] | [Range { low: Some(_), high: Some(_) }] => None,
                [_] => Some("has a size that is not linear in n"),
                _ => Some("has more than one dimension"),
            },
            dimensions,
            parts,
            strength: Strength::Atomic,
            is_semaphore: matches!(variable.role, Role::Semaphore(_)),
            is_hidden,
        });
    }

    /// Two signals in one atomic block let two sleepers through, but a busy binary semaphore only one. A counting
    /// semaphore has those runs too, and stands in for it.
    fn widen_binary_semaphores(&mut self, program: &Program) {
        for Primitive { kind, place, code } in &program.primitives {
            let is_within_a_block = matches!(kind, PrimitiveKind::Signal) && program.code[code.start].joined;
            if is_within_a_block && program.shared[place.variable].role.can_be_slept_on() {
                self.registers[place.variable].parts[0].range = Range::from_zero();
            }
        }
    }

    fn local(&mut self, local: &declared::Local, inliner: &mut Inliner) {
        let (name, kind, range, initial) = match local {
            declared::Local::Declared(variable) => {
                let dimensions: Vec<Range> = variable.dimensions.iter().map(|bounds| inliner.range(bounds)).collect();
                let range = inliner.values(variable);
                bind_subscript(variable, inliner);
                let initial = variable.initial.parts[0].as_ref().map(|initial| inliner.term(initial));
                expect_initial(inliner, &range, initial.as_ref());
                self.take_expectations(inliner, &dimensions, &variable.written.span);
                // One that starts with any value has its lowest until the code before the request has chosen.
                let initial = initial.or_else(|| range.low.clone()).unwrap_or_else(Term::unknown);
                let kind = if dimensions.is_empty() { LocalKind::Declared } else { LocalKind::Array };
                (&variable.name, kind, range, initial)
            }
            declared::Local::Hidden { name, range } => {
                let range = inliner.range(range);
                let initial = range.low.clone().unwrap_or_else(Term::unknown);
                (name, LocalKind::Hidden, range, initial)
            }
            declared::Local::Scratch { name, .. } => (name, LocalKind::Scratch, Range::default(), Term::Number(0)),
        };
        self.locals.push(Local { name: name.clone(), kind, range, initial });
    }
}

/// Only the first subscript is followed.
fn bind_subscript(variable: &Variable, inliner: &mut Inliner) {
    let first = variable.initial.binders.first().copied().flatten();
    inliner.bindings = first.map(|binder| (binder, Term::Subscript)).into_iter().collect();
}

/// A range must have the initial value, or at least some value.
fn expect_initial(inliner: &mut Inliner, range: &Range, initial: Option<&Term>) {
    inliner.bindings.clear();
    inliner.expectations.extend(initial.or(range.low.as_ref()).map(|value| range.contains(value)));
}
