//! Keeps what is needed to look into a disagreement of the engines.

use std::io;
use std::path::{Path, PathBuf};

use crate::matrix::compare::describe;
use crate::matrix::{Done, Record};

/// Writes a new folder within `parent` with the descriptions, and for each engine its results, its
/// generated files, its commands and their output.
pub fn keep_evidence(finished: &[Done], disagreements: &[Vec<&Record>], parent: &Path) -> io::Result<PathBuf> {
    std::fs::create_dir_all(parent)?;
    let root = tempfile::Builder::new().prefix("doorway-disagreement-").tempdir_in(parent)?.keep();
    let lines: String = disagreements.iter().map(|disagreement| describe(disagreement) + "\n").collect();
    std::fs::write(root.join("disagreements.txt"), lines)?;
    for done in finished {
        let mut disputed = disagreements.iter().map(|disagreement| &disagreement[0].cell);
        let Some(cell) = disputed.find(|&cell| done.records.iter().flatten().any(|record| record.cell == *cell)) else {
            continue;
        };
        let subject = &done.job.subject;
        let subject = root.join(if cell.has_namesake { subject.stem_with_path() } else { subject.stem() });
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
