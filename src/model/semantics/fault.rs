//! Why an instruction is an error of the description.

use super::eval::in_range;
use crate::model::Value;
use crate::model::graph::variable::Range;

#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Fault {
    pub message: String,
    /// The value that was to be stored, if the fault is that it lies outside its range.
    pub misfit: Option<Value>,
}

impl From<String> for Fault {
    fn from(message: String) -> Self {
        Self { message, misfit: None }
    }
}

/// The value, if a variable with this range can hold it.
pub fn storable(value: Value, range: Range, name: &str) -> Result<Value, Fault> {
    in_range(value, range, name).map_err(|message| Fault { message, misfit: Some(value) })
}
