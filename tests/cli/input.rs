//! Files as people type them give the same results as the plain ones.

use crate::support::{Ran, Sandbox};

const LOCK: &str = "algorithm \"Péterson\"  # déjà vu
processes 2
shared flag[0..1]: bool = false
shared turn: 0..1 = 0
const j = 1 - i
lock {
  flag[i] := true
  turn := i
  await (forall k in 0..1: k == i or not flag[k]) or turn != i and turn >= 0 and turn <= 1
}
unlock {
  flag[i] := (exists k in 0..1: k < 0)
}
";
const PLAN: &str =
    "# déjà vu\n[[check]]\n  lock = \"dekker\"\n  registers = \"safe\"\n  property = \"mutex, bypass\"\n";
const SCHEDULE: &str = "# déjà vu\nsw0(1) sr1 fr1(1)\n  sr1 fr1(0) fw0\n";

fn as_editors_save_it(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let mut quotes = ['“', '”'].into_iter().cycle();
    let curly: String = text.chars().map(|c| if c == '"' { quotes.next().unwrap() } else { c }).collect();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16(text, u16::to_le_bytes)),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(&curly.replace("  ", "\u{a0} ")).0.into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("no final newline", text.trim_end().into()),
        ("non-breaking spaces", text.replace(' ', "\u{a0}").into()),
        ("curly quotes", curly.into()),
    ]
}

fn output_for(command: &str, name: &str, content: &[u8]) -> (Option<i32>, String, usize) {
    let (sandbox, path) = (Sandbox::new(), format!("my földer/{name}"));
    sandbox.write(&path, content);
    let ran = Ran::from(sandbox.doorway(command).arg(path).output().unwrap());
    (ran.code, ran.stdout, ran.stderr.matches("warning:").count())
}

#[test]
fn encodings_and_white_space_change_nothing() {
    for (command, name, text, expected) in [
        ("check", "my lock.mutex", LOCK, "Péterson"),
        ("batch", "my plan.toml", PLAN, "unbounded"),
        ("schedule", "my schedule.txt", SCHEDULE, "cannot be explained"),
    ] {
        let plain = output_for(command, name, text.as_bytes());
        assert!(plain.1.contains(expected), "{plain:?}");
        for (how, content) in as_editors_save_it(text) {
            assert_eq!(output_for(command, name, &content), plain, "{command}: {how}");
        }
    }
}

#[test]
fn what_papers_print_means_the_same() {
    let plain = output_for("check", "lock.mutex", LOCK.as_bytes());
    for (ours, theirs) in [
        (":=", "←"),
        (":=", "<-"),
        ("==", "="),
        ("!=", "≠"),
        ("<=", "≤"),
        (">=", "≥"),
        (" and ", " ∧ "),
        (" or ", " ∨ "),
        ("not ", "¬"),
        ("forall ", "∀"),
        ("exists ", "∃"),
        (" in ", " ∈ "),
        ("1 - i", "1 − i"),
        (" and ", " && "),
        (" or ", " || "),
        ("not ", "!"),
        ("true", "True"),
        ("false", "FALSE"),
        ("await", "Await"),
        ("lock {", "LOCK {"),
        ("shared", "Shared"),
        ("bool", "Bool"),
        (" or ", " OR "),
    ] {
        assert!(LOCK.contains(ours));
        assert_eq!(output_for("check", "lock.mutex", LOCK.replace(ours, theirs).as_bytes()), plain, "{theirs}");
    }
}

#[test]
fn option_values_and_catalogue_names_ignore_case() {
    let sandbox = Sandbox::new();
    let ran = sandbox
        .run("check PETERSON --registers Safe --register turn=ATOMIC --property Mutex --engine BuiltIn --format JSON");
    assert_eq!(ran.exits(0).answers(), "holds");
}

#[test]
fn an_accent_is_the_same_joined_to_its_letter_or_apart() {
    let sandbox = Sandbox::new();
    let (joined, apart) = ("tour_\u{e9}", "tour_e\u{301}");
    let text = crate::support::catalogue_text("peterson").replace("shared turn", &format!("shared {apart}"));
    // No single character has this second accent.
    sandbox.write("lock.mutex", text.replace("turn", joined).replace("flag", "x\u{304}"));
    for name in [joined, apart] {
        let ran = sandbox.check(&format!("lock.mutex --registers safe --register {name}=atomic --property mutex"));
        assert_eq!(ran.answers(), "holds");
    }
}

#[test]
fn expected_values_ignore_case_and_an_error_is_at_its_value() {
    let sandbox = Sandbox::new();
    let reproduce = |property: &str, values: &str| {
        let check =
            format!("check = {{ lock = 'burns-lamport', n = 2, registers = 'atomic', property = '{property}' }}");
        sandbox.write("claims.toml", format!("version = 1\n[[claim]]\n{check}\n{values}"));
        sandbox.run("reproduce claims.toml")
    };
    reproduce("bypass", "printed = 'UNBOUNDED'").exits(0).says("1 match");
    reproduce("mutex,bypass", "each = ['Holds', ' Unbounded']").exits(0).says("2 match");
    reproduce("bypass", "printed = [0, 'UNBOUNDED']").exits(1).says("0, unbounded");
    reproduce("bypass", "printed = 'At Most 3'").exits(1).says("at most 3");
    reproduce("bypass", "printed = 'Boundless'").exits(2).says("`Boundless` is not a value").says("claims.toml:4:");
    reproduce("bypass", "printed = 1\nfound = [1, 'holds']").exits(2).says("is not a value").says("claims.toml:5:");
    reproduce("mutex,bypass", "each = [\n'holds',\n'many',\n]").exits(2).says("claims.toml:6:");
}
