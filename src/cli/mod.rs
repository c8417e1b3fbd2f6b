//! The command line: its arguments, its exit codes, and one file for each command.

mod artifact;
mod batch;
mod catalogue;
mod check;
mod console;
mod crosscheck;
mod doctor;
mod generate;
mod needs;
mod reproduce;
mod schedule;
mod shared;
mod watch;

use std::ffi::OsString;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::host::pages::tune_the_allocator;
use crate::host::signals::{catch_interrupts, is_interrupted};
use crate::language::Diagnostic;
use crate::language::limits::with_deep_stack;

const AFTER_HELP: &str = "\
Examples:
  doorway check peterson                     the usual properties, on safe, regular and atomic registers
  doorway show peterson > mine.mutex         a description to start from
  doorway check mine.mutex -n 2..4 --property mutex,bypass
  doorway check dekker --engine all          the same questions to every installed engine
  doorway needs peterson                     its weakest registers, and its fences on x86
  doorway generate dekker --target mcrl2 --out models
  doorway reproduce registers                a paper's table, recomputed

Exit codes:
  0 everything holds   1 something is violated   2 bad usage, or an error in a description
  3 no verdict         4 two engines disagree";

/// Checks mutual exclusion algorithms on safe, regular and atomic registers
#[derive(Parser)]
#[command(name = "doorway", version, after_help = AFTER_HELP, max_term_width = 120)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Decides properties and bounds, and shows a run for each violation
    Check(check::Check),
    /// Finds the weakest registers that a lock can run on, and the fewest fences that it needs on x86
    Needs(needs::Needs),
    /// Writes mCRL2 or TLA+ models with their formulas
    Generate(generate::Generate),
    /// Recomputes the results of six papers and compares them with what is printed
    Reproduce(reproduce::Reproduce),
    /// Writes a folder to deposit with a paper: models, results, and a script that checks them again
    Artifact(artifact::Artifact),
    /// Runs a plan's matrix of checks, keeping each result; here or on Slurm
    Batch(batch::RunPlan),
    /// Runs random descriptions through every installed engine, and shrinks a disagreement
    Crosscheck(crosscheck::Crosscheck),
    /// Says which register models and conditions admit a schedule of reads and writes
    Schedule(schedule::Classify),
    /// Lists the locks of the catalogue
    List(catalogue::List),
    /// Prints the description of a lock
    Show(catalogue::Show),
    /// Says which external tools were found, and how to get the others
    Doctor(doctor::Doctor),
    /// Prints a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Prints the manual page
    Man,
}

/// In rising order of precedence.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Success,
    Violated,
    Unknown,
    Disagreement,
    Error,
    Interrupted,
}

type Ran = Result<Exit, Diagnostic>;

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(match exit {
            Exit::Success => 0,
            Exit::Violated => 1,
            Exit::Error => 2,
            Exit::Unknown => 3,
            Exit::Disagreement => 4,
            Exit::Interrupted => 130,
        })
    }
}

/// Runs the `doorway` command. The first argument is the program's name.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let command = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments.command,
        Err(error) => {
            let _ = error.print();
            return if error.use_stderr() { Exit::Error } else { Exit::Success }.into();
        }
    };
    tune_the_allocator();
    catch_interrupts();
    // A panic has printed its message by now, and gives no verdict.
    let ran =
        catch_unwind(AssertUnwindSafe(|| with_deep_stack(|| command.run()).flatten())).unwrap_or(Ok(Exit::Unknown));
    if is_interrupted() {
        console::say("interrupted");
        return Exit::Interrupted.into();
    }
    let exit = ran.unwrap_or_else(|error| {
        console::diagnose(&error);
        Exit::Error
    });
    exit.into()
}

impl Command {
    fn run(self) -> Ran {
        match self {
            Self::Check(command) => command.run(),
            Self::Needs(command) => command.run(),
            Self::Generate(command) => command.run(),
            Self::Reproduce(command) => command.run(),
            Self::Artifact(command) => command.run(),
            Self::Batch(command) => command.run(),
            Self::Crosscheck(command) => command.run(),
            Self::Schedule(command) => command.run(),
            Self::List(command) => command.run(),
            Self::Show(command) => command.run(),
            Self::Doctor(command) => command.run(),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Arguments::command(), "doorway", &mut script);
                console::print(&String::from_utf8_lossy(&script))
            }
            Self::Man => console::print(&manual().map_err(|error| Diagnostic::new(error.to_string()))?),
        }
    }
}

/// One page, with a section for the options of each command.
fn manual() -> std::io::Result<String> {
    let mut page = Vec::new();
    clap_mangen::Man::new(Arguments::command()).render(&mut page)?;
    for command in Arguments::command().get_subcommands().filter(|command| command.get_arguments().next().is_some()) {
        let mut options = Vec::new();
        clap_mangen::Man::new(command.clone()).render_options_section(&mut options)?;
        let options = String::from_utf8_lossy(&options).replace(".SH ", ".SS ");
        page.extend(format!(".SH \"DOORWAY {}\"\n{options}", command.get_name().to_uppercase()).bytes());
    }
    Ok(String::from_utf8_lossy(&page).into_owned())
}
