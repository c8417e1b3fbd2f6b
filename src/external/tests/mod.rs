mod claims;
mod guard;
mod record;

use super::process::{Finished, quote};
use super::tlc::{self, trace};
use super::{Checked, bounds};
use crate::engine::answer::{Outcome, Tried};
use crate::engine::stop::Stop;
use crate::generate::Check;
use crate::question::{Property, Question};

/// The search against a tool for which these bounds hold.
fn search(question: &Question, holds: impl Fn(u32) -> Result<bool, Stop>) -> Outcome {
    let run = |check: &Check| {
        let bound = if let Check::BoundedBy(_, bound) = check { *bound } else { u32::MAX };
        Ok(Checked { holds: holds(bound)?, witness: None, states: None })
    };
    bounds::search(question, run).outcome
}

fn tried(outcome: Outcome) -> Tried {
    let Outcome::Tried(tried) = outcome else { panic!("{outcome:?}") };
    tried
}

#[test]
fn the_least_bound_is_found_in_few_runs() {
    for least in 0..=100 {
        let found = tried(search(&Question::new(Property::Bypass), |bound| Ok(bound >= least)));
        assert_eq!(found.least(), Some(least));
        assert!(found.verdicts.len() <= 14, "{found:?}");
    }
    let beyond = tried(search(&Question::new(Property::Bypass), |bound| Ok(bound > 100)));
    assert_eq!((beyond.least(), beyond.verdict(100), beyond.verdict(101)), (None, Some(false), None));
}

#[test]
fn a_search_that_is_cut_short_gives_no_least_bound() {
    let tool = |bound| if bound == 6 { Err(Stop::Interrupted) } else { Ok(bound >= 5) };
    let found = tried(search(&Question::new(Property::Bypass), tool));
    assert_eq!([4, 5, 8].map(|bound| found.verdict(bound)), [Some(false), None, Some(true)]);
    assert_eq!(found.least(), None);
}

#[test]
fn every_bound_runs_them_all_and_notices_a_contradiction() {
    let question = Question { asked: Some(0..=9), every_bound: true, ..Question::new(Property::Bypass) };
    assert_eq!(tried(search(&question, |bound| Ok(bound >= 3))).verdicts.len(), 10);
    assert!(matches!(search(&question, |bound| Ok(bound == 3)), Outcome::Unknown(_)));
}

#[test]
fn tlc_is_believed_only_when_its_exit_and_its_messages_agree() {
    let frame = |code: u32, class: u32, text: &str| {
        format!("@!@!@STARTMSG {code}:{class} @!@!@\n{text}\n@!@!@ENDMSG {code} @!@!@\n")
    };
    let counts = |states: &str| frame(2199, 0, &format!("9 states generated, {states} distinct states found"));
    let (success, broken) = (frame(2193, 0, "No error"), frame(2110, 1, "Invariant Mutex is violated."));
    let nested = frame(2107, 1, &format!("Invariant Mutex is violated{}", frame(1000, 1, "overflow")));
    for (code, output, expected) in [
        (Some(0), success.clone() + &counts("1,234"), Some(true)),
        (Some(12), broken.clone() + &counts("5"), Some(false)),
        (Some(0), broken.clone() + &success + &counts("5"), None),
        (Some(0), success.clone() + &counts("0"), None),
        (Some(0), success.clone(), None),
        (Some(0), counts("5"), None),
        (Some(1), success.clone() + &counts("5"), None),
        (None, success + &counts("5"), None),
        (Some(75), broken, None),
        (Some(13), frame(2113, 1, "Evaluating action property failed."), None),
        (Some(12), frame(2110, 1, "Invariant TypeOK is violated."), None),
        (Some(12), nested, None),
    ] {
        let finished = Finished { code, stdout: String::new(), stderr: String::new() };
        assert_eq!(tlc::verdict(&finished, &trace::messages(&output)), expected, "{code:?} {output}");
    }
}

#[test]
fn liveness_gets_several_workers_only_from_tlc_2_19_on() {
    let versions = ["2.15", "2.18", "2.19", "2.20", "2026.03.19.000345", "unknown"];
    assert_eq!(versions.map(tlc::checks_liveness_in_parallel), [false, false, true, true, true, false]);
}

#[cfg(unix)]
#[test]
fn a_quoted_word_comes_back_from_the_shell_as_it_was() {
    for word in ["plain", "", "two words", "$(id)", "it's", "a\nb", "*", "`id`"] {
        assert_eq!(
            duct::cmd!("sh", "-c", format!("printf '<%s>' {}", quote(word))).read().unwrap(),
            format!("<{word}>")
        );
    }
}
