//! Relations between states, as diagrams that skip the levels which they neither test nor change.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use petgraph::graph::DiGraph;
use petgraph::visit::DfsPostOrder;
use rustc_hash::FxHashMap;

use super::forest::FIRST_FREE_MEMO;
use crate::checker::system::Part;

/// The rest of the state stays as it is.
pub const IDENTITY: u32 = u32::MAX;

pub struct Relation {
    /// Tells its memos from those of others. It has this number and the three after it.
    pub memo: u32,
    pub nodes: Vec<RelationNode>,
    /// For each level, the union of the steps that start there.
    tops: Vec<Changes>,
    /// For each level, the values that those steps change, as far as possible before those that they lead to.
    sweeps: Vec<Vec<u32>>,
    /// For each level, one more than the largest value that they change or lead to.
    values: Vec<usize>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct RelationNode {
    pub level: usize,
    changes: Changes,
}

/// For each old value, the new values with the rest of the relation.
type Changes = Vec<Vec<(u32, u32)>>;

/// The values with a change, in reverse post-order.
fn sweep(changes: &Changes) -> Vec<u32> {
    let steps = changes.iter().zip(0..).flat_map(|(own, from)| own.iter().map(move |&(to, _)| (from, to)));
    let graph = DiGraph::<(), ()>::from_edges(steps);
    let (mut search, mut order) = (DfsPostOrder::empty(&graph), Vec::new());
    for root in graph.node_indices() {
        search.move_to(root);
        order.extend(std::iter::from_fn(|| search.next(&graph)).map(|node| node.index() as u32));
    }
    order.retain(|&value| changes.get(value as usize).is_some_and(|own| !own.is_empty()));
    order.reverse();
    order
}

impl Relation {
    /// The union of rules, each with its parts from the top level down.
    pub fn new<'a>(levels: usize, rules: impl Iterator<Item = &'a [Part]>, is_reversed: bool) -> Self {
        static NEXT_MEMO: AtomicU32 = AtomicU32::new(FIRST_FREE_MEMO);
        let mut by_support: BTreeMap<Vec<usize>, Vec<&[Part]>> = BTreeMap::new();
        rules.for_each(|parts| {
            by_support.entry(parts.iter().map(|(level, _)| *level).collect()).or_default().push(parts)
        });
        let mut relation = Self {
            memo: NEXT_MEMO.fetch_add(4, Relaxed),
            nodes: Vec::new(),
            tops: vec![Vec::new(); levels],
            sweeps: Vec::new(),
            values: Vec::new(),
        };
        let mut numbers = FxHashMap::default();
        for (support, rules) in by_support {
            let top = relation.add(&rules, is_reversed, &mut numbers);
            let (all, own) = (&mut relation.tops[support[0]], &relation.nodes[top as usize].changes);
            all.resize(all.len().max(own.len()), Vec::new());
            all.iter_mut().zip(own).for_each(|(all, own)| all.extend(own));
        }
        relation.sweeps = relation.tops.iter().map(sweep).collect();
        let values = |changes: &Changes| {
            changes.iter().flatten().map(|&(to, _)| to as usize + 1).fold(changes.len(), usize::max)
        };
        relation.values = relation.tops.iter().map(values).collect();
        relation
    }

    /// The rules all have parts on the same levels.
    fn add(&mut self, rules: &[&[Part]], is_reversed: bool, numbers: &mut FxHashMap<RelationNode, u32>) -> u32 {
        let Some(&(level, _)) = rules[0].first() else { return IDENTITY };
        let mut by_first: BTreeMap<&[(u32, u32)], Vec<&[Part]>> = BTreeMap::new();
        rules.iter().for_each(|parts| by_first.entry(&parts[0].1).or_default().push(&parts[1..]));
        let mut changes: Vec<Vec<(u32, u32)>> = Vec::new();
        for (pairs, rests) in by_first {
            let rest = self.add(&rests, is_reversed, numbers);
            for (from, to) in pairs.iter().map(|&(old, new)| if is_reversed { (new, old) } else { (old, new) }) {
                changes.resize(changes.len().max(from as usize + 1), Vec::new());
                changes[from as usize].push((to, rest));
            }
        }
        *numbers.entry(RelationNode { level, changes }).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            self.nodes.len() as u32 - 1
        })
    }

    #[inline]
    pub fn sweep(&self, level: usize) -> &[u32] {
        &self.sweeps[level]
    }

    #[inline]
    pub fn values(&self, level: usize) -> usize {
        self.values[level]
    }

    /// The changes to a value by the steps that start at its level.
    #[inline]
    pub fn first_changes(&self, level: usize, value: u32) -> &[(u32, u32)] {
        self.tops[level].get(value as usize).map_or(&[], Vec::as_slice)
    }

    #[inline]
    pub fn changes(&self, node: u32, value: u32) -> &[(u32, u32)] {
        self.nodes[node as usize].changes.get(value as usize).map_or(&[], Vec::as_slice)
    }
}
