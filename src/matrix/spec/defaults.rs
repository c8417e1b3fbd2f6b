//! The values of each option, also where it is left out or is `all`.

use std::collections::BTreeMap;

use super::{Spec, numbers};
use crate::language::Diagnostic;
use crate::model::graph::setup::{RegisterModel, Wait};
use crate::model::memory::Memory;
use crate::model::{Lock, doorway_lines};
use crate::options::{DoorwayLine, OrAll, ProcessCounts};
use crate::question::{DEFAULT_LIMIT, Fairness, Property, validity};

impl Spec {
    pub(super) fn process_counts(&self, lock: &Lock) -> Vec<OrAll<usize>> {
        if lock.is_program() {
            return vec![OrAll::One(0)];
        }
        let given: Vec<OrAll<usize>> = self.processes.iter().flat_map(ProcessCounts::each).collect();
        or_default(&given, &[OrAll::One(lock.nearest_processes(3))])
    }

    pub(super) fn waits(&self) -> Vec<Wait> {
        if self.timed { vec![Wait::Block] } else { or_default(&self.wait, &[Wait::Spin]) }
    }

    pub(super) fn register_models(
        &self,
        lock: &Lock,
        processes: usize,
        wait: Wait,
    ) -> Result<Vec<RegisterModel>, Diagnostic> {
        use RegisterModel::{Atomic, Instant, Regular, Safe, Tso};
        let is_timed = self.property.contains(&OrAll::One(Property::Overtaking));
        let needs_instant =
            self.registers.is_empty() && (wait == Wait::Block || is_timed || lock.needs_instant(processes)?);
        let usual: &[RegisterModel] = if !self.buffer.is_empty() {
            &[Tso]
        } else if needs_instant {
            &[Instant]
        } else if self.registers.is_empty() && !lock.wide_registers(processes)?.is_empty() {
            &[Regular, Atomic]
        } else {
            &[Safe, Regular, Atomic]
        };
        Ok(or_default(&self.registers, usual))
    }

    /// One that has no meaning on these registers is left out, unless it is asked for by name.
    pub(super) fn properties(
        &self,
        lock: &Lock,
        processes: usize,
        registers: RegisterModel,
        overrides: &BTreeMap<String, RegisterModel>,
    ) -> Result<Vec<Property>, Diagnostic> {
        let memory = Memory::of(registers, 0);
        let can_be_timed = memory == Memory::SequentiallyConsistent
            && !overrides.values().chain([&registers]).any(|model| model.reads_take_time());
        let mut properties =
            if lock.is_program() { self.properties_of_program(lock) } else { self.properties_of_lock(can_be_timed) };
        properties.retain(|&property| {
            validity::is_defined_on(property, memory) || self.property.contains(&OrAll::One(property))
        });
        if self.property.is_empty() && lock.has_assertions(processes)? {
            properties.push(Property::Invariants);
        }
        if self.property.is_empty() && lock.has_possibles() {
            properties.push(Property::Possible);
        }
        Ok(properties)
    }

    fn properties_of_program(&self, program: &Lock) -> Vec<Property> {
        let mut all = vec![Property::Progress, Property::NeverStuck, Property::Invariants];
        all.extend(program.has_possibles().then_some(Property::Possible));
        let named = self.property.iter().flat_map(|choice| match choice {
            OrAll::One(property) => vec![*property],
            OrAll::All => all.clone(),
        });
        or_default(&named.collect::<Vec<_>>(), &[Property::Progress])
    }

    fn properties_of_lock(&self, can_be_timed: bool) -> Vec<Property> {
        use Property::{Bypass, DeadlockFreedom, Mutex, Overtaking, Reach, StarvationFreedom};
        let named = self.property.iter().flat_map(|choice| match choice {
            OrAll::One(property) => vec![*property],
            OrAll::All => {
                Property::ALL.into_iter().filter(|&property| property != Overtaking || can_be_timed).collect()
            }
        });
        let usual: &[Property] = if self.doorway.is_empty() {
            &[Mutex, Reach, DeadlockFreedom, StarvationFreedom, Bypass]
        } else {
            &[Property::DoorwayBypass]
        };
        or_default(&named.collect::<Vec<_>>(), usual)
    }

    /// None stands for the description's own.
    pub(super) fn doorways(&self, lock: &Lock, property: Property) -> Vec<Option<usize>> {
        let lines =
            self.doorway.iter().filter(|_| property.uses_doorway()).flat_map(|DoorwayLine(choice)| match choice {
                OrAll::One(line) => vec![*line],
                OrAll::All => doorway_lines(lock),
            });
        or_default(&lines.map(Some).collect::<Vec<_>>(), &[None])
    }

    pub(super) fn kinds_of_fairness(&self) -> Vec<Fairness> {
        or_default(&self.fairness, &[Fairness::Weak])
    }

    pub(super) fn interrupt_counts(&self, processes: usize) -> Vec<u32> {
        or_default(&numbers(&self.interrupts), &Vec::from_iter(1..=processes as u32 + 1))
    }

    pub(super) fn largest_bound(&self) -> u32 {
        self.bound_limit.unwrap_or(DEFAULT_LIMIT).min(1 << 20)
    }
}

/// The given values, each once, or else the usual ones.
pub(super) fn or_default<T: Copy + Eq + std::hash::Hash>(given: &[T], usual: &[T]) -> Vec<T> {
    let mut seen = rustc_hash::FxHashSet::default();
    if given.is_empty() { usual } else { given }.iter().copied().filter(|&value| seen.insert(value)).collect()
}
