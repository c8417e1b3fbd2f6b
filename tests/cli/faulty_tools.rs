//! The drivers against stubs of mCRL2 and TLC that misbehave.

use crate::support::{BINARY, Ran, Sandbox, wait_until};

const CELL: &str = "dekker --registers atomic --property mutex";

/// A toolset that says `true` to everything, but for one tool.
fn mcrl2_with(tool: &str, body: &str) -> Sandbox {
    let mut sandbox = Sandbox::new();
    sandbox.set("DOORWAY_MCRL2", sandbox.path("bin"));
    for name in ["mcrl22lps", "lps2lts", "lts2pbes", "lps2pbes", "pbessolve", "pbessolvesymbolic"] {
        let usual = if name.starts_with("pbessolve") { "echo true" } else { "" };
        sandbox.write_script(&format!("bin/{name}"), if name == tool { body } else { usual });
    }
    sandbox
}

#[test]
fn only_a_clean_run_of_mcrl2_gives_a_verdict() {
    assert_eq!(mcrl2_with("", "").check(&format!("{CELL} --engine mcrl2")).exits(0).answers(), "holds");
    for (tool, body, reason) in [
        ("pbessolve", "echo true; echo 'self-check failed' >&2; exit 1", "self-check failed"),
        ("pbessolve", "echo true; kill -SEGV $$", "killed by a signal"),
        ("pbessolve", "echo true >&2", "gave no verdict"),
        ("pbessolve", "echo true; echo false", "gave no verdict"),
        ("pbessolve", "printf '\\377\\000'", "gave no verdict"),
        ("mcrl22lps", "echo 'syntax error' >&2; exit 1", "syntax error"),
        ("lps2lts", "exit 1", "lps2lts exited with 1"),
        ("lts2pbes", "kill -KILL $$", "lts2pbes was killed"),
    ] {
        let sandbox = mcrl2_with(tool, body);
        assert_eq!(
            sandbox.check(&format!("{CELL},bypass --engine mcrl2")).exits(3).says(reason).answers(),
            "unknown unknown"
        );
        assert_eq!(sandbox.files("tmp"), [""; 0]);
    }
}

#[test]
fn a_violation_stands_when_no_run_can_be_had() {
    let ran = mcrl2_with("pbessolve", "echo false").check(&format!("{CELL} --engine mcrl2"));
    assert_eq!(ran.exits(1).says("no run is shown").answers(), "violated");
}

#[test]
fn a_run_that_the_description_cannot_make_is_never_shown() {
    let sandbox = mcrl2_with("pbessolve", "echo false");
    let space = r#"des (0,2,2)\n(0,"enter(0)",1)\n(0,"enter(1)",1)\n"#;
    sandbox.write_script("bin/lps2lts", &format!("for last; do :; done; printf '{space}' >\"$last\""));
    let ran = sandbox.check(&format!("{CELL} --engine mcrl2"));
    assert_eq!(ran.exits(3).says("could not be replayed").answers(), "unknown");
}

#[test]
fn the_compiling_rewriter_gets_a_folder_that_needs_no_quotes() {
    let mut sandbox = mcrl2_with("lps2lts", "sh -c \"cd $MCRL2_COMPILEDIR && test -f commands.txt\"");
    sandbox.set("TMPDIR", sandbox.path("with a space"));
    assert_eq!(sandbox.check(&format!("{CELL} --engine mcrl2 --mcrl2-rewriter jittyc")).answers(), "holds");
}

#[test]
fn the_tools_are_found_within_a_bundle_for_macos() {
    let mut sandbox = mcrl2_with("", "");
    sandbox.shell("mkdir -p mCRL2.app/Contents && mv bin mCRL2.app/Contents").exits(0);
    for folder in ["mCRL2.app", "mCRL2.app/Contents/bin", ""] {
        sandbox.set("DOORWAY_MCRL2", sandbox.path(folder));
        sandbox.run("doctor --format json").says("mCRL2.app/Contents/bin/lps2lts");
    }
}

#[test]
fn the_state_space_is_made_once_and_on_all_threads() {
    let sandbox = mcrl2_with("", "");
    sandbox.check(&format!("{CELL},reach,starvation-freedom --engine mcrl2 --threads 2 --keep kept")).exits(0);
    let commands = sandbox.shell("grep lps2lts kept/*/commands.txt").stdout;
    assert!(commands.lines().count() == 1 && commands.contains("--threads=2"), "{commands}");
}

#[test]
fn a_sequential_build_of_mcrl2_is_tried_again_on_one_thread() {
    for (complaint, answer, runs) in
        [("This tool is compiled for sequential use.", "holds", 2), ("bad_alloc", "unknown", 1)]
    {
        let sandbox = mcrl2_with("lps2lts", &format!("case $1 in --threads=*) echo '{complaint}' >&2; exit 1; esac"));
        assert_eq!(sandbox.check(&format!("{CELL} --engine mcrl2 --threads 2 --keep kept")).answers(), answer);
        assert_eq!(sandbox.shell("grep lps2lts kept/*/commands.txt").stdout.lines().count(), runs);
    }
}

#[test]
fn mcrl2_gets_as_large_a_stack_as_the_system_allows() {
    let sandbox = mcrl2_with("lts2pbes", "echo \"stack $(ulimit -s).\" >&2; exit 1");
    let limits = "ulimit -S -s 8192 && ulimit -H -s 20000";
    sandbox.shell(&format!("{limits} && '{BINARY}' check {CELL} --engine mcrl2")).exits(3).says("stack 20000.");
}

#[test]
fn the_files_of_a_failed_run_can_be_kept() {
    let sandbox = mcrl2_with("lps2lts", "echo broken >&2; exit 1");
    sandbox.check(&format!("{CELL} --engine mcrl2 --keep kept")).exits(3).says("its files are in");
    let files = sandbox.files("kept");
    assert!(
        [".mcrl2", ".mcf", "commands.txt", "lps2lts.stderr"]
            .iter()
            .all(|end| files.iter().any(|file| file.ends_with(end)))
    );
}

#[test]
fn a_hanging_tool_is_ended_with_its_children_and_its_files() {
    for signal in [None, Some("INT"), Some("TERM")] {
        let mut sandbox = mcrl2_with("lps2lts", "sleep 600 & echo $! >\"$MARK.new\"; mv \"$MARK.new\" \"$MARK\"; wait");
        sandbox.set("MARK", sandbox.path("grandchild"));
        let timeout = if signal.is_some() { "10m" } else { "3s" };
        let child = sandbox.doorway(&format!("check {CELL} --engine mcrl2 --timeout {timeout}")).spawn().unwrap();
        wait_until("the tool has started", || sandbox.path("grandchild").exists());
        signal.inspect(|signal| drop(sandbox.shell(&format!("kill -{signal} {}", child.id())).exits(0)));
        let (code, message) = if signal.is_some() { (130, "interrupted") } else { (3, "timed out after 3s") };
        Ran::from(child.wait_with_output().unwrap()).exits(code).says(message);
        wait_until("its child is gone", || {
            sandbox.shell("ps -o stat= -p $(cat grandchild) | grep -qv Z").code != Some(0)
        });
        assert_eq!(sandbox.files("tmp"), [""; 0]);
    }
}

#[test]
fn a_missing_tool_comes_with_advice() {
    let mut sandbox = Sandbox::new();
    ["PATH", "DOORWAY_MCRL2", "DOORWAY_TLC"].iter().for_each(|variable| sandbox.set(variable, ""));
    sandbox.check(&format!("{CELL} --engine mcrl2")).exits(3).says("www.mcrl2.org");
    sandbox.check(&format!("{CELL} --engine tlc")).exits(3).says("tla2tools.jar");
    assert_eq!(sandbox.check(&format!("{CELL} --engine all")).exits(0).answers(), "holds");
    sandbox.run("doctor").exits(0).says("DOORWAY_MCRL2").says("DOORWAY_TLC");
}

#[test]
fn a_disagreement_is_loud_and_keeps_its_evidence() {
    let sandbox = mcrl2_with("", "");
    sandbox
        .run("check peterson --registers safe --property mutex --engine builtin,mcrl2 --keep kept")
        .exits(4)
        .says("THE ENGINES DISAGREE");
    let files = sandbox.files("kept");
    for end in [
        "disagreements.txt",
        "peterson.mutex",
        ".mutex.mcf",
        "mcrl2/commands.txt",
        "pbessolve.stdout",
        "builtin/results.json",
    ] {
        assert!(
            files.iter().any(|file| file.contains("doorway-disagreement-") && file.ends_with(end)),
            "{end}: {files:?}"
        );
    }
}

#[test]
fn a_crosscheck_catches_a_tool_that_agrees_to_everything() {
    mcrl2_with("", "")
        .run("crosscheck --engine builtin,mcrl2 --random 8 --mutants 0")
        .exits(4)
        .says("shrinking")
        .says("lock {");
    mcrl2_with("", "")
        .run("crosscheck --engine builtin,mcrl2 --random 0 --real-code 8 --mutants 0")
        .exits(4)
        .says("shrinking");
}

/// A shell command that prints one message as TLC does.
fn frame(code: u32, class: u32, text: &str) -> String {
    format!("printf '@!@!@STARTMSG {code}:{class} @!@!@\\n{text}\\n@!@!@ENDMSG {code} @!@!@\\n';")
}

fn success(states: u32) -> String {
    frame(2193, 0, "No error has been found.")
        + &frame(2199, 0, &format!("9 states generated, {states} distinct states found"))
}

fn tlc_with(body: &str) -> Sandbox {
    let mut sandbox = Sandbox::new();
    sandbox.write_script("bin/java", body);
    sandbox.set("DOORWAY_TLC", sandbox.path("bin/java.text"));
    sandbox
}

#[test]
fn tlc_that_reports_success_wrongly_gives_no_verdict() {
    let violation = frame(2110, 1, "Invariant Mutex is violated.");
    for (body, answer) in [
        (success(5), "holds"),
        (violation.clone() + &success(5), "unknown"),
        (success(0), "unknown"),
        (success(5) + "exit 75", "unknown"),
        (violation + "exit 12", "unknown"),
        ("echo Terminating due to java.lang.OutOfMemoryError; exit 3".to_owned(), "unknown"),
    ] {
        let sandbox = tlc_with(&body);
        assert_eq!(sandbox.check(&format!("{CELL} --engine tlc")).answers(), answer, "{body}");
        let ran = sandbox.check("dekker --registers atomic --property reach --engine tlc").exits(3);
        assert_eq!(ran.says("branching property").answers(), "unknown");
    }
}

#[test]
fn liveness_gets_several_workers_only_from_a_tlc_known_to_be_safe() {
    let says = |version: &str| frame(2262, 0, &format!("TLC2 Version {version} of Day Month 20??"));
    for (version, workers) in [(says("2.15"), 1), (says("2.19"), 2), (says("2026.04.29.135030"), 2), (String::new(), 1)]
    {
        let sandbox = tlc_with(&(version.clone() + &success(5)));
        sandbox
            .check("dekker --registers atomic --property starvation-freedom,mutex --engine tlc --threads 2 --keep kept")
            .exits(0);
        let runs = |workers: u32, property: &str| {
            sandbox.shell(&format!("grep -c -e '-workers {workers} .*{property}' kept/*/commands.txt")).stdout
        };
        assert_eq!([runs(workers, "starvation"), runs(2, "mutex")], ["1\n"; 2], "{version}");
    }
}

#[test]
fn every_start_of_tlc_forbids_usage_statistics() {
    let forbidden = r#"for word; do case $word in -Duser.home=*) cat "${word#*=}/.tlaplus/esc.txt" ;; esac; done"#;
    let version = frame(2262, 0, "TLC2 Version 2.19 of Day Month 20??");
    let sandbox = tlc_with(&format!("[ \"$({forbidden})\" = NO_STATISTICS ] || exit 1; {version}{}", success(5)));
    sandbox.run("doctor").says("2.19");
    assert_eq!(sandbox.check(&format!("{CELL} --engine tlc")).answers(), "holds");
    assert_eq!(sandbox.files("tmp"), [""; 0]);
}

/// Announces a violation of liveness and crashes, so many times, and then does as told.
fn tlc_that_crashes(times: u32, crash: &str, then: &str) -> Sandbox {
    let announce = frame(2116, 1, "Temporal properties were violated.") + &frame(2264, 1, "A counter-example:");
    tlc_with(&format!(
        r#"case "$*" in *starvation*) ;; *) {} exit ;; esac
        echo >>"$0.runs"
        if [ $(wc -l <"$0.runs") -le {times} ]; then {announce} {crash}; fi
        {then}"#,
        success(5)
    ))
}

#[test]
fn tlc_is_run_again_after_a_crash_on_its_counterexample_and_then_cannot_say_holds() {
    let exception = frame(1000, 1, "Read past end of file") + "exit 1";
    let out_of_memory = "echo Terminating due to java.lang.OutOfMemoryError; exit 3";
    for (times, crash, reason, runs) in [
        (2, exception.as_str(), "a violation in one run and none in the next", 3),
        (1, out_of_memory, "a violation in one run and none in the next", 2),
        (99, exception.as_str(), "without a verdict", 8),
    ] {
        let sandbox = tlc_that_crashes(times, crash, &success(5));
        let ran = sandbox.check("dekker --registers atomic --property starvation-freedom --engine tlc --threads 1");
        assert_eq!(ran.exits(3).says(reason).answers(), "unknown");
        assert_eq!(sandbox.read("bin/java.runs").len(), runs);
    }
}

/// Writes an artifact with one check of liveness, and runs its script on that check.
fn rerun_on_tlc(sandbox: &Sandbox, options: &str) -> Ran {
    let check = "lock = 'burns-lamport', processes = 2, registers = 'instant', property = 'starvation-freedom'";
    let claim = format!("source = 's'\ncheck = {{ {check} }}\neach = ['violated']");
    sandbox.write("claims.toml", format!("version = 1\ntitle = 't'\n[[claim]]\n{claim}"));
    sandbox.run("artifact claims.toml --out out").exits(0);
    sandbox.shell(&format!("sh out/rerun.sh --tool tlc --match starvation {options}"))
}

#[test]
fn the_script_of_an_artifact_also_runs_tlc_again() {
    let violation = frame(2116, 1, "Temporal properties were violated.") + "exit 13";
    for (then, code, summary) in [(violation, 0, "1 as expected"), (success(5), 3, "0 as expected, 0 wrong, 1 unknown")]
    {
        let sandbox = tlc_that_crashes(2, "exit 1", &then);
        rerun_on_tlc(&sandbox, "").exits(code).says(summary);
        assert_eq!(sandbox.read("bin/java.runs").len(), 3);
    }
}

#[test]
fn the_script_of_an_artifact_says_why_tlc_gave_no_verdict() {
    let error = frame(1000, 1, "Read past end of file") + &frame(2186, 0, "Finished in 1s") + "exit 1";
    for (sandbox, options, reason) in [
        (tlc_with(&error), "", "without a verdict: Read past end of file"),
        (tlc_that_crashes(99, &error, ""), "", "on try 8, without a verdict: Read past end of file"),
        (tlc_with(&(frame(2200, 0, "Progress") + "exec sleep 600")), "--timeout 1", "killed, by the time-out"),
        (tlc_with("echo 'Could not find main class' >&2; exit 1"), "", "Could not find main class"),
    ] {
        rerun_on_tlc(&sandbox, options).exits(3).says(reason);
    }
}
