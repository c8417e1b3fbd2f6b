//! Which steps of one process are quiet: neither another process nor a question can tell that they happened.

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::checker::system::{ALWAYS, Kind, Label, Node, Status};
use crate::checker::waiting::waits;
use crate::model::Value;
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

/// All that the other processes and the questions can tell of a node.
#[derive(PartialEq, Eq, Hash)]
struct Look {
    /// The register and the value of a write under way. `System::being_written` is the only way in which the step
    /// of one process depends on the node of another.
    write: Option<(usize, Value)>,
    /// For each question, whether the process waits.
    waits: Vec<bool>,
    /// For `fifo`: its next step starts its `lock`.
    begins_lock: bool,
}

impl Look {
    fn of(status: &Status, questions: &[Question], asks_fifo: bool) -> Self {
        Self {
            write: status.is_writing().then_some((status.register, status.value)),
            waits: questions.iter().map(|question| waits(question, status)).collect(),
            begins_lock: asks_fifo && status.begins_lock,
        }
    }
}

impl Outline {
    /// The lazy search leaves quiet steps out of its graph, so it is sound if a step is quiet only when
    ///
    /// 1. it changes no register and no question counts it (`only_reads`), and
    /// 2. its two ends look the same to the other processes and to the questions (`Look`).
    ///
    /// Such a step enables and disables no step of another process, and moves no wait. The other fields of a
    /// `Place` hold whatever the registers do, and may say too much: a needless `quiet_targets`, `is_notable`
    /// or `looks_at` costs time, and a needless `may_rest` leaves a question to another search.
    pub fn new(nodes: &[Node], questions: &[Question]) -> Self {
        let asks_fifo = questions.iter().any(|question| question.property == Property::Fifo);
        let mut first_with_look = FxHashMap::default();
        let mut examples = Vec::new();
        for (node, number) in nodes.iter().zip(0..) {
            examples.push(*first_with_look.entry(Look::of(&node.status, questions, asks_fifo)).or_insert(number));
        }

        let mut places = Vec::new();
        for (node, &example) in nodes.iter().zip(&examples) {
            let status = &node.status;
            let (targets, folded) = landings(nodes, node);
            let only_reads = only_reads(status, &folded, asks_fifo);
            let is_quiet = |target: &u32| only_reads && examples[*target as usize] == example;
            let (quiet_targets, visible_targets): (Vec<u32>, Vec<u32>) = targets.into_iter().partition(is_quiet);
            places.push(Place {
                example,
                only_reads,
                quiet_targets,
                // Macrostates keep every notable node, so they miss no visible step, error or process that is ready.
                is_notable: !visible_targets.is_empty() || status.is_fault || status.section == Section::Ready,
                may_rest: may_stay(status),
                looks_at: looks_at(status, &folded),
            });
        }

        // A process that makes quiet steps for ever ends up among the nodes on their loops.
        let mut quiet_steps = Vec::new();
        for (place, source) in places.iter().zip(0..) {
            quiet_steps.extend(place.quiet_targets.iter().map(|&target| (source, target)));
        }
        for node in on_loops(quiet_steps.into_iter()) {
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

/// Whether a step, with the accesses folded into it, changes no register and is counted by no question.
fn only_reads(status: &Status, folded: &[&Status], asks_fifo: bool) -> bool {
    let changes_nothing =
        matches!(status.kind, Kind::Read | Kind::Request) && folded.iter().all(|access| access.kind == Kind::Read);
    // A read can be one step with the entry or the request before it.
    let label = Label::of(0, status);
    // For `fifo`, a rival starts with its first access, or with its request if it makes none.
    let starts_rival = asks_fifo && (status.begins_lock || label.requests());
    changes_nothing && !label.enters() && !starts_rival
}

/// Whether a weakly fair run may leave a process in this node for ever: it is idle, or may be blocked.
fn may_stay(status: &Status) -> bool {
    let is_idle = Label::of(0, status).requests();
    let may_be_blocked = status.guard != ALWAYS || status.kind == Kind::Stopped;
    (is_idle || may_be_blocked) && !status.is_fault
}

/// The bits of the registers that a step may depend on. A guard may look at any.
fn looks_at(status: &Status, folded: &[&Status]) -> u64 {
    if status.guard != ALWAYS {
        return u64::MAX;
    }
    folded.iter().fold(register_bit(status.register), |bits, access| bits | register_bit(access.register))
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
