//! TLC, the model checker of TLA+. It has several ways to report success after a failure.

pub(super) mod trace;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::process::{Command, Finished, quick_budget};
use super::workspace::Workspace;
use super::{Checked, Options, Recipe, Tool};
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::generate::{Check, File, Program, Target, tla, tlc_cannot_hold};
use crate::question::Question;
use trace::{Message, messages, witness};

pub const HOW_TO_GET: &str = "install Java 11 or later, download tla2tools.jar from https://github.com/tlaplus/tlaplus/releases, and name it in DOORWAY_TLC";

const SUCCESS: u32 = 2193;
const STATE_COUNTS: u32 = 2199;
const VERSION: u32 = 2262;
/// An invariant in the first or a later state, and a temporal property likewise or as an action.
const VIOLATIONS: [u32; 5] = [2107, 2110, 2108, 2116, 2112];
/// The errors that only introduce the trace of a violation.
const TRACE_HEADINGS: [u32; 2] = [2121, LASSO_HEADING];
const LASSO_HEADING: u32 = 2264;
/// For a check on which TLC crashes by chance, which can be nearly every second run.
const MOST_ATTEMPTS: usize = 8;

#[derive(Debug, Clone)]
pub struct Installation {
    pub java: PathBuf,
    pub jar: PathBuf,
}

impl Installation {
    pub fn find() -> Result<Self, Stop> {
        let missing = |what: &str| Stop::Failed(format!("{what}; {HOW_TO_GET}"));
        let jar = std::env::var_os("DOORWAY_TLC")
            .filter(|jar| !jar.is_empty())
            .ok_or_else(|| missing("DOORWAY_TLC is not set"))?;
        let jar = std::path::absolute(jar)
            .ok()
            .filter(|jar| jar.is_file())
            .ok_or_else(|| missing("DOORWAY_TLC names no file"))?;
        let in_home = || which::which(PathBuf::from(std::env::var_os("JAVA_HOME")?).join("bin/java")).ok();
        let java = which::which("java").ok().or_else(in_home).and_then(|java| std::path::absolute(java).ok());
        Ok(Self { java: java.ok_or_else(|| missing("`java` was not found"))?, jar })
    }

    /// Such as `2.15`, or a date in current releases.
    pub fn version(&self) -> Result<String, Stop> {
        self.version_within(&quick_budget())
    }

    fn version_within(&self, budget: &Budget) -> Result<String, Stop> {
        let folder = Workspace::new(None, "version")?;
        let finished = folder.run(&self.command(folder.path(), &[], ["NoSuchModule"])?, "version", budget)?;
        version_in(&messages(&finished.stdout)).ok_or_else(|| {
            Stop::Failed(format!("TLC {} without a version: {}", finished.ending(), finished.stderr.trim()))
        })
    }

    /// A run that keeps to `scratch`. TLC unpacks its standard modules into the temporary folder, names
    /// its own folder by the second, and sends usage statistics unless a file in its home forbids it.
    fn command<'a>(
        &self,
        scratch: &Path,
        java_options: &[&str],
        arguments: impl IntoIterator<Item = &'a str>,
    ) -> Result<Command, Stop> {
        let settings = scratch.join(".tlaplus");
        std::fs::create_dir(&settings)
            .and_then(|()| std::fs::write(settings.join("esc.txt"), "NO_STATISTICS\n"))
            .map_err(|error| Stop::Failed(format!("cannot write TLC's settings: {error}")))?;
        let in_scratch = |property: &str| OsString::from_iter([OsString::from(property), scratch.into()]);
        let mut words: Vec<OsString> = java_options.iter().map(OsString::from).collect();
        words.extend(["-XX:-UsePerfData".into(), in_scratch("-Djava.io.tmpdir="), in_scratch("-Duser.home=")]);
        words.extend(["-cp".into(), self.jar.clone().into(), "tlc2.TLC".into(), "-tool".into()]);
        words.extend(["-metadir".into(), scratch.join("states").into()]);
        words.extend(arguments.into_iter().map(OsString::from));
        let mut command = Command::new(&self.java, words);
        // Java decodes paths by the locale, so in one without UTF-8 it cannot name its own folder.
        let is_plain = scratch.as_os_str().is_ascii() && self.jar.as_os_str().is_ascii();
        if !is_plain && !has_unicode_locale() {
            command.environment.push(("LC_ALL", "C.UTF-8"));
        }
        Ok(command)
    }
}

fn has_unicode_locale() -> bool {
    let mut settings = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().filter_map(|name| std::env::var(name).ok());
    settings.find(|value| !value.is_empty()).is_some_and(|value| value.to_lowercase().replace('-', "").contains("utf8"))
}

/// Java refuses to start with two garbage collectors, so the user's choice replaces ours.
fn user_chooses_collector() -> bool {
    let settings = ["JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"].map(std::env::var);
    let mut options = settings.iter().flatten().flat_map(|setting| setting.split_whitespace());
    options.any(|option| option.contains("-XX:+Use") && option.trim_end_matches(['"', '\'']).ends_with("GC"))
}

fn version_in(messages: &[Message]) -> Option<String> {
    let message = messages.iter().find(|message| message.code == VERSION)?;
    Some(message.text.split("Version ").nth(1)?.split_whitespace().next()?.to_owned())
}

/// Before TLC 2.19, several workers can miss a violation of liveness.
pub(super) fn checks_liveness_in_parallel(version: &str) -> bool {
    let mut numbers = version.split('.').map(|number| number.parse::<u32>().unwrap_or(0));
    (numbers.next(), numbers.next()) >= (Some(2), Some(19))
}

pub(super) struct Tlc<'a> {
    installation: Installation,
    program: &'a Program,
    options: &'a Options,
    /// From an earlier run, or else asked for when it matters.
    version: Option<String>,
}

impl<'a> Tlc<'a> {
    pub fn find(program: &'a Program, options: &'a Options) -> Result<Self, Stop> {
        Ok(Self { installation: Installation::find()?, program, options, version: None })
    }

    fn workers(&mut self, check: &Check, budget: &Budget) -> usize {
        let threads = budget.limits.threads;
        if threads == 1 || !tla::is_temporal(check) {
            return threads;
        }
        self.version = self.version.take().or_else(|| self.installation.version_within(budget).ok());
        if self.version.as_deref().is_some_and(checks_liveness_in_parallel) { threads } else { 1 }
    }

    fn run(
        &mut self,
        check: &Check,
        files: &[File],
        workspace: &Workspace,
        budget: &Budget,
    ) -> Result<(Finished, Vec<Message>), Stop> {
        let (scratch, workers) = (workspace.scratch()?, self.workers(check, budget));
        let heap = format!("-Xmx{}m", ((budget.limits.memory >> 20) / 4 * 3).max(32));
        let collector = if workers > 1 { "-XX:+UseParallelGC" } else { "-XX:+UseSerialGC" };
        // A run with two processes is mostly start-up, which Java's optimising compiler only slows.
        let compiler =
            if self.program.model.waiters() > 2 { "-XX:TieredStopAtLevel=4" } else { "-XX:TieredStopAtLevel=1" };
        let mut java_options = vec![compiler, "-XX:+ExitOnOutOfMemoryError", "-Xss16m", &heap];
        java_options.extend((!user_chooses_collector()).then_some(collector));
        let command = self.installation.command(
            scratch.path(),
            &java_options,
            ["-deadlock", "-fp", "0", "-fpmem", "0.1", "-workers", &workers.to_string(), &files[files.len() - 1].name],
        )?;
        let finished = workspace.run(&command, &format!("{check}.tlc"), budget)?;
        let messages = messages(&finished.stdout);
        self.version = version_in(&messages).or(self.version.take());
        Ok((finished, messages))
    }
}

impl Tool for Tlc<'_> {
    const TARGET: Target = Target::Tla;

    fn check(
        &mut self,
        question: &Question,
        check: &Check,
        workspace: &Workspace,
        budget: &Budget,
    ) -> Result<Checked, Stop> {
        let files =
            &Recipe::new(Self::TARGET, self.program, question, check, self.options).map_err(Stop::Failed)?.files;
        workspace.write(files)?;
        let (mut finished, mut messages) = self.run(check, files, workspace, budget)?;
        for _ in 1..MOST_ATTEMPTS {
            if !crashed_on_counterexample(&finished, &messages) {
                break;
            }
            (finished, messages) = self.run(check, files, workspace, budget)?;
            if verdict(&finished, &messages) == Some(true) {
                return Err(workspace.failure("TLC reported a violation in one run and none in the next", ""));
            }
        }
        match verdict(&finished, &messages) {
            Some(true) => Ok(Checked { holds: true, witness: None, states: distinct_states(&messages) }),
            Some(false) => {
                let witness = witness(&self.program.model, &messages)
                    .ok_or_else(|| workspace.failure("TLC's counterexample cannot be read", ""))?;
                Ok(Checked { holds: false, witness: Some(witness), states: distinct_states(&messages) })
            }
            None if finished.stdout.contains("OutOfMemoryError") => Err(Stop::Memory(budget.limits.memory)),
            None if messages.iter().any(is_about_a_wide_value) => {
                Err(Stop::Unsupported(tlc_cannot_hold("a value that this model computes")))
            }
            None => {
                let errors: Vec<&str> =
                    messages.iter().filter(|message| message.is_error()).map(|message| message.text.as_str()).collect();
                let unframed =
                    finished.stdout.lines().filter(|line| !line.starts_with("@!@!@")).chain(finished.stderr.lines());
                let said = if errors.is_empty() {
                    unframed.collect::<Vec<_>>().join("\n")
                } else {
                    errors[0].lines().take(5).collect::<Vec<_>>().join("\n")
                };
                Err(workspace.failure(&format!("TLC {} without a verdict", finished.ending()), &said))
            }
        }
    }
}

/// Up to TLC 2.19, two threads race to build the run that violates liveness, even with one worker.
/// The loser throws an exception or asks for more memory than there is.
fn crashed_on_counterexample(finished: &Finished, messages: &[Message]) -> bool {
    verdict(finished, messages).is_none() && messages.iter().any(|message| message.code == LASSO_HEADING)
}

/// TLC does not wrap. It stops at a result or a number past 32 bits.
fn is_about_a_wide_value(message: &Message) -> bool {
    ["Overflow when computing", "can't handle a number this big"].iter().any(|words| message.text.contains(words))
}

fn distinct_states(messages: &[Message]) -> Option<u64> {
    let counts = messages.iter().rfind(|message| message.code == STATE_COUNTS)?;
    counts.text.split(" distinct state").next()?.rsplit(' ').next()?.replace([',', '.'], "").parse().ok()
}

pub(super) fn verdict(finished: &Finished, messages: &[Message]) -> Option<bool> {
    let is_violation =
        |message: &Message| VIOLATIONS.contains(&message.code) && !message.text.contains("Invariant TypeOK");
    let mut errors = messages.iter().filter(|message| message.is_error() || VIOLATIONS.contains(&message.code));
    match finished.code? {
        0 => (errors.next().is_none()
            && messages.iter().any(|message| message.code == SUCCESS)
            && distinct_states(messages)? > 0)
            .then_some(true),
        12 | 13 => (messages.iter().any(is_violation)
            && errors.all(|message| is_violation(message) || TRACE_HEADINGS.contains(&message.code)))
        .then_some(false),
        _ => None,
    }
}
