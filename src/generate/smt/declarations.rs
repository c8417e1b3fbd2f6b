//! The conditions that a certificate defines beside its variables: their ranges, and that of the ghost.

use std::collections::BTreeSet;

use super::symbols::{Symbols, source_line};
use super::terms::Printer;
use crate::engine::proof::Content;
use crate::model::parametric::term::Term;

/// A local that some place needs, or that the views have a column for.
pub struct Carried {
    pub name: String,
    /// The places that need it.
    pub places: Vec<usize>,
    /// That the local of the process `x` is in its range, before the step and after it.
    pub in_range: [String; 2],
}

pub struct Array {
    pub name: String,
    /// That it has the element `x`.
    pub has: String,
}

/// The condition that defines the ghost.
pub struct Ghost {
    pub is_highest: bool,
    pub line: String,
    /// Its value if no process meets it.
    pub none: String,
    /// That the process `x` meets it, before the step and after it.
    pub meets: [String; 2],
}

impl Symbols<'_> {
    pub fn arrays(&self) -> Vec<Array> {
        let array = |register: usize| {
            let has = Printer::new(self, "i").within("x", self.lock.registers[register].dimensions.first()?);
            Some(Array { name: self.register(register).to_owned(), has })
        };
        self.kept().filter_map(array).collect()
    }

    pub fn carried(&self) -> Vec<Carried> {
        let steps = &self.lock.steps;
        let carried = |local: usize| {
            let (name, range) = (self.locals[local].clone(), &self.lock.locals[local].range);
            let in_range =
                ["of", "after"].map(|when| Printer::new(self, "x").within(&format!("({name}.{when} x)"), range));
            let places = (0..steps.len()).filter(|&place| steps[place].live.contains(&local)).collect();
            Carried { name, places, in_range }
        };
        let live = steps.iter().flat_map(|step| step.live.iter().copied());
        let in_views = self.layout.own.iter().filter_map(|column| match column.content {
            Content::Local(local) => Some(local),
            _ => None,
        });
        live.chain(in_views).collect::<BTreeSet<usize>>().into_iter().map(carried).collect()
    }

    pub fn ghost(&self) -> Option<Ghost> {
        let ghost = self.layout.ghost?;
        let awaited = &self.lock.awaited[ghost.awaited];
        let meets = ["", ".next"].map(|when| {
            let parts = 0..self.lock.registers[awaited.register].parts.len();
            let parts = parts.map(|part| format!("(select {}{when} x)", self.part(awaited.register, part)));
            Printer::new(self, "x").with_parts(parts.collect()).truth(&awaited.condition)
        });
        let none =
            if ghost.is_highest { Term::Number(self.lock.first - 1) } else { Term::Processes.plus(self.lock.first) };
        let none = Printer::new(self, "x").number(&none);
        Some(Ghost { none, is_highest: ghost.is_highest, line: source_line(&awaited.span), meets })
    }
}
