//! A paper's claims about schedules, which only the built-in semantics can decide.

use rayon::prelude::*;

use super::claim::{Claim, Status, status};
use super::expectation::Printed;
use super::paper::{Paper, ScheduleClaim};
use crate::engine::budget::{Budget, Limits};
use crate::engine::stop::Stop;
use crate::language::Diagnostic;
use crate::matrix::{EngineName, Verdict};
use crate::options::named;
use crate::schedule::{Judge, STATED_SIZES, Schedule, smallest};

pub fn judge(paper: &Paper, limits: &Limits) -> Result<Vec<Claim>, Diagnostic> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(limits.threads)
        .build()
        .map_err(|error| Diagnostic::new(error.to_string()))?;
    pool.install(|| {
        paper
            .schedules
            .par_iter()
            .with_max_len(1)
            .map(|expected| claim(paper, expected, &Budget::start(limits)))
            .collect()
    })
}

fn claim(paper: &Paper, expected: &ScheduleClaim, budget: &Budget) -> Result<Claim, Diagnostic> {
    let judge = |name: &str| {
        named::<Judge>(name, &[]).map_err(|cause| Diagnostic::new(format!("in `{}`: {cause}", paper.source.name)))
    };
    let admitting = judge(&expected.admitted_by)?;
    let (claim, verdict, remark) = if let Some(text) = &expected.schedule {
        let admits = admitting.decide(&Schedule::from_text(text)?).admits() == Some(true);
        (format!("{admitting} admits {text}"), admits.into(), None)
    } else {
        let admitted = judge(expected.every.as_deref().unwrap_or_default())?;
        let search = |&size| smallest(admitted, admitting, size, expected.single_writer, budget).transpose();
        let counterexample: Option<Result<Schedule, Stop>> = STATED_SIZES.iter().find_map(search);
        let (verdict, remark) = match counterexample {
            None => (
                Verdict::Holds,
                format!("checked on every schedule of up to {}, and of up to {}.", STATED_SIZES[0], STATED_SIZES[1]),
            ),
            Some(Ok(schedule)) => (Verdict::Violated, format!("not so for {schedule}")),
            Some(Err(stop)) => (Verdict::Unknown, stop.to_string()),
        };
        let kind = if expected.single_writer { "single-writer " } else { "" };
        (format!("{admitting} admits every {kind}schedule that {admitted} does"), verdict, Some(remark))
    };
    let found = Printed::Word(verdict.to_string());
    Ok(Claim {
        paper: paper.name.clone(),
        source: expected.source.clone(),
        claim,
        printed: expected.printed.clone(),
        status: if verdict == Verdict::Unknown {
            Status::Unknown
        } else {
            status(|value| Some(*value == found), &expected.printed, expected.found.as_ref())
        },
        partial: false,
        found,
        engine: EngineName::Builtin,
        reason: expected.reason.clone().or(remark),
        cell: None,
        seconds: None,
        place: None,
        legend: None,
        run: None,
    })
}
