//! Looks for a precision at which the views show exclusion, and then for the least such.
//!
//! Too much detail makes too many views, and too little makes a view with both processes inside. The second is
//! usually quick to find, so a detail counts as needed once the proof is seen to fail without it.

use std::collections::BTreeMap;

use super::abstraction::Abstraction;
use super::closure::close;
use super::guess::Cause;
use super::precision::{Precision, tiers, variables};
use super::sorts::Sorts;
use super::views::Outcome;
use crate::engine::budget::Budget;
use crate::engine::proof::Invariant;
use crate::engine::stop::Stop;
use crate::language::Span;
use crate::model::parametric::Parametric;

/// The work that an attempt may take at first. It grows by `GROWTH` in each round.
const FIRST_WORK: u64 = 30_000;
const GROWTH: u64 = 6;
const ROUNDS: u32 = 5;
/// That of the one attempt that is made only to exclude errors.
const WORK_FOR_ERRORS: u64 = 150_000;
/// That of all attempts together.
const ALL_WORK: u64 = 20_000_000;

/// The likeliest cause of a failure, unless two processes on their own get inside.
pub type Blame = Option<(Cause, Span)>;

pub enum Conclusion {
    Proved {
        invariant: Invariant,
        possible_error: Option<Span>,
    },
    /// At every tier. The blame is that of the last.
    Failed(Blame),
    /// This tier has too many views.
    TooLarge(Precision),
}

enum Attempt {
    Proved(Found),
    Failed(Blame),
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
    failed: Vec<(Precision, Blame)>,
    /// Each that was given up, with the work spent on it.
    too_large: BTreeMap<Precision, u64>,
}

impl<'a> Search<'a> {
    pub fn new(lock: &'a Parametric, sorts: &'a Sorts, budget: &'a Budget) -> Self {
        Self { lock, sorts, budget, work_left: ALL_WORK, failed: Vec::new(), too_large: BTreeMap::new() }
    }

    pub fn run(mut self) -> Result<Conclusion, Stop> {
        // Each tier that is still open, with its round.
        let mut open: Vec<(Precision, u32)> = tiers(self.lock, self.sorts).into_iter().map(|tier| (tier, 0)).collect();
        let mut blame = None;
        loop {
            // A later tier has more detail, so it stays a round behind the one before it.
            let unfinished = (0..open.len()).filter(|&position| open[position].1 < ROUNDS);
            let Some(position) = unfinished.min_by_key(|&position| open[position].1 + position as u32) else { break };
            let (tier, round) = &open[position];
            match self.try_tier(tier, FIRST_WORK * GROWTH.pow(*round))? {
                Attempt::Proved(found) => return self.least(found),
                Attempt::Failed(latest) => {
                    blame = latest;
                    open.remove(position);
                }
                Attempt::TooLarge => open[position].1 += 1,
            }
        }
        Ok(open.into_iter().next().map_or(Conclusion::Failed(blame), |(tier, _)| Conclusion::TooLarge(tier)))
    }

    /// Tries it without each detail that is not soon seen to be needed, and then whole.
    fn try_tier(&mut self, tier: &Precision, work: u64) -> Result<Attempt, Stop> {
        let glance = work / GROWTH;
        let mut precision = tier.clone();
        let first = self.attempt(tier, glance)?;
        if !matches!(first, Attempt::TooLarge) {
            return Ok(first);
        }
        for detail in tier {
            precision.remove(detail);
            match self.attempt(&precision, glance)? {
                Attempt::Proved(found) => return Ok(Attempt::Proved(found)),
                Attempt::Failed(_) => precision.extend([*detail]),
                Attempt::TooLarge => {}
            }
        }
        match self.attempt(&precision, work)? {
            Attempt::Failed(_) if precision != *tier => self.attempt(tier, work),
            decided => Ok(decided),
        }
    }

    /// Leaves out each detail that the proof can do without. An error that any proof excludes is excluded.
    fn least(&mut self, mut found: Found) -> Result<Conclusion, Stop> {
        let mut possible_error = found.possible_error.clone();
        if possible_error.is_some() && self.excludes_errors_with_all_variables(&found.precision)? {
            possible_error = None;
        }
        for detail in found.precision.clone() {
            let mut less = found.precision.clone();
            less.remove(&detail);
            match self.attempt(&less, 2 * found.work + FIRST_WORK) {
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

    /// A variable that exclusion does not need may still keep a subscript or a value within its range.
    fn excludes_errors_with_all_variables(&mut self, enough: &Precision) -> Result<bool, Stop> {
        let precision = enough.iter().copied().chain(variables(self.lock)).collect();
        match self.attempt(&precision, WORK_FOR_ERRORS) {
            Ok(attempt) => Ok(matches!(attempt, Attempt::Proved(Found { possible_error: None, .. }))),
            Err(Stop::Interrupted) => Err(Stop::Interrupted),
            Err(_) => Ok(false),
        }
    }

    fn attempt(&mut self, precision: &Precision, work: u64) -> Result<Attempt, Stop> {
        self.budget.check()?;
        if let Some((_, blame)) = self.failed.iter().find(|(failed, _)| precision.is_subset(failed)) {
            return Ok(Attempt::Failed(blame.clone()));
        }
        if self.work_left == 0 || self.too_large.get(precision).is_some_and(|&spent| spent >= work) {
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
                let blame = guess.map(|guess| (guess.cause, guess.span.clone()));
                self.failed.push((precision.clone(), blame.clone()));
                Attempt::Failed(blame)
            }
            Outcome::TooLarge => {
                self.too_large.insert(precision.clone(), work);
                Attempt::TooLarge
            }
        })
    }
}
