//! The memory that a matrix takes besides its searches: its models, and its results until they are printed.

use super::subject::Subject;
use crate::engine::budget::Limits;
use crate::engine::stop::Stop;
use crate::host::machine::resident;
use crate::language::Diagnostic;
use crate::trace::Run;

/// For the program itself and a small matrix. It does not count against the limit.
const ALLOWANCE: usize = 24 << 20;
/// For a result and for a step of its run, each with its copies and its text in the longest format.
const CELL_BYTES: usize = 3 << 10;
const STEP_BYTES: usize = 3 << 10;
/// Models vary too much for an estimate, so the process is measured after every so many.
const MODELS_UNMEASURED: usize = 64;

/// What a matrix has taken so far.
#[derive(Debug, Clone, Default)]
pub struct Room {
    /// The usual limit, unless one is given.
    limit: Option<usize>,
    measured: usize,
    models: usize,
    /// For results that are yet to come, or yet to be printed.
    set_aside: usize,
}

impl Room {
    pub fn within(limit: Option<usize>) -> Self {
        Self { limit, ..Self::default() }
    }

    /// The bytes that count against the limit.
    pub(super) fn taken(&self) -> usize {
        self.measured.saturating_add(self.set_aside).saturating_sub(ALLOWANCE)
    }

    pub(super) fn add(&mut self, subject: &Subject) {
        let cells = subject.questions.iter().map(|question| question.asked.clone().map_or(1, Iterator::count));
        self.set_aside = self.set_aside.saturating_add(cells.sum::<usize>().saturating_mul(CELL_BYTES));
        self.models += 1;
        if self.models.is_multiple_of(MODELS_UNMEASURED) {
            self.measured = resident();
        }
    }

    pub(super) fn add_run(&mut self, run: &Run) {
        let texts: usize = run.files.iter().map(|file| file.text.len()).sum();
        self.set_aside = self.set_aside.saturating_add(run.steps.len() * STEP_BYTES + 4 * texts);
    }

    /// Fails unless there is room for what has been added, and for this many more cells.
    pub(super) fn check(&mut self, more_cells: usize) -> Result<(), Diagnostic> {
        let set_aside = self.set_aside.saturating_add(more_cells.saturating_mul(CELL_BYTES));
        let needed = Self { set_aside, ..*self }.taken();
        if needed == 0 {
            return Ok(());
        }
        let limit = *self.limit.get_or_insert_with(|| Limits::default().within_address_space().memory);
        if needed > limit {
            return Err(Diagnostic::new(format!("the matrix {}", Stop::Memory(limit)))
                .help("its models and results take memory too; ask for fewer cells at once, or raise `--memory`"));
        }
        Ok(())
    }
}
