//! `artifact`: what it writes, and what it leaves alone.

use crate::support::{HOSTILE_TITLES, Sandbox, catalogue_text, wait_until};

const COMMAND: &str = "artifact bypass --max-processes 2 --out";

#[test]
fn models_and_formulas_are_the_same_each_time() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("{COMMAND} one")).exits(0);
    sandbox.run(&format!("{COMMAND} two --threads 1")).exits(0);
    sandbox.shell("for part in descriptions mcrl2 tla expected checks.tsv rerun.sh; do diff -r one/$part two/$part || exit; done").exits(0);
    sandbox.shell("tar -xzf one/artifact.tar.gz && diff -r artifact one -x artifact.tar.gz -x .doorway-files").exits(0);
    assert!(sandbox.read("one/SHA256SUMS").contains("  descriptions/burns-lamport.mutex\n"));
    assert!(serde_json::from_str::<serde_json::Value>(&sandbox.read("one/.zenodo.json")).unwrap()["title"].is_string());
}

#[test]
fn only_an_untouched_artifact_is_replaced() {
    let sandbox = Sandbox::new();
    sandbox.write("mine/notes.txt", "mine");
    sandbox.run(&format!("{COMMAND} mine")).exits(2).says("no artifact of doorway's");
    assert_eq!(sandbox.files("mine"), ["mine/notes.txt"]);
    sandbox.run(&format!("{COMMAND} out")).exits(0);
    sandbox.write("out/notes.txt", "mine");
    sandbox.run("artifact swap --max-processes 2 --out out").exits(0);
    assert!(!sandbox.path("out/descriptions/dekker.mutex").exists() && sandbox.path("out/notes.txt").exists());
    sandbox.write("out/README.md", "mine");
    sandbox.run(&format!("{COMMAND} out")).exits(2).says("was edited");
    assert_eq!(sandbox.read("out/README.md"), "mine");
}

#[test]
fn the_script_reports_a_missing_tool_as_unknown() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("{COMMAND} out")).exits(0);
    sandbox
        .shell("TLC_JAR=missing.jar sh out/rerun.sh --tool tlc --match await")
        .exits(3)
        .says("0 as expected, 0 wrong");
}

fn wrapping(inner: &str) -> String {
    format!("processes 2\nuse inner = \"{inner}\"\nlock {{ inner.lock }}\nunlock {{ inner.unlock }}")
}

/// Runs the README's own command for doorway, with nothing left but the unpacked archive.
fn reproduces_from_within(sandbox: &Sandbox, claims: usize) {
    sandbox
        .shell("rm -rf src && tar -xzf out/artifact.tar.gz && cd artifact && grep '^doorway reproduce' README.md | sh")
        .exits(0)
        .says(&format!("{claims} claims, {claims} match"));
}

#[test]
fn what_is_found_for_a_lock_becomes_the_expected_values() {
    let sandbox = Sandbox::new();
    sandbox.write("src/mine.mutex", catalogue_text("burns-lamport"));
    let options = "-n 2,3 --registers safe --register X[0]=atomic --property mutex,starvation-freedom,bypass";
    sandbox.run(&format!("artifact src/mine.mutex {options} --fairness weak,just-s --out out")).exits(0);
    let expected = sandbox.read("out/expected/mine.toml");
    assert!(expected.contains("printed = \"holds\"") && expected.contains("printed = \"violated\""), "{expected}");
    reproduces_from_within(&sandbox, 8);
    sandbox.write("artifact/descriptions/mine.mutex", "shared X[0..n-1]: bool\nlock { X[i] := true }\nunlock {}");
    sandbox.run("reproduce artifact/expected/mine.toml").exits(1);
}

#[test]
fn a_plan_keeps_its_stored_results_and_every_kind_of_check() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "src/plan.toml",
        "[[check]]\nlock = 'peterson'\nregisters = 'atomic'\nproperty = 'bypass'\nbounds = '0..3'\n\
        [[check]]\nlock = 'peterson'\nregisters = 'atomic'\ndoorway = 'all'\n\
        [[check]]\nlock = 'burns-lamport'\nn = 2\nproperty = 'overtaking,mutex'\ntimed = true\n\
        [[check]]\nlock = 'bar-david'\nn = 2\nregisters = 'safe'\nset = 'inner=knuth'\n\
        property = 'intermittent-bypass'\ninterrupts = 2\ninterrupting = 'declared'\nbound-limit = 9\n",
    );
    sandbox.run("batch src/plan.toml").exits(1);
    sandbox.run("artifact src/plan.toml --out out").exits(0).says(" 0 to run");
    assert!(sandbox.read("out/expected/plan.toml").contains("bounds = \"0..3\""));
    reproduces_from_within(&sandbox, 10);
}

#[test]
fn used_locks_come_along_from_wherever_they_lie() {
    let sandbox = Sandbox::new();
    sandbox.write("src/top.mutex", wrapping("./middle.mutex"));
    sandbox.write("src/middle.mutex", wrapping("far away/top.mutex"));
    sandbox.write("src/far away/top.mutex", catalogue_text("peterson"));
    sandbox.write("src/other.mutex", catalogue_text("dekker"));
    let check = "[[claim]]\nsource = 'S'\ncheck = { lock = 'top.mutex', registers = 'safe', property = 'mutex'";
    sandbox.write(
        "src/claims.toml",
        format!(
            "version = 1\n{check} }}\nprinted = 'violated'\n{check}, set = 'inner=other.mutex' }}\nprinted = 'holds'"
        ),
    );
    sandbox.run("artifact src/claims.toml --out out").exits(0);
    assert_eq!(sandbox.read("out/descriptions/top.mutex"), wrapping("./middle.mutex"));
    reproduces_from_within(&sandbox, 2);
}

#[test]
fn names_in_any_script_give_distinct_and_visible_files() {
    let sandbox = Sandbox::new();
    for (name, lock) in [("互斥", "peterson"), ("αβγ", "dekker"), ("🔒", "kessels")] {
        sandbox.write(&format!("src/{name}.mutex"), catalogue_text(lock));
    }
    sandbox
        .run("artifact src/互斥.mutex src/αβγ.mutex src/🔒.mutex --registers safe --property mutex --out out")
        .exits(0);
    let files = sandbox.files("out");
    assert!(files.contains(&"out/descriptions/互斥.mutex".to_owned()));
    assert!(files.iter().all(|file| !file["out/".len()..].contains("/.")), "{files:?}");
    assert_eq!(files.iter().filter(|file| file.ends_with(".mutex.mcf")).count(), 3);
    reproduces_from_within(&sandbox, 3);
}

#[test]
fn only_the_user_is_credited() {
    let sandbox = Sandbox::new();
    let metadata = || serde_json::from_str::<serde_json::Value>(&sandbox.read("out/.zenodo.json")).unwrap();
    let command = "artifact dekker --property mutex --out out";
    sandbox.run(command).exits(0).says("--author and --licence");
    assert!(metadata().get("creators").is_none() && metadata().get("license").is_none());
    let named = ["--author", "Family, Given", "--author", HOSTILE_TITLES[0], "--licence", "CC-BY-4.0"];
    assert!(sandbox.doorway(command).args(named).output().unwrap().status.success());
    assert_eq!(metadata()["creators"], serde_json::json!([{"name": "Family, Given"}, {"name": "<script>"}]));
    assert_eq!(metadata()["license"], "CC-BY-4.0");
    assert!(sandbox.read("out/README.md").contains("By Family, Given; &lt;script&gt;."));
}

#[test]
fn zenodo_gets_no_empty_author_and_no_licence_that_it_does_not_know() {
    let sandbox = Sandbox::new();
    let metadata = || serde_json::from_str::<serde_json::Value>(&sandbox.read("out/.zenodo.json")).unwrap();
    let make = |options: &str| {
        sandbox
            .shell(&format!("doorway artifact dekker --registers safe --property mutex --out out {options}"))
            .exits(0)
    };
    for (written, known) in [
        ("CC BY 4.0", "CC-BY-4.0"),
        ("mit licence", "MIT"),
        ("Creative Commons Attribution 4.0 International", "CC-BY-4.0"),
        ("GPL-3.0", "GPL-3.0-only"),
        ("gpl-3.0+", "GPL-3.0-or-later"),
        ("other-open", "other-open"),
    ] {
        assert_eq!(make(&format!("--author A --licence '{written}'")).stderr, "");
        assert_eq!(metadata()["license"], known);
    }
    make("--author ' ' --licence 'Ask me'")
        .says("an empty `--author`")
        .says("no licence `Ask me`")
        .says("with --author");
    assert!(metadata().get("creators").is_none() && metadata().get("license").is_none());
    assert!(sandbox.read("out/README.md").contains("Licence: Ask me."));
}

#[test]
fn no_path_of_its_maker_is_in_an_artifact() {
    let sandbox = Sandbox::new();
    sandbox.write("src/alice/top.mutex", wrapping("dekker"));
    sandbox.write("src/alice/part.mutex", catalogue_text("peterson"));
    let folder = sandbox.path("src/alice").display().to_string();
    let options = format!("--set inner={folder}/part.mutex --registers safe --property mutex");
    sandbox.run(&format!("artifact {folder}/top.mutex {options} --out out")).exits(0);
    assert_eq!(sandbox.shell("grep -rl alice out; find out | grep alice").stdout, "");
    let found = sandbox.read("out/results/found.json");
    assert!(found.contains("\"descriptions/top.mutex\"") && found.contains("inner=part.mutex"), "{found}");
    reproduces_from_within(&sandbox, 1);
}

#[test]
fn no_two_files_differ_only_in_case() {
    let sandbox = Sandbox::new();
    for (name, lock) in [("mine", "peterson"), ("Mine", "peterson"), ("MINE", "dekker")] {
        sandbox.write(&format!("src/{name}/{name}.mutex"), catalogue_text(lock));
    }
    let asked = "src/mine/mine.mutex src/Mine/Mine.mutex src/MINE/MINE.mutex --registers safe --property mutex";
    sandbox.run(&format!("artifact {asked} --out out")).exits(0);
    sandbox.run(&format!("generate {asked} --target mcrl2,tla --out models")).exits(0);
    for folder in ["out", "models"] {
        let files = sandbox.files(folder);
        let in_lower_case: std::collections::BTreeSet<String> = files.iter().map(|file| file.to_lowercase()).collect();
        assert_eq!(in_lower_case.len(), files.len(), "{files:?}");
        assert_eq!(files.iter().filter(|file| file.ends_with(".mutex.mcf")).count(), 3);
    }
    reproduces_from_within(&sandbox, 3);
}

#[test]
fn two_descriptions_with_one_name_each_get_their_own_verdict_and_model() {
    let sandbox = Sandbox::new();
    let mut claims = "version = 1\n".to_owned();
    for (folder, verdict) in [("dekker", "holds"), ("hyman", "violated")] {
        sandbox.write(&format!("src/{folder}/mine.mutex"), catalogue_text(folder));
        let check = format!("lock = '{folder}/mine.mutex', registers = 'atomic', property = 'mutex'");
        claims += &format!("[[claim]]\ncheck = {{ {check} }}\nprinted = '{verdict}'\n");
    }
    sandbox.write("src/claims.toml", claims);
    sandbox.run("artifact src/claims.toml --out out").exits(0);
    assert!(sandbox.read("out/mcrl2/claims/mine-n2-atomic-2.mcrl2").contains("Hyman"));
    reproduces_from_within(&sandbox, 2);
}

/// The system kills a process that writes a larger file than `ulimit -f` allows, or fails the write as on a full disk.
#[test]
fn a_folder_that_was_left_half_written_is_taken_up_again() {
    for stopping in ["ulimit -c 0", "trap '' XFSZ"] {
        let sandbox = Sandbox::new();
        let command = |lock: &str| format!("doorway artifact {lock} --registers safe --property mutex --out out");
        for lock in ["dekker", "peterson"] {
            assert_ne!(sandbox.shell(&format!("{stopping}; ulimit -f 8; {}", command(lock))).code, Some(0));
            assert!(sandbox.path("out/README.md").exists());
            sandbox.shell(&command("kessels")).exits(0);
            let listed = sandbox.shell("cd out && sha256sum -c .doorway-files").exits(0).stdout.lines().count();
            assert_eq!(sandbox.files("out").len(), listed + 1, "{:?}", sandbox.files("out"));
            assert!(!sandbox.read("out/.doorway-files").contains(lock));
        }
    }
}

#[test]
fn a_mismatch_is_printed() {
    let sandbox = Sandbox::new();
    let check = "check = { lock = 'peterson', registers = 'safe', property = 'mutex' }";
    sandbox.write("claims.toml", format!("version = 1\n[[claim]]\nsource = 'Lemma 1'\n{check}\nprinted = 'holds'"));
    let line = "mismatch: Lemma 1: peterson, n = 2, safe: mutex: expected holds, and builtin found violated";
    sandbox.run("artifact claims.toml --out out").exits(1).says(line);
}

#[test]
fn neither_an_unknown_nor_an_error_is_recorded() {
    let sandbox = Sandbox::new();
    sandbox.run("artifact dekker --timeout 0s --out out").exits(3).says("left out: dekker").says("nothing was written");
    sandbox.write("bad.mutex", "shared x: 0..1\nlock { x := 2 * i }\nunlock {}");
    sandbox.run("artifact bad.mutex --out out").exits(2).says("bad.mutex:2").says("nothing was written");
    sandbox.run("artifact bypass -n 3 --out out").exits(2).says("go with a lock");
    sandbox.run("artifact bypass dekker --out out").exits(2).says("of locks, of one plan, or of papers");
    assert!(!sandbox.path("out").exists());
}

/// An artifact with two formulas on one model, and a toolset whose `lps2lts` notes each start.
fn with_lps2lts(body: &str) -> Sandbox {
    let mut sandbox = Sandbox::new();
    // This outranks PATH, and may name a real toolset.
    sandbox.set("DOORWAY_MCRL2", sandbox.path("bin"));
    sandbox.run("artifact dekker --registers safe --property mutex,reach --out out").exits(0);
    for tool in ["mcrl22lps", "ltsconvert", "lts2pbes", "pbessolve"] {
        sandbox.write_script(&format!("bin/{tool}"), "echo true");
    }
    sandbox.write_script("bin/lps2lts", &format!("echo $$ >>{}\n{body}", sandbox.path("started").display()));
    // As on macOS.
    sandbox.write_script("bin/timeout", "exit 127");
    sandbox
}

#[test]
fn the_script_tries_a_state_space_only_once() {
    for (body, options, reason) in
        [("echo 'out of luck' >&2; exit 1", "", "out of luck"), ("exec sleep 600", "--timeout 1", "time-out")]
    {
        let sandbox = with_lps2lts(body);
        let ran = sandbox.shell(&format!("sh out/rerun.sh --tool mcrl2 {options}")).exits(3).says("0 wrong, 2 unknown");
        assert_eq!((ran.stdout.matches(reason).count(), sandbox.read("started").lines().count()), (2, 1));
    }
}

#[test]
fn the_script_finds_the_tools_where_doorway_does() {
    let sandbox = with_lps2lts("");
    for (named, tools) in [("a", "a/bin"), ("b.app", "b.app/Contents/bin"), ("c:d", "c:d/mCRL2.app/Contents/bin")] {
        let script = format!("DOORWAY_MCRL2={named} sh out/rerun.sh --tool mcrl2");
        sandbox.shell(&format!("mkdir -p {tools} && mv bin/* {tools}")).exits(0);
        sandbox.shell(&script).exits(0).says("2 as expected");
        sandbox.shell(&format!("mv {tools}/* bin")).exits(0);
    }
    sandbox.write_script("jdk/bin/java", "echo 'the one in JAVA_HOME' >&2; exit 1");
    let without_java = "mkdir few && for tool in sed dirname basename mktemp mkdir cp chmod rm grep tail; \
        do ln -s \"$(command -v $tool)\" few; done";
    let script = "PATH=$PWD/few JAVA_HOME=jdk /bin/sh out/rerun.sh --tool tlc";
    sandbox.shell(&format!("{without_java}; {script}")).exits(3).says("the one in JAVA_HOME");
}

#[test]
fn the_script_gives_the_tools_a_large_stack_and_tries_again_on_one_thread() {
    let sandbox =
        with_lps2lts("case $* in *--threads*) echo 'This tool is compiled for sequential use.' >&2; exit 1 ;; esac");
    sandbox.run("artifact burns-lamport -n 3 --registers safe --property mutex --out out").exits(0);
    sandbox.write_script("bin/pbessolve", &format!("ulimit -s >{}; echo true", sandbox.path("stack").display()));
    sandbox.shell("ulimit -S -s 4096; sh out/rerun.sh --tool mcrl2 --threads 2").exits(0).says("1 as expected");
    assert_eq!(sandbox.read("started").lines().count(), 2);
    assert!(sandbox.read("stack").trim().parse::<u64>().unwrap() > 4096);
}

#[test]
fn the_script_stops_its_tool_at_once_when_interrupted() {
    let sandbox = with_lps2lts("exec sleep 600");
    let mut script =
        sandbox.command("/bin/sh").args(["out/rerun.sh", "--tool", "mcrl2", "--timeout", "600"]).spawn().unwrap();
    wait_until("the tool starts", || {
        std::fs::read_to_string(sandbox.path("started")).is_ok_and(|pid| pid.ends_with('\n'))
    });
    // A shell cannot trap SIGINT if the tests themselves run in the background. It treats both alike.
    sandbox.shell(&format!("kill -TERM {}", script.id())).exits(0);
    wait_until("the script ends", || script.try_wait().unwrap().is_some());
    assert_eq!(script.wait().unwrap().code(), Some(130));
    sandbox.shell(&format!("kill -0 {}", sandbox.read("started"))).exits(1);
    assert_eq!(sandbox.files("tmp"), [""; 0]);
}

#[test]
fn an_intermittent_bound_that_fails_without_a_loop_is_not_checked_by_one() {
    let sandbox = Sandbox::new();
    sandbox.write("reads.mutex", "processes 2\nshared t: 0..1\nlock { await t == i }\nunlock { t := 1 - i }");
    sandbox
        .run("artifact reads.mutex --registers safe --property intermittent-bypass --interrupts 1 --out out")
        .exits(0);
    let checks = sandbox.read("out/checks.tsv");
    assert!(checks.contains("-b100") && !checks.contains("no-loop"), "{checks}");
}

#[test]
fn the_script_checks_a_finite_twin_of_a_model_without_a_bound() {
    let sandbox = Sandbox::new();
    sandbox.run("artifact peterson --registers tso --property mutex --out out").exits(0);
    let checks = sandbox.read("out/checks.tsv");
    assert!(checks.lines().count() > 1 && checks.lines().skip(1).all(|check| check.contains("buffer")), "{checks}");
    reproduces_from_within(&sandbox, 2);
}
