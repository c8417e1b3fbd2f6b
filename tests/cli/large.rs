//! Questions that no search through every state could answer in a test.

use crate::support::Sandbox;

#[test]
fn a_violation_among_a_few_is_found_among_many() {
    let sandbox = Sandbox::new();
    let ran = sandbox.check("szymanski-three-bit -n 10 --registers atomic --property mutex");
    assert_eq!(ran.exits(1).answers(), "violated");
    let ran = sandbox.check("bar-david -n 8 --registers safe --property bypass");
    assert_eq!(ran.exits(1).json()["results"][0]["per_process"], serde_json::json!(vec!["unbounded"; 8]));
}

/// The explicit search finds 48,612,910 states, and these answers.
#[test]
fn the_lazy_search_decides_the_usual_properties_in_far_fewer_states() {
    let output = Sandbox::new().check("szymanski-flag -n 6 --registers atomic").exits(0).json();
    let results = output["results"].as_array().unwrap();
    assert!(results.iter().all(|result| result["states"].as_u64().unwrap() < 100_000));
    assert_eq!(results[4]["per_process"], serde_json::json!([5, 6, 7, 8, 9, 10]));
}

#[test]
fn the_lazy_search_says_what_it_cannot_decide() {
    let ran = Sandbox::new()
        .check("dijkstra --registers atomic --property mutex,never-stuck,starvation-freedom --search lazy");
    let ran = ran.exits(3).says("does not decide `never-stuck`").says("cannot rule out that a process waits for ever");
    assert_eq!(ran.answers(), "holds unknown unknown");
}

#[test]
fn mutex_is_proved_although_a_question_beside_it_is_too_large() {
    let ran = Sandbox::new().check("bar-david -n 5 --registers safe --property mutex,reach --memory 40M");
    assert_eq!(ran.says("memory limit of 40 MiB").answers(), "holds unknown");
}

/// Each of the four tickets has three values.
#[test]
fn tickets_that_go_round_are_searched_once() {
    let ran = Sandbox::new().check("lycklama-hadzilacos -n 4 --set values=3 --property overtaking");
    let result = &ran.exits(0).json()["results"][0];
    assert_eq!((result["bound"].as_u64(), result["states"].as_u64()), (Some(3), Some(73_342_827 / 81)));
}

#[test]
fn a_search_that_runs_out_of_memory_reports_the_violations_that_it_has_built() {
    let sandbox = Sandbox::new();
    let text = "processes 2..\nshared flag[0..n-1]: bool\nshared noise[0..n-1]: 0..7\n\
        lock { flag[i] := true; await not flag[(i + 1) mod 2] }\nunlock { noise[i] := (noise[i] + 1) mod 8; flag[i] := false }";
    sandbox.write("stubborn.mutex", text);
    let ran = sandbox.check(
        "stubborn.mutex -n 6 --registers atomic --property deadlock-freedom,reach --search explicit --memory 40M",
    );
    assert_eq!(ran.says("memory limit of 40 MiB").answers(), "violated unknown");
}
