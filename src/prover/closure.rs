//! Finds the least set of views that has the initial ones and is closed under all steps.
//!
//! A view changes by a step of one of its two processes, or by that of a third. No step depends on more than one
//! process outside the view, and that one only has to exist. So it is enough to take the steps of each view, and of
//! each row of three processes whose three views are all in the set.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::abstraction::{Abstraction, Concerns};
use super::join::Join;
use super::machine::{Cause, Guess, Machine};
use crate::engine::budget::{Budget, Reservation};
use crate::engine::proof::{Entry, Layout, View};
use crate::engine::stop::Stop;
use crate::language::Span;
use crate::model::parametric::{End, Parametric};

type Row = Rc<[Entry]>;

pub enum Outcome<'a> {
    /// No view has both processes ready to enter.
    Closed { views: Vec<View>, possible_error: Option<&'a Span> },
    /// One has.
    Failed(Option<Guess<'a>>),
    /// The work that was allowed did not tell.
    TooLarge,
}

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
    let mut join = Join::new(abstraction);
    // The least n has an initial state. An empty set would be closed, and show anything.
    if closure.views.all.is_empty() {
        closure.views.end.get_or_insert(Ok(Outcome::Failed(None)));
    }
    let needs_three = abstraction.concerns.iter().any(|concerns| concerns.is_any());
    // Joins cost far more than steps, and most proofs that fail do so without one.
    let mut unjoined = BinaryHeap::new();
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

#[derive(Clone)]
struct Known<'a> {
    /// With either process first.
    orders: [Row; 2],
    guess: Option<Guess<'a>>,
    is_joined: bool,
}

/// The set so far.
struct Views<'a, 'b> {
    abstraction: &'a Abstraction<'a>,
    all: Vec<Known<'a>>,
    numbers: FxHashMap<Row, usize>,
    /// Those nearest to a violation come first, so that a proof which fails does so early.
    waiting: BinaryHeap<Reverse<(usize, usize)>>,
    distances: Vec<usize>,
    view: Vec<Entry>,
    work: u64,
    most_work: u64,
    /// The work at which the limits are looked at again.
    next_check: u64,
    budget: &'b Budget,
    memory: Reservation,
    end: Option<Result<Outcome<'a>, Stop>>,
}

impl<'a, 'b> Views<'a, 'b> {
    fn new(abstraction: &'a Abstraction<'a>, most_work: u64, budget: &'b Budget) -> Result<Self, Stop> {
        Ok(Self {
            abstraction,
            all: Vec::new(),
            numbers: FxHashMap::default(),
            waiting: BinaryHeap::new(),
            distances: distances_to_entry(abstraction.lock),
            view: Vec::new(),
            work: 0,
            most_work,
            next_check: 0,
            budget,
            memory: budget.reserve(0)?,
            end: None,
        })
    }

    /// Counts one try, a wide one as several, and says whether to go on.
    fn spend(&mut self) -> bool {
        self.work += 1 + self.abstraction.layout.start(2) as u64 / 64;
        if self.end.is_none() && self.work >= self.next_check {
            self.next_check = (self.work + 1000).min(self.most_work);
            let is_out_of_work = (self.work >= self.most_work).then_some(Ok(Outcome::TooLarge));
            self.end = self.budget.check().err().map(Err).or(is_out_of_work);
        }
        self.end.is_none()
    }

    fn find(&mut self, row: &[Entry], pair: [usize; 2]) -> Option<usize> {
        self.abstraction.project(row, &pair, &mut self.view);
        self.numbers.get(self.view.as_slice()).copied()
    }

    /// Adds the views of these pairs in a row that a step has led to, and says whether to go on.
    fn take(
        &mut self,
        found: Option<(&[Entry], Option<Guess<'a>>)>,
        pairs: &[[usize; 2]],
        earlier: Option<Guess<'a>>,
    ) -> bool {
        if let Some((row, guess)) = found {
            for &pair in pairs {
                if self.find(row, pair).is_none() {
                    self.add(row, pair, Guess::likelier(earlier, guess));
                }
            }
        }
        self.spend()
    }

    fn add(&mut self, row: &[Entry], [first, second]: [usize; 2], guess: Option<Guess<'a>>) {
        let (abstraction, number) = (self.abstraction, self.all.len());
        let orders = [[first, second], [second, first]].map(|pair| {
            abstraction.project(row, &pair, &mut self.view);
            Row::from(self.view.as_slice())
        });
        self.numbers.extend(orders.iter().map(|view| (Rc::clone(view), number)));
        let places = [0, 1].map(|member| place(&abstraction.layout, &orders[0], member));
        self.waiting.push(Reverse((self.distances[places[0]] + self.distances[places[1]], number)));
        if places.map(Some) == [abstraction.lock.ready; 2] && !abstraction.may_be_inside_together(&orders[0]) {
            self.end = Some(Ok(Outcome::Failed(guess)));
        } else if let Err(stop) = self.memory.grow(5 * size_of_val(&*orders[0]) + 512) {
            self.end.get_or_insert(Err(stop));
        }
        self.all.push(Known { orders, guess, is_joined: false });
    }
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
    let span = &abstraction.lock.steps[place(&abstraction.layout, row, actor)].span;
    let cause = if publishes { Cause::Interference } else { Cause::Outsider };
    let guess = Guess::likelier(guess, Some(Guess { cause, span }));
    machine.each_successor(row, actor, |found| views.take(found, pairs, guess));
}

fn place(layout: &Layout, row: &[Entry], member: usize) -> usize {
    row[layout.start(member) + Layout::PLACE] as usize
}

fn concerns(abstraction: &Abstraction, row: &[Entry], member: usize) -> Concerns {
    abstraction.concerns[place(&abstraction.layout, row, member)]
}

/// For each place, the fewest steps that lead from it to being ready to enter.
fn distances_to_entry(lock: &Parametric) -> Vec<usize> {
    let mut before = vec![Vec::new(); lock.steps.len()];
    for (place, step) in lock.steps.iter().enumerate() {
        for block in step.body.blocks() {
            if let End::Rest(next) = block.end {
                before[next].push(place);
            }
        }
    }
    let mut distances = vec![lock.steps.len(); lock.steps.len()];
    let mut pending: VecDeque<(usize, usize)> = lock.ready.map(|ready| (ready, 0)).into_iter().collect();
    while let Some((place, distance)) = pending.pop_front() {
        if distance < distances[place] {
            distances[place] = distance;
            pending.extend(before[place].iter().map(|&earlier| (earlier, distance + 1)));
        }
    }
    distances
}
