//! Warnings for what is allowed but probably a slip.

use std::collections::BTreeMap;

use super::Op;
use super::expr::Expr;
use super::setup::RegisterModel;
use super::variable::Role;
use crate::model::Model;

use crate::language::{Diagnostic, Span};

/// Built-in locks get none about their text: they are as their papers print them.
pub fn warnings(model: &Model) -> Vec<Diagnostic> {
    let slips =
        unused_registers(model).chain(unreachable_lines(model)).chain(repeated_reads(model)).chain(uncalled(model));
    let slips = slips.chain(model.slips.iter().cloned());
    let own = slips.filter(|warning| warning.span.as_ref().is_some_and(|span| span.source.path.is_some()));
    // The members of a family have the same text, and so have the calls of a procedure.
    let mut distinct = Vec::new();
    for warning in own.chain(left_out(model)).map(Diagnostic::warning) {
        if !distinct.contains(&warning) {
            distinct.push(warning);
        }
    }
    distinct
}

/// One warning for each kind of declaration of each used lock.
fn left_out(model: &Model) -> Vec<Diagnostic> {
    let mut all = model.left_out.clone();
    all.dedup_by(|(kind, span), (earlier_kind, earlier)| kind == earlier_kind && span.source == earlier.source);
    let warning = |(kind, span): &(&str, Span)| {
        Diagnostic::at(span, format!("the {kind} of a used lock do not carry over, so this is not checked"))
            .help(format!("check `{}` on its own, or state it again in `{}`", span.source.name, model.sources[0].name))
    };
    all.iter().map(warning).collect()
}

fn uncalled(model: &Model) -> impl Iterator<Item = Diagnostic> {
    model.uncalled.iter().map(|name| {
        Diagnostic::at(name, format!("the procedure `{}` is never called", name.text()))
            .help("so nothing in it is checked")
    })
}

fn unused_registers(model: &Model) -> impl Iterator<Item = Diagnostic> {
    model.shared.iter().enumerate().filter(|(_, shared)| shared.role != Role::Sleepers).filter_map(|(index, shared)| {
        let accesses = || {
            model
                .code
                .iter()
                .map(|instruction| &instruction.op)
                .filter(|op| op.accessed().is_some_and(|place| place.variable == index))
        };
        let (is_read, is_written) =
            (accesses().any(|op| !matches!(op, Op::Write { .. })), accesses().any(|op| !matches!(op, Op::Read { .. })));
        let (what, help) = match (is_read || is_written && is_an_outcome(model, index), is_written) {
            (true, true) => return None,
            (true, false) => ("written", "it keeps its initial value; is an assignment missing?"),
            (false, true) => ("read", "no process can react to it; is a test missing?"),
            (false, false) => ("read or written", "remove it"),
        };
        Some(Diagnostic::at(&shared.span, format!("the register `{}` is never {what}", shared.name)).help(help))
    })
}

/// Whether a `finally`, a `possible` or an invariant of a program looks at a register.
fn is_an_outcome(model: &Model, shared: usize) -> bool {
    let invariants = model.invariants.iter().filter(|invariant| invariant.is_final || model.is_program());
    let mut all = invariants.chain(&model.possibles).flat_map(|claim| claim.condition.walk());
    all.any(|expr| matches!(expr, Expr::Stored { place, .. } if place.variable == shared))
}

/// The first line of each stretch that no value of the params can reach.
fn unreachable_lines(model: &Model) -> Vec<Diagnostic> {
    let reachable = model.reachable_by_anyone(|at| match &model.code[at].op {
        Op::Branch { condition, otherwise, .. } if !matches!(condition, Expr::Number(_)) => vec![at + 1, *otherwise],
        _ => model.successors(at),
    });
    let mut lines: BTreeMap<(&str, usize), (bool, &Span)> = BTreeMap::new();
    let is_written_by_user = |op: &Op| {
        !matches!(op, Op::Request | Op::Enter | Op::Critical | Op::Leave | Op::Again | Op::End)
            && !matches!(op, Op::Jump { .. } | Op::Fail(_) | Op::Fence)
    };
    for (instruction, is_reached) in
        model.code.iter().zip(reachable).filter(|(instruction, _)| is_written_by_user(&instruction.op))
    {
        lines
            .entry((&instruction.span.source.name, instruction.span.line()))
            .or_insert((false, &instruction.span))
            .0 |= is_reached;
    }
    let lines: Vec<(bool, &Span)> = lines.into_values().collect();
    let firsts =
        lines.chunk_by(|one, next| one.0 == next.0).map(|stretch| stretch[0]).filter(|(is_reached, _)| !is_reached);
    firsts
        .map(|(_, span)| {
            Diagnostic::at(span, "this line is never reached")
                .help("a jump, an endless loop or `await false` comes before it")
        })
        .collect()
}

fn repeated_reads(model: &Model) -> impl Iterator<Item = Diagnostic> {
    let can_flicker = |shared: usize| {
        model.registers[model.shared[shared].registers()]
            .iter()
            .any(|register| register.model.can_garble() || register.model == RegisterModel::Regular)
    };
    model.conditions.iter().filter_map(second_read).filter_map(move |read| match read {
        Expr::Stored { place, span, .. } if can_flicker(place.variable) => Some(
            Diagnostic::at(span, format!("`{}` is read twice in this condition", span.text()))
                .help("during one write the two reads can differ, in either order; read it into a local if one value is meant"),
        ),
        _ => None,
    })
}

/// A read of an element that the same evaluation can have read already.
fn second_read(condition: &Expr) -> Option<&Expr> {
    fn visit<'a>(
        expr: &'a Expr,
        earlier: &mut Vec<(&'a crate::model::graph::expr::Place, &'a Span)>,
    ) -> Option<&'a Expr> {
        if let Expr::If(parts) = expr {
            return visit(&parts[0], earlier)
                .or_else(|| parts[1..].iter().find_map(|branch| visit(branch, &mut earlier.clone())));
        }
        let within = expr.children().into_iter().find_map(|child| visit(child, earlier));
        let Expr::Stored { place, span, .. } = expr else { return within };
        // The parts of one mention of a tuple come from one read.
        let is_repeated = earlier.iter().any(|&(known, mention)| known == place && mention != span);
        earlier.push((place, span));
        within.or(is_repeated.then_some(expr))
    }
    visit(condition, &mut Vec::new())
}
