//! What each check means in TLA+. The monitor and its templates go by this, and never by the property.
//!
//! It repeats the definitions on purpose: the engines' agreement would not show a slip in one that they share.

use crate::generate::Check;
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
    Mutex,
    NeverStuck,
    Invariants,
    /// No state is an example of the `possible` with this number.
    Impossible(usize),
    Fifo,
    Liveness(Liveness),
    BoundedBy(Count),
    NoLoopCounts(Count),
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
    /// None for a check that is no property of single behaviours.
    pub fn of(check: &Check) -> Option<Self> {
        match check {
            Check::NoErrors => Some(Self::NoErrors),
            Check::MarksHaveValues => Some(Self::MarksHaveValues),
            Check::LocalWorkEnds => Some(Self::LocalWorkEnds),
            Check::DoorwayIsWaitFree => Some(Self::DoorwayIsWaitFree),
            Check::TimePasses => Some(Self::TimePasses),
            Check::CountersFit => Some(Self::CountersFit),
            Check::BuffersHaveRoom => Some(Self::BuffersHaveRoom),
            Check::Impossible(_, possible) => Some(Self::Impossible(*possible)),
            Check::Holds(question) | Check::NoLoopCounts(question) => {
                Self::of_property(question.property, Self::NoLoopCounts)
            }
            Check::BoundedBy(question, _) => Self::of_property(question.property, Self::BoundedBy),
        }
    }

    fn of_property(property: Property, of_count: fn(Count) -> Self) -> Option<Self> {
        let count = |from, counted| of_count(Count { from, counted });
        Some(match property {
            Property::Reach | Property::CanRequest | Property::CanEnter | Property::EnterWhileIdle => return None,
            // Each of its conditions may need a behaviour of its own.
            Property::Possible => return None,
            Property::Progress => Self::Liveness(Liveness::Progress),
            Property::Mutex => Self::Mutex,
            Property::NeverStuck => Self::NeverStuck,
            Property::Invariants => Self::Invariants,
            Property::Fifo => Self::Fifo,
            Property::DeadlockFreedom => Self::Liveness(Liveness::DeadlockFreedom),
            Property::StarvationFreedom => Self::Liveness(Liveness::StarvationFreedom),
            Property::ExitProgress => Self::Liveness(Liveness::ExitProgress),
            Property::Bypass => count(Start::FirstAccess, Counted::Entries),
            Property::DoorwayBypass => count(Start::Doorway, Counted::Entries),
            Property::RivalBypass => count(Start::Doorway, Counted::RivalEntries),
            Property::IntermittentBypass => count(Start::FirstWrite, Counted::UncoveredEntries),
            Property::IntermittentDoorwayBypass => count(Start::Doorway, Counted::UncoveredEntries),
            Property::Overtaking => count(Start::Request, Counted::Ticks),
        })
    }

    /// The temporal formula that TLC must check, if invariants are not enough.
    pub fn temporal_formula(self) -> Option<&'static str> {
        match self {
            Self::LocalWorkEnds => Some("LocalWorkEnds"),
            Self::TimePasses => Some("TimePasses"),
            Self::DoorwayIsWaitFree => Some("DoorwayEnds"),
            Self::NoLoopCounts(_) => Some("NoLoopCounts"),
            Self::Liveness(Liveness::DeadlockFreedom) => Some("DeadlockFreedom"),
            Self::Liveness(Liveness::StarvationFreedom) => Some("StarvationFreedom"),
            Self::Liveness(Liveness::ExitProgress) => Some("ExitProgress"),
            Self::Liveness(Liveness::Progress) => Some("Progress"),
            Self::NoErrors
            | Self::CountersFit
            | Self::BuffersHaveRoom
            | Self::Impossible(_)
            | Self::MarksHaveValues
            | Self::Mutex
            | Self::NeverStuck
            | Self::Invariants
            | Self::Fifo
            | Self::BoundedBy(_) => None,
        }
    }
}
