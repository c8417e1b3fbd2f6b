//! Says in the user's words what a proof keeps, or why there is none.

use super::guess::Cause;
use super::precision::{Detail, Precision, obstacle};
use super::search::Blame;
use super::sorts::Sorts;
use crate::engine::proof::{Content, Invariant, Layout, Proof, Sort, Subscript};
use crate::language::Span;
use crate::model::parametric::{LocalKind, Parametric};

pub fn proof(lock: &Parametric, invariant: Invariant, possible_error: Option<Span>) -> Proof {
    let layout = &invariant.layout;
    let mut names: Vec<(String, bool)> = Vec::new();
    for (register, kept) in lock.registers.iter().zip(&layout.kept_parts).filter(|(register, _)| !register.is_hidden) {
        if kept.is_empty() || kept.len() == register.parts.len() {
            names.push((register.name.clone(), !kept.is_empty()));
        } else {
            let parts = 0..register.parts.len();
            names.extend(parts.map(|part| (format!("{} (part {})", register.name, part + 1), kept.contains(&part))));
        }
    }
    for (number, local) in lock.locals.iter().enumerate() {
        let is_kept = layout.own.iter().any(|column| column.content == Content::Local(number));
        let is_live = lock.steps.iter().any(|step| step.live.contains(&number));
        // A local that lives only within steps is followed exactly, so it is neither.
        if local.kind == LocalKind::Array || local.kind == LocalKind::Declared && is_live {
            names.push((local.name.clone(), is_kept));
        }
    }
    // A procedure's local has a copy for each call.
    let named = |wanted: bool| {
        let mut listed: Vec<String> = Vec::new();
        for (name, _) in &names {
            if names.contains(&(name.clone(), true)) == wanted && !listed.contains(name) {
                listed.push(name.clone());
            }
        }
        listed
    };
    let (kept, forgotten, ghosts) = (named(true), named(false), ghosts(lock, layout));
    Proof { kept, forgotten, ghosts, views: invariant.views.len(), possible_error, invariant }
}

fn ghosts(lock: &Parametric, layout: &Layout) -> Vec<String> {
    let mut ghosts = Vec::new();
    if let Some(ghost) = layout.ghost {
        let (end, line) =
            (if ghost.is_highest { "highest" } else { "lowest" }, lock.awaited[ghost.awaited].span.line());
        ghosts.push(format!("the {end} process that would end the wait of line {line}"));
    }
    if let Some(census) = layout.census {
        let (done, undone) = if census.direction.is_gt() { ("raised", "lowered") } else { ("lowered", "raised") };
        let name = &lock.registers[census.register].name;
        ghosts.push(format!("the number of processes that have {done} `{name}` and not yet {undone} it"));
    }
    for (_, column) in layout.columns(1) {
        let Content::Element { register, subscript, .. } = column.content else { continue };
        let pointer = match subscript {
            Subscript::Shared(column) => layout.shared[column].content,
            Subscript::Own(column) => layout.own[column].content,
            Subscript::None | Subscript::Number(_) => continue,
        };
        let pointer = match pointer {
            Content::Local(local) => &lock.locals[local].name,
            Content::Element { register, .. } => &lock.registers[register].name,
            _ => continue,
        };
        ghosts.push(format!("the element of `{}` that `{pointer}` points to", lock.registers[register].name));
    }
    ghosts.dedup();
    ghosts
}

fn line(span: &Span, lock: &Parametric) -> String {
    let is_used_lock = span.source != lock.steps[lock.ready.unwrap_or(0)].span.source;
    let file = if is_used_lock { format!(" of {}", span.source.name) } else { String::new() };
    let text = span.line_code().trim_end_matches('{').trim_end();
    format!("line {}{file}, `{text}`", span.line())
}

pub fn failure(lock: &Parametric, blame: Blame) -> String {
    if let Some((_, capacity)) = &lock.capacity {
        return format!(
            "the proof finds no counter that keeps the processes inside within the capacity of line {}",
            capacity.line()
        );
    }
    let Some((cause, span)) = blame else {
        let entry = lock.ready.map_or(&lock.steps[0].span, |ready| &lock.steps[ready].span);
        return format!(
            "the proof finds nothing that keeps two processes from the end of `lock`, before line {}",
            entry.line()
        );
    };
    let line = line(&span, lock);
    match cause {
        Cause::Forgotten(register) => {
            let why = obstacle(lock, register).map_or(String::new(), |why| format!(", which {why},"));
            format!("the proof could not follow `{}`{why} at {line}", lock.registers[register].name)
        }
        Cause::Distance => {
            format!("the proof keeps only the order of values, and lost how far apart they are at {line}")
        }
        Cause::Split => format!("the proof could not take the atomic step at {line}, as one step"),
        Cause::Arithmetic => format!("the proof could not follow the values at {line}"),
        Cause::Interference => {
            format!("the proof looks at two processes at a time, and could not rule out that a third runs {line}")
        }
        Cause::Outsider => {
            format!("the proof looks at two processes at a time, and could not tell what a third shows at {line}")
        }
    }
}

/// Names the variables that have the most values.
pub fn too_large(lock: &Parametric, sorts: &Sorts, precision: &Precision) -> String {
    let is_ranked = |sort: &Sort| matches!(sort, Sort::Ranked(_));
    let mut variables: Vec<(bool, String)> = Vec::new();
    for detail in precision {
        match *detail {
            Detail::Part(register, part) => variables
                .push((is_ranked(&sorts.of_part[register][part]), format!("`{}`", lock.registers[register].name))),
            Detail::Local(local) if lock.locals[local].kind == LocalKind::Declared => {
                variables.push((is_ranked(&sorts.of_local[local]), format!("`{}`", lock.locals[local].name)))
            }
            _ => {}
        }
    }
    variables.sort_by_key(|(is_ranked, _)| !is_ranked);
    let mut names: Vec<String> = variables.into_iter().map(|(_, name)| name).collect();
    names.dedup();
    names.truncate(4);
    let following = if names.is_empty() { "the loops".to_owned() } else { names.join(", ") };
    format!("the proof could not follow {following}: there are too many views")
}
