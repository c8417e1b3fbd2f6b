//! `doorway generate`.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use strum::{Display, EnumString, VariantArray};

use super::shared::{LimitOptions, MatrixOptions, mention_programs, report_failures, warn, warn_of_papers};
use super::{Exit, Ran, console};
use crate::external::{Options, Recipe};
use crate::generate::{self, Check, Detail, File, Program, Target};
use crate::language::Diagnostic;
use crate::matrix::{Cell, Room, Roster, Subject, every_n, path_of};
use crate::options::{Word, named_words};
use crate::output::{Files, Stems};
use crate::papers::{self, Paper, Selection};
use crate::question::Question;
use crate::report::escape;

const EXAMPLES: &str = "\
Each model comes with a no-errors check. If that is false, the others say nothing.

Examples:
  doorway generate dekker --registers safe --target mcrl2 --out models
  doorway generate bar-david --property bypass --bound 5 --target tla --out models
  doorway generate bakery -n all --registers safe --out proofs
  doorway generate --paper bypass --target mcrl2 --out models";

#[derive(Debug, Clone, Copy, PartialEq, Eq, Display, EnumString, VariantArray)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
enum Language {
    Mcrl2,
    #[strum(to_string = "tla", serialize = "tla+")]
    Tla,
    Smt,
}

named_words!(Language);

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Generate {
    /// mcrl2 or tla; or smt, the default with -n all, for the certificate of a proof
    #[arg(long, required_unless_present = "processes", value_delimiter = ',', value_parser = Language::parse)]
    target: Vec<Language>,

    /// The folder to write to
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    /// Writes the models behind these papers' claims, each paper in a folder of its own
    #[arg(long, value_name = "PAPER", value_delimiter = ',', conflicts_with = "lock")]
    paper: Vec<String>,

    /// full, with every step of the papers' figures, or reduced, as `check` uses for n > 2
    #[arg(long, value_name = "HOW", default_value = "full", value_parser = Detail::parse, conflicts_with = "paper")]
    detail: Detail,

    /// Also replaces files that doorway did not write, or that were edited since
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    matrix: MatrixOptions,
}

impl Generate {
    pub fn run(self) -> Ran {
        let mut files = Files::default();
        let mut roster = Roster::of(&self.matrix.lock);
        let mut unproved = if self.paper.is_empty() { self.add_matrix(&mut roster, &mut files)? } else { 0 };
        let failed = report_failures(&roster);
        for name in &self.paper {
            unproved += self.add_paper(&Paper::load(name)?, &mut files)?;
        }
        if unproved == 0 && failed == Exit::Success || !files.0.is_empty() {
            files.write(&self.out, self.force)?;
        }
        let names = files.0.keys().map(|name| format!("{}\n", self.out.join(name).display()));
        Ok(console::print(&names.collect::<String>())?.max(failed).max(if unproved > 0 {
            Exit::Unknown
        } else {
            Exit::Success
        }))
    }

    /// The languages for models of one size.
    fn targets(&self) -> Vec<Target> {
        let target = |language: &Language| match language {
            Language::Mcrl2 => Some(Target::Mcrl2),
            Language::Tla => Some(Target::Tla),
            Language::Smt => None,
        };
        self.target.iter().filter_map(target).collect()
    }

    fn wants_certificates(&self) -> bool {
        self.target.is_empty() || self.target.contains(&Language::Smt)
    }

    /// Returns how many of its models have no proof.
    fn add_paper(&self, paper: &Paper, files: &mut Files) -> Result<usize, Diagnostic> {
        if self.target.is_empty() {
            return Err(Diagnostic::new("`--paper` needs a `--target`").help("choose from mcrl2, tla, smt"));
        }
        warn_of_papers(std::slice::from_ref(paper));
        let prefix = format!("{}/", paper.name);
        for target in self.targets() {
            papers::files::add(paper, Selection::default(), target, &prefix, files)?;
        }
        if !self.wants_certificates() {
            return Ok(0);
        }
        let claims = Selection::default().verdicts_of(paper).into_iter();
        let theorems = claims.filter(|claim| claim.cell.every_n && claim.should_hold()).map(|claim| claim.subject);
        let theorems: Vec<Subject> = theorems.collect();
        if theorems.is_empty() {
            console::say(&format!("left out: `{}` has no claim that holds for every n, so no certificate", paper.name));
        }
        add_certificates(&theorems, &Roster::default(), &prefix, files)
    }

    /// Returns how many of its models have no proof.
    fn add_matrix(&self, roster: &mut Roster, files: &mut Files) -> Result<usize, Diagnostic> {
        let spec = self.matrix.spec();
        let subjects = spec.expand_each(Path::new(""), &mut Room::default(), roster)?;
        if subjects.is_empty() {
            return Ok(0);
        }
        warn(&subjects);
        mention_programs(&subjects, &spec.processes);
        let (for_every_n, for_one_n): (Vec<_>, Vec<_>) = subjects.into_iter().partition(|each| each.setup.every_n);
        self.check_targets(!for_one_n.is_empty(), !for_every_n.is_empty())?;
        self.add_models(&for_one_n, roster, files)?;
        add_certificates(&for_every_n, roster, "", files)
    }

    /// Each model needs a target, and each target a model.
    fn check_targets(&self, asks_one_n: bool, asks_every_n: bool) -> Result<(), Diagnostic> {
        let (message, help) = match self.targets().first() {
            None if asks_one_n && self.target.is_empty() => {
                ("a fixed number of processes needs a `--target`".to_owned(), "add `--target mcrl2` or `--target tla`")
            }
            _ if self.target.contains(&Language::Smt) && !asks_every_n => (
                "`smt` is for the certificate of a proof for every n, so it needs `-n all`".to_owned(),
                "add `-n all`, or choose mcrl2 or tla",
            ),
            None if asks_one_n => (
                "`smt` has no model for a fixed number of processes".to_owned(),
                "give only `-n all`, or add mcrl2 or tla to `--target`",
            ),
            Some(target) if asks_every_n && (!asks_one_n || !self.wants_certificates()) => (
                format!("`{target}` needs a fixed number of processes, so it does not go with `-n all`"),
                "give numbers, as in `-n 2,3`, or write the certificate with `--target smt`",
            ),
            _ => return Ok(()),
        };
        Err(Diagnostic::new(message).help(help))
    }

    fn add_models(&self, subjects: &[Subject], roster: &Roster, files: &mut Files) -> Result<(), Diagnostic> {
        let mut left_out = Vec::new();
        for (subject, stem) in with_stems(subjects, roster) {
            let program = Program::new(&subject.model, &stem);
            for question in &subject.questions {
                let preconditions = Check::preconditions(&program, question).into_iter().map(|(check, _)| check);
                for check in preconditions.chain([Check::NoErrors]).chain(Check::stating_in(&program.model, question)) {
                    for target in self.targets() {
                        match generate::unsupported(target, &program.model, &check) {
                            Some(reason) if left_out.contains(&reason) => {}
                            Some(reason) => left_out.push(reason),
                            None => files.add("", self.files(target, &program, question, &check)?)?,
                        }
                    }
                }
            }
        }
        left_out.iter().for_each(|reason| console::say(&format!("left out: {reason}")));
        Ok(())
    }

    fn files(
        &self,
        target: Target,
        program: &Program,
        question: &Question,
        check: &Check,
    ) -> Result<Vec<File>, Diagnostic> {
        let reduced = Options { detail: Some(Detail::Reduced), ..Options::default() };
        let files = match self.detail {
            Detail::Full => generate::files(target, program, check),
            Detail::Reduced => Recipe::new(target, program, question, check, &reduced).map(|recipe| recipe.files),
        };
        files.map_err(Diagnostic::new)
    }
}

/// Each subject with the name of its files. Two paths may differ only in what a stem leaves out.
fn with_stems<'a>(subjects: &'a [Subject], roster: &'a Roster) -> impl Iterator<Item = (&'a Subject, String)> {
    let (mut stems, mut given) = (Stems::default(), FxHashMap::default());
    subjects.iter().map(move |subject| {
        let entry = given.entry((path_of(&subject.lock), roster.stem(subject)));
        (subject, entry.or_insert_with_key(|(_, wanted)| stems.fresh(wanted)).clone())
    })
}

/// Says which models have no proof, and returns how many.
fn add_certificates(
    subjects: &[Subject],
    roster: &Roster,
    prefix: &str,
    files: &mut Files,
) -> Result<usize, Diagnostic> {
    let mut unproved = 0;
    for (subject, stem) in with_stems(subjects, roster) {
        match LimitOptions::default().within(|limits| every_n::certificate(subject, limits))? {
            Ok(certificate) => {
                files.add(prefix, vec![File { name: format!("{stem}.smt2"), text: certificate.text }])?;
            }
            Err(obstacle) => {
                unproved += 1;
                let has_namesake = roster.has_namesake(&subject.lock.name);
                let cell = Cell { has_namesake, ..Cell::of(subject, &subject.questions[0]) }.text();
                console::say(&escape::terminal(&format!("no certificate for {cell}: {obstacle}")));
            }
        }
    }
    Ok(unproved)
}
