//! Puts a path of the unreduced semantics into the user's words.

use super::{Action, Change, File, RegisterStart, Run, Step};
use crate::model::graph::setup::RegisterModel;
use crate::model::graph::variable::{Role, element_name, unflatten};
use crate::model::graph::{Atomic, Op, Section};
use crate::model::memory::registers::Phase;
use crate::model::memory::store_buffers::Store;
use crate::model::semantics::eval::{Evaluator, World};
use crate::model::semantics::{Event, State};
use crate::model::{Model, Value};

/// What a reader who thinks of registers as plain variables expects of one.
#[derive(Clone)]
struct Expectation {
    last_written: Value,
    /// A read has returned a newer value than `last_written`.
    newer_was_seen: bool,
}

struct Surprise {
    why: String,
    /// A read of the value being written, which is worth a mark only if nothing else is.
    is_mild: bool,
}

/// Describes a path, in which `events[k]` leads from `states[k]` to `states[k + 1]`.
pub fn describe(model: &Model, states: &[State], events: &[Event]) -> Run {
    let start = |register: usize| RegisterStart {
        name: model.registers[register].name.clone(),
        initial: model.show(register, states[0].stored(register)),
        chosen: model.registers[register].initial.contains(&None),
    };
    let mut steps: Vec<Step> =
        events.iter().zip(states.windows(2)).map(|(&event, pair)| step(model, event, pair)).collect();
    mark_surprises(model, states, events, &mut steps);
    let files =
        model.sources.iter().map(|source| File { name: source.name.clone(), text: source.text.clone() }).collect();
    let mut run = Run {
        processes: model.threads(),
        helpers: model.helpers.iter().map(|helper| helper.name.clone()).collect(),
        registers: model.named_registers().map(start).collect(),
        locals: (0..model.threads())
            .map(|thread| model.locals_of(&states[0], None, thread))
            .filter(|locals| !locals.is_empty())
            .collect(),
        steps,
        files,
        ..Run::default()
    };
    run.complete_accesses();
    run
}

impl Model {
    fn show(&self, register: usize, value: Value) -> String {
        self.shared[self.registers[register].shared].show(value)
    }

    fn change(&self, (register, value): Store) -> Change {
        Change { register: self.registers[register].name.clone(), value: self.show(register, value) }
    }

    /// The user's locals in a state: all of them, or those that were different `before`.
    fn locals_of(&self, state: &State, before: Option<&State>, thread: usize) -> Vec<Change> {
        let mut changes = Vec::new();
        for (index, local) in self.locals.iter().enumerate() {
            if local.range().is_none() || self.hidden_locals.contains(&index) {
                continue;
            }
            for (position, slot) in local.slots().enumerate() {
                let value = state.locals(thread)[slot];
                if before.is_none_or(|before| before.locals(thread)[slot] != value) {
                    let register = element_name(&local.name, &unflatten(&local.layout, position));
                    let name = local.names.get(value as usize).cloned();
                    changes.push(Change { register, value: name.unwrap_or_else(|| value.to_string()) });
                }
            }
        }
        changes
    }

    /// The registers that the user declared.
    fn named_registers(&self) -> impl Iterator<Item = usize> {
        (0..self.registers.len())
            .filter(|&register| self.shared[self.registers[register].shared].role != Role::Sleepers)
    }
}

fn step(model: &Model, event: Event, pair: &[State]) -> Step {
    let action = match event {
        Event::Request(_) => Action::Request,
        Event::Enter(_) => Action::Enter,
        Event::Leave(_) => Action::Leave,
        Event::Again(_) => Action::FinishBlock,
        Event::Block(_) => Action::Block,
        Event::Atomic(_) => Action::Atomic,
        Event::Wake(_) => Action::Wake,
        Event::Flush(_) => Action::Flush,
        Event::Tick => Action::Tick,
        Event::Access { phase, .. } => Action::of(phase),
    };
    let mut step = Step { process: event.process(), action, ..Step::default() };
    let Some(process) = event.process() else { return step };
    let (before, after) = (&pair[0].processes[process], &pair[1].processes[process]);
    if !matches!(action, Action::Request | Action::Enter | Action::Leave | Action::Flush) {
        let span = &model.code[before.at].span;
        step.file = model.sources.iter().position(|source| *source == span.source).unwrap_or(0);
        step.line = Some(span.line());
    }
    let was_in_lock = action == Action::Request || model.section(before.at) == Section::Lock;
    step.aborts = was_in_lock && model.section(after.at) == Section::Idle;
    step.locals = model.locals_of(&pair[1], Some(&pair[0]), process);
    step.buffer = after.buffer.writes.iter().map(|write| model.change(write.store)).collect();
    let accessed = match event {
        Event::Access { register, phase, .. } => Some((register, phase.value_read().or(phase.value_written()))),
        Event::Flush(_) => before.buffer.writes.first().map(|oldest| (oldest.store.0, Some(oldest.store.1))),
        _ => None,
    };
    if let Some((register, value)) = accessed {
        step.register = Some(model.registers[register].name.clone());
        step.value = value.map(|value| model.show(register, value));
        step.stored = Some(model.show(register, pair[1].stored(register)));
    }
    if let (Event::Atomic(_), Op::Atomic(kind)) = (event, &model.code[before.at].op) {
        let changed = model.named_registers().filter(|&register| pair[0].stored(register) != pair[1].stored(register));
        step.changes = changed.map(|register| model.change((register, pair[1].stored(register)))).collect();
        step.text = Some(atomic_text(model, kind, process, pair, &step.changes));
    }
    step
}

fn atomic_text(model: &Model, kind: &Atomic, process: usize, pair: &[State], changes: &[Change]) -> String {
    let mut evaluator = Evaluator::new(model, process, pair[0].locals(process));
    let semaphore = kind.place().and_then(|place| evaluator.register(place).ok());
    let name = semaphore.map_or("", |register| &model.registers[register].name);
    let is_asleep = |state: &State, thread: usize| {
        matches!(model.code[state.instruction(thread)].op, Op::Sleep { .. }) && model.is_blocked(state, thread)
    };
    let woken = (0..model.threads()).find(|&thread| is_asleep(&pair[0], thread) && !is_asleep(&pair[1], thread));
    let waking = woken.map_or(String::new(), |thread| format!(", wakes {}", model.thread_name(thread)));
    let stores: Vec<String> = changes.iter().map(|change| format!("{} := {}", change.register, change.value)).collect();
    match kind {
        Atomic::Wait(_) if is_asleep(&pair[1], process) => format!("wait({name}), sleeps"),
        Atomic::Wait(_) if changes.is_empty() => format!("wait({name}), finds 0"),
        Atomic::Wait(_) => format!("wait({name})"),
        Atomic::Signal(_) => format!("signal({name}){waking}"),
        Atomic::FutexWait(_) => format!("futex_wait({name})"),
        Atomic::FutexWake(_) => format!("futex_wake({name}){waking}"),
        Atomic::Block if stores.is_empty() => format!("atomic, no change{waking}"),
        Atomic::Block => format!("atomic {}{waking}", stores.join(", ")),
    }
}

fn mark_surprises(model: &Model, states: &[State], events: &[Event], steps: &mut [Step]) {
    let expectation = |register: usize| Expectation { last_written: states[0].stored(register), newer_was_seen: false };
    let mut expected: Vec<Expectation> = (0..model.registers.len()).map(expectation).collect();
    let mut surprises = Vec::new();
    for (index, (&event, pair)) in events.iter().zip(states.windows(2)).enumerate() {
        let Event::Access { process, register, phase } = event else { continue };
        let found = match model.registers[register].model {
            RegisterModel::Atomic | RegisterModel::Instant => None,
            RegisterModel::Tso => missed_write(model, process, register, phase, &pair[0]),
            _ => surprise(&mut expected[register], process, register, phase, pair, model),
        };
        surprises.extend(found.map(|surprise| (index, surprise)));
    }
    let are_all_mild = surprises.iter().all(|(_, surprise)| surprise.is_mild);
    for (index, surprise) in surprises.into_iter().filter(|(_, surprise)| are_all_mild || !surprise.is_mild) {
        steps[index].surprise = Some(surprise.why);
    }
}

/// A read that does not see what another process has written.
fn missed_write(model: &Model, reader: usize, register: usize, phase: Phase, state: &State) -> Option<Surprise> {
    let value = phase.value_read()?;
    let buffered = |writer: usize| Some((writer, state.processes[writer].buffer.newest(register)?));
    let mut others = (0..model.threads()).filter(|&writer| writer != reader).filter_map(buffered);
    let (writer, written) = others.find(|&(_, written)| written != value)?;
    let why =
        format!("{}'s write of {} is still in its buffer", model.thread_name(writer), model.show(register, written));
    Some(Surprise { why, is_mild: false })
}

/// An atomic register explains any run whose reads all return the last finished write. So a run that
/// needs a weaker register has a read that does not, and that read is the one to look at.
fn surprise(
    expected: &mut Expectation,
    process: usize,
    register: usize,
    phase: Phase,
    pair: &[State],
    model: &Model,
) -> Option<Surprise> {
    let show = |value: Value| model.show(register, value);
    let (before, after) = (&pair[0].registers[register], &pair[1].registers[register]);
    let plainly = |why: String| Surprise { why, is_mild: false };
    if phase == Phase::FinishWrite {
        let (_, written) = before.writes().find(|(writer, _)| *writer == process)?;
        *expected = Expectation { last_written: written, newer_was_seen: false };
        return (after.stored != written && after.writes().next().is_none())
            .then(|| plainly(format!("two writes overlapped, and left {} behind", show(after.stored))));
    }
    let (value, last) = (phase.value_read()?, show(expected.last_written));
    if value == expected.last_written {
        return expected
            .newer_was_seen
            .then(|| plainly("this is the old value, though the new one was already read".to_owned()));
    }
    let Some((writer, written)) = before.writes().min_by_key(|&(_, written)| written != value) else {
        return Some(plainly(format!("the last write that finished stored {last}, but accesses overlapped")));
    };
    expected.newer_was_seen |= written == value;
    let why = format!("the register held {last}, and {} is still writing {}", model.thread_name(writer), show(written));
    Some(Surprise { why, is_mild: written == value })
}
