//! The faults of earlier releases, and which stored results each could have touched.
//!
//! To declare a correction, add an entry to `CORRECTIONS` and its sentence to `CHANGELOG.md`. When
//! in doubt, `could_change` says yes: that costs time, and a wrong no serves a wrong verdict.

mod shapes;
mod version;

use std::fmt;

use super::reasons::tells_of_32_bits;
use crate::engine::answer::Bound;
use crate::language::RARE_LINE_ENDS;
use crate::matrix::{EngineName, Job, Record, Verdict};
use crate::model::Model;
use crate::question::{Fairness, Property, Question, Refusal};
use crate::{checker, generate};
pub use version::Version;

pub struct Correction {
    /// The first release without the fault.
    release: Version,
    /// What was wrong until then.
    pub fault: &'static str,
    could_change: fn(&Suspect) -> bool,
}

/// A stored result, with what was asked.
pub struct Suspect<'a> {
    /// The release that found it.
    pub release: Version,
    pub job: &'a Job,
    pub question: &'a Question,
    pub records: &'a [Record],
}

/// Such a description now has another text, so its results are found by `Key::with_unread_line_ends`.
pub const LINE_ENDS: Correction = Correction {
    release: Version(0, 2, 0),
    fault: "a comment did not end at every kind of line end",
    could_change: |cell| cell.job.subject.lock.all().iter().any(|lock| lock.source.text.contains(RARE_LINE_ENDS)),
};

pub const CORRECTIONS: &[Correction] = &[
    LINE_ENDS,
    Correction {
        release: Version(0, 2, 0),
        fault: "the most specific register override did not always win",
        could_change: |cell| shapes::overrides_may_overlap(&cell.job.subject.setup),
    },
    Correction {
        release: Version(0, 2, 0),
        fault: "a process blocked at its first `await` did not count as waiting",
        // This also covers the merged reads of a blocking `await`, which mattered only at the start of `lock`.
        could_change: |cell| cell.asks_who_waits() && shapes::may_block_before_first_access(cell.model()),
    },
    Correction {
        release: Version(0, 2, 0),
        fault: "`fifo` overlooked a rival that enters without an access",
        could_change: |cell| {
            cell.question.property == Property::Fifo
                && cell.any(|record| record.verdict == Verdict::Holds)
                && shapes::may_enter_without_access(cell.model())
        },
    },
    Correction {
        release: Version(0, 2, 0),
        fault: "a doorway marker that no run reaches was ignored",
        could_change: |cell| cell.question.property.uses_doorway() && shapes::has_only_unreached_markers(cell.model()),
    },
    Correction {
        release: Version(0, 2, 0),
        fault: "an error in an `interrupting` condition was taken for false",
        could_change: |cell| cell.question.has_declared_interrupts(),
    },
    Correction {
        release: Version(0, 2, 0),
        fault: "mCRL2 and TLC met a limit on checks that they can now finish",
        could_change: |cell| cell.job.engine != EngineName::Builtin && cell.any(Record::is_open),
    },
    Correction {
        release: Version(0, 3, 0),
        fault: "a helper that starts by taking a counter past the size being tried hid every run",
        could_change: |cell| cell.model().has_counters() && !cell.model().helpers.is_empty(),
    },
    Correction {
        release: Version(0, 3, 0),
        fault: "a write past the size being tried took the step before it along",
        // A verdict for all values never rested on the runs of one size being complete.
        could_change: |cell| {
            cell.model().has_counters() && (cell.job.subject.setup.values_up_to.is_some() || cell.any(Record::is_open))
        },
    },
    Correction {
        release: Version(0, 3, 0),
        fault: "code after a large constant counted as dead",
        could_change: |cell| cell.model().has_counters() && cell.model().largest_stored > cell.model().sizing.values,
    },
    Correction {
        release: Version(0, 3, 0),
        fault: "a busy loop that counts its rounds was not seen to stop time",
        could_change: |cell| cell.model().has_counters() && cell.model().timed,
    },
    Correction {
        release: Version(0, 3, 0),
        fault: "a process that missed the doorway marker never began to wait",
        could_change: |cell| cell.question.property.uses_doorway() && cell.model().closing_marker.is_some(),
    },
    Correction {
        release: Version(0, 3, 0),
        fault: "mCRL2 and TLC went on past the limits of numbers and recursion",
        could_change: |cell| cell.job.engine != EngineName::Builtin && generate::is_near_limits(cell.model()),
    },
    Correction {
        release: Version(0, 3, 0),
        fault: "mCRL2 and TLC missed an error through a part of a tuple",
        could_change: |cell| {
            cell.job.engine != EngineName::Builtin && shapes::has_part_outside_packed_range(cell.model())
        },
    },
    Correction {
        release: Version(0, 3, 0),
        fault: "a search that was cut short gave a violation as its whole answer",
        could_change: |cell| {
            cell.job.engine == EngineName::Builtin
                && cell.any(|record| record.verdict == Verdict::Violated)
                && (cell.lacks_processes() || cell.may_hide_refusal())
        },
    },
    Correction {
        release: Version(0, 3, 0),
        fault: "a semaphore that grew past its initial value plus n was an error",
        could_change: |cell| {
            cell.any(|record| record.refused == Some(Refusal::Fault)) && shapes::has_semaphore(cell.model())
        },
    },
    Correction {
        release: Version(0, 3, 0),
        fault: "a result that did not fit in 32 bits was an error",
        could_change: |cell| cell.any(may_rest_on_32_bits),
    },
    Correction {
        release: Version(0, 3, 0),
        fault: "a description was refused for values that no run reaches",
        could_change: |cell| cell.any(|record| record.refused == Some(Refusal::Limit)),
    },
];

/// Such a result was an error in the code, and made an invariant false. Only a run says which error it was.
fn may_rest_on_32_bits(record: &Record) -> bool {
    let breaks_invariant = record.cell.property == Property::Invariants && record.verdict == Verdict::Violated;
    let Some(run) = &record.run else { return breaks_invariant || record.refused == Some(Refusal::Fault) };
    record.reason.iter().chain([&run.conclusion]).any(|sentence| tells_of_32_bits(sentence))
}

/// The first later correction that could change a stored result.
pub fn of(cell: &Suspect) -> Option<&'static Correction> {
    CORRECTIONS.iter().find(|correction| correction.release > cell.release && (correction.could_change)(cell))
}

impl fmt::Display for Correction {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "before {}, {}", self.release, self.fault)
    }
}

impl Suspect<'_> {
    fn model(&self) -> &Model {
        &self.job.subject.model
    }

    fn any(&self, test: impl Fn(&Record) -> bool) -> bool {
        self.records.iter().any(test)
    }

    /// Whether it does not say how each process fares, where the whole search of its release did.
    fn lacks_processes(&self) -> bool {
        let names_violators = self.question.property.is_about_each_process() && self.release > Version::first();
        self.any(|record| {
            record.bound.is_some() && record.per_process.is_none() || names_violators && record.violated_for.is_none()
        })
    }

    /// Whether its search may have stopped between the violation and a reason to refuse the question.
    fn may_hide_refusal(&self) -> bool {
        // Only a search of every state gives a finite bound, or clears a process.
        let is_whole = |record: &Record| {
            record.per_process.iter().flatten().any(|&bound| bound != Bound::Unbounded)
                || record.violated_for.as_ref().is_some_and(|violators| violators.len() < record.cell.processes)
        };
        !self.any(is_whole) && checker::may_refuse(self.model(), self.question)
    }

    fn is_unfair_liveness(&self) -> bool {
        self.question.property.is_liveness() && self.question.fairness == Fairness::None
    }

    /// Whether the answer depends on when a process has made its first access or passed its doorway.
    fn asks_who_waits(&self) -> bool {
        let property = self.question.property;
        property == Property::Fifo
            || property.has_bound() && property != Property::Overtaking
            || self.is_unfair_liveness()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One that names a later release would have every batch run its cells again and again.
    #[test]
    fn each_correction_is_released_and_in_the_changelog() {
        let changelog = include_str!("../../../CHANGELOG.md").split_whitespace().collect::<Vec<_>>().join(" ");
        for correction in CORRECTIONS {
            assert!(correction.release <= Version::current(), "{correction}");
            assert!(changelog.to_lowercase().contains(&correction.fault.to_lowercase()), "{correction}");
        }
    }
}
