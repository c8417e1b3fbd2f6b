//! The benchmark is fair only if Spin's models are the same locks as ours.

use crate::support::{Sandbox, catalogue_text, in_repository};

pub fn agrees_on_the_benchmark_models(_: &str) {
    for (model, lock, options, [promela_line, our_line]) in [
        ("bar-david-safe", "bar-david", "--registers safe", ["write(x[i], 1);", "inner.lock"]),
        ("filter", "filter", "--registers atomic", ["victim[l] = _pid", "victim[l] := i"]),
        (
            "fair-tournament",
            "tournament",
            "--set fair=1 --wait block",
            ["mine(up) = 1", "flag[node(i, up)][side(i, up)] := true"],
        ),
    ] {
        let promela = std::fs::read_to_string(in_repository(&format!("benches/peers/{model}.pml"))).unwrap();
        for (is_broken, errors, answer) in [(false, "errors: 0", "holds"), (true, "assertion violated", "violated")] {
            let sandbox = Sandbox::new();
            let changed =
                |text: &str, line: &str, skip: &str| if is_broken { text.replace(line, skip) } else { text.to_owned() };
            sandbox.write(
                "model.pml",
                changed(&promela, promela_line, if promela_line.ends_with(';') { "skip;" } else { "skip" }),
            );
            sandbox.write("lock.mutex", changed(&catalogue_text(lock), our_line, "skip"));
            sandbox
                .shell("spin -DN=3 -DLEVELS=2 -a model.pml && cc -DSAFETY -w -o pan pan.c && ./pan -E -m1000000")
                .exits(0)
                .says(errors);
            assert_eq!(sandbox.check(&format!("lock.mutex -n 3 {options} --property mutex")).answers(), answer);
        }
    }
}
