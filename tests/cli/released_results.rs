//! `tests/released/` holds plans, and the results that doorway 0.1.0 stored for them. Its folder `0.2.0/`
//! has the same from that release.

use crate::support::{Sandbox, in_repository};

fn released() -> Sandbox {
    let sandbox = Sandbox::new();
    let copied = sandbox.command("cp").arg("-R").arg(in_repository("tests/released/.")).arg(".").status();
    assert!(copied.unwrap().success());
    sandbox
}

#[test]
fn a_released_folder_is_reused_but_for_its_wrong_cell() {
    let sandbox = released();
    let before: Vec<_> = sandbox.files("results").into_iter().map(|name| (sandbox.read(&name), name)).collect();
    let ran = sandbox.run("batch one-wrong.toml --format json").says("37 stored, 1 to run");
    let ran = ran.says("1: before 0.2.0, a process blocked at its first `await` did not count as waiting");
    assert_eq!(before.iter().filter(|(text, name)| sandbox.read(name) != *text).count(), 1);
    assert_eq!(ran.answers(), sandbox.run("batch one-wrong.toml --format json --results new").answers());
    assert!(!sandbox.run("batch one-wrong.toml").says(" 0 to run").stderr.contains("correction"));
}

#[test]
fn no_result_that_a_correction_could_change_is_served() {
    let sandbox = released();
    let collected = sandbox.run("batch all-wrong.toml --slurm collect --format json").exits(3);
    assert_eq!(collected.answers(), ["unknown"; 11].join(" "));
    collected.says("11 stored result(s) must be run again");
    let rerun = sandbox.run("batch all-wrong.toml --format json").says("0 stored, 11 to run");
    assert_eq!(rerun.answers(), sandbox.run("batch all-wrong.toml --format json --results new").answers());
}

#[test]
fn an_unknown_replaces_an_outdated_verdict() {
    let sandbox = released();
    sandbox.run("batch one-wrong.toml --timeout 0s").exits(3).says(" 1 to run");
    sandbox.run("batch one-wrong.toml --timeout 0s").exits(3).says(" 0 to run");
}

#[test]
fn results_of_the_second_release_are_reused_unless_a_correction_could_change_them() {
    let sandbox = released();
    let reused = sandbox.run("batch 0.2.0/right.toml --format json").says("23 stored, 0 to run");
    assert_eq!(reused.answers(), sandbox.run("batch 0.2.0/right.toml --format json --results new").answers());
    let collected = sandbox.run("batch 0.2.0/wrong.toml --slurm collect --format json").exits(3);
    assert_eq!(collected.answers(), ["unknown"; 8].join(" "));
    let rerun = sandbox.run("batch 0.2.0/wrong.toml --format json --memory 1G").says("0 stored, 8 to run");
    assert_eq!(rerun.answers(), "violated violated holds time violated unbounded violated fault");
}

#[test]
fn what_the_second_release_had_no_room_for_is_run_again() {
    let rerun = released().run("batch 0.2.0/narrow.toml --format json").exits(1).says("0 stored, 4 to run");
    assert_eq!(rerun.answers(), "violated holds holds holds");
    rerun
        .says("1: before 0.3.0, a semaphore that grew past")
        .says("2: before 0.3.0, a result that did not fit in 32 bits")
        .says("1: before 0.3.0, a description was refused for values");
}
