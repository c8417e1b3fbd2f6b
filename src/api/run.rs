//! A run as data. A run and a step are the library's own types, so that the checker's can change.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::report::steps::ending;
use crate::trace::{self as found, Action};

/// A run of a lock, step by step.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run {
    /// The name of each process: `P0`, `P1` and so on, and then the helpers.
    pub processes: Vec<String>,
    /// The value of each register at the start, as the description would write it.
    pub initial: BTreeMap<String, String>,
    /// In order.
    pub steps: Vec<Step>,
    /// Stretches of `steps` that can be repeated any number of times.
    pub loops: Vec<Range<usize>>,
    /// What the run shows, in sentences.
    pub conclusion: String,
}

/// One step of a [`Run`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Step {
    /// Who takes it; nobody when time passes.
    pub process: Option<usize>,
    /// What kind of step it is.
    pub action: Action,
    /// The register that it accesses.
    pub register: Option<String>,
    /// What the access reads or writes.
    pub value: Option<String>,
    /// The registers that it touches, with their values afterwards.
    pub stored: BTreeMap<String, String>,
    /// The locals of its process that it changes, with their new values.
    pub locals: BTreeMap<String, String>,
    /// The description and the line that it belongs to.
    pub place: Option<(String, usize)>,
    /// Why its value is not the one that a plain variable would give.
    pub surprise: Option<String>,
}

impl Run {
    pub(super) fn of(run: &found::Run) -> Self {
        Self {
            processes: (0..run.processes).map(|process| run.name(process)).collect(),
            initial: run.registers.iter().map(|register| (register.name.clone(), register.initial.clone())).collect(),
            steps: run.steps.iter().map(|step| Step::of(run, step)).collect(),
            loops: run.loops.clone(),
            conclusion: ending(run).join(" "),
        }
    }
}

impl Step {
    fn of(run: &found::Run, step: &found::Step) -> Self {
        let pair = |change: &found::Change| (change.register.clone(), change.value.clone());
        let accessed = step.register.clone().zip(step.stored.clone());
        Self {
            process: step.process,
            action: step.action,
            register: step.register.clone(),
            value: step.value.clone(),
            stored: accessed.into_iter().chain(step.changes.iter().map(pair)).collect(),
            locals: step.locals.iter().map(pair).collect(),
            place: run.files.get(step.file).map(|file| file.name.clone()).zip(step.line),
            surprise: step.surprise.clone(),
        }
    }
}
