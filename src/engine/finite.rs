//! What an answer about a finite model means for a lock whose counters or store buffers have no bound.
//!
//! The model is an under-approximation: it cuts off the steps that go past its size, so all its runs are real.

use super::answer::{Answer, Bound, Outcome, Tried};
use super::stop::Stop;
use crate::model::Model;
use crate::model::graph::setup::{Setup, Wait};
use crate::question::Question;

pub fn searched_only(size_text: &str) -> Stop {
    Stop::Unsuited(format!("only {size_text} were searched"))
}

pub fn size_text(model: &Model, setup: &Setup, size: u32) -> String {
    let has_open_counters = model.has_counters() && setup.values_up_to.is_none();
    match (has_open_counters, model.buffer().is_some() && setup.buffer.is_none()) {
        (true, true) => format!("values and buffers up to {size}"),
        (true, false) => format!("values up to {size}"),
        _ => format!("buffers of up to {size} writes"),
    }
}

/// What an under-approximation's answer leaves certain, given the largest bound that an over-approximation allows.
pub fn within_size(under: Answer, question: &Question, upper: Option<Bound>, size_text: &str, size: u32) -> Answer {
    let open =
        |outcome: Outcome| Answer { outcome, up_to: Some(size), occupancy: None, violated_for: None, ..under.clone() };
    let Outcome::Exact(bounds) = &under.outcome else {
        let reason = match under.outcome {
            Outcome::Verdict(true) => format!("no violation with {size_text}"),
            _ => format!("violated with {size_text}, which more may mend"),
        };
        return Answer { run: None, ..open(Outcome::Unknown(reason)) };
    };
    let lower = bounds.iter().copied().max().unwrap_or(Bound::Finite(0));
    let least = match lower {
        Bound::Finite(least) if upper != Some(lower) => least,
        // The largest bound is certain, though not that of each process.
        _ => {
            return Answer {
                up_to: None,
                partial: Some(searched_only(size_text)),
                ..open(Outcome::Exact(vec![lower]))
            };
        }
    };
    let mut tried = Tried::default();
    tried.verdicts.extend(least.checked_sub(1).map(|below| (below, false)));
    let mut reason = format!("no violation with {size_text}: the bound is {least} there");
    if let Some(Bound::Finite(most)) = upper {
        tried.verdicts.insert(most, true);
        reason += &format!(", and at most {most} in all");
    }
    if question.asked.is_none() {
        return Answer { run: None, ..open(Outcome::Unknown(reason)) };
    }
    open(Outcome::Tried(Tried { stopped: Some(reason), ..tried }))
}

/// What an answer about a model at its own size says about the lock without a bound. External
/// tools check only that model.
pub fn generalised(model: &Model, question: &Question, answer: Answer) -> Answer {
    let Some((_, setup)) = model.unbounded.as_deref() else { return answer };
    let has_open_buffers = model.buffer().is_some() && setup.buffer.is_none();
    let has_open_counters = model.has_counters() && setup.values_up_to.is_none();
    let buffer = has_open_buffers.then_some(model.sizing.buffer as u32);
    let size = buffer.into_iter().chain(has_open_counters.then_some(model.sizing.values as u32)).min().unwrap_or(0);
    let (property, text) = (question.property, size_text(model, setup, size));
    // A write that waits for room may be all that keeps a process from its goal.
    let is_artefact = property.is_branching() && (has_open_buffers || model.wait == Wait::Block);
    match &answer.outcome {
        Outcome::Verdict(true) if property.is_existential() => answer,
        Outcome::Verdict(false) if !property.is_existential() && !is_artefact => answer,
        Outcome::Verdict(_) | Outcome::Exact(_) => within_size(answer, question, None, &text, size),
        Outcome::Tried(tried) => {
            let mut tried = tried.clone();
            if tried.verdicts.values().any(|&holds| holds) {
                tried.stopped = Some(format!("no violation with {text}"));
            }
            tried.verdicts.retain(|_, holds| !*holds);
            Answer { outcome: Outcome::Tried(tried), up_to: Some(size), ..answer }
        }
        _ => answer,
    }
}
