//! `doorway generate`.

use std::path::{Path, PathBuf};

use super::shared::{MatrixOptions, warn, warn_of_papers};
use super::{Ran, console};
use crate::external::{Options, Recipe};
use crate::generate::{self, Check, Detail, File, Program, Target};
use crate::language::Diagnostic;
use crate::options::Word;
use crate::output::{Files, Stems};
use crate::papers::{self, Paper, Selection};
use crate::question::Question;

const EXAMPLES: &str = "\
Each model comes with a no-errors check. If that is false, the others say nothing.

Examples:
  doorway generate dekker --registers safe --target mcrl2 --out models
  doorway generate bar-david --property bypass --bound 5 --target tla --out models
  doorway generate --paper bypass --target mcrl2 --out models";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Generate {
    /// mcrl2 or tla
    #[arg(long, required = true, value_delimiter = ',', value_parser = Target::parse)]
    target: Vec<Target>,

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
        if self.paper.is_empty() {
            self.add_matrix(&mut files)?;
        }
        for name in &self.paper {
            let paper = Paper::load(name)?;
            warn_of_papers(std::slice::from_ref(&paper));
            for &target in &self.target {
                papers::files::add(&paper, Selection::default(), target, &format!("{}/", paper.name), &mut files)?;
            }
        }
        files.write(&self.out, self.force)?;
        console::print(&files.0.keys().map(|name| format!("{}\n", self.out.join(name).display())).collect::<String>())
    }

    fn add_matrix(&self, files: &mut Files) -> Result<(), Diagnostic> {
        let subjects = self.matrix.spec().expand(Path::new(""))?;
        warn(&subjects);
        let (mut left_out, mut stems) = (Vec::new(), Stems::default());
        for subject in &subjects {
            let program = Program::new(&subject.model, &stems.distinct(&subject.stem()));
            for question in &subject.questions {
                let preconditions = Check::preconditions(&program, question).into_iter().map(|(check, _)| check);
                for check in preconditions.chain([Check::NoErrors]).chain(Check::stating(question)) {
                    for &target in &self.target {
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
