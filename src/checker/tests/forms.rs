//! Each form beyond the core against the same thing written out, within random locks.

use super::relations::answers;
use super::seeds;
use crate::crosscheck::Trial;
use crate::model::graph::setup::{RegisterModel, Setup, Wait};
use crate::model::tests::try_model;
use crate::question::{Fairness, Property, Question};

/// Declarations, a start for `lock` and an end for `unlock`.
pub type Piece = [&'static str; 3];

fn with(text: &str, [declarations, lock, unlock]: Piece) -> String {
    let text = text.replacen("lock {\n", &format!("{declarations}\nlock {{ {lock}\n"), 1);
    let end = text.rfind("\n}\n").unwrap();
    format!("{}; {unlock}{}", &text[..end], &text[end..])
}

/// Asserts that the two pieces give the same answers in every lock, and that not all locks are alike.
pub fn assert_alike(form: Piece, by_hand: Piece, is_compared: fn(&Question) -> bool) {
    let mut seen = std::collections::BTreeSet::new();
    let trials = seeds(40).map(|seed| Trial::random(seed, usize::MAX));
    for trial in trials.filter(|trial| !trial.setup.timed && trial.text.lines().count() < 20) {
        let plain =
            Setup { processes: trial.setup.processes, values_up_to: trial.setup.values_up_to, ..Setup::default() };
        let own = Setup { doorway: None, wait: Wait::Spin, ..trial.setup.clone() };
        let texts = [form, by_hand].map(|piece| with(&trial.text, piece));
        let fits = |setup: &&Setup| texts.iter().all(|text| try_model(text, setup).is_ok());
        let is_small = own.registers != RegisterModel::Flicker && own.registers != RegisterModel::Tso;
        let Some(setup) = [&own, &plain].into_iter().skip(usize::from(!is_small)).find(fits) else { continue };
        let questions: Vec<Question> = trial
            .questions
            .iter()
            .filter(|question| !question.fairness.has_interference() && !question.property.is_intermittent())
            .filter(|question| is_compared(question))
            .cloned()
            .collect();
        let [first, second] = texts.each_ref().map(|text| answers(text, setup, &questions));
        assert_eq!(first, second, "{setup:?}\n{}", texts[0]);
        seen.extend(first);
    }
    assert!(seen.len() > 5, "{form:?}: {seen:?}");
}

/// Where the hand-written form takes more steps, or spins in place of sleeping.
pub fn is_about_fair_runs(question: &Question) -> bool {
    use Property::{CanRequest, DeadlockFreedom, Mutex, Reach, StarvationFreedom};
    matches!(question.property, Mutex | Reach | CanRequest | DeadlockFreedom | StarvationFreedom)
        && question.fairness == Fairness::Weak
}

#[test]
fn small_forms_are_what_they_abbreviate() {
    for (form, by_hand) in [
        (
            ["shared e, f: {lo, mid, hi} = mid", "e := hi; await e != mid or f == mid", "f := lo"],
            ["shared e: 0..2 = 1; shared f: 0..2 = 1", "e := 2; await e != 1 or f == 1", "f := 0"],
        ),
        (
            ["shared r[0..1]: 0..3", "if r[0] < 2 { r[turn mod 2] += x }", "r[0] := 0; r[1] := 0"],
            [
                "shared r[0..1]: 0..3; local at_: 0..1",
                "if r[0] < 2 { at_ := turn mod 2; r[at_] := r[at_] + x }",
                "r[0] := 0; r[1] := 0",
            ],
        ),
        (
            ["shared r: 0..3", "r := r | 1 << (i & 1); await r & 2 == 0 or r ^ 1 == 2", "r := r >> 1"],
            [
                "shared r: 0..3; def low(v) = v - v mod 2 + 1; def high(v) = v mod 2 + 2",
                "r := if i mod 2 == 0 then low(r) else high(r); await r < 2 or r == 3",
                "r := r / 2",
            ],
        ),
        (
            ["", "await (turn, flag[j]) <= (i, x)", ""],
            ["def before(a, b, c, d) = a < c or a == c and b <= d", "await before(turn, flag[j], i, x)", ""],
        ),
        (
            ["shared r: (bool, 0..1)", "r := (true, x); await r.2 == 0", "r := (r.1, 0)"],
            ["shared r: 0..3", "r := 2 + x; await r mod 2 == 0", "r := r / 2 * 2"],
        ),
        (
            ["shared r: (bool, 0..1)", "await cas(r, (false, 0), (true, x))", "swap(r, (false, 0))"],
            ["shared r: 0..3; local old: 0..3", "await cas(r, 0, 2 + x)", "old := swap(r, 0)"],
        ),
        (
            ["", "await max(flag) == min(flag) or sum(flag) == 1", ""],
            [
                "",
                "await ((count q in 0..n-1: flag[q]) > 0) == ((count q in 0..n-1: flag[q]) == n) or (count q in 0..n-1: flag[q]) == 1",
                "",
            ],
        ),
        (
            ["shared r: bool", "await not test_and_set(r)", "_ := fetch_add(r, 1)"],
            ["shared r: bool; local old: bool", "await not swap(r, true)", "old := fetch_add(r, 1)"],
        ),
    ] {
        assert_alike(form, by_hand, |_| true);
    }
}

#[test]
fn a_procedure_is_its_body() {
    assert_alike(
        [
            "proc scan(first, v) { local hits: 0..3; for q in first..n-1 { if flag[q] == v { hits += 1 }; if hits == 2 { return true } }; return false }",
            "while scan(turn mod 2, true) { skip }",
            "x := scan(0, x)",
        ],
        [
            "local hits: 0..3; local first: 0..1",
            "top: first := turn mod 2; hits := 0; for q in first..n-1 { if flag[q] { hits += 1 }; if hits == 2 { goto top } }",
            "hits := 0; for q in 0..n-1 { if flag[q] == x { hits += 1 }; if hits == 2 { break } }; x := hits == 2",
        ],
        |_| true,
    );
}

#[test]
fn an_atomic_block_on_two_registers_is_an_update_of_one() {
    assert_alike(
        [
            "shared a, b: bool",
            "atomic { await not a and not b; a := true; b := true }",
            "atomic { b := false; a := b }",
        ],
        ["shared ab: 0..3", "await cas(ab, 0, 3)", "ab := 0"],
        |_| true,
    );
}

#[test]
fn a_tuple_is_its_parts_in_an_atomic_block() {
    assert_alike(
        [
            "shared duo: (-1..0, -2..-1) = (-1, -2); local u: -1..0; local w: -2..-1 = -1",
            "(u, w) := duo; duo := (w + 1, u - 1); await not flag[u + 1] or w < -1 or duo.1 == 0",
            "duo := (0 - x, any)",
        ],
        [
            "shared one: -1..0 = -1; shared two: -2..-1 = -2; local u: -1..0; local w: -2..-1 = -1",
            "atomic { u := one; w := two }; atomic { one := w + 1; two := u - 1 }; await not flag[u + 1] or w < -1 or one == 0",
            "atomic { one := 0 - x; two := any }",
        ],
        |_| true,
    );
}

#[test]
fn semaphores_are_the_locks_that_they_stand_for() {
    let [weak, fifo, busy]: [Piece; 3] = [
        ["shared G: semaphore = 1", "wait(G)", "signal(G)"],
        ["shared G: fifo semaphore = 1", "wait(G)", "signal(G)"],
        ["shared G: busy semaphore = 1", "wait(G)", "signal(G)"],
    ];
    assert_alike(busy, ["shared G: bool", "await not swap(G, true)", "G := false"], |_| true);
    let ticket =
        ["shared nx, sv: 0..n-1; local tk: 0..n-1", "tk := fetch_add(nx, 1); await sv == tk", "fetch_add(sv, 1)"];
    assert_alike(fifo, ticket, is_about_fair_runs);
    let by_hand = [
        "shared G: bool; shared naps[0..n-1]: bool; local who: 0..n-1",
        "atomic { naps[i] := swap(G, true) }; await not naps[i]",
        "atomic { who := any; if not naps[who] { for q in 0..n-1 { if naps[q] { who := q } } }; G := swap(naps[who], false) }",
    ];
    assert_alike(weak, by_hand, is_about_fair_runs);
}

/// `mutex` with a capacity or with readers is an invariant about who is ready.
#[test]
fn capacity_and_readers_are_invariants() {
    let mut seen = std::collections::BTreeSet::new();
    let is_plain =
        |trial: &Trial| !["capacity", "reader", "invariant", "assert"].iter().any(|word| trial.text.contains(word));
    for trial in seeds(80).map(|seed| Trial::random(seed, 0)).filter(is_plain) {
        let setup = Setup { processes: 3, values_up_to: trial.setup.values_up_to, ..Setup::default() };
        let ready = "(count p in 0..n-1: at(p, critical))";
        let readers = format!(
            "local reads: bool\ninvariant {ready} <= 1 or (forall p in 0..n-1: reads@p or not at(p, critical))"
        );
        let pairs = [
            (with(&trial.text, ["capacity 2", "", ""]), format!("{}invariant {ready} <= 2", trial.text)),
            (
                with(&trial.text, ["", "if i > x { reader }", ""]),
                with(&trial.text, ["local reads: bool", "reads := i > x", ""]) + readers.split_once('\n').unwrap().1,
            ),
        ];
        for (form, by_hand) in pairs.iter().filter(|(form, _)| try_model(form, &setup).is_ok()) {
            let mutex = answers(form, &setup, &[Question::new(Property::Mutex)]).remove(0).1;
            assert_eq!(mutex, answers(by_hand, &setup, &[Question::new(Property::Invariants)])[0].1, "{form}");
            seen.insert(mutex);
        }
    }
    assert!(seen.contains("Verdict(true)") && seen.contains("Verdict(false)"), "{seen:?}");
}

/// A process that gives up and tries again is safe exactly when one that jumps back is.
#[test]
fn an_abort_is_a_new_try_as_far_as_safety_goes() {
    let is_safety =
        |question: &Question| matches!(question.property, Property::Mutex | Property::CanEnter | Property::Invariants);
    let mut seen = std::collections::BTreeSet::new();
    for trial in seeds(80)
        .map(|seed| Trial::random(seed, usize::MAX))
        .filter(|trial| !trial.text.contains("at(") && !trial.text.contains("reader") && !trial.setup.timed)
    {
        let questions: Vec<Question> = trial.questions.iter().filter(|question| is_safety(question)).cloned().collect();
        let setup = Setup { doorway: None, ..trial.setup.clone() };
        let [aborting, retrying] = ["abort", "goto top"].map(|how| {
            let text = trial.text.replacen("lock {", "lock { top: skip", 1);
            answers(
                &text.replacen("}\nunlock {", &format!("if flag[j] {{ {how} }} }}\nunlock {{"), 1).replacen(
                    "top: skip",
                    "top: x := x",
                    1,
                ),
                &setup,
                &questions,
            )
        });
        assert_eq!(aborting, retrying, "{trial:#?}");
        seen.extend(aborting);
    }
    assert!(seen.len() >= 5, "{seen:?}");
}

/// A helper is a process that never leaves its `lock`.
#[test]
fn a_helper_is_one_more_process() {
    let declarations = "shared asks, granted: 0..2 = 2\n";
    for server in [
        "await asks != 2; granted := asks; await granted == 2; asks := 2",
        "granted := asks",
        "granted := any; await granted == 2",
    ] {
        for registers in [RegisterModel::Safe, RegisterModel::Atomic, RegisterModel::Tso] {
            let lock = "while granted != i { asks := i }";
            let helped =
                format!("{declarations}helper server {{ {server} }}\nlock {{ {lock} }}\nunlock {{ granted := 2 }}");
            let by_hand =
                format!("{declarations}lock {{ while i == 2 {{ {server} }}; {lock} }}\nunlock {{ granted := 2 }}");
            let mutex = [Question::new(Property::Mutex)];
            let setup = |processes| Setup { processes, registers, buffer: Some(1), ..Setup::default() };
            assert_eq!(answers(&helped, &setup(2), &mutex), answers(&by_hand, &setup(3), &mutex), "{helped}");
        }
    }
}
