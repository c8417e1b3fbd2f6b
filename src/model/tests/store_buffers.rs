//! Litmus tests under `tso`, as programs with all registers 0 at first.

use std::collections::BTreeSet;

use super::model_of;
use super::programs::verdicts_of;
use crate::model::graph::setup::{RegisterModel, Setup};
use crate::model::semantics::product;

/// The outcomes that are `possible finally`. Each has a digit for each of the `observed` registers and locals.
fn outcomes(threads: &[&str], observed: &str, registers: RegisterModel) -> BTreeSet<String> {
    let mut program = "shared x, y, z: 0..2\nlocal a, b, c, d: 0..2\n".to_owned();
    program.extend(threads.iter().enumerate().map(|(me, code)| format!("thread t{me} {{ {code} }}\n")));
    let variable = |name: char| match threads.iter().position(|code| code.contains(&format!("{name} :="))) {
        Some(reader) if "abcd".contains(name) => format!("{name}@t{reader}"),
        _ => name.to_string(),
    };
    let candidates = product(observed.chars().map(|_| vec!['0', '1', '2']));
    for digits in &candidates {
        let parts = observed.chars().zip(digits).map(|(name, digit)| format!("{} == {digit}", variable(name)));
        program += &format!("possible finally {}\n", Vec::from_iter(parts).join(" and "));
    }
    let verdicts = verdicts_of(&model_of(&program, &Setup { registers, buffer: Some(8), ..Setup::default() })).unwrap();
    candidates
        .iter()
        .zip(verdicts)
        .filter(|(_, is_possible)| *is_possible)
        .map(|(digits, _)| String::from_iter(digits))
        .collect()
}

#[test]
fn each_program_has_exactly_these_outcomes() {
    for (threads, observed, expected) in [
        (["x := 1; a := y", "y := 1; b := x"], "ab", "00 01 10 11"),
        (["x := 1; fence; a := y", "y := 1; b := x"], "ab", "00 01 10 11"),
        (["x := 1; fence; a := y", "y := 1; fence; b := x"], "ab", "01 10 11"),
        (["swap(x, 1); a := y", "swap(y, 1); b := x"], "ab", "01 10 11"),
        (["x := 1; atomic { a := y }", "y := 1; b := fetch_add(x, 0)"], "ab", "01 10 11"),
        (["x := 1; a := x; b := y", "y := 1; c := y; d := x"], "abcd", "1010 1011 1110 1111"),
        (["x := 1; y := 1", "a := y; b := x"], "ab", "00 01 11"),
        (["a := x; y := 1", "b := y; x := 1"], "ab", "00 01 10"),
        (["x := 1; y := 2", "y := 1; x := 2"], "xy", "12 21 22"),
        (["x := 1; y := 1", "y := 2; a := x"], "ya", "10 11 20 21"),
        (["x := 1; y := 1", "y := 2; fence; a := x"], "ya", "10 11 21"),
        (["x := 1; x := 2", "a := x; b := x"], "ab", "00 01 02 11 12 22"),
    ] {
        assert_eq!(
            outcomes(&threads, observed, RegisterModel::Tso),
            expected.split(' ').map(str::to_owned).collect(),
            "{threads:?}"
        );
    }
}

/// The tests and verdicts of the x86-64 catalogue of herdtools7. No sequential run has any of these outcomes.
#[test]
fn the_published_verdicts_match() {
    let tests: &[(&str, &[&str], &str, &str, bool)] = &[
        ("2+2W", &["x := 2; y := 1", "y := 2; x := 1"], "xy", "22", false),
        ("LB", &["a := x; y := 1", "b := y; x := 1"], "ab", "11", false),
        ("MP", &["x := 1; y := 1", "a := y; b := x"], "ab", "10", false),
        ("MP+po+po-rfi-po", &["x := 1; y := 1", "a := y; z := 1; b := z; c := x"], "abc", "110", false),
        ("R", &["x := 1; y := 1", "y := 2; a := x"], "ya", "20", true),
        ("R+po+mfence", &["x := 1; y := 1", "y := 2; fence; a := x"], "ya", "20", false),
        ("R+po+po-rfi-po", &["x := 1; y := 1", "y := 2; z := 1; a := z; b := x"], "yab", "210", true),
        ("R+po+rfi-po", &["x := 1; y := 1", "y := 2; a := y; b := x"], "yab", "220", true),
        ("RWC", &["x := 1", "a := x; b := y", "y := 1; c := x"], "abc", "100", true),
        ("RWC+po+mfence", &["x := 1", "a := x; b := y", "y := 1; fence; c := x"], "abc", "100", false),
        ("RWC+po+rfi-po", &["x := 1", "a := x; b := y", "y := 1; c := y; d := x"], "abcd", "1010", true),
        ("S", &["x := 2; y := 1", "a := y; x := 1"], "xa", "21", false),
        ("SB", &["x := 1; a := y", "y := 1; b := x"], "ab", "00", true),
        ("SB+mfence+po", &["x := 1; fence; a := y", "y := 1; b := x"], "ab", "00", true),
        ("SB+mfence+po-rfi-po", &["x := 1; fence; a := y", "y := 1; z := 1; b := z; c := x"], "abc", "010", true),
        ("SB+mfence+rfi-po", &["x := 1; fence; a := y", "y := 1; b := y; c := x"], "abc", "010", true),
        ("SB+mfences", &["x := 1; fence; a := y", "y := 1; fence; b := x"], "ab", "00", false),
        ("SB+po+po-rfi-po", &["x := 1; a := y", "y := 1; z := 1; b := z; c := x"], "abc", "010", true),
        ("SB+po+rfi-po", &["x := 1; a := y", "y := 1; b := y; c := x"], "abc", "010", true),
        ("SB+rfi-po+po-rfi-po", &["x := 1; a := x; b := y", "y := 1; z := 1; c := z; d := x"], "abcd", "1010", true),
        ("SB+rfi-pos", &["x := 1; a := x; b := y", "y := 1; c := y; d := x"], "abcd", "1010", true),
        ("WRC", &["x := 1", "a := x; y := 1", "b := y; c := x"], "abc", "110", false),
        ("WRR+2W", &["x := 2", "a := x; b := y", "y := 1; x := 1"], "xab", "220", false),
        ("WRW+2W", &["x := 2", "a := x; y := 1", "y := 2; x := 1"], "xya", "222", false),
        ("WRW+WR", &["x := 1", "a := x; y := 1", "y := 2; b := x"], "yab", "210", true),
        ("WRW+WR+po+mfence", &["x := 1", "a := x; y := 1", "y := 2; fence; b := x"], "yab", "210", false),
        ("WRW+WR+po+rfi-po", &["x := 1", "a := x; y := 1", "y := 2; b := y; c := x"], "yabc", "2120", true),
        ("WWC", &["x := 2", "a := x; y := 1", "b := y; x := 1"], "xab", "221", false),
    ];
    for &(name, threads, observed, outcome, is_allowed) in tests {
        let [sequential, buffered] =
            [RegisterModel::Instant, RegisterModel::Tso].map(|registers| outcomes(threads, observed, registers));
        assert_eq!(buffered.contains(outcome), is_allowed, "{name}");
        assert!(
            sequential.is_subset(&buffered) && !sequential.contains(outcome) && outcome.len() == observed.len(),
            "{name}"
        );
    }
}
