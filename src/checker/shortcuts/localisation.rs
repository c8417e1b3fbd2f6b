//! Not every register matters to `mutex`. A localisation abstraction leaves some out: writes to them do
//! nothing, and reads return anything. It has every real run, so if it is exclusive, so is the lock.

use super::few::groups;
use crate::checker::explicit::Scope;
use crate::checker::options::Options;
use crate::checker::system::{Granularity, Reductions, System};
use crate::checker::{lazy, support};
use crate::engine::answer::{Answer, Outcome};
use crate::engine::budget::Budget;
use crate::model::Model;
use crate::question::{Property, Question};

/// For one search among a few processes.
const MOST_STATES: usize = 300_000;

/// `mutex` holds, if some abstraction shows that.
pub fn exclusion(model: &Model, budget: &Budget) -> Option<Answer> {
    if !support::LOCALISATION.takes(model, &Question::new(Property::Mutex)) {
        return None;
    }
    let mut left_out = vec![false; model.registers.len()];
    let whole = states_among_few(model, &left_out, budget)?;
    let mut smallest = whole;
    for shared in &model.shared {
        let mut more = left_out.clone();
        more[shared.registers()].fill(true);
        if let Some(states) = states_among_few(model, &more, budget) {
            (left_out, smallest) = (more, states);
        }
    }
    // An abstraction has runs that the lock does not, so it need not be smaller.
    if smallest * 2 > whole {
        return None;
    }
    let answer = search(&abstraction(model, &left_out, budget)?, Scope::WHOLE, budget)?;
    // The note that nobody enters is left to a search that can tell.
    (answer.nobody_enters() || someone_enters(model, budget)).then_some(answer)
}

fn someone_enters(model: &Model, budget: &Budget) -> bool {
    let lock = abstraction(model, &vec![false; model.registers.len()], budget);
    lock.is_some_and(|lock| {
        among_few(model).any(|scope| search(&lock, scope, budget).is_some_and(|answer| !answer.nobody_enters()))
    })
}

fn abstraction<'a>(model: &'a Model, left_out: &[bool], budget: &Budget) -> Option<System<'a>> {
    let reductions = Reductions::of(model, &[Question::new(Property::Mutex)], Granularity::Merged);
    System::leaving_out(model, reductions, left_out, budget).ok()
}

/// The answer, if it is that `mutex` holds.
fn search(system: &System, scope: Scope, budget: &Budget) -> Option<Answer> {
    let reply =
        lazy::decide(system, &[Question::new(Property::Mutex)], Options::default(), scope, budget).ok()?.pop()?;
    Some(reply.answer).filter(|answer| answer.outcome == Outcome::Verdict(true))
}

/// The first and the last of the largest groups of neighbours.
fn among_few(model: &Model) -> impl Iterator<Item = Scope> {
    let everyone = u32::MAX >> (32 - model.processes);
    let first = groups(model.processes).into_iter().find(|&group| group == 0b111).unwrap_or(0b11) & everyone;
    let last = first << (model.processes as u32 - first.count_ones());
    [first, last].into_iter().map(move |group| Scope { idle: everyone & !group, ..Scope::up_to(MOST_STATES) })
}

/// The size of an abstraction among a few processes, if it is exclusive there. That only guides the choice.
fn states_among_few(model: &Model, left_out: &[bool], budget: &Budget) -> Option<u64> {
    let system = abstraction(model, left_out, budget)?;
    among_few(model).map(|scope| search(&system, scope, budget)?.states).sum()
}
