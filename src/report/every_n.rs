//! What a table says of an answer for every number of processes.

use crate::matrix::{ProofSummary, Record, Verdict};
use crate::trace::listed;

/// What follows the verdict in its entry.
pub fn extent(record: &Record) -> Option<String> {
    let failing = record.fails_at().map(|size| format!(" (n = {size})"));
    failing.or(record.processes_up_to.map(|size| format!(" (n > {size})")))
}

/// What each `holds` rests on, in sentences. Those of one kind stand together.
pub fn grounds<'a>(records: &[&'a Record]) -> Vec<(String, &'a Record)> {
    let kinds: [fn(&Record) -> Option<String>; 3] = [
        |record| record.proof.as_ref().map(proved),
        |record| record.proof.as_ref().and_then(forgotten),
        |record| Some(searched(record)),
    ];
    let holding = || records.iter().filter(|record| record.cell.every_n && record.verdict == Verdict::Holds);
    kinds.iter().flat_map(|kind| holding().filter_map(move |&record| Some((kind(record)?, record)))).collect()
}

fn searched(record: &Record) -> String {
    match record.proof {
        Some(_) => format!("Searches found no violation with {}.", record.searched),
        None => format!("The lock allows only {}, which was searched whole.", record.searched),
    }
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
