//! Finds the cells on which engines disagree.

use rustc_hash::FxHashMap;

use super::record::{Cell, Record, Verdict};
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
        let may_miss_errors =
            |record: &Self| record.partial || record.proof.as_ref().is_some_and(|proof| proof.possible_error.is_some());
        let fell_short =
            |short: &Self, whole: &Self| is_beyond(short, whole) || may_miss_errors(short) && whole.refused.is_some();
        let least_failing = |record: &Self| record.fails_at().filter(|_| record.searched.is_whole());
        if says_nothing(self) || says_nothing(other) || fell_short(self, other) || fell_short(other, self) {
            return false;
        }
        (self.verdict, self.refused) != (other.verdict, other.refused)
            || differ(&least_failing(self), &least_failing(other))
            || differ(&self.bound, &other.bound)
            || differ(&self.per_process, &other.per_process)
            || differ(&self.violated_for, &other.violated_for)
            || self
                .examples
                .iter()
                .zip(&other.examples)
                .any(|(own, theirs)| own.title == theirs.title && differ(&own.is_possible, &theirs.is_possible))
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
    let answer = |record: &&Record| {
        let size = record.fails_at().map_or(String::new(), |size| format!(" at n = {size}"));
        format!("{} says {}{size}", record.engine, record.summary())
    };
    let answers: Vec<String> = disagreement.iter().map(answer).collect();
    format!("{}: {}", disagreement[0].cell.text(), answers.join(", "))
}
