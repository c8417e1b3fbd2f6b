//! Infers the sort of each local and of each part of a register.
//!
//! Variables whose values meet share a sort. A wrong guess loses precision and nothing else, since values of
//! different sorts compare either way.

use petgraph::unionfind::UnionFind;

use crate::engine::proof::Sort;
use crate::model::Value;
use crate::model::parametric::intervals::Intervals;
use crate::model::parametric::term::{Operator, Range, Term};
use crate::model::parametric::{Action, Element, End, Parametric};

/// The sort of `i`, of `n`, and of all that meets them or a subscript. Each other ranked sort is one of tickets.
pub const INDEX: usize = 0;

/// A range with more values is ranked.
const MOST_FINITE_VALUES: i64 = 256;
/// Numbers further from 0 are not told apart from their neighbours.
const LARGEST_NUMBER: Value = 8;
const LARGEST_INDEX: Value = 4;

pub struct Sorts {
    pub of_local: Vec<Sort>,
    /// By register and part.
    pub of_part: Vec<Vec<Sort>>,
    /// For each ranked sort, the lowest and the highest of the numbers that its values are compared with.
    pub numbers: Vec<(Value, Value)>,
    /// Each pair of variables of which the first is given the value of the second.
    copies: Vec<(Variable, Variable)>,
    /// Each array with a variable in its subscript.
    subscripts: Vec<(usize, Variable)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Variable {
    /// `i` or `n`.
    Index,
    Local(usize),
    Part(usize, usize),
}

/// What a value is made from.
#[derive(Default)]
struct Sources {
    variables: Vec<Variable>,
    numbers: Vec<Value>,
}

impl Sources {
    fn of(terms: &[&Term]) -> Self {
        let mut sources = Self::default();
        terms.iter().for_each(|term| sources.add(term));
        sources
    }

    fn add(&mut self, term: &Term) {
        let (base, offset) = term.split_offset();
        if offset < 0 {
            // A count that goes down must tell 1 from more, or it need never come back to 0.
            self.numbers.push(1);
        }
        match base {
            Term::Number(number) => self.numbers.push(*number),
            Term::Me | Term::Processes | Term::Subscript => self.variables.push(Variable::Index),
            Term::Local(local) => self.variables.push(Variable::Local(*local)),
            Term::Binary(Operator::Modulo, operands) if operands[1].number().is_some() => {}
            Term::Binary(
                Operator::Add | Operator::Subtract | Operator::Min | Operator::Max | Operator::Modulo,
                parts,
            ) => parts.iter().for_each(|part| self.add(part)),
            Term::If(parts) => parts[1..].iter().for_each(|part| self.add(part)),
            Term::Part(_) | Term::Any(_) | Term::Not(_) | Term::Binary(..) => {}
        }
    }
}

#[derive(Default)]
struct Uses {
    /// Each holds values that meet.
    meetings: Vec<Sources>,
    copies: Vec<(Variable, Variable)>,
    subscripts: Vec<(usize, Variable)>,
}

impl Uses {
    fn of(lock: &Parametric) -> Self {
        let mut uses = Self::default();
        for (number, local) in lock.locals.iter().enumerate() {
            uses.store(Variable::Local(number), Some(&local.initial));
        }
        for (number, register) in lock.registers.iter().enumerate() {
            for (part, declared) in register.parts.iter().enumerate() {
                uses.store(Variable::Part(number, part), declared.initial.as_ref());
            }
        }
        for action in lock.actions() {
            uses.action(action, lock);
        }
        for block in lock.steps.iter().flat_map(|step| step.body.blocks()) {
            if let End::Branch { condition, .. } = &block.end {
                uses.comparisons(condition);
            }
        }
        uses
    }

    fn action(&mut self, action: &Action, lock: &Parametric) {
        action.operands().into_iter().for_each(|operand| self.comparisons(operand));
        match action {
            Action::Assign { local, value } => self.store(Variable::Local(*local), value.as_ref()),
            Action::Read { element, into } => {
                self.subscript(element, lock);
                for (part, &local) in into.iter().enumerate() {
                    let variables = vec![Variable::Part(element.register, part)];
                    self.copy(Variable::Local(local), Sources { variables, numbers: Vec::new() });
                }
            }
            Action::Write { element, parts } => {
                self.subscript(element, lock);
                for (part, value) in parts.iter().enumerate() {
                    self.store(Variable::Part(element.register, part), value.as_ref());
                }
            }
            Action::Expect(_) => {}
        }
    }

    fn store(&mut self, target: Variable, value: Option<&Term>) {
        self.copy(target, Sources::of(value.as_slice()));
    }

    fn copy(&mut self, target: Variable, mut sources: Sources) {
        self.copies.extend(sources.variables.iter().map(|&source| (target, source)));
        sources.variables.push(target);
        self.meetings.push(sources);
    }

    fn subscript(&mut self, element: &Element, lock: &Parametric) {
        if let ([subscript], [range]) = (&element.subscripts[..], &lock.registers[element.register].dimensions[..])
            && range.constant().is_none()
        {
            let sources = Sources::of(&[subscript, &Term::Me]);
            self.subscripts.extend(sources.variables.iter().map(|&variable| (element.register, variable)));
            self.meetings.push(sources);
        }
    }

    fn comparisons(&mut self, term: &Term) {
        for part in term.walk() {
            if let Term::Binary(operator, operands) = part
                && (operator.compares() || matches!(operator, Operator::Min | Operator::Max))
            {
                self.meetings.push(Sources::of(&[&operands[0], &operands[1]]));
            }
        }
    }
}

impl Sorts {
    pub fn of(lock: &Parametric) -> Self {
        let (known, uses) = (Intervals::of(lock), Uses::of(lock));
        let locals = (0..lock.locals.len()).map(Variable::Local);
        let parts_of =
            |register: usize| (0..lock.registers[register].parts.len()).map(move |part| Variable::Part(register, part));
        let all: Vec<Variable> =
            locals.clone().chain((0..lock.registers.len()).flat_map(parts_of)).chain([Variable::Index]).collect();
        let node = |variable: Variable| match variable {
            Variable::Local(local) => local,
            _ => all.iter().rposition(|&other| other == variable).unwrap_or_default(),
        };
        let finite = |variable: Variable| match variable {
            Variable::Index => None,
            Variable::Local(local) => finite(&known, &lock.locals[local].range),
            Variable::Part(register, part) => finite(&known, &lock.registers[register].parts[part].range),
        };
        let ranked = |sources: &Sources| -> Vec<usize> {
            sources
                .variables
                .iter()
                .filter(|&&variable| finite(variable).is_none())
                .map(|&variable| node(variable))
                .collect()
        };
        let mut classes = UnionFind::new(all.len());
        for meeting in &uses.meetings {
            for pair in ranked(meeting).windows(2) {
                classes.union(pair[0], pair[1]);
            }
        }
        let mut roots = vec![classes.find(node(Variable::Index))];
        let mut sort = |variable: Variable| {
            finite(variable).unwrap_or_else(|| {
                let root = classes.find(node(variable));
                if !roots.contains(&root) {
                    roots.push(root);
                }
                Sort::Ranked(roots.iter().position(|&other| other == root).unwrap_or_default())
            })
        };
        let of_local = locals.map(&mut sort).collect();
        let of_part = (0..lock.registers.len()).map(|register| parts_of(register).map(&mut sort).collect()).collect();
        let numbers_of = |root: &usize| {
            let meets = |meeting: &&Sources| ranked(meeting).first().is_some_and(|&node| classes.find(node) == *root);
            let numbers = uses.meetings.iter().filter(meets).flat_map(|meeting| meeting.numbers.iter().copied());
            let near = numbers.filter(|number| (-LARGEST_NUMBER..=LARGEST_NUMBER).contains(number));
            near.fold((0, 0), |(low, high), number| (number.min(low), number.max(high)))
        };
        let mut numbers: Vec<(Value, Value)> = roots.iter().map(numbers_of).collect();
        // Where n is small, each process can have a number of its own.
        let highest = lock.most.filter(|&most| most <= LARGEST_INDEX).unwrap_or(numbers[INDEX].1);
        numbers[INDEX] = (lock.first - 1, highest.min(LARGEST_INDEX) + lock.first);
        numbers.push((0, LARGEST_NUMBER));
        Self { of_local, of_part, numbers, copies: uses.copies, subscripts: uses.subscripts }
    }

    /// The sort of a count that goes with a register. Beside a finite one it is the last, which no variable has.
    pub fn of_count(&self, register: usize) -> Sort {
        match self.of_part[register][0] {
            Sort::Finite { .. } => Sort::Ranked(self.numbers.len() - 1),
            ranked => ranked,
        }
    }

    /// The variables whose values may come to be a subscript of an array.
    pub fn pointers_into(&self, register: usize) -> Vec<Variable> {
        let mut found = Vec::new();
        let mut pending: Vec<Variable> = targets(&self.subscripts, register).collect();
        while let Some(variable) = pending.pop() {
            if variable != Variable::Index && !found.contains(&variable) {
                found.push(variable);
                pending.extend(targets(&self.copies, variable));
            }
        }
        found
    }
}

fn targets<T: PartialEq>(pairs: &[(T, Variable)], from: T) -> impl Iterator<Item = Variable> {
    pairs.iter().filter(move |(first, _)| *first == from).map(|(_, second)| *second)
}

/// The sort of a range that has a few values, the same for every n.
pub fn finite(known: &Intervals, range: &Range) -> Option<Sort> {
    let interval = known.of_range(range);
    let (low, high) = (interval.low?, interval.high?);
    let is_small = low.slope == 0 && high.slope == 0 && (0..MOST_FINITE_VALUES).contains(&(high.offset - low.offset));
    is_small.then_some(Sort::Finite { low: low.offset, high: high.offset })
}
