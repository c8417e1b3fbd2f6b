//! What an under-approximation and an over-approximation show about the lock between them.
//!
//! | the under-approximation says | the over-approximation says | the lock has | because |
//! | --- | --- | --- | --- |
//! | an error of the description | anything | that error | every run of it is real |
//! | anything, and it is the whole lock | anything | that answer | no run is missing |
//! | a verdict that a run shows | anything | that verdict | the run is real |
//! | a verdict that no run refutes | the same | that verdict | no real run is missing from the latter |
//! | a bound for each process | the same | those bounds | the real ones lie between the two |
//! | no bound for any process | anything | no bound | the loops are real |

use crate::engine::answer::{Answer, Bound, Outcome};
use crate::engine::stop::{Size, Stop};
use crate::model::Model;
use crate::model::graph::setup::Wait;
use crate::question::Property;

pub struct Sandwich<'a> {
    pub model: &'a Model,
    pub property: Property,
    pub under: &'a Answer,
    /// That of the under-approximation.
    pub size: Size,
    pub over: Option<&'a Answer>,
    /// A read of a counter without a bound can return any value. In the under-approximation one value
    /// stands for all the large ones, and a condition that only looks at it is not cut off.
    pub garbles_counters: bool,
}

impl Sandwich<'_> {
    /// The answer for all sizes, if a row of the table gives it.
    pub fn certain(&self) -> Option<Answer> {
        match &self.under.outcome {
            Outcome::Refused(..) => Some(self.under.clone()),
            _ if self.under_is_the_lock() => Some(self.under.clone()),
            // A run shows that an existential property holds, and that any other is violated.
            Outcome::Verdict(holds) if *holds == self.property.is_existential() => self.shown_by_a_run(),
            Outcome::Verdict(_) => self.agreeing().map(|over| Answer { states: over.states, ..self.for_all_sizes() }),
            Outcome::Exact(bounds) => {
                let none_holds = bounds.iter().all(|&bound| bound == Bound::Unbounded);
                (none_holds || self.agreeing().is_some()).then(|| self.for_all_sizes())
            }
            Outcome::Tried(_) | Outcome::Unknown(_) => None,
        }
    }

    /// A search that ends at its first violation may not have met a cut-off either. That violation is real.
    fn under_is_the_lock(&self) -> bool {
        !self.under.met_cut_off && !self.garbles_counters
    }

    fn agreeing(&self) -> Option<&Answer> {
        self.over.filter(|over| over.outcome == self.under.outcome)
    }

    /// Only the over-approximation can say who never gets into the critical section, and what is not possible.
    fn for_all_sizes(&self) -> Answer {
        let mut examples = self.under.found_examples();
        for (example, over) in examples.iter_mut().zip(self.over.iter().flat_map(|over| &over.examples)) {
            example.is_possible = example.is_possible.or(over.is_possible.filter(|&is| !is));
        }
        Answer { occupancy: self.over.and_then(|over| over.occupancy), examples, ..self.under.clone() }
    }

    fn shown_by_a_run(&self) -> Option<Answer> {
        // A large garbled value might let a blocked process go on, by a way that this size lacks.
        if self.garbles_counters && self.model.wait == Wait::Block && self.property.is_branching() {
            return None;
        }
        if self.knows_all_violators() {
            return Some(self.for_all_sizes());
        }
        Some(Answer { violated_for: None, partial: Some(Stop::SearchedOnly(self.size)), ..self.for_all_sizes() })
    }

    /// More processes may violate the property with larger values, unless all do already or the
    /// over-approximation clears the others. It clears nobody of a branching property, as its ways need not be real.
    fn knows_all_violators(&self) -> bool {
        let Some(violators) = &self.under.violated_for else { return true };
        let clears_the_others = self.over.is_some_and(|over| over.violated_for.as_ref() == Some(violators));
        violators.len() == self.model.waiters() || clears_the_others && !self.property.is_branching()
    }
}
