//! The actions that a check does not need. Hiding them and reducing modulo branching bisimilarity keeps
//! its verdict, and makes the state space many times smaller. For a formula the reduction must also
//! preserve divergence.
//!
//! Some formulas test whether `enter`, `request` or the rest of a write is enabled. That survives the
//! reduction because no step of another thread can disable those.

use super::dialect::Mcrl2;
use super::uses::Uses;
use crate::generate::print::Printer;
use crate::generate::program::Step;
use crate::generate::{Check, Program, Variant};
use crate::question::{Property, Question};

const READS: [&str; 4] = ["start_read", "execute_read", "finish_read", "read"];
const WRITES: [&str; 8] =
    ["start_write", "order_write", "execute_write", "finish_write", "write", "update", "atomic", "issue"];
const FIRSTS: [&str; 5] = ["reads_first", "writes_first", "stops_first", "found_blocked", "accessed"];
const LONG_WRITES: [&str; 3] = ["starts_writing", "stops_writing", "stops_first"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Formula,
    /// Comparing traces with those of a process that keeps a bound.
    Inclusion,
}

/// The actions of a model, in two parts.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Hiding {
    pub visible: Vec<&'static str>,
    pub hidden: Vec<&'static str>,
}

impl Hiding {
    /// None for a formula that looks at every step.
    pub fn new(program: &Program, variant: Variant, check: &Check, purpose: Purpose) -> Option<Self> {
        Self::of(&Printer::new(program, variant, &Mcrl2), check, purpose)
    }

    pub(super) fn of(printer: &Printer, check: &Check, purpose: Purpose) -> Option<Self> {
        let needed = match purpose {
            Purpose::Formula => for_formula(printer, check)?,
            Purpose::Inclusion => for_inclusion(printer, check.question()?),
        };
        let (visible, mut hidden): (Vec<_>, Vec<_>) =
            Uses::of(printer).actions().into_iter().partition(|action| needed.contains(action));
        hidden.extend(["begin", "initially"]);
        Some(Self { visible, hidden })
    }
}

fn starts_at_marker(printer: &Printer, question: &Question) -> bool {
    printer.model.marks_doorway && question.property.uses_doorway()
}

fn for_formula(printer: &Printer, check: &Check) -> Option<Vec<&'static str>> {
    // All formulas that need no more than these share one reduced state space.
    let mut needed = vec!["request", "enter", "error", "tick", "assertion_fails", "broken", "undefined_mark"];
    needed.extend(["abort", "cut_off", "cut_off_entry", "is_no_reader"]);
    let question = match check {
        // Hidden, this self-loop would look like a busy loop.
        Check::TimePasses => return Some([needed, vec!["busy"]].concat()),
        Check::NoErrors | Check::MarksHaveValues => return Some(needed),
        _ => check.question()?,
    };
    let (property, is_traced) = (question.property, printer.variant.is_traced);
    if (property.is_liveness() && !is_traced) || (check.observes(printer.model) && property != Property::Invariants) {
        return None;
    }
    let at_marker = starts_at_marker(printer, question);
    needed.extend(at_marker.then_some("doorway"));
    needed.extend(question.can_cover_bypasses().then_some("busy"));
    let looks_at_first_access = match property {
        Property::Fifo => true,
        Property::Overtaking => false,
        _ => !at_marker && (property.has_bound() || property.is_liveness()),
    };
    // Hidden, this self-loop would look like a step.
    needed.extend((looks_at_first_access || property == Property::NeverStuck).then_some("found_blocked"));
    if is_traced {
        needed.extend(FIRSTS.into_iter().filter(|_| looks_at_first_access));
        if question.can_cover_bypasses() {
            needed.extend(LONG_WRITES);
            needed.push("execute_write");
            needed.extend(printer.variant.observes.then_some("order_write"));
        }
    } else {
        if property == Property::Fifo || property.is_intermittent() {
            needed.extend(WRITES);
        } else if looks_at_first_access {
            needed.extend(["finish_write", "write", "update", "atomic"]);
        }
        needed.extend(looks_at_first_access.then_some("accessed"));
        let points = &printer.graph.points;
        let may_read_first = points.iter().any(|point| point.comes_first && matches!(point.step, Step::Read(_)));
        needed.extend(READS.into_iter().filter(|_| may_read_first && looks_at_first_access));
    }
    Some(needed)
}

fn for_inclusion(printer: &Printer, question: &Question) -> Vec<&'static str> {
    let mut needed = vec!["enter", "abort"];
    match question.property {
        Property::Overtaking => needed.extend(["request", "tick"]),
        _ if starts_at_marker(printer, question) => needed.push("doorway"),
        _ => needed.extend(FIRSTS),
    }
    needed.extend(question.free_interrupts().is_none().then_some("request"));
    if question.can_cover_bypasses() {
        needed.extend(LONG_WRITES);
    }
    if question.has_declared_interrupts() {
        needed.extend(["marks", "stores", "writes_first"]);
    }
    needed
}
