//! The store buffer of one process, as in "x86-TSO: A Rigorous and Usable Programmer's Model for x86
//! Multiprocessors".

use crate::language::Diagnostic;
use crate::model::Value;
use crate::model::graph::setup::{Setup, Wait};

/// Whether the rest of a setup goes with store buffers.
pub fn check(setup: &Setup) -> Result<(), Diagnostic> {
    if !setup.overrides.is_empty() {
        return Err(Diagnostic::new("`tso` is the model of all registers or of none, since they share one buffer")
            .help("use `--registers tso`, without `--register`"));
    }
    if setup.timed || setup.wait == Wait::Block {
        let what = if setup.timed { "the timed model" } else { "`--wait block`" };
        return Err(Diagnostic::new(format!(
            "{what} does not go with `tso`: a blocked `await` looks at one stored value, and with store buffers there are several"
        ))
        .help("let it spin, or use `--registers instant`"));
    }
    Ok(())
}

/// A register and a value for it.
pub type Store = (usize, Value);

#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Default)]
pub struct Buffered {
    pub store: Store,
    /// It was issued by the `lock` that is still running.
    pub is_of_this_lock: bool,
    pub ends_first_access: bool,
    pub ends_doorway: bool,
    /// In a summary: writes that may come just before it, any number of times and in any order.
    pub repeated: Vec<Store>,
}

/// The oldest write comes first.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Default)]
pub struct Buffer {
    pub writes: Vec<Buffered>,
    /// In a summary: the oldest write has changed since a repeated one last went to memory.
    has_advanced: bool,
}

impl Buffer {
    pub fn is_empty(&self) -> bool {
        self.writes.is_empty()
    }

    /// What its own process reads from a register, if the buffer decides that.
    pub fn newest(&self, register: usize) -> Option<Value> {
        self.writes.iter().rfind(|write| write.store.0 == register).map(|write| write.store.1)
    }

    pub fn is_summary(&self) -> bool {
        self.writes.iter().any(|write| !write.repeated.is_empty())
    }

    /// A wait is over, so the writes left from it end nothing.
    pub fn leave_lock(&mut self) {
        for write in &mut self.writes {
            (write.is_of_this_lock, write.ends_first_access, write.ends_doorway) = (false, false, false);
        }
    }

    pub fn take_oldest(&mut self) -> Option<Buffered> {
        let oldest = (!self.is_empty()).then(|| self.writes.remove(0));
        self.note_advance();
        oldest
    }

    /// Forgets the earliest write that comes again later, but for the fact that it may be there.
    /// The last write to each register stays exact, so its own process reads what it really would.
    pub fn summarise(&mut self) {
        let comes_again = |&position: &usize| {
            let write = &self.writes[position];
            let is_marked = write.ends_first_access || write.ends_doorway;
            !is_marked && self.writes[position + 1..].iter().any(|later| later.store == write.store)
        };
        let Some(position) = (0..self.writes.len()).find(comes_again) else { return };
        let forgotten = self.writes.remove(position);
        let repeated = &mut self.writes[position].repeated;
        repeated.extend(forgotten.repeated.into_iter().chain([forgotten.store]));
        repeated.sort_unstable();
        repeated.dedup();
        if position == 0 {
            self.note_advance();
        }
    }

    /// The repeated writes that can go to memory now, the buffer after one has, and whether that is
    /// progress. A real buffer holds only so many, so without new ones they cannot go on for ever.
    pub fn repeats(&self) -> (&[Store], Self, bool) {
        let stores = self.writes.first().map_or(&[][..], |oldest| &oldest.repeated);
        (stores, Self { has_advanced: false, ..self.clone() }, self.has_advanced)
    }

    fn note_advance(&mut self) {
        self.has_advanced = self.writes.first().is_some_and(|oldest| !oldest.repeated.is_empty());
    }

    pub fn stores_mut(&mut self) -> impl Iterator<Item = &mut Store> {
        self.writes.iter_mut().flat_map(|write| write.repeated.iter_mut().chain([&mut write.store]))
    }
}
