//! The locks and programs of `tests/locks/real-code/`, on the built-in checker.

use serde_json::json;

use crate::support::{Ran, Sandbox, in_repository};

fn check(name: &str, options: &str) -> Ran {
    Sandbox::new()
        .check(&format!("{} {options}", in_repository(&format!("tests/locks/real-code/{name}.mutex")).display()))
}

#[track_caller]
fn assert_answers(name: &str, options: &str, expected: &[(&str, &str)]) -> Ran {
    let ran = check(name, options);
    let results = ran.json()["results"].as_array().unwrap().clone();
    let found: Vec<_> = results.iter().map(|result| json!([result["property"], result["verdict"]])).collect();
    assert_eq!(json!(found), json!(expected), "{name} {options}");
    ran
}

#[test]
fn a_spin_lock_in_a_word_is_exclusive_and_unfair() {
    for (name, size) in [("word", "-n 2"), ("word", "-n 3"), ("wide-range", "")] {
        let options = format!("{size} --property mutex,deadlock-freedom,starvation-freedom");
        let expected = [("mutex", "holds"), ("deadlock-freedom", "holds"), ("starvation-freedom", "violated")];
        assert_answers(name, &options, &expected).exits(1);
    }
}

#[test]
fn a_scan_in_any_order_can_livelock() {
    let options = "--registers atomic -n 3 --property mutex,deadlock-freedom";
    assert_answers("any-rival", options, &[("mutex", "holds"), ("deadlock-freedom", "violated")]).exits(1);
}

#[test]
fn a_second_signal_breaks_mutex() {
    assert_answers("signals-twice", "--property mutex", &[("mutex", "violated")]).exits(1);
}

#[test]
fn the_barrier_makes_progress() {
    assert_answers("barrier", "", &[("progress", "holds")]).exits(0);
}

#[test]
fn the_buffer_fills_up_and_is_stuck_only_with_its_waits_swapped() {
    assert_answers("buffer", "", &[("progress", "holds"), ("possible", "holds")]).exits(0);
    let swapped = assert_answers("buffer", "--set swapped=1 --property progress", &[("progress", "violated")]);
    assert_eq!(swapped.json()["results"][0]["violated_for"], json!([0, 1]));
}

#[test]
fn a_late_read_loses_the_wake_up() {
    assert_answers("wake-up", "", &[("progress", "holds")]).exits(0);
    let late = &assert_answers("wake-up", "--set late=1", &[("progress", "violated")]).json()["results"][0];
    assert_eq!((&late["violated_for"], &late["threads"][1]), (&json!([1]), &json!("waiter")));
}

#[test]
fn an_update_can_be_lost() {
    let expected = [("progress", "holds"), ("invariants", "violated"), ("possible", "holds")];
    assert_answers("lost-update", "--registers instant", &expected).exits(1);
}

#[test]
fn only_store_buffers_let_both_sides_miss_each_other() {
    assert_answers("store-buffering", "--registers instant --property possible", &[("possible", "violated")]).exits(1);
    assert_answers("store-buffering", "--registers tso --property possible", &[("possible", "holds")]).exits(0);
}
