//! Proves mutual exclusion for every number of processes.

use crate::engine::budget::Budget;
use crate::engine::proof::Proof;
use crate::engine::stop::Stop;
use crate::model::parametric::Parametric;

/// Why there is no proof. Neither says that the lock is wrong.
#[derive(Debug, Clone, PartialEq)]
pub enum NoProof {
    /// A sentence that starts with "the proof", and names the line or the variable that it could not follow.
    Obstacle(String),
    Stopped(Stop),
}

/// Without a time-out it still ends, after a fixed amount of work.
pub fn prove(_lock: &Parametric, _budget: &Budget) -> Result<Proof, NoProof> {
    Err(NoProof::Obstacle("the proof is not written yet".to_owned()))
}
