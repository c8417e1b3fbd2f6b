//! What each property means, as data. The searches decide a definition, and never a property by its name.
//!
//! The naive twin, the confirmation of runs and each target's formulas define the properties again on
//! purpose, so that a slip here shows as a disagreement.

use super::property::Property;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Definition {
    /// No reachable state is like this.
    Safety(Hazard),
    /// From every reachable state, each process can still get there.
    Possibility(Goal),
    /// Some reachable state is like this: one for each process, or for each condition.
    Existence(Example),
    /// On every fair run, a process in this stretch of its round sees the wait end.
    Liveness { during: Stretch, until: End },
    /// No process that starts its `lock` while another is in this stretch enters before that one.
    Order { during: Stretch },
    /// The most steps of one kind that happen while a process stays in this stretch.
    Bound { during: Stretch, cost: Cost },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Hazard {
    TooManyReady,
    Stuck,
    BrokenInvariant,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// Out of `lock`, if it is in there.
    Entry,
    /// Back to where it can request.
    Request,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Example {
    Ready,
    IdleWhileAnotherIsReady,
    /// It makes a `possible` of the description true.
    Declared,
}

/// A part of one round of a process. An abort ends those that last until the entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stretch {
    RequestToReady,
    RequestToEntry,
    FirstAccessToEntry,
    DoorwayToEntry,
    Unlock,
    /// One pass of a helper or a thread through its block.
    Block,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum End {
    /// The process leaves the stretch.
    Own,
    /// That, or any process enters.
    OwnOrAnyEntry,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cost {
    Entries,
    /// The entries of whichever rival has the most.
    EntriesOfOneRival,
    /// The entries that none of a number of interrupting writes covers.
    UncoveredEntries,
    TimeUnits,
}

impl Property {
    #[inline]
    pub(crate) fn definition(self) -> Definition {
        use Definition::{Bound, Existence, Liveness, Order, Possibility, Safety};
        use Stretch::{Block, DoorwayToEntry, FirstAccessToEntry, RequestToEntry, RequestToReady, Unlock};
        match self {
            Self::Mutex => Safety(Hazard::TooManyReady),
            Self::NeverStuck => Safety(Hazard::Stuck),
            Self::Invariants => Safety(Hazard::BrokenInvariant),
            Self::Reach => Possibility(Goal::Entry),
            Self::CanRequest => Possibility(Goal::Request),
            Self::CanEnter => Existence(Example::Ready),
            Self::EnterWhileIdle => Existence(Example::IdleWhileAnotherIsReady),
            Self::DeadlockFreedom => Liveness { during: RequestToEntry, until: End::OwnOrAnyEntry },
            Self::StarvationFreedom => Liveness { during: RequestToEntry, until: End::Own },
            Self::ExitProgress => Liveness { during: Unlock, until: End::Own },
            Self::Fifo => Order { during: DoorwayToEntry },
            Self::Bypass => Bound { during: FirstAccessToEntry, cost: Cost::Entries },
            Self::DoorwayBypass => Bound { during: DoorwayToEntry, cost: Cost::Entries },
            Self::RivalBypass => Bound { during: DoorwayToEntry, cost: Cost::EntriesOfOneRival },
            Self::IntermittentBypass => Bound { during: FirstAccessToEntry, cost: Cost::UncoveredEntries },
            Self::IntermittentDoorwayBypass => Bound { during: DoorwayToEntry, cost: Cost::UncoveredEntries },
            Self::Overtaking => Bound { during: RequestToReady, cost: Cost::TimeUnits },
            Self::Progress => Liveness { during: Block, until: End::Own },
            Self::Possible => Existence(Example::Declared),
        }
    }

    /// The stretch of a round that it is about.
    #[inline]
    pub(crate) fn stretch(self) -> Option<Stretch> {
        match self.definition() {
            Definition::Safety(_) | Definition::Possibility(_) | Definition::Existence(_) => None,
            Definition::Liveness { during, .. } | Definition::Order { during } | Definition::Bound { during, .. } => {
                Some(during)
            }
        }
    }

    pub(crate) fn has_bound(self) -> bool {
        matches!(self.definition(), Definition::Bound { .. })
    }

    pub(crate) fn is_liveness(self) -> bool {
        matches!(self.definition(), Definition::Liveness { .. })
    }

    pub(crate) fn is_intermittent(self) -> bool {
        matches!(self.definition(), Definition::Bound { cost: Cost::UncoveredEntries, .. })
    }

    /// Whether it is kept by the entry of any process.
    #[inline]
    pub(crate) fn ends_with_any_entry(self) -> bool {
        matches!(self.definition(), Definition::Liveness { until: End::OwnOrAnyEntry, .. })
    }

    pub(crate) fn uses_doorway(self) -> bool {
        self.stretch() == Some(Stretch::DoorwayToEntry)
    }

    /// Whether an answer names the processes for which it fails.
    pub(crate) fn is_about_each_process(self) -> bool {
        matches!(self.definition(), Definition::Possibility(_) | Definition::Liveness { until: End::Own, .. })
    }

    /// Whether it means something without a `lock`.
    pub(crate) fn suits_programs(self) -> bool {
        match self.definition() {
            Definition::Safety(hazard) => hazard != Hazard::TooManyReady,
            Definition::Existence(example) => example == Example::Declared,
            Definition::Liveness { during, .. } => during == Stretch::Block,
            Definition::Possibility(_) | Definition::Order { .. } | Definition::Bound { .. } => false,
        }
    }

    /// Whether one run shows that it holds, so that more runs can only help.
    pub(crate) fn is_existential(self) -> bool {
        matches!(self.definition(), Definition::Existence(_))
    }

    /// Whether it is about what stays possible, so that taking runs away can break it.
    pub(crate) fn is_branching(self) -> bool {
        match self.definition() {
            Definition::Possibility(_) | Definition::Existence(_) => true,
            Definition::Safety(_)
            | Definition::Liveness { .. }
            | Definition::Order { .. }
            | Definition::Bound { .. } => false,
        }
    }
}
