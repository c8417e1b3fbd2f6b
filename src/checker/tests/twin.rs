//! The fast checker against the naive twin.

use std::collections::BTreeSet;

use super::naive::{CAP, Expected, Naive};
use super::seeds;
use crate::checker::explicit::{self, Scope};
use crate::checker::shortcuts::{few, localisation};
use crate::checker::strategy::{self, Thresholds};
use crate::checker::system::{Discovery, Granularity, Reductions, System, Unbuilt, has_wide_range};
use crate::checker::violation::Violation;
use crate::checker::{Options, Search, answer, support};
use crate::crosscheck::Trial;
use crate::engine::answer::{Answer, Bound, Outcome};
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::model::Model;
use crate::model::graph::setup::{RegisterModel, Setup};
use crate::model::tests::{limits, model_of};
use crate::question::{Interrupting, Property, Question};

/// Larger locks are too slow for the twin.
pub const MOST_STATES: usize = 6000;

pub fn as_expected(answer: &Answer) -> Expected {
    match &answer.outcome {
        _ if let Some(processes) = &answer.violated_for => Expected::ViolatedFor(processes.clone()),
        Outcome::Verdict(holds) => Expected::Verdict(*holds),
        Outcome::Exact(bounds) => Expected::Bounds(
            bounds.iter().map(|&bound| if bound > Bound::Finite(CAP) { Bound::Unbounded } else { bound }).collect(),
        ),
        Outcome::Refused(refusal, _) => Expected::Refused(*refusal),
        other => panic!("no answer: {other:?}"),
    }
}

/// Whether a violation among some of the states is one of the lock, for the processes that it names.
fn assert_is_real(violation: &Violation, expected: &Expected, context: &str) {
    let is_violator = |process: usize| match expected {
        Expected::Verdict(holds) => !holds,
        Expected::ViolatedFor(processes) => processes.contains(&process),
        Expected::Bounds(bounds) => bounds[process] == Bound::Unbounded,
        Expected::Refused(_) => true,
    };
    assert!((0..32).filter(|process| violation.violators >> process & 1 == 1).all(is_violator), "{context}");
}

fn system_for<'a>(model: &'a Model, questions: &[Question], budget: &'a Budget) -> Result<System<'a>, Unbuilt> {
    let reductions = Reductions::of(model, questions, Granularity::of(model, &questions[0]));
    if !has_wide_range(model) {
        return System::new(model, reductions, budget);
    }
    let mut discovery = Discovery::new(model, reductions, budget)?;
    discovery.explore(usize::MAX)?;
    discovery.into_system()
}

/// A lock this small never gets past the first search, so the later ones are called here. Returns
/// which had an answer.
fn check_later_searches(model: &Model, question: &Question, expected: &Expected, context: &str) -> Vec<String> {
    let (budget, mut seen) = (Budget::start(&limits(1)), Vec::new());
    let (questions, options) = (std::slice::from_ref(question), Options { runs: true, ..Options::default() });
    let Ok(system) = system_for(model, questions, &budget) else { return seen };
    let among_few = few::violations(&system, &[(question, u32::MAX)], options, &budget).remove(0);
    let in_part = explicit::decide(&system, questions, options, Scope::up_to(40), &budget).unwrap().remove(0).violation;
    for (how, violation) in [("among few", among_few), ("in a part", in_part)] {
        let Some(violation) = violation else { continue };
        assert_is_real(&violation, expected, &format!("{how}: {context}"));
        if let Some(answer) = violation.whole_answer(&system, None) {
            assert_eq!(as_expected(&answer), *expected, "{how}: {context}");
            seen.push(how.to_owned());
        }
    }
    if question.property == Property::Mutex
        && !has_wide_range(model)
        && localisation::exclusion(model, &budget).is_some()
    {
        assert_eq!(*expected, Expected::Verdict(true), "localisation: {context}");
        seen.push("localisation".to_owned());
    }
    seen
}

/// What `--search auto` would say if these were the sizes at which it changes its search.
fn as_if_large(model: &Model, questions: &[Question], thresholds: Thresholds) -> Vec<Answer> {
    let budget = Budget::start(&limits(1));
    let options = Options { runs: true, witnesses: true, ..Options::default() };
    let Ok(system) = system_for(model, questions, &budget) else { return Vec::new() };
    strategy::answers(&system, questions, options, thresholds, &budget)
}

/// The lazy search may leave a question open, but not for a run that it cannot put together.
fn lazily(model: &Model, questions: &[Question], threads: usize) -> Vec<Option<Answer>> {
    let options = Options { search: Search::Lazy, runs: true, witnesses: true };
    let is_open = |answer: &Answer| matches!(answer.outcome, Outcome::Unknown(Stop::Unsuited(_)));
    let answers = answer(model, questions, options, &limits(threads));
    answers.into_iter().map(|answer| Some(answer).filter(|answer| !is_open(answer))).collect()
}

/// Asks the questions together and alone, since each set allows other reductions. Returns what came up.
fn compare(model: &Model, questions: &[Question], context: &str) -> Vec<String> {
    let Some(naive) = Naive::explore(model, MOST_STATES) else { return Vec::new() };
    let options = |search| Options { search, runs: true, witnesses: true };
    let together = answer(model, questions, options(Search::Explicit), &limits(1));
    let on_two_threads = answer(model, questions, options(Search::Explicit), &limits(2));
    let (lazy, lazy_on_two) = (lazily(model, questions, 1), lazily(model, questions, 2));
    let granularity = |question: &Question| Granularity::of(model, question);
    let alike: Vec<Question> =
        questions.iter().filter(|other| granularity(other) == granularity(&questions[0])).cloned().collect();
    let large_together = as_if_large(model, &alike, Thresholds { small: 40, medium: 40 });
    let mut seen = Vec::new();
    for (index, question) in questions.iter().enumerate() {
        let context = format!("{context}\n{question:?}\n{}", model.sources[0].text);
        let (expected, own) = (naive.decide(question), std::slice::from_ref(question));
        let alone = |search| answer(model, own, options(search), &limits(1)).pop();
        let run_of = |answer: &Option<Answer>| answer.as_ref().map(|answer| answer.run.clone());
        assert_eq!(together[index].run, on_two_threads[index].run, "the run depends on the threads: {context}");
        assert_eq!(run_of(&lazy[index]), run_of(&lazy_on_two[index]), "the run depends on the threads: {context}");
        let thresholds = Thresholds { small: 20 * (index % 3), medium: 30 * (index % 4) };
        let found = [
            ("together", Some(together[index].clone())),
            ("two threads", Some(on_two_threads[index].clone())),
            ("alone", alone(Search::Explicit)),
            ("symbolic", support::SYMBOLIC.takes(model, question).then(|| alone(Search::Symbolic)).flatten()),
            ("lazy", lazy[index].clone()),
            ("lazy, alone", support::LAZY.takes(model, question).then(|| lazily(model, own, 1).remove(0)).flatten()),
            (
                "as if large, together",
                alike.iter().position(|other| other == question).and_then(|at| large_together.get(at).cloned()),
            ),
            ("as if large", as_if_large(model, own, thresholds).pop()),
        ];
        for (how, answer) in found {
            let Some(answer) = answer else { continue };
            assert!(!matches!(answer.outcome, Outcome::Unknown(_)), "{how}: {:?} {context}", answer.outcome);
            assert_eq!(as_expected(&answer), expected, "{how}: {context}");
        }
        seen.extend(check_later_searches(model, question, &expected, &context));
        let decided = lazy[index].as_ref().filter(|_| !matches!(expected, Expected::Refused(_)));
        seen.extend(decided.map(|answer| format!("lazy {} {}", question.property, answer.run.is_some())));
        seen.push(match expected {
            Expected::Verdict(holds) => format!("{} {holds}", question.property),
            Expected::ViolatedFor(_) => format!("{} false", question.property),
            Expected::Bounds(bounds) => format!("{} {}", question.property, !bounds.contains(&Bound::Unbounded)),
            Expected::Refused(refusal) => format!("{refusal:?}"),
        });
    }
    seen
}

fn compare_trials(trials: impl Iterator<Item = Trial>) -> BTreeSet<String> {
    let compare_one = |mut trial: Trial| {
        trial.questions.iter_mut().for_each(|question| question.limit = 100);
        // The twin knows one model, so a count that passes its ceiling stays an error here.
        let model = Model { with_ceilings: None, ..Model::clone(&trial.subject().unwrap().model) };
        compare(&model, &trial.questions, &format!("{} {:?}", trial.name, trial.setup))
    };
    let compared: Vec<Vec<String>> = trials.map(compare_one).filter(|seen| !seen.is_empty()).collect();
    println!("{} locks were small enough to compare", compared.len());
    compared.into_iter().flatten().collect()
}

#[test]
fn agrees_on_random_descriptions() {
    let seen = compare_trials(seeds(250).map(|seed| Trial::random(seed, usize::MAX)));
    let (lazy, others): (Vec<_>, Vec<_>) = seen.iter().partition(|what| what.starts_with("lazy"));
    // Every property both ways, the three shortcuts and the three refusals: otherwise the descriptions test too little.
    assert_eq!(others.len(), 2 * 17 + 3 + 3, "coverage: {others:?}");
    // Its thirteen properties without a run, and the seven that it can refute with one.
    assert_eq!(lazy.len(), 13 + 7, "coverage: {lazy:?}");
}

#[test]
fn agrees_on_random_locks_with_the_forms_of_real_code() {
    let seen = compare_trials(seeds(80).map(|seed| Trial::real_lock(seed, 8)));
    for wanted in ["mutex true", "mutex false", "possible true", "possible false", "starvation-freedom false"] {
        assert!(seen.contains(wanted), "{wanted}: {seen:?}");
    }
}

#[test]
fn agrees_on_random_programs() {
    let seen = compare_trials(seeds(70).map(|seed| Trial::program(seed, usize::MAX)));
    for property in ["progress", "possible", "invariants", "never-stuck"] {
        assert!(
            [true, false].iter().all(|holds| seen.contains(&format!("{property} {holds}"))),
            "{property}: {seen:?}"
        );
    }
    assert!(seen.contains("lazy progress false"), "the lazy search decided none: {seen:?}");
}

#[test]
fn agrees_on_mutants_of_the_catalogue() {
    let seen = compare_trials(seeds(40).map(|seed| Trial::mutant(seed, usize::MAX)));
    assert!(seen.contains("mutex true") && seen.contains("mutex false"), "{seen:?}");
}

#[test]
fn a_buffered_write_can_be_overwritten_before_it_is_read_back() {
    let text = "shared turn: 0..1\nshared flag[0..1]: bool\nlock {\n flag[i] := true\n turn := i\n assert turn == i\n}\nunlock { flag[i] := false }";
    let setup = Setup { processes: 2, registers: RegisterModel::Tso, buffer: Some(4), ..Setup::default() };
    let seen = compare(&model_of(text, &setup), &[Question::new(Property::Invariants)], "read back");
    assert!(seen.contains(&"invariants false".to_owned()), "{seen:?}");
}

#[test]
fn a_doorway_that_only_fills_its_store_buffer_is_not_wait_free() {
    let text = "shared noise: bool\nlock {\n repeat { noise := true } until i == 0\n doorway\n}\nunlock {}";
    for buffer in 1..=3 {
        let setup = Setup { processes: 2, registers: RegisterModel::Tso, buffer: Some(buffer), ..Setup::default() };
        let seen = compare(&model_of(text, &setup), &[Question::new(Property::DoorwayBypass)], "a full buffer");
        assert_eq!(seen, ["Doorway"]);
    }
}

#[test]
fn bypasses_count_during_an_unmarked_write_that_ends_in_an_abort() {
    let text = "shared flag[0..1]: bool\nlock {\n mark: flag[i] := true\n if i == 1 or flag[1] { flag[i] := false; abort }\n}\n\
        unlock { flag[i] := false }\ninterrupting mark when i == 1";
    let model = model_of(text, &Setup { processes: 2, registers: RegisterModel::Safe, ..Setup::default() });
    let bound = Question::new(Property::IntermittentDoorwayBypass);
    let question = Question { interrupts: 3, interrupting: Interrupting::Declared, ..bound };
    // Process 0 sees any number of marked writes. Process 1 is passed while it lowers its flag.
    let bounds = vec![Bound::Unbounded; 2];
    assert_eq!(Naive::explore(&model, MOST_STATES).unwrap().decide(&question), Expected::Bounds(bounds));
    assert!(!compare(&model, &[question], "an abort").is_empty());
}

#[test]
fn dekker_on_safe_registers_has_the_published_state_space() {
    let text = crate::language::catalogue::load("dekker", "".as_ref()).unwrap().text.replace("= any", "= 0");
    let model = model_of(&text, &Setup { processes: 2, registers: RegisterModel::Safe, ..Setup::default() });
    let naive = Naive::explore(&model, 10_000).unwrap();
    assert_eq!((naive.states.len(), naive.steps.iter().map(Vec::len).sum::<usize>()), (600, 1302));
}
