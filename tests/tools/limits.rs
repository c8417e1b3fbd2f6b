//! Where a tool would go on although the description has an error, or would give up although it has none.

use crate::engines::{both_answer, with_locks};

/// The tools never evaluate what is stored in a local that is not read again.
const SHIFT: &str = "param k = 0\nshared r: 0..40 = k\nlocal unread: bool\nlock { unread := (1 << r) > 0 }\nunlock {}";
const RECURSION: &str = "param k = 0\nshared r: 0..300 = k
def down(x) = if x == 0 then 0 else down(x - 1)\nlock { r := down(r) }\nunlock {}";
/// An invariant without a value is false.
const SUM: &str = "param k = 0\nshared r: 0..4 = k\nlock { r := 0 }\nunlock {}
invariant (sum j in 1..r: 1000000000) >= 0";

pub fn reports_the_limits_of_the_language(engine: &str) {
    let sandbox = with_locks("wrong-answers");
    for (name, text) in [("shift", SHIFT), ("recursion", RECURSION), ("sum", SUM)] {
        sandbox.write(&format!("{name}.mutex"), format!("processes 1\n{text}"));
    }
    for (options, expected) in [
        ("tuple-part-index.mutex --wait block --property mutex", "fault"),
        ("overflow.mutex --property mutex", "fault"),
        ("shift.mutex --set k=30,31 --property mutex", "holds fault"),
        ("recursion.mutex --set k=199,200 --property mutex", "holds fault"),
        ("sum.mutex --set k=2,3 --property invariants", "holds violated"),
    ] {
        both_answer(&sandbox, engine, &format!("{options} --registers instant"), expected);
    }
}

pub fn follows_a_long_path_of_hidden_steps(engine: &str) {
    let options = "long-hidden-path.mutex --registers instant --property mutex";
    both_answer(&with_locks("wrong-answers"), engine, options, "holds");
}
