//! What `templates/mcrl2/bound.mcrl2` needs to write a process whose traces keep a bound.

use askama::Template;

use super::action::Action;
use super::hiding::{Hiding, Purpose};
use super::statement::{Count, Counted, Start, Statement};
use crate::generate::Check;
use crate::generate::print::Printer;
use crate::question::Question;

#[derive(Template)]
#[template(path = "mcrl2/bound.mcrl2", escape = "none")]
pub struct Bound<'a> {
    check: &'a Check,
    question: &'a Question,
    count: Count,
    bound: u32,
    model_file: &'a str,
    threads: usize,
    waiter: usize,
    /// The one thread whose entries count, if not all do.
    rival: Option<usize>,
    /// The model's actions that are not hidden. The process must allow each wherever it does no harm.
    visible: Vec<Action>,
    starts_at_marker: bool,
}

impl<'a> Bound<'a> {
    pub fn all(printer: &Printer, check: &'a Check, model_file: &'a str) -> Vec<Self> {
        let (statement, hiding) = (Statement::of(check), Hiding::of(printer, check, Purpose::Inclusion));
        let (Statement::BoundedBy(count, bound), Some(question), Some(hiding)) = (statement, check.question(), hiding)
        else {
            return Vec::new();
        };
        let processes = printer.model.processes;
        let starts_at_marker = statement.starts_at_marker(printer.model);
        let mut all = Vec::new();
        for waiter in 0..processes {
            let rivals: Vec<Option<usize>> = match count.counted {
                Counted::RivalEntries if processes > 1 => (0..processes).filter(|&q| q != waiter).map(Some).collect(),
                Counted::RivalEntries | Counted::Entries | Counted::UncoveredEntries | Counted::Ticks => vec![None],
            };
            for rival in rivals {
                let visible = hiding.visible.clone();
                all.push(Self {
                    check,
                    question,
                    count,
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

    fn sees(&self, action: Action) -> bool {
        self.visible.contains(&action)
    }

    /// The visible actions whose one argument is a thread.
    fn about_threads(&self) -> Vec<Action> {
        let has_other_sort =
            |action: &Action| [Action::FoundBlocked, Action::Tick, Action::Marks, Action::Stores].contains(action);
        self.visible.iter().copied().filter(|action| !has_other_sort(action)).collect()
    }

    fn covers_bypasses(&self) -> bool {
        self.sees(Action::StartsWriting)
    }

    fn free(&self) -> u32 {
        self.question.free_interrupts().unwrap_or(0)
    }

    fn must_write_first(&self) -> bool {
        self.count.from == Start::FirstWrite
    }

    /// The steps of `q` with which its count starts.
    fn starting(&self) -> Vec<String> {
        let candidates: &[_] = match self.count.from {
            Start::Request => &[(Action::Request, "q")],
            Start::Doorway if self.starts_at_marker => &[(Action::Doorway, "q")],
            Start::FirstWrite => {
                &[(Action::WritesFirst, "q"), (Action::StopsFirst, "q"), (Action::FoundBlocked, "q, false")]
            }
            Start::FirstAccess | Start::Doorway => &[
                (Action::ReadsFirst, "q"),
                (Action::WritesFirst, "q"),
                (Action::StopsFirst, "q"),
                (Action::Accessed, "q"),
                (Action::FoundBlocked, "q, false"),
                (Action::FoundBlocked, "q, true"),
            ],
        };
        let steps = self.among(candidates);
        if steps.is_empty() { vec!["delta".to_owned()] } else { steps }
    }

    /// The steps that the waiter may not take before its count has started.
    fn forbidden(&self) -> Vec<String> {
        if self.must_write_first() {
            self.among(&[(Action::Request, "q"), (Action::ReadsFirst, "q"), (Action::FoundBlocked, "q, true")])
        } else {
            Vec::new()
        }
    }

    /// The visible ends of writes of `q` that start no count, as one process.
    fn finishing(&self) -> String {
        let candidates = [(Action::StopsWriting, "q"), (Action::StopsFirst, "q"), (Action::WritesFirst, "q")];
        match self.among(&candidates[..if self.starts_at_marker { 3 } else { 1 }]).as_slice() {
            [] => "delta".to_owned(),
            [only] => only.clone(),
            several => format!("({})", several.join(" + ")),
        }
    }

    /// Those of the actions that are visible, each applied to its arguments.
    fn among(&self, steps: &[(Action, &str)]) -> Vec<String> {
        let visible = steps.iter().filter(|(action, _)| self.sees(*action));
        visible.map(|(action, arguments)| format!("{action}({arguments})")).collect()
    }
}

// `Marked`, for `coverage.rs`.
#[cfg(test)]
include!(concat!(env!("OUT_DIR"), "/bound.mcrl2.rs"));
