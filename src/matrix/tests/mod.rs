mod grid;
mod methods;

use std::time::Duration;

use super::{Engines, Job, Record, Spec, Verdict};
use crate::checker;
use crate::engine::answer::{Answer, Bound, Outcome, Tried};
use crate::engine::budget::Limits;
use crate::engine::every_n::Grounds;
use crate::engine::proof::Proof;
use crate::engine::stop::Stop;
use crate::options::{Bytes, Numbers, Word};
use crate::question::Refusal;

fn spec(keys: &str) -> Spec {
    toml::from_str(keys).unwrap()
}

fn stems(keys: &str) -> Vec<String> {
    spec(keys).expand("".as_ref()).unwrap().iter().map(super::Subject::stem).collect()
}

#[test]
fn defaults_follow_the_lock_and_the_options() {
    assert_eq!(stems("lock = 'dekker'"), ["dekker-n2-safe", "dekker-n2-regular", "dekker-n2-atomic"]);
    assert_eq!(stems("lock = 'chen-huang'"), ["chen-huang-n3-instant"]);
    assert_eq!(stems("lock = 'knuth'\nwait = 'block'"), ["knuth-n3-instant-block"]);
    assert_eq!(stems("lock = 'knuth'\nproperty = 'overtaking'"), ["knuth-n3-instant-timed"]);
    assert_eq!(
        stems("lock = 'bar-david'\nset = 'inner=dekker'\nregisters = 'safe'"),
        ["bar-david-inner-dekker-n2-safe"]
    );
}

#[test]
fn lists_span_a_matrix() {
    assert_eq!(
        stems("lock = 'tournament'\nn = '3..4,6'\nset = { fair = [0, 1] }\nregisters = 'safe,instant'").len(),
        12
    );
}

#[test]
fn amounts_need_units_and_ranges_must_rise() {
    assert_eq!(["8G", "1.5 kb", "2MiB"].map(|text| Bytes::parse(text).unwrap().0), [8 << 30, 1536, 2 << 20]);
    assert_eq!(["90", "10M", "1h 30m"].map(|text| Duration::parse(text).unwrap().as_secs()), [90, 600, 5400]);
    assert!(["8", "0G", "G", "-1G"].iter().all(|text| Bytes::parse(text).is_err()));
    assert!(["4..2", "-1", "2..", "0..999999"].iter().all(|text| Numbers::parse(text).is_err()));
}

fn bypass(outcome: Outcome) -> Record {
    let subjects = spec("lock = 'dekker'\nproperty = 'bypass'").expand("".as_ref()).unwrap();
    Engines::default().jobs(&subjects, Default::default())[0]
        .records(&subjects[0].questions[0], outcome.into())
        .remove(0)
}

fn exact(bound: Bound) -> Record {
    bypass(Outcome::Exact(vec![bound; 2]))
}

fn tried(verdicts: &[(u32, bool)]) -> Record {
    bypass(Outcome::Tried(Tried { verdicts: verdicts.iter().copied().collect(), ..Tried::default() }))
}

#[test]
fn a_bound_is_given_only_if_the_one_below_fails() {
    assert_eq!(tried(&[(2, false), (3, true)]).bound, Some(Bound::Finite(3)));
    let open = tried(&[(2, false), (4, true)]);
    assert_eq!((open.verdict, open.bound), (Verdict::Unknown, None));
    let beyond = tried(&[(100, false)]);
    assert_eq!((beyond.verdict, beyond.bound, beyond.above), (Verdict::Violated, None, Some(100)));
}

#[test]
fn records_contradict_each_other_only_if_both_cannot_be_right() {
    let fault = bypass(Outcome::Refused(Refusal::Fault, crate::language::Diagnostic::new("")));
    for (one, other, expected) in [
        (exact(Bound::Finite(3)), tried(&[(2, false), (3, true)]), false),
        (exact(Bound::Finite(4)), tried(&[(2, false), (3, true)]), true),
        (exact(Bound::Unbounded), tried(&[(100, false)]), false),
        (exact(Bound::Finite(101)), tried(&[(100, false)]), false),
        (exact(Bound::Finite(100)), tried(&[(100, false)]), true),
        (exact(Bound::Finite(3)), bypass(Outcome::Unknown(Stop::Timeout(Duration::from_secs(1)))), false),
        (exact(Bound::Finite(3)), fault, true),
    ] {
        assert_eq!([one.contradicts(&other), other.contradicts(&one)], [expected; 2], "{one:?}\n{other:?}");
    }
}

#[test]
fn what_the_built_in_checker_cannot_take_is_open_and_never_skipped() {
    assert!(bypass(Outcome::Unknown(Stop::Unsupported("it does not take this".to_owned()))).is_open());
}

#[test]
fn no_search_answers_for_every_n_from_the_model_of_the_least() {
    for lock in ["szymanski-flag-bits", "bakery"] {
        let subject = spec(&format!("lock = '{lock}'\nn = 'all'")).expand("".as_ref()).unwrap().remove(2);
        let answers = checker::answer(&subject.model, &subject.questions, Default::default(), &Limits::default());
        assert!(matches!(answers[0].outcome, Outcome::Unknown(Stop::Unsupported(_))), "{:?}", answers[0].outcome);
    }
}

#[test]
fn a_violation_beside_a_proof_stands_and_blames_the_prover() {
    let subject = spec("lock = 'dijkstra'\nn = 'all'").expand("".as_ref()).unwrap().remove(0);
    let grounds = Grounds { fails_at: Some(5), proof: Some(Proof::default()), ..Grounds::default() };
    let answer = Answer { grounds: Some(Box::new(grounds)), ..Outcome::Verdict(false).into() };
    let record = Job::builtin(subject.clone(), Default::default()).records(&subject.questions[0], answer).remove(0);
    assert_eq!((record.verdict, record.fails_at(), &record.proof), (Verdict::Violated, Some(5), &None));
    assert_eq!(record.notes, [super::notes::REFUTED_PROOF]);
}
