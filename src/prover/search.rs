//! Looks for a precision at which the views show exclusion, and then for the least such.
//!
//! Too much detail makes too many views, and too little makes a view with both processes inside. The second is
//! usually quick to find, so a detail counts as needed once the proof is seen to fail without it.

use super::abstraction::Abstraction;
use super::closure::{Outcome, close};
use super::machine::Cause;
use super::precision::{Precision, tiers};
use super::sorts::Sorts;
use crate::engine::budget::Budget;
use crate::engine::proof::Invariant;
use crate::engine::stop::Stop;
use crate::language::Span;
use crate::model::parametric::Parametric;

/// The work that one attempt may take, in each round.
const ROUNDS: [u64; 4] = [20_000, 200_000, 2_000_000, 20_000_000];
/// That of all attempts together.
const ALL_WORK: u64 = 60_000_000;

pub enum Conclusion {
    Proved {
        invariant: Invariant,
        possible_error: Option<Span>,
    },
    /// At every tier. It has the likeliest cause at the finest.
    Failed(Option<(Cause, Span)>),
    /// This tier has too many views.
    TooLarge(Precision),
}

enum Attempt {
    Proved(Found),
    Failed(Option<(Cause, Span)>),
    TooLarge,
}

struct Found {
    precision: Precision,
    invariant: Invariant,
    possible_error: Option<Span>,
    work: u64,
}

pub struct Search<'a> {
    lock: &'a Parametric,
    sorts: &'a Sorts,
    budget: &'a Budget,
    work_left: u64,
    /// Each precision that failed. One with less detail would fail too.
    failed: Vec<Precision>,
}

impl<'a> Search<'a> {
    pub fn new(lock: &'a Parametric, sorts: &'a Sorts, budget: &'a Budget) -> Self {
        Self { lock, sorts, budget, work_left: ALL_WORK, failed: Vec::new() }
    }

    pub fn run(mut self) -> Result<Conclusion, Stop> {
        let (mut open, mut cause) = (tiers(self.lock, self.sorts), None);
        for work in ROUNDS {
            for tier in std::mem::take(&mut open) {
                let found = match self.attempt(&tier, work)? {
                    Attempt::Proved(found) => Some(found),
                    Attempt::TooLarge => self.with_less(&tier, work)?,
                    Attempt::Failed(guess) => {
                        cause = guess.or(cause);
                        continue;
                    }
                };
                match found {
                    Some(found) => return self.least(found),
                    None => open.push(tier),
                }
            }
        }
        Ok(open.into_iter().next().map_or(Conclusion::Failed(cause), Conclusion::TooLarge))
    }

    /// Leaves out each detail that is not soon seen to be needed.
    fn with_less(&mut self, tier: &Precision, work: u64) -> Result<Option<Found>, Stop> {
        let mut precision = tier.clone();
        for detail in tier {
            precision.remove(detail);
            match self.attempt(&precision, work / 2)? {
                Attempt::Proved(found) => return Ok(Some(found)),
                Attempt::Failed(_) => drop(precision.insert(*detail)),
                Attempt::TooLarge => {}
            }
        }
        Ok(if let Attempt::Proved(found) = self.attempt(&precision, 2 * work)? { Some(found) } else { None })
    }

    /// Leaves out each detail that the proof can do without. An error that any proof excludes is excluded.
    fn least(&mut self, mut found: Found) -> Result<Conclusion, Stop> {
        let mut possible_error = found.possible_error.clone();
        for detail in found.precision.clone() {
            let mut less = found.precision.clone();
            less.remove(&detail);
            match self.attempt(&less, 2 * found.work + ROUNDS[0]) {
                Ok(Attempt::Proved(smaller)) => found = smaller,
                Ok(Attempt::Failed(_) | Attempt::TooLarge) => {}
                Err(Stop::Interrupted) => return Err(Stop::Interrupted),
                // There is a proof, if not the least.
                Err(_) => break,
            }
            possible_error = possible_error.filter(|_| found.possible_error.is_some());
        }
        let possible_error = possible_error.or_else(|| self.lock.possible_error.clone());
        Ok(Conclusion::Proved { invariant: found.invariant, possible_error })
    }

    fn attempt(&mut self, precision: &Precision, work: u64) -> Result<Attempt, Stop> {
        self.budget.check()?;
        if self.failed.iter().any(|failed| precision.is_subset(failed)) {
            return Ok(Attempt::Failed(None));
        }
        if self.work_left == 0 {
            return Ok(Attempt::TooLarge);
        }
        let Some(abstraction) = Abstraction::new(self.lock, self.sorts, precision) else {
            return Ok(Attempt::Failed(None));
        };
        self.budget.report("looking for a proof for every n");
        let (outcome, work) = close(&abstraction, work.min(self.work_left), self.budget)?;
        self.work_left = self.work_left.saturating_sub(work);
        Ok(match outcome {
            Outcome::Closed { views, possible_error } => Attempt::Proved(Found {
                precision: precision.clone(),
                invariant: Invariant { layout: abstraction.layout.clone(), views },
                possible_error: possible_error.cloned(),
                work,
            }),
            Outcome::Failed(guess) => {
                self.failed.push(precision.clone());
                Attempt::Failed(guess.map(|guess| (guess.cause, guess.span.clone())))
            }
            Outcome::TooLarge => Attempt::TooLarge,
        })
    }
}
