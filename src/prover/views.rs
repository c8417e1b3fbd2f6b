//! The set of views that one attempt has found so far, and the work that it has taken.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::abstraction::Abstraction;
use super::guess::Guess;
use super::machine::Tried;
use crate::engine::budget::{Budget, Reservation};
use crate::engine::proof::{Entry, View};
use crate::engine::stop::Stop;
use crate::language::Span;
use crate::model::parametric::{End, Parametric};

pub type Row = Rc<[Entry]>;

pub enum Outcome<'a> {
    /// No view has both processes ready to enter.
    Closed { views: Vec<View>, possible_error: Option<&'a Span> },
    /// One has.
    Failed(Option<Guess<'a>>),
    /// The work that was allowed did not tell.
    TooLarge,
}

#[derive(Clone)]
pub struct Known<'a> {
    /// With either process first.
    pub orders: [Row; 2],
    pub guess: Option<Guess<'a>>,
    pub is_joined: bool,
}

pub struct Views<'a, 'b> {
    pub abstraction: &'a Abstraction<'a>,
    pub all: Vec<Known<'a>>,
    numbers: FxHashMap<Row, usize>,
    /// Those nearest to a violation come first, so that a proof which fails does so early.
    pub waiting: BinaryHeap<Reverse<(usize, usize)>>,
    distances: Vec<usize>,
    /// Room for the view that is being looked up.
    view: Vec<Entry>,
    pub work: u64,
    most_work: u64,
    /// The work at which the limits are looked at again.
    next_check: u64,
    budget: &'b Budget,
    memory: Reservation,
    /// Why it is not to grow any further.
    pub end: Option<Result<Outcome<'a>, Stop>>,
}

impl<'a, 'b> Views<'a, 'b> {
    pub fn new(abstraction: &'a Abstraction<'a>, most_work: u64, budget: &'b Budget) -> Result<Self, Stop> {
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
    pub fn spend(&mut self) -> bool {
        self.work += 1 + self.abstraction.layout.start(2) as u64 / 64;
        if self.end.is_none() && self.work >= self.next_check {
            self.next_check = (self.work + 1000).min(self.most_work);
            let is_out_of_work = (self.work >= self.most_work).then_some(Ok(Outcome::TooLarge));
            self.end = self.budget.check().err().map(Err).or(is_out_of_work);
        }
        self.end.is_none()
    }

    pub fn find(&mut self, row: &[Entry], pair: [usize; 2]) -> Option<usize> {
        self.abstraction.project(row, &pair, &mut self.view);
        self.numbers.get(self.view.as_slice()).copied()
    }

    /// Adds the views of these pairs in a row that a step has led to, and says whether to go on.
    pub fn take(&mut self, found: Tried<'_, 'a>, pairs: &[[usize; 2]], earlier: Option<Guess<'a>>) -> bool {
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
        let places = [0, 1].map(|member| abstraction.layout.place(&orders[0], member));
        self.waiting.push(Reverse((self.distances[places[0]] + self.distances[places[1]], number)));
        if places.map(Some) == [abstraction.lock.ready; 2] && !abstraction.may_be_inside_together(&orders[0]) {
            self.end = Some(Ok(Outcome::Failed(guess)));
        } else if let Err(stop) = self.memory.grow(5 * size_of_val(&*orders[0]) + 512) {
            self.end.get_or_insert(Err(stop));
        }
        self.all.push(Known { orders, guess, is_joined: false });
    }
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
