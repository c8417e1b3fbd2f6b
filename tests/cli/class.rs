//! Many descriptions at once, as a lecturer marks them: one folder for each student, and one name for all files.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::{Ran, Sandbox, catalogue_text};

const ASKED: &str = "-n 2 --registers atomic --property mutex";
const OVERFLOWING: &str = "shared x: 0..1\nlock { x := x + 1 }\nunlock { }";

/// Ann's lock is right, Bob's lets two in, and Cat's does not parse.
fn class() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("ann/lock.mutex", catalogue_text("peterson"));
    sandbox.write("bob/lock.mutex", catalogue_text("hyman"));
    sandbox.write("cat/lock.mutex", "shared x: bool\nlock { x := }\nunlock { }");
    sandbox
}

fn mark(sandbox: &Sandbox, options: &str) -> Ran {
    sandbox.shell(&format!("doorway check */lock.mutex {ASKED} {options}"))
}

/// The `path` of each entry of a list in the JSON.
fn paths(ran: &Ran, list: &str) -> Vec<String> {
    let path = |entry: &Value| entry["path"].as_str().unwrap_or("none").to_owned();
    ran.json()[list].as_array().into_iter().flatten().map(path).collect()
}

#[test]
fn each_kind_of_error_leaves_the_others_to_be_checked() {
    let with_param = |text: &str| format!("param k = 1\n{text}");
    for (text, cause) in [
        (None, "cannot read"),
        (Some(with_param("lock {")), "cat/lock.mutex:2: "),
        (Some("lock { }\nunlock { }".to_owned()), "has no param `k`"),
        (Some(with_param("processes 3\nlock { }\nunlock { }")), "not defined for 2 processes"),
        (Some(with_param("shared x: bool\nlock { await not test_and_set(x) }\nunlock { x := false }")), "atomic"),
        (Some(with_param("thread alone { }")), "`mutex` is a property of locks"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("ann/lock.mutex", with_param(&catalogue_text("peterson")));
        sandbox.write("dan/lock.mutex", with_param(&catalogue_text("hyman")));
        text.iter().for_each(|text| sandbox.write("cat/lock.mutex", text));
        let ran = sandbox.check(&format!("ann/lock.mutex cat/lock.mutex dan/lock.mutex {ASKED} --set k=1,2")).exits(2);
        assert_eq!(ran.answers(), "holds holds violated violated");
        assert_eq!(paths(&ran, "errors"), ["cat/lock.mutex"; 2]);
        assert_eq!((&ran.json()["errors"][1]["set"]["k"], ran.stderr.matches("error: ").count()), (&"2".into(), 1));
        assert!(ran.json()["errors"][0]["reason"].as_str().unwrap().contains(cause), "{}", ran.stdout);
        assert!(ran.stderr.contains("cat/lock.mutex"), "{}", ran.stderr);
    }
}

#[test]
fn an_error_that_a_run_meets_is_listed_too_and_reported_for_each_lock() {
    let sandbox = class();
    sandbox.write("cat/lock.mutex", OVERFLOWING);
    sandbox.write("dan/lock.mutex", OVERFLOWING);
    let ran = mark(&sandbox, "--format json").exits(2);
    assert_eq!(ran.answers(), "holds violated fault fault");
    assert_eq!(paths(&ran, "errors"), ["cat/lock.mutex", "dan/lock.mutex"]);
    ran.says("That run (cat/lock.mutex, n = 2").says("That run (dan/lock.mutex, n = 2");
}

#[test]
fn a_single_lock_and_a_wrong_option_stop_at_once() {
    let sandbox = class();
    assert_eq!(sandbox.check("cat/lock.mutex").exits(2).stdout, "");
    let wrong = mark(&sandbox, "--buffer 2 --format json").exits(2);
    assert_eq!((wrong.stdout.as_str(), wrong.stderr.matches("error").count()), ("", 1));
    assert!(sandbox.run(&format!("check ann/lock.mutex {ASKED}")).exits(0).stdout.contains(": lock, n = 2"));
    sandbox.write("cat/lock.mutex", OVERFLOWING);
    assert_eq!(sandbox.check("cat/lock.mutex").exits(2).json().get("errors"), None);
}

#[test]
fn every_format_has_the_paths() {
    let sandbox = class();
    for format in ["table", "markdown", "latex", "tabular", "html"] {
        let text = mark(&sandbox, &format!("--format {format}")).exits(2).stdout;
        for part in ["ann/lock.mutex, n = 2", "bob/lock.mutex, n = 2", "cat/lock.mutex is not checked: line 2: "] {
            assert!(text.contains(part), "no `{part}` in {text}");
        }
    }
    assert_eq!(paths(&mark(&sandbox, "--format json"), "results"), ["ann/lock.mutex", "bob/lock.mutex"]);
    let text = mark(&sandbox, "--format csv").stdout;
    assert!(text.lines().next().unwrap().ends_with(",partial,path"));
    let mut table = csv::Reader::from_reader(text.as_bytes());
    let rows: Vec<BTreeMap<String, String>> = table.deserialize().map(Result::unwrap).collect();
    let marks: Vec<_> = rows.iter().map(|row| (row["path"].as_str(), row["verdict"].as_str())).collect();
    assert_eq!(marks, [("ann/lock.mutex", "holds"), ("bob/lock.mutex", "violated")]);
}

#[test]
fn a_lock_goes_by_its_path_beside_a_namesake_that_fails_or_is_in_the_catalogue() {
    let sandbox = class();
    sandbox.run(&format!("check ann/lock.mutex cat/lock.mutex {ASKED}")).exits(2).says("ann/lock.mutex, n = 2");
    sandbox.write("dekker.mutex", catalogue_text("hyman"));
    sandbox.run(&format!("check dekker ./dekker.mutex {ASKED}")).says(": dekker, n = 2").says("./dekker.mutex, n = 2");
    let written = sandbox.run(&format!("generate dekker ./dekker.mutex {ASKED} --target mcrl2 --out out")).exits(0);
    assert_eq!(written.stdout.matches(".mcrl2").count(), 2);
}

#[test]
fn files_are_named_after_the_paths() {
    let sandbox = class();
    sandbox.write("ann/lock.mutex", catalogue_text("hyman"));
    mark(&sandbox, "--timelines runs").exits(2);
    sandbox.shell(&format!("doorway generate */lock.mutex {ASKED} --target mcrl2,tla --out models")).exits(2);
    let files = [sandbox.files("runs"), sandbox.files("models")].concat();
    for student in ["ann", "bob"] {
        for kind in [".svg", ".mcrl2", ".tla"] {
            let is_theirs = |file: &String| file.contains(&format!("/{student}")) && file.ends_with(kind);
            assert!(files.iter().any(is_theirs), "{files:?}");
        }
    }
}

#[test]
fn needs_goes_on_past_an_error() {
    let sandbox = class();
    sandbox.write("dan/lock.mutex", OVERFLOWING);
    let needs =
        |format: &str| sandbox.shell(&format!("doorway needs */lock.mutex -n 2 --property mutex --format {format}"));
    let ran = needs("json").exits(2);
    assert_eq!(paths(&ran, "results"), ["ann/lock.mutex", "bob/lock.mutex"]);
    assert_eq!(paths(&ran, "errors"), ["cat/lock.mutex", "dan/lock.mutex"]);
    needs("table").says("ann/lock.mutex, n = 2").says("dan/lock.mutex is not checked");
    assert!(needs("csv").stdout.ends_with(",bob/lock.mutex\n"));
}

fn plan(students: &[&str]) -> String {
    let check = |student: &&str| {
        format!("[[check]]\nlock = '{student}/lock.mutex'\nn = 2\nregisters = 'atomic'\nproperty = 'mutex'\n")
    };
    students.iter().map(check).collect()
}

#[test]
fn a_copied_submission_shares_a_stored_result_but_keeps_its_own_path() {
    let sandbox = class();
    sandbox.write("dan/lock.mutex", catalogue_text("hyman"));
    sandbox.write("eve/lock.mutex", OVERFLOWING);
    sandbox.write("fay/lock.mutex", OVERFLOWING);
    sandbox.write("plan.toml", plan(&["bob", "cat", "eve"]));
    assert_eq!(sandbox.run("batch plan.toml --format json").exits(2).answers(), "violated fault");
    sandbox.write("plan.toml", plan(&["dan", "fay"]));
    let ran = sandbox.run("batch plan.toml --format json").exits(2).says("2 stored, 0 to run");
    assert_eq!(paths(&ran, "results"), ["dan/lock.mutex", "fay/lock.mutex"]);
    assert!(!ran.stdout.contains("bob/") && !ran.stdout.contains("eve/"), "{}", ran.stdout);
}

#[test]
fn each_submission_is_compared_with_its_own_earlier_result() {
    let sandbox = class();
    sandbox.write("plan.toml", plan(&["ann", "bob"]));
    sandbox.write("before.json", sandbox.run("batch plan.toml --format json").stdout);
    sandbox.write("dan/lock.mutex", catalogue_text("hyman"));
    sandbox.write("plan.toml", plan(&["ann", "bob", "dan"]));
    sandbox
        .run("batch plan.toml --compare before.json")
        .exits(0)
        .says("2 claims, 2 match")
        .says("bob/lock.mutex, n = 2");
    sandbox.write("plan.toml", plan(&["ann", "bob", "cat"]));
    assert_eq!(paths(&sandbox.run("batch plan.toml --compare before.json --format json").exits(2), "errors").len(), 1);
}
