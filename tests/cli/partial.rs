//! A violation from a search that was cut short is never taken for the whole answer.

use std::time::Duration;

use crate::meanings::sandbox;
use crate::support::Sandbox;

/// Within this limit, a look at a few processes finds starvation, and the whole search does not end.
const CUT_SHORT: &str = "--memory 1M --threads 1";

/// The cases, at a size whose whole search is quick.
fn with_five_processes() -> Sandbox {
    let sandbox = sandbox();
    sandbox.write("plan.toml", sandbox.read("cut-short.toml").replace("= 7", "= 5"));
    sandbox
}

fn claim(check: &str, printed: &str) -> String {
    format!("version = 1\n[[claim]]\nsource = \"T\"\ncheck = {{ {check} }}\nprinted = {printed}\n")
}

#[test]
fn every_format_says_that_an_answer_is_partial() {
    let asked = format!("check burns-lamport -n 5 --registers atomic --property starvation-freedom {CUT_SHORT}");
    let sandbox = Sandbox::new();
    for format in ["table", "markdown", "latex", "tabular", "html"] {
        sandbox.run(&format!("{asked} --format {format}")).exits(1).says("violated (partial)").says("memory limit");
    }
    let csv = sandbox.run(&format!("{asked} --format csv")).stdout;
    assert!(csv.lines().map(|line| line.rsplit(',').nth(1).unwrap()).eq(["partial", "true"]), "{csv}");
    let result = &sandbox.run(&format!("{asked} --format json")).says("raise `--timeout`").json()["results"][0];
    assert_eq!((&result["partial"], result.get("violated_for")), (&true.into(), None));
    assert!(!sandbox.run(&asked.replace(CUT_SHORT, "--format json")).stdout.contains("partial"));
}

#[test]
fn a_partial_answer_is_kept_until_the_limits_change() {
    let sandbox = with_five_processes();
    sandbox.run(&format!("batch plan.toml {CUT_SHORT}")).exits(1).says("violated (partial)");
    sandbox.run(&format!("batch plan.toml {CUT_SHORT}")).says("2 stored, 0 to run").says("violated (partial)");
    // It says more than a search that finds nothing, and so stays.
    sandbox.run("batch plan.toml --timeout 0s").exits(3).says("1 to run");
    sandbox.run("batch plan.toml --timeout 1h --slurm collect").says("violated (partial)");
    sandbox.run("batch plan.toml --timeout 1h").says("1 stored, 1 to run").says("violated (P1, P2, P3, P4)");
    sandbox.run(&format!("batch plan.toml {CUT_SHORT}")).says("0 to run").says("violated (P1, P2, P3, P4)");
}

#[test]
fn what_a_signal_cuts_short_is_not_stored() {
    let sandbox = sandbox();
    sandbox.write("plan.toml", sandbox.read("cut-short.toml").replace("= 7", "= 12"));
    let batch = sandbox.doorway("batch plan.toml --threads 1 --memory 2G").spawn().unwrap();
    // The test holds whenever the signal comes. By then it has usually found a violation.
    std::thread::sleep(Duration::from_secs(3));
    sandbox.shell(&format!("kill -TERM {}", batch.id())).exits(0);
    batch.wait_with_output().unwrap();
    assert_eq!(sandbox.run("batch plan.toml --slurm collect --format json").answers(), "unknown unknown");
}

#[test]
fn a_claim_matches_only_if_it_is_settled() {
    let sandbox = Sandbox::new();
    let check = "lock = \"burns-lamport\", n = 6, registers = \"atomic\", property = \"bypass\"";
    sandbox.write("plan.toml", format!("[[check]]\n{}", check.replace(", ", "\n")));
    let list = |first: u32| format!("[{first}{}]", ", \"unbounded\"".repeat(5));
    for (printed, cut_short, whole) in [
        (list(1), "unknown", "mismatch"),
        (list(5), "unknown", "match"),
        ("\"unbounded\"".to_owned(), "match", "match"),
        ("\"at most 9\"".to_owned(), "mismatch", "mismatch"),
        ("\"refused\"".to_owned(), "unknown", "mismatch"),
    ] {
        sandbox.write("claim.toml", claim(check, &printed));
        let status =
            |command: &str| sandbox.run(&format!("{command} --format json")).json()["claims"][0]["status"].clone();
        assert_eq!(status(&format!("reproduce claim.toml {CUT_SHORT}")), cut_short, "{printed}");
        assert_eq!(status(&format!("batch plan.toml --results short --compare claim.toml {CUT_SHORT}")), cut_short);
        assert_eq!(status("batch plan.toml --compare claim.toml"), whole, "{printed}");
    }
}

#[test]
fn a_partial_answer_does_not_match_an_earlier_whole_one() {
    let sandbox = with_five_processes();
    sandbox.write("whole.json", sandbox.run("batch plan.toml --results whole --format json").stdout);
    let cut_short = sandbox.run(&format!("batch plan.toml {CUT_SHORT} --format json")).stdout;
    sandbox.write("short.json", cut_short);
    sandbox.run(&format!("batch plan.toml {CUT_SHORT} --compare whole.json")).exits(3).says("1 unknown");
    sandbox.run("batch plan.toml --compare short.json").exits(0);
    let mut other: serde_json::Value = serde_json::from_str(&sandbox.read("whole.json")).unwrap();
    other["results"][0]["violated_for"] = serde_json::json!([4]);
    sandbox.write("other.json", other.to_string());
    sandbox.run("batch plan.toml --compare other.json").exits(1).says("1 mismatches");
}
