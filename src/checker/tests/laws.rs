//! What must be true of every lock, whatever its verdicts are.

use crate::checker::{Options, answer};
use crate::crosscheck::Trial;
use crate::engine::answer::{Bound, Outcome};
use crate::model::graph::setup::{RegisterModel, Setup};
use crate::model::tests::{limits, model_of, try_model};
use crate::question::{Fairness, Property, Question};

fn locks() -> impl Iterator<Item = String> {
    let trials = (0..80).map(|seed| Trial::random(seed, 0)).chain((0..40).map(|seed| Trial::mutant(seed, 0)));
    let safe = Setup { processes: 2, registers: RegisterModel::Safe, ..Setup::default() };
    let peterson = crate::language::catalogue::load("peterson", "".as_ref()).unwrap().text.clone();
    trials.map(|trial| trial.text).chain([peterson]).filter(move |text| {
        try_model(text, &safe).is_ok_and(|model| !model.has_counters() && !text.contains("semaphore"))
    })
}

/// Each answer as a bound, so that larger is worse: 0 if it holds, and unbounded if not.
fn badness(text: &str, registers: RegisterModel, questions: &[Question]) -> Vec<Option<Bound>> {
    let model = model_of(text, &Setup { processes: 2, registers, ..Setup::default() });
    let rank = |outcome| match outcome {
        Outcome::Verdict(holds) => Some(if holds { Bound::Finite(0) } else { Bound::Unbounded }),
        Outcome::Exact(bounds) => bounds.into_iter().max(),
        Outcome::Refused(..) => None,
        other => panic!("{other:?}\n{text}"),
    };
    answer(&model, questions, Options::default(), &limits(1)).into_iter().map(|answer| rank(answer.outcome)).collect()
}

fn within(property: Property, interrupts: u32) -> Question {
    Question { interrupts, ..Question::new(property) }
}

/// Asserts that the answers never get worse along a chain. Returns whether they get better.
fn falls(chain: &[Option<Bound>], context: &str) -> bool {
    let known: Vec<Bound> = chain.iter().copied().flatten().collect();
    assert!(known.is_sorted_by(|earlier, later| earlier >= later), "{chain:?}: {context}");
    known.first() > known.last()
}

#[test]
fn safe_admits_all_that_regular_does_and_regular_all_that_atomic_does() {
    use Property::{Bypass, DeadlockFreedom, DoorwayBypass, ExitProgress, Fifo, Mutex, RivalBypass, StarvationFreedom};
    let questions = [Mutex, DeadlockFreedom, StarvationFreedom, ExitProgress, Fifo, Bypass, DoorwayBypass, RivalBypass];
    let questions = questions.map(Question::new);
    let mut strict = [0, 0];
    for text in locks() {
        let models = [RegisterModel::Safe, RegisterModel::Regular, RegisterModel::Atomic];
        let answers = models.map(|registers| badness(&text, registers, &questions));
        for (pair, strict) in answers.windows(2).zip(&mut strict) {
            for (index, question) in questions.iter().enumerate() {
                let context = format!("{}\n{text}", question.property);
                assert!(
                    pair[0][index].is_none() || pair[1][index].is_some(),
                    "only the weaker model may refuse: {context}"
                );
                *strict += usize::from(falls(&[pair[0][index], pair[1][index]], &context));
            }
        }
    }
    assert!(strict.iter().all(|&count| count > 0), "{strict:?}");
}

/// Theorem 3.9 of "On the Notions of Bounded Bypass", on the counting halves of its notions.
#[test]
fn the_notions_of_bypass_form_a_hierarchy() {
    use Property::{Bypass, DoorwayBypass, IntermittentBypass, IntermittentDoorwayBypass, RivalBypass};
    let after_doorway = |interrupts| within(IntermittentDoorwayBypass, interrupts);
    let mut strict = [0; 3];
    for (text, registers) in
        locks().flat_map(|text| [(text.clone(), RegisterModel::Safe), (text, RegisterModel::Atomic)])
    {
        let mut chains = vec![
            vec![Question::new(DoorwayBypass), after_doorway(0), after_doorway(1), after_doorway(2)],
            vec![within(IntermittentBypass, 1), within(IntermittentBypass, 2), within(IntermittentBypass, 3)],
        ];
        // A doorway may end before the first access, and an intermittent bound needs a write first.
        if text
            .lines()
            .skip_while(|line| !line.starts_with("lock"))
            .nth(1)
            .is_some_and(|line| line.ends_with("[i] := true") || line.ends_with("[i] := false"))
        {
            chains[1].insert(0, Question::new(Bypass));
            chains.push(vec![Question::new(Bypass), Question::new(DoorwayBypass), Question::new(RivalBypass)]);
        }
        for (chain, strict) in chains.iter().zip(&mut strict) {
            *strict += usize::from(falls(&badness(&text, registers, chain), &format!("{chain:?}\n{text}")));
        }
    }
    assert!(strict.iter().all(|&count| count > 0), "{strict:?}");
}

#[test]
fn liveness_that_holds_on_more_runs_holds_on_fewer() {
    let under = |property, fairness| Question { fairness, ..Question::new(property) };
    let kinds = [Fairness::JustA, Fairness::JustI, Fairness::JustS, Fairness::Weak];
    let mut chain = kinds.map(|fairness| under(Property::StarvationFreedom, fairness)).to_vec();
    chain.push(under(Property::DeadlockFreedom, Fairness::Weak));
    assert!(locks().filter(|text| falls(&badness(text, RegisterModel::Atomic, &chain), text)).count() > 0);
}
