//! What the prover and the ordinary checker say of one lock, and whether both can be right.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::Specimen;
use crate::checker;
use crate::crosscheck::{Trial, shrink};
use crate::engine::answer::Outcome;
use crate::engine::budget::{Budget, Limits};
use crate::engine::proof::Proof;
use crate::model::graph::setup::{RegisterModel, Setup};
use crate::model::parametric::Parametric;
use crate::model::tests::limits;
use crate::prover::NoProof;
use crate::question::{Property, Question, Refusal};

pub const MOST_PROCESSES: usize = 5;
const PATIENCE: u32 = 30;

/// What the searches of one lock found, each with the least number of processes at which it did.
#[derive(Debug, Default)]
pub struct Searched {
    pub violated: Option<usize>,
    pub error: Option<usize>,
    /// No larger number was tried.
    pub unfinished: Option<usize>,
}

impl Searched {
    pub fn shows_no_fault(&self) -> bool {
        self.violated.is_none() && self.error.is_none()
    }
}

type Prover = fn(&Parametric, &Budget) -> Result<Proof, NoProof>;

pub struct Examiner {
    pub prover: Prover,
    pub for_proof: Limits,
    pub for_search: Limits,
    pub most_states: Option<usize>,
}

pub struct Examined {
    pub proof: Result<Proof, NoProof>,
    /// None without a proof.
    pub searched: Option<Searched>,
    pub broken_law: Option<&'static str>,
}

impl Examiner {
    /// It takes as long as it needs.
    pub fn of(prover: Prover) -> Self {
        Self { prover, for_proof: limits(1), for_search: limits(1), most_states: None }
    }

    /// The same, with more time for a proof.
    pub fn patient(&self) -> Self {
        let timeout = self.for_proof.timeout.map(|time| PATIENCE * time);
        Self { for_proof: Limits { timeout, ..self.for_proof.clone() }, for_search: self.for_search.clone(), ..*self }
    }

    pub fn prove(&self, specimen: &Specimen) -> Result<Proof, NoProof> {
        let lock = specimen.lock.parametric(&specimen.trial.setup);
        (self.prover)(&lock.map_err(|error| NoProof::Obstacle(error.message))?, &Budget::start(&self.for_proof))
    }

    /// With more and more processes, up to the first violation.
    pub fn search(&self, specimen: &Specimen, registers: RegisterModel, most: usize) -> Searched {
        let (lock, mut searched) = (&specimen.lock, Searched::default());
        for processes in specimen.trial.setup.processes..=lock.nearest_processes(most) {
            // All runs of such a finite model are real, and each process can have a ticket of its own.
            let values_up_to = lock.has_counters().then_some(processes.max(4) as u32);
            let setup = Setup { processes, registers, values_up_to, ..specimen.trial.setup.clone() };
            let model = match lock.model(&setup) {
                Ok(model) => model,
                Err(error) if error.is_limit => return Searched { unfinished: Some(processes), ..searched },
                Err(_) => {
                    searched.error.get_or_insert(processes);
                    continue;
                }
            };
            let options = checker::Options { runs: true, ..checker::Options::default() };
            let mutex = [Question::new(Property::Mutex)];
            let answer = checker::answer_within(&model, &mutex, options, self.most_states, &self.for_search).remove(0);
            match answer.outcome {
                Outcome::Verdict(true) => {}
                Outcome::Verdict(false) => searched.violated = Some(processes),
                Outcome::Refused(Refusal::Fault, _) => {
                    searched.error.get_or_insert(processes);
                    searched.violated = answer.violation.map(|_| processes);
                }
                _ => searched.unfinished = Some(processes),
            }
            if searched.violated.or(searched.unfinished).is_some() {
                break;
            }
        }
        searched
    }

    pub fn examine(&self, specimen: &Specimen) -> Examined {
        let Ok(proof) = catch_unwind(AssertUnwindSafe(|| self.prove(specimen))) else {
            let proof = Err(NoProof::Obstacle("the proof panicked".to_owned()));
            return Examined { proof, searched: None, broken_law: Some("the prover panics") };
        };
        let Ok(Proof { possible_error, .. }) = &proof else {
            return Examined { proof, searched: None, broken_law: None };
        };
        let registers = specimen.trial.setup.registers;
        let searched = self.search(specimen, registers, MOST_PROCESSES);
        let stronger: &[RegisterModel] = match registers {
            RegisterModel::Safe => &[RegisterModel::Regular, RegisterModel::Atomic],
            RegisterModel::Regular => &[RegisterModel::Atomic],
            _ => &[],
        };
        let broken_law = if searched.violated.is_some() {
            Some("it is proved, and violated")
        } else if searched.error.is_some() && possible_error.is_none() {
            Some("the proof excludes errors, and there is one")
        } else if stronger.iter().any(|&registers| self.search(specimen, registers, 3).violated.is_some()) {
            Some("it is proved, and violated on stronger registers")
        } else {
            None
        };
        Examined { proof, searched: Some(searched), broken_law }
    }
}

/// Without the lines that the fault does not need.
pub fn shrunk(specimen: &Specimen, is_faulty: impl Fn(&Specimen) -> bool) -> Specimen {
    let of_trial = |trial: &Trial| {
        Specimen::new(trial.name.clone(), specimen.origin.clone(), trial.text.clone(), trial.setup.clone())
    };
    let still_fails =
        |trial: &Trial| trial.text.contains("processes") && of_trial(trial).is_some_and(|smaller| is_faulty(&smaller));
    of_trial(&shrink(specimen.trial.clone(), still_fails)).unwrap()
}
