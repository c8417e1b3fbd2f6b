//! An earlier run in the place of a paper: its results are the values to compare with.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::judge::anywhere;
use super::settle::{settles, why_unsettled};
use super::{Claim, Paper, Printed, Status};
use crate::engine::answer::Bound;
use crate::language::Source;
use crate::matrix::Record;

/// One claim for each record whose cell the earlier run answered, on the same engine if it can.
pub fn judge_against(name: &str, earlier: &[Record], records: &[Record]) -> (Paper, Vec<Claim>) {
    let mut by_cell = FxHashMap::<_, Vec<&Record>>::default();
    earlier
        .iter()
        .filter(|record| !record.is_open())
        .for_each(|record| by_cell.entry(anywhere(&record.cell)).or_default().push(record));
    let value = |record: &Record| match (&record.per_process, record.bound.filter(|_| record.cell.asked.is_none())) {
        (Some(bounds), Some(_)) if crate::model::uniform(bounds).is_none() => Printed::PerProcess(bounds.clone()),
        (_, bound) => bound.map_or(Printed::Word(record.summary()), Printed::Bound),
    };
    let claim = |record: &Record| {
        let alike = of_its_description(record, by_cell.get(&anywhere(&record.cell))?);
        let before = alike.into_iter().min_by_key(|before| before.engine != record.engine)?;
        // Equal bounds are shown as one, and the processes that fail are not shown, but both were claimed.
        let says_less = record.per_process.is_none() && before.per_process.is_some()
            || record.violated_for.is_none() && before.violated_for.is_some();
        let is_settled = match before.refused {
            Some(_) => record.refused.is_some(),
            None if before.above.is_some() => !record.is_open(),
            None if before.bound.is_none() && before.cell.asked.is_none() && before.cell.property.has_bound() => {
                settles(record, &Printed::Bound(Bound::Unbounded)).is_some()
            }
            None => settles(record, &value(before)).is_some() && !(record.partial && says_less),
        };
        let claim = Claim::about(name, "earlier", record, value(before), value(record));
        Some(match record.contradicts(before) {
            true => Claim { status: Status::Mismatch, ..claim },
            false if is_settled => Claim { status: Status::Match, ..claim },
            false => Claim { status: Status::Unknown, reason: Some(why_unsettled(record)), ..claim },
        })
    };
    let claims = records.iter().filter(|record| !record.skipped).filter_map(claim).collect();
    let title = "an earlier run".to_owned();
    (
        Paper {
            name: name.to_owned(),
            title,
            source: Source::new(name, ""),
            expectations: Vec::new(),
            graded: Vec::new(),
            schedules: Vec::new(),
        },
        claims,
    )
}

/// A description may have moved. But where several have one name, only the path says which is which.
fn of_its_description<'a>(record: &Record, earlier: &[&'a Record]) -> Vec<&'a Record> {
    let with_path = |is_same: &dyn Fn(&Option<String>) -> bool| -> Vec<&Record> {
        earlier.iter().copied().filter(|before| is_same(&before.cell.path)).collect()
    };
    let is_one_description = |records: &[&Record]| records.iter().all(|other| other.cell.path == records[0].cell.path);
    let in_place = with_path(&|path| *path == record.cell.path);
    if !in_place.is_empty() {
        return in_place;
    }
    if !record.cell.has_namesake && is_one_description(earlier) {
        return earlier.to_vec();
    }
    // The two runs may have been started from different folders.
    let ends_alike = with_path(&|path| match (path, &record.cell.path) {
        (Some(theirs), Some(own)) => Path::new(theirs).ends_with(own) || Path::new(own).ends_with(theirs),
        _ => false,
    });
    if is_one_description(&ends_alike) { ends_alike } else { Vec::new() }
}
