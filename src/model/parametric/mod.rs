//! A lock whose params have their values and whose number of processes is left open. The prover and the
//! certificates both start from it.
//!
//! It has every run of the lock that is free of errors, for every n, and some more:
//! - what linear arithmetic cannot say is any value, and so is an element of a local array;
//! - every semaphore is a busy one, whose `signal` and next `wait` do what a hand-over does;
//! - a `futex_wait` may return at any time, and a `futex_wake` gives any number;
//! - every `await` spins;
//! - a step that would loop ends where it comes round, so that others may move in between.

mod build;
mod declarations;
mod inline;
pub mod intervals;
mod live_locals;
mod ranges;
mod steps;
mod strengths;
pub mod term;

use super::Value;
use crate::language::Span;
use term::{Range, Term};

#[derive(Debug, Clone)]
pub struct Parametric {
    pub title: String,
    /// Each param with its value.
    pub settings: Vec<(String, String)>,
    /// The numbers of processes that it allows.
    pub least: Value,
    pub most: Option<Value>,
    /// The number of the first process. It is 1 if the lock's arrays run from 1 to n, and else 0.
    pub first: Value,
    /// One for each `shared` declaration.
    pub registers: Vec<Register>,
    pub locals: Vec<Local>,
    /// A process rests at a *place*, which is the number of its next step. It starts at place 0.
    pub steps: Vec<Step>,
    /// The place at which a process is ready to enter, if the code leads there.
    pub ready: Option<usize>,
    /// The local that is 1 in a round that has passed `reader`.
    pub reader: Option<usize>,
    /// How many may be inside together, unless that is 1, and where it says so.
    pub capacity: Option<(Term, Span)>,
    pub awaited: Vec<Awaited>,
    /// A declaration or a helper that may be an error for some n.
    pub possible_error: Option<Span>,
}

/// A register, or an array of them.
#[derive(Debug, Clone)]
pub struct Register {
    pub name: String,
    pub dimensions: Vec<Range>,
    /// One, or one for each part of a tuple.
    pub parts: Vec<Part>,
    /// That of its weakest element.
    pub strength: Strength,
    pub is_semaphore: bool,
    /// The user did not declare it, and no step uses it.
    pub is_hidden: bool,
    /// Why it must be forgotten, as the rest of a sentence about it.
    pub obstacle: Option<&'static str>,
}

#[derive(Debug, Clone)]
pub struct Part {
    pub range: Range,
    /// `None` is any. In an array it may use `Term::Subscript`.
    pub initial: Option<Term>,
}

/// Each has all the behaviours of those after it. An atomic access is taken at the moment of its effect, which makes
/// it an instant one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Strength {
    Safe,
    Regular,
    Atomic,
}

#[derive(Debug, Clone)]
pub struct Local {
    pub name: String,
    pub kind: LocalKind,
    pub range: Range,
    pub initial: Term,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LocalKind {
    Declared,
    /// No step reads or writes it.
    Array,
    /// It has a range, but the user did not declare it.
    Hidden,
    /// Nothing checks its range, which is only what `intervals` has inferred.
    Scratch,
}

#[derive(Debug, Clone)]
pub struct Step {
    /// The instruction of the program at which it starts.
    pub instruction: usize,
    pub span: Span,
    /// Whether it starts with a read or a write that is no part of an atomic step. Only such an access can overlap
    /// another, and a step has no second one.
    pub is_plain_access: bool,
    /// Whether it is the rest of an atomic step that was cut.
    pub resumes_atomic_step: bool,
    pub body: Block,
    /// The locals whose values it or a later step may use.
    pub live: Vec<usize>,
}

#[derive(Debug, Clone)]
pub struct Block {
    pub statements: Vec<Statement>,
    pub end: End,
}

#[derive(Debug, Clone)]
pub enum End {
    Rest(usize),
    /// The step cannot be taken this way: it is an error, or a `wait` that finds the count 0.
    Impossible,
    Branch {
        condition: Term,
        span: Span,
        then: Box<Block>,
        otherwise: Box<Block>,
    },
}

#[derive(Debug, Clone)]
pub struct Statement {
    pub action: Action,
    pub span: Span,
}

/// A value or a subscript outside its range is an error, so such a step is not taken. `None` is any value.
#[derive(Debug, Clone)]
pub enum Action {
    Assign {
        local: usize,
        value: Option<Term>,
    },
    /// Each part goes to a local.
    Read {
        element: Element,
        into: Vec<usize>,
    },
    Write {
        element: Element,
        parts: Vec<Option<Term>>,
    },
    /// The description has an error here unless this is true. It changes no run.
    Expect(Term),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Element {
    pub register: usize,
    pub subscripts: Vec<Term>,
}

/// The condition of an `await exists j in 0..n-1: ...` that looks at one array, and only at its element `j`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Awaited {
    pub register: usize,
    /// Of `Term::Part`s.
    pub condition: Term,
    pub span: Span,
}

impl Block {
    /// This block and all within it.
    pub fn blocks(&self) -> Vec<&Block> {
        let mut all = vec![self];
        let mut next = 0;
        while let Some(&block) = all.get(next) {
            if let End::Branch { then, otherwise, .. } = &block.end {
                all.extend([&**then, &**otherwise]);
            }
            next += 1;
        }
        all
    }
}

impl Action {
    /// The terms on which its effect depends.
    pub fn operands(&self) -> Vec<&Term> {
        match self {
            Self::Assign { value, .. } => value.iter().collect(),
            Self::Read { element, .. } => element.subscripts.iter().collect(),
            Self::Write { element, parts } => element.subscripts.iter().chain(parts.iter().flatten()).collect(),
            Self::Expect(_) => Vec::new(),
        }
    }
}

impl Step {
    pub fn actions(&self) -> impl Iterator<Item = &Action> {
        self.body.blocks().into_iter().flat_map(|block| &block.statements).map(|statement| &statement.action)
    }

    fn plain_access(&self) -> Option<&Action> {
        let mut actions = self.body.statements.iter().map(|statement| &statement.action);
        actions.find(|action| !matches!(action, Action::Expect(_))).filter(|_| self.is_plain_access)
    }

    pub fn plain_read(&self) -> Option<&Element> {
        if let Action::Read { element, .. } = self.plain_access()? { Some(element) } else { None }
    }

    pub fn plain_write(&self) -> Option<(&Element, &[Option<Term>])> {
        if let Action::Write { element, parts } = self.plain_access()? { Some((element, parts)) } else { None }
    }
}

impl Parametric {
    pub fn actions(&self) -> impl Iterator<Item = &Action> {
        self.steps.iter().flat_map(Step::actions)
    }

    pub fn processes(&self) -> Range {
        Range::of_processes(self.first)
    }

    /// The numbers of the processes, and one more at either end.
    pub fn around_processes(&self) -> Range {
        Range::between(Term::Number(self.first - 1), Term::Processes.plus(self.first))
    }

    /// The capacity, where it is a number above 1.
    pub fn fixed_capacity(&self) -> Option<Value> {
        self.capacity.as_ref()?.0.number()
    }

    /// Whether it is an array of which a process writes only its own element.
    pub fn is_owned(&self, register: usize) -> bool {
        let is_foreign_write = |action: &Action| matches!(action, Action::Write { element, .. } if element.register == register && element.subscripts != [Term::Me]);
        self.registers[register].dimensions.len() == 1 && !self.actions().any(is_foreign_write)
    }
}
