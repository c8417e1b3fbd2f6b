//! Each form of real code against the same thing written out, within random locks and programs.

use std::collections::BTreeSet;

use super::forms::{assert_alike, is_about_fair_runs};
use super::relations::answers;
use super::seeds;
use crate::crosscheck::Trial;
use crate::model::graph::setup::{RegisterModel, Setup};
use crate::question::{Property, Question};

#[test]
fn a_word_is_a_range_with_a_remainder_at_each_store() {
    for (form, by_hand) in [
        (
            ["shared r: u8 = -64; local t: u8", "t := r + 128; r := t; await r != 64 or x", "r -= 128"],
            [
                "shared r: 0..3 = 3; local t: 0..3",
                "t := (r + 2) mod 4; r := t; await r != 1 or x",
                "r := (r - 2) mod 4",
            ],
        ),
        (
            ["shared r: u32", "await cas(r, 1 << 32, -1)", "fetch_add(r, 1)"],
            ["shared r: bool", "await cas(r, 0, 1)", "swap(r, 0)"],
        ),
        (
            ["shared r: 0..1 << 40", "r := (1 << 39) * x; await r < 1 << 33 or turn == i", "r := 0"],
            ["shared r: 0..1", "r := x; await r < 1 or turn == i", "r := 0"],
        ),
    ] {
        assert_alike(form, by_hand, |_| true);
    }
}

#[test]
fn the_short_forms_of_bits_and_loops_are_what_they_abbreviate() {
    assert_alike(
        ["shared r: 0..3", "r |= 1 << x; await r & ~1 == 0 or turn == i", "r &= 2 | x; r ^= 2"],
        [
            "shared r: 0..3; def low(v) = v mod 2; def flip(v) = (v + 2) mod 4",
            "r := if x then 2 + low(r) else r / 2 * 2 + 1; await r < 2 or turn == i",
            "r := if x then r else r / 2 * 2; r := flip(r)",
        ],
        |_| true,
    );
    assert_alike(
        [
            "",
            "for q in 0..n-1 { if q == i { continue }; while flag[q] { if x { continue }; turn := q } }",
            "repeat { if flag[j] { continue }; x := 1 - x } until turn == i or not x",
        ],
        [
            "",
            "for q in 0..n-1 { if q != i { while flag[q] { if not x { turn := q } } } }",
            "repeat { if not flag[j] { x := 1 - x } } until turn == i or not x",
        ],
        |_| true,
    );
}

#[test]
fn a_read_modify_write_is_an_atomic_block() {
    let declarations = "shared r: 0..3; local was: 0..3";
    assert_alike(
        [
            declarations,
            "repeat { was := fetch_or(r, 2) } until was < 2; x := fetch_xor(r, 1) & 1",
            "was := cmpxchg(r, 3, 2); fetch_sub(r, was & 1); fetch_and(r, 1)",
        ],
        [
            declarations,
            "repeat { atomic { was := r; r := 2 + was mod 2 } } until was < 2; atomic { x := r mod 2; r := r + 1 - 2 * x }",
            "atomic { was := r; if was == 3 { r := 2 } }; atomic { r := (r - was mod 2) mod 4 }; atomic { r := r mod 2 }",
        ],
        |_| true,
    );
}

#[test]
fn any_where_is_a_choice_among_the_values_that_fit() {
    assert_alike(
        ["local t: 0..3", "t := any where t != 1 and t != 2 + x; level := t > 0; x := t mod 2", ""],
        ["local t: 0..3; local up: bool", "up := any; t := up * (3 - x); level := t > 0; x := t mod 2", ""],
        |_| true,
    );
}

#[test]
fn a_futex_is_a_flag_for_each_sleeper() {
    let (declarations, lock) = ("shared F: bool", "while swap(F, true) { futex_wait(F, true) }");
    let naps = "shared F: bool; shared naps[0..n-1]: bool; local who: 0..n-1";
    let naps_in_lock = "while swap(F, true) { atomic { naps[i] := F }; await not naps[i] }";
    let wakes_one = "atomic { who := any; if not naps[who] { for q in 0..n-1 { if naps[q] { who := q } } }; x := swap(naps[who], false) }";
    for (wake, by_hand) in [
        ("F := false; x := futex_wake(F, 1)", format!("F := false; {wakes_one}")),
        ("x := futex_wake(F, 1); F := false", format!("{wakes_one}; F := false")),
        ("F := false; futex_wake(F, n)", "F := false; atomic { for q in 0..n-1 { naps[q] := false } }".to_owned()),
    ] {
        assert_alike([declarations, lock, wake], [naps, naps_in_lock, by_hand.leak()], is_about_fair_runs);
    }
}

#[test]
fn a_binary_semaphore_is_a_flag() {
    assert_alike(
        ["shared G: binary busy semaphore = 1", "wait(G)", "signal(G); signal(G)"],
        ["shared G: bool", "await not swap(G, true)", "swap(G, false); swap(G, false)"],
        |_| true,
    );
    let by_hand = [
        "shared G: bool; shared naps[0..n-1]: bool; local who: 0..n-1",
        "atomic { naps[i] := swap(G, true) }; await not naps[i]",
        "for twice in 1..2 { atomic { who := any; if not naps[who] { for q in 0..n-1 { if naps[q] { who := q } } }; G := swap(naps[who], false) } }",
    ];
    assert_alike(["shared G: binary semaphore = 1", "wait(G)", "signal(G); signal(G)"], by_hand, is_about_fair_runs);
}

#[test]
fn a_family_is_its_members_and_a_thread_is_a_helper_that_stops() {
    assert_alike(
        ["thread t[k in 0..1] { await flag[k]; turn := 1 - k }; helper none[k in 1..0] { level := 1 }", "", ""],
        [
            "helper t0 { await flag[0]; turn := 1; await false }; helper t1 { await flag[1]; turn := 0; await false }",
            "",
            "",
        ],
        |_| true,
    );
}

/// Release 0.2.0 gives this lock Peterson's answers.
#[test]
fn every_word_of_real_code_is_free_as_a_name() {
    let peterson = crate::language::catalogue::built_in("peterson").unwrap();
    let questions =
        Vec::from_iter(Property::ALL.into_iter().filter(|&it| it != Property::Overtaking).map(Question::new));
    for registers in [RegisterModel::Safe, RegisterModel::Instant] {
        let setup = Setup { processes: 2, registers, ..Setup::default() };
        let words = include_str!("../../../tests/locks/real-code-words.mutex");
        assert_eq!(answers(words, &setup, &questions), answers(&peterson.text, &setup, &questions));
    }
}

fn verdict(text: &str, setup: &Setup, property: Property) -> String {
    answers(text, setup, &[Question::new(property)]).remove(0).1
}

/// The random programs on registers without a store buffer, each without its own claims.
fn programs() -> impl Iterator<Item = (String, Setup)> {
    let trials = seeds(60).map(|seed| Trial::program(seed, 0));
    trials.filter(|trial| trial.setup.registers != RegisterModel::Tso && !trial.text.contains("assert")).map(|trial| {
        let is_claim = |line: &&str| ["invariant", "finally", "possible"].iter().any(|word| line.starts_with(word));
        (trial.text.lines().filter(|line| !is_claim(line)).map(|line| format!("{line}\n")).collect(), trial.setup)
    })
}

#[test]
fn what_is_possible_is_what_no_invariant_excludes() {
    let mut seen = BTreeSet::new();
    for (text, setup) in programs() {
        let condition = "at(worker[0], inside) and flag[1] or kept@worker[1] == 1";
        let possible = verdict(&format!("{text}possible {condition}"), &setup, Property::Possible);
        let excluded = verdict(&format!("{text}invariant not ({condition})"), &setup, Property::Invariants);
        // A search for either may end before it meets an error.
        if possible.starts_with("Verdict") && excluded.starts_with("Verdict") {
            assert_ne!(possible, excluded, "{setup:?}\n{text}");
            seen.insert(possible);
        }
    }
    assert_eq!(seen.len(), 2);
}

#[test]
fn finally_is_an_invariant_about_the_ends_of_the_threads() {
    let mut seen = BTreeSet::new();
    for (text, setup) in
        programs().filter(|(text, _)| text.contains("thread worker") && text.matches("thread").count() == 1)
    {
        let text = text.replacen("\n}\n", "\n  ended:\n}\n", 1);
        let (is_final, condition) = ("(forall k in 0..n-1: at(worker[k], ended))", "turn == 0 and level < 1");
        for (property, form, by_hand) in [
            (Property::Invariants, format!("finally {condition}"), format!("invariant not {is_final} or {condition}")),
            (
                Property::Possible,
                format!("possible finally {condition}"),
                format!("possible {is_final} and {condition}"),
            ),
        ] {
            let [form, by_hand] = [form, by_hand].map(|claim| verdict(&format!("{text}{claim}"), &setup, property));
            assert_eq!(form, by_hand, "{setup:?}\n{text}");
            seen.insert(format!("{property} {form}"));
        }
    }
    assert!(seen.iter().filter(|what| what.contains("Verdict")).count() == 4, "{seen:?}");
}

#[test]
fn a_count_that_grows_is_a_nat() {
    let mut seen = BTreeSet::new();
    let is_plain =
        |(text, setup): &(String, Setup)| setup.registers == RegisterModel::Instant && !text.contains("semaphore");
    for (text, setup) in programs().filter(is_plain) {
        let with = |kind: &str, signal: &str, wait: &str| {
            let round = format!("if i == 0 {{ {signal} }} else {{ {wait} }}\n  inside:");
            format!("shared G: {kind}\n{}possible G == 2\ninvariant G < 4", text.replacen("inside:", &round, 1))
        };
        let setup = Setup { values_up_to: Some(6), ..setup };
        let questions = [Property::Progress, Property::Possible, Property::Invariants].map(Question::new);
        let form = answers(&with("busy semaphore", "signal(G)", "wait(G)"), &setup, &questions);
        assert_eq!(
            form,
            answers(&with("nat", "fetch_add(G, 1)", "atomic { await G > 0; G -= 1 }"), &setup, &questions),
            "{text}"
        );
        seen.extend(form);
    }
    assert!(seen.len() >= 5, "{seen:?}");
}
