//! Gives each register its model, and checks that the lock can run on those.

use super::checks::why_it_is_wide;
use crate::language::{Diagnostic, did_you_mean};
use crate::model::graph::setup::{RegisterModel, Setup, Wait};
use crate::model::graph::variable::Role;
use crate::model::graph::{Atomic, Op};
use crate::model::memory::Memory;
use crate::model::{Built, Model};

/// How closely an override names a register: an element over its array, and then the longer path.
type Specificity = (bool, usize, bool);

/// The most specific override of each register wins.
pub fn assign(model: &mut Model, setup: &Setup) -> Built<()> {
    Memory::check(setup)?;
    let mut candidates: Vec<Vec<(Specificity, &str, RegisterModel)>> = vec![Vec::new(); model.registers.len()];
    for (name, &chosen) in &setup.overrides {
        let (specificity, registers) = named(model, name)?;
        registers.into_iter().for_each(|register| candidates[register].push((specificity, name, chosen)));
    }
    for (register, mut candidates) in model.registers.iter_mut().zip(candidates) {
        candidates.sort();
        let Some((specificity, name, chosen)) = candidates.pop() else {
            // A semaphore's steps are what they are, whatever the registers beside it are.
            let is_semaphore = matches!(model.shared[register.shared].role, Role::Semaphore(_) | Role::Sleepers);
            let is_instant = is_semaphore && !setup.registers.allows_updates();
            register.model = if is_instant { RegisterModel::Instant } else { setup.registers };
            continue;
        };
        if let Some((_, rival, _)) = candidates.iter().find(|other| other.0 == specificity && other.2 != chosen) {
            let message = format!("`{rival}` and `{name}` give `{}` two different models", register.name);
            return Err(Diagnostic::new(message).help("leave out one of the two"));
        }
        register.model = chosen;
    }
    model.memory = Memory::of_all(&model.registers, model.sizing.buffer);
    Ok(())
}

/// The registers that a name stands for. A used lock's registers also go by their short names.
fn named(model: &Model, name: &str) -> Built<(Specificity, Vec<usize>)> {
    let wanted = name.replace(char::is_whitespace, "");
    let names = |index: usize| [&model.registers[index].name, &model.shared[model.registers[index].shared].name];
    let matching = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..model.registers.len()).filter(|&index| names(index).into_iter().any(|name| test(name))).collect()
    };
    let suffix = format!(".{wanted}");
    let readings = [
        (true, matching(&|name| name == wanted)),
        (true, matching(&|name| name.ends_with(&suffix))),
        (false, matching(&|name| name.eq_ignore_ascii_case(&wanted))),
    ];
    let Some((has_its_case, registers)) = readings.into_iter().find(|(_, registers)| !registers.is_empty()) else {
        let arrays: Vec<&str> = model.shared.iter().map(|shared| shared.name.as_str()).collect();
        let all = (0..model.registers.len()).flat_map(names).map(String::as_str);
        return Err(Diagnostic::new(format!("`{}` has no register `{name}`", model.sources[0].name))
            .help(did_you_mean(&wanted, all, &format!("its registers are {}", arrays.join(", ")))));
    };
    Ok(((wanted.contains('['), wanted.matches('.').count(), has_its_case), registers))
}

pub fn check(model: &Model) -> Built<()> {
    check_wide_registers(model)?;
    for (_, instruction) in model.live_code() {
        let (place, what) = match &instruction.op {
            Op::Atomic(Atomic::FutexWait(place) | Atomic::FutexWake(place)) => (Some(place), "a futex"),
            op if instruction.joined => (op.accessed(), "an atomic step"),
            Op::Update { place, .. } => (Some(place), "a read-modify-write"),
            _ => continue,
        };
        if let Some(place) = place
            && let Some(register) = model.registers[model.shared[place.variable].registers()]
                .iter()
                .find(|register| !register.model.allows_updates())
        {
            let message =
                format!("{what} needs an `instant` register, but `{}` is `{}`", register.name, register.model);
            let help =
                format!("use `--registers instant`, or `--register {}=instant`", model.shared[place.variable].name);
            return Err(Diagnostic::at(&instruction.span, message).help(help));
        }
    }
    match model.registers.iter().find(|register| register.model.reads_take_time()) {
        Some(register) if model.wait == Wait::Block => {
            let cause = if model.timed { "the timed model" } else { "`--wait block`" };
            Err(Diagnostic::new(format!(
                "{cause} needs `instant` or `flicker` registers, but `{}` is `{}`",
                register.name, register.model
            ))
            .help("use `--registers instant` or `--registers flicker`"))
        }
        _ => Ok(()),
    }
}

fn check_wide_registers(model: &Model) -> Built<()> {
    let mut garbling = model.registers.iter().filter(|register| register.model.can_garble());
    let Some(register) = garbling.find(|register| model.shared[register.shared].is_wide()) else { return Ok(()) };
    let shared = &model.shared[register.shared];
    let is_word = shared.is_word.contains(&true);
    let message = format!(
        "a read of a `{}` register can return every value, but {}",
        register.model,
        why_it_is_wide(&register.name, is_word)
    );
    let help = format!("use `--registers atomic` or `--register {}=atomic`, or give it a small range", shared.name);
    Err(Diagnostic { is_limit: !is_word, ..Diagnostic::at(&shared.span, message).help(help) })
}
