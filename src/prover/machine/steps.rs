//! The start of the processes, and the statements of a step.

use super::Machine;
use super::values::{Scope, Value};
use crate::engine::proof::{ABSENT, Content, Entry, Layout, Sort, Stage};
use crate::language::Span;
use crate::model::parametric::term::{Range, Term};
use crate::model::parametric::{Action, Block, End, Strength};
use crate::prover::guess::Cause;
use crate::prover::sorts::INDEX;

impl<'a> Machine<'a> {
    /// Chooses n and two processes, and gives them their initial values.
    pub(super) fn start(&mut self) -> Option<()> {
        let (abstraction, index) = (self.abstraction, Sort::Ranked(INDEX));
        let lock = abstraction.lock;
        if self.row[abstraction.end] == ABSENT {
            let end = |processes| Term::Number(processes).plus(lock.first);
            let sizes = Range { low: Some(end(lock.least.max(2))), high: lock.most.map(end).filter(Term::is_exact) };
            self.row[abstraction.end] = self.fitted(Value::Unknown, index, &sizes, Scope::of(0))?;
        }
        self.start_census()?;
        for member in 0..2 {
            self.actor = member;
            let me = self.fitted(Value::Unknown, index, &lock.processes(), Scope::of(member))?;
            self.set_own(member, Layout::ME, me);
            for &local in &lock.steps[0].live {
                let value = self.value(&lock.locals[local].initial, Scope::of(member));
                self.assign(local, value)?;
            }
            self.rest(0);
        }
        (self.own(0, Layout::ME) != self.own(1, Layout::ME)).then_some(())
    }

    pub(super) fn step(&mut self) -> Option<()> {
        let (step, actor) = (self.step_of(self.actor), self.actor);
        self.span = &step.span;
        if step.resumes_atomic_step {
            self.guessed(Cause::Split);
        }
        self.locals.fill(Value::Unknown);
        for &local in &step.live {
            self.locals[local] = self.kept_local(actor, local);
        }
        let slow_write = step.plain_write().filter(|(element, _)| self.takes_time(element.register));
        let Some((element, parts)) = slow_write else { return self.run(&step.body) };
        let next = match (self.stage_of(actor), self.abstraction.lock.registers[element.register].strength) {
            (Stage::NotWriting, _) => Stage::Writing,
            (Stage::Writing, Strength::Regular) => {
                // The statements before it only say where it may be an error.
                self.expect_all(&step.body);
                self.write(element, parts)?;
                Stage::Stored
            }
            (Stage::Writing, _) if self.choices.flip() => {
                let key = self.key(element, Scope::of(actor))?;
                self.other_writer(element.register, key)?;
                Stage::Overlapped
            }
            (Stage::Writing | Stage::Overlapped | Stage::Stored, _) => return self.run(&step.body),
        };
        self.set_own(actor, Layout::STAGE, next as Entry);
        Some(())
    }

    fn expect_all(&mut self, block: &'a Block) {
        for statement in &block.statements {
            let Action::Expect(condition) = &statement.action else { return };
            self.expect(condition, &statement.span);
        }
    }

    fn expect(&mut self, condition: &Term, span: &'a Span) {
        let guess = self.guess;
        if self.looks_for_errors && !self.holds(condition, Scope::of(self.actor)) {
            self.possible_error.get_or_insert(span);
        }
        self.guess = guess;
    }

    fn run(&mut self, mut block: &'a Block) -> Option<()> {
        let scope = Scope::of(self.actor);
        loop {
            for statement in &block.statements {
                self.span = &statement.span;
                match &statement.action {
                    Action::Assign { local, value } => {
                        let value = value.as_ref().map_or(Value::Unknown, |value| self.value(value, scope));
                        self.assign(*local, value)?;
                    }
                    Action::Read { element, into } => self.read(element, into)?,
                    Action::Write { element, parts } => self.write(element, parts)?,
                    Action::Expect(condition) => self.expect(condition, &statement.span),
                }
            }
            match &block.end {
                End::Rest(place) => {
                    self.rest(*place);
                    return Some(());
                }
                End::Impossible => return None,
                End::Branch { condition, span, then, otherwise } => {
                    self.span = span;
                    block = if self.holds(condition, scope) { then } else { otherwise };
                }
            }
        }
    }

    /// A local that is not kept still has its value for the rest of the step.
    pub(super) fn assign(&mut self, local: usize, value: Value) -> Option<()> {
        let (abstraction, scope) = (self.abstraction, Scope::of(self.actor));
        let range = &abstraction.lock.locals[local].range;
        self.locals[local] = match abstraction.column_of[local] {
            Some(column) => {
                let sort = abstraction.layout.own[column].sort;
                let entry = self.fitted(value, sort, range, scope)?;
                self.set_own(self.actor, column, entry);
                self.value_of(entry, sort)
            }
            None => self.may_be_within(value, range, scope).then_some(value)?,
        };
        Some(())
    }

    pub(super) fn kept_local(&self, member: usize, local: usize) -> Value {
        let abstraction = self.abstraction;
        let Some(column) = abstraction.column_of[local] else { return Value::Unknown };
        self.value_of(self.own(member, column), abstraction.layout.own[column].sort)
    }

    fn rest(&mut self, place: usize) {
        let (abstraction, actor) = (self.abstraction, self.actor);
        self.set_own(actor, Layout::PLACE, place as Entry);
        self.set_own(actor, Layout::STAGE, Stage::NotWriting as Entry);
        for (number, column) in abstraction.layout.own.iter().enumerate() {
            if matches!(column.content, Content::Local(local) if !abstraction.lock.steps[place].live.contains(&local)) {
                self.set_own(actor, number, ABSENT);
            }
        }
    }
}
