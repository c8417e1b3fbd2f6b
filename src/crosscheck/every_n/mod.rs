//! Holds the prover to the ordinary checker, on random locks and on mutants of the catalogue.

mod campaign;
mod catalogue_page;
mod certificates;
mod grammar;
mod laws;
mod random;
mod renumber;
mod slips;

use std::sync::{Arc, LazyLock};

use fastrand::Rng;

use super::Trial;
use crate::language::catalogue;
use crate::model::Lock;
use crate::model::graph::setup::{RegisterModel, Setup};

/// A description that is valid for the least number of processes that it allows.
#[derive(Clone)]
struct Specimen {
    /// With that number of processes, and no questions.
    trial: Trial,
    /// What it was made from.
    origin: String,
    lock: Arc<Lock>,
}

impl Specimen {
    fn new(name: String, origin: String, text: String, setup: Setup) -> Option<Self> {
        let mut trial = Trial { name, text, setup, questions: Vec::new() };
        let lock = trial.lock().ok().filter(|lock| !lock.is_program())?;
        trial.setup.processes = lock.nearest_processes(2);
        lock.model(&trial.setup).ok()?;
        Some(Self { trial, origin, lock: Arc::new(lock) })
    }

    /// None if it cannot have these registers.
    fn of_catalogue(name: &str, registers: RegisterModel) -> Option<Self> {
        let text = catalogue::built_in(name)?.text.clone();
        Self::new(name.to_owned(), name.to_owned(), text, Setup { registers, ..Setup::default() })
    }

    /// As a file, with the options of `check` in its first line.
    fn file(&self) -> String {
        let Trial { name, text, setup, .. } = &self.trial;
        let overrides: String =
            setup.overrides.iter().map(|(register, model)| format!(" --register '{register}={model}'")).collect();
        format!("# {name} ({}): --registers {}{overrides} --wait {}\n{text}", self.origin, setup.registers, setup.wait)
    }
}

/// For as many seeds as asked, or else the usual number: a random lock and a mutant, with their setups and their files.
pub fn locks(usual: u64) -> impl Iterator<Item = (Arc<Lock>, Setup, String)> {
    let specimens = campaign::seeds(usual).flat_map(|seed| [random::lock(seed), slips::mutant(seed)]);
    specimens.map(|specimen| (Arc::clone(&specimen.lock), specimen.trial.setup.clone(), specimen.file()))
}

/// Those of the catalogue, in its order.
fn locks_for_any_n() -> &'static [&'static str] {
    static NAMES: LazyLock<Vec<&str>> = LazyLock::new(|| {
        let has_no_largest_n = |name: &&str| {
            let specimen = Specimen::of_catalogue(name, RegisterModel::Instant);
            specimen.is_some_and(|specimen| specimen.lock.nearest_processes(usize::MAX) == usize::MAX)
        };
        catalogue::names().filter(has_no_largest_n).collect()
    });
    &NAMES
}

fn rng(seed: u64) -> Rng {
    Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15))
}
