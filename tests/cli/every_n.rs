//! `-n all`: what each verdict rests on, and that it works wherever `-n` does.

use serde_json::{Value, json};

use crate::support::{Sandbox, catalogue_text, in_repository};

/// Without it, the search for a violation would end after 10 seconds.
const PATIENT: &str = "--timeout 90s";

/// A ticket lock whose numbers go round. It is right, by a pigeonhole argument that views of two cannot make.
/// Its last array passes the limit on elements at n = 5, which ends the search without a clock.
const BEYOND_THE_PROOF: &str = "shared next: 0..n-1 = 0\nshared serving: 0..n-1 = 0\n\
    shared spare[1..(if n < 5 then 1 else 5000)]: bool = false\nlocal mine: 0..n-1\n\
    lock {\natomic { mine := next; next := (next + 1) % n }\nawait serving == mine\n}\n\
    unlock { serving := (mine + 1) % n }";

fn with_own_locks() -> Sandbox {
    let sandbox = Sandbox::new();
    for name in ["fails-at-five.mutex", "ticket.mutex"] {
        sandbox.write(name, std::fs::read(in_repository(&format!("tests/locks/every-n/{name}"))).unwrap());
    }
    sandbox.write("beyond.mutex", BEYOND_THE_PROOF);
    sandbox
}

/// Burns and Lynch's lock with one more declaration, and one more statement in `unlock`.
fn burns_lynch_with(declaration: &str, statement: &str) -> String {
    let text = catalogue_text("burns-lynch");
    text.replace("unlock {", &format!("{declaration}\nunlock {{\n{statement}\n"))
}

fn only_result(sandbox: &Sandbox, arguments: &str, exit: i32) -> Value {
    let mut results = sandbox.check(&format!("{arguments} -n all")).exits(exit).json()["results"].take();
    assert_eq!(results.as_array().unwrap().len(), 1);
    assert_eq!(results[0]["every_n"], true);
    results[0].take()
}

#[test]
fn a_violation_has_the_least_n_and_the_run_of_that_n() {
    let sandbox = with_own_locks();
    for (lock, least) in [
        ("szymanski-flag-bits", 3),
        ("szymanski-three-bit", 3),
        ("szymanski-three-bit-reordered", 3),
        ("bakery --set choosing=0", 2),
        ("fails-at-five.mutex", 5),
    ] {
        let asked = format!("{lock} --registers atomic --property mutex {PATIENT}");
        let result = only_result(&sandbox, &asked, 1);
        assert_eq!((&result["verdict"], &result["processes"]), (&json!("violated"), &json!(least)), "{lock}");
        assert_eq!(result["run"]["processes"], least);
        assert_eq!(result["run"]["inside"].as_array().unwrap().len(), 2);
        assert_eq!([result.get("partial"), result.get("proof"), result.get("notes")], [None; 3], "{lock}");
        let smaller: Vec<Value> = (2..least).map(|size| json!({"processes": size})).collect();
        assert_eq!(result.get("searched").map_or(&Vec::new(), |sizes| sizes.as_array().unwrap()), &smaller);
    }
}

#[test]
fn a_proof_says_what_it_kept_and_forgot() {
    let sandbox = with_own_locks();
    let result = only_result(&sandbox, "dijkstra --registers safe", 0);
    assert_eq!((&result["verdict"], &result["processes"]), (&json!("holds"), &json!(2)));
    let (proof, names) = (&result["proof"], |names: &Value| names.as_array().unwrap().clone());
    assert!(names(&proof["forgotten"]).contains(&json!("k")) && names(&proof["kept"]).contains(&json!("c")), "{proof}");
    assert!(proof["views"].as_u64() > Some(0) && result.get("processes_up_to").is_none());
    assert_eq!(result["searched"][0], json!({"processes": 2}));
    sandbox.run("check dijkstra -n all").exits(0).says("exclusive whatever").says("no violation with n = 2");
    assert_eq!(sandbox.check("bakery -n all").exits(0).answers(), "holds holds holds");
}

#[test]
fn a_counter_that_no_search_exhausts_does_not_stand_in_the_way_of_a_proof() {
    let sandbox = Sandbox::new();
    sandbox.write("counts.mutex", burns_lynch_with("shared rounds: nat", "rounds := rounds * 2 + 1"));
    sandbox.check("counts.mutex -n 2 --registers atomic --property mutex").exits(3);
    let result = only_result(&sandbox, "counts.mutex --registers atomic", 0);
    assert!(result["searched"][0]["values_up_to"].is_number(), "{result}");
}

#[test]
fn a_violation_says_if_a_smaller_n_was_not_searched_whole() {
    let sandbox = with_own_locks();
    let counting = "shared rounds: nat\nunlock { if i == 0 { rounds := rounds * 2 + 1 }\n";
    sandbox.write(
        "counts.mutex",
        sandbox.read("fails-at-five.mutex").replace("c < 3", "c < 1").replace("unlock {", counting),
    );
    let result = only_result(&sandbox, &format!("counts.mutex --registers atomic {PATIENT}"), 1);
    assert!(result["notes"].to_string().contains("n = 3 may not be the least"), "{}", result["notes"]);
}

#[test]
fn without_a_proof_it_says_how_far_it_searched() {
    let sandbox = with_own_locks();
    let result = only_result(&sandbox, &format!("beyond.mutex {PATIENT}"), 3);
    assert_eq!((&result["verdict"], &result["processes_up_to"]), (&json!("unknown"), &json!(4)));
    let reason = result["reason"].as_str().unwrap();
    assert!(reason.starts_with("no violation with n = 2..4, but the proof") && reason.contains("n = 5"), "{reason}");
    sandbox.run(&format!("check beyond.mutex -n all {PATIENT}")).says("unknown (n > 4)");
}

#[test]
fn a_least_n_that_was_not_searched_to_its_end_gives_no_verdict() {
    for (limit, reason) in [("--timeout 0s", "timed out after 0s"), ("--memory 1K", "needs more than the memory")] {
        let result = only_result(&Sandbox::new(), &format!("burns-lynch --registers safe {limit}"), 3);
        assert!(result["reason"].as_str().unwrap().starts_with(reason), "{result}");
        assert_eq!([result.get("processes_up_to"), result.get("searched"), result.get("proof")], [None; 3]);
    }
}

#[test]
fn an_error_at_a_larger_n_is_reported_with_that_n() {
    let sandbox = Sandbox::new();
    for (declaration, statement, size) in [
        ("shared last: 0..1 = 0", "last := i", 3),
        ("shared last: 0..3 = 0", "last := i", 5),
        ("const share = 6 / (3 - n)", "skip", 3),
    ] {
        sandbox.write("wrong.mutex", burns_lynch_with(declaration, statement));
        let result = only_result(&sandbox, &format!("wrong.mutex --registers atomic {PATIENT}"), 2);
        assert_eq!((&result["refused"], &result["processes"]), (&json!("fault"), &json!(size)), "{declaration}");
        let ran = sandbox.run("check wrong.mutex -n all --registers atomic").says(&format!("(with n = {size})"));
        assert_eq!(ran.stderr.contains(&format!("leads there (wrong, n = {size}, atomic)")), statement != "skip");
    }
}

#[test]
fn an_error_past_the_searched_sizes_leaves_a_note() {
    let sandbox = Sandbox::new();
    sandbox.write("late.mutex", burns_lynch_with("shared last: 0..19 = 0", "last := i"));
    let result = only_result(&sandbox, "late.mutex --registers atomic", 0);
    assert!(result["proof"]["possible_error"].as_str().unwrap().starts_with("late.mutex:"), "{result}");
    assert!(result["notes"].to_string().contains("does not exclude one at late.mutex:"), "{result}");
}

#[test]
fn a_lock_for_a_few_sizes_gets_their_verdict() {
    let sandbox = with_own_locks();
    assert_eq!(sandbox.check("peterson -n all").exits(1).answers(), "violated violated holds");
    sandbox.run("check peterson -n all --registers atomic").exits(0).says("allows only n = 2,");
    let text = sandbox.read("fails-at-five.mutex");
    for (range, exit, processes) in [("2..4", 0, 2), ("3..4", 0, 3), ("2..5", 1, 5), ("6..", 1, 6)] {
        sandbox.write("few.mutex", text.replace("processes 2..", &format!("processes {range}")));
        let result = only_result(&sandbox, &format!("few.mutex --registers atomic {PATIENT}"), exit);
        assert_eq!(result["processes"], processes, "{range}");
    }
    sandbox.write("user.mutex", "use inner = \"peterson\"\nlock { inner.lock }\nunlock { inner.unlock }");
    assert_eq!(only_result(&sandbox, "user.mutex --registers atomic", 0)["searched"], json!([{"processes": 2}]));
}

#[test]
fn what_the_proof_does_not_cover_is_refused() {
    let sandbox = Sandbox::new();
    for (options, named) in [
        ("--property mutex,bypass", "`bypass`"),
        ("--property all", "`--property all`"),
        ("--registers safe,tso", "`tso`"),
        ("--registers flicker", "`flicker`"),
        ("--register k=flicker", "`flicker`"),
        ("--buffer 2", "`--buffer`"),
        ("--values-up-to 5", "`--values-up-to`"),
        ("--timed", "`--timed`"),
        ("--wait block", "`--wait block`"),
        ("--doorway all", "`--doorway`"),
        ("--bound 3", "`--bounds`"),
    ] {
        sandbox.run(&format!("check dijkstra -n 2,all {options}")).exits(2).says(&format!("does not go with {named}"));
    }
    for command in ["needs dijkstra", "needs --catalogue"] {
        sandbox.run(&format!("{command} -n all")).exits(2).says("`needs` does not go with `-n all`");
    }
    sandbox.run("crosscheck --engine builtin,z3").exits(2).says("z3 takes no part");
}

#[test]
fn a_tool_for_one_model_never_answers_for_the_least_n() {
    for engine in ["mcrl2", "tlc"] {
        let result =
            only_result(&Sandbox::new(), &format!("szymanski-flag-bits --registers atomic --engine {engine}"), 3);
        assert!(result["reason"].as_str().unwrap().ends_with("for `-n all`"), "{result}");
    }
}

#[test]
fn every_format_tells_all_from_a_number() {
    let sandbox = Sandbox::new();
    let asked = "check szymanski-flag-bits burns-lynch -n 2,ALL --registers atomic --property mutex";
    for format in ["table", "markdown", "latex", "tabular", "html"] {
        let text = sandbox.run(&format!("{asked} --format {format}")).exits(1).stdout;
        assert!(text.contains("violated (n = 3)"), "{text}");
        assert!(format == "tabular" || text.contains("n = all") && text.contains("Proved for every n"), "{text}");
    }
    sandbox.run(asked).says("szymanski-flag-bits, n = 3, atomic: mutex: violated");
    let text = sandbox.run(&format!("{asked} --format csv")).stdout;
    let mut table = csv::Reader::from_reader(text.as_bytes());
    let rows: Vec<std::collections::BTreeMap<String, String>> = table.deserialize().map(Result::unwrap).collect();
    let column = |name: &str| rows.iter().map(|row| row[name].as_str()).collect::<Vec<_>>();
    assert_eq!(column("processes"), ["2", "3", "2", "2"]);
    assert_eq!(column("every_n"), ["", "true", "", "true"]);
    assert_eq!(column("verdict"), ["holds", "violated", "holds", "holds"]);
    assert!(!column("proof.kept")[3].is_empty());
    assert!(!sandbox.check("burns-lynch -n 2 --property mutex").stdout.contains("every_n"));
}

const CHECKS: &str = "[[check]]\nlock = ['szymanski-flag-bits', 'burns-lynch', 'beyond.mutex']\n\
    registers = 'instant'\nproperty = 'mutex'\n";

#[test]
fn a_plan_stores_it_apart_from_the_least_n_and_resumes() {
    let sandbox = with_own_locks();
    let run = |options: &str| sandbox.run(&format!("batch plan.toml {PATIENT} {options}"));
    sandbox.write("plan.toml", format!("{CHECKS}n = 2"));
    assert_eq!(run("--format json").exits(0).answers(), "holds holds holds");
    sandbox.write("plan.toml", format!("{CHECKS}n = [2, 'all']"));
    let first = run("--format json").exits(3).says("3 stored, 3 to run");
    assert_eq!(first.answers(), "holds violated holds holds holds unknown");
    assert_eq!(run("--format json").says("6 stored, 0 to run").stdout, first.stdout);
    assert_eq!(run("--format json --slurm collect").stdout, first.stdout);
    sandbox.run("batch plan.toml --timeout 91s").says("5 stored, 1 to run");
    sandbox.write("before.json", &first.stdout);
    run("--compare before.json").exits(0).says("5 claims, 5 match");
    sandbox.write("before.json", first.stdout.replacen("\"processes\": 3", "\"processes\": 4", 1));
    run("--compare before.json").exits(1).says("1 mismatches");
}

#[test]
fn expected_values_are_matched_whichever_n_fails() {
    let sandbox = Sandbox::new();
    let claims = |values: &str| {
        let check =
            "lock = ['burns-lynch', 'szymanski-flag-bits'], n = '2,all', registers = 'atomic', property = 'mutex'";
        let place = "row = 'n = {n}'\ncolumn = 'mutex'";
        sandbox
            .write("claims.toml", format!("version = 1\n[[claim]]\ncheck = {{ {check} }}\n{place}\neach = {values}"));
    };
    claims("['holds', 'holds', 'holds', 'violated']");
    sandbox.run("reproduce claims.toml").exits(0).says("4 claims, 4 match").says("n = all").says("✗ (n = 3)");
    let ran = sandbox.run("generate --paper claims.toml --target smt,tla --out out").exits(0);
    assert_eq!(
        ran.stdout.lines().filter(|name| name.contains("n-all") || name.contains("n_all")).collect::<Vec<_>>(),
        ["out/claims/burns-lynch-n-all-atomic.smt2"]
    );
    sandbox.run("reproduce claims.toml --max-processes 3").exits(0).says("2 claims, 2 match");
    claims("['holds', 'holds', 'holds', 'holds']");
    sandbox.run("reproduce claims.toml").exits(1).says("3 match, 0 known differences, 1 mismatches");
}

#[test]
fn a_certificate_is_written_for_each_model_with_a_proof() {
    let sandbox = with_own_locks();
    let ran = sandbox.run("generate burns-lynch fails-at-five.mutex -n all --registers safe,atomic --out out");
    let ran = ran.exits(3).says("no certificate for fails-at-five, n = all, safe: mutex: the proof");
    assert_eq!(ran.stdout, "out/burns-lynch-n-all-atomic.smt2\nout/burns-lynch-n-all-safe.smt2\n");
    assert!(sandbox.read("out/burns-lynch-n-all-safe.smt2").contains("(check-sat"));
    sandbox.run("generate fails-at-five.mutex -n all --out none").exits(3);
    assert!(!sandbox.path("none").exists());

    let again = "generate burns-lynch -n all --registers safe --target smt --out out";
    sandbox.run(again).exits(0);
    sandbox.write("out/burns-lynch-n-all-safe.smt2", "mine");
    sandbox.run(again).exits(2);
    assert_eq!(sandbox.read("out/burns-lynch-n-all-safe.smt2"), "mine");
}

#[test]
fn a_target_must_suit_the_number_of_processes() {
    let sandbox = Sandbox::new();
    let generate = |options: &str| sandbox.run(&format!("generate burns-lynch --registers safe --out out {options}"));
    generate("--target smt").exits(2).says("needs `-n all`");
    generate("-n 2,all --target smt").exits(2).says("no model for a fixed number");
    generate("-n all --target tla").exits(2).says("`tla` needs a fixed number");
    generate("-n all --target mcrl2,smt").exits(2).says("`mcrl2` needs a fixed number");
    generate("-n 2").exits(2).says("--target");
    generate("").exits(2).says("--target");
    assert!(!sandbox.path("out").exists());
    generate("-n 2,all --target mcrl2,smt").exits(0).says("n2-safe.mcrl2").says("n-all-safe.smt2");
}

#[test]
fn an_artifact_has_a_certificate_or_else_the_ordinary_checks() {
    let sandbox = Sandbox::new();
    sandbox.write("src/mine.mutex", catalogue_text("burns-lynch"));
    let plan = "[[check]]\nlock = ['mine.mutex', 'szymanski-flag-bits', 'peterson']\nn = 'all'\nregisters = 'atomic'\n\
        [[check]]\nlock = 'bakery'\nset = 'choosing=0'\nn = 'all'\nregisters = 'atomic'";
    sandbox.write("src/plan.toml", plan);
    sandbox.run("batch src/plan.toml").exits(1);
    sandbox.run("artifact src/plan.toml --out out").exits(0).says(" 0 to run");
    let checks = sandbox.read("out/checks.tsv");
    for row in [
        " unsat\tsmt/plan/mine-n-all-atomic.smt2\t",
        "mcrl2\t3\tfalse\tmcrl2/plan/szymanski-flag-bits-n3-atomic.mcrl2\t",
        "tlc\t2\ttrue\ttla/plan/peterson_n2_atomic_mutex.tla\t",
        "mcrl2\t2\tfalse\tmcrl2/plan/bakery-choosing-0-n2-atomic-upto",
    ] {
        assert!(checks.contains(row), "no {row} in {checks}");
    }
    assert_eq!(sandbox.files("out/smt"), ["out/smt/plan/mine-n-all-atomic.smt2"]);
    assert!(!sandbox.read("out/smt/plan/mine-n-all-atomic.smt2").contains("src/"));
    assert!(sandbox.read("out/README.md").contains("sh rerun.sh --tool z3"));
    sandbox.shell("rm -r src && cd out && grep '^doorway reproduce' README.md | sh").exits(0).says("4 claims, 4 match");
    assert_eq!(sandbox.read("out/expected/plan.toml").matches("processes = \"all\"").count(), 4);
}
