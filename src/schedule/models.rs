//! Whether a register model can produce a schedule, by the semantics that the checker uses.

use rustc_hash::FxHashSet;

use super::{Action, Ruling, Schedule};
use crate::model::memory::registers::{Behaviour, Phase, RegisterState, Steps};

/// A register as a transition system. Tests put a faulty one in its place.
pub trait Register: Sync {
    fn steps(&self, state: &RegisterState, thread: usize, wanted: Phase) -> Steps;
}

impl Register for Behaviour {
    fn steps(&self, state: &RegisterState, thread: usize, wanted: Phase) -> Steps {
        let mut steps = match wanted {
            Phase::StartRead => self.begin_read(state, thread),
            Phase::StartWrite(value) => self.begin_write(state, thread, value),
            _ => self.proceed(state, thread),
        };
        steps.retain(|(phase, _)| *phase == wanted);
        steps
    }
}

/// A state of the register, and the action that led to it from an earlier visit.
pub struct Visit {
    pub state: RegisterState,
    pub from: Option<(usize, Action)>,
}

/// Appends the states that the visits from `first` on lead to by `action`, and then by any order and
/// execution actions of `threads` that `is_promising`.
pub fn advance(
    register: &dyn Register,
    visits: &mut Vec<Visit>,
    first: usize,
    action: Action,
    threads: &[usize],
    is_promising: impl Fn(Action, &RegisterState) -> bool,
) {
    let hidden: Vec<Action> =
        threads.iter().flat_map(|&thread| [(thread, Phase::ExecuteRead), (thread, Phase::ExecuteWrite)]).collect();
    let (end, mut seen) = (visits.len(), FxHashSet::default());
    let mut next = first;
    while next < visits.len() {
        for &action in if next < end { std::slice::from_ref(&action) } else { &hidden } {
            for (_, state) in register.steps(&visits[next].state, action.0, action.1) {
                if is_promising(action, &state) && seen.insert(state.clone()) {
                    visits.push(Visit { state, from: Some((next, action)) });
                }
            }
        }
        next += 1;
    }
}

pub fn produce(register: Behaviour, schedule: &Schedule) -> Ruling {
    let mut visits = vec![Visit { state: RegisterState::holding(schedule.initial), from: None }];
    let mut first = 0;
    for (position, &action) in schedule.actions.iter().enumerate() {
        let open: Vec<_> = schedule
            .operations
            .iter()
            .filter(|operation| operation.start <= position && position < operation.finish)
            .collect();
        // A read that executes on the wrong value is lost already; keeping those would multiply the states.
        let is_promising = |(thread, phase): Action, state: &RegisterState| {
            phase != Phase::ExecuteRead || open.iter().any(|read| read.thread == thread && read.value == state.stored)
        };
        let (end, threads): (usize, Vec<usize>) =
            (visits.len(), open.iter().map(|operation| operation.thread).collect());
        advance(&register, &mut visits, first, action, &threads, is_promising);
        if visits.len() == end {
            return Ruling::Unexplained(
                schedule.operations.iter().position(|operation| operation.finish == position).unwrap_or(0),
            );
        }
        first = end;
    }
    let mut trace: Vec<Action> = std::iter::successors(visits[first].from, |&(earlier, _)| visits[earlier].from)
        .map(|(_, action)| action)
        .collect();
    trace.reverse();
    Ruling::Produced(trace)
}
