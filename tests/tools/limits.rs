//! Where a tool would go on although the description has an error, or would give up although it has none.

use crate::engines::{both_answer, with_locks};
use crate::support::Sandbox;

/// The tools never evaluate what is stored in a local that is not read again.
const SHIFT: &str = "param k = 0\nshared r: 0..70 = k\nlocal unread: bool\nlock { unread := (1 << r) > 0 }\nunlock {}";
const RECURSION: &str = "param k = 0\nshared r: 0..300 = k
def down(x) = if x == 0 then 0 else down(x - 1)\nlock { r := down(r) }\nunlock {}";
/// An invariant without a value is false.
const SUM: &str = "param k = 0\nshared r: 0..4 = k\nlock { r := 0 }\nunlock {}
invariant (sum j in 1..r: 4000000000000000000) >= 0";
/// Each is true, and with r = 1 has a result just past 32 bits. A tool that wrapped would find it false.
const PAST_32_BITS: [&str; 5] = [
    "2147483647 + r > 0",
    "-2147483647 - r - r < 0",
    "(r + 1) * 1073741824 > 0",
    "1 << (30 + r) > 0",
    "-(-2147483647 - r) > 0",
];

pub fn reports_the_limits_of_the_language(engine: &str) {
    let sandbox = with_locks("wrong-answers");
    for (name, text) in [("shift", SHIFT), ("recursion", RECURSION), ("sum", SUM)] {
        sandbox.write(&format!("{name}.mutex"), format!("processes 1\n{text}"));
    }
    let within_32_bits = [
        ("tuple-part-index.mutex --wait block --property mutex", "fault"),
        ("shift.mutex --set k=30,64 --property mutex", "holds fault"),
        ("recursion.mutex --set k=199,200 --property mutex", "holds fault"),
    ];
    for (options, expected) in within_32_bits {
        both_answer(&sandbox, engine, &format!("{options} --registers instant"), expected);
    }
    let wider = [
        ("shift.mutex --set k=62,63 --property mutex", "holds fault"),
        ("sum.mutex --set k=2,3 --property invariants", "holds violated"),
    ];
    for (options, expected) in wider {
        answers_past_32_bits(&sandbox, engine, &format!("{options} --registers instant"), expected);
    }
}

pub fn never_wraps_a_result(engine: &str) {
    let sandbox = Sandbox::new();
    for condition in PAST_32_BITS {
        sandbox.write(
            "a.mutex",
            format!("processes 1\nshared r: 0..1 = 1\nlock {{ r := {condition} }}\nunlock {{}}\ninvariant r"),
        );
        answers_past_32_bits(&sandbox, engine, "a.mutex --registers instant --property invariants", "holds");
    }
}

/// mCRL2 must give the answers of the built-in checker, and TLC must say why it gives none.
pub fn answers_past_32_bits(sandbox: &Sandbox, engine: &str, options: &str, expected: &str) {
    if engine != "tlc" {
        return both_answer(sandbox, engine, options, expected);
    }
    let ran = sandbox.check(&format!("{options} --engine tlc --timeout 5m --threads 1")).exits(3);
    let unknown = vec!["unknown"; expected.split(' ').count()].join(" ");
    assert_eq!(ran.says("its integers have 32 bits").answers(), unknown, "{options}");
}

pub fn follows_a_long_path_of_hidden_steps(engine: &str) {
    let options = "long-hidden-path.mutex --registers instant --property mutex";
    both_answer(&with_locks("wrong-answers"), engine, options, "holds");
}
