//! What a table says of each `possible` of a description.

use super::{Document, Entry, Tone, caption};
use crate::matrix::Record;

pub fn not_possible(record: &Record) -> impl Iterator<Item = &str> {
    record.examples.iter().filter(|example| example.is_possible == Some(false)).map(|example| example.title.as_str())
}

/// A row for each, to go under that of the property. Each record has its own column.
pub fn rows(document: &mut Document, records: &[Option<&Record>], names_engine: bool) -> Vec<Vec<Entry>> {
    let Some(first) = records.iter().flatten().find(|record| !record.examples.is_empty()) else { return Vec::new() };
    let mut rows = Vec::new();
    for (position, title) in first.examples.iter().map(|example| format!("\"{}\"", example.title)).enumerate() {
        let runs_before = document.runs.len();
        let mut row = vec![Entry::plain(format!("  {title}"))];
        for record in records {
            let Some((record, example)) = record.and_then(|record| Some((record, record.examples.get(position)?)))
            else {
                row.push(Entry::plain(""));
                continue;
            };
            let (text, tone) = match example.is_possible {
                Some(true) => ("possible", Tone::Good),
                Some(false) => ("not possible", Tone::Bad),
                None => ("unknown", Tone::Unsure),
            };
            let is_first = document.runs.len() == runs_before;
            let run = document.show(caption(record, &title, names_engine), example.run.as_ref(), is_first);
            row.push(Entry { text: text.to_owned(), tone, run });
        }
        rows.push(row);
    }
    rows
}
