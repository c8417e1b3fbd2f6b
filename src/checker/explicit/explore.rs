//! Breadth-first search on all threads, with the same result on any number of them.
//!
//! It works in batches. First each thread expands some states and sorts the successors by shard;
//! then each thread takes some shards and inserts what was sorted for them. Nothing is locked.

use std::ops::Range;

use rayon::prelude::*;

use super::space::{Sightings, Space};
use super::steps::{MOST_WORDS, Steps};
use super::table::{FRESH, SHARDS, Shard, shard_of};
use crate::checker::graph::digraph::Digraph;
use crate::checker::memory::Booked;
use crate::checker::system::Label;
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::host::clock::Stopwatch;

/// A batch is this many pieces, each of which one thread expands.
const PIECES: usize = 32;
const STATES_IN_A_PIECE: usize = 2048;

/// What a search is for.
pub struct Goal<'a> {
    pub keeps_edges: bool,
    /// Past this many states it stops as it would at the memory limit.
    pub most_states: usize,
    /// Whether every question is settled, given what has been sighted, so that the search can end early.
    pub is_settled: &'a (dyn Fn(&Sightings) -> bool + Sync),
}

#[derive(Clone, Default)]
struct Piece<const WORDS: usize> {
    /// For each shard, the successors on their way to it.
    buckets: Vec<Vec<[u64; WORDS]>>,
    sightings: Sightings,
    /// For each edge its shard, its label and its target; for each state, where its edges end.
    shards: Vec<u8>,
    labels: Vec<Label>,
    targets: Vec<u32>,
    ends: Vec<u32>,
    is_too_large: bool,
}

struct Explorer<'a, S, const WORDS: usize> {
    steps: &'a S,
    space: Space<'a>,
    shards: Vec<Shard<WORDS>>,
    pieces: Vec<Piece<WORDS>>,
    budget: &'a Budget,
}

/// Explores as far as the goal and the budget allow. `Space::stopped` says if that was not the end.
pub fn explore<'a, S: Steps>(steps: &'a S, goal: &Goal, budget: &'a Budget) -> Result<Space<'a>, Stop> {
    match steps.layout().words() {
        1 => Explorer::<S, 1>::run(steps, goal, budget),
        2 => Explorer::<S, 2>::run(steps, goal, budget),
        3..=4 => Explorer::<S, 4>::run(steps, goal, budget),
        5..=16 => Explorer::<S, 16>::run(steps, goal, budget),
        17..=MOST_WORDS => Explorer::<S, MOST_WORDS>::run(steps, goal, budget),
        words => Err(Stop::Unsuited(format!(
            "a state takes {} bytes, and the explicit search holds at most 1024",
            words * 8
        ))),
    }
}

impl<'a, S: Steps, const WORDS: usize> Explorer<'a, S, WORDS> {
    fn run(steps: &'a S, goal: &Goal, budget: &'a Budget) -> Result<Space<'a>, Stop> {
        let space = Space {
            system: steps.system(),
            layout: steps.layout(),
            statuses: Vec::new(),
            width: WORDS,
            words: Booked::new(budget)?,
            levels: vec![0],
            graph: Digraph::new(budget)?,
            expanded: 0,
            sightings: Sightings::default(),
            stopped: None,
            first_source: Box::new(|states, target| first_source::<WORDS>(steps, states, target)),
            real_trail: Box::new(|trail| steps.real_trail(trail)),
            ends: Default::default(),
        };
        let shards = (0..SHARDS).map(|_| Shard::new(budget)).collect::<Result<_, _>>()?;
        let piece = Piece { buckets: vec![Vec::new(); SHARDS], ..Piece::default() };
        let mut explorer = Self { steps, space, shards, pieces: vec![piece; PIECES], budget };
        let stopped = explorer.search(goal).err();
        let Self { mut space, shards, pieces, .. } = explorer;
        drop((shards, pieces));
        space.expanded = space.graph.len() as u32;
        if goal.keeps_edges && matches!(stopped, Some(Stop::Memory(_))) {
            // If even this fails, the graph is not looked at.
            let _ = space.graph.pad(space.len());
        }
        Ok(Space { statuses: steps.statuses(), stopped, ..space })
    }

    fn search(&mut self, goal: &Goal) -> Result<(), Stop> {
        let mut buffers = self.budget.reserve(0)?;
        self.start()?;
        let (mut next, mut batch) = (0, PIECES * STATES_IN_A_PIECE / WORDS);
        let (mut level_end, started) = (0, Stopwatch::start());
        while next < self.space.len() {
            if next == level_end {
                level_end = self.space.len();
                self.space.levels.push(level_end);
            }
            self.budget.check()?;
            if (goal.is_settled)(&self.space.sightings) {
                return Err(Stop::EndedEarly);
            }
            if self.space.len() > goal.most_states {
                return Err(Stop::Memory(self.budget.limits.memory));
            }
            let end = level_end.min(next + batch);
            let Some(pieces) = self.expand(next..end, goal.keeps_edges)? else {
                batch = (end - next).div_ceil(4);
                continue;
            };
            if (goal.is_settled)(&self.space.sightings) {
                return Err(Stop::EndedEarly);
            }
            let capacity: usize = self.pieces.iter().flat_map(|piece| &piece.buckets).map(Vec::capacity).sum();
            buffers.resize(capacity * (WORDS * 12 + 10))?;
            self.insert(pieces)?;
            if goal.keeps_edges {
                self.add_edges(pieces)?;
            }
            next = end;
            let (states, depth) = (self.space.len(), self.space.levels.len() - 2);
            let rate = states as f64 / started.elapsed().as_secs_f64().max(1e-3);
            self.budget.report(&format!("searching, {states} states, {rate:.0} a second, depth {depth}"));
        }
        Ok(())
    }

    fn start(&mut self) -> Result<(), Stop> {
        let mut initial = self.steps.system().initial_states().peekable();
        while initial.peek().is_some() {
            self.budget.check()?;
            self.pieces[0].buckets.iter_mut().for_each(Vec::clear);
            for values in initial.by_ref().take(STATES_IN_A_PIECE) {
                let state = self.steps.start(&values)?;
                self.pieces[0].buckets[shard_of(self.steps.steady_hash(&state))].push(state);
            }
            self.insert(1)?;
        }
        Ok(())
    }

    /// Returns how many pieces were filled, or nothing if the states have too many successors for one batch.
    fn expand(&mut self, batch: Range<usize>, keeps_edges: bool) -> Result<Option<usize>, Stop> {
        let size = batch.len().div_ceil(PIECES).max(256 / WORDS).min(batch.len());
        let states: &[[u64; WORDS]] = &self.space.words.as_chunks().0[batch.clone()];
        let pieces = &mut self.pieces[..batch.len().div_ceil(size)];
        let work = pieces.par_iter_mut().zip(states.par_chunks(size)).enumerate().with_max_len(1);
        work.try_for_each(|(index, (piece, states))| {
            piece.expand(self.steps, states, batch.start + index * size, keeps_edges)
        })?;
        if pieces.iter().any(|piece| piece.is_too_large) {
            return if batch.len() > 1 { Ok(None) } else { Err(Stop::Memory(self.budget.limits.memory)) };
        }
        pieces.iter().for_each(|piece| self.space.sightings.merge(&piece.sightings));
        Ok(Some(pieces.len()))
    }

    fn insert(&mut self, pieces: usize) -> Result<(), Stop> {
        // Waking the other threads costs more than a small batch does.
        let together = if pieces > 1 { 1 } else { SHARDS };
        let known: &[[u64; WORDS]] = self.space.words.as_chunks().0;
        let work = self.shards.par_iter_mut().enumerate().with_min_len(together);
        work.try_for_each_init(Vec::new, |incoming, (index, shard)| {
            incoming.clear();
            self.pieces[..pieces].iter().for_each(|piece| incoming.extend_from_slice(&piece.buckets[index]));
            shard.make_room(incoming.len(), known, self.budget)?;
            shard.insert_all(incoming, known);
            Ok::<_, Stop>(())
        })?;
        for shard in &mut self.shards {
            shard.first_fresh = self.space.len() as u32;
            self.space.words.extend(shard.fresh.as_flattened())?;
        }
        if self.space.len() >= FRESH as usize - 1 {
            return Err(Stop::Memory(self.budget.limits.memory));
        }
        Ok(())
    }

    fn add_edges(&mut self, pieces: usize) -> Result<(), Stop> {
        // For each piece, where its successors start among those that came to each shard.
        let mut starts = vec![[0; SHARDS]];
        for piece in &self.pieces[..pieces] {
            let last = starts[starts.len() - 1];
            starts.push(std::array::from_fn(|shard| last[shard] + piece.buckets[shard].len()));
        }
        self.pieces[..pieces].par_iter_mut().zip(starts).for_each(|(piece, mut next)| {
            piece.targets.clear();
            piece.targets.extend(piece.shards.iter().map(|&shard| {
                let shard = usize::from(shard);
                next[shard] += 1;
                self.shards[shard].number_of(next[shard] - 1)
            }));
        });
        self.pieces[..pieces]
            .iter()
            .try_for_each(|piece| self.space.graph.append(&piece.ends, &piece.targets, &piece.labels))
    }
}

impl<const WORDS: usize> Piece<WORDS> {
    /// Keeps the buffers of a batch small beside any memory limit worth setting.
    const MOST_SUCCESSORS: usize = (1 << 18) / WORDS;

    fn expand(
        &mut self,
        steps: &impl Steps,
        states: &[[u64; WORDS]],
        first: usize,
        keeps_edges: bool,
    ) -> Result<(), Stop> {
        self.buckets.iter_mut().for_each(Vec::clear);
        self.shards.clear();
        self.labels.clear();
        self.ends.clear();
        self.sightings = Sightings::default();
        self.is_too_large = false;
        let mut successors = 0;
        for (number, state) in (first as u32..).zip(states) {
            if successors > Self::MOST_SUCCESSORS {
                self.is_too_large = true;
                break;
            }
            let mut can_move = false;
            steps.successors(
                state,
                #[inline(always)]
                |label, next| {
                    let is_change = next != *state;
                    can_move |= is_change || label != Label::TICK;
                    if is_change || keeps_edges {
                        let shard = shard_of(steps.steady_hash(&next));
                        self.buckets[shard].push(next);
                        successors += 1;
                        if keeps_edges {
                            self.shards.push(shard as u8);
                            self.labels.push(label);
                        }
                    }
                },
            )?;
            self.ends.push(successors as u32);
            steps.inspect(state, number, can_move, &mut self.sightings)?;
        }
        Ok(())
    }
}

/// The first of `states` with a step to `target`, and the label of that step.
fn first_source<const WORDS: usize>(steps: &impl Steps, states: &[u64], target: &[u64]) -> Option<(usize, Label)> {
    states.as_chunks::<WORDS>().0.par_iter().enumerate().with_min_len(4096).find_map_first(|(position, state)| {
        let mut found = None;
        steps.successors(state, |label, next| found = found.or((next == *target).then_some(label))).ok()?;
        Some((position, found?))
    })
}
