//! Past a stated limit there is exit code 2 and a message, with little memory to spend.

use crate::support::Sandbox;

fn refused(sandbox: &Sandbox, arguments: &str, cause: &str) {
    sandbox.run(&format!("check --registers atomic --memory 500M {arguments}")).exits(2).says(cause);
}

#[test]
fn each_limit_of_a_description_is_refused() {
    let lock = |declarations: &str, body: &str| {
        format!("shared r: 0..3\nlocal x: 0..3\n{declarations}\nlock {{\n{body}\n}}\nunlock {{}}")
    };
    let nested = |open: &str, close: &str| format!("{}x{}", open.repeat(50_000), close.repeat(50_000));
    for (text, cause) in [
        (lock(&"#".repeat(1 << 20), ""), "limit of 1 MiB"),
        (lock("", &format!("x := {}", nested("(", ")"))), "nested deeper than the limit of 100"),
        (lock("", &format!("x := {}", nested("not ", ""))), "nested deeper than the limit of 100"),
        (lock("", &format!("x := {}", nested("- ", ""))), "nested deeper than the limit of 100"),
        (lock("", &nested("if x {", "}")), "nested deeper than the limit of 100"),
        (lock("", &nested("if x {} else ", "")), "nested deeper than the limit of 100"),
        (lock("", &format!("x := {}", nested("x + ", ""))), "limit of 200 operators"),
        (lock("def f(k) = f(k + 1)\nconst c = f(0)", ""), "limit of 200 calls"),
        (lock("def f(k) = f(k)", "x := f(r)"), "limit of 200 calls"),
        (
            lock("def f(k) = if k == 0 then 0 else f(k - 1) + f(k - 1)\nconst c = f(60)", ""),
            "limit of 1000000 operations",
        ),
        (lock("", "for k in 0..2000000000 { x := 0 }"), "limit of 1000000 operations"),
        (lock("shared a[0..99999][0..99999][0..99999]: bool", ""), "more elements than the limit of 4096"),
        (lock("local a[0..2000000000]: bool", ""), "more elements than the limit of 4096"),
        (lock("shared a: -2000000000..2000000000 = any", ""), "more values than the limit of 65536"),
        (lock("shared a: (0..999, 0..999)", "a := any"), "more values than the limit of 65536"),
        (lock("shared a: (u32, u32)", ""), "more values than the limit of 2^62"),
        (lock("shared a[0..99]: bool = any", ""), "more initial states than the limit of 65536"),
        (lock("local a[0..9]: bool = any", ""), "more initial states than the limit of 65536"),
        (lock("local a[0..99]: bool", "for k in 0..99 { a[k] := any }"), "than the limit of"),
        (lock("", &"r := 1\n".repeat(30_000)), "limit of 20000 instructions"),
        (lock("", "x := 99999999999999999999"), "too large"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("big.mutex", text);
        refused(&sandbox, "big.mutex", cause);
    }
}

#[test]
fn only_the_states_that_runs_reach_count_against_a_process() {
    let sandbox = Sandbox::new();
    let lock = |body: &str| {
        format!("processes 1\nshared r: 0..3\nlocal a[0..29]: 0..3\nlock {{ {body}; r := a[r] }}\nunlock {{}}")
    };
    sandbox.write("few.mutex", lock("for k in 0..29 { a[k] := r }"));
    assert_eq!(sandbox.check("few.mutex --registers atomic --property mutex").answers(), "holds");
    sandbox.write("many.mutex", lock("for k in 0..29 { a[k] := any; r := 0 }"));
    let many = sandbox.run("check many.mutex --registers instant --property mutex --memory 100M");
    many.exits(3).says("memory limit");
}

#[test]
fn composition_must_end() {
    let sandbox = Sandbox::new();
    let wrapping =
        |inner: &str| format!("use inner = \"{inner}.mutex\"\nlock {{ inner.lock }}\nunlock {{ inner.unlock }}");
    sandbox.write("a.mutex", wrapping("b"));
    sandbox.write("b.mutex", wrapping("a"));
    refused(&sandbox, "a.mutex", "use each other in a circle");
    (0..20).for_each(|level| sandbox.write(&format!("level{level}.mutex"), wrapping(&format!("level{}", level + 1))));
    refused(&sandbox, "level0.mutex", "16 deep");
}

#[test]
fn options_have_limits_too() {
    let sandbox = Sandbox::new();
    refused(&sandbox, "knuth -n 33", "limit of 32");
    refused(&sandbox, "knuth --bounds 0..4000000000", "limit of 100000");
    refused(&sandbox, "tt-lh2 --set recheck=0..9999 --set raise_d=0..9999", "more cells than the limit");
    refused(
        &sandbox,
        "knuth --property intermittent-bypass --interrupts 0..9999 --bounds 0..9999",
        "more cells than the limit",
    );
    refused(&sandbox, "/dev/zero", "limit of 1 MiB");
}

#[test]
fn the_memory_limit_covers_the_models_and_results_of_a_matrix() {
    let sandbox = Sandbox::new();
    let steps = "x := 1\n".repeat(20);
    sandbox.write("many.mutex", format!("processes 2\nparam a = 0\nshared x: bool\nlock {{\n{steps}}}\nunlock {{}}"));
    sandbox.write("plan.toml", "[limits]\nmemory = '20M'\n[[check]]\nlock = 'many.mutex'\nset = 'a=1..5000'");
    let check = "check = { lock = 'many.mutex', set = 'a=1..5000' }";
    sandbox.write("claims.toml", format!("version = 1\n[[claim]]\n{check}\nprinted = 'holds'"));
    for command in [
        "reproduce claims.toml --memory 20M",
        "check many.mutex --set a=1..5000 --registers atomic --property mutex --memory 20M",
        "check many.mutex --set a=1..100000 --memory 20M",
        "check many.mutex --property bypass --bounds 0..100000 --memory 20M",
        "needs many.mutex --set a=1..5000 --memory 20M",
        "batch plan.toml",
    ] {
        sandbox.run(command).exits(2).says("the matrix needs more than the memory limit of 20 MiB");
    }
    // The models fit, but not all the runs.
    sandbox.write(
        "long.mutex",
        "processes 2\nparam a = 0\nshared x: bool\nlock { for k in 1..60 { x := k > 0 } }\nunlock {}",
    );
    let ran = sandbox.check("long.mutex --set a=1..60 --registers atomic --property mutex --memory 10M").exits(3);
    let answers = ran.says("memory limit of 10 MiB").answers();
    assert!(answers.starts_with("violated") && answers.ends_with("unknown"), "{answers}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_search_keeps_within_a_limit_on_the_address_space() {
    let large = "doorway check knuth -n 7 --registers safe --property mutex --search explicit";
    for options in ["", "--memory 8G --threads 64"] {
        Sandbox::new().shell(&format!("ulimit -v 400000; {large} {options}")).exits(3).says("memory limit");
    }
}
