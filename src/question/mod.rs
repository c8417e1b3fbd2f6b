//! What can be asked of a model. `docs/properties.md` defines each property.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use strum::{Display, EnumString, VariantArray};

/// A property of a lock. The last six have a bound.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, Display, EnumString, VariantArray,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case", ascii_case_insensitive)]
#[non_exhaustive]
pub enum Property {
    /// No reachable state lets two processes enter.
    Mutex,
    /// Every reachable state has a step.
    NeverStuck,
    /// While a process competes, its entry stays reachable.
    Reach,
    /// Every process can always get to request again.
    CanRequest,
    /// The description's own invariants and assertions hold.
    Invariants,
    /// On every fair run, if a process competes then some process enters.
    DeadlockFreedom,
    /// On every fair run, a process that competes enters.
    StarvationFreedom,
    /// On every fair run, a process in `unlock` finishes it.
    ExitProgress,
    /// A process that passes its doorway before another starts its `lock` enters first.
    Fifo,
    /// Every process enters on some run.
    CanEnter,
    /// For every process, another can be ready to enter while it is idle.
    EnterWhileIdle,
    /// Entries by others, from the end of the first access.
    Bypass,
    /// Entries by others, from the end of the doorway.
    DoorwayBypass,
    /// Entries by any one rival, from the end of the doorway.
    RivalBypass,
    /// Like `Bypass`, not counting entries during a number of interrupting writes.
    IntermittentBypass,
    /// Like `DoorwayBypass`, not counting entries during a number of interrupting writes.
    IntermittentDoorwayBypass,
    /// Time units from the request until the process is ready to enter.
    Overtaking,
}

impl Property {
    pub(crate) fn has_bound(self) -> bool {
        self >= Self::Bypass
    }

    pub(crate) fn is_liveness(self) -> bool {
        matches!(self, Self::DeadlockFreedom | Self::StarvationFreedom | Self::ExitProgress)
    }

    pub(crate) fn is_intermittent(self) -> bool {
        matches!(self, Self::IntermittentBypass | Self::IntermittentDoorwayBypass)
    }

    pub(crate) fn uses_doorway(self) -> bool {
        matches!(self, Self::Fifo | Self::DoorwayBypass | Self::RivalBypass | Self::IntermittentDoorwayBypass)
    }

    /// Whether it can hold for some processes and fail for others.
    pub(crate) fn is_about_each_process(self) -> bool {
        matches!(self, Self::Reach | Self::CanRequest | Self::StarvationFreedom | Self::ExitProgress)
    }

    /// Whether one run shows that it holds, so that more runs can only help.
    pub(crate) fn is_existential(self) -> bool {
        matches!(self, Self::CanEnter | Self::EnterWhileIdle)
    }

    /// Whether it is about what stays possible, so that taking runs away can break it.
    pub(crate) fn is_branching(self) -> bool {
        matches!(self, Self::Reach | Self::CanRequest) || self.is_existential()
    }

    /// Whether `--timed` moves it to the timed model.
    pub(crate) fn can_be_timed(self) -> bool {
        matches!(
            self,
            Self::Mutex | Self::NeverStuck | Self::Reach | Self::CanEnter | Self::EnterWhileIdle | Self::Overtaking
        )
    }
}

/// Which infinite runs count for liveness: when a process may stay still for ever.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, Hash, Default, Serialize, Deserialize, Display, EnumString, VariantArray,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case", ascii_case_insensitive)]
#[non_exhaustive]
pub enum Fairness {
    /// Always.
    None,
    /// If it is blocked again and again.
    #[default]
    #[strum(to_string = "weak", serialize = "just-t")]
    Weak,
    /// Also if it is about to access a register on which writes start again and again.
    JustS,
    /// Also if it is about to write a register on which reads start again and again.
    JustI,
    /// Also if it is about to read such a register.
    JustA,
}

impl Fairness {
    /// Whether accesses that start again and again may keep another to the same register from starting.
    pub(crate) fn lets_delay(self, delaying_is_write: bool, delayed_is_write: bool) -> bool {
        match self {
            Self::None | Self::Weak => false,
            Self::JustS => delaying_is_write,
            Self::JustI => delaying_is_write || delayed_is_write,
            Self::JustA => true,
        }
    }

    pub(crate) fn has_interference(self) -> bool {
        self.lets_delay(true, true)
    }
}

/// Who says which writes interrupt.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, Hash, Default, Serialize, Deserialize, Display, EnumString, VariantArray,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case", ascii_case_insensitive)]
pub enum Interrupting {
    /// Any writes, chosen in the best way for each run.
    #[default]
    Any,
    /// Those that the description marks.
    Declared,
}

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
