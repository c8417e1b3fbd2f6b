//! What each check means in mCRL2. Formulas, bounds and hiding go by this, and never by the property.
//!
//! It repeats the definitions on purpose: the engines' agreement would not show a slip in one that they share.

use crate::generate::Check;
use crate::model::Model;
use crate::question::Property;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Statement {
    NoErrors,
    MarksHaveValues,
    LocalWorkEnds,
    DoorwayIsWaitFree,
    TimePasses,
    CountersFit,
    BuffersHaveRoom,
    /// No state is an example of the `possible` with this number.
    Impossible(usize),
    Verdict(Verdict),
    Liveness(Liveness),
    BoundedBy(Count, u32),
    NoLoopCounts(Count),
}

/// The properties that have a formula each, in `formulas/verdicts.mcf`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Mutex,
    NeverStuck,
    Reach,
    CanRequest,
    Invariants,
    Fifo,
    CanEnter,
    EnterWhileIdle,
    /// Each `possible` has an example.
    Possible,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Liveness {
    DeadlockFreedom,
    StarvationFreedom,
    ExitProgress,
    /// Each thread of a program ends, or finishes its block again and again.
    Progress,
}

/// What a bound is about. The count ends with the wait.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Count {
    pub from: Start,
    pub counted: Counted,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Start {
    Request,
    /// The end of the first access.
    FirstAccess,
    /// The same, and that access must be a write, which is one of those that interrupt.
    FirstWrite,
    /// The `doorway` marker, or the end of the first access if there is none.
    Doorway,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Counted {
    Entries,
    /// The entries of any one rival.
    RivalEntries,
    /// The entries outside the interrupting writes.
    UncoveredEntries,
    Ticks,
}

impl Statement {
    pub fn of(check: &Check) -> Self {
        match check {
            Check::NoErrors => Self::NoErrors,
            Check::MarksHaveValues => Self::MarksHaveValues,
            Check::LocalWorkEnds => Self::LocalWorkEnds,
            Check::DoorwayIsWaitFree => Self::DoorwayIsWaitFree,
            Check::TimePasses => Self::TimePasses,
            Check::CountersFit => Self::CountersFit,
            Check::BuffersHaveRoom => Self::BuffersHaveRoom,
            Check::Impossible(_, possible) => Self::Impossible(*possible),
            Check::Holds(question) | Check::NoLoopCounts(question) => Self::of_property(question.property, None),
            Check::BoundedBy(question, bound) => Self::of_property(question.property, Some(*bound)),
        }
    }

    fn of_property(property: Property, bound: Option<u32>) -> Self {
        let count = |from, counted| match bound {
            Some(bound) => Self::BoundedBy(Count { from, counted }, bound),
            None => Self::NoLoopCounts(Count { from, counted }),
        };
        match property {
            Property::Progress => Self::Liveness(Liveness::Progress),
            Property::Possible => Self::Verdict(Verdict::Possible),
            Property::Mutex => Self::Verdict(Verdict::Mutex),
            Property::NeverStuck => Self::Verdict(Verdict::NeverStuck),
            Property::Reach => Self::Verdict(Verdict::Reach),
            Property::CanRequest => Self::Verdict(Verdict::CanRequest),
            Property::Invariants => Self::Verdict(Verdict::Invariants),
            Property::Fifo => Self::Verdict(Verdict::Fifo),
            Property::CanEnter => Self::Verdict(Verdict::CanEnter),
            Property::EnterWhileIdle => Self::Verdict(Verdict::EnterWhileIdle),
            Property::DeadlockFreedom => Self::Liveness(Liveness::DeadlockFreedom),
            Property::StarvationFreedom => Self::Liveness(Liveness::StarvationFreedom),
            Property::ExitProgress => Self::Liveness(Liveness::ExitProgress),
            Property::Bypass => count(Start::FirstAccess, Counted::Entries),
            Property::DoorwayBypass => count(Start::Doorway, Counted::Entries),
            Property::RivalBypass => count(Start::Doorway, Counted::RivalEntries),
            Property::IntermittentBypass => count(Start::FirstWrite, Counted::UncoveredEntries),
            Property::IntermittentDoorwayBypass => count(Start::Doorway, Counted::UncoveredEntries),
            Property::Overtaking => count(Start::Request, Counted::Ticks),
        }
    }

    /// Whether a wait starts at a `doorway` action.
    pub fn starts_at_marker(self, model: &Model) -> bool {
        let starts_after_doorway = match self {
            Self::BoundedBy(count, _) | Self::NoLoopCounts(count) => count.from == Start::Doorway,
            Self::Verdict(verdict) => verdict == Verdict::Fifo,
            Self::Liveness(_)
            | Self::NoErrors
            | Self::MarksHaveValues
            | Self::LocalWorkEnds
            | Self::DoorwayIsWaitFree
            | Self::CountersFit
            | Self::BuffersHaveRoom
            | Self::Impossible(_)
            | Self::TimePasses => false,
        };
        starts_after_doorway && model.marks_doorway
    }
}
