//! Strongly connected components, by Pearce's variant of Tarjan's algorithm, without recursion.

use super::digraph::{Digraph, Hop, Walk};
use crate::checker::memory::{Booked, Zeroed, prefetch};
use crate::checker::system::Label;
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;

const UNVISITED: u32 = 0;
/// From here up, a node's mark is `FINISHED` plus the number of its component.
const FINISHED: u32 = 1 << 31;
const OUTSIDE: u32 = u32::MAX;

/// The components of a part of a graph. A component's number is above those that it leads to.
pub struct Components<'a, F> {
    graph: &'a Digraph,
    follows: F,
    marks: Zeroed<u32>,
}

/// Something that a loop must contain: a hop, or the node that it leaves.
pub type Need<'a> = Box<dyn Fn(u32, Hop) -> bool + 'a>;

#[derive(Clone, Copy)]
struct Frame {
    node: u32,
    edge: u32,
    end: u32,
    /// The node's mark when it was first visited. It is a root if that is never lowered.
    index: u32,
}

impl<'a, F: Fn(Label) -> bool> Components<'a, F> {
    /// Searches the nodes `inside` along the labels that it `follows`. Each component is shown to
    /// `finish` after all those that it leads to.
    pub fn search(
        graph: &'a Digraph,
        inside: impl Fn(u32) -> bool,
        follows: F,
        mut finish: impl FnMut(&Self, u32, &[u32]) -> Result<(), Stop>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut marks = Zeroed::<u32>::new(graph.len(), budget)?;
        marks.iter_mut().zip(0..).filter(|(_, node)| !inside(*node)).for_each(|(mark, _)| *mark = OUTSIDE);
        let mut this = Self { graph, follows, marks };
        let (mut frames, mut waiting) = (Booked::<Frame>::new(budget)?, Booked::<u32>::new(budget)?);
        let (mut visited, mut count) = (0, 0);
        // From the deepest states up: most of what they lead to is then finished, and the stack stays low.
        for root in (0..graph.len() as u32).rev() {
            let mut unvisited = Some(root).filter(|&root| this.marks[root as usize] == UNVISITED);
            while unvisited.is_some() || !frames.is_empty() {
                if let Some(node) = unvisited {
                    visited += 1;
                    budget.check_sometimes(visited as usize)?;
                    frames.push(this.visit(node, visited))?;
                }
                let top = frames.len() - 1;
                unvisited = this.advance(&mut frames[top]);
                if unvisited.is_some() {
                    continue;
                }
                let Frame { node, index, .. } = frames[top];
                frames.pop();
                waiting.push(node)?;
                if this.marks[node as usize] == index {
                    let first = waiting
                        .iter()
                        .rposition(|&member| this.marks[member as usize] < index)
                        .map_or(0, |before| before + 1);
                    waiting[first..].iter().for_each(|&member| this.marks[member as usize] = FINISHED + count);
                    finish(&this, count, &waiting[first..])?;
                    waiting.truncate(first);
                    count += 1;
                }
            }
        }
        Ok(this)
    }

    #[inline]
    fn visit(&mut self, node: u32, index: u32) -> Frame {
        let marks = &mut *self.marks;
        marks[node as usize] = index;
        let (edge, end) = (self.graph.starts[node as usize], self.graph.starts[node as usize + 1]);
        let targets = &self.graph.targets[edge as usize..end as usize];
        // Nearly all the time goes to waiting for memory, so ask at once for all that comes next.
        for &target in targets {
            prefetch(&marks[target as usize]);
            prefetch(&self.graph.starts[target as usize]);
        }
        for &target in targets.iter().filter(|&&target| marks[target as usize] == UNVISITED) {
            self.graph.prefetch_edges(target);
        }
        Frame { node, edge, end, index }
    }

    /// Goes through a node's edges up to one that leads somewhere new. That edge is looked at again.
    #[inline]
    fn advance(&mut self, frame: &mut Frame) -> Option<u32> {
        let marks = &mut *self.marks;
        while frame.edge < frame.end {
            if (self.follows)(self.graph.labels[frame.edge as usize]) {
                let target = self.graph.targets[frame.edge as usize];
                match marks[target as usize] {
                    UNVISITED => return Some(target),
                    mark => marks[frame.node as usize] = mark.min(marks[frame.node as usize]),
                }
            }
            frame.edge += 1;
        }
        None
    }

    #[inline]
    pub fn of(&self, node: u32) -> Option<u32> {
        Some(self.marks[node as usize]).filter(|&mark| mark != OUTSIDE)?.checked_sub(FINISHED)
    }

    /// The hops from a node that stay in the searched part, each with the component that it leads to.
    #[inline]
    pub fn hops(&self, node: u32) -> impl Iterator<Item = (Hop, u32)> {
        self.graph
            .hops(node)
            .filter(|hop| (self.follows)(hop.label))
            .filter_map(|hop| Some((hop, self.of(hop.target)?)))
    }

    /// A shortest way from a node to a hop that is needed, within the node's component.
    pub fn way_to(&self, from: u32, is_goal: impl Fn(u32, Hop) -> bool, budget: &Budget) -> Result<Vec<Hop>, Stop> {
        let stays = |_, hop: Hop| (self.follows)(hop.label) && self.of(hop.target) == self.of(from);
        Ok(self.graph.shortest([from].into_iter(), stays, is_goal, budget)?.map_or(Vec::new(), |walk| walk.hops))
    }

    /// A short loop through `start`, within its component, that meets every need.
    pub fn tour(&self, start: u32, mut needs: Vec<Need>, budget: &Budget) -> Result<Vec<Hop>, Stop> {
        let (mut tour, mut at) = (Vec::new(), start);
        while !needs.is_empty() {
            let way = self.way_to(at, |node, hop| needs.iter().any(|need| need(node, hop)), budget)?;
            if way.is_empty() {
                break;
            }
            for hop in way {
                needs.retain(|need| !need(at, hop));
                at = hop.target;
                tour.push(hop);
            }
        }
        if at != start || tour.is_empty() {
            tour.extend(self.way_to(at, |_, hop| hop.target == start, budget)?);
        }
        Ok(tour)
    }
}

/// A loop through a hop that `is_wanted`, among the nodes `inside` and along the labels followed.
pub fn find_loop(
    graph: &Digraph,
    inside: impl Fn(u32) -> bool,
    follows: impl Fn(Label) -> bool,
    is_wanted: impl Fn(Label) -> bool,
    budget: &Budget,
) -> Result<Option<Walk>, Stop> {
    let components = Components::search(graph, inside, follows, |_, _, _| Ok(()), budget)?;
    let is_on_loop = |&node: &u32| {
        components
            .of(node)
            .is_some_and(|own| components.hops(node).any(|(hop, next)| next == own && is_wanted(hop.label)))
    };
    let Some(start) = (0..graph.len() as u32).find(is_on_loop) else { return Ok(None) };
    let mut walk = Walk::at(start);
    walk.add_loop(components.tour(start, vec![Box::new(|_, hop| is_wanted(hop.label))], budget)?);
    Ok(Some(walk))
}
