//! Threads, families, and what `finally` and `possible` see, on the unreduced semantics.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::{model_of, try_model};
use crate::language::Source;
use crate::model::graph::lint;
use crate::model::graph::setup::Setup;
use crate::model::semantics::{State, product};
use crate::model::{Lock, Model};

pub fn reachable_states(model: &Model) -> FxHashSet<State> {
    let values = product((0..model.registers.len()).map(|register| model.initial_values(register)));
    let mut pending: Vec<State> = values.iter().flat_map(|values| model.initial_states_with(values)).collect();
    let mut seen = FxHashSet::default();
    while let Some(state) = pending.pop() {
        if !state.is_cut_off() && seen.insert(state.clone()) {
            pending.extend(model.steps(&state).into_iter().map(|(_, next)| next));
        }
    }
    seen
}

/// For each `possible` whether it has an example, and then for each invariant whether it holds. Or else an error that
/// a run reaches.
pub fn verdicts_of(model: &Model) -> Result<Vec<bool>, String> {
    let states = reachable_states(model);
    if let Some(error) = states.iter().find_map(|state| model.fault(state)) {
        return Err(error.message);
    }
    let has_example = |possible: usize| states.iter().any(|state| model.is_example(possible, state));
    let holds = |invariant: usize| states.iter().all(|state| model.invariant_holds(invariant, state) == Ok(true));
    Ok((0..model.possibles.len()).map(has_example).chain((0..model.invariants.len()).map(holds)).collect())
}

pub fn verdicts(program: &str) -> Vec<bool> {
    verdicts_of(&model_of(program, &Setup::default())).unwrap()
}

/// The warnings about a program, as if it were a user's file.
pub fn warnings(program: &str) -> Vec<String> {
    let mut source = Source::new("mine.mutex", program);
    std::sync::Arc::get_mut(&mut source).unwrap().path = Some("mine.mutex".into());
    let lock = Lock::from_source(source, "".as_ref(), &BTreeMap::new()).unwrap();
    lint::warnings(&lock.model(&Setup::default()).unwrap()).into_iter().map(|warning| warning.message).collect()
}

#[test]
fn a_register_that_only_an_outcome_looks_at_is_in_use() {
    let program = "shared x, y: bool\nthread t[k in 0..1] { x := true; y := true }\nfinally x";
    assert_eq!(warnings(program), ["the register `y` is never read"]);
}

#[test]
fn finally_sees_only_the_end_and_possible_any_state() {
    let program = "shared total: 0..2\nthread adder[k in 0..1] { total += 1 }
        possible total == 0\npossible finally total == 0\npossible finally total == 1
        finally total == 2\nfinally total >= 1\ninvariant total >= 1";
    assert_eq!(verdicts(program), [true, false, true, false, true, false]);
}

#[test]
fn each_member_has_its_index_and_keeps_its_locals() {
    let program = "param last = 3\nshared x: bool\nlocal common: 0..9
        thread none[k in 1..0] { local gone: bool; there: x := true }
        thread first { common := 7 }
        thread w[k in 2..last] { local own[0..k]: 0..9; own[k] := k; common := k + 1; busy: x := true; done: }
        possible at(w[2], done) and at(w[3], busy)
        possible exists k in 4..4: own[0]@w[k] == 0
        possible exists k in 1..0: gone@none[k] or at(none[k], there)
        finally forall k in 2..last: own[k]@w[k] == k and common@w[k] == k + 1 and at(w[k], done)
        finally common@first == 7 and own[2]@w[3] == 0";
    assert_eq!(verdicts(program), [true, false, false, true, true]);
    let names: Vec<_> = model_of(program, &Setup::default()).helpers.into_iter().map(|helper| helper.name).collect();
    assert_eq!(names, ["first", "w[2]", "w[3]"]);
}

#[test]
fn a_program_may_declare_i_and_n() {
    let program =
        "param n = 2\nshared a[1..n]: 0..n\nthread t[i in 1..n] { a[i] := i }\nfinally forall i in 1..n: a[i] == i";
    assert_eq!(verdicts(program), [true]);
}

#[test]
fn beside_a_lock_a_constant_wins_over_a_plain_helper_of_its_name() {
    let lock =
        "const p = 0\nshared b: bool\nlocal x: 0..2\nhelper p { x := 2; b := true }\nhelper q { x := 2; b := true }
        thread t[k in 0..n-1] { local y: 0..3 = k + 1 }
        lock { x := 1 }\nunlock {}\npossible x@p == 1\npossible x@p == 2\npossible x@q == 2\nfinally y@t[n-1] == n";
    let model = model_of(lock, &Setup { processes: 2, ..Setup::default() });
    assert_eq!(verdicts_of(&model).unwrap(), [true, false, true, true]);
}

#[test]
fn a_thread_that_a_signal_has_let_through_is_no_longer_at_its_wait() {
    let program = "shared S: semaphore = 0\nthread a { asleep: wait(S) }\nthread b { signal(S); done: }
        possible at(a, asleep) and at(b, done) and S == 0\npossible at(a, asleep) and at(b, done)";
    assert_eq!(verdicts(program), [false, true]);
}

#[test]
fn what_a_program_cannot_have_is_refused_with_the_reason() {
    for (text, cause, help) in [
        ("shared x: bool", "no `lock` section", "`thread name { ... }`"),
        ("thread t {}\nlock {}", "no `unlock` section", "add `unlock"),
        ("thread t {}\nunlock {}", "no `lock` section", "add `lock"),
        ("processes 2\nthread t {}", "`processes` is about a lock", "`param workers"),
        ("capacity 2\nthread t {}", "`capacity` is about a lock", "`invariant"),
        ("shared x: 0..1\nthread t { x := i }", "has no `i`", "an index"),
        ("shared x[0..n-1]: bool\nthread t {}", "has no `n`", "`param workers"),
        ("use inner = \"peterson\"\nthread t { inner.lock }", "has no `i`", "mentions neither"),
        ("helper h {}\nfinally true", "there is none", "only a `thread"),
        ("thread t[k in 1..0] {}", "nothing runs", "needs a thread"),
        ("thread t {}\nthread t[k in 0..1] {}", "two threads `t`", "rename"),
        ("thread t { local x: bool }\nfinally x", "`x` is a local of `t`", "`x@t`"),
        ("thread t { local x: bool }\nthread u {}\nfinally x@u", "`x` is a local of `t`", "`x@t`"),
        ("thread t[k in 0..1] { local x: bool }\nfinally x@t", "takes one index", "`t[...]`"),
        ("thread t[k in 0..1] { local x: bool }\nfinally x@t[2]", "index 2 is outside 0..1", ""),
        ("thread t[k in 0..1] { k := 1 }", "cannot assign to `k`", "`local`"),
        ("local x: bool\nthread t {}\nfinally x@u", "unknown process `u`", "are: t"),
        ("thread t[k in 0..99] {}", "more than the limit", ""),
        ("process p { }", "expected a declaration", "`thread name { ... }`"),
    ] {
        let error = try_model(text, &Setup::default()).unwrap_err();
        assert!(error.span.is_some() && error.message.contains(cause), "{error}");
        assert!(error.help.clone().unwrap_or_default().contains(help), "{error}");
    }
    let error = try_model("thread t {}", &Setup { processes: 2, ..Setup::default() }).unwrap_err();
    assert!(error.message.contains("no number of processes"), "{error}");
}
