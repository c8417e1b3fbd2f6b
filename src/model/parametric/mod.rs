//! A lock whose params have their values and whose number of processes is left open.

use super::graph::setup::Setup;
use super::{Built, Lock};

#[derive(Debug, Clone)]
pub struct Parametric {}

impl Lock {
    /// `setup.processes` is the least number that the lock allows.
    pub fn parametric(&self, _setup: &Setup) -> Built<Parametric> {
        Ok(Parametric {})
    }
}
