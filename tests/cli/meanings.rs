//! Inputs on which a plausible reading, or a plausible reduction, gives a wrong "holds".

use crate::support::{Sandbox, in_repository};

pub fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    for entry in std::fs::read_dir(in_repository("tests/locks/wrong-answers")).unwrap().map(Result::unwrap) {
        sandbox.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    sandbox
}

#[test]
fn each_meaning_gives_the_right_answer() {
    let sandbox = sandbox();
    let petersons = "two-petersons.mutex --registers safe --property mutex";
    for (arguments, expected) in [
        ("merged-await.mutex --wait block --fairness none --property deadlock-freedom", "violated"),
        ("merged-await.mutex --wait block --fairness none --property deadlock-freedom --search symbolic", "violated"),
        ("merged-await.mutex --wait block --fairness none,weak --property deadlock-freedom", "violated violated"),
        ("swap-lock -n 2 --wait block --property fifo,bypass", "violated unbounded"),
        ("first-await.mutex --wait block --property fifo,bypass", "violated 1"),
        (&format!("{petersons} --register turn=atomic --register b.turn=safe"), "violated"),
        (&format!("{petersons} --register b.turn=safe --register turn=atomic"), "violated"),
        (&format!("{petersons} --register turn=safe --register b.turn=atomic"), "holds"),
        ("unreached-doorway.mutex --doorway 7 --property fifo,doorway-bypass", "doorway doorway"),
        ("no-access.mutex --registers atomic --property fifo", "violated"),
        ("line-separator.mutex --registers atomic --property mutex", "violated"),
        ("helper-cut-off.mutex --registers atomic --property mutex", "violated"),
        ("helper-empty-lock.mutex --registers instant --property mutex", "violated"),
        ("helper-empty-lock.mutex --registers instant --property mutex --values-up-to 3", "violated"),
        ("counting-spin.mutex --property overtaking", "time"),
        ("missed-marker.mutex --registers atomic --property fifo,doorway-bypass", "violated unbounded"),
        ("step-before-cut-off.mutex --property invariants --values-up-to 5", "violated"),
        ("many-registers.mutex -n 2 --property mutex --search symbolic", "holds"),
    ] {
        assert_eq!(sandbox.check(arguments).answers(), expected, "{arguments}");
    }
}

#[test]
fn two_overrides_that_are_equally_specific_must_agree() {
    let arguments = "check peterson --register TURN=safe --register Turn=atomic";
    Sandbox::new().run(arguments).exits(2).says("give `turn` two different models");
}

#[test]
fn every_line_end_finishes_a_comment() {
    let sandbox = sandbox();
    let text = sandbox.read("line-separator.mutex");
    for end in ["\u{b}", "\u{c}", "\u{85}", "\u{2029}", "\r"] {
        sandbox.write("one.mutex", text.replace('\u{2028}', end));
        sandbox.write("all.mutex", text.replace(['\u{2028}', '\n'], end));
        assert_eq!(
            sandbox.check("one.mutex all.mutex --registers atomic --property mutex").answers(),
            "violated violated"
        );
    }
}

#[test]
fn assertions_and_invariants_are_checked_by_default() {
    let ran = sandbox().check("unchecked-assertion.mutex --registers atomic").exits(1);
    assert_eq!(ran.answers(), "holds holds holds holds 2 violated");
    assert_eq!(ran.json()["results"][5]["property"], "invariants");
}

#[test]
fn an_error_in_an_interrupting_condition_is_an_error() {
    let arguments =
        "check failing-condition.mutex --registers safe --property intermittent-bypass --interrupting declared";
    sandbox().run(arguments).exits(2).says("failing-condition.mutex:10:28").says("there is no `flag[7]`");
}

#[test]
fn the_invariants_of_a_used_lock_get_a_warning() {
    let ran =
        sandbox().run("check bar-david --set inner=./unchecked-assertion.mutex --registers atomic --property mutex");
    ran.exits(0).says("the invariants of a used lock do not carry over").says("unchecked-assertion.mutex:6");
}

#[test]
fn an_answer_that_is_easily_misread_has_a_note() {
    let sandbox = Sandbox::new();
    for (arguments, code, note) in [
        ("await-false --property mutex", 0, "Nobody ever enters"),
        ("await-false --property bypass --search symbolic", 0, "Nobody ever enters"),
        ("peterson --property invariants", 0, "no invariant or assertion to check"),
        ("anderson --property bypass", 1, "`doorway-bypass`"),
    ] {
        sandbox.run(&format!("check {arguments} --registers atomic")).exits(code).says(note);
        let json = sandbox.check(&format!("{arguments} --registers atomic")).json();
        assert!(json["results"][0]["notes"][0].as_str().unwrap().contains(note), "{json}");
    }
    assert!(!sandbox.check("dekker --registers atomic").stdout.contains("notes"));
}

#[test]
fn the_limits_hold_within_one_step_and_one_invariant() {
    let sandbox = sandbox();
    let choices = "many-choices.mutex --registers atomic --property mutex --timeout 60s --memory 100M";
    assert_eq!(sandbox.check(choices).answers(), "violated");
    sandbox
        .check("slow-invariant.mutex -n 6 --registers atomic --property invariants --timeout 1s")
        .exits(3)
        .says("timed out");
}

#[test]
fn the_run_to_an_error_obeys_runs_and_is_shortened() {
    let lines = |runs: &str| {
        let ran =
            sandbox().run(&format!("check long-overflow.mutex --registers atomic --property mutex --runs {runs}"));
        ran.exits(2).says("the value 256 is outside").stderr.lines().count()
    };
    let [none, first, all] = ["none", "first", "all"].map(lines);
    assert!(none < 12 && (30..60).contains(&first) && all > 1000, "{none} {first} {all}");
}

#[test]
fn a_loop_ends_on_the_line_that_leads_to_its_start() {
    let json = Sandbox::new().check("dekker --registers safe --property starvation-freedom --fairness just-s").json();
    let run = &json["results"][0]["run"];
    let steps = run["steps"].as_array().unwrap();
    let twice = steps.iter().chain(&steps[run["loops"][0]["start"].as_u64().unwrap() as usize..]);
    for process in 0..2 {
        let own = twice.clone().filter(|step| step["process"] == process);
        let lines: Vec<u64> = own.filter_map(|step| step["line"].as_u64()).collect();
        assert!(lines.windows(2).all(|pair| pair[0] != 16 || [16, 17].contains(&pair[1])), "{lines:?}");
    }
}

#[test]
fn the_size_of_counters_hides_nothing() {
    let sandbox = sandbox();
    sandbox
        .run("check big-constant-swap.mutex --registers regular --property mutex")
        .exits(2)
        .says("read-modify-write");
    let helped = sandbox.read("helper-cut-off.mutex");
    sandbox.write("local.mutex", helped.replace("x := 4", "local c: nat = 9; x := c"));
    sandbox.write("large.mutex", helped.replace("x := 4", "x := 40"));
    assert_eq!(
        sandbox.check("local.mutex large.mutex --registers atomic --property mutex").answers(),
        "violated violated"
    );
    sandbox.run("check local.mutex --values-up-to 8").exits(2).says("from 9, the largest initial value");
    sandbox.write("late.mutex", sandbox.read("counting-spin.mutex").replace("+= 1 }", "+= 1 }; doorway"));
    assert_eq!(sandbox.check("late.mutex --property fifo").answers(), "doorway");
}

#[test]
fn a_write_that_is_cut_off_can_be_held_off_like_any_other() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "held.mutex",
        "processes 2\nshared c: nat\nlock { if i == 0 { c := 9 } else { await c > 0 } }\nunlock { }",
    );
    let asked = "held.mutex --registers regular --values-up-to 3 --property starvation-freedom --fairness weak,just-i";
    let results = &sandbox.check(asked).json()["results"];
    assert_eq!([&results[0]["violated_for"], &results[1]["violated_for"]].map(ToString::to_string), ["[1]", "[0,1]"]);
}

#[test]
fn an_error_comes_with_the_violation_that_needs_none() {
    let sandbox = sandbox();
    for search in ["auto", "explicit", "lazy", "symbolic"] {
        let arguments = format!("error-after-violation.mutex --property mutex --search {search}");
        let ran = sandbox.run(&format!("check {arguments}")).exits(2).says("outside the range");
        ran.says("`mutex` is violated on a run without one").says("P0 and P1 can both enter");
        assert_eq!(sandbox.check(&arguments).json()["results"][0]["violation"]["inside"].to_string(), "[0,1]");
    }
    sandbox.write("exclusive.mutex", sandbox.read("error-after-violation.mutex").replace("+= 2", "+= 4"));
    assert!(!sandbox.run("check exclusive.mutex --property mutex").exits(2).stderr.contains("violated"));
    // Its semaphore `delay` keeps growing, which is no error.
    assert_eq!(sandbox.check("slow-error.mutex --set second=1 --property mutex").answers(), "violated");
}

#[test]
fn a_lock_that_passes_for_a_poor_reason_gets_a_note() {
    let sandbox = sandbox();
    sandbox.write(
        "unused.mutex",
        "capacity 2\nshared held: bool\nlock { await not swap(held, true) }\nunlock { held := false }",
    );
    for (arguments, note) in [
        ("room-for-all.mutex --property mutex", "The capacity is never less than n"),
        ("readers-never-share.mutex --property mutex", "Every process that enters is a reader"),
        ("readers-never-share.mutex --property mutex", "No two readers are ever inside together"),
        ("unused.mutex --property mutex", "The capacity of 2 is never used"),
        ("one-enters.mutex --property mutex", "P1 and P2 never enter"),
        ("never-released.mutex --property starvation-freedom", "After some point every try aborts, for ever"),
    ] {
        for search in ["auto", "lazy", "symbolic"] {
            sandbox.run(&format!("check {arguments} --search {search}")).exits(0).says(note);
        }
    }
    sandbox.write("released.mutex", sandbox.read("never-released.mutex").replace("skip", "held := false"));
    sandbox.write("shared.mutex", "lock { reader }\nunlock { }");
    for arguments in
        ["released.mutex --property mutex,reach,starvation-freedom", "room-for-all.mutex -n 4 --property reach"]
    {
        assert!(!sandbox.check(arguments).exits(0).stdout.contains("notes"), "{arguments}");
    }
    assert!(!sandbox.check("shared.mutex --property mutex").stdout.contains("No two readers"));
}
