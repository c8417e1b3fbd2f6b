//! Checks mutual exclusion algorithms on safe, regular and atomic registers.
//!
//! The library asks the built-in checker about one lock at a time. Matrices, mCRL2, TLC and reports
//! belong to the command line, which [`run_command_line`] runs.
//!
//! ```
//! use doorway::{Bound, Check, Property, RegisterModel, Verdict};
//!
//! let peterson = Check::of_lock("peterson").registers(RegisterModel::Safe);
//! let answer = peterson.decide(Property::Mutex)?;
//! assert_eq!(answer.verdict, Verdict::Violated);
//! println!("{}", answer.run.unwrap_or_default());
//!
//! let bar_david = Check::of_lock("bar-david").processes(3).registers(RegisterModel::Atomic);
//! assert_eq!(bar_david.decide(Property::Bypass)?.bound, Some(Bound::Finite(5)));
//! # Ok::<(), doorway::Error>(())
//! ```

#![warn(missing_docs)]

mod api;
mod artifact;
mod batch;
mod checker;
mod cli;
mod crosscheck;
mod engine;
mod external;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod generate;
mod host;
mod language;
mod matrix;
mod model;
mod needs;
mod options;
mod output;
mod papers;
mod question;
mod report;
mod schedule;
mod trace;

pub use api::{Answer, Check, Error, ErrorKind, Fences, Needs, Place, Run, Step};
pub use cli::run as run_command_line;
pub use engine::answer::Bound;
pub use matrix::Verdict;
pub use model::graph::setup::RegisterModel;
pub use question::{Fairness, Property};
pub use trace::Action;
