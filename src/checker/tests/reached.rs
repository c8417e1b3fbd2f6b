//! Systems that are unfolded only as far as runs reach, against the naive twin.

use std::collections::BTreeSet;

use super::naive::{Expected, Naive};
use super::seeds;
use super::twin::{MOST_STATES, as_expected};
use crate::checker::reached::Unfoldings;
use crate::checker::strategy::{self, Thresholds};
use crate::checker::system::{Discovery, Granularity, Reductions, System};
use crate::checker::{Options, Search, answer};
use crate::crosscheck::Trial;
use crate::engine::answer::{Answer, Bound, Outcome};
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::model::Model;
use crate::model::graph::setup::Setup;
use crate::model::tests::{limits, model_of};
use crate::question::{Property, Question};

const OPTIONS: Options = Options { search: Search::Auto, runs: true, witnesses: true };

fn discovered<'a>(model: &'a Model, question: &Question, states: usize, budget: &'a Budget) -> Discovery<'a> {
    let reductions = Reductions::of(model, std::slice::from_ref(question), Granularity::of(model, question));
    let Ok(mut discovery) = Discovery::new(model, reductions, budget) else { panic!("no discovery") };
    assert!(discovery.explore(states).is_ok());
    discovery
}

/// What a part of the states shows, if anything.
fn shown_by_a_part(model: &Model, question: &Question, states: usize) -> Option<Answer> {
    let (budget, questions) = (Budget::start(&limits(1)), std::slice::from_ref(question));
    let reductions = Reductions::of(model, questions, Granularity::of(model, question));
    let (most_states, search) = (usize::MAX, &|_: &System| Vec::new());
    let unfoldings =
        Unfoldings { model, questions, reductions, options: OPTIONS, most_states, budget: &budget, search };
    let mut partial = [None];
    assert!(unfoldings.search_a_part(&discovered(model, question, states, &budget), MOST_STATES, &mut partial).is_ok());
    partial[0].take()
}

fn is_borne_out(partial: &Answer, expected: &Expected) -> bool {
    match (&partial.outcome, expected) {
        (_, Expected::Refused(_)) => true,
        (Outcome::Verdict(holds), Expected::Verdict(really)) => holds == really,
        (Outcome::Verdict(holds), Expected::ViolatedFor(_)) => !holds,
        (Outcome::Exact(_), Expected::Bounds(bounds)) => bounds.contains(&Bound::Unbounded),
        _ => false,
    }
}

#[test]
fn a_discovery_gives_the_answer_of_the_whole_or_says_that_a_run_leaves_it() {
    let (mut seen, draws) = (BTreeSet::new(), [Trial::random, Trial::real_lock, Trial::program]);
    for (seed, mut trial) in seeds(90).map(|seed| (seed as usize, draws[seed as usize % 3](seed, 6))) {
        trial.questions.iter_mut().for_each(|question| question.limit = 100);
        let model = trial.subject().unwrap().model;
        let Some(naive) = Naive::explore(&model, MOST_STATES) else { continue };
        for (index, question) in trial.questions.iter().enumerate() {
            let context = format!("{} {:?}\n{question:?}\n{}", trial.name, trial.setup, model.sources[0].text);
            let (expected, budget) = (naive.decide(question), Budget::start(&limits(1)));
            let part = 1 + naive.states.len() * (1 + (seed + index) % 5) / 20;
            for states in [part, usize::MAX] {
                let Ok(system) = discovered(&model, question, states, &budget).into_system() else {
                    panic!("{context}")
                };
                let thresholds = Thresholds { small: 20 * (index % 3), medium: 30 * (seed % 4) };
                let answer =
                    strategy::answers(&system, std::slice::from_ref(question), OPTIONS, thresholds, &budget).remove(0);
                let is_left =
                    [Outcome::Unknown(Stop::Unexplored)].contains(&answer.outcome) || answer.partial.is_some();
                assert!(!is_left || states == part, "{context}");
                if !is_left {
                    assert_eq!(as_expected(&answer), expected, "{states} states: {context}");
                }
                seen.insert(if is_left {
                    "left"
                } else if states == part {
                    "a part was enough"
                } else {
                    "whole"
                });
            }
            if let Some(partial) = shown_by_a_part(&model, question, part) {
                assert!(is_borne_out(&partial, &expected), "{:?} {expected:?} {context}", partial.outcome);
                seen.insert(if question.property.is_liveness() { "a loop in a part" } else { "a state in a part" });
            }
        }
    }
    assert_eq!(seen.len(), 5, "{seen:?}");
}

fn ticket_lock(range: &str, turn: &str, property: Property) -> Answer {
    let text = format!(
        "shared next, serving: {range}\nlocal mine: {range}\n\
        lock {{ mine := fetch_add(next, 1); await {turn} }}\nunlock {{ fetch_add(serving, 1) }}"
    );
    let model = model_of(&text, &Setup { processes: 2, ..Setup::default() });
    answer(&model, &[Question::new(property)], OPTIONS, &limits(1)).remove(0)
}

#[test]
fn a_counter_is_followed_round_thousands_of_values() {
    let answer = ticket_lock("0..2999", "serving == mine", Property::StarvationFreedom);
    assert_eq!((answer.outcome, answer.partial), (Outcome::Verdict(true), None));
    // This one goes wrong only when the counter wraps.
    let answer = ticket_lock("0..2999", "serving >= mine", Property::Mutex);
    assert_eq!((answer.outcome, answer.partial), (Outcome::Verdict(false), None));
    assert!(answer.run.unwrap().steps.len() > 3000);
}

#[test]
fn a_counter_that_never_stops_gives_partial_violations_and_no_verdict() {
    let broken = ticket_lock("u32", "serving + 1 >= mine", Property::Mutex);
    assert_eq!(broken.outcome, Outcome::Verdict(false));
    assert!(matches!(broken.partial, Some(Stop::TooManyValues(..))), "{:?}", broken.partial);

    let text = "shared rounds: u32\nhelper counter { rounds += 1 }\npossible \"Ten\": rounds == 10\ninvariant rounds < 1 << 20";
    let model = model_of(text, &Setup { processes: 0, ..Setup::default() });
    let answers = answer(&model, &[Property::Possible, Property::Invariants].map(Question::new), OPTIONS, &limits(1));
    assert_eq!(answers[0].outcome, Outcome::Verdict(true));
    assert_eq!(answers[1].outcome, Outcome::Unknown(Stop::TooManyValues("rounds".to_owned(), 65_536)));
}
