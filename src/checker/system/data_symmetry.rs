//! Registers whose values matter only in relation to each other, such as a ticket that goes round.
//!
//! Add one to the value of such a register, round its range, and move each process to the node that
//! remembers and expects one more: the new state has the same steps as the old. So the search needs
//! only the states in which these registers hold their lowest value.

use super::guards::Guards;
use super::minimise::counterparts;
use super::node::{Kind, Node, Status};
use super::unfolded::Branch;
use super::{Cells, Field, Label, Register, System, Traced, Trail};
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::model::Value;
use crate::model::graph::setup::RegisterModel;

/// The most nodes that are looked at, and the most that are stored, for all registers together.
const MOST_NODES: usize = 2_000_000;

struct Rotation {
    value: Field,
    /// For each thread: its field, and for each node the one that goes with a value of one less.
    lowered: Vec<(Field, Vec<u32>)>,
}

#[derive(Default)]
pub struct DataSymmetry(Vec<Rotation>);

impl DataSymmetry {
    /// It compares the automata, so it needs to know nothing of how the description uses a value.
    pub fn of(system: &System, budget: &Budget) -> Result<Self, Stop> {
        let mut rotations = Vec::new();
        if !system.reductions.allows_data_symmetry {
            return Ok(Self(rotations));
        }
        let nodes: usize = system.automata.iter().map(|automaton| automaton.nodes.len()).sum();
        // A safe register forgets its value during a write, which would hide how far it has turned.
        let may_turn = |(_, register): &(usize, &Register)| {
            register.model != RegisterModel::Safe && register.codes.range.size() > 1 && !register.writers.is_empty()
        };
        for (index, register) in system.registers.iter().enumerate().filter(may_turn).take(MOST_NODES / nodes) {
            let lowering = Lowering { index, register, guards: &system.guards };
            let mut lowered = Vec::new();
            for (automaton, &field) in system.automata.iter().zip(&system.process_fields) {
                budget.check()?;
                let changed: Option<Vec<Node>> = automaton.nodes.iter().map(|node| lowering.node(node)).collect();
                let Some(nodes) = changed.and_then(|changed| counterparts(&automaton.nodes, &changed)) else { break };
                lowered.push((field, nodes));
            }
            if lowered.len() == system.threads() {
                rotations.push(Rotation { value: register.value, lowered });
            }
        }
        Ok(Self(rotations))
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The state that stands for this one.
    #[inline(never)]
    pub fn lowest<C: Cells>(&self, mut state: C) -> C {
        for rotation in &self.0 {
            for _ in 0..state.get(rotation.value) {
                for (field, nodes) in &rotation.lowered {
                    state.set(*field, nodes[state.get(*field) as usize]);
                }
            }
            state.set(rotation.value, 0);
        }
        state
    }

    /// A trail through real states, from one through the states that stand for them. A loop is
    /// repeated until the values have gone round.
    pub fn real_trail(&self, system: &System, trail: &Trail) -> Option<Trail> {
        let lowest = |values: &[u32]| self.lowest(Traced::of(values)).values;
        let first = system.initial_states().find(|values| lowest(values) == trail.states[0])?;
        let mut real = Trail { states: vec![first], victim: trail.victim, ..Trail::default() };
        let follow = |real: &mut Trail, stretch: std::ops::Range<usize>| {
            for position in stretch {
                let (wanted, mut found): (Label, _) = (trail.labels[position], None);
                system.successors(&Traced::of(&real.states[real.labels.len()]), |label, next| {
                    if label == wanted && lowest(&next.values) == trail.states[position + 1] {
                        found.get_or_insert(next.values);
                    }
                });
                real.states.push(found?);
                real.labels.push(wanted);
            }
            Some(())
        };
        let mut next = 0;
        for stretch in &trail.loops {
            follow(&mut real, next..stretch.start)?;
            let mut round_starts = Vec::new();
            let start = loop {
                round_starts.push(real.labels.len());
                follow(&mut real, stretch.clone())?;
                let end = &real.states[real.labels.len()];
                if let Some(&start) = round_starts.iter().find(|&&start| real.states[start] == *end) {
                    break start;
                }
            };
            real.loops.push(start..real.labels.len());
            next = stretch.end;
        }
        follow(&mut real, next..trail.labels.len())?;
        Some(real)
    }
}

/// Rewrites nodes for values of one register that are one less.
struct Lowering<'a> {
    index: usize,
    register: &'a Register,
    guards: &'a Guards,
}

impl Lowering<'_> {
    fn value(&self, value: Value) -> Value {
        let domain = self.register.codes.range;
        if value == domain.low { domain.high } else { value - 1 }
    }

    /// Nothing, if no node has the guard that it would need, or if it expects only some values of the register.
    fn node(&self, node: &Node) -> Option<Node> {
        let mut status = Status { guard: self.guards.lowered(node.status.guard, self.index)?, ..node.status };
        let mut branches = node.branches.clone();
        if status.register == self.index && (status.starts().is_some() || status.is_under_way()) {
            if node.expected.is_some() {
                return None;
            }
            branches.iter_mut().for_each(|branch: &mut Branch| branch.value = self.value(branch.value));
            if status.kind == Kind::Update {
                branches.rotate_left(1);
            } else {
                branches.sort_by_key(|branch| branch.value);
            }
            if status.is_under_way() {
                status.value = self.value(status.value);
            }
        }
        Some(Node { status, branches, ..node.clone() })
    }
}
