//! Orders the fields so that those which a step touches lie close together.

use std::collections::{BTreeMap, BTreeSet};

use crate::checker::system::Rule;
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;

/// Sifting stops once it has measured this many spans.
const MOST_WORK: usize = 40_000_000;

/// Passing a field with many values costs a step as much as several small ones.
const VALUES_IN_A_LEVEL: usize = 16;

/// The fields from the top level down. Those of the processes are the first in a state.
pub fn order(sizes: &[u32], rules: &[Rule], budget: &Budget) -> Result<Vec<usize>, Stop> {
    let fields = sizes.len();
    let support = |rule: &Rule| (rule.process, rule.parts.iter().map(|(field, _)| *field).collect());
    // A step counts once for each node that it is made from.
    let mut sources: BTreeMap<(usize, Vec<usize>), BTreeSet<u32>> = BTreeMap::new();
    for rule in rules {
        sources.entry(support(rule)).or_default().insert(rule.source);
    }
    let supports: Vec<_> = sources.into_iter().map(|(support, sources)| (support, sources.len())).collect();
    let height = |field: usize| (sizes[field] as usize).div_ceil(VALUES_IN_A_LEVEL);
    // The process rules out most steps at once, so a step had better meet it before its registers.
    let below_its_register = 2 * (0..fields).map(height).sum::<usize>();
    let cost = |order: &[usize]| {
        let mut levels = vec![0; fields];
        let mut depth = 0;
        for &field in order {
            levels[field] = depth;
            depth += height(field);
        }
        let of_step = |((process, support), weight): &((usize, Vec<usize>), usize)| {
            let (top, bottom) = support
                .iter()
                .fold((usize::MAX, 0), |(top, bottom), &field| (top.min(levels[field]), bottom.max(levels[field])));
            weight * (bottom - top + if levels[*process] == top { 0 } else { below_its_register })
        };
        supports.iter().map(of_step).sum::<usize>()
    };
    let (mut rng, mut work) = (fastrand::Rng::with_seed(0), 0);
    let mut best: Vec<usize> = (0..fields).collect();
    for attempt in 0..fields {
        let mut order = best.clone();
        if attempt > 0 {
            rng.shuffle(&mut order);
        }
        sift(&mut order, &cost, || {
            work += supports.len() + fields;
            work < MOST_WORK && budget.check().is_ok()
        });
        budget.check()?;
        if cost(&order) < cost(&best) {
            best = order;
        }
        if work >= MOST_WORK {
            break;
        }
    }
    Ok(best)
}

/// Moves each field to its best place, until none has a better one.
fn sift(order: &mut Vec<usize>, cost: &dyn Fn(&[usize]) -> usize, mut may_go_on: impl FnMut() -> bool) {
    let mut lowest = usize::MAX;
    while cost(order) < std::mem::replace(&mut lowest, cost(order)) {
        for field in order.clone() {
            if !may_go_on() {
                return;
            }
            let mut best = (cost(order), order.iter().position(|&other| other == field).unwrap_or(0));
            order.remove(best.1);
            for place in (0..=order.len()).take_while(|_| may_go_on()) {
                order.insert(place, field);
                best = best.min((cost(order), place));
                order.remove(place);
            }
            order.insert(best.1, field);
        }
    }
}
