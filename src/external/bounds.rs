//! Finds a least bound with a tool that can only say whether one bound holds.

use super::{Checked, Found};
use crate::engine::answer::{Outcome, Tried};
use crate::engine::stop::Stop;
use crate::generate::Check;
use crate::question::Question;

pub(super) fn search(question: &Question, mut run: impl FnMut(&Check) -> Result<Checked, Stop>) -> Found {
    let mut tried = Tried::default();
    let (mut refuted, mut states) = (None, None);
    let mut has_looked_for_loops =
        question.every_bound || question.asked.as_ref().is_some_and(|asked| asked.start() == asked.end());
    let small = if question.property.is_intermittent() { 1 } else { 2 };
    while let Some(bound) = next_bound(question, &tried) {
        // Small bounds are quick to refute. Before the large ones, see if a loop refutes them all.
        let check = if has_looked_for_loops || bound <= small {
            Check::BoundedBy(question.clone(), bound)
        } else {
            Check::NoLoopCounts(question.clone())
        };
        let checked = match run(&check) {
            Ok(checked) => checked,
            Err(stop) => {
                tried.stopped = Some(stop);
                break;
            }
        };
        states = checked.states.or(states);
        if let Check::BoundedBy(..) = check {
            tried.verdicts.insert(bound, checked.holds);
        } else {
            (has_looked_for_loops, tried.none_holds) = (true, !checked.holds);
        }
        if !checked.holds {
            refuted = Some((check, checked.witness));
        }
    }
    let verdicts: Vec<bool> = tried.verdicts.values().copied().collect();
    if !verdicts.is_sorted() || tried.none_holds && verdicts.contains(&true) {
        let reason = "the tool's verdicts contradict each other: a bound holds and a larger one does not";
        return Found { outcome: Outcome::Unknown(Stop::Failed(reason.to_owned())), states, refuted: None };
    }
    Found { outcome: Outcome::Tried(tried), states, refuted }
}

/// Doubles from 1 until a bound holds and then bisects, since the verdict is monotone in the bound.
fn next_bound(question: &Question, tried: &Tried) -> Option<u32> {
    let range = question.asked.clone().unwrap_or(0..=question.limit);
    if question.every_bound && question.asked.is_some() {
        return range.into_iter().find(|bound| !tried.verdicts.contains_key(bound));
    }
    let highest_failure = tried.verdicts.iter().rfind(|(_, holds)| !**holds).map(|(&bound, _)| bound);
    let lowest_open =
        highest_failure.map_or(Some(*range.start()), |failure| failure.checked_add(1)).filter(|_| !tried.none_holds)?;
    match tried.verdicts.iter().find(|(_, holds)| **holds) {
        Some((&holding, _)) => (lowest_open < holding).then(|| lowest_open + (holding - lowest_open) / 2),
        None => (lowest_open <= *range.end())
            .then(|| highest_failure.map_or(1, |failure| failure.saturating_mul(2)).clamp(lowest_open, *range.end())),
    }
}
