//! Keeps the ghost at the highest process whose element meets an awaited condition, or at the lowest.

use super::Machine;
use super::values::{Scope, Value};
use crate::engine::proof::{Entry, Layout, Sort};
use crate::model::parametric::Awaited;
use crate::model::parametric::term::Range;
use crate::prover::sorts::INDEX;

impl<'a> Machine<'a> {
    pub(super) fn awaited(&self) -> Option<&'a Awaited> {
        self.abstraction.layout.ghost.map(|ghost| &self.abstraction.lock.awaited[ghost.awaited])
    }

    /// Only its owner writes an element, so a step changes the condition for its actor at most.
    pub(super) fn move_ghost(&mut self) -> Option<()> {
        let Some(column) = self.abstraction.ghost.filter(|_| self.moves_ghost || self.is_initial) else {
            return Some(());
        };
        let (me, old) = (self.own(self.actor, Layout::ME), self.row[column]);
        let ghost = if self.is_initial {
            let ghost = self.any_ghost()?;
            (!self.is_within(ghost, &self.abstraction.lock.processes()) || self.meets_condition(ghost)?)
                .then_some(ghost)?
        } else if self.meets_condition(me)? {
            if self.is_beyond(me, old) { me } else { old }
        } else if me == old {
            let next = self.any_ghost()?;
            self.is_beyond(me, next).then_some(next)?
        } else {
            old
        };
        self.row[column] = ghost;
        for member in 0..self.members {
            let process = self.own(member, Layout::ME);
            let fits = if self.meets_condition(process)? { !self.is_beyond(process, ghost) } else { process != ghost };
            fits.then_some(())?;
        }
        Some(())
    }

    fn is_highest(&self) -> bool {
        self.abstraction.layout.ghost.is_some_and(|ghost| ghost.is_highest)
    }

    fn any_ghost(&mut self) -> Option<Entry> {
        let (processes, around) = (self.abstraction.lock.processes(), self.abstraction.lock.around_processes());
        let range = match self.is_highest() {
            true => Range { low: around.low, ..processes },
            false => Range { high: around.high, ..processes },
        };
        self.fitted(Value::Unknown, Sort::Ranked(INDEX), &range, Scope::of(self.actor))
    }

    /// Whether one index comes strictly before another, seen from the end that the ghost keeps to.
    fn is_beyond(&mut self, one: Entry, other: Entry) -> bool {
        let (higher, lower) = if self.is_highest() { (one, other) } else { (other, one) };
        !self.is_at_most(self.index(higher), self.index(lower))
    }

    fn meets_condition(&mut self, process: Entry) -> Option<bool> {
        let awaited = self.awaited()?;
        for part in 0..self.abstraction.lock.registers[awaited.register].parts.len() {
            self.cell(awaited.register, part, process)?;
        }
        Some(self.holds(&awaited.condition, Scope::of(self.actor).about(awaited.register, process)))
    }
}
