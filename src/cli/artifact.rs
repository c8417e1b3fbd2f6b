//! `doorway artifact`.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::shared::{
    LimitOptions, MatrixOptions, mention_missing, report_disagreements, report_problems, warn, warn_of_papers,
};
use super::{Exit, Ran, batch, console, reproduce};
use crate::artifact::{self, Deposit, Findings};
use crate::batch::Plan;
use crate::checker;
use crate::language::{Diagnostic, Source};
use crate::matrix::compare::described_disagreements;
use crate::matrix::pool::Pool;
use crate::matrix::{Done, EngineName, Engines, Record, Spec, Subject};
use crate::options::from_toml;
use crate::papers::{self, Claim, Paper, Selection, Status};

const EXAMPLES: &str = "\
For a lock or a plan, what is found becomes the expected values.

Examples:
  doorway artifact mine.mutex -n 2,3 --author \"Family, Given\" --licence CC-BY-4.0 --out deposit
  doorway artifact plan.toml --out deposit
  doorway artifact bypass --out bypass-artifact
  doorway artifact my-claims.toml --engine all --timeout 10m --out deposit";

const SUBJECTS: &str = "Locks as for `check`, one plan, or papers as for `reproduce` [default: all six papers]";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("lock", |lock| lock.value_name("LOCK|PLAN|PAPER").help(SUBJECTS)))]
pub struct Artifact {
    /// A new folder, or one that holds an earlier artifact
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    matrix: MatrixOptions,
    #[command(flatten)]
    deposit: Deposit,
    #[command(flatten)]
    engines: Engines,
    #[command(flatten)]
    limits: LimitOptions,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Paper,
    Plan,
    Lock,
}

/// The claims of an artifact, and the work behind them.
struct Checked {
    papers: Vec<Paper>,
    finished: Vec<Done>,
    claims: Vec<Claim>,
    /// How many of the user's own cells have no answer to record.
    left_out: usize,
}

fn with_runs() -> checker::Options {
    checker::Options { runs: true, ..checker::Options::default() }
}

impl Artifact {
    pub fn run(self) -> Ran {
        let kind = self.kind()?;
        let (deposit, warnings) = self.deposit.clone().checked();
        warnings.iter().for_each(console::diagnose);
        artifact::claim_folder(&self.out)?;
        let Checked { papers, finished, claims, left_out } = match kind {
            Kind::Paper => self.check_papers()?,
            Kind::Plan => self.record(self.run_plan()?)?,
            Kind::Lock => self.record(self.run_locks()?)?,
        };
        if kind != Kind::Paper && claims.is_empty() {
            console::say("nothing was written, since no cell has an answer");
            return Ok(Exit::Unknown);
        }
        let records = Done::all(&finished);
        report_doubts(&claims);
        let findings = Findings {
            claims: &claims,
            records: &records,
            disagreements: &described_disagreements(&records),
            versions: &versions(&finished),
        };
        self.limits
            .within(|limits| artifact::write(&papers, self.selection, &findings, &deposit, &self.out, limits))??;
        console::print(&format!(
            "wrote {}, with {} results; its README says how to check them again\n",
            self.out.display(),
            claims.len()
        ))?;
        if !deposit.missing().is_empty() {
            console::say(&format!("before you deposit it, make it again with {}", deposit.missing().join(" and ")));
        }
        let incomplete = if left_out > 0 { Exit::Unknown } else { Exit::Success };
        let disputed = report_disagreements(&finished, &records, self.engines.keep.as_deref());
        Ok(reproduce::exit_of(&claims).max(incomplete).max(disputed))
    }

    fn kind(&self) -> Result<Kind, Diagnostic> {
        let only_names = Spec { lock: self.matrix.lock.clone(), ..Spec::default() };
        let has_options = format!("{:?}", self.matrix.spec()) != format!("{only_names:?}");
        let kinds = self.matrix.lock.iter().map(|name| kind_of(name, has_options)).collect::<Result<Vec<_>, _>>()?;
        let kind = kinds.first().copied().unwrap_or(if has_options { Kind::Lock } else { Kind::Paper });
        if kinds.iter().any(|&other| other != kind) || kind == Kind::Plan && kinds.len() > 1 {
            return Err(Diagnostic::new("an artifact is of locks, of one plan, or of papers")
                .help("a plan can hold several checks; otherwise make an artifact of each"));
        }
        if has_options && kind != Kind::Lock {
            return Err(Diagnostic::new(format!("`{}` says by itself what is checked", self.matrix.lock[0]))
                .help("options such as `-n` and `--property` go with a lock"));
        }
        Ok(kind)
    }

    fn check_papers(&self) -> Result<Checked, Diagnostic> {
        let papers = Paper::load_all(&self.matrix.lock, &mut self.limits.room())?;
        warn_of_papers(&papers);
        mention_missing(&self.engines, self.selection.asks_every_n(&papers));
        let reproduce = |limits: &_| papers::reproduce(&papers, self.selection, &self.engines, with_runs(), limits);
        let (finished, claims) = self.limits.within(reproduce)??;
        report_problems(&Done::all(&finished));
        Ok(Checked { papers, finished, claims, left_out: 0 })
    }

    fn run_locks(&self) -> Result<Vec<Done>, Diagnostic> {
        let subjects = self.selected(self.matrix.spec().expand_within(Path::new(""), &mut self.limits.room())?)?;
        mention_missing(&self.engines, self.matrix.spec().asks_every_n());
        let jobs = self.engines.jobs(&subjects, with_runs());
        self.limits.within(|limits| Pool::new(limits).run(&jobs))
    }

    /// As `batch` does, so the plan's stored results count.
    fn run_plan(&self) -> Result<Vec<Done>, Diagnostic> {
        let plan = Plan::read(Path::new(&self.matrix.lock[0]), self.limits.memory)?;
        let engines = if self.engines.engine.is_empty() { plan.engines.clone() } else { self.engines.clone() };
        mention_missing(&engines, plan.asks_every_n());
        batch::complete(&Plan { subjects: self.selected(plan.subjects)?, engines, ..plan }, self.limits)
    }

    /// Two models that would share their files' names are refused before any time is spent on them.
    fn selected(&self, mut subjects: Vec<Subject>) -> Result<Vec<Subject>, Diagnostic> {
        subjects.retain(|subject| self.selection.takes(&subject.setup));
        warn(&subjects);
        let mut by_stem = FxHashMap::default();
        for subject in &subjects {
            let (one, other) = (&by_stem.entry(subject.stem()).or_insert(subject).lock.source, &subject.lock.source);
            if one.text != other.text {
                return Err(Diagnostic::new(format!("`{}` and `{}` would share their files", one.name, other.name))
                    .help("give the descriptions different names"));
            }
        }
        self.limits.within(|limits| artifact::with_finite_twins(subjects, limits))?
    }

    fn record(&self, finished: Vec<Done>) -> Result<Checked, Diagnostic> {
        let records = Done::all(&finished);
        report_problems(&records);
        if records.iter().any(Record::is_error) {
            return Err(Diagnostic::new("nothing was written, since a description has an error"));
        }
        let name = Path::new(&self.matrix.lock[0]).file_stem().unwrap_or_default().to_string_lossy();
        let paper = papers::recorded(&name, &finished);
        let mut settled: FxHashSet<_> = paper.expectations.iter().map(|expected| &expected.cell).collect();
        let mut left_out = 0;
        for record in records.iter().filter(|record| !record.skipped && settled.insert(&record.cell)) {
            left_out += 1;
            console::say(&format!(
                "left out: {}: {}",
                record.cell.text(),
                record.reason.as_deref().unwrap_or("unknown")
            ));
        }
        let claims = papers::judge_all(&paper, &records);
        Ok(Checked { papers: vec![paper], finished, claims, left_out })
    }
}

/// `tournament` names a paper and a lock. With an option of `check`, it is the lock.
fn kind_of(name: &str, has_options: bool) -> Result<Kind, Diagnostic> {
    let is_named = |known: &str| known.eq_ignore_ascii_case(name);
    let is_in_catalogue = crate::language::catalogue::names().any(is_named);
    if Paper::names().any(is_named) {
        return Ok(if has_options && is_in_catalogue { Kind::Lock } else { Kind::Paper });
    }
    let path = Path::new(name);
    if is_in_catalogue || !path.is_file() && name.contains(['.', '/', '\\']) {
        return Ok(Kind::Lock);
    }
    if !path.is_file() {
        let known = Paper::names().chain(crate::language::catalogue::names());
        let help = crate::language::did_you_mean(name, known, "`doorway list` shows the locks, and `--help` the rest");
        return Err(Diagnostic::new(format!("there is no paper, lock or file `{name}`")).help(help));
    }
    match from_toml::<toml::Table>(&*Source::read(path)?) {
        Ok((table, _)) if table.contains_key("version") && !table.contains_key("check") => Ok(Kind::Paper),
        Ok((table, _)) if table.contains_key("claim") => Ok(Kind::Paper),
        Ok((table, _)) if !table.is_empty() => Ok(Kind::Plan),
        Err(error) if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) => Err(error),
        _ => Ok(Kind::Lock),
    }
}

/// Each claim that is not confirmed, on a line.
fn report_doubts(claims: &[Claim]) {
    for claim in claims.iter().filter(|claim| matches!(claim.status, Status::Mismatch | Status::Unknown)) {
        let Claim { status, source, claim: what, printed, found, engine, .. } = claim;
        let reason = claim.reason.as_ref().map_or(String::new(), |reason| format!(" ({reason})"));
        let line = format!("{status}: {source}: {what}: expected {printed}, and {engine} found {found}{reason}");
        console::say(&crate::report::escape::terminal(&line));
    }
}

/// Doorway's own is always there, since it wrote the models.
fn versions(finished: &[Done]) -> Vec<(EngineName, String)> {
    let engines = finished.iter().map(|done| done.job.engine).chain([EngineName::Builtin]);
    let version = |engine: EngineName| (engine, engine.version().unwrap_or_else(|_| "not found".to_owned()));
    std::collections::BTreeSet::from_iter(engines).into_iter().map(version).collect()
}
