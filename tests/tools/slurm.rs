//! A plan on a real one-node Slurm.

use crate::support::{Sandbox, catalogue_text, wait_until};

pub fn redoes_a_cancelled_task(_: &str) {
    let (sandbox, plan) = (Sandbox::new(), "my $(id) 50%/plan.toml");
    sandbox.write("my $(id) 50%/mine.mutex", catalogue_text("peterson"));
    // Held, so that a task can be cancelled before it has run.
    sandbox.write(
        plan,
        "[limits]\nmemory = '200M'\n[slurm]\noptions = ['--hold', '--export=NONE', '--mem-per-cpu=400M']\n[[check]]\nlock = 'mine.mutex'\nproperty = 'mutex'",
    );
    // A user's filter for `squeue` must hide no task.
    let step =
        |step: &str| sandbox.shell(&format!("SQUEUE_NAMES=other doorway batch '{plan}' --format json --slurm {step}"));
    let submit = |tasks: &str| step("submit").exits(0).says(tasks).stdout.split(' ').nth(2).unwrap().to_owned();
    let finish = |job: &str| {
        sandbox.shell(&format!("scontrol release {job}")).exits(0);
        wait_until("the queue is empty", || step("status").stdout.contains(" 0 queued"));
    };

    let job = submit("with 3 task(s)");
    step("status").exits(3).says("0 done, 3 queued or running, 0 missing");
    step("submit").exits(0).says("nothing to submit");
    sandbox.shell(&format!("scancel {job}_1")).exits(0);
    finish(&job);
    assert_eq!(step("collect").exits(3).answers(), "violated unknown holds");

    finish(&submit("with 1 task(s)"));
    step("status").exits(0).says("3 done");
    assert_eq!(step("collect").exits(1).answers(), "violated violated holds");
}
