//! Finds out what each step tests and changes, by running it on states that are only partly known.
//! So the symbolic search has no semantics of its own.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::{Cells, Field, Label, System};
use crate::engine::budget::{Budget, Reservation};
use crate::engine::stop::Stop;

/// A field, and the pairs of old and new values that a rule allows it.
pub type Part = (usize, Vec<(u32, u32)>);

/// A step on all the states that it applies to.
#[derive(Debug, Clone)]
pub struct Rule {
    pub process: usize,
    pub label: Label,
    /// The process's local states before and after.
    pub source: u32,
    pub target: u32,
    /// By field at first, and by level once the fields are ordered.
    pub parts: Vec<Part>,
}

/// The values that some fields may have.
type Known = BTreeMap<u32, Vec<u32>>;

/// A field that has to be known better, and the cases for it.
type Split = (u32, Vec<Vec<u32>>);

#[derive(Clone)]
struct Probe<'a> {
    sizes: &'a [u32],
    known: &'a Known,
    /// The first that came up.
    split: &'a RefCell<Option<Split>>,
    written: BTreeMap<u32, u32>,
}

impl Probe<'_> {
    fn possible(&self, field: u32) -> Vec<u32> {
        self.known.get(&field).cloned().unwrap_or_else(|| (0..self.sizes[field as usize]).collect())
    }

    fn parts(&self) -> Vec<Part> {
        let fields: std::collections::BTreeSet<u32> = self.known.keys().chain(self.written.keys()).copied().collect();
        let pairs = |field: u32| {
            self.possible(field)
                .into_iter()
                .map(|old| (old, self.written.get(&field).copied().unwrap_or(old)))
                .collect()
        };
        fields.into_iter().map(|field| (field as usize, pairs(field))).collect()
    }
}

impl Cells for Probe<'_> {
    fn get(&self, field: Field) -> u32 {
        self.class(field, |value| value)
    }

    fn set(&mut self, field: Field, value: u32) {
        self.written.insert(field.index, value);
    }

    fn class<T: Ord>(&self, field: Field, classify: impl Fn(u32) -> T) -> T {
        let possible = self.written.get(&field.index).map_or_else(|| self.possible(field.index), |&value| vec![value]);
        let mut cases: BTreeMap<T, Vec<u32>> = BTreeMap::new();
        possible.iter().for_each(|&value| cases.entry(classify(value)).or_default().push(value));
        if cases.len() > 1 {
            self.split.borrow_mut().get_or_insert((field.index, cases.into_values().collect()));
        }
        classify(possible[0])
    }
}

/// All steps but the passing of time.
pub fn rules(system: &System, budget: &Budget, reservation: &mut Reservation) -> Result<Vec<Rule>, Stop> {
    let mut rules = Vec::new();
    for (process, (automaton, &field)) in system.automata.iter().zip(&system.process_fields).enumerate() {
        for (node, source) in automaton.nodes.iter().zip(0..) {
            let mut cases = vec![Known::from([(field.index, vec![source])])];
            while let Some(known) = cases.pop() {
                budget.check()?;
                let (split, mut found) = (RefCell::new(None), Vec::new());
                let probe =
                    Probe { sizes: &system.layout.sizes, known: &known, split: &split, written: BTreeMap::new() };
                system.moves(&probe, process, node, &mut |label, next| found.push((label, next)));
                if let Some((field, parts)) = split.take() {
                    cases.extend(
                        parts.into_iter().map(|values| known.clone().into_iter().chain([(field, values)]).collect()),
                    );
                    continue;
                }
                for (label, next) in found {
                    let rule = Rule { process, label, source, target: next.get(field), parts: next.parts() };
                    // Relations made from the rules take about as much again.
                    reservation.grow(rule.parts.iter().map(|(_, pairs)| 200 + 40 * pairs.len()).sum())?;
                    rules.push(rule);
                }
            }
        }
    }
    Ok(rules)
}

/// For each local state of a process, whether its steps may go round a loop through it. Time is no
/// rule, so in the timed model such a loop stays outside the critical section.
pub fn may_loop(rules: &[Rule], process: usize, states: usize) -> Vec<bool> {
    let (mut forwards, mut backwards) = (vec![Vec::new(); states], vec![Vec::new(); states]);
    for rule in rules.iter().filter(|rule| rule.process == process) {
        forwards[rule.source as usize].push(rule.target as usize);
        backwards[rule.target as usize].push(rule.source as usize);
    }
    // What has no way out, or no way in, is on no loop, and neither is what only leads there.
    let mut is_left = vec![true; states];
    for (edges, opposite) in [(&forwards, &backwards), (&backwards, &forwards)] {
        let mut degrees: Vec<usize> = edges.iter().map(Vec::len).collect();
        let mut dead_ends: Vec<usize> = (0..states).filter(|&state| degrees[state] == 0).collect();
        while let Some(state) = dead_ends.pop() {
            is_left[state] = false;
            for &neighbour in &opposite[state] {
                degrees[neighbour] -= 1;
                dead_ends.extend((degrees[neighbour] == 0).then_some(neighbour));
            }
        }
    }
    is_left
}
