//! The runs of mCRL2 and TLC that an artifact's script makes, and the files that they need.

use rustc_hash::FxHashSet;

use crate::external::Options;
use crate::external::recipe::{Recipe, Step};
use crate::generate::{File, Target};
use crate::language::Diagnostic;
use crate::matrix::EngineName;
use crate::output::Files;
use crate::papers::files::{Implied, for_each_check};
use crate::papers::{Paper, Selection};

/// One check, and what the tool must say.
pub struct Rerun {
    pub tool: EngineName,
    pub processes: String,
    /// `true` or `false`, or for z3 how many `unsat` it must print.
    pub expected: String,
    /// For mCRL2 the full model and the formula; for TLC the module and for z3 the certificate, twice.
    pub model: String,
    pub property: String,
    pub source: String,
    /// How doorway itself runs it: for mCRL2 a file of commands, for TLC a module, and for z3 the certificate.
    pub route: String,
}

/// Adds the files of a paper under `prefix`, and lists how to check them.
pub fn add(
    paper: &Paper,
    selection: Selection,
    target: Target,
    prefix: &str,
    files: &mut Files,
) -> Result<Vec<Rerun>, Diagnostic> {
    let mut seen = FxHashSet::default();
    let mut reruns = Vec::new();
    for_each_check(paper, selection, target, |Implied { expected, program, check, holds, generated }| {
        if super::finite::setup(&expected.subject).is_some() {
            return Ok(());
        }
        let property = last_name(&generated);
        let model = if target == Target::Mcrl2 { generated[0].name.clone() } else { property.clone() };
        files.add(prefix, generated)?;
        if !seen.insert((property.clone(), holds)) {
            return Ok(());
        }
        let question = &expected.subject.questions[0];
        let mut recipe = Recipe::new(target, program, question, check, &Options::default()).map_err(Diagnostic::new)?;
        if target == Target::Mcrl2 {
            let name = format!("{}.steps", property.trim_end_matches(".mcf"));
            recipe.files.push(File { name, text: steps_text(&recipe.steps) });
        }
        reruns.push(Rerun {
            tool: if target == Target::Mcrl2 { EngineName::Mcrl2 } else { EngineName::Tlc },
            processes: expected.cell.processes_text(),
            expected: holds.to_string(),
            model: format!("{prefix}{model}"),
            property: format!("{prefix}{property}"),
            source: format!("{}, {}", paper.name, expected.source),
            route: format!("{prefix}{}", last_name(&recipe.files)),
        });
        files.add(prefix, recipe.files)
    })?;
    Ok(reruns)
}

fn last_name(files: &[File]) -> String {
    files[files.len() - 1].name.clone()
}

fn steps_text(steps: &[Step]) -> String {
    let mut text = "# The check is true if every verdict is.\n# makes\tthreads\tcommand\n".to_owned();
    for step in steps {
        let (makes, threads) =
            (step.makes.as_deref().unwrap_or("verdict"), if step.takes_threads { "many" } else { "one" });
        text += &format!("{makes}\t{threads}\t{} {}\n", step.tool, step.arguments.join(" "));
    }
    text
}
