//! What `batch --slurm` asks of Slurm, shown with stubs. `tests/tools/slurm.rs` uses the real one.

use crate::support::Sandbox;

const CHECK: &str = "[[check]]\nlock = 'peterson'\nproperty = 'mutex'\n";
const SUBMIT: &str = "batch plan.toml --slurm submit";

/// `sbatch` notes its arguments, and numbers the jobs from 1. Arrays hold two tasks.
fn cluster(plan: &str, after_number: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("plan.toml", format!("{plan}\n{CHECK}"));
    let log = sandbox.path("sbatch.log");
    sandbox.write_script(
        "bin/sbatch",
        &format!("echo \"$* TMPDIR=$TMPDIR\" >>{0}; echo \"$(grep -c . {0}){after_number}\"", log.display()),
    );
    sandbox.write_script("bin/scontrol", "echo 'MaxArraySize = 2'");
    sandbox.write_script("bin/squeue", "");
    sandbox
}

fn submissions(sandbox: &Sandbox) -> Vec<String> {
    sandbox.read("sbatch.log").lines().map(str::to_owned).collect()
}

/// Runs the first task as a node would: elsewhere, and with nothing of the user's environment.
const FIRST_TASK: &str = "cd \"$(dirname \"$(grep -o '[^ ]*/task.sh' sbatch.log | head -n 1)\")\" && \
    env -i SLURM_ARRAY_TASK_ID=0 /bin/sh task.sh";

#[test]
fn a_task_finds_the_tools_that_submit_found_or_else_fails() {
    let mut sandbox = cluster("[engines]\nuse = 'mcrl2'", "");
    let install = |sandbox: &Sandbox, release: &str| {
        for tool in ["mcrl22lps", "lps2lts", "lts2pbes", "pbessolve"] {
            sandbox.write_script(&format!("tools/{tool}"), &format!("echo '{tool} mCRL2 toolset {release} (Release)'"));
        }
    };
    install(&sandbox, "202507.0");
    sandbox.set("DOORWAY_MCRL2", "tools");
    sandbox.run(SUBMIT).exits(0);
    sandbox.shell(FIRST_TASK).exits(0);
    assert_eq!(sandbox.files("plan.results").iter().filter(|file| !file.contains("/slurm/")).count(), 1);
    install(&sandbox, "202607.0");
    sandbox.shell(FIRST_TASK).exits(2).says("no longer in the plan");
}

#[test]
fn a_task_for_every_n_finds_z3_and_stores_the_n_that_fails() {
    let mut sandbox = cluster("", "");
    let check = "lock = 'szymanski-flag-bits'\nn = 'all'\nregisters = 'atomic'";
    sandbox.write("plan.toml", format!("[engines]\nuse = 'z3'\n[[check]]\n{check}"));
    sandbox.write_script("tools/z3", "echo 'Z3 version 4.0.1 - 64 bit'");
    sandbox.set("DOORWAY_Z3", "tools/z3");
    sandbox.run(SUBMIT).exits(0);
    sandbox.shell(FIRST_TASK).exits(0);
    sandbox.run("batch plan.toml --slurm collect").exits(1).says("n = all").says("violated (n = 3)");
}

#[test]
fn jobs_get_the_users_own_temporary_folder() {
    let sandbox = cluster("", "");
    sandbox.run(SUBMIT).exits(0);
    assert!(submissions(&sandbox)[0].ends_with(&format!("TMPDIR={}", sandbox.path("tmp").display())));
}

#[test]
fn memory_is_asked_for_in_one_way_only() {
    for (options, asks_itself) in [("", true), ("'--mem-per-cpu=2G'", false), ("'--mem-per-gpu', '2G'", false)] {
        let sandbox = cluster(&format!("[limits]\nmemory = '1G'\n[slurm]\noptions = [{options}]"), "");
        sandbox.run(SUBMIT).exits(0);
        assert_eq!(submissions(&sandbox)[0].contains("--mem="), asks_itself, "{options}");
    }
}

#[test]
fn the_arrays_of_a_split_plan_run_one_after_another_if_jobs_are_limited() {
    let sandbox = cluster("[limits]\njobs = 1\n[slurm]\noptions = ['-d', 'afterok:77']", "");
    sandbox.run(SUBMIT).exits(0).says("job 1 with 2 task(s)").says("job 2 with 1 task(s)");
    let arrays = submissions(&sandbox);
    assert!(arrays[0].contains("--array=0-1%1") && !arrays[0].contains("afterany"));
    assert!(arrays[1].contains("--dependency=afterok:77,afterany:1 "));

    let unlimited = cluster("", "");
    unlimited.run(SUBMIT).exits(0);
    assert!(!unlimited.read("sbatch.log").contains("--dependency"));
}

#[test]
fn tasks_queued_on_another_cluster_are_not_submitted_again() {
    let sandbox = cluster("[slurm]\noptions = ['--clusters=far']", ";far");
    sandbox
        .write_script("bin/squeue", "case $* in *--clusters=far*) printf 'CLUSTER: far\\n1 0\\n1 1\\n2 0\\n' ;; esac");
    sandbox.run(SUBMIT).exits(0).says("job 2 with");
    sandbox.run(SUBMIT).exits(0).says("nothing to submit");
    sandbox.run("batch plan.toml --slurm status").exits(3).says("3 queued or running");
}

#[test]
fn the_users_filters_for_squeue_hide_no_task() {
    let mut sandbox = cluster("", "");
    sandbox.write_script("bin/squeue", "env | grep -q ^SQUEUE_ || printf '1 0\\n1 1\\n2 0\\n'");
    for filter in ["PARTITION", "ACCOUNT", "NAMES", "QOS", "USERS"] {
        sandbox.set(&format!("SQUEUE_{filter}"), "other");
    }
    sandbox.run(SUBMIT).exits(0).says("job 2 with");
    sandbox.run(SUBMIT).exits(0).says("nothing to submit");
}

#[test]
fn what_sbatch_says_of_a_full_queue_is_shown_while_it_retries() {
    let sandbox = cluster("", "");
    // It gives up only once the user has seen its message.
    let retry = "echo 'sbatch: error: Slurm job queue full, sleeping and retrying' >&2; \
        for try in $(seq 200); do grep -q 'queue full' said && exit 1; sleep 0.1; done; echo 1";
    sandbox.write_script("bin/sbatch", retry);
    sandbox.shell(&format!("doorway {SUBMIT} 2>said")).exits(2);
    assert!(sandbox.read("said").contains("sbatch failed"));
}

#[test]
fn the_default_memory_is_what_slurm_granted() {
    let large = "doorway check knuth -n 5 --registers safe --property mutex --search explicit --timeout 1m";
    for granted in ["SLURM_MEM_PER_NODE=10", "SLURM_MEM_PER_CPU=5 SLURM_CPUS_ON_NODE=2"] {
        Sandbox::new().shell(&format!("{granted} {large}")).exits(3).says("memory limit of 8 MiB");
    }
}
