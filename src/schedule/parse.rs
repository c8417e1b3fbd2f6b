//! Reads a schedule in the paper's notation, and checks that it is one.

use std::sync::{Arc, LazyLock};

use regex::Regex;

use super::{Action, Operation, Schedule};
use crate::language::{Diagnostic, Source, Span};
use crate::model::Value;
use crate::model::memory::registers::Phase;

pub const MOST_OPERATIONS: usize = 500;
/// Deciding a schedule is exponential in this alone.
pub const MOST_AT_ONCE: usize = 6;
pub const MOST_THREADS: usize = 64;
pub const LARGEST_VALUE: Value = 255;

const NOTATION: &str = "thread 0 writes 1 with `sw0(1) fw0` and reads 1 with `sr0 fr0(1)`";

impl Schedule {
    /// `largest` is the largest value of the register, if it is not the largest one named.
    pub fn parse(source: &Arc<Source>, initial: Value, largest: Option<Value>) -> Result<Self, Diagnostic> {
        static WORD: LazyLock<Regex> = LazyLock::new(|| {
            Regex::new(r"#.*|[^\s#(\x{200b}]+(?:\s*\([^)\n]*\))?|\(").expect("the pattern is fixed, and tests use it")
        });
        let limit = largest.unwrap_or(LARGEST_VALUE);
        if !(0..=LARGEST_VALUE).contains(&limit) || !(0..=limit).contains(&initial) {
            return Err(Diagnostic::new(format!(
                "the values must lie within 0..{LARGEST_VALUE}, and the initial value among them"
            )));
        }
        let mut schedule =
            Self { actions: Vec::new(), operations: Vec::new(), initial, largest: largest.unwrap_or(initial.max(1)) };
        let mut open: Vec<(usize, Span)> = Vec::new();
        for word in WORD.find_iter(&source.text).filter(|word| !word.as_str().starts_with('#')) {
            let span = source.span(word.range());
            schedule.push(action(&span, limit)?, &mut open, span)?;
        }
        if let Some((index, span)) = open.first() {
            let Operation { thread, is_write, .. } = schedule.operations[*index];
            let response = if is_write { format!("fw{thread}") } else { format!("fr{thread}(...)") };
            return Err(
                Diagnostic::at(span, "this operation never finishes").help(format!("add its response, `{response}`"))
            );
        }
        if schedule.actions.is_empty() {
            return Err(Diagnostic::new(format!("`{}` holds no action", source.name)).help(NOTATION));
        }
        Ok(schedule)
    }

    pub fn from_text(text: &str) -> Result<Self, Diagnostic> {
        Self::parse(&Source::new("schedule", text), 0, None)
    }

    /// `open` has each unfinished operation with its invocation.
    fn push(&mut self, (thread, phase): Action, open: &mut Vec<(usize, Span)>, span: Span) -> Result<(), Diagnostic> {
        let own = open.iter().position(|(index, _)| self.operations[*index].thread == thread);
        let (position, value) = (self.actions.len(), phase.value_read().or(phase.value_written()));
        match own {
            Some(own) if phase.begins() => {
                return Err(Diagnostic::at(
                    &span,
                    format!("thread {thread} starts an operation while its `{}` has not finished", open[own].1.text()),
                )
                .help("a thread does one thing at a time; finish that first, or use another thread"));
            }
            None if self.operations.len() == MOST_OPERATIONS && phase.begins() => {
                return Err(Diagnostic::at(
                    &span,
                    format!("the schedule has more operations than the limit of {MOST_OPERATIONS}"),
                ));
            }
            None if open.len() == MOST_AT_ONCE && phase.begins() => {
                return Err(Diagnostic::at(
                    &span,
                    format!("more operations are going on at once than the limit of {MOST_AT_ONCE}"),
                ));
            }
            None if phase.begins() => {
                open.push((self.operations.len(), span));
                self.operations.push(Operation {
                    thread,
                    is_write: phase.writes(),
                    value: value.unwrap_or(0),
                    start: position,
                    finish: position,
                });
            }
            Some(own) if self.operations[open[own].0].is_write == phase.writes() => {
                let operation = &mut self.operations[open.remove(own).0];
                (operation.finish, operation.value) = (position, value.unwrap_or(operation.value));
            }
            _ => {
                let (kind, invocation) = if phase.writes() {
                    ("write", format!("sw{thread}(...)"))
                } else {
                    ("read", format!("sr{thread}"))
                };
                return Err(Diagnostic::at(
                    &span,
                    format!("this response has no invocation: thread {thread} has not started a {kind}"),
                )
                .help(format!("put `{invocation}` before it")));
            }
        }
        self.largest = self.largest.max(value.unwrap_or(0));
        self.actions.push((thread, phase));
        Ok(())
    }
}

/// Also takes `SW_0(1)` and `sw₀(1)`, as they come out of a paper.
fn action(span: &Span, largest: Value) -> Result<Action, Diagnostic> {
    let plain = |c: char| {
        if ('₀'..='₉').contains(&c) {
            char::from(b'0' + (u32::from(c) - u32::from('₀')) as u8)
        } else {
            c.to_ascii_lowercase()
        }
    };
    let text: String = span.text().chars().filter(|&c| c != '_' && !c.is_whitespace()).map(plain).collect();
    let (head, value) = text
        .strip_suffix(')')
        .and_then(|text| text.split_once('('))
        .map_or((text.as_str(), None), |(head, value)| (head, Some(value)));
    let malformed =
        || Diagnostic::at(span, format!("`{}` is not an action", span.text().escape_debug())).help(NOTATION);
    let (kind, thread) = head.split_at_checked(2).ok_or_else(malformed)?;
    let thread: usize = thread.parse().map_err(|_| malformed())?;
    if thread >= MOST_THREADS {
        return Err(Diagnostic::at(span, format!("threads are numbered from 0 to the limit of {}", MOST_THREADS - 1)));
    }
    let number = |text: &str| text.parse().ok().filter(|value| (0..=largest).contains(value));
    let value = value
        .map(|text| {
            number(text).ok_or_else(|| Diagnostic::at(span, format!("the value `{text}` is outside 0..{largest}")))
        })
        .transpose()?;
    Ok((
        thread,
        match (kind, value) {
            ("sr", None) => Phase::StartRead,
            ("fr", Some(value)) => Phase::FinishRead(value),
            ("sw", Some(value)) => Phase::StartWrite(value),
            ("fw", None) => Phase::FinishWrite,
            _ => return Err(malformed()),
        },
    ))
}
