//! Runs a matrix of cells on the engines and compares their answers. `check`, `reproduce`, `batch`
//! and `crosscheck` all go through here.

pub mod compare;
#[cfg(feature = "cli")]
mod engines;
pub mod every_n;
mod job;
mod notes;
pub mod pool;
mod record;
mod recording;
mod room;
mod roster;
mod spec;
mod subject;
mod work;

#[cfg(test)]
mod tests;

#[cfg(feature = "cli")]
pub use engines::Engines;
pub use job::{EngineName, Job};
pub use record::{Cell, ProofSummary, Record, Verdict, size_text};
pub use room::Room;
pub use roster::{Entrant, Failure, Roster};
pub use spec::Spec;
pub use subject::{Subject, path_of};
pub use work::Done;
