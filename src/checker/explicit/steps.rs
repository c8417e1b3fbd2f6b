//! What a breadth-first search explores, and what it notes in the single states of a system.

use super::space::{Sighting, Sightings};
use super::table::hash;
use crate::checker::system::{Cells, DataSymmetry, Granularity, Kind, Label, Layout, Status, System, Trail};
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::model::graph::Section;

/// The longest state that the search holds.
pub const MOST_WORDS: usize = 128;

/// A graph of packed states. The first fields of a state are those of the threads.
pub trait Steps: Sync {
    fn system(&self) -> &System<'_>;

    fn layout(&self) -> &Layout;

    /// The state that stands for an initial state of the system, which is given field by field.
    fn start<const WORDS: usize>(&self, values: &[u32]) -> Result<[u64; WORDS], Stop>;

    fn successors<const WORDS: usize>(
        &self,
        state: &[u64; WORDS],
        emit: impl FnMut(Label, [u64; WORDS]),
    ) -> Result<(), Stop>;

    /// Notes what is to be seen in the state with this number.
    fn inspect<const WORDS: usize>(
        &self,
        state: &[u64; WORDS],
        number: u32,
        can_move: bool,
        sightings: &mut Sightings,
    ) -> Result<(), Stop>;

    /// A hash that does not depend on the order in which threads did their work.
    fn steady_hash<const WORDS: usize>(&self, state: &[u64; WORDS]) -> u64;

    /// The trail that is handed on for one through these states.
    fn real_trail(&self, trail: Trail) -> Trail {
        trail
    }

    /// For each thread, its status for each value of its field that has come up.
    fn statuses(&self) -> Vec<Vec<Status>>;
}

/// Every step of the system.
pub struct EveryStep<'a> {
    pub system: &'a System<'a>,
    /// A bit for each process that never requests.
    pub idle: u32,
    pub symmetry: DataSymmetry,
    pub budget: &'a Budget,
}

impl Steps for EveryStep<'_> {
    fn system(&self) -> &System<'_> {
        self.system
    }

    fn layout(&self) -> &Layout {
        &self.system.layout
    }

    fn start<const WORDS: usize>(&self, values: &[u32]) -> Result<[u64; WORDS], Stop> {
        Ok(self.symmetry.lowest(self.system.layout.pack(values)))
    }

    #[inline(always)]
    fn successors<const WORDS: usize>(
        &self,
        state: &[u64; WORDS],
        mut emit: impl FnMut(Label, [u64; WORDS]),
    ) -> Result<(), Stop> {
        self.system.successors_without(
            state,
            self.idle,
            #[inline(always)]
            |label, next| emit(label, if self.symmetry.is_empty() { next } else { self.symmetry.lowest(next) }),
        );
        Ok(())
    }

    #[inline(always)]
    fn inspect<const WORDS: usize>(
        &self,
        state: &[u64; WORDS],
        number: u32,
        can_move: bool,
        sightings: &mut Sightings,
    ) -> Result<(), Stop> {
        let system = self.system;
        let (mut ready, mut readers, mut idle) = (0_u32, 0_u32, 0_u32);
        for process in 0..system.threads() {
            let status = &system.node(state, process).status;
            ready |= u32::from(status.section == Section::Ready) << process;
            readers |= u32::from(status.is_reader) << process;
            idle |= u32::from(status.section == Section::Idle) << process;
            if status.is_fault && status.kind == Kind::Stopped {
                // Nothing else is noted here, so every other sighting has a run without an error.
                sightings.note(Sighting::Fault, number);
                return Ok(());
            }
        }
        sightings.note_ready(ready, ready & !readers, system.model.capacity, number);
        sightings.idle_while_one_is_ready |= if ready == 0 { 0 } else { idle };
        sightings.overlapping_writes = sightings.overlapping_writes.or_else(|| system.overlapping_writes(state));
        if can_move && !system.reductions.is_observed() {
            return Ok(());
        }
        if system.node(state, 0).status.kind == Kind::CutOff {
            sightings.note(Sighting::CutOff, number);
            return Ok(());
        }
        let has_ended = |thread: usize| system.node(state, thread).status.section == Section::Ended;
        if !can_move && !(0..system.threads()).all(has_ended) {
            sightings.note(Sighting::Stuck, number);
        }
        self.evaluate_conditions(state, number, sightings)
    }

    #[inline(always)]
    fn steady_hash<const WORDS: usize>(&self, state: &[u64; WORDS]) -> u64 {
        hash(state)
    }

    /// A trail that cannot be made real fails its replay.
    fn real_trail(&self, trail: Trail) -> Trail {
        if self.symmetry.is_empty() { trail } else { self.symmetry.real_trail(self.system, &trail).unwrap_or(trail) }
    }

    fn statuses(&self) -> Vec<Vec<Status>> {
        let automata = self.system.automata.iter();
        automata.map(|automaton| automaton.nodes.iter().map(|node| node.status).collect()).collect()
    }
}

impl EveryStep<'_> {
    /// Invariants, possibles, and the conditions that mark writes. One of them can take long, so each looks at the clock.
    #[inline(never)]
    fn evaluate_conditions<const WORDS: usize>(
        &self,
        state: &[u64; WORDS],
        number: u32,
        sightings: &mut Sightings,
    ) -> Result<(), Stop> {
        let (system, model) = (self.system, self.system.model);
        let world = system.view(|field| state.get(field));
        let mut statuses = (0..system.threads()).map(|process| &system.node(state, process).status);
        match system.reductions.granularity {
            Granularity::Marked => {
                for (writer, _) in statuses.enumerate().filter(|(_, status)| status.is_writing()) {
                    self.budget.check()?;
                    if model.failing_mark(writer, &world).is_some() {
                        sightings.note(Sighting::Fault, number);
                    }
                }
            }
            Granularity::Observed => {
                let mut is_broken = statuses.any(|status| status.failed_assertion);
                for invariant in 0..model.invariants.len() {
                    self.budget.check()?;
                    is_broken = is_broken || model.invariant_holds(invariant, &world) != Ok(true);
                }
                if is_broken {
                    sightings.note(Sighting::BrokenInvariant, number);
                }
                for possible in 0..model.possibles.len() {
                    self.budget.check()?;
                    if !sightings.examples.contains_key(&possible) && model.is_example(possible, &world) {
                        sightings.examples.insert(possible, number);
                    }
                }
            }
            Granularity::Merged | Granularity::LongWrites => {}
        }
        Ok(())
    }
}
