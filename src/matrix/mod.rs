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
mod spec;
mod subject;
mod work;

#[cfg(test)]
mod tests;

#[cfg(feature = "cli")]
pub use engines::Engines;
pub use job::{EngineName, Job};
pub use record::{Cell, ProofSummary, Record, Verdict};
pub use room::Room;
pub use spec::Spec;
pub use subject::Subject;
pub use work::Done;
