//! The visible steps, between states that hold the registers and the macrostate of each process.

use super::macrostate::{Atlas, Macrostate};
use super::outline::{Outline, register_bit};
use crate::checker::explicit::space::{Sighting, Sightings};
use crate::checker::explicit::steps::{MOST_WORDS, Steps};
use crate::checker::explicit::table::hash;
use crate::checker::system::{Automaton, Cells, Field, Label, Layout, Status, System};
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::question::{Property, Question};

pub const MOST_MACROSTATES: usize = 1 << 18;

/// How many macrostates to allow for at first: a few for each node, and as many more as cost no word.
pub fn likely_enough(system: &System) -> usize {
    let nodes = system.automata.iter().map(|automaton| automaton.nodes.len()).max().unwrap_or(1);
    let mut most = (2 * nodes).next_power_of_two().min(MOST_MACROSTATES);
    let words = layout(system, most).words().next_power_of_two();
    while most < MOST_MACROSTATES && layout(system, 2 * most).words() <= words {
        most *= 2;
    }
    most
}

/// The system's fields, with macrostates in place of nodes.
fn layout(system: &System, most_macrostates: usize) -> Layout {
    let mut layout = Layout::default();
    for (index, &size) in system.layout.sizes.iter().enumerate() {
        layout.add(if index < system.threads() { most_macrostates } else { size as usize });
    }
    layout
}

pub struct LazySteps<'a> {
    pub system: &'a System<'a>,
    layout: Layout,
    pub atlases: Vec<Atlas<'a>>,
    /// The processes that may request.
    active: Vec<usize>,
    /// The bits of a state that hold registers.
    register_bits: Vec<u64>,
    /// For each field, the `register_bit` of the register that it belongs to.
    owners: Vec<u64>,
}

/// One of the system's states that a lazy state stands for, as far as one process can see it.
/// It follows that process, and no change to a register.
#[derive(Clone, Copy)]
struct Glance<'a> {
    lazy: &'a LazySteps<'a>,
    words: &'a [u64],
    process: u32,
    node: u32,
}

impl Cells for Glance<'_> {
    #[inline(always)]
    fn get(&self, field: Field) -> u32 {
        if field.index == self.process { self.node } else { self.lazy.system_value(self.words, field) }
    }

    #[inline(always)]
    fn set(&mut self, field: Field, value: u32) {
        if field.index == self.process {
            self.node = value;
        }
    }
}

/// The same, with the changes to registers.
#[derive(Clone, Copy)]
struct Successor<'a, const WORDS: usize> {
    lazy: &'a LazySteps<'a>,
    words: [u64; WORDS],
    process: u32,
    node: u32,
    /// The registers that have been stored to.
    touched: u64,
}

impl<const WORDS: usize> Cells for Successor<'_, WORDS> {
    #[inline(always)]
    fn get(&self, field: Field) -> u32 {
        if field.index == self.process { self.node } else { self.lazy.system_value(&self.words, field) }
    }

    #[inline(always)]
    fn set(&mut self, field: Field, value: u32) {
        if field.index == self.process {
            self.node = value;
        } else {
            self.lazy.layout.fields[field.index as usize].write(&mut self.words, value);
            self.touched |= self.lazy.owners[field.index as usize];
        }
    }
}

impl<'a> LazySteps<'a> {
    /// The processes with a bit in `idle` never request. Each process can have at `most` so many macrostates.
    pub fn new(
        system: &'a System<'a>,
        questions: &[Question],
        idle: u32,
        most: usize,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let tracks_resting =
            questions.iter().any(|question| question.property.is_liveness() || question.property == Property::Reach);
        let mut atlases = Vec::new();
        for automaton in &system.automata {
            budget.check()?;
            let outline = Outline::new(&automaton.nodes, questions);
            atlases.push(Atlas::new(&automaton.nodes, outline, tracks_resting, most, budget)?);
        }
        let layout = layout(system, most);
        let (mut register_bits, mut owners) = (vec![0; layout.words().max(MOST_WORDS)], vec![0; layout.fields.len()]);
        for (index, register) in system.registers.iter().enumerate() {
            for field in register.clash.iter().chain([&register.value]).map(|field| field.index as usize) {
                owners[field] = register_bit(index);
                layout.fields[field].fill(&mut register_bits);
            }
        }
        let active = (0..system.threads()).filter(|process| idle >> process & 1 == 0).collect();
        Ok(Self { system, layout, atlases, active, register_bits, owners })
    }

    #[inline(always)]
    pub fn macrostate(&self, state: &[u64], process: usize) -> &Macrostate {
        self.atlases[process].get(self.layout.fields[process].read(state))
    }

    /// A register's value, or a node that looks like those that a process may be in.
    #[inline(always)]
    fn system_value(&self, state: &[u64], field: Field) -> u32 {
        let value = self.layout.fields[field.index as usize].read(state);
        self.atlases.get(field.index as usize).map_or(value, |atlas| atlas.get(value).example)
    }

    /// The steps that a process could make from a node. The targets are right for the quiet ones.
    #[inline(always)]
    pub fn glance(&self, state: &[u64], process: usize, node: u32, mut emit: impl FnMut(Label, u32)) {
        let glance = Glance { lazy: self, words: state, process: process as u32, node };
        let node = &self.system.automata[process].nodes[node as usize];
        self.system.moves(&glance, process, node, &mut |label, next| emit(label, next.node));
    }

    /// The steps of a process that show: each with its nodes before and after, and the next state.
    #[inline(always)]
    pub fn steps_of<const WORDS: usize>(
        &self,
        state: &[u64; WORDS],
        process: usize,
        mut emit: impl FnMut(Label, [u32; 2], [u64; WORDS]),
    ) -> Result<(), Stop> {
        let mut outcome = Ok(());
        for &source in &self.macrostate(state, process).notable {
            let before = Successor { lazy: self, words: *state, process: process as u32, node: source, touched: 0 };
            let node = &self.system.automata[process].nodes[source as usize];
            self.system.moves(&before, process, node, &mut |label, step| {
                if !self.atlases[process].outline.is_quiet(source, step.node) {
                    match self.after(source, step) {
                        Ok(next) => emit(label, [source, step.node], next),
                        Err(stop) => outcome = Err(stop),
                    }
                }
            });
        }
        outcome
    }

    /// The state after a visible step, in which every process has read all that it can.
    fn after<const WORDS: usize>(&self, source: u32, step: Successor<WORDS>) -> Result<[u64; WORDS], Stop> {
        let (mover, mut state) = (step.process as usize, step.words);
        self.arrive(&mut state, mover, step.node)?;
        // A write that starts or ends can change what a read returns, without storing anything.
        let statuses = [source, step.node].map(|node| &self.system.automata[mover].nodes[node as usize].status);
        let writes = statuses.into_iter().filter(|status| status.is_writing());
        let changed = writes.fold(step.touched, |bits, status| bits | register_bit(status.register));
        for &process in &self.active {
            if process != mover && self.macrostate(&state, process).looks_at & changed != 0 {
                self.read_on(&mut state, process)?;
            }
        }
        Ok(state)
    }

    /// Puts a process at a node, and lets it read on from there.
    #[inline(always)]
    pub fn arrive(&self, state: &mut [u64], process: usize, node: u32) -> Result<(), Stop> {
        self.layout.fields[process].write(state, self.atlases[process].arriving_at(node)?);
        self.read_on(state, process)
    }

    /// Widens the macrostate of a process by all the quiet steps that it can make now.
    #[inline(never)]
    fn read_on(&self, state: &mut [u64], process: usize) -> Result<(), Stop> {
        loop {
            let known = self.macrostate(state, process);
            let mut found = None;
            for &node in &known.frontier {
                self.glance(state, process, node, |_, next| found = found.or(known.ahead.binary_search(&next).ok()));
                if found.is_some() {
                    break;
                }
            }
            let Some(position) = found else { return Ok(()) };
            self.layout.fields[process].write(state, self.atlases[process].widened(known, position)?);
        }
    }
}

impl Steps for LazySteps<'_> {
    fn system(&self) -> &System<'_> {
        self.system
    }

    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn start<const WORDS: usize>(&self, values: &[u32]) -> Result<[u64; WORDS], Stop> {
        let mut values = values.to_vec();
        for (value, atlas) in values.iter_mut().zip(&self.atlases) {
            *value = atlas.arriving_at(*value)?;
        }
        let mut state = self.layout.pack(&values);
        self.active.iter().try_for_each(|&process| self.read_on(&mut state, process))?;
        Ok(state)
    }

    fn successors<const WORDS: usize>(
        &self,
        state: &[u64; WORDS],
        mut emit: impl FnMut(Label, [u64; WORDS]),
    ) -> Result<(), Stop> {
        self.active.iter().try_for_each(|&process| self.steps_of(state, process, |label, _, next| emit(label, next)))
    }

    fn inspect<const WORDS: usize>(
        &self,
        state: &[u64; WORDS],
        number: u32,
        _can_move: bool,
        sightings: &mut Sightings,
    ) -> Result<(), Stop> {
        let (mut ready, mut exclusive) = (0_u32, 0_u32);
        for process in 0..self.system.threads() {
            let macrostate = self.macrostate(state, process);
            ready |= u32::from(macrostate.may_be_ready) << process;
            exclusive |= u32::from(macrostate.may_be_exclusive) << process;
            if macrostate.may_be_fault {
                sightings.note(Sighting::Fault, number);
            }
        }
        sightings.note_ready(ready, exclusive, self.system.model.capacity, number);
        let by_nobody = Glance { lazy: self, words: state, process: u32::MAX, node: 0 };
        sightings.overlapping_writes =
            sightings.overlapping_writes.or_else(|| self.system.overlapping_writes(&by_nobody));
        Ok(())
    }

    #[inline(always)]
    fn steady_hash<const WORDS: usize>(&self, state: &[u64; WORDS]) -> u64 {
        hash::<WORDS>(&std::array::from_fn(|word| state[word] & self.register_bits[word]))
    }

    fn statuses(&self) -> Vec<Vec<Status>> {
        let of_process = |(atlas, automaton): (&Atlas, &Automaton)| {
            (0..atlas.len() as u32).map(|number| automaton.nodes[atlas.get(number).example as usize].status).collect()
        };
        self.atlases.iter().zip(&self.system.automata).map(of_process).collect()
    }
}
