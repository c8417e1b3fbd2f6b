//! Words, wide ranges, bit operations and the read-modify-writes.

use super::meaning::accesses;
use super::programs::{verdicts, warnings};
use super::{model_of, try_model};
use crate::language::Source;
use crate::model::Lock;
use crate::model::graph::Op;
use crate::model::graph::setup::{RegisterModel, Setup};
use crate::model::semantics::eval::Evaluator;

const DECLARATIONS: &str = "const TOP = 1 << 31\nshared w: u32 = -1\nshared b[p in 0..1]: u8 = 255 + p
    shared P: (u8, u16) = (257, -1)\nshared Q: (0..999, 0..1) = (257, 1)\nshared wide: -1..1 << 32\nlocal x: u8 = 300\nlocal y: u32
    proc less(v) { return v - 1 }\n";

#[test]
fn every_store_into_a_word_wraps() {
    for (body, outcome) in [
        ("skip", "w == 0xffff_ffff and b[0] == 255 and b[1] == 0 and P == (1, 65535) and x@t == 44"),
        ("w += 2; b[1] -= 1; x := w - 2", "w == 1 and b[1] == 255 and x@t == 255"),
        ("x := w; y := x << 28; local z: u16 = ~0", "x@t == 255 and y@t == 0xf000_0000 and z@t == 65535"),
        ("w &= ~TOP; w ^= 3; y |= -2; x &= 12", "w == 0x7fff_fffc and y@t == 0xffff_fffe and x@t == 12"),
        ("y := swap(b[0], -2)", "y@t == 255 and b[0] == 254"),
        ("y := cas(w, -1, -2) + 2 * cas(b[0], 511, 256)", "y@t == 3 and w == 0xffff_fffe and b[0] == 0"),
        ("y := cmpxchg(w, 0, 5); x := cmpxchg(b[0], ~0, 257)", "y@t == w and w > 5 and x@t == 255 and b[0] == 1"),
        ("y := fetch_add(w, 3); x := fetch_sub(b[1], 2)", "y@t == 0xffff_ffff and w == 2 and x@t == 0 and b[1] == 254"),
        (
            "fetch_and(w, ~TOP); x := fetch_or(b[1], -4); fetch_xor(b[0], 0x101)",
            "w == TOP - 1 and b[1] == 252 and b[0] == 254",
        ),
        ("(x, y) := swap(P, (-1, 65536))", "P == (255, 0) and x@t == 1 and y@t == 65535"),
        ("(_, x) := P; P := (256, x + 65536)", "P == (0, 255)"),
        ("(x, y) := cmpxchg(P, (257, -1), Q)", "P == (1, 1) and x@t == 1 and y@t == 65535"),
        ("(x, _) := cmpxchg(P, Q, (0, 0))", "P == (1, 65535) and x@t == 1"),
        ("for x in 254..257 { y := y * 2 + (x < 2) }", "y@t == 3 and x@t == 1"),
        ("await cas(w, -1, 0); futex_wait(b[0], 254)", "w == 0"),
        ("local z: u8 = less(y)", "z@t == 255"),
        ("wide := w + 1", "wide == 1 << 32"),
    ] {
        let program = format!("{DECLARATIONS}thread t {{ {body} }}\npossible finally true\nfinally {outcome}");
        assert_eq!(verdicts(&program), [true, true], "{body}");
    }
    assert_eq!(verdicts(&format!("{DECLARATIONS}thread t {{ futex_wait(w, -1) }}\npossible finally true")), [false]);
}

#[test]
fn a_bit_operation_gives_the_same_with_a_constant_and_with_a_variable() {
    let numbers = [0, 1, 6, 256, 0x7fff_ffff, 0x8000_0000, 0x5555_5555, 0xffff_00ff, i64::MAX];
    let numbers: Vec<i64> = numbers.into_iter().flat_map(|number| [number, !number]).collect();
    for &mask in &numbers {
        let written = if mask < 0 { format!("~{}", !mask) } else { mask.to_string() };
        let functions = ["&", "|", "^"].iter().zip(0..).map(|(sign, k)| {
            format!("def f{k}(a, b) = a {sign} b\ndef g{k}(a, b) = a {sign} M\ndef h{k}(a, b) = M {sign} a\n")
        });
        let model =
            model_of(&format!("const M = {written}\n{}thread t {{}}", String::from_iter(functions)), &Setup::default());
        for function in model.functions.iter().filter(|function| function.name.len() == 2) {
            for &value in &numbers {
                let mut evaluator = Evaluator::new(&model, 0, &[]);
                function
                    .parameters
                    .iter()
                    .zip([value, mask])
                    .for_each(|(&binder, value)| evaluator.bind(binder, value));
                let expected = [value & mask, value | mask, value ^ mask][function.name[1..].parse::<usize>().unwrap()];
                assert_eq!(evaluator.value(&function.body), Ok(expected), "{}({value}, {mask})", function.name);
                let has_one_bit = mask.max(!mask).count_ones() == 1;
                assert!(!has_one_bit || function.name.starts_with('f') || evaluator.work < 25, "{}", evaluator.work);
            }
        }
    }
}

#[test]
fn the_other_forms_make_the_accesses_that_they_should() {
    for (lock, expected) in [
        ("a[b] |= b + 1; b &= 1; b ^= 3", "b a[2] b a[2]:=3 b b:=0 b b:=3"),
        ("a[0] := ~b + ~~1", "b a[0]:=-2"),
        ("a[0] := fetch_sub(b, 3)", "b:=3 a[0]:=2"),
        ("a[0] := fetch_or(b, 1) + fetch_and(b, 1) + fetch_xor(b, 3)", "b:=3 b:=1 b:=2 a[0]:=6"),
        ("fetch_or(b, 4)", "the value 6 is outside the range 0..3 of `b`"),
        ("a[0] := cmpxchg(b, 1, 0) + cmpxchg(b, 2, 3)", "b:=2 b:=3 a[0]:=4"),
        ("for k in 0..2 { if k == 1 { continue }; b := k }", "b:=0 b:=2"),
        ("while x < 3 { x += 1; if x == 2 { continue }; b := x }", "b:=1 b:=3"),
        ("repeat { x += 1; if x >= 2 { continue }; b := x } until b == 0 or x == 2", "b:=1 b b"),
        ("atomic { while x < 3 { x += 1; continue; b := 0 } }; a[0] := x + b", "atomic b a[0]:=5"),
        ("for k in 0..1 { atomic { if k == 0 { continue } }; b := k }", "atomic atomic b:=1"),
    ] {
        assert_eq!(accesses(lock), expected, "{lock}");
    }
}

#[test]
fn what_would_try_every_value_of_a_wide_type_is_refused() {
    let error = |text: &str, registers: RegisterModel| {
        try_model(text, &Setup { registers, ..Setup::default() }).err().map(|error| error.message).unwrap_or_default()
    };
    for (kind, reason) in [("u8", "a machine word"), ("0..65536", "more values than the limit of 65536")] {
        let register = format!("shared r: {kind}\nthread t {{ r := r }}");
        assert!(error(&register, RegisterModel::Safe).contains(reason));
        assert!(error(&register, RegisterModel::Flicker).contains(reason));
        assert_eq!(error(&register, RegisterModel::Regular), "");
        for text in [
            "shared r: T = any\nthread t {}",
            "local l: T = any\nthread t {}",
            "thread t { local l: T = any }",
            "thread t { local l: T = any where l < 2 }",
            "shared r: T\nthread t { r := any }",
            "shared r: T\nthread t { r := any where r < 2 }",
            "shared r: (T, bool)\nthread t { r := (any, true) }",
        ] {
            assert!(error(&text.replace('T', kind), RegisterModel::Instant).contains(reason), "{text}");
        }
    }
    assert_eq!(error("shared r: (u32, bool)\nthread t { r := (1, any) }", RegisterModel::Instant), "");
    assert!(error("shared r: (u32, u32)\nthread t {}", RegisterModel::Instant).contains("limit of 2^62"));
}

#[test]
fn a_word_is_shown_in_hexadecimal() {
    let model = model_of(&format!("{DECLARATIONS}thread t {{}}"), &Setup::default());
    assert_eq!(model.shared[0].show(1 << 31), "0x80000000");
    assert_eq!(model.shared[2].show(model.shared[2].pack(&[1, 255])), "(0x1, 0xff)");
    assert_eq!((model.shared[4].show(-1), model.locals[0].show(44)), ("-1".to_owned(), "0x2c".to_owned()));
}

#[test]
fn a_comparison_of_a_word_with_a_negative_constant_gets_a_warning() {
    for (condition, count) in
        [("w == -1", 1), ("~ONE != fetch_add(w, 1)", 1), ("w == ~0 & 0xff", 0), ("w - 1 == -1", 0)]
    {
        let found = warnings(&format!("const ONE = 1\nshared w: u8\nthread t {{ if {condition} {{ w := 0 }} }}"));
        assert_eq!(found.iter().filter(|warning| warning.contains("never negative")).count(), count, "{condition}");
    }
}

#[test]
fn the_model_lists_its_calls_comparisons_and_choices() {
    let program =
        "shared r: 0..3\nshared P: (bool, bool)\nproc inner(k) { cas(r, k, 1) }\nproc outer() { inner(2); r := 0 }
        thread t[k in 0..1] { outer(); cmpxchg(P, (0, 0), (1, 1)); local a[0..1]: 0..1 = any where true; swap(r, 1) }";
    let model = model_of(program, &Setup::default());
    let calls: Vec<&str> = model.calls.iter().map(|(_, call)| call.text()).collect();
    assert_eq!(calls, ["outer()", "inner(2)", "outer()", "inner(2)"]);
    let is_update = |at: usize| matches!(model.code[at].op, Op::Update { .. });
    assert_eq!(Vec::from_iter(model.comparisons.iter().map(|(at, _)| is_update(*at))), [true, false, true, false]);
    assert!(model.calls[..2].iter().all(|(code, _)| code.contains(&model.comparisons[0].0)));
    assert!(matches!(model.code[model.comparisons[1].0].op, Op::Read { .. }));
    let stores_in_a = |at: &usize| matches!(&model.code[*at].op, Op::Assign { place, .. } if model.locals[place.variable].name == "a");
    assert!(model.choices.len() == 4 && model.choices.iter().all(stores_in_a));
}

#[test]
fn a_param_can_be_set_in_hexadecimal() {
    let set = |value: &str| {
        let (source, settings) =
            (Source::new("mine", "param m = 0\nthread t {}"), [("m".to_owned(), value.to_owned())]);
        Lock::from_source(source, "".as_ref(), &settings.into()).ok().map(|lock| lock.params["m"])
    };
    assert_eq!(["0x80000000", "0XfF", "0x", "0x-1"].map(set), [Some(1 << 31), Some(255), None, None]);
}
