//! Compares what the engines find with what is expected. An expected value is never used to compute one.

use rustc_hash::FxHashMap;
use strum::VariantArray;

use super::claim::{Claim, Status, status};
use super::expectation::{Expectation, Printed};
use super::graded::GradedCell;
use super::paper::Paper;
use super::selection::Selection;
use super::settle::{settles, why_unsettled};
use crate::matrix::{Cell, EngineName, Record, Verdict};
use crate::question::Refusal;

/// A cell, wherever its description lies and whatever it is titled.
pub(super) fn anywhere(cell: &Cell) -> Cell {
    Cell { path: None, title: String::new(), ..cell.clone() }
}

/// Every claim of a paper that these records answer.
pub fn judge_all(paper: &Paper, records: &[Record]) -> Vec<Claim> {
    judge(paper, Selection { full: true, max_processes: None }, records)
}

/// The selected claims of a paper, on each engine that has a record for them.
pub(super) fn judge(paper: &Paper, selection: Selection, records: &[Record]) -> Vec<Claim> {
    let mut by_cell: FxHashMap<Cell, Vec<&Record>> = FxHashMap::default();
    for record in records.iter().filter(|record| !record.skipped || record.refused.is_some()) {
        by_cell.entry(anywhere(&record.cell)).or_default().push(record);
    }
    let records_of = |cell: &Cell| {
        let mut found = by_cell.get(&anywhere(cell)).cloned().unwrap_or_default();
        // Two descriptions can have one name. Then a claim goes by the one at its own path.
        if found.iter().any(|record| record.cell.path == cell.path) {
            found.retain(|record| record.cell.path == cell.path);
        }
        let mut engines = std::collections::BTreeSet::new();
        found.retain(|record| engines.insert(record.engine));
        found
    };
    let mut claims = Vec::new();
    for expected in selection.of(paper) {
        claims.extend(records_of(&expected.cell).into_iter().map(|record| claim(paper, expected, record)));
    }
    for graded in selection.graded(paper) {
        let rungs: Vec<Vec<&Record>> = graded.cells().map(|cell| records_of(&cell)).collect();
        claims.extend(EngineName::VARIANTS.iter().filter_map(|&engine| graded_claim(paper, graded, &rungs, engine)));
    }
    claims
}

/// The grade goes by the first property that does not hold. None if the engine was not asked that far.
fn graded_claim(paper: &Paper, graded: &GradedCell, rungs: &[Vec<&Record>], engine: EngineName) -> Option<Claim> {
    let on_engine = |rung: usize| rungs[rung].iter().copied().find(|record| record.engine == engine);
    let holds = |rung: &usize| on_engine(*rung).is_some_and(|record| record.verdict == Verdict::Holds);
    let held = (0..rungs.len()).take_while(holds).count();
    let deciding = on_engine(held.min(rungs.len() - 1))?;
    let is_decided = deciding.verdict != Verdict::Unknown;
    let found = if is_decided { graded.grade(held) } else { Printed::Word(deciding.summary()) };
    let (printed, known) = (graded.grade(graded.printed), graded.found.map(|found| graded.grade(found)));
    let status = if deciding.is_open() {
        Status::Unknown
    } else {
        status(|value| Some(*value == found), &printed, known.as_ref())
    };
    let cell = Cell { fairness: graded.cells().find_map(|cell| cell.fairness), ..deciding.cell.clone() };
    let fairness = cell.fairness.map_or(String::new(), |fairness| format!(", fairness {fairness}"));
    Some(Claim {
        claim: format!("{}, {}{fairness}: grade", cell.lock_text(), cell.registers),
        status,
        reason: if status == Status::KnownDifference { graded.reason.clone() } else { deciding.reason.clone() },
        cell: Some(cell),
        place: Some(graded.place.clone()),
        legend: Some(graded.legend()),
        ..Claim::about(&paper.name, &graded.source, deciding, printed, found)
    })
}

fn claim(paper: &Paper, expected: &Expectation, record: &Record) -> Claim {
    let found = found_value(&expected.printed, record);
    let status = status(|value| settles(record, value), &expected.printed, expected.found.as_ref());
    let reason = match status {
        Status::Match | Status::KnownDifference => expected.reason.clone(),
        Status::Mismatch => record.reason.clone(),
        Status::Unknown => Some(why_unsettled(record)),
    };
    let about = Claim::about(&paper.name, &expected.source, record, expected.printed.clone(), found);
    Claim { status, reason, place: expected.place.clone(), ..about }
}

/// A record's answer, in the form in which the paper prints it.
fn found_value(printed: &Printed, record: &Record) -> Printed {
    if matches!(record.refused, Some(Refusal::Doorway | Refusal::Time)) {
        return Printed::word("refused");
    }
    match (printed, &record.per_process, record.bound) {
        _ if record.cell.asked.is_some() => Printed::Word(record.summary()),
        (Printed::PerProcess(_), Some(bounds), _) => Printed::PerProcess(bounds.clone()),
        (_, _, Some(bound)) => Printed::Bound(bound),
        _ => Printed::Word(record.summary()),
    }
}
