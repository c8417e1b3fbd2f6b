//! Renumbers the counters of a whole state, so that states with the same order of values are one.

use rustc_hash::FxHashMap;

use super::node::{Automaton, Node};
use super::ordering::{Ordering, unfit};
use super::{Cells, Field, Register};
use crate::engine::stop::Stop;
use crate::model::{Model, Value};

pub struct Renumbering {
    /// The fields of the counter registers. Their domains start at 0.
    registers: Vec<Field>,
    threads: Vec<Thread>,
    exact_up_to: u32,
    spacing: u32,
    /// For each count of values, the set that renumbering gives.
    renumbered: Vec<u64>,
}

/// A node is its shape and its set of values, since the shape has their order.
struct Thread {
    field: Field,
    parts: Vec<(u32, u64)>,
    nodes: FxHashMap<(u32, u64), u32>,
}

impl Renumbering {
    pub fn new(
        model: &Model,
        ordering: &Ordering,
        automata: &[Automaton],
        fields: &[Field],
        registers: &[Register],
    ) -> Result<Self, Stop> {
        let counters = registers.iter().zip(&ordering.counter_registers).filter(|(_, is_counter)| **is_counter);
        let registers: Vec<Field> = counters.map(|(register, _)| register.value).collect();
        let threads: Vec<Thread> =
            automata.iter().zip(fields).map(|(automaton, &field)| Thread::new(ordering, automaton, field)).collect();
        let most_held = |thread: &Thread| thread.parts.iter().map(|(_, values)| values.count_ones() as usize).max();
        if registers.len() + threads.iter().filter_map(most_held).sum::<usize>() > ordering.room() {
            return Err(Stop::NoRoomForCounters);
        }
        let exact_up_to = model.sizing.exact_up_to.filter(|_| ordering.fits()).ok_or_else(unfit)? as u32;
        let spacing = ordering.spacing as u32;
        let renumbered =
            (0..=ordering.room() as u32).map(|count| (1..=count).map(|rank| 1 << (spacing * rank - 1)).sum());
        Ok(Self { registers, threads, exact_up_to, spacing, renumbered: renumbered.collect() })
    }

    pub fn apply<C: Cells>(&self, state: &mut C) {
        let bit = |value: u32| if value > self.exact_up_to { 1_u64 << (value - self.exact_up_to - 1) } else { 0 };
        let of_registers = self.registers.iter().fold(0, |all, &field| all | bit(state.get(field)));
        let all = self
            .threads
            .iter()
            .fold(of_registers, |all, thread| all | thread.parts[state.get(thread.field) as usize].1);
        if all == self.renumbered[all.count_ones() as usize] {
            return;
        }
        let offset = |bit: u64| self.spacing * (all & (bit | (bit - 1))).count_ones();
        for &field in &self.registers {
            if let old @ 1.. = bit(state.get(field)) {
                state.set(field, self.exact_up_to + offset(old));
            }
        }
        for thread in &self.threads {
            let (shape, mut old) = thread.parts[state.get(thread.field) as usize];
            let mut new = 0;
            while old != 0 {
                new |= 1 << (offset(1 << old.trailing_zeros()) - 1);
                old &= old - 1;
            }
            state.set(thread.field, thread.nodes[&(shape, new)]);
        }
    }
}

impl Thread {
    fn new(ordering: &Ordering, automaton: &Automaton, field: Field) -> Self {
        let mut shapes = FxHashMap::default();
        let mut parts_of = |node: &Node| {
            let (status, process) = (&node.status, &automaton.samples[node.sample as usize]);
            let carries_counter = status.is_under_way() && ordering.counter_registers[status.register];
            let values = ordering.values(process) | if carries_counter { ordering.bit(status.value) } else { 0 };
            let renumbered = |value: Value| ordering.renumbered(value, values);
            let carried = if carries_counter { renumbered(status.value) } else { status.value };
            let stage = (status.is_under_way() || status.kind == super::Kind::CutOff).then_some((status.kind, carried));
            let next = shapes.len() as u32;
            (*shapes.entry((ordering.mapped(process, renumbered), stage)).or_insert(next), values)
        };
        let parts: Vec<(u32, u64)> = automaton.nodes.iter().map(&mut parts_of).collect();
        Self { field, nodes: parts.iter().copied().zip(0..).collect(), parts }
    }
}
