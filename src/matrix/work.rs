//! Runs one job.

use std::sync::Arc;

use super::every_n;
use super::job::{EngineName, Job};
use super::record::Record;
use super::recording::records;
use super::subject::Subject;
use crate::checker;
use crate::engine::answer::{Answer, Outcome};
use crate::engine::budget::Limits;
use crate::engine::{Answered, Task, Transcript};
#[cfg(feature = "cli")]
use crate::external::z3::Z3;
use crate::question::Question;

#[derive(Debug, Clone)]
pub struct Done {
    pub job: Job,
    /// For each question, one record, or one for each asked bound.
    pub records: Vec<Vec<Record>>,
    pub transcript: Transcript,
}

impl Job {
    pub fn run(&self, limits: &Limits) -> Done {
        self.recorded(self.ask(limits))
    }

    pub(super) fn ask(&self, limits: &Limits) -> Answered {
        match self.engine {
            EngineName::Builtin if self.subject.setup.every_n => {
                let answer = every_n::answer(&self.subject, self.checker, None, limits);
                Answered { answers: vec![answer], transcript: Transcript::new() }
            }
            #[cfg(feature = "cli")]
            EngineName::Z3 if self.subject.setup.every_n => self.ask_z3(limits),
            _ => self.ask_about_one_model(limits),
        }
    }

    #[cfg(feature = "cli")]
    fn ask_z3(&self, limits: &Limits) -> Answered {
        let mut z3 = match Z3::find(&self.subject.stem(), &self.external) {
            Ok(z3) => z3,
            Err(stop) => return Answered { answers: vec![Answer::unknown(stop)], transcript: Transcript::new() },
        };
        let referee: every_n::Referee = &mut |certificate, budget| z3.check(certificate, budget);
        let answer = every_n::answer(&self.subject, self.checker, Some(referee), limits);
        Answered { answers: vec![answer], transcript: z3.transcript }
    }

    fn ask_about_one_model(&self, limits: &Limits) -> Answered {
        let Subject { model, questions, .. } = &self.subject;
        let task = Task { model, questions, stem: &self.subject.stem() };
        let Answered { mut answers, transcript } = self.configured_engine().answer(&task, limits);
        if self.engine != EngineName::Builtin {
            questions.iter().zip(&mut answers).for_each(|(question, answer)| self.explain(question, answer, limits));
        }
        Answered { answers, transcript }
    }

    /// A tool may say that there is an error, and no more. The built-in checker can show where, and
    /// whether there is a violation beside it. What it finds is never announced as the tool's answer.
    fn explain(&self, question: &Question, answer: &mut Answer, limits: &Limits) {
        let Outcome::Refused(refusal, _) = answer.outcome else { return };
        let silent = Limits { progress: Arc::new(|_| {}), ..limits.clone() };
        let shown =
            checker::answer(&self.subject.model, std::slice::from_ref(question), self.checker, &silent).remove(0);
        if matches!(shown.outcome, Outcome::Refused(found, _) if found == refusal) {
            answer.violation = shown.violation;
            if answer.run.is_none() {
                (answer.outcome, answer.run) = (shown.outcome, shown.run);
            }
        }
    }

    /// One record, or one for each asked bound.
    pub fn records(&self, question: &Question, answer: Answer) -> Vec<Record> {
        records(self, question, answer)
    }

    pub(super) fn recorded(&self, Answered { answers, transcript }: Answered) -> Done {
        let records =
            self.subject.questions.iter().zip(answers).map(|(question, answer)| records(self, question, answer));
        Done { job: self.clone(), records: records.collect(), transcript }
    }
}

impl Done {
    pub fn all(finished: &[Done]) -> Vec<Record> {
        finished.iter().flat_map(|done| done.records.iter().flatten().cloned()).collect()
    }
}
