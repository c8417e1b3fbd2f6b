//! Keeps the count of the processes that have moved a register one way and not yet back.

use super::Machine;
use super::values::{Scope, Value};
use crate::engine::proof::Entry;
use crate::model::parametric::term::{Range, Term};

impl Machine<'_> {
    pub(super) fn start_census(&mut self) -> Option<()> {
        let Some((count, counted)) = self.abstraction.census else { return Some(()) };
        (0..self.members).for_each(|member| self.set_own(member, counted, 0));
        self.set_count(count, Value::Number(0))
    }

    pub(super) fn count_write(&mut self, register: usize, parts: &[Option<Term>]) -> Option<()> {
        let effect = self.abstraction.layout.census.and_then(|census| census.after_write(register, parts));
        let Some(((is_counted, condition), (count, counted))) = effect.zip(self.abstraction.census) else {
            return Some(());
        };
        if condition.is_some_and(|condition| !self.holds(condition, Scope::of(self.actor))) {
            return Some(());
        }
        let change = Entry::from(is_counted) - self.own(self.actor, counted);
        self.set_own(self.actor, counted, is_counted.into());
        self.set_count(count, self.count(count).plus(change))
    }

    /// The count is at least that of the counted members, and leaves room among the n for the others.
    pub(super) fn has_room_for_members(&mut self) -> bool {
        let Some((count, counted)) = self.abstraction.census else { return true };
        let inside: Entry = (0..self.members).map(|member| self.own(member, counted)).sum();
        let (count, outside) = (self.count(count), self.members as Entry - inside);
        self.at_most(Value::Number(inside), count) != Some(false)
            && self.at_most(count.plus(outside), self.processes()) != Some(false)
    }

    fn count(&self, column: usize) -> Value {
        self.value_of(self.row[column], self.abstraction.layout.shared[column].sort)
    }

    fn set_count(&mut self, column: usize, count: Value) -> Option<()> {
        let sort = self.abstraction.layout.shared[column].sort;
        self.row[column] = self.fitted(count, sort, &Range::from_zero(), Scope::of(self.actor))?;
        Some(())
    }
}
