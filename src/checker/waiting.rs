//! For each property about waiting: when a process waits, and which steps count against it.

use std::ops::Range;

use super::system::{Label, Status};
use crate::model::Model;
use crate::model::graph::Section;
use crate::question::{Fairness, Property, Question};

pub fn waits(question: &Question, status: &Status) -> bool {
    match question.property {
        Property::ExitProgress => status.section == Section::Unlock,
        Property::Overtaking => status.section == Section::Lock,
        Property::Bypass | Property::IntermittentBypass => status.accessed,
        property if property.uses_doorway() => status.past_doorway,
        property if property.is_liveness() && question.fairness == Fairness::None => status.accessed,
        _ => status.section.is_competing(),
    }
}

pub fn is_in_doorway(status: &Status) -> bool {
    status.in_doorway
}

/// For `reach` and `can-request`: whether a process has yet to get where it must be able to.
/// A step that is cut off may lead anywhere.
pub fn is_on_its_way(property: Property, status: &Status) -> bool {
    match property {
        Property::Reach => status.section == Section::Lock,
        _ => !matches!(status.section, Section::Idle | Section::CutOff),
    }
}

/// The sets of processes of which one must wait all the time, for a run to violate a kind of liveness.
pub fn waiters(model: &Model, property: Property) -> Vec<Range<usize>> {
    // If nobody enters, only an abort can end a wait. Without those, one search does for all.
    if property == Property::DeadlockFreedom && !model.aborts() {
        return std::iter::once(0..model.processes).collect();
    }
    (0..model.processes).map(|process| process..process + 1).collect()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Counted {
    Entries,
    EntriesOf(usize),
    Ticks,
}

impl Counted {
    /// The counts whose largest is the bound of `waiter`.
    pub fn against(property: Property, waiter: usize, processes: usize) -> Vec<Self> {
        match property {
            Property::Overtaking => vec![Self::Ticks],
            Property::RivalBypass => (0..processes).filter(|&rival| rival != waiter).map(Self::EntriesOf).collect(),
            _ => vec![Self::Entries],
        }
    }

    #[inline]
    pub fn includes(self, label: Label) -> bool {
        match self {
            Self::Entries => label.enters(),
            Self::EntriesOf(rival) => label.enters() && label.mover() == Some(rival),
            Self::Ticks => label == Label::TICK,
        }
    }
}
