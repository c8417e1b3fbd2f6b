//! The state of a lock as a certificate names it.

use std::cell::Cell;

use crate::engine::proof::Layout;
use crate::generate::names::{LONGEST, Unique, comment, identifier};
use crate::language::Span;
use crate::model::parametric::{LocalKind, Parametric, Strength};

pub struct Symbols<'a> {
    pub lock: &'a Parametric,
    pub layout: &'a Layout,
    registers: Vec<String>,
    pub locals: Vec<String>,
    /// How many constants for any value have been handed out.
    pub choices: Cell<usize>,
    pub uses_wrap: Cell<bool>,
}

/// A part of a register that is kept.
pub struct Stored {
    pub name: String,
    pub sort: &'static str,
    pub strength: &'static str,
}

impl<'a> Symbols<'a> {
    pub fn new(lock: &'a Parametric, layout: &'a Layout) -> Self {
        let mut unique = Unique::default();
        let mut claim = |prefix: &str, name: &str| unique.claim(&format!("{prefix}_{:.LONGEST$}", identifier(name)));
        let registers = lock.registers.iter().map(|register| claim("r", &register.name)).collect();
        // The user's locals have the first pick of names.
        let mut order: Vec<usize> = (0..lock.locals.len()).collect();
        order.sort_by_key(|&local| lock.locals[local].kind == LocalKind::Scratch);
        let mut locals = vec![String::new(); order.len()];
        order.into_iter().for_each(|local| locals[local] = claim("v", &lock.locals[local].name));
        Self { lock, layout, registers, locals, choices: Cell::new(0), uses_wrap: Cell::new(false) }
    }

    pub fn register(&self, register: usize) -> &str {
        &self.registers[register]
    }

    pub fn part(&self, register: usize, part: usize) -> String {
        match self.lock.registers[register].parts.len() {
            1 => self.registers[register].clone(),
            _ => format!("{}.{}", self.registers[register], part + 1),
        }
    }

    /// The steps cannot say what becomes of a register with an obstacle, whatever the proof claims.
    pub fn kept_parts(&self, register: usize) -> &[usize] {
        if self.lock.registers[register].obstacle.is_some() { &[] } else { &self.layout.kept_parts[register] }
    }

    pub fn kept(&self) -> impl Iterator<Item = usize> {
        (0..self.registers.len()).filter(|&register| !self.kept_parts(register).is_empty())
    }

    pub fn is_array(&self, register: usize) -> bool {
        !self.lock.registers[register].dimensions.is_empty()
    }

    /// Whether a write to it has a start and a finish.
    pub fn takes_time(&self, register: usize) -> bool {
        !self.kept_parts(register).is_empty() && self.lock.registers[register].strength != Strength::Atomic
    }

    pub fn forgotten(&self) -> Vec<String> {
        let declared = self.lock.registers.iter().enumerate().filter(|(_, register)| !register.is_hidden);
        let parts = declared.flat_map(|(number, register)| (0..register.parts.len()).map(move |part| (number, part)));
        let forgotten = parts.filter(|(register, part)| !self.kept_parts(*register).contains(part));
        forgotten.map(|(register, part)| self.part(register, part)).collect()
    }

    pub fn stored(&self) -> Vec<Stored> {
        let stored = |register: usize, part: usize| Stored {
            name: self.part(register, part),
            sort: if self.is_array(register) { "(Array Int Int)" } else { "Int" },
            strength: match self.lock.registers[register].strength {
                Strength::Safe => "safe",
                Strength::Regular => "regular",
                Strength::Atomic => "atomic",
            },
        };
        self.kept()
            .flat_map(|register| self.kept_parts(register).iter().map(move |&part| stored(register, part)))
            .collect()
    }

    /// "reads r_busy, line 17: await not busy[j]".
    pub fn place(&self, place: usize) -> String {
        let step = &self.lock.steps[place];
        let does = match (step.plain_read(), step.plain_write()) {
            _ if self.lock.ready == Some(place) => return "is ready to enter".to_owned(),
            (Some(element), _) => format!("reads {}", self.registers[element.register]),
            (_, Some((element, _))) => format!("writes {}", self.registers[element.register]),
            _ if place == 0 => "starts".to_owned(),
            _ => "goes on".to_owned(),
        };
        format!("{does}, {}", source_line(&step.span))
    }

    pub fn reader(&self) -> Option<&String> {
        self.lock.reader.map(|reader| &self.locals[reader])
    }
}

/// "line 12: await not busy[j]".
pub fn source_line(span: &Span) -> String {
    format!("line {}: {:.100}", span.line(), comment(span.line_code()))
}
