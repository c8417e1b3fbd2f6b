//! Runs one external command within a budget, and leaves none of its processes behind.

use std::ffi::OsString;
use std::fs;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::engine::budget::{Budget, Limits};
use crate::engine::stop::Stop;

/// A tool that says more than this is read from this far before its end.
const MOST_OUTPUT: u64 = 256 << 20;

#[derive(Debug, Clone, Default)]
pub struct Command {
    pub program: PathBuf,
    pub arguments: Vec<OsString>,
    pub environment: Vec<(&'static str, &'static str)>,
    /// For a tool that has no memory limit of its own: end it when it passes the budget's.
    pub is_memory_watched: bool,
    /// In bytes, for a tool that recurses along its input. It gets as much of that as the system allows.
    pub stack: Option<u64>,
}

pub struct Finished {
    /// None if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    pub fn ending(&self) -> String {
        self.code.map_or("was killed by a signal".to_owned(), |code| format!("exited with {code}"))
    }
}

impl Command {
    pub fn new(program: &Path, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        Self {
            program: program.to_owned(),
            arguments: arguments.into_iter().map(Into::into).collect(),
            ..Self::default()
        }
    }

    /// Runs a command that should be done at once, such as one that prints a version.
    pub fn ask(&self) -> Result<Finished, Stop> {
        let folder =
            tempfile::tempdir().map_err(|error| Stop::Failed(format!("cannot make a temporary folder: {error}")))?;
        self.run(folder.path(), "answer", &quick_budget())
    }

    /// Its streams go to `name.stdout` and `name.stderr` in `folder`, and are never merged.
    pub fn run(&self, folder: &Path, name: &str, budget: &Budget) -> Result<Finished, Stop> {
        budget.check()?;
        let failed = |error: std::io::Error| Stop::Failed(format!("cannot run {}: {error}", self.program.display()));
        let [stdout, stderr] = ["stdout", "stderr"].map(|stream| folder.join(format!("{name}.{stream}")));
        // mCRL2 hands this folder's name to a shell without quotes, so it gets one that needs none.
        let mut expression =
            duct::cmd(&self.program, &self.arguments).dir(folder).env("MCRL2_COMPILEDIR", ".").env("TMPDIR", folder);
        for (name, value) in &self.environment {
            expression = expression.env(name, value);
        }
        #[cfg(unix)]
        if let Some(bytes) = self.stack {
            expression = expression.before_spawn(move |command| enlarge_stack(command, bytes));
        }
        let expression =
            expression.stdin_null().stdout_path(&stdout).stderr_path(&stderr).unchecked().before_spawn(isolate);
        let child = Child(expression.start().map_err(failed)?);
        for round in 1_u64.. {
            if let Some(output) = child.0.wait_timeout(Duration::from_millis(50)).map_err(failed)? {
                return Ok(Finished {
                    code: output.status.code(),
                    stdout: read_end(&stdout).map_err(failed)?,
                    stderr: read_end(&stderr).map_err(failed)?,
                });
            }
            budget.check()?;
            if self.is_memory_watched && round % 4 == 0 && child.memory() > budget.limits.memory as u64 {
                break;
            }
        }
        Err(Stop::Memory(budget.limits.memory))
    }
}

/// For a command that should be done at once.
pub(super) fn quick_budget() -> Budget {
    Budget::start(&Limits { timeout: Some(Duration::from_secs(60)), ..Limits::default() })
}

/// Killed on drop, with all that it started.
struct Child(duct::Handle);

impl Child {
    fn memory(&self) -> u64 {
        let pids: Vec<sysinfo::Pid> = self.0.pids().into_iter().map(sysinfo::Pid::from_u32).collect();
        let Ok(mut system) = sysinfo::System::new() else { return 0 };
        system.refresh_processes_specifics(
            sysinfo::ProcessesToUpdate::Some(&pids),
            false,
            sysinfo::ProcessRefreshKind::nothing().with_memory(),
        );
        pids.iter().filter_map(|&pid| system.process(pid)).map(sysinfo::Process::memory).sum()
    }
}

impl Drop for Child {
    /// Never SIGINT, after which lps2lts saves half a state space and reports success.
    fn drop(&mut self) {
        #[cfg(unix)]
        for group in self.0.pids() {
            // SAFETY: `killpg` only sends a signal, to the group that `isolate` made for this child.
            unsafe { libc::killpg(group as libc::pid_t, libc::SIGKILL) };
        }
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// A process group of its own keeps the terminal's Ctrl-C from the tool, and lets us end its children.
fn isolate(command: &mut std::process::Command) -> std::io::Result<()> {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    #[cfg(target_os = "linux")]
    // SAFETY: the closure makes one system call and touches no memory, so it may run after a fork.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(command, || {
            // If we are killed outright, the tool goes with us.
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            Ok(())
        });
    }
    Ok(())
}

#[cfg(unix)]
fn enlarge_stack(command: &mut std::process::Command, bytes: u64) -> std::io::Result<()> {
    // SAFETY: the closure makes two system calls on a local, so it may run after a fork.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(command, move || {
            let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
            if libc::getrlimit(libc::RLIMIT_STACK, &mut limit) == 0 {
                limit.rlim_cur = (bytes as libc::rlim_t).clamp(limit.rlim_cur, limit.rlim_max);
                libc::setrlimit(libc::RLIMIT_STACK, &limit);
            }
            Ok(())
        });
    }
    Ok(())
}

fn read_end(path: &Path) -> std::io::Result<String> {
    let mut file = fs::File::open(path)?;
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(MOST_OUTPUT)))?;
    let mut bytes = Vec::new();
    file.take(MOST_OUTPUT).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// One word for a POSIX shell.
pub fn quote(word: &str) -> String {
    let is_plain = !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "_-+=./:,".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', "'\\''")) }
}
