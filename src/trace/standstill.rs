//! For a run that ends in a loop: where each process that stands still is, and what lets it stay there.

use std::ops::Range;

use super::paths::Trace;
use crate::model::Model;
use crate::model::graph::{Op, Section};
use crate::model::semantics::Event;
use crate::model::semantics::process::Intent;
use crate::question::{Fairness, Question};

/// A sentence for each. `question` is what the run refutes, unless it shows a refusal.
pub fn standstills(model: &Model, trace: &Trace, question: Option<&Question>) -> Vec<String> {
    let Some(stretch) = trace.loops.last().filter(|last| last.end == trace.events.len()) else { return Vec::new() };
    let moves = |thread: usize| {
        trace.events[stretch.clone()]
            .iter()
            .any(|&event| event.process() == Some(thread) && event != Event::Flush(thread))
    };
    let fairness = question.filter(|question| question.property.is_liveness()).map(|question| question.fairness);
    let still = Still { model, trace, stretch, fairness };
    (0..model.threads()).filter(|&thread| !moves(thread)).map(|thread| still.sentence(thread)).collect()
}

struct Still<'a> {
    model: &'a Model,
    trace: &'a Trace,
    stretch: &'a Range<usize>,
    /// Nothing, if the property counts every run.
    fairness: Option<Fairness>,
}

impl Still<'_> {
    fn sentence(&self, thread: usize) -> String {
        let (model, state) = (self.model, &self.trace.states[self.stretch.start]);
        let (name, instruction) = (model.thread_name(thread), &model.code[state.processes[thread].at]);
        let file = if instruction.span.source == model.sources[0] {
            String::new()
        } else {
            format!(" of {}", instruction.span.source.name)
        };
        let place = format!("line {}{file}", instruction.span.line());
        let is_ever_blocked = self.stretch.clone().any(|step| model.is_blocked(&self.trace.states[step], thread));
        let unasked = match self.fairness {
            Some(_) => "without fairness, nothing makes it go on",
            None => "this property assumes no fairness, so nothing makes it go on",
        };
        match (model.section_of(state, thread), model.intent(state, thread)) {
            (Section::Idle, _) => format!("{name} stays in its non-critical section, as any process may."),
            (Section::Ready, _) => format!("{name} could enter, but {unasked}."),
            (_, Intent::Stopped) => format!("{name} has stopped for good at {place}."),
            (_, Intent::Drain) => format!("{name} waits at {place} for its store buffer, and {unasked}."),
            _ if is_ever_blocked && matches!(instruction.op, Op::Sleep { .. }) => {
                format!("{name} sleeps at {place}, and no signal chooses it.")
            }
            _ if is_ever_blocked => format!("{name} waits at {place}; its condition is false again and again."),
            (_, Intent::Write(register, _)) if state.is_accessing(thread) => {
                format!(
                    "{name} is in the middle of its write to `{}` at {place}; {unasked}.",
                    model.registers[register].name
                )
            }
            (_, intent) => match self.held_off(&intent).filter(|_| !state.is_accessing(thread)) {
                Some(why) => format!("{name} waits at {place}; {why}."),
                None => format!("{name} stays at {place}; {unasked}."),
            },
        }
    }

    /// The accesses that justness allows to keep this one from starting.
    fn held_off(&self, intent: &Intent) -> Option<String> {
        let (fairness, is_write) = (self.fairness?, matches!(intent, Intent::Write(..)));
        let (Intent::Read(wanted) | Intent::Write(wanted, _)) = intent else { return None };
        self.trace.events[self.stretch.clone()].iter().find_map(|event| match event {
            Event::Access { process, register, phase }
                if register == wanted && phase.begins() && fairness.lets_delay(phase.writes(), is_write) =>
            {
                let (rival, name) = (self.model.thread_name(*process), &self.model.registers[*register].name);
                let theirs = if phase.writes() { "writes to" } else { "reads of" };
                Some(format!(
                    "under {fairness}, {rival}'s {theirs} `{name}` hold off its {}",
                    if is_write { "write" } else { "read" }
                ))
            }
            _ => None,
        })
    }
}
