//! The steps of the process `i`, each as a formula that follows the code line by line.
//!
//! An assignment is a `let` that gives a name its new value, and a range that must be kept is an `and`.

use super::symbols::{Symbols, source_line};
use super::terms::{Printer, all};
use crate::engine::proof::{Content, Layout, Stage, Subscript};
use crate::language::Span;
use crate::model::parametric::term::Term;
use crate::model::parametric::{Action, Block, Element, End, LocalKind, Step, Strength};

/// A step, or one stage of a write that takes time.
pub struct Transition {
    pub about: String,
    pub place: usize,
    pub stage: Option<Stage>,
    pub choices: Vec<String>,
    pub lines: Vec<String>,
    /// The processes that it depends on, whose views with the others are assumed.
    pub outsiders: Vec<&'static str>,
}

/// When the process `writer` is writing an element of a register.
pub struct Overlap {
    pub register: String,
    /// The subscript, if it has one, and for a regular register the value.
    pub parameters: Vec<String>,
    pub choices: Vec<String>,
    /// One for each place with a write to it.
    pub cases: Vec<String>,
}

pub fn overlaps(symbols: &Symbols) -> Vec<Overlap> {
    let overlap = |register: usize| {
        let is_regular = symbols.lock.registers[register].strength == Strength::Regular;
        let values = || {
            symbols
                .kept_parts(register)
                .iter()
                .filter(move |_| is_regular)
                .map(|&part| (part, format!("value.{}", part + 1)))
        };
        let (mut printer, mut cases) = (Printer::new(symbols, "writer"), Vec::new());
        for (place, step) in symbols.lock.steps.iter().enumerate() {
            let Some((element, parts)) = step.plain_write().filter(|(element, _)| element.register == register) else {
                continue;
            };
            let mut facts = vec![format!("(= (place.of writer) {place})")];
            facts.extend(element.subscripts.iter().map(|subscript| format!("(= at {})", printer.number(subscript))));
            for (part, value) in values() {
                facts.extend(parts[part].as_ref().map(|written| format!("(= {value} {})", printer.number(written))));
            }
            facts.append(&mut printer.facts);
            cases.push(all(facts));
        }
        let subscript = symbols.is_array(register).then(|| "at".to_owned());
        let parameters = subscript.into_iter().chain(values().map(|(_, value)| value)).collect();
        Overlap { register: symbols.register(register).to_owned(), parameters, choices: printer.choices, cases }
    };
    symbols.kept().filter(|&register| symbols.takes_time(register)).map(overlap).collect()
}

pub fn transitions(symbols: &Symbols) -> Vec<Transition> {
    let mut transitions = Vec::new();
    for (place, step) in symbols.lock.steps.iter().enumerate() {
        let mut add = |what: &str, stage: Option<Stage>, write: &dyn Fn(&mut Writer)| {
            let mut writer = Writer::new(symbols, step, stage);
            write(&mut writer);
            let about = format!("{what} at line {}", step.span.line());
            let Writer { printer, lines, outsiders, .. } = writer;
            transitions.push(Transition { about, place, stage, choices: printer.choices, lines, outsiders });
        };
        let whole = |writer: &mut Writer| writer.block(&step.body);
        let Some((element, parts)) = step.plain_write().filter(|(element, _)| symbols.takes_time(element.register))
        else {
            add("the step", None, &whole);
            continue;
        };
        add("the start of the write", Some(Stage::NotWriting), &|writer| writer.rest(place, Stage::Writing));
        if symbols.lock.registers[element.register].strength == Strength::Regular {
            add("the effect of the write", Some(Stage::Writing), &|writer| {
                writer.write(element, parts);
                writer.rest(place, Stage::Stored);
            });
            add("the finish of the write", Some(Stage::Stored), &whole);
            continue;
        }
        add("the finish of the write", Some(Stage::Writing), &whole);
        // Only its owner writes an element, and one process makes one write at a time.
        if !symbols.lock.is_owned(element.register) {
            add("an overlap with the write", Some(Stage::Writing), &|writer| {
                let subscript = writer.subscript(element);
                let overlaps = writer.overlap(element.register, subscript, Vec::new());
                writer.require(overlaps);
                writer.rest(place, Stage::Overlapped);
            });
            add("the finish of the overlapped write", Some(Stage::Overlapped), &whole);
        }
    }
    transitions
}

struct Writer<'a> {
    symbols: &'a Symbols<'a>,
    step: &'a Step,
    stage: Option<Stage>,
    printer: Printer<'a>,
    lines: Vec<String>,
    outsiders: Vec<&'static str>,
    /// How many branches the next line is in, and how many brackets are open in the innermost.
    depth: usize,
    open: usize,
    /// The last line of the description that was quoted on the way here.
    quoted: String,
}

impl<'a> Writer<'a> {
    fn new(symbols: &'a Symbols<'a>, step: &'a Step, stage: Option<Stage>) -> Self {
        let (printer, lines, outsiders) = (Printer::within_step(symbols), Vec::new(), Vec::new());
        Self { symbols, step, stage, printer, lines, outsiders, depth: 0, open: 0, quoted: source_line(&step.span) }
    }

    fn line(&mut self, text: String) {
        self.lines.push(format!("{}{text}", "  ".repeat(self.depth)));
    }

    /// A line whose bracket stays open for the rest of the branch.
    fn open(&mut self, text: String) {
        let facts = all(std::mem::take(&mut self.printer.facts));
        self.require(facts);
        self.line(text);
        self.open += 1;
    }

    fn close(&mut self) {
        let brackets = ")".repeat(std::mem::take(&mut self.open));
        self.lines.last_mut().into_iter().for_each(|last| last.push_str(&brackets));
    }

    fn require(&mut self, condition: String) {
        if condition != "true" {
            self.open(format!("(and {condition}"));
        }
    }

    fn bind(&mut self, name: &str, value: &str) {
        self.open(format!("(let (({name} {value}))"));
    }

    fn quote(&mut self, span: &Span) {
        let line = source_line(span);
        if line != self.quoted {
            self.line(format!("; {line}"));
            self.quoted = line;
        }
    }

    fn block(&mut self, block: &Block) {
        for statement in block.statements.iter().filter(|statement| !matches!(statement.action, Action::Expect(_))) {
            self.quote(&statement.span);
            match &statement.action {
                Action::Assign { local, value } => self.assign(*local, value.as_ref()),
                Action::Read { element, into } => self.read(element, into),
                Action::Write { .. } if self.stage == Some(Stage::Stored) => {}
                Action::Write { element, parts } => self.write(element, parts),
                Action::Expect(_) => {}
            }
        }
        match &block.end {
            End::Rest(place) => self.rest(*place, Stage::NotWriting),
            End::Impossible => {
                self.line("false".to_owned());
                self.close();
            }
            End::Branch { condition, span, then, otherwise } => {
                self.quote(span);
                let condition = self.printer.truth(condition);
                self.open(format!("(ite {condition}"));
                let (open, quoted) = (std::mem::take(&mut self.open), self.quoted.clone());
                self.depth += 1;
                self.block(then);
                self.quoted = quoted;
                self.block(otherwise);
                (self.depth, self.open) = (self.depth - 1, open);
                self.close();
            }
        }
    }

    /// A local that the place does not need is left free.
    fn rest(&mut self, place: usize, stage: Stage) {
        let symbols = self.symbols;
        let mut registers: String = symbols.stored().iter().map(|stored| format!(" {}", stored.name)).collect();
        registers.extend(symbols.layout.census.map(|_| " counted"));
        let locals =
            symbols.lock.steps[place].live.iter().map(|&local| format!("(= {0}.next {0})", symbols.locals[local]));
        self.line(all([format!("(rests {place} {stage}{registers})")].into_iter().chain(locals).collect()));
        self.close();
    }

    fn assign(&mut self, local: usize, value: Option<&Term>) {
        let (name, declared) = (&self.symbols.locals[local], &self.symbols.lock.locals[local]);
        let value = self.printer.number_or_choice(value);
        self.bind(name, &value);
        // The range of a scratch local is only claimed, so it is not assumed here.
        if declared.kind != LocalKind::Scratch {
            let in_range = self.printer.within(name, &declared.range);
            self.require(in_range);
        }
    }

    /// The subscript of an access, which its array must have.
    fn subscript(&mut self, element: &Element) -> Option<String> {
        let subscript = self.printer.number(element.subscripts.first()?);
        self.require(format!("({}.has {subscript})", self.symbols.register(element.register)));
        Some(subscript)
    }

    fn read(&mut self, element: &Element, into: &[usize]) {
        let (symbols, register) = (self.symbols, element.register);
        let kept = symbols.kept_parts(register);
        let subscript = if kept.is_empty() { None } else { self.subscript(element) };
        if let Some(subscript) =
            subscript.as_ref().filter(|_| self.step.is_plain_access && symbols.layout.is_witnessed[register])
        {
            self.require(format!("(= owner {subscript})"));
            self.outsiders.push("owner");
        }
        let may_overlap = self.step.is_plain_access && symbols.takes_time(register);
        let mut is_stored = Vec::new();
        for (part, &local) in into.iter().enumerate() {
            let (name, array) = (&symbols.locals[local], symbols.part(register, part));
            let stored = subscript.as_ref().map_or(array.clone(), |subscript| format!("(select {array} {subscript})"));
            let value = if kept.contains(&part) && !may_overlap { stored.clone() } else { self.printer.choice() };
            self.bind(name, &value);
            let in_range = self.printer.within(name, &symbols.lock.registers[register].parts[part].range);
            self.require(in_range);
            is_stored.extend(kept.contains(&part).then(|| format!("(= {name} {stored})")));
        }
        if may_overlap {
            let is_regular = symbols.lock.registers[register].strength == Strength::Regular;
            let values = kept.iter().filter(|_| is_regular).map(|&part| symbols.locals[into[part]].clone());
            let overlaps = self.overlap(register, subscript, values.collect());
            self.require(format!("(or {} {overlaps})", all(is_stored)));
        }
    }

    /// That `writer` is writing the element, and these values if there are any.
    fn overlap(&mut self, register: usize, subscript: Option<String>, values: Vec<String>) -> String {
        // Where the proof does without the writer's views, leaving them out saves the solver much time.
        let is_of_its_owner = |content: Content| match content {
            Content::Element { register: array, subscript, .. } if array == register => {
                subscript == Subscript::Own(Layout::ME)
            }
            _ => true,
        };
        if !self.symbols.lock.is_owned(register)
            || !self.symbols.layout.columns(1).all(|(_, column)| is_of_its_owner(column.content))
        {
            self.outsiders.push("writer");
        }
        let arguments: Vec<String> = subscript.into_iter().chain(values).collect();
        let name = format!("{}.is_being_written", self.symbols.register(register));
        if arguments.is_empty() { name } else { format!("({name} {})", arguments.join(" ")) }
    }

    fn write(&mut self, element: &Element, parts: &[Option<Term>]) {
        let (symbols, register) = (self.symbols, element.register);
        if symbols.kept_parts(register).is_empty() {
            return self.line(format!("; {} is forgotten", symbols.register(register)));
        }
        let subscript = self.subscript(element);
        if let Some((is_counted, condition)) =
            symbols.layout.census.and_then(|census| census.after_write(register, parts))
        {
            let (after, condition) = (u8::from(is_counted), condition.map(|condition| self.printer.truth(condition)));
            self.bind(
                "counted",
                &condition.map_or(after.to_string(), |condition| format!("(ite {condition} {after} counted)")),
            );
        }
        for &part in symbols.kept_parts(register) {
            let written = parts[part].as_ref().filter(|_| self.stage != Some(Stage::Overlapped));
            let (array, value) = (symbols.part(register, part), self.printer.number_or_choice(written));
            let range = &symbols.lock.registers[register].parts[part].range;
            if written.is_none_or(|written| range.contains(written) != Term::Number(1)) {
                let in_range = self.printer.within(&value, range);
                self.require(in_range);
            }
            self.bind(
                &array,
                &subscript.as_ref().map_or(value.clone(), |subscript| format!("(store {array} {subscript} {value})")),
            );
        }
    }
}
