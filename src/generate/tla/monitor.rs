//! What `templates/tla/property.tla` needs to write the module of one check.

use askama::Template;

use crate::generate::Check;
use crate::generate::print::Printer;
use crate::generate::program::{Point, Step};
use crate::question::{Fairness, Property, Question};

#[derive(Template)]
#[template(path = "tla/property.tla", escape = "none")]
pub struct Monitor<'a> {
    name: &'a str,
    algorithm: &'a str,
    check: &'a Check,
    question: Question,
    pub bound: Option<u32>,
    marks_doorway: bool,
    invariants: usize,
    may_fail: bool,
    has_assertions: bool,
    has_local_steps: bool,
    has_urgent_work: bool,
    has_atomic_blocks: bool,
    has_buffers: bool,
    has_readers: bool,
    aborts: bool,
    capacity: usize,
    can_block: bool,
    /// Whether a thread can be blocked before its first access.
    can_block_first: bool,
}

impl<'a> Monitor<'a> {
    pub fn new(printer: &Printer, name: &'a str, algorithm: &'a str, check: &'a Check) -> Self {
        let (model, graph) = (printer.model, printer.graph);
        let blocks = |point: &&Point| point.guard.is_some() || matches!(point.step, Step::Stopped);
        Self {
            name,
            algorithm,
            check,
            question: check.question().cloned().unwrap_or(Question::new(Property::Mutex)),
            bound: if let Check::BoundedBy(_, bound) = check { Some(*bound) } else { None },
            marks_doorway: model.marks_doorway,
            invariants: model.invariants.len(),
            may_fail: printer.program.may_fail(),
            has_assertions: graph.has(|step| matches!(step, Step::AssertionFails)),
            has_local_steps: graph.has(|step| step.is_local() || matches!(step, Step::Fence))
                || graph.points.iter().any(|point| point.is_joined),
            has_urgent_work: printer.program.has_urgent_work(),
            has_atomic_blocks: graph.has(|step| matches!(step, Step::Atomic)),
            has_buffers: model.buffer().is_some(),
            has_readers: model.reader.is_some(),
            aborts: graph.has(|step| matches!(step, Step::Abort)),
            capacity: model.capacity,
            can_block: model.buffer().is_some() || graph.points.iter().any(|point| blocks(&point)),
            can_block_first: !model.timed && graph.points.iter().filter(blocks).any(|point| point.comes_first),
        }
    }

    pub fn specification(&self) -> &'static str {
        if self.history().is_empty() { "Spec" } else { "Monitored" }
    }

    /// Where nothing else can go wrong, the types are all that is left to check.
    pub fn invariant(&self) -> Option<&'static str> {
        Some(match (self.check, self.question.property) {
            (Check::NoErrors, _) if self.may_fail => "NoErrors",
            (Check::NoErrors, _) => "TypeOK",
            (Check::MarksHaveValues, _) => "MarksHaveValues",
            (Check::DoorwayIsWaitFree, _) if self.can_block => "NeverBlockedInDoorway",
            (Check::BoundedBy(..), _) => "WithinBound",
            (Check::Holds(_), Property::Mutex) => "MutualExclusion",
            (Check::Holds(_), Property::NeverStuck) => "NeverStuck",
            (Check::Holds(_), Property::Fifo) => "FirstComeFirstServed",
            (Check::Holds(_), Property::Invariants) if self.has_assertions || self.invariants > 0 => "InvariantsHold",
            (Check::Holds(_), Property::Invariants) => "TypeOK",
            (Check::Holds(_), _) if self.can_block => "NobodyIsLeftWaiting",
            _ => return None,
        })
    }

    pub fn property(&self) -> Option<&'static str> {
        Some(match (self.check, self.question.property) {
            (Check::LocalWorkEnds, _) => "LocalWorkEnds",
            (Check::TimePasses, _) => "TimePasses",
            (Check::DoorwayIsWaitFree, _) => "DoorwayEnds",
            (Check::NoLoopCounts(_), _) => "NoLoopCounts",
            (_, Property::DeadlockFreedom) => "DeadlockFreedom",
            (_, Property::StarvationFreedom) => "StarvationFreedom",
            (_, Property::ExitProgress) => "ExitProgress",
            _ => return None,
        })
    }

    pub fn checks_types(&self) -> bool {
        matches!(self.invariant(), Some("NoErrors" | "MutualExclusion"))
    }

    /// Each history variable with its meaning.
    fn history(&self) -> Vec<(&'static str, &'static str)> {
        let (question, is_bound) = (&self.question, self.bound.is_some());
        let (is_fifo, is_declared) = (question.property == Property::Fifo, question.has_declared_interrupts());
        let is_intermittent = question.property.is_intermittent();
        let all = [
            (
                self.tracks_first_access() && self.has_buffers,
                "untilAccessed",
                "for each thread, the flushes until its first access is over",
            ),
            (
                self.tracks_marker() && self.has_buffers,
                "untilPassed",
                "for each thread, the flushes until its doorway is over",
            ),
            (
                self.tracks_marker() && self.has_buffers,
                "wrote",
                "the competing threads that have written in their lock",
            ),
            (
                self.tracks_first_access() && !self.has_buffers,
                "accessed",
                "the competing threads that have made the first access of their lock",
            ),
            (
                self.tracks_marker() && !self.has_buffers,
                "passed",
                "the competing threads that have passed their doorway",
            ),
            (is_bound, "watched", "the thread whose wait is measured"),
            (is_bound && question.property == Property::RivalBypass, "rival", "the thread whose entries count"),
            (is_bound && !is_intermittent, "count", "what has counted against it in this wait"),
            (is_bound && is_intermittent && !is_declared, "options", "the ways to choose writes that keep the bound"),
            (is_bound && is_declared, "tally", "the interrupting writes and the bypasses of this wait"),
            (is_fifo, "ahead", "<<p, q>> if p had passed its doorway when q started"),
            (is_fifo, "overtaken", "whether such a q has just entered before its p"),
        ];
        all.into_iter().filter(|(is_needed, ..)| *is_needed).map(|(_, name, meaning)| (name, meaning)).collect()
    }

    fn has_own_history(&self) -> bool {
        self.bound.is_some() || self.question.property == Property::Fifo
    }

    fn all_variables(&self) -> &'static str {
        if self.history().is_empty() { "vars" } else { "allVars" }
    }

    /// The history variable that holds the waiting threads, if one is needed.
    fn waiting(&self) -> Option<&'static str> {
        if self.tracks_marker() { Some("passed") } else { self.tracks_first_access().then_some("accessed") }
    }

    fn tracks_marker(&self) -> bool {
        self.marks_doorway && (self.question.property.uses_doorway() || *self.check == Check::DoorwayIsWaitFree)
    }

    fn tracks_first_access(&self) -> bool {
        match self.question.property {
            Property::Bypass | Property::IntermittentBypass | Property::Fifo => true,
            Property::DeadlockFreedom | Property::StarvationFreedom => self.question.fairness == Fairness::None,
            property => property.uses_doorway() && !self.marks_doorway,
        }
    }

    /// The actions beyond those of registers that are a whole access, as an addition to a set.
    fn other_accesses(&self) -> String {
        let all = [
            (self.finds_blocked(), "\"blocked\""),
            (self.has_atomic_blocks, "\"atomic\""),
            (self.has_buffers, "\"issue\""),
        ];
        let names: Vec<&str> = all.into_iter().filter_map(|(is_there, name)| is_there.then_some(name)).collect();
        if names.is_empty() { String::new() } else { format!(" \\cup {{{}}}", names.join(", ")) }
    }

    /// What to put before a test that the middle of a step could mislead.
    fn settled_and(&self) -> &'static str {
        if self.has_urgent_work && self.has_local_steps { "Settled /\\ " } else { "" }
    }

    fn finds_blocked(&self) -> bool {
        self.can_block_first && self.tracks_first_access()
    }
}
