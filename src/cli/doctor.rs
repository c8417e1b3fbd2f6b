//! `doorway doctor`.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::shared::style;
use super::{Ran, console};
use crate::external::{mcrl2, tlc, z3};
use crate::language::Diagnostic;
use crate::options::Word;
use crate::report::{self, Format, wrapped};

#[derive(clap::Args)]
pub struct Doctor {
    /// table, json, csv, markdown, latex or html
    #[arg(long, default_value = "table", value_parser = Format::parse)]
    format: Format,
}

impl Doctor {
    /// Missing tools are no failure: the built-in checker needs none.
    pub fn run(self) -> Ran {
        let mut rows =
            vec![row("builtin", "doorway", std::env::current_exe().ok(), Ok(env!("CARGO_PKG_VERSION").to_owned()))];
        for tool in mcrl2::TOOLS {
            rows.push(row(
                "mcrl2",
                tool,
                mcrl2::find_tool(tool).ok(),
                mcrl2::version(tool).map_err(|stop| stop.to_string()),
            ));
        }
        let installation = tlc::Installation::find();
        let version = installation.clone().and_then(|installation| installation.version());
        rows.push(row(
            "tlc",
            "TLC",
            installation.ok().map(|installation| installation.jar),
            version.map_err(|stop| stop.to_string()),
        ));
        rows.push(row("z3", "z3", z3::find_program().ok(), z3::version().map_err(|stop| stop.to_string())));
        if self.format == Format::Table {
            return console::print(
                &rows.chunk_by(|one, next| one["engine"] == next["engine"]).map(about_engine).collect::<String>(),
            );
        }
        console::print(
            &report::listing("tools", &rows, &["engine", "tool", "version", "path", "advice"], style(self.format))
                .map_err(Diagnostic::new)?,
        )
    }
}

/// Whether an engine is there, where, and each piece of advice once.
fn about_engine(tools: &[Value]) -> String {
    let text = |tool: &Value, field: &str| tool[field].as_str().unwrap_or_default().to_owned();
    let (found, missing): (Vec<&Value>, Vec<&Value>) = tools.iter().partition(|tool| tool["found"] == true);
    let mut paragraphs = Vec::new();
    match found.first() {
        None => paragraphs.push("not found".to_owned()),
        Some(first) => {
            paragraphs.extend([format!("version {}", text(first, "version")), text(first, "path")]);
            let names: Vec<String> = missing.iter().map(|tool| text(tool, "tool")).collect();
            if !names.is_empty() {
                paragraphs.push(format!("without {}; a route that needs one says so", names.join(", ")));
            }
        }
    }
    // The tools of an engine come from one download, so the advice for the first does for all.
    paragraphs.extend(missing.first().map(|tool| text(tool, "advice")));
    let lines: Vec<String> = paragraphs.iter().flat_map(|paragraph| wrapped(paragraph, console::WIDTH - 9)).collect();
    format!("{:9}{}\n", text(&tools[0], "engine"), lines.join("\n         "))
}

fn row(engine: &str, tool: &str, path: Option<PathBuf>, version: Result<String, String>) -> Value {
    let path = path.map(|path| path.display().to_string());
    json!({"engine": engine, "tool": tool, "found": version.is_ok(), "version": version.as_ref().ok(), "path": path, "advice": version.as_ref().err()})
}
