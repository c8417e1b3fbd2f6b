//! The names of what can be asked, as users write them. `definition.rs` says what they mean.

use serde::{Deserialize, Serialize};
use strum::{Display, EnumString, VariantArray};

/// A property of a lock or a program. Those from `Bypass` to `Overtaking` have a bound.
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
    /// On every fair run of a program, each thread finishes, and each helper finishes its block again and again.
    Progress,
    /// Each `possible` of the description is true in some reachable state.
    Possible,
}

impl Property {
    /// What `--property all` stands for. Scripts depend on it, so a new property does not join it.
    pub(crate) const ALL: [Self; 15] = [
        Self::Mutex,
        Self::NeverStuck,
        Self::Reach,
        Self::CanRequest,
        Self::Invariants,
        Self::DeadlockFreedom,
        Self::StarvationFreedom,
        Self::ExitProgress,
        Self::Fifo,
        Self::Bypass,
        Self::DoorwayBypass,
        Self::RivalBypass,
        Self::IntermittentBypass,
        Self::IntermittentDoorwayBypass,
        Self::Overtaking,
    ];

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
