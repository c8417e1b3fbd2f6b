//! `any where`.

use super::programs::{reachable_states, verdicts, verdicts_of, warnings};
use super::{model_of, try_model};
use crate::model::Value;
use crate::model::graph::setup::Setup;

/// The values that the register `out` can have in the end.
fn outcomes(body: &str) -> Vec<Value> {
    let declarations =
        "shared out: -9..9\nshared r[0..1]: 2..6\nlocal x: -2..3 = 3\nlocal a[0..1]: 0..3 = 1\nlocal j: 0..1";
    let model = model_of(&format!("{declarations}\nthread t {{ {body} }}"), &Setup::default());
    let states = reachable_states(&model);
    assert!(states.iter().all(|state| model.fault(state).is_none()), "{body}");
    let mut values: Vec<Value> =
        states.iter().filter(|state| model.is_final(*state)).map(|state| state.registers[0].stored).collect();
    values.sort_unstable();
    values.dedup();
    values
}

#[test]
fn it_stores_just_the_values_that_fit() {
    for (body, values) in [
        ("x := any where x mod 2 == 0; out := x", vec![-2, 0, 2]),
        ("x := any where x > a[0] + 1; out := x", vec![3]),
        ("out := any where out * out == 4", vec![-2, 2]),
        ("r[j + 1] := any where r[j + 1] > x + 1; out := r[1]", vec![5, 6]),
        ("a[j] := any where sum(a) <= 2; out := a[0]", vec![0, 1]),
        ("a[a[0]] := any where a[1] > 1; out := a[1]", vec![2, 3]),
        ("local y: 1..4 = any where y != x; out := y", vec![1, 2, 4]),
        ("local v[p in 0..1]: 0..2 = any where v[p] > p; out := 3 * v[0] + v[1]", vec![5, 8]),
        ("atomic { x := r[0]; out := any where out > x + 5 }", vec![8, 9]),
    ] {
        assert_eq!(outcomes(body), values, "{body}");
    }
}

#[test]
fn it_is_an_error_only_where_a_run_finds_no_value() {
    let program = |start: u8| {
        format!("shared r: 0..2 = {start}\nthread t {{ local x: 0..2 = r; local y: 0..2 = any where y > x }}")
    };
    assert_eq!(verdicts(&(program(1) + "\nfinally y@t == 2")), [true]);
    let error = verdicts_of(&model_of(&program(2), &Setup::default())).unwrap_err();
    assert_eq!(error, "no value of `y` makes the condition of this `any where` true");
}

#[test]
fn what_it_cannot_do_is_refused() {
    for (text, cause) in [
        ("shared r: bool\nthread t { local x: bool = any where x != r }", "cannot access a register"),
        ("shared r[0..1]: bool\nthread t { r[0] := any where r[1] }", "cannot access a register"),
        ("shared r: (bool, bool)\nthread t { r := any where true }", "holds a tuple"),
        ("shared r: nat\nthread t { r := any where r < 2 }", "a `nat` has none"),
        ("shared r: bool = any where true\nthread t {}", "cannot have `any where`"),
    ] {
        let error = try_model(text, &Setup::default()).unwrap_err();
        assert!(error.message.contains(cause) && error.span.is_some(), "{error}");
    }
}

#[test]
fn an_await_on_locals_alone_gets_a_warning() {
    for (wait, count) in [("await x", 1), ("atomic { await x }", 1), ("await x or r", 0), ("await k == 0", 0)] {
        let found = warnings(&format!("shared r: bool\nthread t[k in 0..1] {{ local x: bool = any; {wait}; r := r }}"));
        assert_eq!(found.iter().filter(|warning| warning.contains("reads no register")).count(), count, "{wait}");
    }
}
