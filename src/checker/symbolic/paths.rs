//! Runs through sets of states. Layers are computed backwards from the goal, and the steps through
//! them are then taken one by one on plain states.

use super::forest::{EMPTY, Set};
use super::space::{Moves, Space};
use crate::checker::system::{Label, Traced, Trail};
use crate::engine::stop::Stop;

/// What a loop must contain: one of these steps, or any step from one of these states.
pub struct Need<'a> {
    pub moves: &'a Moves,
    pub states: Set,
}

fn lost() -> Stop {
    Stop::Failed("the symbolic search lost its way; please report this as a fault of doorway".to_owned())
}

impl Space<'_> {
    fn has(&self, set: Set, state: &[u32]) -> bool {
        self.forest.contains(set, self.encoding.fields.iter().map(|&field| state[field]))
    }

    /// The set with just the state that a trail ends in.
    pub fn end_of(&mut self, trail: &Trail) -> Result<Set, Stop> {
        let state = trail.states.last().ok_or_else(lost)?;
        let set =
            self.forest.product(&self.encoding.fields.iter().map(|&field| vec![state[field]]).collect::<Vec<_>>());
        self.forest.checked(set)
    }

    /// Extends the trail by one of the moves into a set, if there is one.
    pub fn step_into(&self, trail: &mut Trail, moves: &Moves, set: Set) -> bool {
        let mut found = None;
        let state = Traced::of(&trail.states[trail.labels.len()]);
        self.encoding.system.successors(&state, |label: Label, next| {
            if moves.labels.contains(&label) && self.has(set, &next.values) {
                found.get_or_insert((label, next.values));
            }
        });
        trail.labels.extend(found.as_ref().map(|(label, _)| *label));
        found.map(|(_, state)| trail.states.push(state)).is_some()
    }

    /// Extends the trail by a shortest way to the goal, if there is one. An empty trail starts in an initial state.
    pub fn extend(&mut self, trail: &mut Trail, goal: Set, moves: &Moves, within: Set) -> Result<bool, Stop> {
        let from = if trail.states.is_empty() { self.initial } else { self.end_of(trail)? };
        // Each layer contains the one before: those sets have smaller diagrams than their differences.
        let mut layers = vec![goal];
        let start = loop {
            let near = layers[layers.len() - 1];
            let start = self.both(near, from)?;
            if start != EMPTY {
                break start;
            }
            let sources = self.before(near, moves, within)?;
            layers.push(self.either(near, sources)?);
            if layers[layers.len() - 1] == near {
                return Ok(false);
            }
        };
        if trail.states.is_empty() {
            let mut state = vec![0; self.encoding.fields.len()];
            self.encoding.fields.iter().zip(self.forest.first(start)).for_each(|(&field, value)| state[field] = value);
            trail.states.push(state);
        }
        layers.iter().rev().skip(1).all(|&layer| self.step_into(trail, moves, layer)).then_some(true).ok_or_else(lost)
    }

    /// A shortest run into a set, unless that is empty.
    pub fn trail_to(&mut self, goal: Set, victim: Option<usize>) -> Result<Option<Trail>, Stop> {
        let mut trail = Trail { victim, ..Trail::default() };
        if goal == EMPTY {
            return Ok(None);
        }
        self.extend(&mut trail, goal, &self.encoding.moves(true, |_| true), self.reachable)?
            .then_some(Some(trail))
            .ok_or_else(lost)
    }

    fn meeting(&mut self, need: &Need, moves: &Moves, within: Set) -> Result<Set, Stop> {
        let excused = self.both(need.states, within)?;
        let by_state = if excused == EMPTY { EMPTY } else { self.before(within, moves, excused)? };
        let by_step = self.before(within, need.moves, within)?;
        self.either(by_state, by_step)
    }

    /// The states with an infinite run that stays `within` and meets each need again and again.
    pub fn endless(&mut self, mut within: Set, moves: &Moves, needs: &[Need]) -> Result<Set, Stop> {
        loop {
            let before = within;
            for need in needs {
                let meeting = self.meeting(need, moves, within)?;
                within = self.leading_to(meeting, moves, within)?;
            }
            if within == before {
                return Ok(within);
            }
        }
    }

    /// A run into a set from `endless`, and round a loop in it that meets every need.
    pub fn lasso(
        &mut self,
        endless: Set,
        moves: &Moves,
        needs: &[Need],
        victim: Option<usize>,
    ) -> Result<Option<Trail>, Stop> {
        let Some(mut trail) = self.trail_to(endless, victim)? else { return Ok(None) };
        // If there is no way back, the trail has sunk into a lower component, so this ends.
        loop {
            let (first, start) = (trail.labels.len(), self.end_of(&trail)?);
            for need in needs {
                let meeting = self.meeting(need, moves, endless)?;
                self.extend(&mut trail, meeting, moves, endless)?;
                let is_excused = self.has(need.states, &trail.states[trail.labels.len()]);
                self.step_into(&mut trail, if is_excused { moves } else { need.moves }, endless)
                    .then_some(())
                    .ok_or_else(lost)?;
            }
            if self.extend(&mut trail, start, moves, endless)? {
                trail.loops.push(first..trail.labels.len());
                return Ok(Some(trail));
            }
        }
    }
}
