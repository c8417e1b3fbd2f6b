//! Reads and writes on a row.
//!
//! A read is one step. A real one that overlaps a write can be taken at a moment when that write is going on, and
//! any other at its start.

use super::Machine;
use super::values::{Scope, Value};
use crate::engine::proof::{Entry, Sort, Stage};
use crate::model::parametric::term::{Range, Term};
use crate::model::parametric::{Element, Strength};
use crate::prover::guess::Cause;
use crate::prover::precision::grows_with_n;
use crate::prover::sorts::INDEX;

/// One part of one element.
pub struct Cell {
    pub register: usize,
    pub part: usize,
    /// The subscript: a point if the array grows with n, and else a number.
    pub key: Entry,
    pub entry: Entry,
}

impl Machine<'_> {
    /// Whether a write to a register has a start and a finish here.
    pub(super) fn takes_time(&self, register: usize) -> bool {
        let abstraction = self.abstraction;
        abstraction.layout.is_kept(register) && abstraction.lock.registers[register].strength != Strength::Atomic
    }

    pub(super) fn key(&mut self, element: &Element, scope: Scope) -> Option<Entry> {
        let Some(range) = self.abstraction.lock.registers[element.register].dimensions.first() else { return Some(0) };
        let sort = range.constant().map_or(Sort::Ranked(INDEX), |(low, high)| Sort::Finite { low, high });
        let subscript = self.value(&element.subscripts[0], scope);
        self.fitted(subscript, sort, range, scope)
    }

    pub(super) fn subscript(&self, array: usize, key: Entry) -> Value {
        if grows_with_n(self.abstraction.lock, array) { self.index(key) } else { Value::Number(key) }
    }

    fn known(&self, register: usize, part: usize, key: Entry) -> Option<usize> {
        self.cells.iter().position(|cell| cell.key == key && cell.register == register && cell.part == part)
    }

    fn is_known(&self, register: usize, key: Entry) -> bool {
        self.cells.iter().any(|cell| cell.key == key && cell.register == register)
    }

    pub(super) fn known_part(&self, register: usize, part: usize, key: Entry) -> Value {
        let sort = self.abstraction.sorts.of_part[register][part];
        self.known(register, part, key).map_or(Value::Unknown, |cell| self.value_of(self.cells[cell].entry, sort))
    }

    pub(super) fn has_element(&mut self, register: usize, key: Entry) -> bool {
        let lock = self.abstraction.lock;
        !grows_with_n(lock, register)
            || self.is_known(register, key)
            || self.is_within(key, &lock.registers[register].dimensions[0])
    }

    pub(super) fn is_within(&mut self, key: Entry, range: &Range) -> bool {
        let (index, scope) = (self.index(key), Scope::of(self.actor));
        let [low, high] =
            [&range.low, &range.high].map(|end| end.as_ref().map_or(Value::Unknown, |end| self.value(end, scope)));
        self.is_at_most(low, index) && self.is_at_most(index, high)
    }

    /// What a part of an element holds. If that is not known, it is chosen now.
    pub(super) fn cell(&mut self, register: usize, part: usize, key: Entry) -> Option<Entry> {
        if let Some(cell) = self.known(register, part, key) {
            return Some(self.cells[cell].entry);
        }
        let initial =
            self.abstraction.lock.registers[register].parts[part].initial.as_ref().filter(|_| self.is_initial);
        let scope = Scope::of(self.actor).about(register, key);
        let value = initial.map_or(Value::Unknown, |initial| self.value(initial, scope));
        self.set_cell(register, part, key, value)
    }

    fn set_cell(&mut self, register: usize, part: usize, key: Entry, value: Value) -> Option<Entry> {
        let entry = self.fitted_to_part(value, register, part)?;
        match self.known(register, part, key) {
            Some(cell) => self.cells[cell].entry = entry,
            None => self.cells.push(Cell { register, part, key, entry }),
        }
        Some(entry)
    }

    fn fitted_to_part(&mut self, value: Value, register: usize, part: usize) -> Option<Entry> {
        let (abstraction, scope) = (self.abstraction, Scope::of(self.actor));
        let range = &abstraction.lock.registers[register].parts[part].range;
        self.fitted(value, abstraction.sorts.of_part[register][part], range, scope)
    }

    /// Another process of the row that is writing this element.
    pub(super) fn other_writer(&mut self, register: usize, key: Entry) -> Option<usize> {
        let writer = (self.actor + 1 + self.choices.pick(self.members - 1)) % self.members;
        let (element, _) = self.step_of(writer).plain_write().filter(|_| self.stage_of(writer) != Stage::NotWriting)?;
        (element.register == register && self.key(element, Scope::of(writer))? == key).then_some(writer)
    }

    pub(super) fn read(&mut self, element: &Element, into: &[usize]) -> Option<()> {
        let (abstraction, register) = (self.abstraction, element.register);
        if !abstraction.layout.is_kept(register) {
            self.guessed(Cause::Forgotten(register));
            return into.iter().try_for_each(|&local| self.assign(local, Value::Unknown));
        }
        let (key, is_plain) = (self.key(element, Scope::of(self.actor))?, self.step_of(self.actor).is_plain_access);
        let is_anyone_writing = (0..self.members).any(|member| self.stage_of(member) != Stage::NotWriting);
        let overlaps = is_plain && self.takes_time(register) && is_anyone_writing && self.choices.flip();
        let writer = if overlaps { Some(self.other_writer(register, key)?) } else { None };
        if writer.is_none() && !self.is_known(register, key) {
            // The rows that have the owner as their third process say what it can hold.
            if is_plain
                && abstraction.layout.is_witnessed[register]
                && self.is_within(key, &abstraction.lock.processes())
            {
                return None;
            }
            self.guessed(Cause::Outsider);
        }
        for (part, &local) in into.iter().enumerate() {
            if !abstraction.layout.kept_parts[register].contains(&part) {
                self.assign(local, Value::Unknown)?;
                continue;
            }
            let entry = match writer {
                Some(writer) => self.overlapping_value(writer, register, part)?,
                None => self.cell(register, part, key)?,
            };
            self.assign(local, self.value_of(entry, abstraction.sorts.of_part[register][part]))?;
        }
        Some(())
    }

    /// A safe register gives any value, and a regular one the value being written.
    fn overlapping_value(&mut self, writer: usize, register: usize, part: usize) -> Option<Entry> {
        let (_, parts) = self.step_of(writer).plain_write()?;
        let is_regular = self.abstraction.lock.registers[register].strength == Strength::Regular;
        let written = parts[part].as_ref().filter(|_| is_regular);
        let value = written.map_or(Value::Unknown, |written| self.value(written, Scope::of(writer)));
        self.fitted_to_part(value, register, part)
    }

    pub(super) fn write(&mut self, element: &Element, parts: &[Option<Term>]) -> Option<()> {
        let (register, scope, stage) = (element.register, Scope::of(self.actor), self.stage_of(self.actor));
        if !self.abstraction.layout.is_kept(register) || stage == Stage::Stored {
            return Some(());
        }
        let key = self.key(element, scope)?;
        for &part in &self.abstraction.layout.kept_parts[register] {
            let written = parts[part].as_ref().filter(|_| stage != Stage::Overlapped);
            let value = written.map_or(Value::Unknown, |written| self.value(written, scope));
            self.set_cell(register, part, key, value)?;
        }
        self.moves_ghost |= self.awaited().is_some_and(|awaited| awaited.register == register);
        self.count_write(register, parts)
    }
}
