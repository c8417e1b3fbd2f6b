//! `doorway batch`.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;
use strum::{Display, EnumString, VariantArray};

use super::shared::{
    LimitOptions, OutputOptions, conclude, mention_encoding, mention_missing, records_among, report_disagreements,
    report_failures, report_problems, warn,
};
use super::{Exit, Ran, console, reproduce};
use crate::batch::slurm::{self, Submission};
use crate::batch::{Batch, Key, Plan, Store};
use crate::checker;
use crate::language::Diagnostic;
use crate::matrix::Done;
use crate::options::{Word, named_words};
use crate::papers::{self, Paper};

const EXAMPLES: &str = "\
A plan:
  [limits]
  timeout = \"10m\"

  [[check]]
  lock = [\"dekker\", \"mine.mutex\"]
  property = \"mutex,bypass\"

Examples:
  doorway batch plan.toml --format json > before.json
  doorway batch plan.toml --compare before.json
  doorway batch plan.toml --slurm submit";

#[derive(Debug, Clone, Copy, PartialEq, Eq, Display, EnumString, VariantArray)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
enum SlurmStep {
    Submit,
    Status,
    Collect,
}

named_words!(SlurmStep);

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct RunPlan {
    /// The plan, in TOML
    plan: PathBuf,

    /// The folder of stored results [default: beside the plan, ending in .results]
    #[arg(long, value_name = "DIR")]
    results: Option<PathBuf>,

    /// How many jobs run at once, sharing the threads and the memory [default: 1]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    jobs: Option<u16>,

    /// Compares the results with a file of expected values, or with the JSON of an earlier run
    #[arg(long, value_name = "FILE")]
    compare: Option<PathBuf>,

    /// submit: queues what is missing; status: counts it; collect: prints what is there
    #[arg(long, value_name = "STEP", value_parser = SlurmStep::parse)]
    slurm: Option<SlurmStep>,

    /// The manifest of a job array
    #[arg(long, hide = true, requires = "task")]
    tasks: Option<PathBuf>,
    /// Which of its tasks this is
    #[arg(long, hide = true, requires = "tasks")]
    task: Option<usize>,

    #[command(flatten)]
    limits: LimitOptions,
    #[command(flatten)]
    output: OutputOptions,
}

impl RunPlan {
    pub fn run(self) -> Ran {
        let plan = Plan::read_with_failures(&self.plan, self.limits.memory)?;
        let plan = Plan { results: self.results.clone().unwrap_or(plan.results), ..plan };
        mention_encoding(&plan.source);
        mention_missing(&plan.engines, plan.asks_every_n());
        let failed = report_failures(&plan.roster);
        warn(&plan.subjects);
        let expected = self.compare.as_deref().map(read_comparison).transpose()?;
        let limits = within_plan(self.limits, &plan);
        let side_by_side = self.jobs.or(plan.limits.jobs.map(u16::from)).map(usize::from);
        let mut batch = open(&plan, limits, self.output.witness);
        if self.task.is_none() {
            take_stock(&batch);
        }
        let just_run = match (self.slurm, self.tasks.as_deref().zip(self.task)) {
            (_, Some((manifest, index))) => return run_task(&mut batch, manifest, index, limits),
            (Some(SlurmStep::Submit), _) => return Ok(failed.max(self.submit(&plan, &batch, limits, side_by_side)?)),
            (Some(SlurmStep::Status), _) => return Ok(failed.max(status(&batch)?)),
            (Some(SlurmStep::Collect), _) => Vec::new(),
            (None, _) => run_here(&mut batch, limits, side_by_side.unwrap_or(1))?,
        };
        let (finished, keep) = (batch.results(&just_run), plan.engines.keep.as_deref());
        let Some(expected) = expected else {
            return Ok(failed.max(conclude(&finished, &plan.roster, &self.output, keep)?));
        };
        let records = records_among(&finished, &plan.roster);
        report_problems(&records);
        let (paper, claims) = match expected {
            Comparison::Expected(paper) => {
                let claims = papers::judge_all(&paper, &records);
                (paper, claims)
            }
            Comparison::Earlier(name, earlier) => papers::judge_against(&name, &earlier, &records),
        };
        if claims.is_empty() {
            return Err(Diagnostic::new(format!("`{}` has no cell in common with the plan", paper.source.name)));
        }
        Ok(reproduce::deliver(&[paper], &claims, &records, &plan.roster.failures, &self.output)?
            .max(failed)
            .max(report_disagreements(&finished, &records, keep)))
    }

    fn submit(&self, plan: &Plan, batch: &Batch, limits: LimitOptions, side_by_side: Option<usize>) -> Ran {
        let absolute = |path: std::io::Result<PathBuf>| {
            path.and_then(std::path::absolute)
                .map(|path| path.display().to_string())
                .map_err(|error| Diagnostic::new(format!("cannot make a path absolute: {error}")))
        };
        let threads = limits.threads.unwrap_or(1);
        let mut command =
            vec![absolute(std::env::current_exe())?, "batch".to_owned(), absolute(Ok(plan.path.clone()))?];
        command.extend([
            format!("--results={}", absolute(Ok(batch.store.folder.clone()))?),
            format!("--threads={threads}"),
        ]);
        command.extend(limits.timeout.map(|timeout| format!("--timeout={}", timeout.as_secs_f64())));
        command.extend(limits.memory.map(|bytes| format!("--memory={}K", bytes.0 as f64 / 1024.0)));
        command.extend(self.output.witness.then(|| "--witness".to_owned()));
        let memory = limits.memory.map(|bytes| bytes.0);
        let arrays =
            slurm::submit(batch, &Submission { command, threads, memory, options: &plan.slurm.options, side_by_side })?;
        let lines: String =
            arrays.iter().map(|(job, tasks)| format!("submitted job {job} with {tasks} task(s)\n")).collect();
        console::print(if arrays.is_empty() { "nothing to submit: every cell is done or queued\n" } else { &lines })
    }
}

/// The results of a whole plan: those that are stored, and the others run here.
pub fn complete(plan: &Plan, given: LimitOptions) -> Result<Vec<Done>, Diagnostic> {
    let limits = within_plan(given, plan);
    let mut batch = open(plan, limits, false);
    take_stock(&batch);
    let just_run = run_here(&mut batch, limits, plan.limits.jobs.map_or(1, |jobs| jobs.get().into()))?;
    Ok(batch.results(&just_run))
}

/// The command line wins over the plan.
fn within_plan(given: LimitOptions, plan: &Plan) -> LimitOptions {
    LimitOptions {
        threads: given.threads.or(plan.limits.threads.map(u16::from)),
        timeout: given.timeout.or(plan.limits.timeout),
        memory: given.memory.or(plan.limits.memory),
    }
}

fn open(plan: &Plan, limits: LimitOptions, witnesses: bool) -> Batch {
    let memory = limits.memory.map(|bytes| bytes.0);
    let engines = plan.engines.chosen_for(plan.asks_every_n());
    let store = Store::new(plan.results.clone(), &engines, limits.timeout, memory);
    // Runs are always stored, whatever this invocation shows.
    let options = checker::Options { runs: true, witnesses, ..checker::Options::default() };
    Batch::open(store, plan.engines.jobs_among(&plan.subjects, &plan.roster, options))
}

/// Clears away half-written files, and says which stored results no longer count.
fn take_stock(batch: &Batch) {
    batch.store.sweep();
    let corrected = batch.corrected();
    let cells: usize = corrected.iter().map(|(_, cells)| cells).sum();
    if cells > 0 {
        console::say(&format!("{cells} stored result(s) must be run again, since a correction could change them:"));
    }
    for (correction, cells) in corrected {
        console::say(&format!("  {cells}: {correction}"));
    }
}

fn run_here(batch: &mut Batch, limits: LimitOptions, side_by_side: usize) -> Result<Vec<Done>, Diagnostic> {
    let work = batch.missing(|_| true);
    let missing: usize = work.iter().map(|work| batch.keys(work).len()).sum();
    console::say(&format!("{} cells: {} stored, {missing} to run", batch.size(), batch.size() - missing));
    let finished = limits.within(|limits| batch.run(&work, side_by_side, limits))?;
    if let Some(error) = batch.trouble.get() {
        let message = format!("some results could not be stored in `{}`: {error}", batch.store.folder.display());
        console::diagnose(
            &Diagnostic::new(message).help("they are printed, and the next run computes them again").warning(),
        );
    }
    Ok(finished)
}

fn run_task(batch: &mut Batch, manifest: &Path, index: usize, limits: LimitOptions) -> Ran {
    let keys = slurm::task(manifest, index)?;
    let planned: FxHashSet<&Key> = batch.all_keys().collect();
    let strangers = keys.iter().filter(|key| !planned.contains(key)).count();
    let work = batch.missing(|key| keys.contains(key));
    if work.is_empty() && strangers == 0 {
        console::say("nothing to do: the cells of this task are done");
    }
    limits.within(|limits| batch.run(&work, 1, limits))?;
    if strangers > 0 {
        return Err(Diagnostic::new(format!("{strangers} cell(s) of this task are no longer in the plan")).help(
            "the plan, a description or a tool's version is not as it was at `submit`; run `doorway doctor` on this node",
        ));
    }
    batch
        .trouble
        .get()
        .map_or(Ok(Exit::Success), |error| Err(Diagnostic::new(format!("a result could not be stored: {error}"))))
}

fn status(batch: &Batch) -> Ran {
    let queued = slurm::queued(batch)?;
    let count = |is_queued: bool| {
        batch.missing(|key| queued.contains(key) == is_queued).iter().map(|work| batch.keys(work).len()).sum::<usize>()
    };
    let (waiting, missing) = (count(true), count(false));
    console::print(&format!(
        "{} cells: {} done, {waiting} queued or running, {missing} missing\n",
        batch.size(),
        batch.size() - waiting - missing
    ))?;
    Ok(if waiting + missing == 0 { Exit::Success } else { Exit::Unknown })
}

enum Comparison {
    Expected(Paper),
    Earlier(String, Vec<crate::matrix::Record>),
}

fn read_comparison(path: &Path) -> Result<Comparison, Diagnostic> {
    let name = path.display().to_string();
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
        return Paper::parse(crate::language::Source::read(path)?).map(Comparison::Expected);
    }
    let text = std::fs::read(path)
        .map(|bytes| crate::language::decode(&bytes))
        .map_err(|error| Diagnostic::new(format!("cannot read `{name}`: {error}")))?;
    let results: crate::report::check::Results = serde_json::from_str(&text).map_err(|error| {
        Diagnostic::new(format!("`{name}` holds no results: {error}"))
            .help("give a `.toml` file of expected values, or the output of `--format json`")
    })?;
    Ok(Comparison::Earlier(name, results.results))
}
