//! Small things that a user would otherwise have to find out alone.

use crate::support::{Sandbox, catalogue_text, titled, wait_until};

fn without_tools() -> Sandbox {
    let mut sandbox = Sandbox::new();
    for variable in ["PATH", "DOORWAY_MCRL2", "DOORWAY_TLC"] {
        sandbox.set(variable, "");
    }
    sandbox
}

#[test]
fn all_engines_says_which_it_lacks() {
    without_tools().run("check dekker --property mutex --engine all").exits(0).says("left out: mcrl2 and tlc");
    assert_eq!(without_tools().run("check dekker --property mutex").stderr, "");
}

#[test]
fn the_doctor_gives_each_advice_once_and_fits_a_terminal() {
    let report = without_tools().run("doctor").exits(0).stdout;
    assert_eq!(["mcrl2.org", "github.com/tlaplus"].map(|advice| report.matches(advice).count()), [1, 1]);
    // A path is never broken.
    assert!(report.lines().all(|line| line.len() <= 80 || line.split_whitespace().count() == 1), "{report}");
}

#[test]
fn timelines_are_written_whatever_runs_are_shown() {
    let sandbox = Sandbox::new();
    let ran = sandbox.run("check peterson --registers safe --property mutex --runs none --timelines out").exits(1);
    assert!(!ran.stdout.contains("step") && sandbox.files("out").iter().any(|file| file.ends_with(".svg")));
}

#[test]
fn watching_checks_again_after_each_save_even_of_a_used_lock() {
    let sandbox = Sandbox::new();
    sandbox
        .write("outer.mutex", "processes 2\nuse inner = \"inner.mutex\"\nlock { inner.lock }\nunlock { inner.unlock }");
    sandbox.write("inner.mutex", "lock {");
    let log = || std::fs::File::options().create(true).append(true).open(sandbox.path("log")).unwrap();
    let mut command = sandbox.doorway("check outer.mutex --registers atomic --property mutex --watch");
    let mut child = command.stdout(log()).stderr(log()).spawn().unwrap();
    for (round, (seen, next)) in
        [("error", "hyman"), ("violated", "dekker"), ("holds", "dekker")].into_iter().enumerate()
    {
        wait_until("it has checked", || sandbox.read("log").matches("watching").count() > round);
        assert!(sandbox.read("log").split("watching").nth(round).unwrap().contains(seen));
        sandbox.write("inner.mutex", catalogue_text(next));
    }
    sandbox.shell(&format!("kill -TERM {}", child.id())).exits(0);
    assert_eq!(child.wait().unwrap().code(), Some(130));
    sandbox.run("check dekker --watch").exits(2).says("no file to watch");
}

#[test]
fn a_stray_byte_spoils_nothing_else_and_a_guess_is_mentioned() {
    let sandbox = Sandbox::new();
    let check = "check lock.mutex --registers atomic --property mutex";
    sandbox.write("lock.mutex", [titled("互斥 für τ").as_bytes(), b"# caf\xe9\n"].concat());
    sandbox.run(check).exits(0).says("互斥 für τ").says("`lock.mutex` is UTF-8 but for some bytes");
    sandbox.write("lock.mutex", encoding_rs::WINDOWS_1252.encode(&titled("für")).0);
    sandbox.run(check).exits(0).says("für").says("was read as Windows-1252");
}

#[test]
fn watching_sees_a_used_lock_that_is_created() {
    let sandbox = Sandbox::new();
    let wrapping =
        |inner: &str| format!("processes 2\nuse inner = \"{inner}\"\nlock {{ inner.lock }}\nunlock {{ inner.unlock }}");
    sandbox.write("outer.mutex", wrapping("parts/middle.mutex"));
    let log = || std::fs::File::options().create(true).append(true).open(sandbox.path("log")).unwrap();
    let mut command = sandbox.doorway("check outer.mutex --registers atomic --property mutex --watch");
    let mut child = command.stdout(log()).stderr(log()).spawn().unwrap();
    for (missing, text) in
        [("parts/middle.mutex", wrapping("last.mutex")), ("parts/last.mutex", catalogue_text("dekker"))]
    {
        wait_until("it misses the file", || sandbox.read("log").contains(&format!("cannot read `{missing}`")));
        sandbox.write(missing, text);
    }
    wait_until("it has checked", || sandbox.read("log").contains("holds"));
    sandbox.shell(&format!("kill -TERM {}", child.id())).exits(0);
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[test]
fn a_file_that_the_catalogue_wins_over_is_mentioned() {
    let sandbox = Sandbox::new();
    let options = "--registers atomic --property mutex";
    assert_eq!(sandbox.run(&format!("check peterson {options}")).stderr, "");
    sandbox.write("peterson", catalogue_text("hyman"));
    let check = "check = { lock = 'peterson', registers = 'atomic', property = 'mutex' }";
    sandbox.write("claims.toml", format!("version = 1\n[[claim]]\n{check}\nprinted = 'holds'"));
    for command in [
        &format!("check peterson {options}"),
        &format!("check bar-david -n 2 --set inner=peterson {options}"),
        "needs peterson",
        "show peterson",
        "reproduce claims.toml",
    ] {
        sandbox.run(command).exits(0).says("the file `peterson` is not read").says("`./peterson`");
    }
    assert_eq!(sandbox.run(&format!("check ./peterson {options}")).exits(1).stderr, "");
}

#[test]
fn no_file_takes_the_place_of_a_lock_in_a_built_in_paper() {
    let sandbox = Sandbox::new();
    sandbox.write("kessels", "notes on that lock");
    let ran = sandbox.run("generate --paper justness --target tla --out models").exits(0);
    assert_eq!(ran.stderr, "");
}
