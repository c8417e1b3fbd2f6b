//! The states that a search found, numbered in breadth-first order, and trails through them.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::OnceLock;

use crate::checker::findings::Summary;
use crate::checker::graph::digraph::{Digraph, Walk};
use crate::checker::memory::Booked;
use crate::checker::system::{Label, Layout, Status, System, Trail};
use crate::engine::answer::Occupancy;
use crate::engine::stop::Stop;

#[derive(Debug, Clone, Copy)]
pub enum Sighting {
    Fault,
    TooManyReady,
    Stuck,
    BrokenInvariant,
    CutOff,
}

/// What the search saw in single states.
#[derive(Debug, Clone, Default)]
pub struct Sightings {
    first: [Option<u32>; 5],
    pub occupancy: Occupancy,
    /// One bit for each process.
    pub idle_while_one_is_ready: u32,
    /// A `flicker` register with two writes going on.
    pub overlapping_writes: Option<usize>,
    /// The first state that makes a `possible` true, by its number.
    pub examples: BTreeMap<usize, u32>,
}

impl Sightings {
    pub fn note(&mut self, sighting: Sighting, state: u32) {
        self.first[sighting as usize].get_or_insert(state);
    }

    /// Notes the processes that are ready to enter, of which the `exclusive` ones are no readers.
    #[inline(always)]
    pub fn note_ready(&mut self, ready: u32, exclusive: u32, capacity: usize, state: u32) {
        self.occupancy.entering |= ready;
        self.occupancy.exclusive |= exclusive;
        let are_several = ready & ready.wrapping_sub(1) != 0;
        if are_several {
            let count = ready.count_ones() as usize;
            self.occupancy.most_at_once = self.occupancy.most_at_once.max(count);
            if exclusive != 0 && count > capacity {
                self.note(Sighting::TooManyReady, state);
            }
        }
    }

    pub fn first(&self, sighting: Sighting) -> Option<u32> {
        self.first[sighting as usize]
    }

    pub fn merge(&mut self, later: &Self) {
        self.first = std::array::from_fn(|index| self.first[index].or(later.first[index]));
        self.overlapping_writes = self.overlapping_writes.or(later.overlapping_writes);
        self.occupancy.entering |= later.occupancy.entering;
        self.occupancy.exclusive |= later.occupancy.exclusive;
        self.occupancy.most_at_once = self.occupancy.most_at_once.max(later.occupancy.most_at_once);
        self.idle_while_one_is_ready |= later.idle_while_one_is_ready;
        for (&possible, &state) in &later.examples {
            self.examples.entry(possible).or_insert(state);
        }
    }
}

/// The first of some states with a step to a target, and the label of that step.
pub type FirstSource<'a> = Box<dyn Fn(&[u64], &[u64]) -> Option<(usize, Label)> + Sync + 'a>;

pub struct Space<'a> {
    pub system: &'a System<'a>,
    pub layout: &'a Layout,
    /// For each thread, its status for each value of its field.
    pub statuses: Vec<Vec<Status>>,
    /// The words of one state.
    pub width: usize,
    pub words: Booked<u64>,
    /// Where each level of the search starts.
    pub levels: Vec<usize>,
    /// Empty, unless the search kept its edges.
    pub graph: Digraph,
    /// The states from here up have no edges in the graph, since the search stopped before them.
    pub expanded: u32,
    pub sightings: Sightings,
    /// Why the search did not reach its end. What it sighted is real, but nothing else follows.
    pub stopped: Option<Stop>,
    pub first_source: FirstSource<'a>,
    pub real_trail: Box<dyn Fn(Trail) -> Trail + Sync + 'a>,
    pub ends: OnceLock<Vec<u32>>,
}

impl Space<'_> {
    pub fn len(&self) -> usize {
        self.words.len() / self.width
    }

    pub fn summary(&self) -> Summary {
        // A single process is not counted on the way.
        let seen = self.sightings.occupancy;
        let occupancy = Occupancy { most_at_once: seen.most_at_once.max(usize::from(seen.entering != 0)), ..seen };
        Summary {
            states: self.len() as u64,
            overlapping_writes: self.sightings.overlapping_writes,
            occupancy: self.stopped.is_none().then_some(occupancy),
            cut_short: self.stopped.clone().filter(|stop| *stop != Stop::EndedEarly),
            met_cut_off: self.sightings.first(Sighting::CutOff).is_some(),
        }
    }

    pub fn is_cut_short_with_graph(&self) -> bool {
        matches!(self.stopped, Some(Stop::Memory(_))) && self.graph.len() == self.len()
    }

    pub fn states(&self) -> Range<u32> {
        0..self.len() as u32
    }

    #[inline]
    pub fn packed(&self, state: u32) -> &[u64] {
        &self.words[state as usize * self.width..][..self.width]
    }

    #[inline]
    pub fn status(&self, state: u32, process: usize) -> &Status {
        &self.statuses[process][self.layout.fields[process].read(self.packed(state)) as usize]
    }

    /// One bit for each process whose status passes the test.
    #[inline]
    pub fn processes_where(&self, state: u32, test: impl Fn(&Status) -> bool) -> u32 {
        (0..self.system.threads())
            .fold(0, |mask, process| mask | u32::from(test(self.status(state, process))) << process)
    }

    /// One bit for each mover that has a step other than a request.
    #[inline]
    pub fn busy(&self, state: u32) -> u32 {
        let movers = self.graph.hops(state).filter(|hop| !hop.label.requests()).filter_map(|hop| hop.label.mover());
        movers.fold(0, |mask, mover| mask | 1 << mover)
    }

    /// The states in which a run may end, since nothing but a request is possible.
    pub fn ends(&self) -> &[u32] {
        self.ends.get_or_init(|| (0..self.expanded).filter(|&state| self.busy(state) == 0).collect())
    }

    /// A shortest way to the start of the walk, and then the walk. No parents are stored: each is
    /// found again in the level before.
    pub fn trail(&self, walk: &Walk, victim: Option<usize>) -> Trail {
        let (mut states, mut labels) = (vec![walk.start], Vec::new());
        let depth = self.levels.partition_point(|&start| start <= walk.start as usize) - 1;
        for level in self.levels[..=depth].windows(2).rev() {
            let candidates = &self.words[level[0] * self.width..level[1] * self.width];
            if let Some((position, label)) = (self.first_source)(candidates, self.packed(states[states.len() - 1])) {
                states.push((level[0] + position) as u32);
                labels.push(label);
            }
        }
        let stem = labels.len();
        let states = states.into_iter().rev().chain(walk.hops.iter().map(|hop| hop.target));
        (self.real_trail)(Trail {
            states: states.map(|state| self.layout.unpack(self.packed(state))).collect(),
            labels: labels.into_iter().rev().chain(walk.hops.iter().map(|hop| hop.label)).collect(),
            loops: walk.loops.iter().map(|stretch| stem + stretch.start..stem + stretch.end).collect(),
            victim,
        })
    }
}
