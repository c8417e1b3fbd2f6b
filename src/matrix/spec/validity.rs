//! The options that are wrong whatever the lock is. `question::validity` judges a question on its model.

use super::{Spec, numbers};
use crate::language::{Diagnostic, limits};
use crate::model::graph::setup::{RegisterModel, Wait};

impl Spec {
    pub(super) fn check_names_a_lock(&self) -> Result<(), Diagnostic> {
        if self.lock.is_empty() {
            return Err(
                Diagnostic::new("no lock is named").help("name one of `doorway list`, or the path of a description")
            );
        }
        Ok(())
    }

    pub(super) fn check_waits(&self) -> Result<(), Diagnostic> {
        if self.timed && self.wait.contains(&Wait::Spin) {
            return Err(Diagnostic::new("`--timed` implies `--wait block`").help("leave out `--wait spin`"));
        }
        Ok(())
    }

    pub(super) fn check_buffers(&self) -> Result<(), Diagnostic> {
        if !self.buffer.is_empty() && !self.registers.is_empty() && !self.registers.contains(&RegisterModel::Tso) {
            return Err(
                Diagnostic::new("only `tso` has store buffers").help("add `--registers tso`, or leave out `--buffer`")
            );
        }
        if numbers(&self.buffer).iter().any(|size| !(1..=limits::BUFFER).contains(size)) {
            return Err(Diagnostic::new(format!("`--buffer` takes a size from 1 to the limit of {}", limits::BUFFER)));
        }
        Ok(())
    }
}
