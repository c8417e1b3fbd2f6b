//! Answers for counters and store buffers without a bound, against the finite models that users can ask for.

use super::relations::answers;
use super::seeds;
use crate::checker::{Options, answer};
use crate::crosscheck::Trial;
use crate::engine::answer::{Answer, Bound, Outcome};
use crate::model::graph::setup::{Fences, RegisterModel, Setup};
use crate::model::tests::{limits, model_of, try_model};
use crate::question::{Property, Question};

fn trials(count: usize, is_wanted: fn(&Trial) -> bool) -> impl Iterator<Item = Trial> {
    let seeds = seeds(count as u64);
    (seeds.start..).map(|seed| Trial::random(seed, usize::MAX)).filter(is_wanted).take(seeds.count())
}

fn has_buffers(trial: &Trial) -> bool {
    trial.setup.buffer.is_some() && trial.setup.values_up_to.is_none()
}

fn ask(trial: &Trial, setup: &Setup, questions: &[Question]) -> Vec<Answer> {
    answer(&model_of(&trial.text, setup), questions, Options { runs: true, ..Options::default() }, &limits(1))
}

/// Each answer as a bound, so that larger is worse.
fn badness(answer: &Answer) -> Option<Bound> {
    match &answer.outcome {
        Outcome::Verdict(holds) => Some(if *holds { Bound::Finite(0) } else { Bound::Unbounded }),
        Outcome::Exact(bounds) => bounds.iter().copied().max(),
        _ => None,
    }
}

/// Asserts that no finite model is worse than the answer without a bound. Returns how many of those
/// answers hold though a step was cut off, so that only an over-approximation can have given them.
fn never_worse(trial: &Trial, open: &Setup, finite: impl Iterator<Item = Setup>) -> usize {
    let is_compared = |question: &&Question| {
        // A full buffer can be all that keeps a process from its goal.
        !(question.property.is_existential() || has_buffers(trial) && question.property.is_branching())
    };
    let questions: Vec<Question> = trial
        .questions
        .iter()
        .filter(is_compared)
        .map(|question| Question { limit: 100, ..question.clone() })
        .collect();
    let exact = ask(trial, open, &questions);
    for setup in finite {
        for ((question, exact), finite) in questions.iter().zip(&exact).zip(ask(trial, &setup, &questions)) {
            let context = format!("{question:?} {setup:?} {:?} {:?}\n{}", exact.outcome, finite.outcome, trial.text);
            assert!(!matches!(&exact.outcome, Outcome::Unknown(_)) || exact.up_to.is_some(), "{context}");
            if let Some(exact) = badness(exact).filter(|&exact| exact < Bound::Unbounded) {
                assert!(badness(&finite).is_some_and(|finite| finite <= exact), "{context}");
            }
        }
    }
    exact
        .iter()
        .filter(|answer| answer.met_cut_off && badness(answer).is_some_and(|bound| bound < Bound::Unbounded))
        .count()
}

#[test]
fn what_holds_for_all_values_holds_for_small_ones() {
    let has_counters = |trial: &Trial| trial.setup.values_up_to.is_some() && trial.setup.processes == 2;
    let mut beyond_the_search = 0;
    for trial in trials(20, has_counters) {
        let up_to = |values_up_to| Setup { values_up_to, ..trial.setup.clone() };
        let sizes = [1, 4, 7].map(|most| up_to(Some(most))).into_iter();
        let with_room = sizes.filter(|setup| try_model(&trial.text, setup).is_ok());
        beyond_the_search += never_worse(&trial, &up_to(None), with_room);
    }
    assert!(beyond_the_search > 10, "{beyond_the_search}");
}

#[test]
fn what_holds_for_all_buffers_holds_for_small_ones() {
    let mut beyond_the_search = 0;
    for trial in trials(25, has_buffers) {
        let sized = |buffer| Setup { buffer, ..trial.setup.clone() };
        beyond_the_search += never_worse(&trial, &sized(None), (1..=5).map(|size| sized(Some(size))));
    }
    assert!(beyond_the_search > 10, "{beyond_the_search}");
}

#[test]
fn a_larger_buffer_never_mends_mutex() {
    let mut broken_by_size = 0;
    for trial in trials(60, has_buffers) {
        let mutex = [Question::new(Property::Mutex)];
        let instant = Setup { registers: RegisterModel::Instant, buffer: None, ..trial.setup.clone() };
        let setups =
            [instant].into_iter().chain((1..=3).map(|size| Setup { buffer: Some(size), ..trial.setup.clone() }));
        let chain: Vec<Bound> = setups.filter_map(|setup| badness(&ask(&trial, &setup, &mutex)[0])).collect();
        assert!(chain.is_sorted(), "{chain:?}\n{}", trial.text);
        broken_by_size += usize::from(chain.first() < chain.last());
    }
    assert!(broken_by_size > 3, "{broken_by_size}");
}

#[test]
fn a_fence_after_every_write_gives_the_answers_of_instant_registers() {
    // An invariant can see a process that has left the label of its write and waits at the fence.
    for trial in trials(60, |trial| has_buffers(trial) && !trial.text.contains("at(p, mark)")) {
        let lines = model_of(&trial.text, &trial.setup).writes.into_iter().map(|(line, _)| line);
        let fences = Some(Fences { added: lines.collect(), ..Fences::default() });
        let fenced = Setup { fences, buffer: None, ..trial.setup.clone() };
        let instant = Setup { registers: RegisterModel::Instant, buffer: None, ..trial.setup.clone() };
        assert_eq!(
            answers(&trial.text, &fenced, &trial.questions),
            answers(&trial.text, &instant, &trial.questions),
            "{trial:#?}"
        );
    }
}
