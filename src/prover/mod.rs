//! Proves mutual exclusion for every number of processes, by views of two.
//!
//! This is view abstraction, after Abdulla, Haziza and Holík. A *view* holds the shared registers and two
//! processes. If a set of views has those of the initial states and is closed under all steps, every reachable state
//! of every size has only views in it. If none of them has both processes ready to enter, no state has.

mod abstraction;
mod choices;
mod closure;
mod explain;
mod guess;
mod join;
mod line;
mod machine;
mod precision;
mod ranks;
mod search;
mod sorts;
mod views;

#[cfg(test)]
mod tests;

use crate::engine::budget::Budget;
use crate::engine::proof::Proof;
use crate::engine::stop::Stop;
use crate::model::parametric::Parametric;
use search::{Conclusion, Search};
use sorts::Sorts;

/// Why there is no proof. Neither says that the lock is wrong.
#[derive(Debug, Clone, PartialEq)]
pub enum NoProof {
    /// A sentence that starts with "the proof", and names the line or the variable that it could not follow.
    Obstacle(String),
    Stopped(Stop),
}

/// Without a time-out it still ends, after a fixed amount of work.
pub fn prove(lock: &Parametric, budget: &Budget) -> Result<Proof, NoProof> {
    let sorts = Sorts::of(lock);
    match Search::new(lock, &sorts, budget).run().map_err(NoProof::Stopped)? {
        Conclusion::Proved { invariant, possible_error } => Ok(explain::proof(lock, invariant, possible_error)),
        Conclusion::Failed(guess) => Err(NoProof::Obstacle(explain::failure(lock, guess))),
        Conclusion::TooLarge(precision) => Err(NoProof::Obstacle(explain::too_large(lock, &sorts, &precision))),
    }
}
