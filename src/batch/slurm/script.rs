//! The script that each task runs.

use std::path::{Path, PathBuf};

use askama::Template;

use super::commands::failed;
use crate::external::process::quote;
use crate::language::Diagnostic;

/// The variables by which doorway finds a tool.
const TOOL_VARIABLES: [&str; 4] = ["DOORWAY_MCRL2", "DOORWAY_TLC", "DOORWAY_Z3", "JAVA_HOME"];

/// All values are quoted for the shell.
#[derive(Template)]
#[template(path = "slurm/task.sh", escape = "none")]
struct Script {
    variables: Vec<(&'static str, String)>,
    path: Option<String>,
    command: String,
}

/// A task starts in another folder, and perhaps with no environment. It must find the same tools as
/// `submit` did, since their versions are in the keys of its cells.
pub fn text(command: &[String], manifest: &Path) -> Result<String, Diagnostic> {
    let absolute = |path: PathBuf| std::path::absolute(Path::new(".").join(path)).ok();
    let variable = |name: &'static str| {
        let value = std::env::var_os(name).filter(|value| !value.is_empty())?;
        Some((name, quote(&absolute(value.into())?.to_string_lossy())))
    };
    let folders = std::env::var_os("PATH").map(|path| std::env::split_paths(&path).filter_map(absolute).collect());
    let path = folders.and_then(|folders: Vec<PathBuf>| std::env::join_paths(folders).ok());
    let words = command.iter().cloned().chain(["--tasks".to_owned(), manifest.display().to_string()]);
    let script = Script {
        variables: TOOL_VARIABLES.into_iter().filter_map(variable).collect(),
        path: path.map(|path| quote(&path.to_string_lossy())),
        command: words.map(|word| quote(&word)).collect::<Vec<_>>().join(" "),
    };
    Ok(script.render().map_err(|error| failed("cannot write the script", error))? + "\n")
}
