//! Descriptions without a `lock`, in each command.

use serde_json::{Value, json};

use crate::support::{Ran, Sandbox, catalogue_text, in_repository};

const OUTCOMES: &str = r#"shared x: 0..3
thread one { x := 1 }
thread two { x := 2 }
possible finally "One wins": x == 1
possible finally "Nobody wins": x == 0
possible "Two wins <b>": x == 2"#;

const HANDOVER: &str = "shared data, ready: bool
thread writer { data := true; ready := true }
thread reader { local got: bool; await ready; got := data }
finally \"The data arrives\": got@reader";

const BOTH_MISS: &str = "shared x[0..1]: bool
thread side[k in 0..1] {
  local saw: bool
  x[k] := true
  saw := x[1 - k]
}
finally \"One sees the other\": saw@side[0] or saw@side[1]";

fn with_programs() -> Sandbox {
    let sandbox = Sandbox::new();
    for name in ["buffer", "lost-update", "wake-up"] {
        let file = format!("{name}.mutex");
        sandbox.write(&file, std::fs::read(in_repository(&format!("tests/locks/real-code/{file}"))).unwrap());
    }
    sandbox.write("outcomes.mutex", OUTCOMES);
    sandbox.write("handover.mutex", HANDOVER);
    sandbox.write("both-miss.mutex", BOTH_MISS);
    sandbox
}

fn fields(ran: &Ran, field: &str) -> Value {
    ran.json()["results"].as_array().unwrap().iter().map(|result| result[field].clone()).collect()
}

#[test]
fn all_is_what_a_program_can_be_asked_and_keeps_its_meaning_for_a_lock() {
    let sandbox = with_programs();
    let asked = |options: &str| fields(&sandbox.check(&format!("{options} --registers instant")), "property");
    assert_eq!(asked("lost-update.mutex --property all"), json!(["progress", "never-stuck", "invariants", "possible"]));
    assert_eq!(asked("handover.mutex --property all"), json!(["progress", "never-stuck", "invariants"]));
    sandbox.write("mine.mutex", catalogue_text("peterson") + "\npossible \"Both ask\": flag[0] and flag[1]");
    assert_eq!(asked("mine.mutex --property all"), asked("peterson --property all"));
    assert_eq!(asked("mine.mutex").as_array().unwrap().last().unwrap(), "possible");
    assert_eq!(sandbox.check("handover.mutex --registers instant --property never-stuck").answers(), "holds");
}

#[test]
fn what_is_about_locks_is_refused_for_a_program_and_the_other_way_round() {
    let sandbox = with_programs();
    for (arguments, cause) in [
        ("buffer.mutex --property mutex", "`mutex` is a property of locks"),
        ("buffer.mutex --timed", "leave out `--timed`"),
        ("buffer.mutex -n all", "leave out `-n all`"),
        ("buffer.mutex --doorway all", "leave out `--doorway`"),
        ("peterson --property progress", "`progress` is a property of programs"),
        ("handover.mutex --property possible", "does not say what should be possible"),
    ] {
        assert_eq!(sandbox.check(arguments).exits(2).says(cause).stdout, "");
    }
}

#[test]
fn a_program_is_checked_once_whatever_n_is() {
    let ran = with_programs().check("semaphore buffer.mutex -n 2,3 --property never-stuck").exits(0);
    assert_eq!(fields(&ran, "processes"), json!([2, 3, 0]));
    assert_eq!(fields(&ran, "threads"), json!([null, null, ["producer", "consumer"]]));
    ran.says("`buffer.mutex` has no `lock`, so `-n` does not apply");
}

#[test]
fn a_table_speaks_of_threads_and_names_those_that_are_stuck() {
    let sandbox = with_programs();
    let ran = sandbox.run("check buffer.mutex --set swapped=1").exits(1).says("buffer, swapped=1, 2 threads");
    let ran = ran.says("violated (producer, consumer)").says("consumer sleeps at line 8");
    assert!(!ran.stdout.contains("n = ") && !ran.stdout.contains("critical"), "{}", ran.stdout);
    let late = sandbox.run("check wake-up.mutex --set late=1").exits(1).says("violated (waiter)");
    late.says("notifier has finished.").says("waiter sleeps at line 10, and nobody wakes it.");
}

#[test]
fn an_error_in_a_program_names_its_thread_and_no_n() {
    let sandbox = Sandbox::new();
    sandbox.write("p.mutex", "shared x: 0..1\nhelper up { x := x + 1 }");
    let ran = sandbox.run("check p.mutex --registers instant").exits(2).says("`up` gets here; mend");
    assert!(!ran.stderr.contains("n = "), "{}", ran.stderr);
}

#[test]
fn each_possible_has_its_answer_and_its_run() {
    let (sandbox, check) = (with_programs(), "check outcomes.mutex --registers instant --property possible");
    let text = sandbox.run(check).exits(1).stdout;
    let rows: Vec<String> = text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    for row in ["possible violated", "\"One wins\" possible", "\"Nobody wins\" not possible"] {
        assert!(rows.contains(&row.to_owned()), "no `{row}` in {text}");
    }
    assert!(text.contains("because x = 1.") && text.contains("because x = 2."), "{text}");
    let examples = &sandbox.run(&format!("{check} --format json")).json()["results"][0]["examples"];
    let answer = |example: &Value| json!([example["title"], example["is_possible"], example["run"].is_object()]);
    let answers: Value = examples.as_array().unwrap().iter().map(answer).collect();
    assert_eq!(answers, json!([["One wins", true, true], ["Nobody wins", false, false], ["Two wins <b>", true, true]]));
    assert!(sandbox.run(&format!("{check} --format csv")).stdout.ends_with(",one two,Nobody wins,outcomes.mutex\n"));
    let page = sandbox.run(&format!("{check} --format html")).stdout;
    assert_eq!((page.matches("<a href=\"#run-").count(), page.contains("wins <b>")), (2, false));
    sandbox.run(&format!("{check} --timelines out --runs none")).says("wrote 2 timeline(s)");
}

#[test]
fn an_example_may_rest_on_a_local_that_is_dead() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "p.mutex",
        "shared x: bool\nthread t { local k: 0..3; x := true; k := any }\npossible finally \"Two\": k@t == 2",
    );
    sandbox.run("check p.mutex --registers instant").exits(0).says("k := 2 (any)").says("because k@t = 2.");
}

#[test]
fn a_batch_stores_the_examples() {
    let sandbox = with_programs();
    sandbox.write("plan.toml", "[[check]]\nlock = 'outcomes.mutex'\nregisters = 'instant,tso'");
    let first = sandbox.run("batch plan.toml").exits(1).says("not possible").says("because x = 1.");
    assert_eq!(sandbox.run("batch plan.toml").says("4 stored, 0 to run").stdout, first.stdout);
}

#[test]
fn needs_keeps_progress_and_finally_and_refuses_possible() {
    let sandbox = with_programs();
    let needs =
        |program: &str| sandbox.run(&format!("needs {program} --format json")).exits(0).json()["results"][0].clone();
    let (both_miss, handover) = (needs("both-miss.mutex"), needs("handover.mutex"));
    assert_eq!(
        (&both_miss["kept"], &both_miss["fences"]),
        (&json!(["progress", "invariants"]), &json!([[{"line": 4}]]))
    );
    assert_eq!(
        (&handover["fences"], &handover["registers"]),
        (&json!([[]]), &json!([{"data": "safe", "ready": "safe"}]))
    );
    sandbox.write("fenced.mutex", sandbox.run("needs both-miss.mutex --with-fences 1").exits(0).stdout);
    assert_eq!(
        sandbox.check("both-miss.mutex fenced.mutex --registers tso --property invariants").answers(),
        "violated holds"
    );
    sandbox.run("needs both-miss.mutex").says("both-miss, 2 threads");
    sandbox.run("needs outcomes.mutex --property possible").exits(2).says("taking runs away can break it");
}

#[test]
fn a_program_can_be_shown_generated_and_deposited() {
    let sandbox = with_programs();
    assert_eq!(sandbox.run("show outcomes.mutex").exits(0).stdout, OUTCOMES);
    sandbox.run("generate outcomes.mutex --registers instant --target mcrl2 --out models").exits(0);
    assert!(sandbox.files("models").contains(&"models/outcomes-instant.mcrl2".to_owned()));
    sandbox.run("artifact lost-update.mutex --registers instant --out deposit").exits(0).says("with 3 results");
    let again = sandbox.run("reproduce deposit/expected/lost-update.toml").exits(0).says("3 claims, 3 match");
    assert!(!again.stdout.contains("n = 0"), "{}", again.stdout);
}

#[test]
fn a_word_is_not_tried_as_safe_unless_that_is_asked_for() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "wide.mutex",
        HANDOVER
            .replace("shared data, ready: bool", "shared data: u32\nshared ready: bool")
            .replace("got: bool", "got: u32"),
    );
    assert_eq!(
        fields(&sandbox.check("wide.mutex --property progress").exits(0), "registers"),
        json!(["regular", "atomic"])
    );
    sandbox.check("wide.mutex --registers safe").exits(2).says("can return every value");
    let needs = sandbox.run("needs wide.mutex --runs all --format json").exits(0).json()["results"][0].clone();
    assert_eq!(needs["registers"], json!([{"data": "regular", "ready": "safe"}]));
    sandbox.run("needs wide.mutex").says("`data` has too many values to be tried as safe");
}

#[test]
fn the_help_and_the_completions_have_the_properties_of_programs() {
    for command in ["check --help", "completions bash", "completions zsh", "completions fish", "man"] {
        let text = Sandbox::new().run(command).exits(0).stdout.replace("\\-", "-");
        assert!(["progress", "possible", "never-stuck"].iter().all(|name| text.contains(name)), "{command}");
    }
    Sandbox::new().run("completions bash").says("overtaking progress possible all");
}

#[test]
fn an_artifact_has_room_for_a_semaphore_that_keeps_growing() {
    let sandbox = Sandbox::new();
    sandbox.write("p.mutex", "shared S: semaphore = 0\nhelper up { signal(S) }\ninvariant S < 3");
    sandbox.run("artifact p.mutex --property invariants --out deposit").exits(0);
    let checks = sandbox.read("deposit/checks.tsv");
    let lines: Vec<&str> = checks.lines().filter(|line| line.starts_with("mcrl2")).collect();
    assert!(!lines.is_empty() && lines.iter().all(|line| line.contains("upto")), "{checks}");
}
