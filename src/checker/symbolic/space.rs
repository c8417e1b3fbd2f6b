//! The reachable states as one diagram, and the operations on sets of them that the analyses need.

use rustc_hash::FxHashSet;

use super::forest::{EMPTY, Forest, Set};
use super::order::order;
use super::relation::Relation;
use super::saturation::ANYWHERE;
use crate::checker::system::{Label, Part, Rule, Status, System, rules};
use crate::engine::budget::{Budget, Reservation};
use crate::engine::stop::Stop;

/// What all threads share.
pub struct Encoding<'a> {
    pub system: &'a System<'a>,
    /// The field of each level.
    pub fields: Vec<usize>,
    levels: Vec<usize>,
    rules: Vec<Rule>,
    /// What a time unit does to the processes, forwards and backwards.
    tick: [Relation; 2],
    _reservation: Reservation,
}

/// Some of the steps.
pub struct Moves {
    forwards: Relation,
    backwards: Relation,
    pub labels: FxHashSet<Label>,
}

impl<'a> Encoding<'a> {
    pub fn new(system: &'a System<'a>, budget: &Budget) -> Result<Self, Stop> {
        let mut reservation = budget.reserve(0)?;
        let mut rules = rules(system, budget, &mut reservation)?;
        let fields = order(&system.layout.sizes, &rules, budget)?;
        let mut levels = vec![0; fields.len()];
        fields.iter().enumerate().for_each(|(level, &field)| levels[field] = level);
        let by_level = |parts: &mut Vec<Part>| {
            parts.iter_mut().for_each(|(field, _)| *field = levels[*field]);
            parts.sort();
        };
        rules.iter_mut().for_each(|rule| by_level(&mut rule.parts));
        let after_tick = |(process, field): (usize, &crate::checker::system::Field)| {
            (
                field.index as usize,
                (0..system.layout.sizes[field.index as usize])
                    .map(|local| (local, system.after_tick(process, local)))
                    .collect(),
            )
        };
        let mut parts: Vec<Part> = system.process_fields.iter().enumerate().map(after_tick).collect();
        by_level(&mut parts);
        let tick =
            [false, true].map(|is_reversed| Relation::new(fields.len(), [parts.as_slice()].into_iter(), is_reversed));
        Ok(Self { system, fields, levels, rules, tick, _reservation: reservation })
    }

    /// The steps of the rules that are `wanted` and not cut off, and the passing of time if that is.
    pub fn moves(&self, with_time: bool, wanted: impl Fn(&Rule) -> bool) -> Moves {
        let rules: Vec<&Rule> = self.rules.iter().filter(|rule| wanted(rule) && !self.is_cut_off(rule)).collect();
        let [forwards, backwards] = [false, true].map(|is_reversed| {
            Relation::new(self.fields.len(), rules.iter().map(|rule| rule.parts.as_slice()), is_reversed)
        });
        let time = (with_time && self.system.model.timed).then_some(Label::TICK);
        Moves { forwards, backwards, labels: rules.iter().map(|rule| rule.label).chain(time).collect() }
    }

    pub fn status(&self, process: usize, local: u32) -> &Status {
        &self.system.automata[process].nodes[local as usize].status
    }

    fn is_cut_off(&self, rule: &Rule) -> bool {
        self.system.automata[rule.process].cut_off == Some(rule.target)
    }

    /// A relation that keeps the states in which one of these movers has a step other than a request.
    fn busy(&self, movers: std::ops::Range<usize>) -> Relation {
        self.enabling(|rule| rule.label.mover().is_some_and(|mover| movers.contains(&mover)) && !rule.label.requests())
    }

    /// A relation that keeps the states in which one of the `wanted` rules applies.
    fn enabling(&self, wanted: impl Fn(&Rule) -> bool) -> Relation {
        let tests = |rule: &Rule| {
            rule.parts
                .iter()
                .map(|(level, pairs)| (*level, pairs.iter().map(|&(old, _)| (old, old)).collect()))
                .collect()
        };
        let mut tests: Vec<Vec<Part>> = self.rules.iter().filter(|rule| wanted(rule)).map(tests).collect();
        // A field that may have any value is no test.
        tests.iter_mut().for_each(|parts| {
            let only = parts[0].clone();
            parts.retain(|(level, pairs)| pairs.len() < self.system.layout.sizes[self.fields[*level]] as usize);
            parts.extend(parts.is_empty().then_some(only));
        });
        tests.sort();
        tests.dedup();
        Relation::new(self.fields.len(), tests.iter().map(Vec::as_slice), false)
    }
}

pub struct Space<'a> {
    pub encoding: &'a Encoding<'a>,
    pub forest: Forest<'a>,
    pub initial: Set,
    pub reachable: Set,
    /// The reachable states in which no process has a step but its request.
    pub at_rest: Set,
}

impl<'a> Space<'a> {
    pub fn explore(encoding: &'a Encoding<'a>, budget: &'a Budget) -> Result<Self, Stop> {
        let mut forest = Forest::new(budget)?;
        let values = encoding.system.initial_values();
        let initial = forest.product(&encoding.fields.iter().map(|&field| values[field].clone()).collect::<Vec<_>>());
        let mut space = Self { encoding, forest, initial, reachable: EMPTY, at_rest: EMPTY };
        let (moves, busy) = (encoding.moves(false, |_| true), encoding.busy(0..encoding.system.movers()));
        let mut fresh = initial;
        while fresh != EMPTY {
            let closed = space.forest.closure(fresh, &moves.forwards, ANYWHERE);
            space.reachable = space.forest.union(space.reachable, closed);
            let moving = space.forest.image(space.reachable, &busy);
            space.at_rest = space.forest.difference(space.reachable, moving);
            let later =
                if encoding.system.model.timed { space.forest.image(space.at_rest, &encoding.tick[0]) } else { EMPTY };
            fresh = space.minus(later, space.reachable)?;
            space.tidy(std::slice::from_mut(&mut fresh))?;
        }
        space.forest.checked(EMPTY).map(|_| space)
    }

    /// The same space in a forest of its own.
    pub fn fork(&self, budget: &'a Budget) -> Result<Self, Stop> {
        let [mut initial, mut reachable, mut at_rest] = [self.initial, self.reachable, self.at_rest];
        let forest = self.forest.copy([&mut initial, &mut reachable, &mut at_rest], budget)?;
        Ok(Self { encoding: self.encoding, forest, initial, reachable, at_rest })
    }

    /// When memory runs low, drops every set but the space's own and these.
    pub fn tidy(&mut self, kept: &mut [Set]) -> Result<(), Stop> {
        let budget = self.forest.budget;
        if self.forest.bytes() > budget.limits.memory / budget.limits.threads / 3 {
            self.forest = self
                .forest
                .copy([&mut self.initial, &mut self.reachable, &mut self.at_rest].into_iter().chain(kept), budget)?;
        }
        Ok(())
    }

    pub fn count(&self) -> u64 {
        self.forest.count(self.reachable, &mut Default::default())
    }

    pub fn both(&mut self, one: Set, other: Set) -> Result<Set, Stop> {
        let set = self.forest.intersection(one, other);
        self.forest.checked(set)
    }

    pub fn either(&mut self, one: Set, other: Set) -> Result<Set, Stop> {
        let set = self.forest.union(one, other);
        self.forest.checked(set)
    }

    pub fn minus(&mut self, one: Set, other: Set) -> Result<Set, Stop> {
        let set = self.forest.difference(one, other);
        self.forest.checked(set)
    }

    fn image(&mut self, set: Set, relation: &Relation) -> Result<Set, Stop> {
        let image = self.forest.image(set, relation);
        self.forest.checked(image)
    }

    /// The states of a set in which the status of one of these processes passes the test.
    pub fn select(
        &mut self,
        set: Set,
        processes: std::ops::Range<usize>,
        test: impl Fn(&Status) -> bool,
    ) -> Result<Set, Stop> {
        let (encoding, system) = (self.encoding, self.encoding.system);
        let part = |process: usize| {
            let locals =
                (0..system.automata[process].nodes.len() as u32).filter(|&local| test(encoding.status(process, local)));
            [(
                encoding.levels[system.process_fields[process].index as usize],
                locals.map(|local| (local, local)).collect(),
            )]
        };
        let parts: Vec<[Part; 1]> = processes.map(part).collect();
        self.image(set, &Relation::new(encoding.fields.len(), parts.iter().map(|part| &part[..]), false))
    }

    pub fn about_to_be_cut_off(&mut self, set: Set) -> Result<Set, Stop> {
        self.image(set, &self.encoding.enabling(|rule| self.encoding.is_cut_off(rule)))
    }

    /// The states of a set in which a mover has no step but its request.
    pub fn still(&mut self, set: Set, process: usize) -> Result<Set, Stop> {
        let moving = self.image(set, &self.encoding.busy(process..process + 1))?;
        self.minus(set, moving)
    }

    pub fn after(&mut self, set: Set, moves: &Moves) -> Result<Set, Stop> {
        let resting = if moves.labels.contains(&Label::TICK) { self.both(set, self.at_rest)? } else { EMPTY };
        let (later, moved) = (self.image(resting, &self.encoding.tick[0])?, self.image(set, &moves.forwards)?);
        self.either(later, moved)
    }

    /// The states `within` that have a step into the set.
    pub fn before(&mut self, set: Set, moves: &Moves, within: Set) -> Result<Set, Stop> {
        let (waited, moved) = (self.before_tick(set, moves)?, self.image(set, &moves.backwards)?);
        let sources = self.either(waited, moved)?;
        self.both(sources, within)
    }

    fn before_tick(&mut self, set: Set, moves: &Moves) -> Result<Set, Stop> {
        let earlier =
            if moves.labels.contains(&Label::TICK) { self.image(set, &self.encoding.tick[1])? } else { EMPTY };
        self.both(earlier, self.at_rest)
    }

    /// All that a set leads to, without the passing of time.
    pub fn onwards(&mut self, set: Set, moves: &Moves) -> Result<Set, Stop> {
        let closed = self.forest.closure(set, &moves.forwards, ANYWHERE);
        self.forest.checked(closed)
    }

    /// The states that lead to the set without leaving `within`, which contains it.
    pub fn leading_to(&mut self, mut set: Set, moves: &Moves, within: Set) -> Result<Set, Stop> {
        loop {
            let closed = self.forest.closure(set, &moves.backwards, within);
            let waited = self.before_tick(closed, moves)?;
            let waited = self.both(waited, within)?;
            set = self.either(closed, waited)?;
            if set == closed {
                return Ok(set);
            }
        }
    }
}
