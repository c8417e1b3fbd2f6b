//! A graph with labelled edges, five bytes each, and shortest paths in it.

use std::ops::Range;

use crate::checker::memory::{Booked, Zeroed, prefetch};
use crate::checker::system::Label;
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Hop {
    pub label: Label,
    pub target: u32,
}

/// A path that starts in any state.
#[derive(Debug, Clone, Default)]
pub struct Walk {
    pub start: u32,
    pub hops: Vec<Hop>,
    pub loops: Vec<Range<usize>>,
}

impl Walk {
    pub fn at(start: u32) -> Self {
        Self { start, ..Self::default() }
    }

    pub fn end(&self) -> u32 {
        self.hops.last().map_or(self.start, |hop| hop.target)
    }

    pub fn add_loop(&mut self, hops: Vec<Hop>) {
        self.loops.push(self.hops.len()..self.hops.len() + hops.len());
        self.hops.extend(hops);
    }
}

pub struct Digraph {
    /// The edges of node `k` are those from `starts[k]` up to `starts[k + 1]`.
    pub starts: Booked<u32>,
    pub targets: Booked<u32>,
    pub labels: Booked<Label>,
}

impl Digraph {
    pub fn new(budget: &Budget) -> Result<Self, Stop> {
        let mut graph =
            Self { starts: Booked::new(budget)?, targets: Booked::new(budget)?, labels: Booked::new(budget)? };
        graph.starts.push(0)?;
        Ok(graph)
    }

    /// Adds nodes whose edges end at `ends` among the given ones.
    pub fn append(&mut self, ends: &[u32], targets: &[u32], labels: &[Label]) -> Result<(), Stop> {
        if self.targets.len() + targets.len() >= u32::MAX as usize {
            return Err(Stop::Failed("more steps than the explicit search can number".to_owned()));
        }
        let (base, first) = (self.targets.len() as u32, self.starts.len());
        // The nodes come last, so that running out of memory leaves a sound graph.
        self.targets.extend(targets)?;
        self.labels.extend(labels)?;
        self.starts.extend(ends)?;
        self.starts[first..].iter_mut().for_each(|end| *end += base);
        Ok(())
    }

    /// Adds nodes without edges, up to this many in all.
    pub fn pad(&mut self, nodes: usize) -> Result<(), Stop> {
        let end = self.starts[self.len()];
        (self.len()..nodes).try_for_each(|_| self.starts.push(end))
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn hops(&self, node: u32) -> impl Iterator<Item = Hop> + Clone + '_ {
        let edges = self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize;
        self.labels[edges.clone()].iter().zip(&self.targets[edges]).map(|(&label, &target)| Hop { label, target })
    }

    #[inline]
    pub fn prefetch_edges(&self, node: u32) {
        let first = self.starts[node as usize] as usize;
        if let (Some(target), Some(label)) = (self.targets.get(first), self.labels.get(first)) {
            prefetch(target);
            prefetch(label);
        }
    }

    /// A shortest walk from one of the `sources` along hops that it `follows`, ending with a hop
    /// that `is_goal`. Both get the node that the hop leaves.
    pub fn shortest(
        &self,
        sources: impl Iterator<Item = u32>,
        follows: impl Fn(u32, Hop) -> bool,
        is_goal: impl Fn(u32, Hop) -> bool,
        budget: &Budget,
    ) -> Result<Option<Walk>, Stop> {
        // One more than the parent's number, so that 0 is "not seen". A source is its own parent.
        let mut parents = Zeroed::<u32>::new(self.len(), budget)?;
        let mut queue = Booked::new(budget)?;
        for source in sources {
            if std::mem::replace(&mut parents[source as usize], source + 1) == 0 {
                queue.push(source)?;
            }
        }
        let mut next = 0;
        while let Some(&node) = queue.get(next) {
            next += 1;
            budget.check_sometimes(next)?;
            for hop in self.hops(node).filter(|&hop| follows(node, hop)) {
                if is_goal(node, hop) {
                    let (mut start, mut hops) = (node, vec![hop]);
                    while parents[start as usize] - 1 != start {
                        let parent = parents[start as usize] - 1;
                        hops.extend(self.hops(parent).find(|&hop| hop.target == start && follows(parent, hop)));
                        start = parent;
                    }
                    hops.reverse();
                    return Ok(Some(Walk { start, hops, loops: Vec::new() }));
                }
                if parents[hop.target as usize] == 0 {
                    parents[hop.target as usize] = node + 1;
                    queue.push(hop.target)?;
                }
            }
        }
        Ok(None)
    }
}
