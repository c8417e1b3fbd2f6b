//! A program as text, in the dialect of either target.

mod comments;
mod definitions;
mod dialect;
mod expressions;

pub use definitions::{Condition, Definition, Mark, WorkText};
pub use dialect::{Dialect, bare, call, number, prefixed};
pub use expressions::Printer;
