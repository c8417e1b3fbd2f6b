//! The models and formulas behind a paper's claims, each with the verdict that the claim implies.

use rustc_hash::FxHashMap;

use super::{Expectation, Paper, Printed, Selection};
use crate::engine::answer::Bound;
use crate::generate::{self, Check, File, Program, Target};
use crate::language::Diagnostic;
use crate::output::{Files, Stems};
use crate::question::{Property, Question, Refusal};

/// One thing that a claim says an external tool must find.
pub struct Implied<'a> {
    pub expected: &'a Expectation,
    pub program: &'a Program,
    pub check: &'a Check,
    pub holds: bool,
    /// The full model, and last the file that states the check.
    pub generated: Vec<File>,
}

/// Adds the files of a paper under `prefix`.
pub fn add(
    paper: &Paper,
    selection: Selection,
    target: Target,
    prefix: &str,
    files: &mut Files,
) -> Result<(), Diagnostic> {
    for_each_check(paper, selection, target, |implied| files.add(prefix, implied.generated))
}

/// Visits the checks of the selected claims that the target can state.
pub fn for_each_check(
    paper: &Paper,
    selection: Selection,
    target: Target,
    mut visit: impl FnMut(Implied) -> Result<(), Diagnostic>,
) -> Result<(), Diagnostic> {
    let mut programs: FxHashMap<(String, Vec<String>), Program> = FxHashMap::default();
    let mut stems = Stems::default();
    for expected in &selection.verdicts_of(paper) {
        // Two descriptions can have one name, so the texts are a part of the key.
        let subject = &expected.subject;
        let texts = subject.lock.all().iter().map(|lock| lock.source.text.clone()).collect();
        let new_program = || Program::new(&subject.model, &stems.fresh(&subject.stem()));
        let program = programs.entry((subject.stem(), texts)).or_insert_with(new_program);
        // An intermittent bound can fail without a loop, as when the lock does not start with a write. The papers'
        // locks do have loops. With more than two processes they need several, and TLC's check sees only one.
        let loops_show = paper.is_built_in() && (target == Target::Mcrl2 || expected.cell.processes == 2);
        for (check, holds) in implied_verdicts(program, expected, loops_show) {
            if generate::cannot_state(target, program, &check).is_some() {
                continue;
            }
            let generated = generate::files(target, program, &check).map_err(Diagnostic::new)?;
            visit(Implied { expected, program, check: &check, holds, generated })?;
        }
    }
    Ok(())
}

/// A least bound is two verdicts: it holds, and one less does not.
fn implied_verdicts(program: &Program, expected: &Expectation, loops_show: bool) -> Vec<(Check, bool)> {
    let (question, value) = (&expected.subject.questions[0], expected.found.as_ref().unwrap_or(&expected.printed));
    let is_refused = *value == Printed::word("refused");
    let preconditions = Check::preconditions(program, question)
        .into_iter()
        .map(|(check, refusal)| (check, !is_refused || refusal == Refusal::Fault));
    let bounded = |bound: u32, holds: bool| (Check::BoundedBy(question.clone(), bound), holds);
    let own = match (value.worst(), value.at_most(), expected.cell.asked) {
        _ if is_refused => vec![],
        (_, _, Some(asked)) => vec![bounded(asked, *value == Printed::word("holds"))],
        (Some(Bound::Finite(0)), ..) => vec![bounded(0, true)],
        (Some(Bound::Finite(least)), ..) => vec![bounded(least, true), bounded(least - 1, false)],
        (Some(Bound::Unbounded), ..) if question.property.is_intermittent() && !loops_show => {
            vec![bounded(question.limit, false)]
        }
        (Some(Bound::Unbounded), ..) => vec![(Check::NoLoopCounts(question.clone()), false)],
        (_, Some(most), _) => vec![bounded(most, true)],
        _ => plain_verdicts(program, question, *value == Printed::word("holds")),
    };
    preconditions.chain(own).collect()
}

/// TLA+ states each `possible` on its own. Of several that do not all hold, a claim does not say which.
fn plain_verdicts(program: &Program, question: &Question, holds: bool) -> Vec<(Check, bool)> {
    if question.property == Property::Possible && (holds || program.model.possibles.len() == 1) {
        return Check::stating_in(&program.model, question)
            .into_iter()
            .map(|impossible| (impossible, !holds))
            .collect();
    }
    vec![(Check::Holds(question.clone()), holds)]
}
