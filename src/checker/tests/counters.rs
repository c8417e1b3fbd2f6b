//! Laws for `nat`, each against a description that has no counter to cut off.

use regex::Regex;

use super::relations::answers;
use super::seeds;
use crate::checker::{Options, answer};
use crate::crosscheck::Trial;
use crate::engine::answer::{Bound, Outcome};
use crate::model::Model;
use crate::model::graph::setup::{RegisterModel, Setup};
use crate::model::tests::{limits, model_of, try_model};
use crate::question::{Property, Question, Refusal};

fn trials(count: u64, is_wanted: fn(&Trial) -> bool) -> impl Iterator<Item = Trial> {
    let seeds = seeds(count);
    let all = (seeds.start..).map(|seed| Trial::random(seed, 6));
    all.filter(|trial| trial.setup.processes == 2).filter(is_wanted).take(seeds.count())
}

/// Its counters only ever get constants, so a range can hold them all.
fn stores_constants(trial: &Trial) -> bool {
    trial.text.contains(": nat") && !["number", "serving", "spins"].iter().any(|name| trial.text.contains(name))
}

fn with_ranges(trial: &Trial) -> (String, Setup) {
    (trial.text.replace(": nat", ": 0..5"), Setup { values_up_to: None, ..trial.setup.clone() })
}

fn garbles(trial: &Trial) -> bool {
    trial.setup.registers.can_garble()
}

/// An answer as far as it is about all processes together. Nothing, if it is unknown.
fn worst(model: &Model, questions: &[Question]) -> Vec<Option<Result<Bound, Refusal>>> {
    let answers = answer(model, questions, Options { runs: true, ..Options::default() }, &limits(1));
    let rank = |outcome| match outcome {
        Outcome::Verdict(holds) => Some(Ok(if holds { Bound::Finite(0) } else { Bound::Unbounded })),
        Outcome::Exact(bounds) => bounds.into_iter().max().map(Ok),
        Outcome::Refused(refusal, _) => Some(Err(refusal)),
        Outcome::Unknown(reason) if reason.to_string().contains("replayed") => {
            panic!("{reason}\n{}", model.sources[0].text)
        }
        _ => None,
    };
    answers.into_iter().map(|answer| rank(answer.outcome)).collect()
}

/// Asserts that the lock with counters has the answers of the plain one, where it has any. Returns those.
fn assert_agree(counting: &Model, plain: &Model, trial: &Trial) -> Vec<Result<Bound, Refusal>> {
    let mut agreed = Vec::new();
    let pairs = worst(counting, &trial.questions).into_iter().zip(worst(plain, &trial.questions));
    for (question, pair) in trial.questions.iter().zip(pairs) {
        // A run that decides a question may be found before the larger values that lead to a refusal.
        let by_one_run = Ok(if question.property.is_existential() { Bound::Finite(0) } else { Bound::Unbounded });
        match pair {
            (Some(found), Some(Err(_))) if found == by_one_run || found.is_err() => agreed.push(found),
            (Some(found), Some(expected)) => {
                assert_eq!(found, expected, "{question:?} {:?}\n{}", trial.setup, counting.sources[0].text);
                agreed.push(found);
            }
            _ => {}
        }
    }
    agreed
}

#[test]
fn a_nat_is_a_range_that_is_wide_enough() {
    let mut agreed = Vec::new();
    for trial in trials(60, |trial| stores_constants(trial) && !garbles(trial)) {
        let (text, setup) = with_ranges(&trial);
        agreed.extend(assert_agree(&model_of(&trial.text, &setup), &model_of(&text, &setup), &trial));
    }
    let violated = agreed.iter().filter(|&&answer| answer == Ok(Bound::Unbounded)).count();
    assert!(violated > 50 && agreed.len() - violated > 50, "{violated} of {}", agreed.len());
}

#[test]
fn what_is_true_of_the_text_is_the_same_at_every_size() {
    let facts = |text: &str, setup: &Setup| {
        let model = try_model(text, setup).map_err(|error| error.message)?;
        let live: Vec<usize> = model.live_code().map(|(at, _)| at).collect();
        let writes = model.writes.iter().filter(|(_, at)| live.contains(at)).map(|(line, _)| line.line);
        Ok::<_, String>((model.has_assertions(), model.aborts(), model.has_readers(), writes.collect::<Vec<_>>()))
    };
    let mut refused = 0;
    for trial in trials(150, stores_constants) {
        let (text, own) = with_ranges(&trial);
        let weaker = Setup { processes: 2, registers: RegisterModel::Regular, ..Setup::default() };
        for setup in [own, weaker] {
            let expected = facts(&text, &setup);
            for values_up_to in [None, trial.setup.values_up_to, Some(9)] {
                assert_eq!(facts(&trial.text, &Setup { values_up_to, ..setup.clone() }), expected, "{}", trial.text);
            }
            refused += usize::from(expected.is_err());
        }
    }
    assert!(refused > 10, "{refused}");
}

#[test]
fn a_write_past_the_size_is_as_safe_as_stopping_before_it() {
    let is_wanted = |trial: &Trial| {
        stores_constants(trial) && !garbles(trial) && !trial.setup.timed && trial.setup.values_up_to == Some(2)
            // A local gets its value with the step before.
            && !["credit := 4", "debt"].iter().any(|store| trial.text.contains(store))
    };
    let (too_large, mut seen) = (Regex::new(r"(stamp|clock) := [45]").unwrap(), Vec::new());
    for trial in trials(60, is_wanted) {
        let questions = [Property::Mutex, Property::CanEnter, Property::Invariants].map(Question::new);
        let (text, setup) = with_ranges(&trial);
        let watch = "invariant not at(0, critical) or flag[0]\n";
        let stopping = answers(&(too_large.replace_all(&text, "await false") + watch), &setup, &questions);
        assert_eq!(answers(&(trial.text.clone() + watch), &trial.setup, &questions), stopping, "{trial:#?}");
        seen.extend(stopping);
    }
    seen.sort();
    seen.dedup();
    assert!(seen.len() >= 6, "{seen:?}");
}

#[test]
fn counting_the_rounds_of_a_busy_loop_changes_no_answer() {
    let counts = |trial: &Trial| trial.text.contains("spins += 1") && trial.text.matches(": nat").count() == 1;
    let mut agreed = Vec::new();
    for trial in trials(40, counts) {
        let setup = Setup { values_up_to: None, ..trial.setup.clone() };
        let plain = model_of(&trial.text.replace(": nat", ": bool").replace("spins += 1", "spins := 0"), &setup);
        agreed.extend(assert_agree(&model_of(&trial.text, &setup), &plain, &trial));
    }
    assert!(agreed.contains(&Err(Refusal::Time)) && agreed.contains(&Ok(Bound::Finite(0))), "{agreed:?}");
}
