//! Tries every choice on a text that is parsed afresh, with no pruning and none of the search's lists.

use std::collections::BTreeSet;

use crate::checker::{Options, answer};
use crate::crosscheck::Trial;
use crate::engine::answer::{Bound, Outcome};
use crate::language::ast::{Declaration, Description, StatementKind};
use crate::language::{Source, Span, parse};
use crate::model::graph::setup::{RegisterModel, Setup};
use crate::model::semantics::product;
use crate::model::tests::limits;
use crate::question::Refusal;

/// None if that is unknown. Each question has one bound at most.
pub fn all_hold(trial: &Trial) -> Option<bool> {
    // A read-modify-write has no model on a weaker register.
    let Ok(subject) = trial.subject() else { return Some(false) };
    let answers = answer(&subject.model, &trial.questions, Options::default(), &limits(1));
    let mut verdicts = Vec::new();
    for (question, answer) in trial.questions.iter().zip(answers) {
        let most = question.asked.as_ref().map_or(u32::MAX, |bounds| *bounds.end());
        verdicts.push(match answer.outcome {
            Outcome::Verdict(holds) => Some(holds),
            Outcome::Exact(bounds) => Some(bounds.iter().all(|&bound| bound <= Bound::Finite(most))),
            Outcome::Tried(tried) => tried.verdict(most),
            Outcome::Refused(refusal, _) if refusal != Refusal::Limit => Some(false),
            _ => None,
        });
    }
    if verdicts.contains(&Some(false)) {
        Some(false)
    } else {
        verdicts.into_iter().all(|holds| holds.is_some()).then_some(true)
    }
}

/// Every choice that is enough while none below it is. None if one of them is unknown.
fn least<T: Ord + Clone>(size: usize, levels: &[T], is_enough: impl Fn(&[T]) -> Option<bool>) -> Option<Vec<Vec<T>>> {
    let mut enough: Vec<Vec<T>> = Vec::new();
    // In this order, a choice comes after all that are below it.
    for choice in product(vec![levels.to_vec(); size]) {
        let is_above_one = enough.iter().any(|known| known.iter().zip(&choice).all(|(low, high)| low <= high));
        if !is_above_one && is_enough(&choice)? {
            enough.push(choice);
        }
    }
    Some(enough)
}

fn parsed(text: &str) -> Description {
    parse(&Source::new("random.mutex", text)).unwrap()
}

fn register_names(description: &Description) -> Vec<String> {
    let name = |declaration: &Declaration| match declaration {
        Declaration::Shared(variable) => Some(variable.name.text.clone()),
        _ => None,
    };
    description.declarations.iter().filter_map(name).collect()
}

/// For each choice, the models in the order of the declarations.
pub fn weakest_registers(trial: &Trial) -> Option<BTreeSet<Vec<RegisterModel>>> {
    use RegisterModel::{Atomic, Instant, Regular, Safe};
    let names = register_names(&parsed(&trial.text));
    let models: Vec<_> =
        [Safe, Regular, Atomic, Instant].into_iter().filter(|&model| model <= trial.setup.registers).collect();
    let semaphore = |name: &str| format!("shared {name}[");
    let is_semaphore =
        |name: &str| trial.text.lines().any(|line| line.starts_with(&semaphore(name)) && line.contains("semaphore"));
    let choices = least(names.len(), &models, |choice| {
        let overrides: Vec<_> = names.iter().cloned().zip(choice.iter().copied()).collect();
        if overrides.iter().any(|(name, model)| is_semaphore(name) && *model != trial.setup.registers) {
            return Some(false);
        }
        let setup = Setup { overrides: overrides.into_iter().collect(), ..trial.setup.clone() };
        all_hold(&Trial { setup, ..trial.clone() })
    });
    choices.map(BTreeSet::from_iter)
}

/// For each set, its lines. The description's own fences are left out.
pub fn minimal_fences(trial: &Trial) -> Option<BTreeSet<Vec<usize>>> {
    let text = trial.text.replace("fence", "skip");
    let description = parsed(&text);
    let names = register_names(&description);
    let mut writes: Vec<Span> = Vec::new();
    for statement in description.statements() {
        if let StatementKind::Assign(place, _) | StatementKind::Change(place, ..) = &statement.kind
            && names.contains(&place.name.text)
        {
            writes.push(statement.span.clone());
        }
    }
    writes.sort_by_key(|write| write.range.end);
    let lines: BTreeSet<usize> = writes.iter().map(Span::line).collect();
    let chosen = |set: &[bool]| -> Vec<usize> {
        lines.iter().zip(set).filter(|(_, is_fenced)| **is_fenced).map(|(&line, _)| line).collect()
    };
    let sets = least(lines.len(), &[false, true], |set| {
        let (mut text, fenced) = (text.clone(), chosen(set));
        for write in writes.iter().rev().filter(|write| fenced.contains(&write.line())) {
            text.insert_str(write.range.end, "; fence");
        }
        all_hold(&Trial { text, ..trial.clone() })
    });
    Some(sets?.iter().map(|set| chosen(set)).collect())
}
