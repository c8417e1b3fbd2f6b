//! What can be asked of a model. `docs/properties.md` defines each property.

pub mod definition;
pub mod features;
mod property;
pub mod validity;

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use definition::Stretch;
pub use property::{Fairness, Interrupting, Property};

/// Why a question has no answer on this model.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Refusal {
    /// A value out of range, or the like.
    Fault,
    /// The doorway is not wait-free.
    Doorway,
    /// A busy loop can stop time.
    Time,
    /// The description is past a stated limit.
    Limit,
}

/// The largest bound that a search tries, unless told otherwise.
pub const DEFAULT_LIMIT: u32 = 100;

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Question {
    pub property: Property,
    pub fairness: Fairness,
    /// H, for the intermittent bounds.
    pub interrupts: u32,
    pub interrupting: Interrupting,
    /// The bounds that each get a verdict. Without them, the least bound is sought.
    pub asked: Option<RangeInclusive<u32>>,
    /// Whether an external engine runs each asked bound, where it could deduce it.
    pub every_bound: bool,
    pub limit: u32,
}

impl Question {
    pub fn new(property: Property) -> Self {
        Self {
            property,
            fairness: Fairness::Weak,
            interrupts: 0,
            interrupting: Interrupting::Any,
            asked: None,
            every_bound: false,
            limit: DEFAULT_LIMIT,
        }
    }

    /// The stretch of its round in which a process waits. Without fairness a process may stop right
    /// after its request, where nobody can know of it, so its wait starts with its first access.
    #[inline]
    pub fn stretch(&self) -> Option<Stretch> {
        let is_unfair = self.property.is_liveness() && self.fairness == Fairness::None;
        match self.property.stretch() {
            Some(Stretch::RequestToEntry) if is_unfair => Some(Stretch::FirstAccessToEntry),
            stretch => stretch,
        }
    }

    /// The interrupting writes left once counting starts: the waiter's first write may have used one.
    pub fn free_interrupts(&self) -> Option<u32> {
        self.interrupts.checked_sub(u32::from(self.property == Property::IntermittentBypass))
    }

    /// Whether a write that is going on can keep a bypass from being counted.
    pub fn can_cover_bypasses(&self) -> bool {
        self.property.is_intermittent() && (self.has_declared_interrupts() || self.free_interrupts() > Some(0))
    }

    pub fn has_declared_interrupts(&self) -> bool {
        self.property.is_intermittent() && self.interrupting == Interrupting::Declared
    }

    /// The largest bound worth trying.
    pub fn search_limit(&self) -> u32 {
        self.asked.as_ref().map_or(self.limit, |asked| *asked.end())
    }

    /// A name for files: the property with the options that matter to it.
    pub fn slug(&self) -> String {
        match self.property {
            property if property.is_liveness() => format!("{property}-{}", self.fairness),
            property if self.has_declared_interrupts() => format!("{property}-declared-h{}", self.interrupts),
            property if property.is_intermittent() => format!("{property}-h{}", self.interrupts),
            property => property.to_string(),
        }
    }
}
