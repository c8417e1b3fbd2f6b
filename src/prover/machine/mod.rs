//! Runs a step on a row of two or three processes, in every way that the states with that row allow.
//!
//! A function that returns nothing has found that no state and no step fits the choices made.

mod census;
mod ghost;
mod registers;
mod values;

use super::abstraction::Abstraction;
use super::choices::Choices;
use super::line::{Line, Point};
use super::sorts::INDEX;
use crate::engine::proof::{ABSENT, Content, Entry, Layout, Sort, Stage, Subscript};
use crate::language::Span;
use crate::model::parametric::term::{Range, Term};
use crate::model::parametric::{Action, Block, End, Step, Strength};
use registers::Cell;
use values::{Scope, Value};

/// A choice that may have let in a state which no run has. The later kinds are the likelier causes of a failed proof.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// It added a number to a value, and a view does not keep how far apart two values are.
    Distance,
    /// It read an element of a process that is not in the view.
    Outsider,
    /// A process that is not in the view took this step.
    Interference,
    /// It is the rest of an atomic step, which others could not really have come before.
    Split,
    Arithmetic,
    /// It read this register, which is forgotten.
    Forgotten(usize),
}

#[derive(Clone, Copy)]
pub struct Guess<'a> {
    pub cause: Cause,
    pub span: &'a Span,
}

impl Guess<'_> {
    /// The likelier cause, or else the later.
    pub fn likelier(earlier: Option<Self>, later: Option<Self>) -> Option<Self> {
        if earlier.map(|guess| guess.cause) > later.map(|guess| guess.cause) { earlier } else { later }
    }
}

pub struct Machine<'a> {
    abstraction: &'a Abstraction<'a>,
    choices: Choices,
    /// Its ranked entries are points of the lines.
    row: Vec<Entry>,
    members: usize,
    actor: usize,
    lines: Vec<Line>,
    /// The elements whose values are known.
    cells: Vec<Cell>,
    /// All locals of the actor.
    locals: Vec<Value>,
    /// Whether the elements that are not known have their initial values.
    is_initial: bool,
    moves_ghost: bool,
    looks_for_errors: bool,
    /// The statement being run.
    span: &'a Span,
    guess: Option<Guess<'a>>,
    /// The first place at which some run so far may have been an error.
    pub possible_error: Option<&'a Span>,
}

impl<'a> Machine<'a> {
    pub fn new(abstraction: &'a Abstraction<'a>) -> Self {
        Self {
            abstraction,
            choices: Choices::default(),
            row: Vec::new(),
            members: 0,
            actor: 0,
            lines: abstraction.numbers.iter().map(|_| Line::default()).collect(),
            cells: Vec::new(),
            locals: vec![Value::Unknown; abstraction.lock.locals.len()],
            is_initial: false,
            moves_ghost: false,
            looks_for_errors: true,
            span: &abstraction.lock.steps[0].span,
            guess: None,
            possible_error: None,
        }
    }

    /// Calls `visit` after each try, with the row that it has led to, if any. It stops once that returns false.
    fn each_way(
        &mut self,
        row: &[Entry],
        run: impl Fn(&mut Self) -> Option<()>,
        mut visit: impl FnMut(Option<(&[Entry], Option<Guess<'a>>)>) -> bool,
    ) {
        self.choices.clear();
        // This must not change between the tries, which repeat each other's choices.
        self.looks_for_errors = self.possible_error.is_none();
        loop {
            self.load(row);
            let is_possible = run(self).and_then(|()| self.store_elements()).is_some();
            if is_possible {
                self.order_row();
            }
            if !visit(is_possible.then_some((&self.row, self.guess))) || !self.choices.advance() {
                return;
            }
        }
    }

    pub fn each_initial_row(&mut self, visit: impl FnMut(Option<(&[Entry], Option<Guess<'a>>)>) -> bool) {
        let abstraction = self.abstraction;
        let mut row = vec![ABSENT; abstraction.layout.start(2)];
        for numbers in abstraction.numbers.iter().flatten() {
            (0..=numbers.high - numbers.low).for_each(|rank| row[numbers.column + rank as usize] = rank);
        }
        if !abstraction.layout.is_ordered[INDEX] {
            row[abstraction.end] = 1;
        }
        self.is_initial = true;
        self.each_way(&row, Self::start, visit);
        self.is_initial = false;
    }

    pub fn each_successor(
        &mut self,
        row: &[Entry],
        actor: usize,
        visit: impl FnMut(Option<(&[Entry], Option<Guess<'a>>)>) -> bool,
    ) {
        self.actor = actor;
        self.each_way(row, Self::step, visit);
    }

    fn load(&mut self, row: &[Entry]) {
        let (abstraction, layout) = (self.abstraction, &self.abstraction.layout);
        self.row.clear();
        self.row.extend_from_slice(row);
        self.members = (row.len() - layout.shared.len()) / layout.own.len();
        (self.guess, self.moves_ghost) = (None, false);
        for (sort, positions) in &abstraction.positions {
            let points = positions.iter().filter_map(|&position| row.get(position)).max().map_or(0, |last| last + 1);
            let numbers = abstraction.numbers[*sort]
                .map_or(0..0, |numbers| row[numbers.column]..row[numbers.column] + numbers.high - numbers.low + 1);
            self.lines[*sort].reset(layout.is_ordered[*sort], points, numbers);
        }
        self.cells.clear();
        for ((member, column), &entry) in layout.columns(self.members).zip(row) {
            if let Content::Element { register, part, subscript } = column.content
                && entry != ABSENT
            {
                self.cells.push(Cell { register, part, key: self.key_of(subscript, member), entry });
            }
        }
    }

    /// The entry that a subscript stands for, in the columns of a process.
    fn key_of(&self, subscript: Subscript, member: Option<usize>) -> Entry {
        match subscript {
            Subscript::None => 0,
            Subscript::Number(number) => number,
            Subscript::Shared(column) => self.row[column],
            Subscript::Own(column) => self.own(member.unwrap_or_default(), column),
        }
    }

    fn own(&self, member: usize, column: usize) -> Entry {
        self.row[self.abstraction.layout.start(member) + column]
    }

    fn set_own(&mut self, member: usize, column: usize, entry: Entry) {
        self.row[self.abstraction.layout.start(member) + column] = entry;
    }

    fn step_of(&self, member: usize) -> &'a Step {
        &self.abstraction.lock.steps[self.own(member, Layout::PLACE) as usize]
    }

    fn stage_of(&self, member: usize) -> Stage {
        Stage::from_repr(self.own(member, Layout::STAGE)).expect("the column holds a stage")
    }

    /// Fills in the elements of the row, whose subscripts may have changed.
    fn store_elements(&mut self) -> Option<()> {
        let abstraction = self.abstraction;
        for (position, (member, column)) in abstraction.layout.columns(self.members).enumerate() {
            if let Content::Element { register, part, subscript } = column.content {
                let key = self.key_of(subscript, member);
                let exists = key != ABSENT && self.has_element(register, key);
                self.row[position] = if exists { self.cell(register, part, key)? } else { ABSENT };
            }
        }
        self.has_room_for_members().then_some(())?;
        self.move_ghost()
    }

    /// Puts the position of each point in place of its number.
    fn order_row(&mut self) {
        let length = self.row.len();
        for (sort, positions) in &self.abstraction.positions {
            for &position in positions.iter().take_while(|&&position| position < length) {
                if self.row[position] != ABSENT {
                    self.row[position] = self.lines[*sort].position(self.row[position]) as Point;
                }
            }
        }
    }

    fn guessed(&mut self, cause: Cause) {
        self.guess = Guess::likelier(self.guess, Some(Guess { cause, span: self.span }));
    }

    /// Chooses n and two processes, and gives them their initial values.
    fn start(&mut self) -> Option<()> {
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

    fn step(&mut self) -> Option<()> {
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
    fn assign(&mut self, local: usize, value: Value) -> Option<()> {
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

    fn kept_local(&self, member: usize, local: usize) -> Value {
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
