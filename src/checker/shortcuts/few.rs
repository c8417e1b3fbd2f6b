//! Most violations need two or three processes. A process may stay idle for ever, so a run of a few
//! is a run of all, and a fair one if it is fair to those few.

use crate::checker::explicit::{self, Scope};
use crate::checker::options::Options;
use crate::checker::system::System;
use crate::checker::violation::Violation;
use crate::checker::{lazy, support};
use crate::engine::budget::Budget;
use crate::question::Question;

/// For all the small searches together.
const MOST_STATES: usize = 1_500_000;
const MOST_GROUPS: usize = 300;

/// Each question comes with a bit for each process whose violation would be news.
pub fn violations(
    system: &System,
    questions: &[(&Question, u32)],
    options: Options,
    budget: &Budget,
) -> Vec<Option<Violation>> {
    let mut found: Vec<Option<Violation>> = vec![None; questions.len()];
    let is_taken: Vec<bool> =
        questions.iter().map(|(question, _)| support::FEW_PROCESSES.takes(system.model, question)).collect();
    let mut states_left = MOST_STATES;
    for group in groups(system.processes()).into_iter().take(MOST_GROUPS) {
        let may_add = |index: &usize| {
            let (_, suspects) = questions[*index];
            let known = found[*index].as_ref().map_or(0, |violation| violation.violators);
            is_taken[*index] && group & suspects & !known != 0
        };
        let open: Vec<usize> = (0..questions.len()).filter(may_add).collect();
        let asked: Vec<Question> = open.iter().map(|&index| questions[index].0.clone()).collect();
        if asked.is_empty() {
            continue;
        }
        let scope = Scope { idle: system.everyone() & !group, ..Scope::up_to(states_left) };
        // The lazy search shows no loop to be fair.
        let is_lazy = |asked: &Question| support::LAZY.takes(system.model, asked) && !asked.property.is_liveness();
        let search = if asked.iter().all(is_lazy) { lazy::decide } else { explicit::decide };
        let Ok(replies) = search(system, &asked, options, scope, budget) else { break };
        let states = replies[0].answer.states.unwrap_or(0) as usize;
        for (index, reply) in open.into_iter().zip(replies) {
            let property = questions[index].0.property;
            if let Some(violation) = reply.violation.or_else(|| Violation::shown_by(reply.answer, property, system)) {
                violation.add_to(&mut found[index]);
            }
        }
        states_left = states_left.saturating_sub(states);
        if states_left == 0 || budget.check().is_err() {
            break;
        }
    }
    found
}

/// The pairs and the triples, short of all processes. Neighbours come first, so that a few
/// groups already have every process in them.
pub fn groups(processes: usize) -> Vec<u32> {
    let pairs = (0..processes).flat_map(|high| (0..high).map(move |low| 1_u32 << high | 1 << low));
    let triples = pairs.clone().flat_map(|pair| (0..pair.trailing_zeros()).map(move |lowest| pair | 1 << lowest));
    let mut groups: Vec<u32> = pairs.chain(triples).filter(|group| (group.count_ones() as usize) < processes).collect();
    groups.sort_by_key(|group| (group.ilog2() - group.trailing_zeros(), group.count_ones(), *group));
    groups
}
