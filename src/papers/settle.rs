//! Whether a result settles a statement, and which way.

use std::ops::RangeInclusive;

use super::expectation::Printed;
use crate::engine::answer::Bound;
use crate::matrix::{Record, Verdict};
use crate::question::Refusal;

/// Nothing, if the statement can be true or false for all that the record says.
pub fn settles(record: &Record, statement: &Printed) -> Option<bool> {
    let says_refused = *statement == Printed::word("refused");
    if record.refused.is_some() {
        return Some(says_refused && matches!(record.refused, Some(Refusal::Doorway | Refusal::Time)));
    }
    if record.verdict == Verdict::Unknown {
        return None;
    }
    let largest_is_in = |stated: RangeInclusive<Bound>| is_within(largest_bound(record)?, stated);
    match statement {
        // The rest of a search may come upon a reason to refuse.
        _ if says_refused => (!record.partial).then_some(false),
        _ if let Some(most) = statement.at_most() => largest_is_in(Bound::Finite(0)..=Bound::Finite(most)),
        // A bound past the limit of the search may hold.
        Printed::Word(_) if record.above.is_some() => None,
        Printed::Word(word) => Some(*word == record.verdict.to_string()),
        _ if !record.cell.property.has_bound() => Some(false),
        Printed::Bound(bound) => largest_is_in(*bound..=*bound),
        Printed::PerProcess(stated) if let Some(found) = &record.per_process => Some(stated == found),
        Printed::PerProcess(stated) if stated.len() != record.cell.processes => Some(false),
        // The largest bound can refute a list, but it leaves the others open unless it is 0.
        Printed::PerProcess(_) => {
            let largest = statement.worst()?;
            largest_is_in(largest..=largest).filter(|&agrees| !agrees || largest == Bound::Finite(0))
        }
    }
}

/// What the largest bound over all processes can be.
fn largest_bound(record: &Record) -> Option<RangeInclusive<Bound>> {
    let above = |refuted: u32| Bound::Finite(refuted.saturating_add(1))..=Bound::Unbounded;
    Some(match (record.bound, record.above, record.cell.asked, record.verdict) {
        _ if !record.cell.property.has_bound() => return None,
        (Some(bound), ..) => bound..=bound,
        (None, Some(refuted), ..) | (None, None, Some(refuted), Verdict::Violated) => above(refuted),
        (None, None, Some(asked), Verdict::Holds) => Bound::Finite(0)..=Bound::Finite(asked),
        // An external engine has found a loop.
        (None, None, None, Verdict::Violated) => Bound::Unbounded..=Bound::Unbounded,
        (None, None, ..) => return None,
    })
}

fn is_within(possible: RangeInclusive<Bound>, stated: RangeInclusive<Bound>) -> Option<bool> {
    if possible.end() < stated.start() || stated.end() < possible.start() {
        return Some(false);
    }
    (stated.contains(possible.start()) && stated.contains(possible.end())).then_some(true)
}

/// Why a record leaves a statement open.
pub fn why_unsettled(record: &Record) -> String {
    record.reason.clone().unwrap_or_else(|| match record.bound {
        Some(bound) => format!("this gives only the largest bound, {bound}, and not that of each process"),
        None => "this gives no exact bound for each process".to_owned(),
    })
}
