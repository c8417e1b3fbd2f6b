//! Has z3 check a certificate. It counts only if z3 prints one `unsat` for each obligation, and nothing else.

use std::path::{Path, PathBuf};

use super::Options;
use super::process::{Command, Finished};
use super::workspace::Workspace;
use crate::engine::Transcript;
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::generate::File;
use crate::generate::smt::Certificate;

const HOW_TO_GET: &str = "install the package `z3` of Debian or conda-forge, or a release from \
                          https://github.com/Z3Prover/z3, then put it on PATH or name it in DOORWAY_Z3";

/// `DOORWAY_Z3` can name the program, its folder, or an installation.
pub fn find_program() -> Result<PathBuf, Stop> {
    let (found, place) = match std::env::var_os("DOORWAY_Z3").filter(|named| !named.is_empty()) {
        Some(named) => {
            let named = Path::new(".").join(named);
            let places = [named.join("z3"), named.join("bin/z3"), named];
            (places.into_iter().find_map(|place| which::which(place).ok()), " where DOORWAY_Z3 says")
        }
        None => (which::which("z3").ok(), ""),
    };
    let found = found.and_then(|path| std::path::absolute(path).ok());
    found.ok_or_else(|| Stop::Failed(format!("`z3` was not found{place}; {HOW_TO_GET}")))
}

/// The release that it reports, such as `4.8.12`.
pub fn version() -> Result<String, Stop> {
    let finished = Command::new(&find_program()?, ["--version"]).ask()?;
    let release = finished.stdout.strip_prefix("Z3 version ").and_then(|rest| rest.split_whitespace().next());
    release
        .filter(|_| finished.code == Some(0))
        .map(str::to_owned)
        .ok_or_else(|| Stop::Failed(format!("`z3 --version` {} without a version", finished.ending())))
}

pub struct Z3<'a> {
    program: PathBuf,
    /// What its files are named after.
    stem: String,
    options: &'a Options,
    pub transcript: Transcript,
}

impl<'a> Z3<'a> {
    pub fn find(stem: &str, options: &'a Options) -> Result<Self, Stop> {
        Ok(Self { program: find_program()?, stem: stem.to_owned(), options, transcript: Transcript::new() })
    }

    pub fn check(&mut self, certificate: &Certificate, budget: &Budget) -> Result<(), Stop> {
        let workspace = Workspace::new(self.options.keep.as_deref(), &format!("{}-z3", self.stem))?;
        let name = format!("{}.smt2", self.stem);
        workspace.write(&[File { name: name.clone(), text: certificate.text.clone() }])?;
        budget.report(&format!("checking {} obligations", certificate.obligations.len()));
        let command = Command { is_memory_watched: true, ..Command::new(&self.program, ["-smt2", &name]) };
        let ran = workspace.run(&command, "z3", budget);
        if self.options.transcript {
            self.transcript = workspace.transcript();
        }
        match ran {
            Ok(finished) => judge(&finished, &certificate.obligations, &workspace),
            Err(stop) if stop.kind().is_time_or_memory() => {
                let printed = std::fs::read_to_string(workspace.path().join("z3.stdout")).unwrap_or_default();
                Err(match certificate.obligations.get(discharged(&printed)) {
                    Some(obligation) => Stop::AtObligation(stop.into(), obligation.clone()),
                    None => stop,
                })
            }
            Err(stop) => Err(stop),
        }
    }
}

/// How many obligations were met before the first that was not.
fn discharged(printed: &str) -> usize {
    printed.lines().take_while(|&line| line == "unsat").count()
}

fn judge(finished: &Finished, obligations: &[String], workspace: &Workspace) -> Result<(), Stop> {
    let met = discharged(&finished.stdout).min(obligations.len());
    let next_line = finished.stdout.lines().nth(met);
    let (what, detail) = match (obligations.get(met), next_line) {
        (Some(obligation), Some("sat")) => {
            (format!("z3 refutes the obligation for {obligation}; please report this as a fault of doorway"), "")
        }
        (Some(obligation), Some("unknown")) => (format!("z3 cannot decide the obligation for {obligation}"), ""),
        (Some(obligation), line) => (
            format!("z3 gave no verdict on the obligation for {obligation}, and {}", finished.ending()),
            line.unwrap_or(&finished.stderr),
        ),
        (None, Some(line)) => ("z3 printed more than one verdict for each obligation".to_owned(), line),
        (None, None) if finished.code != Some(0) => (format!("z3 {}", finished.ending()), finished.stderr.as_str()),
        (None, None) if !finished.stderr.trim().is_empty() => ("z3 complained".to_owned(), finished.stderr.as_str()),
        (None, None) if obligations.is_empty() => ("the certificate has no obligation".to_owned(), ""),
        (None, None) => return Ok(()),
    };
    Err(workspace.failure(&what, detail))
}
