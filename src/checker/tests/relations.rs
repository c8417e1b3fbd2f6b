//! Laws that relate two questions. The engines share a front end, so a slip there makes them all
//! agree; it cannot keep a law.

use std::collections::BTreeMap;
use std::path::Path;

use super::seeds;
use crate::checker::{Options, Search, answer, support};
use crate::crosscheck::Trial;
use crate::engine::answer::Outcome;
use crate::language::Source;
use crate::model::graph::Op;
use crate::model::graph::setup::{RegisterModel, Setup, Wait};
use crate::model::tests::{limits, model_of, try_model};
use crate::model::{Lock, Model};
use crate::question::{Property, Question};

fn trials(count: u64) -> impl Iterator<Item = Trial> {
    seeds(count).map(|seed| {
        let mut trial = Trial::random(seed, usize::MAX);
        trial.questions.iter_mut().for_each(|question| question.limit = 100);
        trial
    })
}

/// The answers without the places of refusals, which differ between two texts.
pub fn answers_by(model: &Model, questions: &[Question], search: Search) -> Vec<(Property, String)> {
    let answers = answer(model, questions, Options { search, runs: true, witnesses: false }, &limits(1));
    let text = |outcome: &Outcome| match outcome {
        Outcome::Refused(refusal, _) => format!("{refusal:?}"),
        Outcome::Unknown(reason) if !reason.to_string().starts_with("no violation") => {
            panic!("{reason}\n{}", model.sources[0].text)
        }
        other => format!("{other:?}"),
    };
    questions.iter().zip(&answers).map(|(question, answer)| (question.property, text(&answer.outcome))).collect()
}

pub fn answers(text: &str, setup: &Setup, questions: &[Question]) -> Vec<(Property, String)> {
    answers_by(&model_of(text, setup), questions, Search::Auto)
}

fn only(trial: &Trial, is_wanted: impl Fn(&Question) -> bool) -> Vec<Question> {
    trial.questions.iter().filter(|question| is_wanted(question)).cloned().collect()
}

#[test]
fn a_question_has_the_same_answer_alone_and_with_any_others() {
    for trial in trials(150) {
        let model = model_of(&trial.text, &trial.setup);
        let together = answers_by(&model, &trial.questions, Search::Explicit);
        for (pair, expected) in trial.questions.chunks(2).zip(together.chunks(2)) {
            assert_eq!(answers_by(&model, pair, Search::Explicit), expected, "{trial:#?}");
            if pair.iter().all(|question| support::SYMBOLIC.takes(&model, question)) {
                assert_eq!(answers_by(&model, pair, Search::Symbolic), expected, "{trial:#?}");
            }
        }
    }
}

#[test]
fn an_await_with_one_access_has_the_same_bounds_blocking_as_spinning() {
    let mut waits_first = 0;
    for trial in trials(1000).filter(|trial| !trial.setup.timed) {
        let setup = Setup { registers: RegisterModel::Instant, overrides: BTreeMap::new(), ..trial.setup.clone() };
        let Ok(model) = try_model(&trial.text, &setup) else { continue };
        let mut awaits = model.code.iter().filter(|instruction| matches!(instruction.op, Op::Await { .. }));
        let has_one_access = |text: &str| {
            let mentions: usize = ["flag", "turn", "level", "held"].iter().map(|name| text.matches(name).count()).sum();
            // A failing `swap` must store what is there already.
            mentions == 1 && !["q in", "k in", "fetch_add", "swap(level"].iter().any(|form| text.contains(form))
        };
        if !awaits.all(|instruction| has_one_access(instruction.span.text())) || trial.text.contains("not (") {
            continue;
        }
        waits_first += usize::from(matches!(model.code[model.request + 1].op, Op::Await { .. }));
        let questions = only(&trial, |question| {
            matches!(question.property, Property::Mutex | Property::Fifo)
                || question.property.has_bound() && !question.property.is_intermittent()
        });
        let [spinning, blocking] =
            [Wait::Spin, Wait::Block].map(|wait| answers(&trial.text, &Setup { wait, ..setup.clone() }, &questions));
        assert_eq!(spinning, blocking, "{trial:#?}");
    }
    assert!(waits_first > 10, "{waits_first}");
}

#[test]
fn an_await_that_is_false_without_an_access_waits_like_one_that_reads() {
    let mut waits_for_ever = 0;
    for trial in trials(60).filter(|trial| !trial.setup.timed && trial.setup.doorway.is_none()) {
        let questions = only(&trial, |question| matches!(question.property, Property::Fifo | Property::Bypass));
        let [without, with] = ["", " or never"].map(|read| {
            let text = trial.text.replacen("lock {", &format!("lock {{ await i > 0{read}"), 1);
            answers(&format!("shared never: bool\n{text}"), &trial.setup, &questions)
        });
        assert_eq!(without, with, "{trial:#?}");
        waits_for_ever += usize::from(with.iter().any(|(_, answer)| answer.starts_with("Exact([Unbounded")));
    }
    assert!(waits_for_ever > 5, "{waits_for_ever}");
}

#[test]
fn a_read_that_nothing_depends_on_leaves_fifo_as_it_is() {
    let is_wanted = |trial: &Trial| trial.text.contains("doorway") && trial.setup.doorway.is_none();
    let mut without_access = 0;
    for trial in trials(1500).filter(|trial| trial.setup.wait == Wait::Spin).filter(is_wanted) {
        without_access += usize::from(trial.text.contains("lock {\n  if not x"));
        let padded = format!("shared idle: bool\n{}", trial.text.replacen("lock {", "lock { if idle { skip }", 1));
        let fifo = [Question::new(Property::Fifo)];
        assert_eq!(answers(&trial.text, &trial.setup, &fifo), answers(&padded, &trial.setup, &fifo), "{trial:#?}");
    }
    assert!(without_access > 3, "{without_access}");
}

#[test]
fn a_marker_that_no_run_reaches_counts_whether_or_not_the_text_shows_that() {
    let mut refused = 0;
    for trial in trials(150).filter(|trial| !trial.text.contains("doorway") && trial.setup.doorway.is_none()) {
        let questions = only(&trial, |question| question.property.uses_doorway());
        let [plain, hidden] = ["false", "x > 1"].map(|never| {
            let text = trial.text.replacen("lock {", &format!("lock {{ if {never} {{ doorway }}"), 1);
            answers(&text, &trial.setup, &questions)
        });
        assert_eq!(plain, hidden, "{trial:#?}");
        refused += usize::from(plain.iter().any(|(_, answer)| answer == "Doorway"));
    }
    assert!(refused > 10, "{refused}");
}

#[test]
fn a_marker_that_is_missed_is_one_at_the_end() {
    let mut waited = 0;
    for trial in trials(400).filter(|trial| trial.text.contains("{ doorway }") && trial.setup.doorway.is_none()) {
        let questions = only(&trial, |question| question.property.uses_doorway());
        let at_the_end =
            answers(&trial.text.replacen("}\nunlock {", "doorway }\nunlock {", 1), &trial.setup, &questions);
        assert_eq!(answers(&trial.text, &trial.setup, &questions), at_the_end, "{trial:#?}");
        waited += usize::from(at_the_end.iter().any(|(_, answer)| answer.contains("Unbounded")));
    }
    assert!(waited > 5, "{waited}");
}

/// Overrides are kept in the order of their names, so other names give another order.
#[test]
fn the_most_specific_override_wins_in_any_order() {
    let mut rng = fastrand::Rng::with_seed(1);
    let models = [RegisterModel::Safe, RegisterModel::Regular, RegisterModel::Atomic, RegisterModel::Flicker];
    for _ in 0..200 {
        let (outer, inner) = (rng.choice(["a", "G", "z"]).unwrap(), rng.choice(["peterson", "dekker"]).unwrap());
        let text = format!("use {outer} = \"{inner}\"\nlock {{ {outer}.lock }}\nunlock {{ {outer}.unlock }}");
        let rising = ["flag".to_owned(), format!("{outer}.flag"), "flag[0]".to_owned(), format!("{outer}.flag[0]")];
        let mut chosen: Vec<_> = rising.into_iter().zip(models).collect();
        chosen.retain(|_| rng.bool());
        let model =
            model_of(&text, &Setup { processes: 2, overrides: chosen.iter().cloned().collect(), ..Setup::default() });
        let of =
            |element: &str| model.registers.iter().find(|register| register.name.ends_with(element)).unwrap().model;
        assert_eq!(of("flag[0]"), chosen.last().map_or(RegisterModel::Instant, |(_, model)| *model), "{chosen:?}");
        chosen.retain(|(name, _)| !name.contains('['));
        assert_eq!(of("flag[1]"), chosen.last().map_or(RegisterModel::Instant, |(_, model)| *model), "{chosen:?}");
    }
}

#[test]
fn a_wrapper_that_only_uses_a_lock_has_its_answers() {
    let folder = tempfile::tempdir().unwrap();
    let wrapper = Source::new("wrapper.mutex", "use w = \"./w.mutex\"\nlock { w.lock }\nunlock { w.unlock }");
    // Markers and declarations about the whole do not carry over.
    let stays_inside = |trial: &Trial| ["doorway", "reader", "capacity"].iter().any(|word| trial.text.contains(word));
    for trial in trials(150).filter(|trial| trial.setup.doorway.is_none() && !stays_inside(trial)) {
        std::fs::write(folder.path().join("w.mutex"), &trial.text).unwrap();
        let overrides = trial
            .setup
            .overrides
            .iter()
            .map(|(name, &model)| (if name.starts_with('X') { name.clone() } else { format!("w.{name}") }, model));
        let setup = Setup { overrides: overrides.collect(), ..trial.setup.clone() };
        let lock = Lock::from_source(wrapper.clone(), Path::new(folder.path()), &BTreeMap::new()).unwrap();
        let questions =
            only(&trial, |question| question.property != Property::Invariants && !question.has_declared_interrupts());
        let wrapped = answers_by(&lock.model(&setup).unwrap(), &questions, Search::Auto);
        assert_eq!(wrapped, answers(&trial.text, &trial.setup, &questions), "{trial:#?}");
    }
}

#[test]
fn a_lock_with_everything_renamed_has_the_same_answers() {
    let names =
        regex::Regex::new(r"\b(flag|turn|level|x|j|down|pair|seen|mark|again|out|inner|k|q|p|m|c\d+)\b").unwrap();
    // Capitals come before the other names, and `z` after them.
    for (trial, prefix) in trials(150).zip(["A", "z", "π"].iter().cycle()) {
        let renamed = |text: &str| names.replace_all(text, format!("{prefix}_$1")).into_owned();
        let overrides = trial.setup.overrides.iter().map(|(name, &model)| (renamed(name), model)).collect();
        let setup = Setup { overrides, ..trial.setup.clone() };
        let expected = answers(&trial.text, &trial.setup, &trial.questions);
        assert_eq!(answers(&renamed(&trial.text), &setup, &trial.questions), expected, "{trial:#?}");
    }
}

/// From each line, a process goes to one that the control graph leads to, also at the end of a loop.
#[test]
fn a_run_follows_the_text_round_its_loop() {
    let mut loops = 0;
    let mutants = seeds(60).map(|seed| Trial::mutant(seed, usize::MAX));
    for trial in trials(150).chain(mutants) {
        let model = model_of(&trial.text, &trial.setup);
        let place = |at: usize| {
            let span = &model.code[at].span;
            (model.sources.iter().position(|source| *source == span.source).unwrap(), Some(span.line()))
        };
        let leads_to = |from: (usize, Option<usize>), to: (usize, Option<usize>)| {
            let steps = (0..model.code.len()).filter(|&at| place(at) == from);
            steps.flat_map(|at| model.successors(at)).any(|start| {
                let stops = |at: usize| model.code[at].op.accessed().is_some() && place(at) != from;
                let reached = model.reachable(start, |at| if stops(at) { vec![] } else { model.successors(at) });
                (0..model.code.len()).any(|at| reached[at] && place(at) == to)
            })
        };
        let options = Options { runs: true, ..Options::default() };
        for run in answer(&model, &trial.questions, options, &limits(1)).into_iter().filter_map(|answer| answer.run) {
            let Some(stretch) = run.loops.last().filter(|stretch| stretch.end == run.steps.len()) else { continue };
            loops += 1;
            for process in 0..model.processes {
                let twice = run.steps.iter().chain(&run.steps[stretch.clone()]);
                let own = twice.filter(|step| step.process == Some(process) && step.line.is_some());
                let lines: Vec<_> = own.map(|step| (step.file, step.line)).collect();
                assert!(
                    lines.windows(2).all(|pair| pair[0] == pair[1] || leads_to(pair[0], pair[1])),
                    "{lines:?} {trial:#?}"
                );
            }
        }
    }
    assert!(loops > 100, "{loops}");
}
