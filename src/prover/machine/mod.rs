//! Runs a step on a row of two or three processes, in every way that the states with that row allow.
//!
//! A function that returns nothing has found that no state and no step fits the choices made.

mod census;
mod ghost;
mod registers;
mod steps;
mod values;

use super::abstraction::Abstraction;
use super::choices::Choices;
use super::guess::{Cause, Guess};
use super::line::{Line, Point};
use super::sorts::INDEX;
use crate::engine::proof::{ABSENT, Content, Entry, Layout, Stage, Subscript};
use crate::language::Span;
use crate::model::parametric::Step;
use registers::Cell;
use values::Value;

/// The row that one try has led to, if any, and what it had to guess.
pub type Tried<'row, 'a> = Option<(&'row [Entry], Option<Guess<'a>>)>;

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

    /// Calls `visit` after each try, until that returns false.
    fn each_way(
        &mut self,
        row: &[Entry],
        run: impl Fn(&mut Self) -> Option<()>,
        mut visit: impl FnMut(Tried<'_, 'a>) -> bool,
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

    pub fn each_initial_row(&mut self, visit: impl FnMut(Tried<'_, 'a>) -> bool) {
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

    pub fn each_successor(&mut self, row: &[Entry], actor: usize, visit: impl FnMut(Tried<'_, 'a>) -> bool) {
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
        &self.abstraction.lock.steps[self.abstraction.layout.place(&self.row, member)]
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
}
