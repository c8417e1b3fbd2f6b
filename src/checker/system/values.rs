//! The values that the checker knows of a register. A state holds a small code for the stored one, so a wide
//! range costs nothing in itself.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::model::graph::variable::{Range, Register, Role};
use crate::model::{Model, Value};

/// A range up to this size is unfolded whole, which costs less than finding out which values come up.
const MOST_NARROW: usize = 32;

/// Whether the size of a range may stand in the way of unfolding the processes.
pub fn has_wide_range(model: &Model) -> bool {
    let is_wide = |range: Range| range.size() > MOST_NARROW;
    (0..model.registers.len()).any(|register| is_listed(model, register))
        || model.locals.iter().filter_map(|local| local.range()).any(|bounds| is_wide(bounds.hull()))
}

/// Whether its values are listed as they come up. A register that garbles can hold any, and counters that keep only
/// their order get theirs from renumbering.
fn is_listed(model: &Model, register: usize) -> bool {
    let register = &model.registers[register];
    let is_renumbered = model.sizing.exact_up_to.is_some() && model.shared[register.shared].role == Role::Counter;
    register.domain.size() > MOST_NARROW && !register.model.can_garble() && !is_renumbered
}

/// For each register whose values are listed: those that it starts with or that a step stores, as they came up.
#[derive(Clone)]
pub struct KnownValues(Vec<Option<IndexSet<Value, FxBuildHasher>>>);

impl KnownValues {
    pub fn initial(model: &Model) -> Self {
        let listed = |register: usize| is_listed(model, register).then(|| model.initial_values(register));
        Self((0..model.registers.len()).map(|register| listed(register).map(IndexSet::from_iter)).collect())
    }

    pub fn note(&mut self, register: usize, value: Value) {
        if let Some(listed) = &mut self.0[register] {
            listed.insert(value);
        }
    }

    /// For each register, how many values are listed.
    pub fn counts(&self) -> Vec<usize> {
        self.0.iter().map(|listed| listed.as_ref().map_or(0, IndexSet::len)).collect()
    }

    /// The values with these positions in the list. Nothing, if the register has no list.
    pub fn listed(&self, register: usize, positions: std::ops::Range<usize>) -> Option<Vec<Value>> {
        Some(self.0[register].as_ref()?[positions].iter().copied().collect())
    }

    pub fn codes(&self, model: &Model) -> Vec<Codes> {
        let codes = |(listed, register): (&Option<IndexSet<_, _>>, &Register)| {
            let Some(listed) = listed else { return Codes { range: register.domain, values: Vec::new() } };
            let mut values: Vec<Value> = listed.iter().copied().collect();
            values.sort_unstable();
            Codes { range: Range { low: 0, high: values.len() as Value - 1 }, values }
        };
        self.0.iter().zip(&model.registers).map(codes).collect()
    }
}

/// How the automata name the values of one register.
#[derive(Debug, Clone)]
pub struct Codes {
    pub range: Range,
    /// The value of each code, in order. If there are none, each value is its own code.
    values: Vec<Value>,
}

impl Codes {
    pub fn value(&self, code: Value) -> Value {
        if self.values.is_empty() { code } else { self.values[code as usize] }
    }

    /// The value must be known.
    pub fn code(&self, value: Value) -> Value {
        if self.values.is_empty() { value } else { self.values.partition_point(|&known| known < value) as Value }
    }

    pub fn values(&self) -> impl Iterator<Item = Value> {
        self.range.values().map(|code| self.value(code))
    }
}
