//! Finds the least set of views that has the initial ones and is closed under all steps.
//!
//! A view changes by a step of one of its two processes, or by that of a third. No step depends on more than one
//! process outside the view, and that one only has to exist. So it is enough to take the steps of each view, and of
//! each row of three processes whose three views are all in the set.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::abstraction::{Abstraction, Concerns};
use super::guess::{Cause, Guess};
use super::join::Join;
use super::machine::Machine;
use super::views::{Known, Outcome, Row, Views};
use crate::engine::budget::Budget;
use crate::engine::proof::{Entry, View};
use crate::engine::stop::Stop;

/// Returns the outcome and the work done, which counts the steps and the joins that were tried.
pub fn close<'a>(
    abstraction: &'a Abstraction<'a>,
    most_work: u64,
    budget: &Budget,
) -> Result<(Outcome<'a>, u64), Stop> {
    let mut closure = Closure {
        abstraction,
        machine: Machine::new(abstraction),
        views: Views::new(abstraction, most_work, budget)?,
        halves: FxHashMap::default(),
        partners: Vec::new(),
        neighbours: FxHashSet::default(),
    };
    closure.machine.each_initial_row(|found| closure.views.take(found, &[[0, 1]], None));
    // The least n has an initial state. An empty set would be closed, and show anything.
    if closure.views.all.is_empty() {
        closure.views.end.get_or_insert(Ok(Outcome::Failed(None)));
    }
    let needs_three = abstraction.concerns.iter().any(|concerns| concerns.is_any());
    // Joins cost far more than steps, and most proofs that fail do so without one.
    let (mut unjoined, mut join) = (BinaryHeap::new(), Join::new(abstraction));
    while closure.views.end.is_none() {
        if let Some(next @ Reverse((_, number))) = closure.views.waiting.pop() {
            closure.step_among_two(number);
            unjoined.extend(needs_three.then_some(next));
        } else if let Some(Reverse((_, number))) = unjoined.pop() {
            closure.join_with_partners(number, &mut join);
        } else {
            break;
        }
    }
    let Views { end, all, work, .. } = closure.views;
    let views = all.iter().map(|view| View::from(&*view.orders[0]));
    let outcome = end.unwrap_or_else(|| {
        Ok(Outcome::Closed { views: views.collect(), possible_error: closure.machine.possible_error })
    })?;
    Ok((outcome, work))
}

/// A view that has been joined, in the order that starts with the process that it is filed under.
struct Partner {
    view: Row,
    /// The half that has its second process.
    half: usize,
}

struct Closure<'a, 'b> {
    abstraction: &'a Abstraction<'a>,
    machine: Machine<'a>,
    views: Views<'a, 'b>,
    /// A *half* is the shared entries and one process.
    halves: FxHashMap<View, usize>,
    /// For each half, the views whose second process concerns no third, and then the others.
    partners: Vec<[Vec<Partner>; 2]>,
    /// The pairs of halves that some such view is made of.
    neighbours: FxHashSet<(usize, usize)>,
}

impl<'a> Closure<'a, '_> {
    fn step_among_two(&mut self, number: usize) {
        let Known { orders: [view, _], guess, .. } = self.views.all[number].clone();
        for actor in 0..2 {
            self.machine.each_successor(&view, actor, |found| self.views.take(found, &[[0, 1]], guess));
        }
    }

    fn half(&mut self, view: &[Entry]) -> usize {
        let mut half = Vec::new();
        self.abstraction.project(view, &[0], &mut half);
        let count = self.halves.len();
        let number = *self.halves.entry(half.into()).or_insert(count);
        self.partners.resize_with(self.halves.len(), Default::default);
        number
    }

    /// A row of three is found when the last of its views is joined, from either half of that.
    fn join_with_partners(&mut self, number: usize, join: &mut Join) {
        self.views.all[number].is_joined = true;
        let (abstraction, Known { orders, guess, .. }) = (self.abstraction, self.views.all[number].clone());
        let halves = [self.half(&orders[0]), self.half(&orders[1])];
        let is_concerned = [0, 1].map(|member| concerns(abstraction, &orders[0], member).is_any());
        for first in 0..if orders[0] == orders[1] { 1 } else { 2 } {
            let partner = Partner { view: Rc::clone(&orders[first]), half: halves[1 - first] };
            self.neighbours.insert((halves[first], partner.half));
            self.partners[halves[first]][usize::from(is_concerned[1 - first])].push(partner);
        }
        let lists = |half: usize| &self.partners[half][usize::from(is_concerned == [false; 2])..];
        let count = |half: usize| lists(half).iter().map(Vec::len).sum::<usize>();
        let first = usize::from(count(halves[1]) < count(halves[0]));
        let (views, machine, mut triple) = (&mut self.views, &mut self.machine, Vec::new());
        for (position, partner) in lists(halves[first]).iter().flatten().enumerate() {
            // Passing over a partner takes a small part of the time of a step.
            if position % 16 == 0 && !views.spend() {
                return;
            }
            if !self.neighbours.contains(&(halves[1 - first], partner.half)) {
                continue;
            }
            join.each(&orders[first], &partner.view, &mut |row| {
                if views.find(row, [1, 2]).is_some_and(|third| views.all[third].is_joined) {
                    abstraction.project(row, &[0, 1, 2], &mut triple);
                    (0..3).for_each(|actor| step_among_three(&triple, actor, guess, machine, views));
                }
                views.spend()
            });
        }
    }
}

fn step_among_three<'a>(
    row: &[Entry],
    actor: usize,
    guess: Option<Guess<'a>>,
    machine: &mut Machine<'a>,
    views: &mut Views<'a, '_>,
) {
    let abstraction = views.abstraction;
    let (one, other) = ((actor + 1) % 3, (actor + 2) % 3);
    let pairs = [[one, other], [actor, one], [actor, other]];
    let Concerns { publishes, observes } = concerns(abstraction, row, actor);
    let pairs = &pairs[usize::from(!publishes)..if observes { 3 } else { 1 }];
    if pairs.is_empty() {
        return;
    }
    let span = &abstraction.lock.steps[abstraction.layout.place(row, actor)].span;
    let cause = if publishes { Cause::Interference } else { Cause::Outsider };
    let guess = Guess::likelier(guess, Some(Guess { cause, span }));
    machine.each_successor(row, actor, |found| views.take(found, pairs, guess));
}

fn concerns(abstraction: &Abstraction, row: &[Entry], member: usize) -> Concerns {
    abstraction.concerns[abstraction.layout.place(row, member)]
}
