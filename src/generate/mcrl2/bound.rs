//! What `templates/mcrl2/bound.mcrl2` needs to write a process whose traces keep a bound.

use askama::Template;

use super::hiding::{Hiding, Purpose};
use crate::generate::Check;
use crate::generate::print::Printer;
use crate::question::{Property, Question};

#[derive(Template)]
#[template(path = "mcrl2/bound.mcrl2", escape = "none")]
pub struct Bound<'a> {
    check: &'a Check,
    question: &'a Question,
    bound: u32,
    model_file: &'a str,
    threads: usize,
    waiter: usize,
    /// The one thread whose entries count, if not all do.
    rival: Option<usize>,
    /// The model's actions that are not hidden. The process must allow each wherever it does no harm.
    visible: Vec<&'static str>,
    starts_at_marker: bool,
}

impl<'a> Bound<'a> {
    pub fn all(printer: &Printer, check: &'a Check, model_file: &'a str) -> Vec<Self> {
        let (Check::BoundedBy(question, bound), Some(hiding)) = (check, Hiding::of(printer, check, Purpose::Inclusion))
        else {
            return Vec::new();
        };
        let processes = printer.model.processes;
        let starts_at_marker = printer.model.marks_doorway && question.property.uses_doorway();
        let mut all = Vec::new();
        for waiter in 0..processes {
            let rivals: Vec<Option<usize>> = match question.property {
                Property::RivalBypass if processes > 1 => (0..processes).filter(|&q| q != waiter).map(Some).collect(),
                _ => vec![None],
            };
            for rival in rivals {
                let (bound, visible) = (*bound, hiding.visible.clone());
                all.push(Self {
                    check,
                    question,
                    bound,
                    model_file,
                    threads: printer.model.threads(),
                    waiter,
                    rival,
                    visible,
                    starts_at_marker,
                });
            }
        }
        all
    }

    /// Its part of a file's name.
    pub fn name_part(&self) -> String {
        format!("p{}{}", self.waiter, self.rival.map_or(String::new(), |rival| format!("-q{rival}")))
    }

    fn sees(&self, action: &str) -> bool {
        self.visible.contains(&action)
    }

    /// The visible actions whose one argument is a thread.
    fn about_threads(&self) -> Vec<&str> {
        let has_other_sort = |action: &&str| ["found_blocked", "tick", "marks", "stores"].contains(action);
        self.visible.iter().copied().filter(|action| !has_other_sort(action)).collect()
    }

    fn covers_bypasses(&self) -> bool {
        self.sees("starts_writing")
    }

    fn free(&self) -> u32 {
        self.question.free_interrupts().unwrap_or(0)
    }

    fn must_write_first(&self) -> bool {
        self.question.property == Property::IntermittentBypass
    }

    /// The steps of `q` with which its count starts.
    fn starting(&self) -> Vec<&str> {
        let candidates: &[&str] = match self.question.property {
            Property::Overtaking => &["request(q)"],
            _ if self.starts_at_marker => &["doorway(q)"],
            Property::IntermittentBypass => &["writes_first(q)", "stops_first(q)", "found_blocked(q, false)"],
            _ => &[
                "reads_first(q)",
                "writes_first(q)",
                "stops_first(q)",
                "accessed(q)",
                "found_blocked(q, false)",
                "found_blocked(q, true)",
            ],
        };
        Some(self.among(candidates)).filter(|steps| !steps.is_empty()).unwrap_or(vec!["delta"])
    }

    /// The steps that the waiter may not take before its count has started.
    fn forbidden(&self) -> Vec<&str> {
        if self.must_write_first() {
            self.among(&["request(q)", "reads_first(q)", "found_blocked(q, true)"])
        } else {
            Vec::new()
        }
    }

    /// The visible ends of writes of `q` that start no count, as one process.
    fn finishing(&self) -> String {
        let candidates = ["stops_writing(q)", "stops_first(q)", "writes_first(q)"];
        match self.among(&candidates[..if self.starts_at_marker { 3 } else { 1 }]).as_slice() {
            [] => "delta".to_owned(),
            [only] => (*only).to_owned(),
            several => format!("({})", several.join(" + ")),
        }
    }

    fn among(&self, steps: &[&'static str]) -> Vec<&'static str> {
        steps.iter().copied().filter(|step| step.split('(').next().is_some_and(|action| self.sees(action))).collect()
    }
}

// `Marked`, for `coverage.rs`.
#[cfg(test)]
include!(concat!(env!("OUT_DIR"), "/bound.mcrl2.rs"));
