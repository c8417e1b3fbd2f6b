//! The paths of the unreduced semantics that have given events. There can be several, since an
//! event does not show what a process chooses for its locals.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::within;
use crate::language::limits;
use crate::model::graph::live_locals::LiveLocals;
use crate::model::semantics::{Event, State};
use crate::model::{Model, Value};

/// The most states kept while looking for a way round a loop. Giving up can only make a replay fail.
const MOST_LINKS: usize = 1_000_000;

/// An event, and what its register holds afterwards if that is known.
pub type Wanted = (Event, Option<Value>);

/// The end of a path.
struct Link {
    state: State,
    /// The link before, and the event that leads here from it.
    before: Option<(usize, Event)>,
    length: usize,
    /// Where the loop starts that ends here.
    closes: Option<usize>,
}

pub struct Paths<'a> {
    model: &'a Model,
    live: LiveLocals,
    /// Once it is true, every path ends.
    is_late: &'a dyn Fn() -> bool,
    links: Vec<Link>,
    ends: Vec<usize>,
}

/// One path. `events[k]` leads from `states[k]` to `states[k + 1]`.
#[derive(Default)]
pub struct Trace {
    pub states: Vec<State>,
    pub events: Vec<Event>,
    pub loops: Vec<Range<usize>>,
}

impl<'a> Paths<'a> {
    pub fn starting_in(model: &'a Model, states: Vec<State>, is_late: &'a dyn Fn() -> bool) -> Self {
        let links: Vec<Link> =
            states.into_iter().map(|state| Link { state, before: None, length: 0, closes: None }).collect();
        let conditions = model.invariants.iter().chain(&model.possibles);
        let observed: Vec<usize> = conditions.flat_map(|declared| declared.condition.locals()).collect();
        Self { model, live: LiveLocals::of(model, &observed), is_late, ends: (0..links.len()).collect(), links }
    }

    /// Extends the paths by an event, and says whether any is left.
    pub fn take(&mut self, wanted: Wanted) -> bool {
        let ends = std::mem::take(&mut self.ends);
        self.ends = self.after(&ends, wanted);
        !self.ends.is_empty()
    }

    /// Extends the paths by rounds of a loop until they are back in a state that they were in.
    ///
    /// An engine may ignore dead locals, or merge two lines that behave alike, so one round of its
    /// loop need not close ours.
    pub fn go_round(&mut self, round: &[Wanted]) -> bool {
        if round.is_empty() {
            return false;
        }
        let starts = std::mem::take(&mut self.ends);
        let mut visited: FxHashSet<State> = starts.iter().map(|&start| self.links[start].state.clone()).collect();
        for start in starts {
            self.close_loops_from(start, round, &mut visited);
        }
        self.ends.sort_by_key(|&end| self.links[end].length);
        !self.ends.is_empty()
    }

    /// A depth-first search over rounds. A round that ends in a state on the way there closes a loop.
    fn close_loops_from(&mut self, start: usize, round: &[Wanted], visited: &mut FxHashSet<State>) {
        let mut on_the_way = FxHashMap::from_iter([(self.links[start].state.clone(), self.links[start].length)]);
        let mut stack = vec![(start, self.after_round(start, round))];
        // Another start is worth a visit from here too, since a loop may pass through several.
        let mut own: FxHashSet<State> = FxHashSet::default();
        while let Some((link, pending)) = stack.last_mut() {
            let Some(next) = pending.pop() else {
                on_the_way.remove(&self.links[*link].state);
                stack.pop();
                continue;
            };
            let state = self.links[next].state.clone();
            if let Some(&length) = on_the_way.get(&state) {
                self.links[next].closes = Some(length);
                self.ends.push(next);
            } else if self.links.len() < MOST_LINKS
                && own.insert(state.clone())
                && (visited.insert(state.clone()) || self.ends.len() < 64)
            {
                on_the_way.insert(state, self.links[next].length);
                stack.push((next, self.after_round(next, round)));
            }
        }
    }

    fn after_round(&mut self, start: usize, round: &[Wanted]) -> Vec<usize> {
        round.iter().fold(vec![start], |ends, &wanted| self.after(&ends, wanted))
    }

    fn after(&mut self, ends: &[usize], (wanted, stored): Wanted) -> Vec<usize> {
        let (model, mut seen, mut next) = (self.model, FxHashSet::default(), Vec::new());
        // Hidden choices multiply from process to process. Dropping some can only make a replay fail.
        for &end in ends {
            if next.len() > limits::CHOICES || (self.is_late)() {
                break;
            }
            let steps = match wanted.process() {
                Some(process) if process < model.threads() => model.steps_of(&self.links[end].state, process),
                _ => model.tick(&self.links[end].state).into_iter().collect(),
            };
            for (event, state) in steps {
                let leaves_right_value = match (event, stored) {
                    (Event::Access { register, .. }, Some(stored)) => state.registers[register].stored == stored,
                    _ => true,
                };
                if event == wanted && leaves_right_value && !state.is_cut_off() && seen.insert(self.live_part(&state)) {
                    next.push(self.links.len());
                    let length = self.links[end].length + 1;
                    self.links.push(Link { state, before: Some((end, event)), length, closes: None });
                }
            }
        }
        next
    }

    /// Paths that differ only in dead locals go on alike, so one of them is enough.
    fn live_part(&self, state: &State) -> State {
        let mut state = state.clone();
        state.processes.iter_mut().for_each(|process| self.live.forget_dead(self.model, process));
        state
    }

    pub fn traces(&self) -> impl Iterator<Item = Trace> {
        self.ends.iter().map(|&end| {
            let mut trace = Trace::default();
            for link in std::iter::successors(Some(&self.links[end]), |link| Some(&self.links[link.before?.0])) {
                trace.states.push(link.state.clone());
                trace.events.extend(link.before.map(|(_, event)| event));
                trace.loops.extend(link.closes.map(|start| start..link.length));
            }
            trace.states.reverse();
            trace.events.reverse();
            trace.loops.reverse();
            trace
        })
    }
}

impl Trace {
    /// Drops the rounds that were needed only for locals that nobody sees. The steps, their lines and
    /// their choices stay the same for ever, and the loop starts no earlier than at `earliest`.
    pub fn shorten_last_loop(&mut self, model: &Model, earliest: usize) {
        let Some(Range { mut start, end }) = self.loops.last().filter(|last| last.end == self.events.len()).cloned()
        else {
            return;
        };
        let earliest = self.loops.iter().rev().nth(1).map_or(earliest, |before| before.end.max(earliest));
        let chosen = |step: usize| {
            within::choices(model, &model.executed(&self.states[step], self.events[step], &self.states[step + 1]))
        };
        let choices: Vec<_> = (0..end).map(chosen).collect();
        let looks_the_same = |one: usize, other: usize| {
            let lines = |step: usize| self.states[step].processes.iter().map(|process| process.at);
            self.events[one] == self.events[other]
                && choices[one] == choices[other]
                && lines(one).eq(lines(other))
                && self.states[one + 1].registers == self.states[other + 1].registers
        };
        let is_period = |&period: &usize| {
            (end - start).is_multiple_of(period)
                && (start..end - period).all(|step| looks_the_same(step, step + period))
        };
        let period = (1..end - start).find(is_period).unwrap_or(end - start);
        while start > earliest && looks_the_same(start - 1, start - 1 + period) {
            start -= 1;
        }
        self.events.truncate(start + period);
        self.states.truncate(start + period + 1);
        self.loops.pop();
        self.loops.push(start..start + period);
    }
}
