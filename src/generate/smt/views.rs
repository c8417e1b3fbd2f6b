//! The invariant: a formula for each view.

use std::collections::BTreeMap;

use super::symbols::Symbols;
use super::terms::{Printer, all, number};
use crate::engine::proof::{ABSENT, Column, Content, Entry, Layout, Sort, Subscript, View};
use crate::model::parametric::term::Term;

/// The two processes of a view.
const MEMBERS: [&str; 2] = ["p", "q"];

/// One column of a view.
pub struct Parameter {
    pub name: String,
    /// Whether the formula of the views takes it as an argument. A number needs none, and nor does n.
    pub is_passed: bool,
    /// What it is for the processes `p` and `q`, before the step and after it.
    pub values: [String; 2],
    pub element: Option<Element>,
}

pub struct Element {
    pub register: usize,
    pub part: usize,
    /// The parameter that is its subscript, where it has one that is no number.
    pub pointer: Option<usize>,
    pub subscripts: Option<[String; 2]>,
    /// That it is in its range after the step, where it exists.
    pub in_range: String,
}

/// The views whose processes are at the same two places.
pub struct Group {
    pub places: [Entry; 2],
    pub views: Vec<String>,
}

/// One for each entry of a view.
pub fn parameters(symbols: &Symbols) -> Vec<Parameter> {
    let mut parameters = Vec::new();
    for (member, column) in symbols.layout.columns(2) {
        let process = MEMBERS[member.unwrap_or_default()];
        let of_process = |name: &str| {
            (format!("{process}.{name}"), ["of", "after"].map(|when| format!("({name}.{when} {process})")))
        };
        let fixed = |name: String| (name.clone(), [name.clone(), name]);
        let (name, values) = match column.content {
            Content::Number(value) => fixed(number(value)),
            Content::End => fixed(Printer::new(symbols, "i").number(&Term::Processes.plus(symbols.lock.first))),
            Content::Me => fixed(process.to_owned()),
            Content::Ghost => ("ghost".to_owned(), ["ghost".to_owned(), "ghost.next".to_owned()]),
            Content::Count => ("count".to_owned(), ["count".to_owned(), "count.next".to_owned()]),
            Content::Counted => of_process("counted"),
            Content::Place => of_process("place"),
            Content::Stage => of_process("stage"),
            Content::Local(local) => of_process(&symbols.locals[local]),
            Content::Element { register, part, subscript } => {
                parameters.push(element(symbols, &parameters, member, (register, part, subscript)));
                continue;
            }
        };
        let is_passed = !matches!(column.content, Content::Number(_) | Content::End);
        parameters.push(Parameter { name, is_passed, values, element: None });
    }
    parameters
}

fn element(
    symbols: &Symbols,
    earlier: &[Parameter],
    member: Option<usize>,
    (register, part, subscript): (usize, usize, Subscript),
) -> Parameter {
    let array = symbols.part(register, part);
    let pointer = match subscript {
        Subscript::None | Subscript::Number(_) => None,
        Subscript::Shared(column) => Some(column),
        Subscript::Own(column) => Some(symbols.layout.start(member.unwrap_or_default()) + column),
    };
    let (name, subscripts) = match (subscript, pointer) {
        (_, Some(pointer)) => (format!("{array}@{}", earlier[pointer].name), Some(earlier[pointer].values.clone())),
        (Subscript::Number(at), _) => (format!("{array}@{at}"), Some([number(at), number(at)])),
        _ => (array.clone(), None),
    };
    let values = match &subscripts {
        Some([before, after]) => [format!("(select {array} {before})"), format!("(select {array}.next {after})")],
        None => [array.clone(), format!("{array}.next")],
    };
    let mut in_range =
        Printer::new(symbols, "i").within(&values[1], &symbols.lock.registers[register].parts[part].range);
    if let Some([_, after]) = &subscripts {
        in_range = format!("(=> ({}.has {after}) {in_range})", symbols.register(register));
    }
    Parameter {
        name,
        is_passed: true,
        values,
        element: Some(Element { register, part, pointer, subscripts, in_range }),
    }
}

pub fn groups(symbols: &Symbols, parameters: &[Parameter], views: &[View]) -> Vec<Group> {
    let layout = symbols.layout;
    let mut groups: BTreeMap<[Entry; 2], Vec<String>> = BTreeMap::new();
    for view in views {
        let (shared, first, second) =
            (&view[..layout.start(0)], &view[layout.start(0)..layout.start(1)], &view[layout.start(1)..]);
        // The invariant takes each view in both orders, so the earlier place may come first.
        let (first, second) = if first <= second { (first, second) } else { (second, first) };
        let formula = formula(symbols, parameters, &[shared, first, second].concat());
        groups.entry([first[Layout::PLACE], second[Layout::PLACE]]).or_default().push(formula);
    }
    groups.values_mut().for_each(|views| views.sort());
    groups.into_iter().map(|(places, views)| Group { places, views }).collect()
}

/// All that a view says, but for its places.
fn formula(symbols: &Symbols, parameters: &[Parameter], view: &[Entry]) -> String {
    let has_stages = symbols.kept().any(|register| symbols.takes_time(register));
    let mut facts = Vec::new();
    // For each ranked sort and rank, the names that have it.
    let mut ranks: BTreeMap<usize, BTreeMap<Entry, Vec<&str>>> = BTreeMap::new();
    for (((_, Column { content, sort }), parameter), &entry) in symbols.layout.columns(2).zip(parameters).zip(view) {
        facts.extend(existence(symbols, parameters, parameter, view, entry).filter(|fact| !facts.contains(fact)));
        match sort {
            _ if entry == ABSENT || *content == Content::Place || *content == Content::Stage && !has_stages => {}
            Sort::Finite { .. } => facts.push(format!("(= {} {})", parameter.name, number(entry))),
            Sort::Ranked(sort) => ranks.entry(*sort).or_default().entry(entry).or_default().push(&parameter.name),
        }
    }
    for (sort, ranks) in ranks {
        facts.extend(ranks.values().filter(|names| names.len() > 1).map(|names| format!("(= {})", names.join(" "))));
        let firsts: Vec<&str> = ranks.values().map(|names| names[0]).collect();
        match firsts.as_slice() {
            [_] => {}
            _ if symbols.layout.is_ordered[sort] => facts.push(format!("(< {})", firsts.join(" "))),
            [bottom, top, others @ ..] => {
                facts.extend(others.iter().map(|other| format!("(< {bottom} {other} {top})")));
                facts.push(format!("(distinct {})", others.join(" ")));
            }
            [] => {}
        }
    }
    all(facts)
}

/// Whether the array has the element of a parameter, unless that goes without saying.
fn existence(
    symbols: &Symbols,
    parameters: &[Parameter],
    parameter: &Parameter,
    view: &[Entry],
    entry: Entry,
) -> Option<String> {
    let element = parameter.element.as_ref()?;
    let pointer = &parameters[element.pointer.filter(|&pointer| view[pointer] != ABSENT)?].name;
    let has = format!("({}.has {pointer})", symbols.register(element.register));
    let is_for_each_process = symbols.lock.registers[element.register].dimensions == [symbols.lock.processes()];
    match entry {
        ABSENT => Some(format!("(not {has})")),
        _ if is_for_each_process && MEMBERS.contains(&pointer.as_str()) => None,
        _ => Some(has),
    }
}
