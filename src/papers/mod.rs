//! What the papers print, and whether we find the same.

mod claim;
mod earlier;
mod expectation;
pub mod files;
mod graded;
mod judge;
mod paper;
mod recorded;
mod reproduce;
mod schedules;
mod selection;
mod settle;

pub use claim::{Claim, Status};
pub use earlier::judge_against;
pub use expectation::{Expectation, Printed};
pub use judge::judge_all;
pub use paper::Paper;
pub use recorded::recorded;
pub use reproduce::reproduce;
pub use selection::Selection;
