//! Asks the built-in checker whether the kept properties hold on another memory.

use std::sync::Arc;

use super::weakest::Trial;
use crate::checker;
use crate::engine::budget::Limits;
use crate::host::signals::is_interrupted;
use crate::language::Diagnostic;
use crate::matrix::{Job, Record, Subject, Verdict};
use crate::model::graph::setup::Setup;
use crate::question::{Property, Question, Refusal};
use crate::trace::Run;

pub struct Trials<'a> {
    /// The lock on its strongest registers.
    pub subject: &'a Subject,
    pub limits: &'a Limits,
    /// Each with one bound at most.
    pub kept: Vec<Question>,
    /// Why a question had no answer.
    pub reasons: Vec<String>,
}

/// What the kept properties come to on one model.
pub enum Tried {
    Hold,
    Break(Box<Record>),
    Unknown,
}

pub fn job(subject: Subject) -> Job {
    Job::builtin(subject, checker::Options { runs: true, ..Default::default() })
}

impl Trials<'_> {
    pub fn note_unknown(&mut self, reason: String) {
        if !self.reasons.contains(&reason) {
            self.reasons.push(reason);
        }
    }

    /// Most choices break `mutex`, whose search is the cheapest and can end early, so it goes first.
    /// An error of the description that only a weaker memory reaches breaks the lock too.
    pub fn try_out(&mut self, setup: &Setup) -> Result<Tried, Diagnostic> {
        if is_interrupted() {
            return Err(Diagnostic::new("interrupted"));
        }
        // The lock has a model on its strongest registers, so only a limit can keep it from having this one.
        let model = match self.subject.lock.model(setup) {
            Ok(model) => Arc::new(model),
            Err(error) => {
                self.note_unknown(error.message);
                return Ok(Tried::Unknown);
            }
        };
        let (first, rest) = self.kept.iter().cloned().partition(|question| question.property == Property::Mutex);
        let mut open = Vec::new();
        for questions in [first, rest].into_iter().filter(|questions: &Vec<Question>| !questions.is_empty()) {
            let subject =
                Subject { model: Arc::clone(&model), setup: setup.clone(), questions, ..self.subject.clone() };
            for record in job(subject).run(self.limits).records.into_iter().flatten() {
                match (record.verdict, record.refused) {
                    (Verdict::Holds, _) => {}
                    (Verdict::Unknown, None | Some(Refusal::Limit)) => open.push(record.reason.unwrap_or_default()),
                    _ => return Ok(Tried::Break(Box::new(record))),
                }
            }
        }
        let tried = if open.is_empty() { Tried::Hold } else { Tried::Unknown };
        open.into_iter().for_each(|reason| self.note_unknown(reason));
        Ok(tried)
    }

    /// `blamed` gives the positions, of `size` in all, on whose choice a run may depend.
    pub fn trial(
        &mut self,
        setup: &Setup,
        size: usize,
        blamed: impl Fn(&Run) -> Vec<usize>,
    ) -> Result<Trial, Diagnostic> {
        Ok(match self.try_out(setup)? {
            Tried::Hold => Trial::IsEnough,
            Tried::Unknown => Trial::Unknown,
            Tried::Break(record) => {
                // An invariant can tell apart states that no process can, so its run proves nothing more.
                let run = record.run.as_ref().filter(|_| record.cell.property != Property::Invariants);
                Trial::Fails(run.map_or_else(|| (0..size).collect(), blamed))
            }
        })
    }
}
