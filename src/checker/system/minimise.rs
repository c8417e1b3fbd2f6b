//! Merges the states of one process that are strongly bisimilar, by signature refinement.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::node::Node;
use super::unfolded::{Branch, Flush};
use crate::model::Value;

/// Refinement takes a round for each step of the longest chain. Past this many visits of a branch
/// it is given up, which costs states and never a verdict.
const MAX_WORK: usize = 10_000_000;

/// The initial states and the nodes of the quotient, without those that cannot be reached.
pub fn minimise(initial: &[u32], nodes: &[Node], observation: impl Fn(u32) -> Vec<Value>) -> (Vec<u32>, Vec<Node>) {
    let classes = refine(nodes, observation).unwrap_or_else(|| (0..nodes.len() as u32).collect());
    let mut numbers: FxHashMap<u32, u32> = FxHashMap::default();
    let mut representatives = Vec::new();
    let mut number = |state: u32, representatives: &mut Vec<u32>| {
        *numbers.entry(classes[state as usize]).or_insert_with(|| {
            representatives.push(state);
            representatives.len() as u32 - 1
        })
    };
    let initial = as_set(initial.iter().map(|&state| number(state, &mut representatives))).into();
    let mut quotient = Vec::new();
    while let Some(&state) = representatives.get(quotient.len()) {
        let node = &nodes[state as usize];
        let (branches, when_blocked, flushes) = renamed(node, |state| number(state, &mut representatives));
        quotient.push(Node { branches, expected: node.expected.clone(), when_blocked, flushes, ..*node });
    }
    (initial, quotient)
}

/// For each node of a `changed` copy of a minimal automaton, the node of the `original` that is
/// bisimilar to it. Nothing, unless each has one of its own.
pub fn counterparts(original: &[Node], changed: &[Node]) -> Option<Vec<u32>> {
    let offset = original.len() as u32;
    let shifted = changed.iter().map(|node| {
        let (branches, when_blocked, flushes) = renamed(node, |state| state + offset);
        Node { branches, expected: node.expected.clone(), when_blocked, flushes, ..*node }
    });
    let both: Vec<Node> = original.iter().cloned().chain(shifted).collect();
    let classes = refine(&both, |_| Vec::new())?;
    let (of_original, of_changed) = classes.split_at(original.len());
    let mut unmatched: FxHashMap<u32, u32> = of_original.iter().copied().zip(0..).collect();
    of_changed.iter().map(|class| unmatched.remove(class)).collect()
}

fn refine(nodes: &[Node], observation: impl Fn(u32) -> Vec<Value>) -> Option<Vec<u32>> {
    let size: usize = nodes.iter().map(|node| node.branches.len() + 1).sum();
    let (mut classes, mut count) =
        classify(nodes.iter().map(|node| (node.status, &node.expected, observation(node.sample))));
    for _ in 0..MAX_WORK / size {
        let signatures =
            nodes.iter().zip(&classes).map(|(node, &class)| (class, renamed(node, |state| classes[state as usize])));
        let (finer, finer_count) = classify(signatures);
        if finer_count == count {
            return Some(classes);
        }
        (classes, count) = (finer, finer_count);
    }
    None
}

fn classify<K: Hash + Eq>(keys: impl Iterator<Item = K>) -> (Vec<u32>, usize) {
    let mut numbers = FxHashMap::default();
    let classes = keys.map(|key| {
        let next = numbers.len() as u32;
        *numbers.entry(key).or_insert(next)
    });
    (classes.collect(), numbers.len())
}

fn renamed(node: &Node, mut rename: impl FnMut(u32) -> u32) -> (Vec<Branch>, Option<u32>, Box<[Flush]>) {
    let mut branch = |branch: &Branch| Branch {
        value: branch.value,
        targets: as_set(branch.targets.iter().map(|&state| rename(state))),
    };
    let flushes = node.flushes.iter().map(|flush| Flush { branch: branch(&flush.branch), ..*flush }).collect();
    (node.branches.iter().map(&mut branch).collect(), node.when_blocked.map(rename), flushes)
}

fn as_set(states: impl Iterator<Item = u32>) -> Box<[u32]> {
    let mut set: Vec<u32> = states.collect();
    set.sort_unstable();
    set.dedup();
    set.into()
}
