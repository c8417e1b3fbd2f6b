//! All the nodes that a process may be in, given what the registers have held since its last visible step.

use std::sync::{Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::outline::Outline;
use crate::checker::system::Node;
use crate::engine::budget::{Budget, Reservation};
use crate::engine::stop::Stop;
use crate::model::graph::Section;

/// What makes two macrostates the same. It leaves out each node from which nothing new can come.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
struct Key {
    example: u32,
    notable: Vec<u32>,
    frontier: Vec<u32>,
    ahead: Vec<u32>,
    resting: Vec<u32>,
}

/// Each list of nodes is in order.
pub struct Macrostate {
    /// A node that looks like all those that it may be in.
    pub example: u32,
    /// The notable nodes that it may be in.
    pub notable: Vec<u32>,
    /// The nodes that it may be in and that have a quiet step to one `ahead`.
    pub frontier: Vec<u32>,
    /// The nodes that it cannot be in yet, on the ways to the notable ones among those.
    pub ahead: Vec<u32>,
    /// For liveness: the nodes that may rest, among all that quiet steps could have led it to.
    pub resting: Vec<u32>,
    /// The registers that the frontier looks at.
    pub looks_at: u64,
    pub may_be_ready: bool,
    /// It may be ready to enter as no reader.
    pub may_be_exclusive: bool,
    pub may_be_fault: bool,
    /// For each node `ahead`, the macrostate once it may be there too.
    wider: Vec<OnceLock<u32>>,
}

/// The macrostates of one process, made when the search first needs them. Their numbers depend on
/// which thread comes first.
pub struct Atlas<'a> {
    nodes: &'a [Node],
    pub outline: Outline,
    tracks_resting: bool,
    most: usize,
    all: boxcar::Vec<Macrostate>,
    /// For each node, the macrostate of a process that has just come there.
    arrivals: Vec<OnceLock<u32>>,
    numbers: Mutex<(FxHashMap<Key, u32>, Reservation)>,
    budget: &'a Budget,
}

impl<'a> Atlas<'a> {
    /// It makes at `most` so many macrostates.
    pub fn new(
        nodes: &'a [Node],
        outline: Outline,
        tracks_resting: bool,
        most: usize,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let numbers = Mutex::new((FxHashMap::default(), budget.reserve(0)?));
        let arrivals = vec![OnceLock::new(); nodes.len()];
        Ok(Self { nodes, outline, tracks_resting, most, all: boxcar::Vec::new(), arrivals, numbers, budget })
    }

    #[inline(always)]
    pub fn get(&self, number: u32) -> &Macrostate {
        &self.all[number as usize]
    }

    pub fn len(&self) -> usize {
        self.all.count()
    }

    /// The macrostate of a process that has just come to a node, before any quiet step.
    #[inline]
    pub fn arriving_at(&self, node: u32) -> Result<u32, Stop> {
        remembered(&self.arrivals[node as usize], || {
            let later = self.outline.quietly_after(&[node], |next| next != node);
            let may_rest = |node: &u32| self.tracks_resting && self.outline.place(*node).may_rest;
            let mut resting: Vec<u32> = later.iter().copied().chain([node]).filter(may_rest).collect();
            resting.sort_unstable();
            self.number(self.key(vec![node], &later, resting))
        })
    }

    /// The macrostate that has also the node at this position among those ahead.
    #[inline]
    pub fn widened(&self, known: &Macrostate, position: usize) -> Result<u32, Stop> {
        remembered(&known.wider[position], || {
            let mut ahead = known.ahead.clone();
            let members = [&known.notable[..], &known.frontier, &[ahead.remove(position)]].concat();
            self.number(self.key(members, &ahead, known.resting.clone()))
        })
    }

    /// The process may be in the `members`. Nothing new can come from a node that is not `open`.
    fn key(&self, mut members: Vec<u32>, open: &[u32], resting: Vec<u32>) -> Key {
        members.sort_unstable();
        members.dedup();
        let reachable = self.outline.quietly_after(&members, |node| open.binary_search(&node).is_ok());
        let ahead = self.leading_to_notable(&reachable);
        let leads_ahead =
            |node: &u32| self.outline.place(*node).quiet_targets.iter().any(|next| ahead.binary_search(next).is_ok());
        Key {
            example: self.outline.place(members[0]).example,
            notable: members.iter().copied().filter(|&node| self.outline.place(node).is_notable).collect(),
            frontier: members.iter().copied().filter(leads_ahead).collect(),
            ahead,
            resting,
        }
    }

    /// Those of the nodes from which quiet steps among them may lead to a notable one.
    fn leading_to_notable(&self, nodes: &[u32]) -> Vec<u32> {
        let mut sources = vec![Vec::new(); nodes.len()];
        for (source, &node) in nodes.iter().enumerate() {
            for target in self.outline.place(node).quiet_targets.iter().flat_map(|next| nodes.binary_search(next)) {
                sources[target].push(source);
            }
        }
        let mut leads: Vec<bool> = nodes.iter().map(|&node| self.outline.place(node).is_notable).collect();
        let mut pending: Vec<usize> = (0..nodes.len()).filter(|&position| leads[position]).collect();
        while let Some(position) = pending.pop() {
            pending.extend(sources[position].iter().filter(|&&source| !std::mem::replace(&mut leads[source], true)));
        }
        nodes.iter().zip(leads).filter_map(|(&node, leads)| leads.then_some(node)).collect()
    }

    fn number(&self, key: Key) -> Result<u32, Stop> {
        self.budget.check()?;
        let (numbers, reservation) = &mut *self.numbers.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&number) = numbers.get(&key) {
            return Ok(number);
        }
        if numbers.len() == self.most {
            return Err(too_many());
        }
        let Key { example, notable, frontier, ahead, resting } = key.clone();
        reservation.grow(600 + 8 * (notable.len() + frontier.len() + 2 * ahead.len() + resting.len()))?;
        let statuses = || notable.iter().map(|&node| &self.nodes[node as usize].status);
        let number = self.all.push(Macrostate {
            example,
            looks_at: frontier.iter().fold(0, |bits, &node| bits | self.outline.place(node).looks_at),
            may_be_ready: statuses().any(|status| status.section == Section::Ready),
            may_be_exclusive: statuses().any(|status| status.section == Section::Ready && !status.is_reader),
            may_be_fault: statuses().any(|status| status.is_fault),
            wider: vec![OnceLock::new(); ahead.len()],
            notable,
            frontier,
            ahead,
            resting,
        });
        numbers.insert(key, number as u32);
        Ok(number as u32)
    }
}

pub fn too_many() -> Stop {
    Stop::Unsuited("the lazy search cannot number all that the reads of one process can lead to".to_owned())
}

/// Two threads may both compute it, and then get the same.
#[inline(always)]
fn remembered(cell: &OnceLock<u32>, compute: impl FnOnce() -> Result<u32, Stop>) -> Result<u32, Stop> {
    match cell.get() {
        Some(&known) => Ok(known),
        None => compute().map(|number| *cell.get_or_init(|| number)),
    }
}
