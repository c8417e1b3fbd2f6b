//! What z3 makes of the certificates, and of ones that have been tampered with.

use crate::support::Sandbox;

fn certificate(sandbox: &Sandbox, arguments: &str) -> String {
    sandbox.shell("rm -rf out").exits(0);
    sandbox.run(&format!("generate {arguments} -n all --target smt --out out")).exits(0);
    let file = sandbox.files("out").into_iter().find(|file| file.ends_with(".smt2")).unwrap();
    sandbox.read(&file)
}

fn answers(sandbox: &Sandbox, text: &str) -> Vec<String> {
    sandbox.write("try.smt2", text);
    let output = sandbox.command("z3").args(["-T:120", "try.smt2"]).output().unwrap();
    let lines: Vec<String> = String::from_utf8_lossy(&output.stdout).lines().map(str::to_owned).collect();
    assert_eq!(lines.len(), text.matches("(check-sat)").count(), "{lines:?}");
    lines
}

fn is_accepted(sandbox: &Sandbox, text: &str) -> bool {
    answers(sandbox, text).iter().all(|answer| answer == "unsat")
}

pub fn accepts_a_proof_of_each_kind(_: &str) {
    let sandbox = Sandbox::new();
    let kinds = [
        "dijkstra --registers safe",
        "eisenberg-mcguire --registers regular",
        "mcs",
        "chen-huang",
        "morris",
        "futex",
        "graunke-thakkar",
        "readers-writers",
        "peterson --registers atomic",
    ];
    for arguments in kinds {
        assert!(is_accepted(&sandbox, &certificate(&sandbox, arguments)), "{arguments}");
    }
}

pub fn rejects_an_invariant_without_a_needed_view(_: &str) {
    let sandbox = Sandbox::new();
    let text = certificate(&sandbox, "burns-lynch --registers safe");
    let lines: Vec<&str> = text.lines().collect();
    let views: Vec<usize> = (0..lines.len()).filter(|&line| lines[line].starts_with("      (and (= p.stage")).collect();
    assert!(views.len() > 100);
    for &left_out in views.iter().step_by(views.len() / 4) {
        let rest = [&lines[..left_out], &lines[left_out + 1..]].concat().join("\n");
        assert!(!is_accepted(&sandbox, &rest), "{}", lines[left_out]);
    }
}

/// An obligation whose assumptions contradict each other would be `unsat` whatever the lock does.
pub fn finds_each_step_possible(_: &str) {
    let sandbox = Sandbox::new();
    for arguments in ["burns-lynch --registers regular", "mcs", "readers-writers"] {
        let text = certificate(&sandbox, arguments).replace("(not (invariant.next ", "(or false (invariant.next ");
        let answers = answers(&sandbox, &text.replace("(assert (not (invariant p q)))", ""));
        assert!(answers[..answers.len() - 1].iter().all(|answer| answer == "sat"), "{arguments}: {answers:?}");
    }
}

pub fn rejects_steps_that_break_the_invariant(_: &str) {
    let sandbox = Sandbox::new();
    let text = certificate(&sandbox, "burns-lynch --registers safe");
    for (right, wrong) in [("(store r_flag i 1)", "(store r_flag i 0)"), ("(+ i 1)", "(+ i 2)")] {
        assert!(text.contains(right));
        assert!(!is_accepted(&sandbox, &text.replace(right, wrong)), "{wrong}");
    }
}
