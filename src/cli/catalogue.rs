//! `doorway list` and `doorway show`.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;
use serde_json::json;

use super::shared::{style, warn_of_passed_over};
use super::{Ran, console};
use crate::language::ast::{Declaration, Description};
use crate::language::{self, Diagnostic, catalogue};
use crate::model::Lock;
use crate::options::Word;
use crate::report::{self, Format, wrapped};

#[derive(clap::Args)]
pub struct List {
    /// table, json, csv, markdown, latex or html
    #[arg(long, default_value = "table", value_parser = Format::parse)]
    format: Format,
}

#[derive(Serialize)]
struct Listed {
    name: &'static str,
    title: String,
    processes: String,
    params: Vec<String>,
    summary: Option<String>,
    citation: Option<String>,
    group: &'static str,
}

impl List {
    pub fn run(self) -> Ran {
        let mut locks = Vec::new();
        for group in catalogue::GROUPS {
            for (name, source) in group.names().filter_map(|name| Some((name, catalogue::built_in(name)?))) {
                locks.push(Listed::new(name, group.title, language::parse(&source)?));
            }
        }
        if self.format == Format::Table {
            return console::print(&in_groups(&locks));
        }
        locks.sort_by_key(|lock| lock.name);
        let rows: Vec<_> = locks.iter().map(|lock| json!(lock)).collect();
        let columns = ["name", "processes", "summary", "params", "group"];
        console::print(&report::listing("algorithms", &rows, &columns, style(self.format)).map_err(Diagnostic::new)?)
    }
}

impl Listed {
    fn new(name: &'static str, group: &'static str, description: Description) -> Self {
        let params = description.declarations.iter().filter_map(|declaration| match declaration {
            Declaration::Param { name, value } => Some(format!("{}={}", name.text, value.span.text())),
            Declaration::Use { name, lock } => Some(format!("{}={}", name.text, lock.text)),
            _ => None,
        });
        Self {
            name,
            params: params.collect(),
            processes: if description.is_program { "-" } else { description.processes.span.text() }.to_owned(),
            title: description.title,
            summary: description.summary,
            citation: description.citation,
            group,
        }
    }
}

fn in_groups(locks: &[Listed]) -> String {
    let mut text = String::new();
    for group in locks.chunk_by(|one, next| one.group == next.group) {
        text += &format!("{}\n", group[0].group);
        let name_width = group.iter().map(|lock| lock.name.len()).max().unwrap_or(0);
        for lock in group {
            let start = format!("  {:name_width$}  {:3}  ", lock.name, lock.processes);
            let params = if lock.params.is_empty() { String::new() } else { format!("[{}]", lock.params.join(" ")) };
            let about = format!("{} {params}", lock.summary.as_deref().unwrap_or_default());
            let lines = wrapped(&about, console::WIDTH - start.len());
            text += &format!("{start}{}\n", lines.join(&format!("\n{}", " ".repeat(start.len()))));
        }
        text += "\n";
    }
    text + "After each name come its numbers of processes, or - for a program; in brackets,\nwhat `--set` takes. `doorway show NAME` prints a lock.\n"
}

#[derive(clap::Args)]
pub struct Show {
    /// A name from `doorway list`, or the path of a description
    lock: String,
}

impl Show {
    pub fn run(self) -> Ran {
        let lock = Lock::load(&self.lock, Path::new(""), &BTreeMap::new())?;
        warn_of_passed_over([&lock]);
        console::print(&lock.source.text)
    }
}
