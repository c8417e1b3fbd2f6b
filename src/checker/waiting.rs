//! For each property about waiting: when a process waits, and which steps count against it.

use std::ops::Range;

use super::system::{Label, Status};
use crate::engine::stop::Stop;
use crate::model::Model;
use crate::model::graph::Section;
use crate::question::definition::{Cost, Definition, Goal, Stretch};
use crate::question::{Property, Question};

#[inline]
pub fn waits(question: &Question, status: &Status) -> bool {
    match question.stretch() {
        Some(Stretch::RequestToReady) => status.section == Section::Lock,
        Some(Stretch::RequestToEntry) => status.section.is_competing(),
        Some(Stretch::FirstAccessToEntry) => status.accessed,
        Some(Stretch::DoorwayToEntry) => status.past_doorway,
        Some(Stretch::Unlock) => status.section == Section::Unlock,
        Some(Stretch::Block) => status.section == Section::Helper,
        // The lazy search shows `reach` through `deadlock-freedom`, and so needs that wait.
        None => question.property.definition() == Definition::Possibility(Goal::Entry) && status.section.is_competing(),
    }
}

pub fn is_in_doorway(status: &Status) -> bool {
    status.in_doorway
}

/// Whether a process has yet to get to its goal. A step that is cut off may lead anywhere.
pub fn is_on_its_way(goal: Goal, status: &Status) -> bool {
    match goal {
        Goal::Entry => status.section == Section::Lock,
        Goal::Request => !matches!(status.section, Section::Idle | Section::CutOff),
    }
}

/// The sets of processes of which one must wait all the time, for a run to violate a kind of liveness.
pub fn waiters(model: &Model, property: Property) -> Vec<Range<usize>> {
    // If nobody enters, only an abort can end a wait. Without those, one search does for all.
    if property.ends_with_any_entry() && !model.aborts() {
        return std::iter::once(0..model.processes).collect();
    }
    (0..model.waiters()).map(|process| process..process + 1).collect()
}

/// Whether a step ends the wait of all these `waiters`, though they may be waiting again right after it.
#[inline]
pub fn ends_wait(property: Property, waiters: &Range<usize>, label: Label) -> bool {
    let is_own = || label.mover().is_some_and(|mover| waiters.contains(&mover));
    label.enters() && (property.ends_with_any_entry() || property.stretch() == Some(Stretch::Block) && is_own())
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Counted {
    Entries,
    EntriesOf(usize),
    Ticks,
}

impl Counted {
    /// The counts whose largest is the bound of `waiter`.
    pub fn against(cost: Cost, waiter: usize, processes: usize) -> Result<Vec<Self>, Stop> {
        Ok(match cost {
            Cost::TimeUnits => vec![Self::Ticks],
            Cost::EntriesOfOneRival => (0..processes).filter(|&rival| rival != waiter).map(Self::EntriesOf).collect(),
            Cost::Entries => vec![Self::Entries],
            Cost::UncoveredEntries => {
                return Err(Stop::Failed("an intermittent bound is no count of steps".to_owned()));
            }
        })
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
