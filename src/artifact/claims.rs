//! Writes a file of expected values whose claims refer to the artifact's own descriptions.

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::descriptions::{Descriptions, Reference};
use crate::language::Diagnostic;
use crate::matrix::Cell;
use crate::papers::{Expectation, Paper};
use crate::question::DEFAULT_LIMIT;

pub fn text(paper: &Paper, claims: &[Expectation], descriptions: &mut Descriptions) -> Result<String, Diagnostic> {
    let mut text = format!("version = 1\n{}", line("title", &paper.title)?);
    for same_question in claims.chunk_by(asks_the_next_bound) {
        let first = &same_question[0];
        text += "\n[[claim]]\n";
        text += &line("source", &first.source)?;
        text += &format!("check = {{ {} }}\n", check(same_question, descriptions.add(&first.subject.lock))?);
        text += &match same_question {
            [only] => line("printed", &only.printed)?,
            _ => line("each", &same_question.iter().map(|claim| &claim.printed).collect::<Vec<_>>())?,
        };
        if let Some(found) = &first.found {
            text += &line("found", found)?;
        }
        if let Some(reason) = &first.reason {
            text += &line("reason", reason)?;
        }
        if let Some((row, column)) = &first.place {
            text += &(line("row", row)? + &line("column", column)?);
        }
        if first.is_large {
            text += "large = true\n";
        }
    }
    for schedule in &paper.schedules {
        text += &format!("\n[[schedule]]\n{}", toml::to_string(schedule).map_err(unwritable)?);
    }
    Ok(text)
}

/// A range of bounds stays one claim, so that one analysis still answers it.
fn asks_the_next_bound(one: &Expectation, next: &Expectation) -> bool {
    let following = one.cell.asked.map(|asked| Cell { asked: Some(asked + 1), ..one.cell.clone() });
    following.as_ref() == Some(&next.cell)
        && (&one.source, &one.found, &one.reason, &one.place, one.is_large)
            == (&next.source, &next.found, &next.reason, &next.place, next.is_large)
}

/// The options of `check` for these cells. Most have the name of their field in `Cell`.
fn check(claims: &[Expectation], reference: Reference) -> Result<String, Diagnostic> {
    let (first, last) = (&claims[0], &claims[claims.len() - 1]);
    let cell = Cell { set: reference.settings, ..first.cell.clone() };
    let fields: Map<String, Value> = serde_json::from_value(json!(cell)).map_err(unwritable)?;
    let mut options = Vec::new();
    for (field, value) in fields {
        options.push(match field.as_str() {
            "title" | "path" | "every_n" | "threads" => continue,
            "processes" if cell.is_of_program() => continue,
            "processes" if cell.every_n => pair("processes", &cell.processes_text())?,
            "wait" | "timed" if value == "spin" || value == false => continue,
            "algorithm" => pair("lock", &reference.lock)?,
            "overrides" => pair("register", &value)?,
            "asked" => pair("bounds", &format!("{value}..{}", json!(last.cell.asked)))?,
            _ => pair(&field.replace('_', "-"), &value)?,
        });
    }
    let limit = first.subject.questions[0].limit;
    if limit != DEFAULT_LIMIT {
        options.push(pair("bound-limit", &limit)?);
    }
    Ok(options.join(", "))
}

fn pair(key: &str, value: &impl Serialize) -> Result<String, Diagnostic> {
    Ok(format!("{key} = {}", toml::Value::try_from(value).map_err(unwritable)?))
}

fn line(key: &str, value: &impl Serialize) -> Result<String, Diagnostic> {
    Ok(pair(key, value)? + "\n")
}

fn unwritable(error: impl ToString) -> Diagnostic {
    Diagnostic::new(format!("cannot write the expected values: {}", error.to_string()))
}
