//! The options that choose engines, and the jobs that follow from them.

use std::path::PathBuf;

use serde::Deserialize;
use strum::VariantArray;

use super::job::{EngineName, Job};
use super::roster::Roster;
use super::subject::Subject;
use crate::checker::{self, Search};
use crate::external;
use crate::external::mcrl2::{Rewriter, Route};
use crate::generate::Detail;
use crate::options::{self, OrAll, Word};

/// Which engines answer, and how.
#[derive(Debug, Clone, Default, clap::Args, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[command(next_help_heading = "Engines")]
pub struct Engines {
    /// builtin, mcrl2, tlc, z3 (for -n all), or all for those installed [default: builtin]
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = OrAll::<EngineName>::parse)]
    #[serde(deserialize_with = "options::list", rename = "use")]
    pub engine: Vec<OrAll<EngineName>>,

    /// How the built-in checker holds states: auto, explicit, lazy or symbolic [default: auto]
    #[arg(long, value_name = "HOW", value_parser = Search::parse)]
    #[serde(deserialize_with = "options::one")]
    pub search: Option<Search>,

    /// How mCRL2 decides: lts (one state space for all formulas), pbes or symbolic [default: lts]
    #[arg(long, value_name = "ROUTE", value_parser = Route::parse)]
    #[serde(deserialize_with = "options::one")]
    pub mcrl2_route: Option<Route>,

    /// jitty, or jittyc, which compiles first and needs a C++ compiler [default: jitty]
    #[arg(long, value_name = "NAME", value_parser = Rewriter::parse)]
    #[serde(deserialize_with = "options::one")]
    pub mcrl2_rewriter: Option<Rewriter>,

    /// The external engines' model: full, or reduced to the steps that matter [default: reduced if n > 2]
    #[arg(long, value_name = "HOW", value_parser = Detail::parse)]
    #[serde(deserialize_with = "options::one")]
    pub detail: Option<Detail>,

    /// Keeps the external tools' files, commands and output in this folder
    #[arg(long, value_name = "DIR")]
    pub keep: Option<PathBuf>,
}

impl Engines {
    /// For the cells with one number of processes.
    pub fn chosen(&self) -> Vec<EngineName> {
        self.chosen_for(false)
    }

    /// For the cells of `-n all`, `all` takes in z3 as well.
    pub fn chosen_for(&self, every_n: bool) -> Vec<EngineName> {
        if self.engine.is_empty() {
            return vec![EngineName::Builtin];
        }
        let is_in_all = |engine: EngineName| (every_n || engine.suits(false)) && engine.is_installed();
        let is_chosen = |engine: &EngineName| {
            self.engine.contains(&OrAll::One(*engine)) || self.engine.contains(&OrAll::All) && is_in_all(*engine)
        };
        EngineName::VARIANTS.iter().copied().filter(is_chosen).collect()
    }

    /// The same as `jobs`, but a lock that shares its name keeps its files in a folder named after its path.
    pub fn jobs_among(&self, subjects: &[Subject], roster: &Roster, runs: checker::Options) -> Vec<Job> {
        let mut jobs = self.jobs(subjects, runs);
        for job in jobs.iter_mut().filter(|job| roster.has_namesake(&job.subject.lock.name)) {
            job.external.keep = self.keep.as_ref().map(|keep| keep.join(roster.stem(&job.subject)));
        }
        jobs
    }

    /// A job for each subject and engine. `runs` says which runs the built-in checker should build.
    pub fn jobs(&self, subjects: &[Subject], runs: checker::Options) -> Vec<Job> {
        let (for_one_n, for_every_n) = (self.chosen(), self.chosen_for(true));
        let engines = |subject: &Subject| if subject.setup.every_n { &for_every_n } else { &for_one_n };
        let checker = checker::Options { search: self.search.unwrap_or_default(), ..runs };
        let (route, rewriter) = (self.mcrl2_route.unwrap_or_default(), self.mcrl2_rewriter.unwrap_or_default());
        let external = external::Options {
            route,
            rewriter,
            detail: self.detail,
            runs: checker.runs,
            witnesses: checker.witnesses,
            keep: self.keep.clone(),
            ..external::Options::default()
        };
        let job = |subject: &Subject, engine: EngineName| Job {
            subject: subject.clone(),
            engine,
            checker,
            external: external::Options { transcript: engines(subject).len() > 1, ..external.clone() },
            skips_unsupported: !self.engine.contains(&OrAll::One(engine)),
        };
        subjects.iter().flat_map(|subject| engines(subject).iter().map(|&engine| job(subject, engine))).collect()
    }
}
