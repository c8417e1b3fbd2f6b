//! `sbatch`, `squeue` and `scontrol`.

use std::process::{Command, Stdio};

use crate::language::Diagnostic;

/// Slurm's default for the size of an array.
const USUAL_MOST_TASKS: usize = 1001;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct ArrayJob {
    pub number: String,
    /// `sbatch` names one only if it was given `--clusters`.
    pub cluster: Option<String>,
}

pub fn failed(what: &str, error: impl ToString) -> Diagnostic {
    Diagnostic::new(format!("{what}: {}", error.to_string().trim()))
}

/// Runs a command as the user would: in their folder and environment, which `sbatch` hands on to the
/// job, and for as long as it takes. What it says of a full queue reaches them while it retries.
fn run(tool: &str, arguments: &[String]) -> Result<String, Diagnostic> {
    let program = which::which(tool).map_err(|_| {
        Diagnostic::new(format!("`{tool}` was not found"))
            .help("run this on a login node of the cluster, or leave out `--slurm`")
    })?;
    let mut command = Command::new(program);
    if tool == "squeue" {
        // Such as `SQUEUE_PARTITION`. A task that one of these hides would be submitted again.
        for (variable, _) in std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"SQUEUE_")) {
            command.env_remove(variable);
        }
    }
    let output = command.args(arguments).stdin(Stdio::null()).stderr(Stdio::inherit()).output();
    let output = output.map_err(|error| failed(&format!("cannot run {tool}"), error))?;
    if !output.status.success() {
        return Err(failed(&format!("{tool} failed"), output.status));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

fn on(cluster: Option<&str>, arguments: &[&str]) -> Vec<String> {
    let cluster = cluster.map(|cluster| format!("--clusters={cluster}"));
    cluster.into_iter().chain(arguments.iter().map(|&word| word.to_owned())).collect()
}

pub fn submit(arguments: &[String]) -> Result<ArrayJob, Diagnostic> {
    let answer = run("sbatch", arguments)?;
    let mut fields = answer.lines().last().unwrap_or_default().trim().split(';');
    let number = fields.next().filter(|number| number.parse::<u64>().is_ok());
    let number = number.ok_or_else(|| failed("sbatch gave no job number", &answer))?;
    Ok(ArrayJob { number: number.to_owned(), cluster: fields.next().map(str::to_owned) })
}

/// The array and the index of every task that is waiting or running.
pub fn live_tasks(cluster: Option<&str>) -> Result<Vec<(String, usize)>, Diagnostic> {
    // Not by job: squeue fails on a job that it has forgotten.
    let arguments =
        ["--noheader", "--array", "--all", "--states=PENDING,RUNNING,CONFIGURING,SUSPENDED,REQUEUED", "--format=%F %K"];
    let listing = run("squeue", &on(cluster, &arguments))?;
    let pairs = listing.lines().filter_map(|line| line.trim().split_once(' '));
    Ok(pairs.filter_map(|(job, index)| Some((job.to_owned(), index.parse().ok()?))).collect())
}

/// The size of an array that all of these clusters take.
pub fn most_tasks(clusters: Option<&str>) -> usize {
    let on_one = |cluster: Option<&str>| {
        let configuration = run("scontrol", &on(cluster, &["show", "config"])).unwrap_or_default();
        let size = number_after("MaxArraySize", &configuration).unwrap_or(USUAL_MOST_TASKS);
        size.min(number_after("max_array_tasks", &configuration).unwrap_or(usize::MAX))
    };
    match clusters {
        Some(clusters) => clusters.split(',').map(|cluster| on_one(Some(cluster))).min().unwrap_or(USUAL_MOST_TASKS),
        None => on_one(None),
    }
}

fn number_after(name: &str, text: &str) -> Option<usize> {
    let rest = text.split(name).nth(1)?.trim_start_matches([' ', '=']);
    rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}
