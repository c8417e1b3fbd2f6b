//! Locks from courses and real code, whose answers come from an independent checker and the literature.

use crate::support::{Sandbox, in_repository};

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    for entry in std::fs::read_dir(in_repository("tests/locks/real-locks")).unwrap().map(Result::unwrap) {
        sandbox.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    sandbox
}

#[test]
fn every_known_answer_is_right_on_both_searches() {
    let sandbox = sandbox();
    let table = sandbox.read("answers.tsv");
    assert!(table.lines().count() > 50);
    for row in table.lines().skip(1) {
        let [file, n, registers, set, property, expected] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let set = if set == "-" { String::new() } else { format!("--set {set}") };
        for search in ["explicit", "symbolic"] {
            let arguments =
                format!("{file} -n {n} --registers {registers} {set} --property {property} --search {search}");
            let json = sandbox.check(&arguments).json();
            let result = &json["results"][0];
            let found = result.get("per_process").unwrap_or(&result["verdict"]).to_string();
            assert_eq!(found.replace(['"', '[', ']'], ""), expected, "{arguments}");
        }
    }
}

#[test]
fn the_bakery_is_right_for_all_ticket_values() {
    let ran =
        sandbox().check("bakery.mutex -n 2 --property mutex,reach,starvation-freedom,fifo,doorway-bypass").exits(0);
    assert_eq!(ran.answers(), ["holds holds holds holds 1"; 3].join(" "));
    assert!(!ran.stdout.contains("up_to"));
}

#[test]
fn the_bakery_without_choosing_fails_with_real_tickets() {
    let ran = sandbox().run("check bakery.mutex -n 2 --registers atomic --set choosing=0 --property mutex");
    ran.exits(1).says("number[0] := 1").says("number[1] := 1").says("can both enter");
}

const TICKETS: &str = "shared next, serving: nat\nlocal mine: nat\n\
    lock { mine := fetch_add(next, 1); await serving == mine }\nunlock { serving += 1 }";

#[test]
fn a_counter_whose_order_is_not_enough_says_how_far_it_was_searched() {
    let sandbox = Sandbox::new();
    sandbox.write("tickets.mutex", TICKETS);
    let arguments = "tickets.mutex -n 2 --property starvation-freedom";
    sandbox.run(&format!("check {arguments}")).exits(3).says("no violation with values up to 6");
    let open = &sandbox.check(arguments).json()["results"][0];
    assert_eq!((&open["verdict"], &open["up_to"]), (&"unknown".into(), &6.into()));
    sandbox.run(&format!("check {arguments} --values-up-to 4")).exits(0).says("starvation-freedom, values up to 4");
    assert_eq!(sandbox.check(&format!("{arguments} --values-up-to 4")).json()["results"][0]["values_up_to"], 4);
}

#[test]
fn a_violation_beyond_the_searched_values_is_never_called_holds() {
    let sandbox = Sandbox::new();
    sandbox.write("late.mutex", TICKETS.replace("await serving == mine", "await serving == mine or mine mod 20 == 19"));
    assert_eq!(sandbox.check("late.mutex -n 2 --property mutex").answers(), "unknown");
    assert_eq!(sandbox.check("late.mutex -n 2 --property mutex --values-up-to 20").answers(), "violated");
}

#[test]
fn the_search_makes_room_for_a_large_constant() {
    let sandbox = Sandbox::new();
    sandbox.write("far.mutex", "shared a: nat\nlock { a := 100 }\nunlock {}");
    assert_eq!(sandbox.check("far.mutex -n 2 --registers atomic --property mutex").answers(), "violated");
}

#[test]
fn the_kind_of_a_semaphore_decides_who_can_starve() {
    let sandbox = sandbox();
    for (kind, expected) in
        [("fifo", "holds holds holds"), ("", "holds violated violated"), ("busy", "violated violated violated")]
    {
        sandbox.write(
            "kind.mutex",
            sandbox.read("semaphore.mutex").replace(": semaphore", &format!(": {kind} semaphore")),
        );
        assert_eq!(sandbox.check("kind.mutex -n 2..4 --property starvation-freedom").answers(), expected, "{kind}");
    }
}

#[test]
fn a_signal_takes_its_sleeper_past_the_wait_at_once() {
    let sandbox = sandbox();
    let invariant = "invariant S + (count p in 0..n-1: at(p, critical) or at(p, unlock)) == 1\n";
    sandbox.write("counted.mutex", sandbox.read("semaphore.mutex") + invariant);
    assert_eq!(sandbox.check("counted.mutex --property invariants").answers(), "holds");
}

#[test]
fn sleepers_that_nobody_wakes_are_stuck() {
    let sandbox = Sandbox::new();
    sandbox.write("zero.mutex", "shared S: semaphore = 0\nlock { wait(S) }\nunlock { signal(S) }");
    sandbox.run("check zero.mutex -n 2 --property never-stuck").exits(1).says("wait(S), sleeps");
}

#[test]
fn a_count_that_grows_far_and_then_stops_gives_every_verdict() {
    let sandbox = Sandbox::new();
    sandbox.write("a.mutex", "shared S: semaphore = 0\nthread t { for k in 1..200 { signal(S) } }\nfinally S == 200");
    assert_eq!(sandbox.check("a.mutex --registers instant").answers(), "holds holds");
}

#[test]
fn a_count_that_grows_for_ever_gives_violations_and_no_other_verdict() {
    let sandbox = Sandbox::new();
    sandbox.write("more.mutex", "shared S: semaphore = 1\nlock { wait(S) }\nunlock { signal(S); signal(S) }");
    assert_eq!(sandbox.check("more.mutex -n 2 --property mutex,starvation-freedom").answers(), "violated unknown");
}

#[test]
fn runs_use_the_words_of_the_description() {
    let sandbox = sandbox();
    sandbox.run("check futex.mutex --set split=1 --property reach").exits(1).says("word → held := contended");
    sandbox.run("check semaphore.mutex --property starvation-freedom").exits(1).says("signal(S), wakes P");
    sandbox.run("check server.mutex -n 2 --registers atomic --property starvation-freedom").exits(1).says("server\n");
    sandbox.run("check two-at-once.mutex --set racy=1 --property mutex").exits(1).says("whose capacity is 2");
    sandbox.run("check readers-writer.mutex --set careless=1 --property mutex").exits(1).says("P0 is no reader");
}

#[test]
fn a_violation_names_its_processes() {
    let sandbox = Sandbox::new();
    let arguments = "burns-lamport --registers atomic --property starvation-freedom";
    sandbox.run(&format!("check {arguments}")).exits(1).says("violated (P1, P2)");
    for search in ["explicit", "symbolic"] {
        let json = sandbox.check(&format!("{arguments} --search {search}")).json();
        assert_eq!(json["results"][0]["violated_for"], serde_json::json!([1, 2]));
    }
}

#[test]
fn a_lock_that_always_gives_up_says_that_nobody_enters() {
    let sandbox = Sandbox::new();
    sandbox.write("shy.mutex", "shared a: bool\nlock { a := a; abort }\nunlock {}");
    sandbox.run("check shy.mutex -n 2 --registers atomic").exits(0).says("Nobody ever enters");
}

#[test]
fn every_new_word_is_still_free_as_a_name() {
    let sandbox = Sandbox::new();
    sandbox.write("words.mutex", std::fs::read(in_repository("tests/locks/new-words.mutex")).unwrap());
    let expected = sandbox.check("peterson --property all --registers safe,instant").answers();
    assert_eq!(sandbox.check("words.mutex --property all --registers safe,instant").answers(), expected);
}
