//! The forms that real code needs, as pieces of random descriptions. Each word reaches only a few values.

use fastrand::Rng;

use super::forms::{self, Form, NOTHING};
use crate::model::graph::setup::Setup;

/// `HIGH` is the top bit of `word`.
const fn word(declarations: &'static [&'static str]) -> Form {
    Form {
        declarations,
        skeletons: &[[&["word |= HIGH", "flag[i] := true", "await word & HIGH != 0 or i == 0"], &["word &= ~HIGH"]]],
        statements: &[
            "word += HIGH",
            "word := ~word",
            "word := -1; word += 1 + x",
            "word ^= HIGH | 1 << x",
            "old := word - 1; x := old > HIGH",
            "old := word; word := old & (old - 1) & (HIGH | 1)",
            "await word & ~HIGH == 0 or flag[j]",
            "for old in 2 * HIGH - 1..2 * HIGH { flag[i] := old == 0 }",
        ],
        invariants: &["word & 2 == 0", "word <= HIGH or old@0 != 0"],
        possibles: &["word == HIGH", "word > HIGH", "old@1 >= HIGH and word == 0"],
        ..NOTHING
    }
}

const fn updated_word(declarations: &'static [&'static str]) -> Form {
    Form {
        needs_instant: true,
        declarations,
        skeletons: &[
            [&["await fetch_or(state, TOP) & TOP == 0"], &["fetch_and(state, ~TOP)"]],
            [&["await cas(state, 0, -1)"], &["fetch_add(state, 1)"]],
            [
                &[
                    "while true { got := state; if got & TOP { continue }; if cmpxchg(state, got, got | TOP) == got { break } }",
                ],
                &["fetch_sub(state, TOP)"],
            ],
            [
                &["if cmpxchg(state, 0, 1) != 0 { while swap(state, -1) != 0 { futex_wait(state, -1) } }"],
                &["if swap(state, 0) != 1 { futex_wake(state, 1) }"],
            ],
        ],
        statements: &[
            "skip",
            "got := fetch_xor(state, 0)",
            "x := cmpxchg(state, ~0, 0) > 0",
            "got := fetch_and(state, TOP | x)",
            "atomic { got := swap(state, 2 * TOP); state := got }",
        ],
        invariants: &["state == 0 or state >= TOP"],
        possibles: &["state > TOP", "got@0 != 0 and got@1 != 0"],
    }
}

const fn binary_semaphore(declarations: &'static [&'static str]) -> Form {
    Form {
        declarations,
        skeletons: &[[&["wait(B)"], &["signal(B)"]], [&["wait(B)", "flag[i] := true"], &["signal(B)", "signal(B)"]]],
        statements: &["signal(B)", "wait(B); signal(B)", "atomic { signal(B); signal(B) }", "if x { wait(B) }"],
        invariants: &["B == 1 or level < 1"],
        possibles: &["B == 0 and flag[0] and flag[1]", "B == 0"],
        ..NOTHING
    }
}

const fn growing_semaphore(declarations: &'static [&'static str]) -> Form {
    Form {
        declarations,
        skeletons: &[[&["wait(C)"], &["signal(C)", "if turn == i { signal(C) }"]]],
        statements: &["signal(C)", "if x { signal(C) } else { wait(C) }"],
        invariants: &["C <= 2"],
        possibles: &["C == 3", "C == 0 and turn == 1"],
        ..NOTHING
    }
}

const fn threads(declarations: &'static [&'static str]) -> Form {
    Form {
        declarations,
        skeletons: &[[&["await opened or i == 0", "flag[i] := true"], &["flag[i] := false"]]],
        statements: &["skip", "if opened { turn := i }", "opened := false"],
        invariants: &["opened or not flag[1]"],
        possibles: &["finally not opened", "finally flag[0] and flag[1]", "opened and turn == 1"],
        ..NOTHING
    }
}

const FORMS: &[Form] = &[
    word(&["const HIGH = 128", "shared word: u8", "local old: u8"]),
    word(&["const HIGH = 0x8000", "shared word: u16 = 0x1_0000", "local old: u16"]),
    word(&["const HIGH = 1 << 31", "shared word: u32", "local old: u32"]),
    updated_word(&["const TOP = 128", "shared state: u8", "local got: u8"]),
    updated_word(&["const TOP = 0x8000", "shared state: u16", "local got: u16"]),
    updated_word(&["const TOP = 1 << 31", "shared state: u32", "local got: u32"]),
    // Tickets that wrap after four rounds.
    Form {
        needs_instant: true,
        declarations: &["shared drawn, served: u8 = -64", "local ticket: u8"],
        skeletons: &[
            [&["ticket := fetch_add(drawn, 64)", "await served == ticket"], &["served += 64"]],
            [&["ticket := fetch_sub(drawn, 64)", "await served <= ticket"], &["served := ticket - 64"]],
        ],
        possibles: &["drawn < served", "drawn == served + 128"],
        ..NOTHING
    },
    Form {
        needs_instant: true,
        declarations: &["shared halves: (u8, u16) = (-1, 0)", "local half: u8"],
        statements: &[
            "(half, _) := cmpxchg(halves, (-1, 0), (256, -1))",
            "(_, half) := swap(halves, (x - 1, 0 - x))",
            "await cas(halves, (255, 65536), (0, x)) or flag[j]",
        ],
        possibles: &["halves.2 > 255", "half@0 == 255"],
        ..NOTHING
    },
    Form {
        declarations: &["shared far: -100000..100000", "local near: 0..1000000"],
        statements: &[
            "far := 99999 - far",
            "near := far + 100000; far := 0 - near / 2",
            "far += 60000",
            "far := -70000 * x; await far & 16 == 0 or turn == i",
        ],
        invariants: &["far >= 0"],
        possibles: &["far > 65536", "far < -65536"],
        ..NOTHING
    },
    Form {
        declarations: &["shared huge: 0..1 << 33"],
        statements: &["huge := (1 << 32) + x", "huge ^= 1 << 32", "x := huge >> 32; huge := 1 << 33 - i mod 2 >> 1"],
        possibles: &["huge > 1 << 32", "huge == 1 << 32"],
        ..NOTHING
    },
    Form {
        statements: &[
            "level &= ~x",
            "level |= 0 - x",
            "x ^= flag[j]",
            "for q in 0..n-1 { if q == i { continue }; await not flag[q] or turn == i }",
            "repeat { if flag[j] { continue }; turn := i } until turn == i",
            "while flag[j] and turn == i { if x { continue }; turn := j }",
        ],
        ..NOTHING
    },
    Form {
        needs_instant: true,
        statements: &[
            "x := fetch_or(flag[j], x)",
            "fetch_and(flag[turn], x)",
            "await fetch_xor(flag[i], 1)",
            "x := fetch_sub(level, 1) < 0",
            "await cmpxchg(turn, j, i) == j or not flag[j]",
            "atomic { for q in 0..n-1 { if not flag[q] { continue }; turn := q } }",
        ],
        ..NOTHING
    },
    Form {
        needs_instant: true,
        declarations: &["shared bed[0..1]: bool"],
        skeletons: &[
            [&["while swap(bed[0], true) { futex_wait(bed[0], true) }"], &["bed[0] := false", "futex_wake(bed[0], 1)"]],
            [&["while swap(bed[0], true) { futex_wait(bed[0], true) }"], &["futex_wake(bed[0], n)", "bed[0] := false"]],
            [
                &["if swap(bed[1], true) { futex_wait(bed[1], true) }"],
                &["if futex_wake(bed[1], 1) == 0 { bed[1] := false }"],
            ],
        ],
        statements: &[
            "futex_wake(bed[x], 2)",
            "x := futex_wake(bed[turn mod 2], 1 + x) > 0",
            "if i > 0 { futex_wait(bed[0], false) } else { level := futex_wake(bed[0], 2) - 1 }",
            "futex_wake(turn, n); futex_wait(turn, i); turn := j",
            "atomic { bed[1] := futex_wake(bed[0], 1) }",
        ],
        invariants: &["not bed[1] or not flag[0]"],
        possibles: &["level == 1", "bed[0] and bed[1]"],
    },
    Form {
        declarations: &["local pick: -1..1", "proc rival(me) { local r: 0..n-1 = any where r != me; return r }"],
        statements: &[
            "pick := any where pick != x; level := pick",
            "turn := any where turn != i",
            "level := any where level <= x and level != 0",
            "pick := level; x := any where x > pick",
            "turn := rival(turn)",
            "flag[i] := any where flag[i] or x",
        ],
        possibles: &["pick@0 == 1", "pick@0 == 0 and level < 0"],
        ..NOTHING
    },
    binary_semaphore(&["shared B: binary semaphore = 1"]),
    binary_semaphore(&["shared B: binary fifo semaphore = 1"]),
    binary_semaphore(&["shared B: binary busy semaphore = 1"]),
    growing_semaphore(&["shared C: semaphore = 1"]),
    growing_semaphore(&["shared C: busy semaphore = 1"]),
    threads(&["shared opened: bool", "thread opener { await flag[0]; opened := true }", "finally opened or turn == 0"]),
    threads(&[
        "shared opened: bool",
        "thread peer[k in 1..n-1] { local saw: bool = flag[k]; opened := not saw }",
        "finally exists k in 1..n-1: saw@peer[k] or opened",
    ]),
    threads(&[
        "shared opened: bool",
        "thread starter { turn := any }",
        "helper spare[k in 2..n-1] { opened := flag[k] }",
        "possible opened",
    ]),
];

/// One or two of them, and now and then others, since faults hide where two meet.
pub fn draw(rng: &mut Rng, setup: &Setup) -> Vec<&'static Form> {
    let mut all = forms::shuffled(rng, FORMS, setup);
    all.truncate(rng.usize(1..=2));
    all.extend(forms::draw(rng, setup).into_iter().take(rng.usize(..=1)));
    all
}

#[cfg(test)]
mod tests {
    use super::FORMS;
    use crate::crosscheck::Trial;

    /// An invalid description is drawn again, so a misprint would silently take a piece out of all of them.
    #[test]
    fn every_piece_comes_up_in_a_valid_description() {
        let trials = (0..1000).flat_map(|seed| [Trial::real_lock(seed, 0), Trial::program(seed, 0)]);
        let texts: String = trials.map(|trial| trial.text).collect();
        for form in FORMS {
            let skeletons = form.skeletons.iter().flatten().copied().flatten();
            let claims = form.invariants.iter().chain(form.possibles);
            for piece in form.declarations.iter().chain(form.statements).chain(skeletons).chain(claims) {
                assert!(texts.contains(piece), "{piece}");
            }
        }
    }
}
