//! What `templates/mcrl2/model.mcrl2` needs to write a model.

use askama::Template;

use super::algorithm::{Algorithm, numbered};
use super::observer::Observer;
use super::uses::Uses;
use crate::generate::print::{Definition, Printer, call, number};
use crate::generate::program::Point;
use crate::model::graph::setup::RegisterModel;
use crate::model::graph::variable::combinations;

#[derive(Template)]
#[template(path = "mcrl2/model.mcrl2", escape = "none")]
pub struct Specification {
    heading: Vec<String>,
    processes: usize,
    uses: Uses,
    arrays: Vec<Array>,
    registers: Vec<Register>,
    /// Of the lists that `get` and `put` work on.
    longest_list: usize,
    /// Each with its table of values, if it has one.
    definitions: Vec<(Definition, Vec<String>)>,
    algorithm: Algorithm,
    /// The state in which each thread starts.
    threads: Vec<String>,
    /// How many components take part in the step that picks the initial values; 0 if there is none.
    beginners: usize,
    /// How many threads start with local work.
    busy_at_start: usize,
    buffer_size: usize,
    observer: Option<Observer>,
}

struct Array {
    name: String,
    dimensions: usize,
    /// The name applied to variables, and where that register lies among all.
    pattern: String,
    address: String,
    low: String,
    size: usize,
}

struct Register {
    name: String,
    model: RegisterModel,
    /// Whether it is a part of `Memory`, and not a process of its own.
    is_in_memory: bool,
    /// Whether it shows its state to the observer itself.
    is_shown: bool,
    /// In terms of `variable`, which lies below `choices`, if there are any.
    initial: String,
    variable: String,
    choices: i32,
}

impl Specification {
    pub fn new(printer: &Printer) -> Self {
        let (model, uses) = (printer.model, Uses::of(printer));
        let observer = (uses.invariants || uses.marks).then(|| Observer::new(printer, &uses));
        let registers: Vec<Register> =
            (0..model.registers.len()).map(|index| register(printer, index, observer.as_ref())).collect();
        let chosen = |in_memory: bool| {
            registers.iter().filter(|register| register.choices > 0 && register.is_in_memory == in_memory).count()
        };
        let choosers = chosen(false) + chosen(true).min(1);
        let is_tested = |point: &Point| {
            (point.comes_first && (uses.is_traced || uses.blocks_first()))
                || ((uses.turns || uses.invariants) && point.is_unsettled())
                || observer
                    .iter()
                    .flat_map(|observer| &observer.regions)
                    .any(|(_, points)| points.contains(&point.name))
        };
        let threads = printer.starts();
        let with_table = |definition: Definition| {
            let table = super::tables::table(printer, &definition);
            (definition, table)
        };
        let memory = if uses.memory() || observer.is_some() { registers.len() } else { 0 };
        Self {
            heading: printer.heading(),
            processes: model.processes,
            arrays: (0..model.shared.len()).map(|shared| array(printer, shared)).collect(),
            beginners: if choosers == 0 { 0 } else { choosers + threads.len() },
            longest_list: model.locals.iter().map(|local| local.slots().len()).fold(memory.max(1), usize::max),
            definitions: printer.definitions().into_iter().map(with_table).collect(),
            busy_at_start: printer
                .graph
                .starts
                .iter()
                .filter(|&&start| printer.graph.points[start].is_unsettled())
                .count(),
            buffer_size: model.buffer().unwrap_or(0),
            algorithm: Algorithm::new(printer, is_tested),
            registers,
            threads,
            observer,
            uses,
        }
    }

    /// Each kind of register with its members.
    fn kinds(&self) -> Vec<(RegisterModel, Vec<&str>)> {
        let mut kinds = std::collections::BTreeMap::<RegisterModel, Vec<&str>>::new();
        self.registers.iter().for_each(|register| kinds.entry(register.model).or_default().push(&register.name));
        kinds.into_iter().collect()
    }

    fn shows(&self) -> Vec<&str> {
        self.observer.iter().flat_map(|observer| &observer.parties).map(|party| party.name.as_str()).collect()
    }

    /// The actions that meet, and what they make together.
    fn communications(&self) -> Vec<(String, &str)> {
        let uses = &self.uses;
        let all = [
            (uses.long_reads, "start_read", 1, 1),
            (uses.long_reads, "finish_read", 1, 1),
            (uses.short_reads, "read", 1, 1),
            (uses.long_writes(), "start_write", 1, 1),
            (uses.long_writes(), "finish_write", 1, 1),
            (uses.instant, "write", 1, 1),
            (uses.update, "update", 1, 1),
            (uses.buffers, "flush", 1, 1),
            (uses.guards, "look", 1, 1),
            (uses.turns, "turn", 1, 1),
            (uses.timed, "rest", self.threads.len(), 1),
            (self.beginners > 0, "begin", self.beginners, 0),
        ];
        let parties = |name: &str, senders: usize, receivers: usize| {
            [vec![format!("{name}_s"); senders], vec![format!("{name}_r"); receivers]].concat().join(" | ")
        };
        all.into_iter()
            .chain(self.shows().into_iter().map(|name| (true, name, 1, 1)))
            .filter(|(is_used, ..)| *is_used)
            .map(|(_, name, senders, receivers)| (parties(name, senders, receivers), name))
            .collect()
    }

    /// The actions and multi-actions that are steps of the system.
    fn allowed(&self) -> Vec<String> {
        let mut allowed = Vec::new();
        for action in self.uses.actions() {
            let is_not_by_thread = ["execute_read", "execute_write", "order_write", "tick", "marks", "undefined_mark"];
            let only_shows = ["busy", "cut_off", "is_no_reader"];
            let takes_turn = self.uses.turns && !is_not_by_thread.contains(&action) && !only_shows.contains(&action);
            allowed
                .extend(self.forms_of(action).into_iter().map(|form| if takes_turn { form + "|turn" } else { form }));
        }
        let chosen = self.registers.iter().filter(|register| register.choices > 0).count();
        allowed.extend((chosen > 0).then(|| format!("begin{}", " | initially".repeat(chosen))));
        allowed
    }

    /// An action, with each set of others that can go with it.
    fn forms_of(&self, action: &str) -> Vec<String> {
        let uses = &self.uses;
        let (can_be_guarded, first, later) = match action {
            "read" => (uses.guarded_reads, "|reads_first", ""),
            "write" => (false, "|writes_first", uses.stores()),
            "update" => (uses.guarded_updates, "|writes_first", uses.stores()),
            "atomic" => (uses.guarded_blocks, "|writes_first", uses.stores()),
            "found_blocked" => (uses.guards_first, "", ""),
            "start_write" if uses.is_traced => (false, "", "|starts_writing"),
            "finish_write" if uses.is_traced => (false, "|stops_first", "|stops_writing"),
            "order_write" | "execute_write" => (false, "", uses.stores()),
            "pass" | "wake" => (false, "", "|look"),
            "tick" => (false, "", "|rest"),
            "broken" | "marks" | "undefined_mark" => return vec![format!("{} | {action}", self.shows().join(" | "))],
            "reads_first" | "writes_first" | "starts_writing" | "stops_writing" | "stops_first" | "stores" => {
                return vec![];
            }
            _ => (false, "", ""),
        };
        let mut forms = Vec::new();
        for look in [""].into_iter().chain(can_be_guarded.then_some("|look")) {
            forms.push(format!("{action}{look}{later}"));
            forms.extend((uses.is_traced && !first.is_empty()).then(|| format!("{action}{look}{first}")));
        }
        forms
    }

    /// The actions that only carry data between components.
    fn hidden(&self) -> Vec<&str> {
        let own = [(self.uses.guards, "look"), (self.uses.timed, "rest"), (self.uses.turns, "turn")];
        own.into_iter().filter_map(|(is_used, name)| is_used.then_some(name)).chain(self.shows()).collect()
    }

    fn most_dimensions(&self) -> usize {
        self.arrays.iter().map(|array| array.dimensions).max().unwrap_or(0)
    }

    fn chosen_in_memory(&self) -> Vec<&Register> {
        self.registers.iter().filter(|register| register.is_in_memory && register.choices > 0).collect()
    }
}

fn array(printer: &Printer, index: usize) -> Array {
    let (shared, name) = (&printer.model.shared[index], printer.names.shared[index].clone());
    let variables: Vec<String> = (1..=shared.dimensions.len()).map(|dimension| format!("x{dimension}")).collect();
    let mut terms =
        Vec::from_iter((shared.first_register > 0 || variables.is_empty()).then(|| shared.first_register.to_string()));
    for (dimension, (range, variable)) in shared.dimensions.iter().zip(&variables).enumerate() {
        let stride = combinations(&shared.dimensions[dimension + 1..]);
        let shifted = if range.low == 0 { variable.clone() } else { format!("({variable} - {})", number(range.low)) };
        terms.push(if stride == 1 { shifted } else { format!("{shifted} * {stride}") });
    }
    let domain = shared.domain();
    Array {
        pattern: call(&name, &variables),
        name,
        dimensions: variables.len(),
        address: terms.join(" + "),
        low: number(domain.low),
        size: domain.size(),
    }
}

fn register(printer: &Printer, index: usize, observer: Option<&Observer>) -> Register {
    let (value, choices) = &printer.program.initial[index];
    let (initial, count) = numbered(value, choices, printer.program.value);
    // Several registers can be chosen in one sum, so each needs a variable of its own.
    let (model, variable) = (printer.model_of(index), format!("k{index}"));
    Register {
        name: printer.element(index),
        model,
        is_in_memory: printer.variant.is_reduced || !model.reads_take_time(),
        is_shown: observer.is_some_and(|observer| observer.shown_registers.contains(&index)),
        initial: printer.binding(printer.program.value, &variable, || printer.argument(&initial)),
        variable,
        choices: if choices.is_empty() { 0 } else { count },
    }
}

// `Marked`, for `coverage.rs`.
#[cfg(test)]
include!(concat!(env!("OUT_DIR"), "/model.mcrl2.rs"));
