//! Which steps of one process are quiet: neither another process nor a question can tell that they happened.

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::checker::system::{ALWAYS, Kind, Label, Node, Status};
use crate::checker::waiting::waits;
use crate::model::graph::Section;
use crate::question::{Property, Question};

/// What is known of one node, whatever the registers hold.
#[derive(Debug, Clone, Default)]
pub struct Place {
    /// The first node that looks the same to the other processes and to the questions.
    pub example: u32,
    /// Its steps change no register, and no question counts them.
    only_reads: bool,
    /// Where its quiet steps may lead.
    pub quiet_targets: Vec<u32>,
    /// It may have a step that is not quiet, or is an error.
    pub is_notable: bool,
    /// A fair run may stay here, or come back by quiet steps, for ever. No verdict is given where
    /// an error is reached, so those do not count.
    pub may_rest: bool,
    /// The `register_bit` of each register that its step may depend on.
    pub looks_at: u64,
}

pub struct Outline {
    pub places: Vec<Place>,
}

/// Registers that share a bit only cost a needless look.
#[inline]
pub fn register_bit(register: usize) -> u64 {
    1 << (register % 64)
}

impl Outline {
    pub fn new(nodes: &[Node], questions: &[Question]) -> Self {
        let asks_fifo = questions.iter().any(|question| question.property == Property::Fifo);
        let mut first_with_look = FxHashMap::default();
        let mut example = |(node, number): (&Node, u32)| {
            let status = &node.status;
            let write = status.is_writing().then_some((status.register, status.value));
            let waiting: Vec<bool> = questions.iter().map(|question| is_waiting_for(question, status)).collect();
            *first_with_look.entry((write, waiting, asks_fifo && status.begins_lock)).or_insert(number)
        };
        let examples: Vec<u32> = nodes.iter().zip(0..).map(&mut example).collect();
        let mut places = Vec::new();
        for (node, &example) in nodes.iter().zip(&examples) {
            let (status, label) = (&node.status, Label::of(0, &node.status));
            let (targets, folded) = landings(nodes, node);
            let only_reads = matches!(status.kind, Kind::Read | Kind::Request)
                && folded.iter().all(|status| status.kind == Kind::Read)
                && !label.enters()
                && !(asks_fifo && (status.begins_lock || label.requests()));
            let is_quiet = |target: &u32| only_reads && examples[*target as usize] == example;
            let (quiet_targets, others): (Vec<u32>, Vec<u32>) = targets.into_iter().partition(is_quiet);
            let read = folded.iter().chain([&status]).fold(0, |bits, status| bits | register_bit(status.register));
            places.push(Place {
                example,
                only_reads,
                quiet_targets,
                is_notable: !others.is_empty() || status.is_fault || status.section == Section::Ready,
                may_rest: (label.requests() || status.guard != ALWAYS || status.kind == Kind::Stopped)
                    && !status.is_fault,
                looks_at: if status.guard == ALWAYS { read } else { u64::MAX },
            });
        }
        let quiet_steps = places
            .iter()
            .zip(0..)
            .flat_map(|(place, source): (&Place, u32)| place.quiet_targets.iter().map(move |&target| (source, target)));
        for node in on_loops(quiet_steps) {
            places[node as usize].may_rest = true;
        }
        Self { places }
    }

    #[inline]
    pub fn place(&self, node: u32) -> &Place {
        &self.places[node as usize]
    }

    #[inline]
    pub fn is_quiet(&self, source: u32, target: u32) -> bool {
        self.place(source).only_reads && self.place(source).example == self.place(target).example
    }

    /// The nodes that `may_enter` and that one quiet step or more may lead to, in order.
    pub fn quietly_after(&self, sources: &[u32], may_enter: impl Fn(u32) -> bool) -> Vec<u32> {
        let (mut seen, mut pending) = (FxHashSet::default(), sources.to_vec());
        while let Some(node) = pending.pop() {
            pending.extend(self.place(node).quiet_targets.iter().filter(|&&next| may_enter(next) && seen.insert(next)));
        }
        let mut found: Vec<u32> = seen.into_iter().collect();
        found.sort_unstable();
        found
    }
}

/// `mutex` and the like look at no wait, and `reach` is shown by deadlock freedom.
fn is_waiting_for(question: &Question, status: &Status) -> bool {
    !matches!(question.property, Property::Mutex | Property::CanEnter | Property::Invariants) && waits(question, status)
}

/// Where the step of a node may end, and the accesses that may be folded into it.
fn landings<'a>(nodes: &'a [Node], node: &Node) -> (Vec<u32>, Vec<&'a Status>) {
    let targets_of = |node: &Node| node.branches.iter().flat_map(|branch| branch.targets.to_vec()).collect::<Vec<_>>();
    let (mut landings, mut folded) = (Vec::from_iter(node.when_blocked), Vec::new());
    let (mut seen, mut pending) = (FxHashSet::default(), targets_of(node));
    while let Some(target) = pending.pop() {
        let next = &nodes[target as usize];
        if !seen.insert(target) {
            continue;
        }
        if next.status.is_folded {
            folded.push(&next.status);
            pending.extend(targets_of(next));
        } else {
            landings.push(target);
        }
    }
    (landings, folded)
}

/// The nodes that lie on a loop of these steps.
pub fn on_loops(steps: impl Iterator<Item = (u32, u32)>) -> Vec<u32> {
    let graph = DiGraphMap::<u32, (), rustc_hash::FxBuildHasher>::from_edges(steps);
    let is_loop = |component: &Vec<u32>| component.len() > 1 || graph.contains_edge(component[0], component[0]);
    kosaraju_scc(&graph).into_iter().filter(is_loop).flatten().collect()
}
