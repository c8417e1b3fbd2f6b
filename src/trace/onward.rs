//! Explores what can follow a run, to confirm that something is out of reach from its end.

use std::collections::VecDeque;
use std::time::Duration;

use rustc_hash::FxHashSet;

use crate::host::clock::Stopwatch;
use crate::model::Model;
use crate::model::graph::Section;
use crate::model::semantics::State;
use crate::model::semantics::process::Intent;

const MOST_STATES: usize = 5_000;
/// For descriptions whose every step is slow.
const MOST_TIME: Duration = Duration::from_secs(2);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Onward {
    Reachable,
    OutOfReach,
    /// The exploration was given up, so it shows neither.
    TooLarge,
}

/// Whether `process` can get from `start` into a section that is a goal.
pub fn look_onward(
    model: &Model,
    start: &State,
    process: usize,
    is_goal: fn(Section) -> bool,
    is_late: &dyn Fn() -> bool,
) -> Onward {
    // A step that is cut off may lead anywhere.
    let has_arrived = |state: &State| is_goal(model.section_of(state, process)) || state.is_cut_off();
    if has_arrived(start) {
        return Onward::Reachable;
    }
    if model.intent(start, process) == Intent::Stopped {
        return Onward::OutOfReach;
    }
    let mut seen = FxHashSet::from_iter([start.clone()]);
    let mut pending = VecDeque::from([start.clone()]);
    let started = Stopwatch::start();
    while let Some(state) = pending.pop_front() {
        if seen.len() > MOST_STATES || started.elapsed() > MOST_TIME || is_late() {
            return Onward::TooLarge;
        }
        for (_, next) in model.steps(&state) {
            if has_arrived(&next) {
                return Onward::Reachable;
            }
            if seen.insert(next.clone()) {
                pending.push_back(next);
            }
        }
    }
    Onward::OutOfReach
}
