//! The count of a semaphore may grow to any value. Most never get far, so an engine is first asked about a model in which
//! passing a ceiling is an error. Only if it meets that error is it asked about one whose counts are counters.

use std::sync::Arc;

use super::answer::{Answer, Outcome};
use super::budget::{Limits, News};
use super::stop::Stop;
use super::{Answered, Task};
use crate::host::clock::Stopwatch;
use crate::model::Model;
use crate::question::{Question, Refusal};

/// The answers that `ask` gives, with none that is due to a ceiling.
pub fn without_ceiling(task: &Task, limits: &Limits, ask: impl Fn(&Task, &Limits) -> Answered) -> Answered {
    if task.model.ceilings.is_empty() {
        return ask(task, limits);
    }
    let started = Stopwatch::start();
    let mut answered = ask(task, &announcing_no_errors(limits));
    let mut open: Vec<(&Question, &mut Answer)> = task.questions.iter().zip(&mut answered.answers).collect();
    open.retain(|(_, answer)| may_be_a_ceiling(task.model, answer));
    let Some(growing) = (!open.is_empty()).then(|| task.model.with_growing_counts()).flatten() else { return answered };

    let questions: Vec<Question> = open.iter().map(|&(question, _)| question.clone()).collect();
    let left =
        Limits { timeout: limits.timeout.map(|timeout| timeout.saturating_sub(started.elapsed())), ..limits.clone() };
    let Answered { answers, transcript } = match growing {
        Ok(model) => ask(&Task { model: &model, questions: &questions, ..*task }, &left),
        Err(error) => {
            let answers = vec![Answer::unknown(Stop::Failed(error.message)); questions.len()];
            Answered { answers, transcript: Default::default() }
        }
    };
    for ((_, first), mut second) in open.into_iter().zip(answers) {
        limits.timeout.into_iter().for_each(|timeout| second.restate_timeout(timeout));
        *first = Answer { seconds: first.seconds + second.seconds, ..second };
    }
    answered.transcript.extend(transcript);
    answered
}

/// A tool may say that there is an error, and not where.
fn may_be_a_ceiling(model: &Model, answer: &Answer) -> bool {
    matches!(&answer.outcome, Outcome::Refused(Refusal::Fault, error) if error.span.is_none() || model.is_ceiling(error))
}

/// A batch stores whatever is announced.
fn announcing_no_errors(limits: &Limits) -> Limits {
    let progress = Arc::clone(&limits.progress);
    let filtered = move |news: News| match news {
        News::Answered(_, answer) if matches!(answer.outcome, Outcome::Refused(Refusal::Fault, _)) => {}
        news => progress(news),
    };
    Limits { progress: Arc::new(filtered), ..limits.clone() }
}
