//! The catalogue's page says which locks are proved for every n. Its table is printed from the expected values, which
//! `tests/cli/catalogue.rs` holds the prover to.

use std::time::Duration;

use super::laws::Examiner;
use super::{Specimen, locks_for_any_n};
use crate::engine::budget::Limits;
use crate::host::clock::Stopwatch;
use crate::model::graph::setup::RegisterModel;
use crate::model::tests::limits;
use crate::papers::Paper;
use crate::prover::prove;

const TIME_FOR_A_PROOF: Duration = Duration::from_secs(30);
const PAGE: &str = "docs/catalogue.md";
const OPENING: &str = "<!-- table of proofs -->\n";
const CLOSING: &str = "<!-- end of the table -->";

/// Each admits every run that those after it do.
const WEAKEST_FIRST: [RegisterModel; 4] =
    [RegisterModel::Safe, RegisterModel::Regular, RegisterModel::Atomic, RegisterModel::Instant];

fn expected() -> Paper {
    Paper::load("expected/catalogue.toml").unwrap()
}

/// Whether a lock as it stands is exclusive for every n on `WEAKEST_FIRST[strength]`, if that follows from a claim.
fn claimed(expected: &Paper, lock: &str, strength: usize) -> Option<bool> {
    let claims = expected.expectations.iter().filter(|claim| {
        let subject = &claim.subject;
        let is_unchanged = subject.lock.settings.is_empty() && subject.setup.overrides.is_empty();
        subject.setup.every_n && subject.lock.name == lock && is_unchanged
    });
    let mut following = claims.filter(|claim| {
        let alike = if claim.should_hold() { &WEAKEST_FIRST[..=strength] } else { &WEAKEST_FIRST[strength..] };
        alike.contains(&claim.subject.setup.registers)
    });
    following.next().map(|claim| claim.should_hold())
}

fn table() -> String {
    let expected = expected();
    let row = |first: &str, cells: &[String]| format!("| {first} | {} |\n", cells.join(" | "));
    let mut text = row("lock", &WEAKEST_FIRST.map(|registers| format!("`{registers}`")));
    text += &row("---", &WEAKEST_FIRST.map(|_| ":-:".to_owned()));
    for &lock in locks_for_any_n() {
        let cell = |strength: usize| match claimed(&expected, lock, strength) {
            _ if Specimen::of_catalogue(lock, WEAKEST_FIRST[strength]).is_none() => "–",
            Some(true) => "proved",
            Some(false) => "violated",
            None => "no proof",
        };
        text += &row(&format!("`{lock}`"), &[0, 1, 2, 3].map(|strength| cell(strength).to_owned()));
    }
    text
}

#[test]
fn the_page_shows_what_is_proved() {
    let written = std::fs::read_to_string(PAGE).unwrap();
    let (before, rest) = written.split_once(OPENING).unwrap();
    let wanted = format!("{before}{OPENING}{}{}", table(), &rest[rest.find(CLOSING).unwrap()..]);
    if std::env::var_os("DOORWAY_REWRITE_DOCS").is_some() {
        return std::fs::write(PAGE, wanted).unwrap();
    }
    assert!(written == wanted, "{PAGE} is out of date: run this test with DOORWAY_REWRITE_DOCS=1");
}

#[test]
#[ignore = "takes some minutes"]
fn the_prover_reaches_the_claims_and_no_more() {
    let (expected, mut different) = (expected(), Vec::new());
    let examiner =
        Examiner { for_proof: Limits { timeout: Some(TIME_FOR_A_PROOF), ..limits(1) }, ..Examiner::of(prove) };
    for &lock in locks_for_any_n() {
        for (strength, registers) in WEAKEST_FIRST.into_iter().enumerate() {
            let claim = claimed(&expected, lock, strength);
            let Some(specimen) = Specimen::of_catalogue(lock, registers).filter(|_| claim != Some(false)) else {
                continue;
            };
            let stopwatch = Stopwatch::start();
            let is_proved = examiner.prove(&specimen).is_ok();
            println!(
                "{lock}, {registers}: {} in {:.2?}",
                if is_proved { "proved" } else { "no proof" },
                stopwatch.elapsed()
            );
            if is_proved != claim.is_some() {
                different.push((lock, registers));
            }
        }
    }
    assert!(different.is_empty(), "expected/catalogue.toml says something else of {different:?}");
}
