//! Following a hint must give a description that means what its author meant.

use super::meaning::{DECLARATIONS, accesses, two};
use super::try_model;

fn help(declarations: &str, lock: &str) -> String {
    let error =
        try_model(&format!("{DECLARATIONS}{declarations}\nlock {{\n{lock}\n}}\nunlock {{}}"), &two()).unwrap_err();
    assert!(error.span.is_some(), "{error}");
    error.help.unwrap()
}

/// Each row has what was written, the heart of its hint, the result of following that, and what the
/// author wanted it to do.
#[test]
fn a_statement_that_follows_its_hint_does_what_was_meant() {
    for (written, hint, followed, meant) in [
        ("b++", "`x += 1`", "b += 1", "b b:=3"),
        ("b--", "`b -= 1`", "b -= 1", "b b:=1"),
        ("b *= 2 - 1", "`x := x * (e)`", "b := b * (2 - 1)", "b b:=2"),
        ("b := (b ? 1 : 0) + 2", "`(if c then a else b)`", "b := (if b then 1 else 0) + 2", "b b:=3"),
        ("b = 1", "`b := ...`", "b := 1", "b:=1"),
        ("await b <> 1", "`!=`", "await b != 1", "b"),
        ("await 1 < b < 3", "`a < b and b < c`", "await 1 < b and b < 3", "b b"),
        ("await !b & 1", "`not (b & 1)`", "await not (b & 1)", "b"),
        ("wait until b", "`await c`", "await b", "b"),
        ("wait(b == 2)", "`await c`", "await b == 2", "b"),
        ("xchg(b, 1)", "`swap(R, v)`", "swap(b, 1)", "b:=1"),
        ("mfence()", "`fence`, without brackets", "fence", ""),
        ("delay(3); b := 1", "leave out a pause", "b := 1", "b:=1"),
        ("if b { return }; b := 0", "`goto done`", "if b { goto done }; b := 0; done:", "b"),
        ("x := p", "`p.1`", "x := p.1; b := x", "p b:=3"),
        ("x := swap(p, (0, 0))", "`(a, b) := swap(", "(x, _) := swap(p, (0, 0)); b := x", "atomic b:=3"),
    ] {
        assert!(help("", written).contains(hint), "{written}: {}", help("", written));
        assert_eq!(accesses(followed), meant, "{followed}");
    }
}

#[test]
fn what_is_missing_is_named_and_never_taken_for_an_assignment() {
    for (declaration, statement, hint) in [
        ("shared c: int", "", "`nat`"),
        ("int c = 0", "", "`local t: nat`"),
        ("shared int c", "", "the type comes after the name"),
        ("", "int c = 0", "declared above `lock`"),
        ("", "delay", "any process can be delayed"),
        ("", "delay 5", "Fischer"),
        ("shared c: *Node", "", "no pointers or records"),
        ("shared c: Node", "", "no pointers or records"),
        ("struct Node { next }", "", "no pointers or records"),
        ("shared c: {next: 0..1}", "", "no pointers or records"),
        ("", "node.next := 1", "no pointers or records"),
        ("", "a[i].next := 1", "no pointers or records"),
        ("", "x := a[i].next", "no pointers or records"),
        ("", "x->next := 1", "no pointers or records"),
        ("", "*x := 1", "no pointers or records"),
        ("", "swap(&b, 1)", "name the register itself"),
        ("", "x := null", "`const nil = n`"),
        ("", "return true", "`abort`"),
        ("def f(k) { b := k }", "", "`proc f(...) { ... }`"),
        ("proc f() { f() }", "f()", "a loop"),
        ("proc f() { return 1 }", "x := 1 + f()", "the whole right side"),
        ("shared S: semaphore = 1", "P(S)", "`wait(S)`"),
        ("shared S: semaphore = 1", "await S > 0", "only `wait` and `signal`"),
        ("", "atomic { b := 1; await b }", "only its first statement"),
        ("", "atomic { again: b := 1; goto again }", "`for` or `while`"),
        ("helper h { b := i }", "", "by a number"),
        ("capacity 2", "reader", "keep one of the two"),
    ] {
        let help = help(declaration, statement);
        assert!(help.contains(hint) && !help.contains(":= ..."), "{declaration}{statement}: {help}");
    }
}

#[test]
fn the_declarations_that_hints_show_are_valid() {
    let declarations = "shared next[0..n-1]: 0..n = n\nconst nil = n\nshared turn: 0..n-1\nlocal t: nat\n\
        shared S: semaphore = 1\nshared state: {idle, busy} = idle\nshared count: nat\nproc name(a, b) { return a }";
    try_model(&format!("{declarations}\nlock {{ wait(S); next[i] := nil }}\nunlock {{ signal(S) }}"), &two()).unwrap();
}
