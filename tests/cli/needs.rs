//! Store buffers and `doorway needs`. The known answers come from an independent checker.

use serde_json::{Value, json};

use crate::support::{Sandbox, catalogue_text, in_repository};

fn needs(sandbox: &Sandbox, arguments: &str) -> Value {
    sandbox.run(&format!("needs {arguments} --format json")).exits(0).json()["results"][0].clone()
}

fn with_case(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let text = std::fs::read(in_repository(&format!("tests/locks/wrong-answers/{name}.mutex"))).unwrap();
    sandbox.write("case.mutex", text);
    sandbox
}

fn fenced_peterson() -> String {
    catalogue_text("peterson").replace("turn := i", "turn := i; fence")
}

#[test]
fn the_known_answers_match() {
    let (all, two) = (json!(["mutex", "deadlock-freedom", "starvation-freedom"]), json!(["mutex", "deadlock-freedom"]));
    for (arguments, kept, lines, registers) in [
        ("peterson", &all, vec![13], json!({"flag": "safe", "turn": "atomic"})),
        ("dekker", &all, vec![12, 17], json!({"flag": "atomic", "turn": "regular"})),
        ("dekker --property mutex", &json!(["mutex"]), vec![12, 17], json!({"flag": "safe", "turn": "safe"})),
        ("burns-lamport -n 2", &two, vec![9], json!({"X": "safe"})),
        ("dijkstra -n 2", &two, vec![16], json!({"b": "safe", "c": "regular", "k": "safe"})),
    ] {
        let found = needs(&Sandbox::new(), arguments);
        let fences: Vec<Value> = lines.iter().map(|line| json!({"line": line})).collect();
        assert_eq!(
            [&found["kept"], &found["fences"], &found["registers"]],
            [kept, &json!([fences]), &json!([registers])]
        );
        assert_eq!(found["complete"], true);
    }
}

#[test]
fn peterson_fails_on_x86_and_one_fence_mends_it() {
    let sandbox = Sandbox::new();
    sandbox
        .run("check peterson --registers tso --property mutex")
        .exits(1)
        .says("'s write of true is still in its buffer");
    let fenced = sandbox.run("needs peterson --with-fences 1").exits(0).stdout;
    assert_eq!(fenced, fenced_peterson());
    sandbox.write("fenced.mutex", &fenced);
    assert_eq!(
        sandbox.check("fenced.mutex --registers tso --property mutex,fifo,bypass,doorway-bypass").answers(),
        "holds holds 2 1"
    );
    let states = |lock: &str, size: u32| {
        sandbox.check(&format!("{lock} --buffer {size} --property reach")).json()["results"][0]["states"].clone()
    };
    assert_ne!(states("peterson", 2), states("peterson", 3));
    assert_eq!(states("fenced.mutex", 3), states("fenced.mutex", 9), "a round has three writes and a fence");
    assert_eq!(sandbox.run("needs fenced.mutex --with-fences 1").stdout, fenced);
}

#[test]
fn a_fence_does_nothing_on_other_registers() {
    let sandbox = Sandbox::new();
    sandbox.write("fenced.mutex", fenced_peterson());
    assert_eq!(
        sandbox.check("fenced.mutex --property all").answers(),
        sandbox.check("peterson --property all").answers()
    );
}

#[test]
fn a_loop_that_overflows_every_buffer_gets_an_exact_answer() {
    let sandbox = Sandbox::new();
    sandbox.write("fenced.mutex", sandbox.run("needs dijkstra -n 2 --with-fences 1").stdout);
    assert_eq!(
        sandbox.check("fenced.mutex -n 2 --registers tso --property mutex,reach,deadlock-freedom").answers(),
        "holds holds holds"
    );
}

#[test]
fn a_violation_that_needs_a_long_buffer_is_never_called_holds() {
    let sandbox = Sandbox::new();
    let lock = "processes 2\nshared flag[0..1], pad[0..1]: bool\n\
        lock { flag[i] := true; for k in 1..9 { pad[i] := true }; await not flag[1 - i] }\nunlock { flag[i] := false; fence }";
    sandbox.write("long.mutex", lock);
    let open = &sandbox.check("long.mutex --registers tso --property mutex").exits(3).json()["results"][0];
    assert_eq!(open["up_to"], 6);
    assert_eq!(sandbox.check("long.mutex --buffer 9,10 --property mutex").answers(), "holds violated");
    sandbox.run("needs long.mutex --property mutex").exits(3).says("may be incomplete");
}

#[test]
fn what_has_no_meaning_with_store_buffers_is_refused() {
    let sandbox = Sandbox::new();
    for options in [
        "--fairness just-s",
        "--wait block",
        "--timed",
        "--property overtaking",
        "--property intermittent-bypass",
        "--register turn=atomic",
    ] {
        sandbox.run(&format!("check peterson --registers tso {options}")).exits(2).says("tso");
    }
    sandbox.run("check peterson --registers atomic --buffer 2").exits(2).says("only `tso` has store buffers");
    assert!(!sandbox.check("peterson --registers tso --property all").exits(1).stdout.contains("intermittent"));
    sandbox.run("needs peterson --property reach").exits(2).says("taking runs away");
}

#[test]
fn own_fences_are_judged() {
    let sandbox = Sandbox::new();
    sandbox.write("two.mutex", fenced_peterson().replace("flag[i] := false", "flag[i] := false; fence"));
    let found = needs(&sandbox, "two.mutex");
    assert_eq!([&found["fences"], &found["unneeded_fences"]], [&json!([[{"line": 13}]]), &json!([{"line": 19}])]);
    sandbox.write("wrong.mutex", catalogue_text("peterson").replace("flag[i] := false", "flag[i] := false; fence"));
    sandbox.run("needs wrong.mutex").exits(0).says("They are not enough").says("needs the fence on line 19");
}

#[test]
fn lines_of_a_used_lock_say_so_and_updates_have_no_weakest_registers() {
    let sandbox = Sandbox::new();
    assert_eq!(needs(&sandbox, "bar-david -n 2 --property mutex")["fences"], json!([[{"in": "inner", "line": 9}]]));
    let found = needs(&sandbox, "swap-lock -n 2");
    assert_eq!(
        [&found["registers"], &found["fences"], &found["dropped"]],
        [&Value::Null, &json!([[]]), &json!(["starvation-freedom"])]
    );
}

#[test]
fn registers_that_no_update_touches_are_weakened() {
    let sandbox = Sandbox::new();
    let choices = needs(&sandbox, "mcs -n 2")["registers"].clone();
    assert_eq!([&choices[0]["tail"], &choices[0]["locked"]], ["instant", "safe"]);
    let overrides = choices[0].as_object().unwrap().iter().map(|(name, model)| format!("--register {name}={model} "));
    let options = overrides.collect::<String>().replace('"', "");
    sandbox.check(&format!("mcs -n 2 {options} --property mutex,starvation-freedom")).exits(0);
}

#[test]
fn a_fence_can_be_needed_before_a_request() {
    let sandbox = with_case("empty-doorway-fence");
    assert_eq!(needs(&sandbox, "case.mutex --property doorway-bypass --bound 1")["fences"], json!([[{"line": 6}]]));
}

#[test]
fn a_fence_is_outside_the_label_of_its_write() {
    let sandbox = with_case("labelled-fence");
    let asked = "case.mutex --property mutex,invariants";
    assert_eq!(needs(&sandbox, asked)["fences"], json!([]));
    sandbox.run(&format!("needs {asked}")).exits(0).says("No set of fences is enough");
    let refused = sandbox.run(&format!("needs {asked} --with-fences 1")).exits(2).says("no set of fences lets");
    assert_eq!(refused.stdout, "");
}

#[test]
fn own_fences_that_break_an_invariant_are_not_printed() {
    let sandbox = Sandbox::new();
    let lock = "processes 2\nshared x[0..1]: bool\nlock { set: x[i] := true; fence }\nunlock {}\n\
        invariant not at(0, lock) or at(0, set)";
    sandbox.write("own.mutex", lock);
    let found = needs(&sandbox, "own.mutex --property invariants");
    assert_eq!([&found["fences"], &found["sets_without_own_fences"]], [&json!([[]]), &json!([0])]);
    let printed = sandbox.run("needs own.mutex --property invariants --with-fences 1").exits(0).says("now `skip`");
    sandbox.write("printed.mutex", printed.stdout);
    assert_eq!(sandbox.check("own.mutex printed.mutex --buffer 2 --property invariants").answers(), "violated holds");
}

#[test]
fn a_search_that_ran_out_of_time_does_not_say_that_there_is_no_set() {
    let ran = Sandbox::new().run("needs filter -n 6 --timeout 0s --with-fences 1").exits(3).says("timed out after 0s");
    assert!(ran.stdout.is_empty() && !ran.stderr.contains("0 set"), "{ran:?}");
}

#[test]
fn too_many_processes_for_store_buffers_leave_only_the_fences_open() {
    let sandbox = Sandbox::new();
    sandbox.write("token.mutex", "shared turn: 0..n-1\nlock { if i > 0 { abort }; turn := 0 }\nunlock {}");
    let found = &sandbox.run("needs token.mutex -n 17 --property mutex --format json").exits(3).json()["results"][0];
    assert_eq!([&found["registers"], &found["fences"]], [&json!([{"turn": "safe"}]), &json!([])]);
    assert!(found["reasons"][0].as_str().unwrap().contains("limit of 16 with store buffers"));
}

#[test]
fn a_range_of_bounds_takes_one_analysis_and_two_rows() {
    let sandbox = Sandbox::new();
    let asked = "peterson --property bypass --bound 0..100000 --memory 100M";
    let table =
        sandbox.run(&format!("needs {asked}")).exits(0).says("bypass ≤ 2..100000   kept").says("bypass ≤ 0..1 ");
    assert!(table.stdout.lines().count() < 30);
    let found = needs(&sandbox, "peterson --property bypass --bound 1..3");
    assert_eq!([&found["kept"], &found["dropped"]], [&json!(["bypass ≤ 2", "bypass ≤ 3"]), &json!(["bypass ≤ 1"])]);
}

#[test]
fn each_step_down_has_its_run_and_every_format_has_the_answer() {
    let sandbox = Sandbox::new();
    let ran = sandbox.run("needs peterson --runs all").exits(0);
    ran.says("with `turn` only regular: mutex: violated").says("without the fence after line 13: mutex: violated");
    for format in ["csv", "markdown", "latex", "html"] {
        sandbox.run(&format!("needs peterson --format {format}")).exits(0).says("turn atomic").says("13");
    }
}

#[test]
fn the_page_on_the_catalogue_is_current_for_two_processes() {
    let page = std::fs::read_to_string(in_repository("docs/needs.md")).unwrap();
    let table = Sandbox::new().run("needs --catalogue -n 2 --format markdown").stdout;
    let rows: Vec<&str> = table.lines().filter(|line| line.starts_with('|')).collect();
    assert!(rows.len() > 40);
    for row in rows {
        assert!(page.lines().any(|line| line == row), "run `just needs`: {row}");
    }
}

/// `needs` is complete only if `mutex` was decided with each minimal set, so this asks about the rest.
#[test]
fn mutex_is_exact_for_every_lock_as_written() {
    let sandbox = Sandbox::new();
    let names = std::fs::read_dir(in_repository("algorithms")).unwrap().map(|entry| entry.unwrap().path());
    for name in names.map(|path| path.file_stem().unwrap().to_str().unwrap().to_owned()) {
        let ran = sandbox.check(&format!("{name} -n 2 --registers tso --property mutex"));
        let is_refused = ["not defined for 2 processes", "has no `lock`"].iter().any(|why| ran.stderr.contains(why));
        let is_exempt = is_refused || catalogue_text(&name).contains(": nat");
        // Two processes inside at once can drive a register out of its range, which is an exact answer too.
        let overflows = ran.stdout.contains("is outside the range");
        assert!(is_exempt || overflows || matches!(ran.code, Some(0 | 1)), "{name}: {ran:?}");
    }
}

#[test]
fn code_after_a_large_constant_has_places_for_fences() {
    assert_eq!(needs(&with_case("big-constant-fences"), "case.mutex")["fences"], json!([[{"line": 8}]]));
}
