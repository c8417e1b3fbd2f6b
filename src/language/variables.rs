//! Parses what follows `shared` and `local`: names, dimensions, types and initial values.

use super::ast::{Dimension, ExprKind, Name, Range, Semaphore, Type, Variable};
use super::cursor::{Parsed, Parser};
use super::lexer::Kind;
use super::{Diagnostic, hints};

impl Parser {
    /// One name or several, with one type and one initial value.
    pub fn variables(&mut self) -> Parsed<Vec<Variable>> {
        let mut names = vec![self.name_with_dimensions()?];
        while self.eat(",") {
            self.skip_newlines();
            names.push(self.name_with_dimensions()?);
        }
        let help = match self.peek().kind {
            Kind::Word => {
                format!("the type comes after the name, as in `{}: 0..n-1`; {}", self.peek().span.text(), hints::TYPES)
            }
            _ => format!("give it a type, as in `{0}: bool` or `{0}: 0..n-1`", names[0].0.text),
        };
        self.expect(":", &help)?;
        let parts =
            if self.at_tuple() && self.eat("(") { self.list(Self::scalar_type)? } else { vec![self.scalar_type()?] };
        let initial = if self.eat("=") || self.eat(":=") { Some(self.value()?) } else { None };
        let variable =
            |(name, dimensions)| Variable { name, dimensions, parts: parts.clone(), initial: initial.clone() };
        Ok(names.into_iter().map(variable).collect())
    }

    fn name_with_dimensions(&mut self) -> Parsed<(Name, Vec<Dimension>)> {
        let name = self.new_name()?;
        let mut dimensions = Vec::new();
        while self.eat("[") {
            dimensions.push(self.dimension()?);
        }
        Ok((name, dimensions))
    }

    /// What follows a `[`, up to and including the `]`.
    pub fn dimension(&mut self) -> Parsed<Dimension> {
        let index = if self.sees(1, "in") { Some(self.new_name()?) } else { None };
        self.eat("in");
        let range = self.range()?;
        self.expect("]", "give each dimension its own brackets, as in `flag[0..n-1][0..1]`")?;
        Ok(Dimension { index, range })
    }

    fn scalar_type(&mut self) -> Parsed<Type> {
        let start = self.peek().span.clone();
        if self.eat("bool") {
            let (low, high) = (self.node(&start, ExprKind::Truth(false))?, self.node(&start, ExprKind::Truth(true))?);
            return Ok(Type::Range(Range { low, high }));
        }
        if self.eat("{") {
            return self.enumeration();
        }
        let semaphore = |kind: Semaphore, is_binary: bool| Type::Semaphore { kind, is_binary };
        let named: [(&[&str], Type); 12] = [
            (&["nat"], Type::Nat),
            (&["u8"], Type::Word { bits: 8 }),
            (&["u16"], Type::Word { bits: 16 }),
            (&["u32"], Type::Word { bits: 32 }),
            (&["semaphore"], semaphore(Semaphore::Weak, false)),
            (&["fifo", "semaphore"], semaphore(Semaphore::Fifo, false)),
            (&["busy", "semaphore"], semaphore(Semaphore::Busy, false)),
            (&["binary", "semaphore"], semaphore(Semaphore::Weak, true)),
            (&["binary", "fifo", "semaphore"], semaphore(Semaphore::Fifo, true)),
            (&["fifo", "binary", "semaphore"], semaphore(Semaphore::Fifo, true)),
            (&["binary", "busy", "semaphore"], semaphore(Semaphore::Busy, true)),
            (&["busy", "binary", "semaphore"], semaphore(Semaphore::Busy, true)),
        ];
        for (words, named) in named {
            // `nat..3` is still a range, from a constant of that name.
            if self.ends_type(words.len()) && words.iter().enumerate().all(|(distance, word)| self.sees(distance, word))
            {
                words.iter().for_each(|_| drop(self.advance()));
                return Ok(named);
            }
        }
        let is_pointer =
            ["*", "&", "^"].iter().any(|symbol| self.at(symbol) || self.sees(1, symbol) && self.ends_type(2));
        if is_pointer
            || ["struct", "record", "pointer", "ref"].iter().any(|word| self.at(word) && !self.is_declared(word))
        {
            return Err(Diagnostic::at(&start, "this is not a type of this language").help(hints::NO_POINTERS));
        }
        if self.peek().kind == Kind::Word && self.ends_type(1) && !self.is_declared(start.text()) {
            let otherwise = || format!("{}; {}", hints::TYPES, hints::NO_POINTERS);
            return Err(Diagnostic::at(&start, format!("there is no type `{}`", start.text()))
                .help(hints::for_type(start.text()).map_or_else(otherwise, str::to_owned)));
        }
        self.range().map(Type::Range).map_err(|error| error.help(hints::TYPES))
    }

    fn ends_type(&self, distance: usize) -> bool {
        self.ends_statement(distance) || ["=", ":=", ",", ")"].iter().any(|symbol| self.sees(distance, symbol))
    }

    fn enumeration(&mut self) -> Parsed<Type> {
        let mut names = Vec::new();
        loop {
            self.skip_newlines();
            names.push(self.new_name().map_err(|error| error.help("an enumeration lists names: `{idle, busy}`"))?);
            if self.at(":") {
                return Err(Diagnostic::at(&self.peek().span, "an enumeration has no fields").help(hints::NO_POINTERS));
            }
            if !self.eat_on_any_line(",") {
                self.skip_newlines();
                self.expect("}", "separate the names with `,` and close the brace")?;
                return Ok(Type::Enumeration(names));
            }
        }
    }
}
