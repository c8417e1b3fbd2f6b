//! Intermittent bypass where the description says which writes interrupt.
//!
//! A write can turn out to interrupt after bypasses have happened during it. So a run may count such
//! a bypass, on the promise that none of the writes then going on will interrupt, and only runs that
//! keep their promises are measured.

use rustc_hash::FxHashMap;

use super::space::Space;
use crate::checker::graph::components::Components;
use crate::checker::graph::digraph::{Digraph, Hop, Walk};
use crate::checker::graph::longest::longest;
use crate::checker::memory::Booked;
use crate::checker::waiting::{Counted, waits};
use crate::engine::answer::Bound;
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::model::graph::Section;
use crate::model::semantics::eval::World;
use crate::question::Question;

/// A state, and sets of processes that are writing in it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
struct Node {
    state: u32,
    interrupting: u32,
    /// A bypass was counted during their writes.
    promised: u32,
    writes_used: u32,
}

struct Product<'a> {
    space: &'a Space<'a>,
    /// The first nodes are those in which a wait starts, each with the step into it.
    entrances: Vec<(u32, Hop)>,
    nodes: Booked<Node>,
    graph: Digraph,
}

pub fn least_bound(
    space: &Space,
    question: &Question,
    waiter: usize,
    writes: u32,
    budget: &Budget,
) -> Result<(Bound, Walk), Stop> {
    let product = Product::build(space, |state| waits(question, space.status(state, waiter)), writes, budget)?;
    let (graph, nodes) = (&product.graph, &product.nodes);
    if let Some(excess) = nodes.iter().position(|node| node.writes_used > writes) {
        return Ok((Bound::Unbounded, product.project(&Walk::at(excess as u32), budget)?));
    }
    let is_kept = |node: u32| {
        let Node { promised, state, .. } = nodes[node as usize];
        let ends_wait = |hop: Hop| space.status(hop.target, waiter).section == Section::Idle;
        promised == 0 || space.status(state, waiter).section == Section::Ready || space.graph.hops(state).any(ends_wait)
    };
    let mut can_be_kept = Booked::<bool>::new(budget)?;
    let finish = |components: &Components<_>, _, members: &[u32]| {
        let leads_on = |&member: &u32| {
            is_kept(member) || components.hops(member).any(|(_, next)| can_be_kept.get(next as usize) == Some(&true))
        };
        can_be_kept.push(members.iter().any(leads_on))
    };
    let components = Components::search(graph, |_| true, |_| true, finish, budget)?;
    let longest = longest(
        graph,
        |node| components.of(node).is_some_and(|own| can_be_kept[own as usize]),
        Counted::Entries,
        budget,
    )?;
    if longest.bound() == Bound::Finite(0) {
        return Ok((longest.bound(), Walk::default()));
    }
    let mut walk = longest.walk(budget)?;
    if walk.loops.is_empty() && !is_kept(walk.end()) {
        let rest = graph.shortest([walk.end()].into_iter(), |_, _| true, |_, hop| is_kept(hop.target), budget)?;
        walk.hops.extend(rest.unwrap_or_default().hops);
    }
    Ok((longest.bound(), product.project(&walk, budget)?))
}

impl<'a> Product<'a> {
    fn build(space: &'a Space<'a>, inside: impl Fn(u32) -> bool, writes: u32, budget: &Budget) -> Result<Self, Stop> {
        let mut product =
            Self { space, entrances: Vec::new(), nodes: Booked::new(budget)?, graph: Digraph::new(budget)? };
        let (mut numbers, mut reservation) = (FxHashMap::default(), budget.reserve(0)?);
        let mut number = |node: Node, nodes: &mut Booked<Node>| -> Result<u32, Stop> {
            let number = *numbers.entry(node).or_insert(nodes.len() as u32);
            if number as usize == nodes.len() {
                reservation.grow(80)?;
                nodes.push(node)?;
            }
            Ok(number)
        };
        for state in space.states().filter(|&state| !inside(state)) {
            for hop in space.graph.hops(state).filter(|hop| inside(hop.target)) {
                budget.check()?;
                if let Some(node) = product.arrive(Node::default(), hop.target)
                    && number(node, &mut product.nodes)? as usize == product.entrances.len()
                {
                    product.entrances.push((state, hop));
                }
            }
        }
        while let Some(&node) = product.nodes.get(product.graph.len()) {
            // One condition can take long, so the clock is read for each node.
            budget.check()?;
            let (mut targets, mut labels) = (Vec::new(), Vec::new());
            for hop in space.graph.hops(node.state).filter(|hop| inside(hop.target) && node.writes_used <= writes) {
                let may_count = hop.label.enters() && node.interrupting == 0;
                let counted =
                    may_count.then(|| (Node { promised: product.marked_writers(node.state).0, ..node }, hop.label));
                for (from, label) in counted.into_iter().chain([(node, hop.label.without_entry())]) {
                    if let Some(next) = product.arrive(from, hop.target) {
                        targets.push(number(next, &mut product.nodes)?);
                        labels.push(label);
                    }
                }
            }
            product.graph.append(&[targets.len() as u32], &targets, &labels)?;
        }
        Ok(product)
    }

    /// The processes in a marked write, and those of them whose condition holds now.
    fn marked_writers(&self, state: u32) -> (u32, u32) {
        let (model, world) =
            (self.space.system.model, self.space.system.view(|field| field.read(self.space.packed(state))));
        let writers = (0..model.threads()).filter(|&process| self.space.status(state, process).is_writing());
        writers.fold((0, 0), |(marked, holding), process| {
            let at = world.instruction(process);
            let is_marked = model.interrupting.iter().any(|mark| model.regions[mark.region].contains(at));
            (
                marked | u32::from(is_marked) << process,
                holding | u32::from(model.interrupts(process, at, &world)) << process,
            )
        })
    }

    /// Nothing, if the state breaks a promise.
    fn arrive(&self, from: Node, state: u32) -> Option<Node> {
        let (marked, holding) = self.marked_writers(state);
        let writes_used = from.writes_used + (holding & !from.interrupting).count_ones();
        (holding & from.promised == 0).then_some(Node {
            state,
            interrupting: from.interrupting & marked | holding,
            promised: from.promised & marked,
            writes_used,
        })
    }

    /// The walk among states behind a walk among nodes, from the start of its wait.
    fn project(&self, walk: &Walk, budget: &Budget) -> Result<Walk, Stop> {
        let approach = match walk.start as usize >= self.entrances.len() {
            true => self.graph.shortest(
                0..self.entrances.len() as u32,
                |_, _| true,
                |_, hop| hop.target == walk.start,
                budget,
            )?,
            false => None,
        };
        let approach = approach.unwrap_or(Walk::at(walk.start));
        let (start, entrance) = self.entrances[approach.start as usize];
        let mut projected = Walk { start, hops: vec![entrance], loops: Vec::new() };
        for hop in approach.hops.iter().chain(&walk.hops) {
            let is_same = |real: &Hop| {
                real.target == self.nodes[hop.target as usize].state && real.label.mover() == hop.label.mover()
            };
            projected.hops.extend(self.space.graph.hops(projected.end()).find(is_same));
        }
        let offset = 1 + approach.hops.len();
        projected.loops = walk.loops.iter().map(|stretch| offset + stretch.start..offset + stretch.end).collect();
        Ok(projected)
    }
}
