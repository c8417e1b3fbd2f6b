//! A private folder for one tool's work on one model, with a record of every command.

use std::fs;
use std::io::Write;
use std::path::Path;

use tempfile::TempDir;

use super::process::{Command, Finished, quote};
use crate::engine::Transcript;
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::generate::File;

pub struct Workspace {
    folder: TempDir,
    is_kept: bool,
}

fn failed(error: std::io::Error) -> Stop {
    Stop::Failed(format!("cannot write the tool's files: {error}"))
}

impl Workspace {
    /// It is removed on drop, unless it is made within a folder to `keep` it in.
    pub fn new(keep: Option<&Path>, name: &str) -> Result<Self, Stop> {
        let prefix = if keep.is_some() { format!("{name}-") } else { "doorway-".to_owned() };
        let parent = std::path::absolute(keep.map_or_else(std::env::temp_dir, Path::to_owned)).map_err(failed)?;
        fs::create_dir_all(&parent).map_err(failed)?;
        let folder = tempfile::Builder::new()
            .prefix(&prefix)
            .disable_cleanup(keep.is_some())
            .tempdir_in(parent)
            .map_err(failed)?;
        Ok(Self { folder, is_kept: keep.is_some() })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    pub fn write(&self, files: &[File]) -> Result<(), Stop> {
        files.iter().try_for_each(|file| fs::write(self.path().join(&file.name), &file.text)).map_err(failed)
    }

    /// The files that are text: what was generated, the commands, and what the tool said.
    pub fn transcript(&self) -> Transcript {
        let entries = fs::read_dir(self.path()).into_iter().flatten().flatten();
        let small = entries.filter(|entry| entry.metadata().is_ok_and(|metadata| metadata.len() < 4 << 20));
        small
            .filter_map(|entry| Some((entry.file_name().into_string().ok()?, fs::read_to_string(entry.path()).ok()?)))
            .collect()
    }

    /// A folder of its own for one run of a tool.
    pub fn scratch(&self) -> Result<TempDir, Stop> {
        tempfile::Builder::new().prefix("scratch-").tempdir_in(self.path()).map_err(failed)
    }

    /// Runs a command here. `name` is the stem of the files that get its output.
    pub fn run(&self, command: &Command, name: &str, budget: &Budget) -> Result<Finished, Stop> {
        let words = std::iter::once(command.program.to_string_lossy())
            .chain(command.arguments.iter().map(|argument| argument.to_string_lossy()));
        let line = words.map(|word| quote(&word)).collect::<Vec<_>>().join(" ");
        let mut record =
            fs::OpenOptions::new().create(true).append(true).open(self.path().join("commands.txt")).map_err(failed)?;
        writeln!(record, "{line} >{0}.stdout 2>{0}.stderr", quote(name)).map_err(failed)?;
        command.run(self.path(), name, budget)
    }

    /// Why a run gives no verdict, with the last of what the tool said.
    pub fn failure(&self, what: &str, output: &str) -> Stop {
        let lines: Vec<&str> = output.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
        let last: Vec<String> = lines[lines.len().saturating_sub(5)..]
            .iter()
            .map(|line| line.chars().filter(|c| !c.is_control()).take(240).collect())
            .collect();
        let files = if self.is_kept {
            format!("its files are in {}", self.path().display())
        } else {
            "`--keep DIR` keeps its files".to_owned()
        };
        Stop::Failed(format!("{what}{}{} ({files})", if last.is_empty() { "" } else { ": " }, last.join(" | ")))
    }
}
