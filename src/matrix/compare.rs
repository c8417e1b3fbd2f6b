//! Finds the cells on which engines disagree, and keeps the evidence.

use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::record::{Cell, Record, Verdict};
use super::work::Done;
use crate::engine::answer::Bound;
use crate::question::Refusal;

impl Record {
    /// Whether the two cannot both be right.
    pub fn contradicts(&self, other: &Self) -> bool {
        // A limit of the built-in checker says nothing about the lock.
        let says_nothing = |record: &Self| {
            record.verdict == Verdict::Unknown && record.refused.is_none_or(|refusal| refusal == Refusal::Limit)
        };
        let is_beyond =
            |short: &Self, exact: &Self| short.above.is_some_and(|above| exact.bound > Some(Bound::Finite(above)));
        // A search that did not end may have missed the reason to refuse the question.
        let fell_short =
            |short: &Self, whole: &Self| is_beyond(short, whole) || short.partial && whole.refused.is_some();
        if says_nothing(self) || says_nothing(other) || fell_short(self, other) || fell_short(other, self) {
            return false;
        }
        (self.verdict, self.refused) != (other.verdict, other.refused)
            || differ(&self.bound, &other.bound)
            || differ(&self.per_process, &other.per_process)
            || differ(&self.violated_for, &other.violated_for)
    }
}

fn differ<T: PartialEq>(one: &Option<T>, other: &Option<T>) -> bool {
    one.is_some() && other.is_some() && one != other
}

/// For each cell with a contradiction, all its records.
pub fn disagreements(records: &[Record]) -> Vec<Vec<&Record>> {
    let mut positions: FxHashMap<&Cell, usize> = FxHashMap::default();
    let mut cells: Vec<Vec<&Record>> = Vec::new();
    for record in records {
        let position = *positions.entry(&record.cell).or_insert(cells.len());
        cells.resize(cells.len().max(position + 1), Vec::new());
        cells[position].push(record);
    }
    cells.retain(|cell| cell.iter().any(|one| cell.iter().any(|other| one.contradicts(other))));
    cells
}

pub fn described_disagreements(records: &[Record]) -> Vec<String> {
    disagreements(records).iter().map(|records| describe(records)).collect()
}

pub fn describe(disagreement: &[&Record]) -> String {
    let answers: Vec<String> =
        disagreement.iter().map(|record| format!("{} says {}", record.engine, record.summary())).collect();
    format!("{}: {}", disagreement[0].cell.text(), answers.join(", "))
}

/// Writes a new folder within `parent` with the descriptions, and for each engine its results, its
/// generated files, its commands and their output.
pub fn keep_evidence(finished: &[Done], disagreements: &[Vec<&Record>], parent: &Path) -> io::Result<PathBuf> {
    std::fs::create_dir_all(parent)?;
    let root = tempfile::Builder::new().prefix("doorway-disagreement-").tempdir_in(parent)?.keep();
    let lines: String = disagreements.iter().map(|disagreement| describe(disagreement) + "\n").collect();
    std::fs::write(root.join("disagreements.txt"), lines)?;
    let is_disputed = |record: &Record| disagreements.iter().any(|disagreement| disagreement[0].cell == record.cell);
    for done in finished.iter().filter(|done| done.records.iter().flatten().any(is_disputed)) {
        let subject = root.join(done.job.subject.stem());
        let folder = subject.join(done.job.engine.to_string());
        std::fs::create_dir_all(&folder)?;
        for lock in done.job.subject.lock.all() {
            std::fs::write(subject.join(format!("{}.mutex", lock.name)), &lock.source.text)?;
        }
        std::fs::write(folder.join("results.json"), serde_json::to_string_pretty(&done.records.concat())?)?;
        done.transcript.iter().try_for_each(|(name, text)| std::fs::write(folder.join(name), text))?;
    }
    Ok(root)
}
