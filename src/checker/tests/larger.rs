//! Locks with three processes are too large for the naive twin, so the explicit search stands in for it.

use super::seeds;
use super::twin::as_expected;
use crate::checker::explicit::{self, Scope};
use crate::checker::strategy::{self, Thresholds};
use crate::checker::system::{Granularity, Reductions, System};
use crate::checker::{Options, Search, lazy, support};
use crate::crosscheck::Trial;
use crate::engine::answer::Outcome;
use crate::engine::budget::Budget;
use crate::model::graph::setup::{RegisterModel, Setup};
use crate::model::tests::{limits, model_of, try_model};
use crate::question::{Property, Question};

const WITH_RUNS: Options = Options { search: Search::Auto, runs: true, witnesses: true };

#[test]
fn the_later_searches_agree_with_the_explicit_one() {
    let (mut compared, mut far_smaller) = (0, 0);
    for trial in seeds(60).flat_map(|seed| [Trial::mutant(seed, 5), Trial::random(seed, 5)]) {
        let Ok(model) = try_model(&trial.text, &Setup { processes: 3, ..trial.setup.clone() }) else { continue };
        let is_wanted = |question: &&Question| {
            Granularity::of(&model, question) == Granularity::Merged && support::LAZY.takes(&model, question)
        };
        let questions: Vec<Question> = trial.questions.iter().filter(is_wanted).cloned().collect();
        let budget = Budget::start(&limits(1));
        let Ok(system) = System::new(&model, Reductions::of(&model, &questions, Granularity::Merged), &budget) else {
            continue;
        };
        let expected = explicit::decide(&system, &questions, WITH_RUNS, Scope::up_to(15_000), &budget).unwrap();
        if expected.iter().any(|reply| matches!(reply.answer.outcome, Outcome::Unknown(_))) {
            continue;
        }
        for medium in [0, usize::MAX] {
            let found = strategy::answers(&system, &questions, WITH_RUNS, Thresholds { small: 0, medium }, &budget);
            for ((question, found), expected) in questions.iter().zip(found).zip(&expected) {
                assert_eq!(as_expected(&found), as_expected(&expected.answer), "{question:?} {trial:#?}");
                compared += 1;
                far_smaller += usize::from(found.states.map(|states| 3 * states) < expected.answer.states);
            }
        }
    }
    println!("{compared} answers were compared");
    assert!(compared > 100 && far_smaller > 20, "coverage: {compared} {far_smaller}");
}

#[test]
fn the_lazy_search_starts_again_if_its_states_are_too_short() {
    let text = &crate::language::catalogue::load("bar-david", "".as_ref()).unwrap().text;
    let model = model_of(text, &Setup { processes: 3, registers: RegisterModel::Atomic, ..Setup::default() });
    let (questions, budget) = ([Question::new(Property::Bypass)], Budget::start(&limits(1)));
    let Ok(system) = System::new(&model, Reductions::of(&model, &questions, Granularity::Merged), &budget) else {
        panic!("it cannot be unfolded")
    };
    let [short, long] = [2, 1 << 12].map(|most| {
        lazy::decide_all(&system, &questions, WITH_RUNS, Scope::WHOLE, most, &budget).unwrap().remove(0).answer
    });
    assert_eq!(format!("{:?}", short.outcome), "Exact([Finite(5), Finite(5), Finite(5)])");
    assert_eq!((short.outcome, short.states, short.run), (long.outcome, long.states, long.run));
}

#[test]
fn trees_go_to_the_symbolic_search_and_locks_that_scan_do_not() {
    let is_sparse = |lock: &str, processes: usize| {
        let text = crate::language::catalogue::load(lock, "".as_ref()).unwrap().text.replace("fair = 0", "fair = 1");
        let model = model_of(&text, &Setup { processes, ..Setup::default() });
        let reductions = Reductions::of(&model, &[Question::new(Property::Mutex)], Granularity::Merged);
        let Ok(system) = System::new(&model, reductions, &Budget::start(&limits(1))) else {
            panic!("{lock} cannot be unfolded")
        };
        system.is_sparse()
    };
    for processes in 5..=8 {
        assert!(is_sparse("tournament", processes) && is_sparse("yang-anderson", processes), "{processes}");
    }
    for lock in ["bar-david", "filter", "knuth", "szymanski-flag"] {
        assert!(!is_sparse(lock, 5), "{lock}");
    }
}
