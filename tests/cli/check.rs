//! `check`: its answers, its JSON and its exit codes.

use serde_json::json;

use crate::support::{Sandbox, catalogue_text};

#[test]
fn a_result_has_the_documented_fields() {
    let output = Sandbox::new().check("bar-david --registers atomic --property bypass").exits(0).json();
    let expected = json!({"algorithm": "bar-david", "processes": 3, "registers": "atomic", "property": "bypass",
        "engine": "builtin", "verdict": "holds", "bound": 5, "per_process": [5, 5, 5]});
    assert_eq!(output["version"], 1);
    expected.as_object().unwrap().iter().for_each(|(field, value)| assert_eq!(&output["results"][0][field], value));
    assert!(output["results"][0]["states"].as_u64().unwrap() > 100 && output["results"][0]["seconds"].is_f64());
}

#[test]
fn options_change_the_answers_as_they_should() {
    for (arguments, code, answers) in [
        ("peterson --property mutex", 1, "violated violated holds"),
        ("peterson --property mutex --registers safe --register turn=atomic", 0, "holds"),
        ("peterson --property mutex --registers atomic --register flag[0]=safe", 0, "holds"),
        ("dekker --registers atomic", 1, "holds holds holds holds unbounded"),
        ("bar-david --registers atomic --property bypass --bounds 3..6", 1, "violated violated holds holds"),
        ("bar-david --registers safe --property intermittent-bypass", 1, "unbounded unbounded 7 7"),
        ("bar-david --registers atomic --set inner=dekker --property mutex,bypass", 0, "holds 1"),
        (
            "peterson --registers atomic --property starvation-freedom --fairness weak,just-s,just-i",
            1,
            "holds holds violated",
        ),
        ("anderson --registers atomic --doorway 16,18,22", 1, "unbounded 2 1"),
        ("anderson --registers atomic --doorway 26", 2, "doorway"),
        ("dekker --property overtaking", 2, "time"),
        ("tournament --set fair=1 --wait block --property bypass --search symbolic", 0, "4"),
    ] {
        assert_eq!(Sandbox::new().check(arguments).exits(code).answers(), answers, "{arguments}");
    }
}

#[test]
fn a_users_lock_can_be_wrapped() {
    let sandbox = Sandbox::new();
    sandbox.write("none.mutex", "lock {}\nunlock {}");
    sandbox.write("mine.mutex", catalogue_text("knuth"));
    let wrapped =
        sandbox.check("bar-david -n 2 --registers atomic --set inner=./mine.mutex,./none.mutex --property mutex");
    assert_eq!(wrapped.exits(1).answers(), "holds violated");
}

#[test]
fn a_violation_is_shown_the_same_way_on_any_number_of_threads() {
    let shown =
        |threads| Sandbox::new().run(&format!("check szymanski-flag --registers regular --threads {threads}")).exits(1);
    let first = shown(1).says("can both enter the critical section").says("<- ").stdout;
    assert_eq!(first, shown(2).stdout);
    assert_eq!(first, shown(5).stdout);
}

#[test]
fn a_value_out_of_range_is_an_error_with_its_line_and_a_run() {
    let sandbox = Sandbox::new();
    sandbox.write("ticket.mutex", "shared next: 0..2\nlock {\n  next := next + 1\n}\nunlock {}");
    for search in ["explicit", "lazy", "symbolic"] {
        let ran = sandbox.run(&format!("check ticket.mutex --search {search}")).exits(2);
        ran.says("the value 3 is outside the range 0..2 of `next`")
            .says("ticket.mutex:3:3")
            .says("A run that leads there");
    }
}

#[test]
fn a_search_that_meets_a_limit_gives_unknown() {
    for search in ["explicit", "lazy", "symbolic", "auto"] {
        for (limit, reason) in
            [("--timeout 100ms", "timed out after 100ms"), ("--memory 12M", "memory limit of 12 MiB")]
        {
            let ran = Sandbox::new().check(&format!(
                "bar-david -n 7 --registers safe --property mutex,reach,starvation-freedom --search {search} {limit}"
            ));
            assert_eq!(ran.exits(3).says(reason).answers(), "unknown unknown unknown");
        }
    }
}

#[test]
fn an_intermittent_bound_above_the_limit_is_unknown() {
    let ran = Sandbox::new()
        .check("bar-david --registers safe --property intermittent-bypass --interrupts 3 --bound-limit 6");
    assert_eq!(ran.exits(3).says("above 6").answers(), "unknown");
}

#[test]
fn bad_usage_says_how_to_mend_it() {
    for (arguments, advice) in [
        ("check petersen", "did you mean `peterson`?"),
        ("check dekker --property mutx", "did you mean `mutex`?"),
        ("check dekker -n 3", "try `-n 2`"),
        ("check dekker --register trun=safe", "did you mean `turn`?"),
        ("check tournament --set fiar=1", "did you mean `fair`?"),
        ("check dekker --wait block --registers safe", "use `--registers instant`"),
        ("check chen-huang --registers atomic", "needs an `instant` register"),
        ("check dekker --registers instant --fairness just-a", "use safe, regular or atomic"),
        ("check missing.mutex", "cannot read `missing.mutex`"),
        ("reproduce bypas", "did you mean `bypass`?"),
    ] {
        Sandbox::new().run(arguments).exits(2).says(advice);
    }
}

#[test]
fn likely_slips_get_a_warning_and_still_a_verdict() {
    let sandbox = Sandbox::new();
    let text = "shared a: 0..2\nshared b: bool\nshared c: bool\nlock {\n  await a == 0 or a == 1\n  await not b\n  goto out\n  a := 2\n  out: c := true\n}\nunlock { a := 1 }";
    sandbox.write("slips.mutex", text);
    let ran = sandbox.check("slips.mutex -n 2 --registers safe --property mutex").exits(1);
    let ran =
        ran.says("`b` is never written").says("`c` is never read").says("slips.mutex:8:3").says("`a` is read twice");
    assert_eq!(ran.stderr.matches("warning:").count(), 4);
    assert!(!sandbox.check("slips.mutex -n 2 --registers atomic").stderr.contains("read twice"));
    sandbox.check("peterson --registers flicker").says("writes to `turn` can overlap");
}

#[test]
fn a_closed_pipe_or_a_full_device_is_no_panic() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.doorway("check peterson --format html").spawn().unwrap();
    drop((child.stdout.take(), child.stderr.take()));
    assert_eq!(child.wait().unwrap().code(), Some(1));
    sandbox.shell("trap '' XFSZ; ulimit -f 0; doorway list >out.txt").exits(2).says("cannot write the output");
}

#[test]
fn help_completions_and_the_manual_cover_the_commands() {
    let sandbox = Sandbox::new();
    sandbox.run("--help").exits(0).says("Examples:").says("Exit codes:");
    sandbox.run("check --help").exits(0).says("doorway check peterson").says("[default: builtin]");
    sandbox.run("crosscheck --help").exits(0).says("[default: all]").says("[default: 30s]");
    sandbox.run("completions bash").exits(0).says("--fairness");
    sandbox.run("man").exits(0).says(".TH doorway").says("DOORWAY CHECK");
    assert_eq!(sandbox.run("list --format json").json()["algorithms"][0]["name"], "anderson");
    assert_eq!(sandbox.run("show Dekker").stdout, catalogue_text("dekker"));
}
