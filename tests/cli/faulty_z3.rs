//! The driver of z3, and an artifact's script, against stubs that misbehave.

use crate::support::Sandbox;

const CELL: &str = "burns-lynch -n all --registers atomic";

/// `right` prints what the real one would for a right certificate.
fn z3_with(body: &str) -> Sandbox {
    let mut sandbox = Sandbox::new();
    sandbox.set("DOORWAY_Z3", sandbox.path("bin"));
    let version = "[ \"$1\" != --version ] || { echo 'Z3 version 4.0.1 - 64 bit'; exit; }";
    let right = "file=$2; right() { sed 's/;.*//' \"$file\" | grep -o '(check-sat' | sed 's/.*/unsat/'; }";
    sandbox.write_script("bin/z3", &format!("{version}\n{right}\n{body}"));
    sandbox
}

/// With the driver's reason, and the exit code of an artifact's script.
const FAULTS: [(&str, &str, i32); 10] = [
    ("right | sed '1s/.*/sat/'", "refutes the obligation for ", 1),
    ("right | sed '$s/.*/sat/'", "please report this as a fault of doorway", 1),
    ("right | sed '1s/.*/unknown/'", "cannot decide the obligation for ", 3),
    ("echo '(error \"line 3\")'; right", "(error", 3),
    ("right | sed '$d'", "gave no verdict on the obligation for ", 1),
    ("right; echo unsat", "more than one verdict", 1),
    ("right; echo 'WARNING: unknown logic' >&2", "WARNING: unknown logic", 3),
    ("right; exit 1", "exited with 1", 3),
    ("right; kill -SEGV $$", "killed by a signal", 3),
    ("right >&2", "gave no verdict", 3),
];

#[test]
fn only_one_unsat_for_each_obligation_gives_holds() {
    assert_eq!(z3_with("right").check(&format!("{CELL} --engine z3")).exits(0).answers(), "holds");
    for (body, reason, _) in FAULTS {
        let sandbox = z3_with(body);
        let ran = sandbox.check(&format!("{CELL} --engine z3")).exits(3).says(reason);
        assert_eq!((ran.answers().as_str(), ran.json()["results"][0].get("proof")), ("unknown", None));
        assert_eq!(sandbox.files("tmp"), [""; 0]);
    }
}

#[test]
fn the_script_of_an_artifact_accepts_no_more_than_the_driver() {
    let artifact = Sandbox::new();
    artifact.run(&format!("artifact {CELL} --out out")).exits(0);
    let rerun = format!("sh '{}'", artifact.path("out/rerun.sh").display());
    z3_with("right").shell(&rerun).exits(0).says("1 as expected");
    z3_with("right").shell(&format!("{rerun} --max-processes 9")).exits(3).says("0 as expected, 0 wrong, 0 unknown");
    for (body, _, exit) in FAULTS {
        z3_with(body).shell(&rerun).exits(exit).says("0 as expected");
    }
    artifact.shell(&format!("DOORWAY_Z3=missing {rerun}")).exits(3).says("1 unknown");
}

#[test]
fn a_time_out_names_the_obligation_and_keeps_the_files_on_request() {
    let sandbox = z3_with("exec sleep 600");
    let ran = sandbox.check("await-false -n all --registers atomic --engine z3 --timeout 3s --keep kept");
    ran.exits(3).says("timed out after 3s, at the obligation for ");
    sandbox.shell("grep -q 'await-false-n-all-atomic.smt2' kept/*/commands.txt && test -s kept/*/*.smt2").exits(0);
}

#[test]
fn z3_is_ended_at_the_memory_limit() {
    let sandbox = z3_with("hoard=$(head -c 150000000 /dev/zero | tr '\\0' x); sleep 600; echo \"$hoard\"");
    let ran = sandbox.check(&format!("{CELL} --engine z3 --memory 100M"));
    ran.exits(3).says("needs more than the memory limit of 100 MiB, at the obligation for ");
}

#[test]
fn a_missing_z3_comes_with_advice() {
    let mut sandbox = Sandbox::new();
    ["PATH", "DOORWAY_MCRL2", "DOORWAY_TLC", "DOORWAY_Z3"].iter().for_each(|variable| sandbox.set(variable, ""));
    assert_eq!(sandbox.check(&format!("{CELL} --engine z3")).exits(3).says("DOORWAY_Z3").answers(), "unknown");
    assert_eq!(sandbox.check(&format!("{CELL} --engine all")).exits(0).says("and z3").answers(), "holds");
    assert!(!sandbox.check("dekker --property mutex --registers atomic --engine all").stderr.contains("z3"));
    sandbox.run("doctor").exits(0).says("DOORWAY_Z3");
}

#[test]
fn z3_takes_part_only_for_every_n() {
    let mut sandbox = z3_with("right");
    ["DOORWAY_MCRL2", "DOORWAY_TLC"].iter().for_each(|variable| sandbox.set(variable, ""));
    sandbox.run("doctor").says("version 4.0.1");
    let fixed = "burns-lynch -n 2 --registers atomic --property mutex";
    assert_eq!(sandbox.check(&format!("{fixed} --engine z3")).exits(3).says("needs `-n all`").answers(), "unknown");
    assert!(!sandbox.check(&format!("{fixed} --engine all")).exits(0).stdout.contains("z3"));
    let both = sandbox.check(&format!("{CELL} --engine all")).exits(0).json();
    assert_eq!([&both["results"][0]["engine"], &both["results"][1]["engine"]], ["builtin", "z3"]);
    let violated = sandbox.check("szymanski-flag-bits -n all --registers atomic --engine z3");
    assert_eq!(violated.exits(1).json()["results"][0]["processes"], 3);
}

#[test]
fn a_batch_tries_again_after_a_failure_of_z3() {
    let sandbox = z3_with("exit 1");
    sandbox
        .write("plan.toml", "[engines]\nuse = 'z3'\n[[check]]\nlock = 'burns-lynch'\nn = 'all'\nregisters = 'atomic'");
    sandbox.run("batch plan.toml").exits(3);
    sandbox.write_script("bin/z3", &sandbox.read("bin/z3").replace("exit 1", "right"));
    sandbox.run("batch plan.toml").exits(0).says("0 stored, 1 to run");
    sandbox.run("batch plan.toml").exits(0).says("1 stored, 0 to run");
}
