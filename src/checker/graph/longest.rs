//! A bound is a longest path: through the components of the states in which a process waits.

use super::components::Components;
use super::digraph::{Digraph, Hop, Walk};
use crate::checker::memory::Booked;
use crate::checker::system::Label;
use crate::checker::waiting::Counted;
use crate::engine::answer::Bound;
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;

pub struct Longest<'a, F> {
    graph: &'a Digraph,
    counted: Counted,
    components: Components<'a, F>,
    /// For each component, the most counted hops on a path from it.
    lengths: Booked<u32>,
    /// The first node of a component that has a counted hop within it.
    on_counted_loop: Option<u32>,
}

pub fn longest<'a>(
    graph: &'a Digraph,
    inside: impl Fn(u32) -> bool,
    counted: Counted,
    budget: &Budget,
) -> Result<Longest<'a, impl Fn(Label) -> bool>, Stop> {
    let mut lengths = Booked::<u32>::new(budget)?;
    let mut on_counted_loop: Option<u32> = None;
    let finish = |components: &Components<_>, own: u32, members: &[u32]| {
        let (length, loops) = measure(components, own, members, &lengths, counted);
        if loops {
            on_counted_loop = members.iter().copied().chain(on_counted_loop).min();
        }
        lengths.push(length)
    };
    let components = Components::search(graph, inside, |_| true, finish, budget)?;
    Ok(Longest { graph, counted, components, lengths, on_counted_loop })
}

/// The most counted hops on a path from a component, given the `lengths` of those that it leads to,
/// and whether it has a counted hop within it.
#[inline]
pub fn measure<F: Fn(Label) -> bool>(
    components: &Components<F>,
    own: u32,
    members: &[u32],
    lengths: &[u32],
    counted: Counted,
) -> (u32, bool) {
    let (mut length, mut loops) = (0, false);
    for (hop, next) in members.iter().flat_map(|&member| components.hops(member)) {
        let counts = counted.includes(hop.label);
        loops |= counts && next == own;
        length = length.max(lengths.get(next as usize).map_or(0, |rest| rest + u32::from(counts)));
    }
    (length, loops)
}

impl<F: Fn(Label) -> bool> Longest<'_, F> {
    pub fn bound(&self) -> Bound {
        match self.on_counted_loop {
            Some(_) => Bound::Unbounded,
            None => Bound::Finite(self.lengths.iter().copied().max().unwrap_or(0)),
        }
    }

    /// A walk that ends in a counted loop, or one that reaches the bound.
    pub fn walk(&self, budget: &Budget) -> Result<Walk, Stop> {
        let counts = |hop: Hop| self.counted.includes(hop.label);
        if let Some(start) = self.on_counted_loop {
            let mut walk = Walk::at(start);
            walk.add_loop(self.components.tour(start, vec![Box::new(|_, hop| counts(hop))], budget)?);
            return Ok(walk);
        }
        let length = |node: u32| self.components.of(node).map(|component| self.lengths[component as usize]);
        let longest = self.lengths.iter().copied().max();
        let start = (0..self.graph.len() as u32).find(|&node| length(node) == longest).unwrap_or(0);
        let keeps_the_length =
            |node: u32, hop: Hop| length(hop.target).map(|rest| rest + u32::from(counts(hop))) == length(node);
        let is_last = |_, hop: Hop| counts(hop) && length(hop.target) == Some(0);
        Ok(self.graph.shortest([start].into_iter(), keeps_the_length, is_last, budget)?.unwrap_or(Walk::at(start)))
    }
}
