//! A search under any limit says what the whole one does, or says that it knows less.

use std::time::Duration;

use strum::VariantArray;

use super::seeds;
use crate::checker::{Options, Search, answer};
use crate::crosscheck::Trial;
use crate::engine::answer::{Answer, Bound, Outcome};
use crate::engine::budget::Limits;
use crate::model::graph::setup::Setup;
use crate::model::tests::{limits, try_model};

/// Whether it claims nothing that the whole answer does not bear out.
fn is_borne_out(limited: &Answer, whole: &Answer) -> bool {
    let names_the_same = limited.violated_for == whole.violated_for;
    match (&limited.outcome, &whole.outcome) {
        (Outcome::Unknown(_), _) => true,
        (Outcome::Refused(one, _), Outcome::Refused(other, _)) => one == other,
        _ if limited.partial.is_none() => limited.outcome == whole.outcome && names_the_same,
        (_, Outcome::Refused(..)) => true,
        (Outcome::Verdict(false), Outcome::Verdict(false)) => limited.violated_for.is_none() || names_the_same,
        (Outcome::Exact(some), Outcome::Exact(all)) => {
            some == all || *some == [Bound::Unbounded] && all.contains(&Bound::Unbounded)
        }
        _ => false,
    }
}

#[test]
fn a_search_under_any_limit_agrees_with_the_whole_one() {
    let (mut partial, mut unknown, mut complete) = (0, 0, 0);
    for (trial, seed) in seeds(40).flat_map(|seed| [(Trial::mutant(seed, 4), seed), (Trial::random(seed, 4), seed)]) {
        let Ok(model) = try_model(&trial.text, &Setup { processes: 3, ..trial.setup.clone() }) else { continue };
        let options = |search| Options { search, runs: true, witnesses: false };
        let whole =
            answer(&model, &trial.questions, options(Search::Explicit), &Limits { memory: 6 << 20, ..limits(1) });
        if whole.iter().any(|answer| answer.partial.is_some() || matches!(answer.outcome, Outcome::Unknown(_))) {
            continue;
        }
        let mut rng = fastrand::Rng::with_seed(seed);
        for round in 0..8 {
            let search = Search::VARIANTS[round % Search::VARIANTS.len()];
            // Where a time-out falls differs from run to run, and the law holds wherever that is.
            let timeout = (round >= 6).then(|| Duration::from_secs_f64(whole[0].seconds * rng.f64()));
            let memory = if timeout.is_some() { 1 << 30 } else { rng.usize(150 << 10..700 << 10) };
            let search = if timeout.is_some() { Search::Auto } else { search };
            let limited = answer(&model, &trial.questions, options(search), &Limits { memory, timeout, ..limits(1) });
            for ((question, limited), whole) in trial.questions.iter().zip(&limited).zip(&whole) {
                let said = |answer: &Answer| format!("{:?}", (&answer.outcome, &answer.violated_for, &answer.partial));
                let context = format!("{search} {memory} {timeout:?} {question:?} {:?}\n{}", trial.setup, trial.text);
                assert!(is_borne_out(limited, whole), "{} against {}: {context}", said(limited), said(whole));
                match limited.outcome {
                    _ if timeout.is_some() => {}
                    Outcome::Unknown(_) => unknown += 1,
                    _ if limited.partial.is_some() => partial += 1,
                    _ => complete += 1,
                }
            }
        }
    }
    assert!(partial > 5 && unknown > 20 && complete > 20, "coverage: {partial} {unknown} {complete}");
}
