//! What statements and expressions do: their accesses in order, their values, and their errors.

use super::{model_of, try_model};
use crate::model::graph::setup::Setup;
use crate::model::semantics::Event;

pub const DECLARATIONS: &str = "shared a[0..2]: -9..9 = 0\nshared b: 0..3 = 2\nshared p: (0..3, bool) = (3, true)\n\
    local x: -9..9 = 0\nlocal y[0..1]: 0..3\ndef fact(k) = if k <= 1 then 1 else k * fact(k - 1)\n";

pub fn two() -> Setup {
    Setup { processes: 2, ..Setup::default() }
}

/// The accesses of process 0 on its own up to its entry, or the error that it runs into.
pub fn accesses(lock: &str) -> String {
    let model = model_of(&format!("{DECLARATIONS}lock {{ {lock} }}\nunlock {{}}"), &two());
    let values: Vec<_> = (0..model.registers.len()).map(|register| model.initial_values(register)[0]).collect();
    let (mut state, mut words) = (model.initial_states_with(&values).remove(0), Vec::new());
    while let Some((event, next)) = model.steps_of(&state, 0).into_iter().next().filter(|_| words.len() < 12) {
        match event {
            Event::Access { register, phase, .. } => {
                let written = phase.value_written().map_or(String::new(), |value| format!(":={value}"));
                words.push(format!("{}{written}", model.registers[register].name));
            }
            Event::Atomic(_) => words.push("atomic".to_owned()),
            Event::Enter(_) => return words.join(" "),
            _ => {}
        }
        state = next;
    }
    model.fault(&state).map_or(words.join(" ") + " ...", |error| error.message)
}

#[test]
fn every_mention_is_one_access_from_left_to_right() {
    for (lock, expected) in [
        ("a[0] := a[0] + 1", "a[0] a[0]:=1"),
        ("a[b] := a[1] + b", "b a[1] b a[2]:=2"),
        ("x := b + b; a[0] := x", "b b a[0]:=4"),
        ("await b == 2 or a[0] == 1", "b"),
        ("if b == 1 and a[0] == 0 { a[1] := 1 }", "b"),
        ("x := forall j in 0..2: a[j] == 0 and j < 1", "a[0] a[1]"),
        ("x := exists j in 0..2: a[j] == j - 1", "a[0] a[1]"),
        ("a[0] := count j in 0..2: a[j] == 0", "a[0] a[1] a[2] a[0]:=3"),
        ("x := if b == 2 then a[0] else a[1]", "b a[0]"),
        ("for j in b downto 1 { b := 0; a[j] := j }", "b b:=0 a[2]:=2 b:=0 a[1]:=1"),
        ("for j in 1..0 { b := 0 }", ""),
        ("(x, _) := p; a[0] := x", "p a[0]:=3"),
        ("repeat { x := x + 1; if x == 2 { break }; b := x } until false", "b:=1"),
        ("goto out; b := 0; out: b := 1", "b:=1"),
        ("a[b] += b", "b a[2] b a[2]:=2"),
        ("x := (a[0], b) < (a[1], b)", "a[0] b a[1] b"),
        ("b := p == (3, true); b := p.1", "p b:=1 p b:=3"),
        ("a[1] := -2; b := max(a) - min(a)", "a[1]:=-2 a[0] a[1] a[2] a[0] a[1] a[2] b:=2"),
        ("atomic { b := 0; a[b] := 1 }; b := sum(a)", "atomic a[0] a[1] a[2] b:=1"),
        ("b := 1; await false", "b:=1 ..."),
        ("a[0] := swap(b, 1) + fetch_add(b, 3)", "b:=1 b:=0 a[0]:=3"),
        ("a[0] := cas(b, 1, 0) + 2 * cas(b, 2, 3)", "b:=2 b:=3 a[0]:=2"),
    ] {
        assert_eq!(accesses(lock), expected, "{lock}");
    }
}

#[test]
fn arithmetic_rounds_down() {
    for (expression, value) in [
        ("-7 / 2", -4),
        ("7 / -2", -4),
        ("-7 mod 3", 2),
        ("7 % -3", -2),
        ("1 + 2 * 3 - 4", 3),
        ("not 1 == 2", 1),
        ("5 and 7", 1),
        ("clog2(1) + clog2(5)", 3),
        ("pow(2, 3) - min(1, 2) - max(1, 2)", 5),
        ("fact(3)", 6),
        ("1 | 2 ^ 7 & 6 << 1 >> 2", 1),
        ("1 << 1 + 1", 4),
        ("6 & 3 == 2", 1),
        ("-6 & 0xf ^ 0b11", 9),
        ("-6 | 1", -5),
        ("5 ^ -1", -6),
        ("-7 >> 1", -4),
        ("((1, 9) < (2, 0)) + ((1, 2, 3) >= (1, 2, 3)) + ((1, 2) != (1, 2))", 2),
        ("max k in 1..3: -k", -1),
        ("sum k in 1..3: k", 6),
    ] {
        assert_eq!(accesses(&format!("a[0] := {expression}")), format!("a[0]:={value}"), "{expression}");
    }
}

#[test]
fn nothing_wraps_or_is_clipped() {
    for (lock, error) in [
        ("b := b + 2", "the value 4 is outside the range 0..3 of `b`"),
        ("x := b * 5", "the value 10 is outside the range -9..9 of `x`"),
        ("a[b + 1] := 0", "there is no `a[3]`: index 3 is outside 0..2"),
        ("y[b] := 0", "there is no `y[2]`: index 2 is outside 0..1"),
        ("x := 1 / a[0]", "division by zero"),
        ("x := pow(b, 63) mod 2", "a result does not fit in 64 bits"),
        ("x := max k in 1..0: a[k]", "`max` and `min` have no value on an empty range"),
        (
            "atomic { while b > 0 { b := 1 } }",
            "this loop in an atomic block may not end: it goes past the limit of 100 rounds",
        ),
        ("while true { skip }", "this can loop for ever without an access to a register"),
    ] {
        assert_eq!(accesses(lock), error, "{lock}");
    }
}

#[test]
fn misused_names_are_explained() {
    for (rest, message, help) in [
        ("lock { fakt := 1 } unlock {}", "unknown name `fakt`", "did you mean `fact`?"),
        ("lock { a := 1 } unlock {}", "`a` takes one index", "write `a[...]`"),
        ("lock { x := p } unlock {}", "`p` holds a tuple", "read it whole"),
        ("lock { again: b := 1 } unlock { goto again }", "unknown label `again`", ""),
        ("lock { break } unlock {}", "`break` outside a loop", "goto"),
        ("lock { i := 1 } unlock {}", "cannot assign to `i` here", "declare it"),
        ("lock {} unlock { doorway }", "the doorway is a part of `lock`", "move"),
        ("shared c: 0..i\nlock {} unlock {}", "it cannot depend on `i`", "index"),
        ("shared b: bool\nlock {} unlock {}", "`b` is declared twice", "rename"),
        ("lock {} unlock {}\ninvariant x == 0", "every process has its own `x`", "x@p"),
        ("lock { here: x := 1 } unlock {}\ninvariant not at(0, here)", "no process is ever at `here`", "accesses"),
    ] {
        let error = try_model(&format!("{DECLARATIONS}{}", rest.replace("} unlock", "}\nunlock")), &two()).unwrap_err();
        assert!(error.message.contains(message) && error.span.is_some(), "{error}");
        assert!(error.help.as_ref().unwrap().contains(help), "{error}");
    }
}

#[test]
fn only_a_sum_that_leaves_its_range_upwards_is_taken_for_a_counter() {
    for (lock, is_counter) in [
        ("x := 5\nx := x + 5", true),
        ("x := -5\nx := x + x", false),
        ("x := 5\nx := x * 5", false),
        ("x := 1 + 1 / x", false),
    ] {
        let model = model_of(&format!("{DECLARATIONS}lock {{ {lock} }}\nunlock {{}}"), &two());
        let values: Vec<_> = (0..model.registers.len()).map(|register| model.initial_values(register)[0]).collect();
        let start = model.initial_states_with(&values).remove(0);
        let (_, requested) = model.steps_of(&start, 0).remove(0);
        let help = model.fault(&requested).unwrap().help.unwrap();
        assert_eq!(help.contains("`nat`"), is_counter, "{lock}");
    }
}
