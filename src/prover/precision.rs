//! What the views keep. Keeping less is always sound, and much faster.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use super::sorts::{INDEX, Sorts};
use crate::engine::proof::{Census, Ghost, Sort};
use crate::model::parametric::{Action, LocalKind, Parametric};

/// An array of a constant size is kept whole, if it has no more elements than this.
const MOST_ELEMENTS: i64 = 8;

/// The search tries to do without them in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// The order of indexes, and not only which are equal.
    Order,
    /// Which indexes are 0, 1 and so on.
    SmallNumbers,
    /// A read of an outsider's element gives only what some view of that process has.
    Witnesses,
    Local(usize),
    /// With each variable that points into this array, the element that it points to.
    Pointers(usize),
    /// A register and a part of it, which is all of it unless it is a tuple.
    Part(usize, usize),
    Ghost(Ghost),
    Census(Census),
}

pub type Precision = BTreeSet<Detail>;

/// Why a register cannot be kept, as the rest of a sentence about it.
pub fn obstacle(lock: &Parametric, register: usize) -> Option<&'static str> {
    let register = &lock.registers[register];
    let size = register.dimensions.first().and_then(|range| range.constant());
    let is_long = size.is_some_and(|(low, high)| !(0..MOST_ELEMENTS).contains(&high.saturating_sub(low)));
    register.obstacle.or(is_long.then_some("is too long an array"))
}

/// The registers that are read and can be kept.
fn useful_registers(lock: &Parametric) -> Vec<usize> {
    let is_read = |register: usize| {
        lock.actions().any(|action| matches!(action, Action::Read { element, .. } if element.register == register))
    };
    (0..lock.registers.len()).filter(|&register| obstacle(lock, register).is_none() && is_read(register)).collect()
}

/// All locals that outlive a step or hold the choice of an `any where`, and all parts of those registers.
pub fn variables(lock: &Parametric) -> Precision {
    let parts =
        |register: usize| (0..lock.registers[register].parts.len()).map(move |part| Detail::Part(register, part));
    let locals = lock.steps.iter().flat_map(|step| &step.live).map(|&local| Detail::Local(local));
    let is_chosen = |local: usize| lock.locals[local].kind == LocalKind::Hidden;
    let chosen = lock.actions().filter_map(|action| match action {
        Action::Assign { local, value: None } if is_chosen(*local) => Some(Detail::Local(*local)),
        _ => None,
    });
    locals.chain(chosen).chain(useful_registers(lock).into_iter().flat_map(parts)).collect()
}

/// The most that each kind of proof may keep, the simplest kind first.
pub fn tiers(lock: &Parametric, sorts: &Sorts) -> Vec<Precision> {
    let registers = useful_registers(lock);
    let arrays = || registers.iter().copied().filter(|&register| grows_with_n(lock, register));
    let with = |base: &Precision, more: Vec<Detail>| base.iter().copied().chain(more).collect::<Precision>();

    let shared = with(&variables(lock), vec![Detail::Order]);
    let mut own = shared.clone();
    own.retain(|detail| match *detail {
        Detail::Part(register, _) => grows_with_n(lock, register) && lock.is_owned(register),
        _ => true,
    });
    let witnessed = with(&shared, arrays().map(|_| Detail::Witnesses).collect());
    let pointed_into = arrays().filter(|&register| !sorts.pointers_into(register).is_empty());
    let pointers = with(&witnessed, pointed_into.map(Detail::Pointers).collect());

    let mut tiers = vec![own, shared, witnessed.clone()];
    for (awaited, condition) in lock.awaited.iter().enumerate() {
        if registers.contains(&condition.register)
            && lock.is_owned(condition.register)
            && lock.registers[condition.register].dimensions == [lock.processes()]
        {
            let ghost = |is_highest: bool| with(&witnessed, vec![Detail::Ghost(Ghost { awaited, is_highest })]);
            tiers.extend([true, false].map(ghost));
        }
    }
    let numbered = with(&witnessed, vec![Detail::SmallNumbers]);
    tiers.extend([pointers, numbered.clone()]);
    let censuses = registers.iter().flat_map(|&register| censuses(lock, register));
    tiers.extend(censuses.map(|census| with(&numbered, vec![Detail::Census(census)])));
    let mut seen = BTreeSet::new();
    tiers.retain(|tier| seen.insert(tier.clone()));
    tiers
}

/// Those of a register that goes both up and down. A semaphore's own count says enough, unless there is a capacity.
fn censuses(lock: &Parametric, register: usize) -> Vec<Census> {
    let both = [Ordering::Greater, Ordering::Less].map(|direction| Census { register, direction });
    let counts_someone = |census: &Census| {
        lock.actions().any(|action| {
            matches!(action, Action::Write { element, parts } if matches!(census.after_write(element.register, parts), Some((true, _))))
        })
    };
    let declared = &lock.registers[register];
    let is_counter = declared.dimensions.is_empty() && both.iter().all(counts_someone);
    if is_counter && (!declared.is_semaphore || lock.capacity.is_some()) { both.into() } else { Vec::new() }
}

pub fn grows_with_n(lock: &Parametric, register: usize) -> bool {
    lock.registers[register].dimensions.first().is_some_and(|range| range.constant().is_none())
}

pub fn is_index(sort: Sort) -> bool {
    sort == Sort::Ranked(INDEX)
}
