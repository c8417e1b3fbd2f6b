//! What happens within one step, and the states around it do not show.

use super::{Call, Change, Choice};
use crate::model::graph::Op;
use crate::model::semantics::eval::Evaluator;
use crate::model::semantics::journal::{Effect, Executed};
use crate::model::{Model, Value};

/// What each `any` of the user's chose, but for one in a write that is a step of its own.
pub fn choices(model: &Model, executed: &[Executed]) -> Vec<Choice> {
    let choice = |&Executed { at, effect }: &Executed| {
        let instruction = &model.code[at];
        let Change { register: variable, value } = match (effect, &instruction.op) {
            (Effect::Assigned { slot, value }, Op::Assign { place, .. }) if chooses(model, at) => {
                model.change_of_local(place.variable, slot, value)
            }
            (Effect::Accessed { register, value }, _) if instruction.joined && chooses(model, at) => {
                model.change((register, value))
            }
            _ => return None,
        };
        Some(Choice { variable, value, file: model.file_of(&instruction.span), line: instruction.span.line() })
    };
    executed.iter().filter_map(choice).collect()
}

/// Whether an instruction stores what an `any` of the user's has chosen.
pub fn chooses(model: &Model, at: usize) -> bool {
    match &model.code[at].op {
        _ if model.choices.contains(&at) => true,
        Op::Assign { place, value } => value.is_none() && model.is_users_local(place.variable),
        // The choice of an `any where` comes to a register by way of a hidden local.
        Op::Write { parts, .. } => parts.iter().any(|part| {
            part.as_ref().is_none_or(|part| part.locals().iter().any(|local| model.hidden_locals.contains(local)))
        }),
        _ => false,
    }
}

/// One `cas` or `cmpxchg`.
pub struct Comparison {
    pub at: usize,
    pub register: usize,
    pub found: Value,
    pub succeeds: bool,
}

/// `locals` are those of the thread before the step.
pub fn comparisons(model: &Model, thread: usize, locals: &[Value], executed: &[Executed]) -> Vec<Comparison> {
    let mut comparisons = Vec::new();
    model.retrace(locals, executed, |Executed { at, effect }, locals| {
        if let Effect::Accessed { register, value: found } = effect
            && let Some((_, condition)) = model.comparisons.iter().find(|(listed, _)| *listed == at)
            && let Ok(succeeds) = Evaluator::new(model, thread, locals).holds(condition)
        {
            comparisons.push(Comparison { at, register, found, succeeds });
        }
    });
    comparisons
}

/// The calls that an instruction lies within, the outermost first.
pub fn calls(model: &Model, at: usize) -> Vec<Call> {
    let around = model.calls.iter().filter(|(code, _)| code.contains(&at));
    let call = |span: &crate::language::Span| {
        let code = span.text().lines().flat_map(|line| line.split('#').next());
        let text = code.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ");
        Call { text, file: model.file_of(span), line: span.line() }
    };
    around.map(|(_, span)| call(span)).collect()
}
