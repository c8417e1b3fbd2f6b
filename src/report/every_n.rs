//! What a table says of an answer for every number of processes.

use crate::matrix::{ProofSummary, Record, Verdict};

/// What follows the verdict in its entry.
pub fn extent(record: &Record) -> Option<String> {
    let failing = record.fails_at().map(|size| format!(" (n = {size})"));
    failing.or(record.processes_up_to.map(|size| format!(" (n > {size})")))
}

/// What a `holds` rests on, in sentences.
pub fn grounds(record: &Record) -> Vec<String> {
    if !record.cell.every_n || record.verdict != Verdict::Holds {
        return Vec::new();
    }
    let Some(proof) = &record.proof else {
        return vec![format!("The lock allows only {}, which was searched whole.", record.searched)];
    };
    let searched = format!("Searches found no violation with {}.", record.searched);
    [Some(proved(proof)), forgotten(proof), Some(searched)].into_iter().flatten().collect()
}

fn proved(proof: &ProofSummary) -> String {
    let kept: Vec<String> = quoted(&proof.kept).into_iter().chain(proof.ghosts.iter().cloned()).collect();
    let kept = listed(&kept).unwrap_or_else(|| "no variable".to_owned());
    let views = if proof.views == 1 { "view" } else { "views" };
    format!("Proved for every n with {} {views}, keeping {kept}.", proof.views)
}

fn forgotten(proof: &ProofSummary) -> Option<String> {
    let hold = if proof.forgotten.len() == 1 { "holds" } else { "hold" };
    Some(format!("It is exclusive whatever {} {hold}.", listed(&quoted(&proof.forgotten))?))
}

fn quoted(names: &[String]) -> Vec<String> {
    names.iter().map(|name| format!("`{name}`")).collect()
}

fn listed(items: &[String]) -> Option<String> {
    Some(match items.split_last()? {
        (only, []) => only.clone(),
        (last, others) => format!("{} and {last}", others.join(", ")),
    })
}
