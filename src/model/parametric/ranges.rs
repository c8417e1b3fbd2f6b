//! Infers the ranges of scratch locals, and drops the expectations that the ranges alone meet.

use super::intervals::{Interval, Intervals};
use super::term::Term;
use super::{Action, Block, End, LocalKind, Parametric, Register, Statement};

/// How often a range may grow before the end that moves is given up.
const PATIENCE: usize = 4;

/// Each range contains all that is assigned to its local while every local is in its own. Certificates show that again.
pub fn infer(lock: &mut Parametric) {
    let declared = Intervals::of(lock);
    // One that is live at the start has a value that no step gave it.
    let is_inferred =
        |local: usize| lock.locals[local].kind == LocalKind::Scratch && !lock.steps[0].live.contains(&local);
    let inferred: Vec<usize> = (0..lock.locals.len()).filter(|&local| is_inferred(local)).collect();
    let assigned_given = |ranges: &[Option<Interval>]| {
        let mut known = declared.clone();
        // The first assignment to each comes before any use, so it does not matter what stands in until then.
        inferred.iter().for_each(|&local| known.locals[local] = ranges[local].unwrap_or(Interval::numbers(0, 0)));
        let mut assigned = vec![None; lock.locals.len()];
        lock.steps
            .iter()
            .for_each(|step| gather(&step.body, known.clone(), &lock.registers, &declared.locals, &mut assigned));
        assigned
    };
    let fits = |assigned: &[Option<Interval>], ranges: &[Option<Interval>]| {
        inferred.iter().all(|&local| match (assigned[local], ranges[local]) {
            (Some(inner), Some(outer)) => declared.is_within(inner, outer),
            (inner, _) => inner.is_none(),
        })
    };
    let mut ranges = vec![None; lock.locals.len()];
    for round in 0.. {
        let assigned = assigned_given(&ranges);
        if fits(&assigned, &ranges) {
            break;
        }
        for &local in &inferred {
            ranges[local] = match (ranges[local], assigned[local]) {
                (Some(old), Some(new)) if round >= PATIENCE => Some(widened(old, declared.hull(old, new))),
                (Some(old), Some(new)) => Some(declared.hull(old, new)),
                (old, new) => old.or(new),
            };
        }
    }
    // The test of a loop gives back the end that was given up.
    for _ in 0..PATIENCE {
        let narrower = assigned_given(&ranges);
        if fits(&assigned_given(&narrower), &narrower) {
            ranges = narrower;
        }
    }
    for local in inferred {
        lock.locals[local].range = ranges[local].unwrap_or_default().range();
    }
}

fn widened(old: Interval, new: Interval) -> Interval {
    Interval { low: old.low.filter(|_| old.low == new.low), high: old.high.filter(|_| old.high == new.high) }
}

/// What each local that an action sets holds afterwards.
fn effects(action: &Action, known: &Intervals, registers: &[Register], ranges: &[Interval]) -> Vec<(usize, Interval)> {
    match action {
        Action::Assign { local, value } => {
            let value = value.as_ref().map(|value| known.of_term(value)).unwrap_or_default();
            vec![(*local, known.meet(ranges[*local], value))]
        }
        Action::Read { element, into } => {
            let parts = registers[element.register].parts.iter().map(|part| known.of_range(&part.range));
            into.iter().copied().zip(parts).collect()
        }
        Action::Write { .. } | Action::Expect(_) => Vec::new(),
    }
}

/// Adds to `assigned` what a block can store in each local.
fn gather(
    block: &Block,
    mut known: Intervals,
    registers: &[Register],
    ranges: &[Interval],
    assigned: &mut [Option<Interval>],
) {
    for statement in &block.statements {
        for (local, value) in effects(&statement.action, &known, registers, ranges) {
            assigned[local] = Some(assigned[local].map_or(value, |so_far| known.hull(so_far, value)));
            known.locals[local] = value;
        }
    }
    if let End::Branch { condition, then, otherwise, .. } = &block.end {
        gather(then, known.assuming(condition, true), registers, ranges, assigned);
        gather(otherwise, known.assuming(condition, false), registers, ranges, assigned);
    }
}

pub fn drop_met_expectations(lock: &mut Parametric) {
    let known = Intervals::of(lock);
    for step in &mut lock.steps {
        drop_met(&mut step.body, known.clone(), &lock.registers, &known.locals);
    }
}

fn drop_met(block: &mut Block, mut known: Intervals, registers: &[Register], ranges: &[Interval]) {
    let doubt = Action::Expect(Term::Number(0));
    for statement in std::mem::take(&mut block.statements) {
        let expected = if let Action::Expect(condition) = &statement.action { Some(condition) } else { None };
        if statement.action.operands().into_iter().chain(expected).any(|term| known.may_overflow(term)) {
            block.statements.push(Statement { action: doubt.clone(), span: statement.span.clone() });
        }
        if expected.is_some_and(|condition| known.is_certain(condition)) {
            continue;
        }
        for (local, value) in effects(&statement.action, &known, registers, ranges) {
            known.locals[local] = value;
        }
        block.statements.push(statement);
    }
    if let End::Branch { condition, span, then, otherwise } = &mut block.end {
        if known.may_overflow(condition) {
            block.statements.push(Statement { action: doubt, span: span.clone() });
        }
        drop_met(then, known.assuming(condition, true), registers, ranges);
        drop_met(otherwise, known.assuming(condition, false), registers, ranges);
    }
}
