//! From a lock to its parametric form.

use super::declarations::Declarations;
use super::inline::Inliner;
use super::intervals::Intervals;
use super::steps::Cutter;
use super::term::{Range, Term};
use super::{Awaited, Parametric, Register, live_locals, ranges, strengths};
use crate::language::{Diagnostic, limits};
use crate::model::build::sizing::widest;
use crate::model::graph::Op;
use crate::model::graph::expr::{Expr, Quantifier};
use crate::model::graph::setup::Setup;
use crate::model::graph::variable;
use crate::model::instantiate::Params;
use crate::model::program::Program;
use crate::model::program::variable::Bounds;
use crate::model::{Built, Lock, Value};

impl Lock {
    /// `setup.processes` is the least number that the lock allows.
    pub fn parametric(&self, setup: &Setup) -> Built<Parametric> {
        if self.is_program() {
            return Err(Diagnostic::new(format!("`{}` has no `lock`, and so no number of processes", self.name)));
        }
        // A family may have members only for a larger n. One stands for all, since each accesses the same arrays.
        let one_member = |_: &Program, _: &Bounds| Ok(variable::Range { low: 0, high: 0 });
        let program = self.program_with(setup, widest(setup), &one_member)?;
        if let Some(past) = program.code.get(limits::INSTRUCTIONS_OF_A_PROOF) {
            let message = format!("the lock goes past its limit of {} instructions", limits::INSTRUCTIONS_OF_A_PROOF);
            return Err(Diagnostic::at(&past.span, message));
        }
        let params = self.all_params();
        let first = first_process(&program, &params);
        let mut inliner = Inliner::new(&program, first);
        let Declarations { settings, mut registers, mut locals, capacity, expectations } =
            Declarations::of(&program, &params, &mut inliner);
        let is_instant = strengths::assign(&mut registers, setup)?;
        mark_what_helpers_write(&mut registers, &program);
        let steps = Cutter::new(&program, &mut inliner, &registers, &mut locals).steps();
        let helper = program.helpers.first().map(|helper| program.code[helper.start].span.clone());
        let possible_error = helper.or_else(|| strengths::misplaced_atomic_step(&steps, &is_instant));
        let mut lock = Parametric {
            title: program.title.clone(),
            settings,
            least: setup.processes as Value,
            most: Value::try_from(*self.allowed_processes().end()).ok(),
            first,
            registers,
            locals,
            ready: steps.iter().position(|step| step.instruction == program.enter),
            steps,
            reader: program.reader,
            capacity,
            awaited: awaited(&program, &mut inliner),
            possible_error,
        };
        live_locals::mark(&mut lock);
        ranges::infer(&mut lock);
        ranges::drop_met_expectations(&mut lock);
        let mut known = Intervals::of(&lock);
        for (condition, subscripts, span) in expectations {
            known.subscript = known.of_range(&subscripts);
            if !known.is_certain(&condition) || known.may_overflow(&condition) {
                lock.possible_error.get_or_insert(span);
            }
        }
        Ok(lock)
    }
}

/// Many papers number their processes from 1. Doing the same makes `flag[i + 1]` a process's own element.
fn first_process(program: &Program, params: &Params) -> Value {
    let registers = Declarations::of(program, params, &mut Inliner::new(program, 0)).registers;
    let declared = || registers.iter().filter(|register| !register.is_hidden);
    let arrays_from =
        |first: Value| declared().filter(|array| array.dimensions == [Range::of_processes(first)]).count();
    Value::from(arrays_from(1) > arrays_from(0))
}

/// The steps leave out the helpers.
fn mark_what_helpers_write(registers: &mut [Register], program: &Program) {
    let helpers = program.helpers.first().map_or(program.code.len(), |helper| helper.start);
    for instruction in &program.code[helpers..] {
        if let Some(Op::Write { place, .. } | Op::Update { place, .. }) = instruction.op() {
            registers[place.variable].obstacle = Some("is written by a helper");
        }
    }
}

fn awaited(program: &Program, inliner: &mut Inliner) -> Vec<Awaited> {
    let mut found: Vec<Awaited> = Vec::new();
    inliner.follows_parts = true;
    for instruction in &program.code {
        let Some(Op::Await { guard }) = instruction.op() else { continue };
        for expr in guard.walk() {
            let Expr::Quantified(Quantifier::Exists, binder, parts) = expr else { continue };
            let Some(register) = only_array(&parts[2], *binder) else { continue };
            let (range, condition) =
                (Range::between(inliner.term(&parts[0]), inliner.term(&parts[1])), inliner.term(&parts[2]));
            let is_of_the_element =
                condition.is_exact() && condition.locals().count() == 0 && !condition.walk().contains(&&Term::Me);
            let is_new = !found.iter().any(|other| other.register == register && other.condition == condition);
            if range == Range::of_processes(inliner.first) && is_of_the_element && is_new {
                found.push(Awaited { register, condition, span: instruction.span.clone() });
            }
        }
    }
    found
}

/// The array that a condition looks at, if it looks at one, and only at the element that `binder` names.
fn only_array(condition: &Expr, binder: usize) -> Option<usize> {
    let all = condition.walk();
    let places: Vec<_> =
        all.iter().filter_map(|expr| if let Expr::Stored { place, .. } = expr { Some(place) } else { None }).collect();
    let first = places.first()?;
    (first.indexes == [Expr::Bound(binder)] && places.iter().all(|place| place == first)).then_some(first.variable)
}
