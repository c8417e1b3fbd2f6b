//! The forms beyond the core of the language, as pieces of random descriptions.

use fastrand::Rng;

use crate::model::graph::setup::{RegisterModel, Setup};

/// The pieces may use `flag`, `turn`, `level`, `x` and `j`, which every random description declares.
pub struct Form {
    pub needs_instant: bool,
    pub declarations: &'static [&'static str],
    /// Whole locks, each a `lock` and an `unlock`.
    pub skeletons: &'static [[&'static [&'static str]; 2]],
    /// One of them goes somewhere into the lock.
    pub statements: &'static [&'static str],
    pub invariants: &'static [&'static str],
    /// One of them is declared as `possible`.
    pub possibles: &'static [&'static str],
}

pub const NOTHING: Form =
    Form { needs_instant: false, declarations: &[], skeletons: &[], statements: &[], invariants: &[], possibles: &[] };

const fn semaphore(declarations: &'static [&'static str]) -> Form {
    Form {
        declarations,
        skeletons: &[
            [&["wait(S[0])"], &["signal(S[0])"]],
            [&["wait(S[0])", "flag[i] := true"], &["flag[i] := false", "signal(S[0])"]],
            [&["wait(S[i mod 2])"], &["signal(S[(i + 1) mod 2])"]],
        ],
        statements: &["skip", "skip", "wait(S[0]); signal(S[0])", "signal(S[turn mod 2]); wait(S[1])"],
        invariants: &["S[0] + (count p in 0..n-1: at(p, critical) or at(p, unlock)) == 1", "sum(S) <= 1"],
        ..NOTHING
    }
}

const fn helper_with_counter(declarations: &'static [&'static str]) -> Form {
    Form {
        declarations,
        skeletons: &[[&["await clock > 0 or i == 0"], &[]]],
        statements: &["skip", "await clock == 0 or flag[i]"],
        ..NOTHING
    }
}

const FORMS: &[Form] = &[
    Form {
        declarations: &["shared mode: {off, on, stuck} = off"],
        statements: &["mode := if x then on else off", "await mode != stuck", "if mode == on { mode := any }"],
        ..NOTHING
    },
    Form {
        statements: &[
            "level := level & 1",
            "x := (turn | x) & 1",
            "level := (x ^ level) >> 1",
            "await (1 << x) & (turn + 1) != 0 or flag[i]",
            "if level < 1 { level += x }",
            "if level > 0 { level -= 1 }",
        ],
        ..NOTHING
    },
    Form {
        statements: &[
            "await (turn, i) <= (j, turn) or not flag[j]",
            "x := (level, x) != (0, flag[j])",
            "x := max(flag)",
            "level := min q in 0..x: level + q",
            "await sum(flag) <= 1",
            "x := (max q in 0..1: q * x) - (sum q in 1..x: q)",
        ],
        invariants: &["sum(flag) <= 1", "min(flag) == 0", "(level, turn) >= (0, 0)"],
        ..NOTHING
    },
    Form {
        declarations: &["shared both: (bool, 0..1)"],
        statements: &["both := (both.2, x)", "await both != (true, x)", "x := both.1"],
        ..NOTHING
    },
    Form {
        declarations: &["shared signed: (-1..0, bool) = (-1, false)"],
        statements: &[
            "signed := (0 - x, flag[j])",
            "level := signed.1; signed := (0, true)",
            "await signed.1 < 0 or signed.2",
            "x := flag[signed.1 + 1]; signed := (-1, any)",
            "if x { await not flag[signed.1] }",
        ],
        invariants: &["signed.1 <= level or signed.2"],
        ..NOTHING
    },
    Form {
        needs_instant: true,
        declarations: &["shared cell: (bool, 0..1)"],
        skeletons: &[[&["await cas(cell, (false, 0), (true, i mod 2))"], &["cell := (false, 0)"]]],
        statements: &[
            "(_, x) := swap(cell, (cell.1, 0))",
            "fetch_add(level, 1)",
            "_ := swap(turn, i)",
            "x := test_and_set(flag[0])",
        ],
        ..NOTHING
    },
    Form {
        declarations: &[
            "proc raise(v) { flag[i] := v }",
            "proc is_free(other) { local busy: bool = flag[other]; if busy { return turn != i }; return true }",
        ],
        skeletons: &[[&["raise(true)", "turn := i", "while not is_free(j) { skip }"], &["raise(false)"]]],
        statements: &["raise(flag[j])", "x := is_free(turn)", "if is_free(j) { raise(x) }", "await is_free(j)"],
        ..NOTHING
    },
    Form {
        needs_instant: true,
        skeletons: &[
            [&["atomic { await not max(flag); flag[i] := true }"], &["flag[i] := false"]],
            [&["atomic { await cas(level, 0, 1); turn := i }"], &["level := 0"]],
        ],
        statements: &[
            "atomic { x := flag[j]; flag[j] := flag[i]; flag[i] := x }",
            "atomic { turn := any; assert turn == i or x }",
            "atomic { await turn == i or not flag[j]; x := any }",
            "atomic { while level > -1 and x { level -= 1 } }",
            "atomic { for t in 0..n-1 { if flag[t] { turn := t; break } } }",
        ],
        ..NOTHING
    },
    semaphore(&["shared S[s in 0..1]: semaphore = 1 - s"]),
    semaphore(&["shared S[s in 0..1]: fifo semaphore = 1 - s"]),
    semaphore(&["shared S[s in 0..1]: busy semaphore = 1 - s"]),
    Form { declarations: &["capacity n - 1"], ..NOTHING },
    Form { declarations: &["capacity 2"], ..NOTHING },
    Form { statements: &["reader", "if i > 0 { reader }", "if not flag[j] { reader }"], ..NOTHING },
    Form {
        skeletons: &[[&["flag[i] := true", "if flag[j] { flag[i] := false; abort }"], &["flag[i] := false"]]],
        statements: &["if turn != i { abort }", "if x { x := 0; flag[i] := false; abort }", "if flag[i] { abort }"],
        ..NOTHING
    },
    Form {
        declarations: &["helper rotate { await not flag[turn]; turn := (turn + 1) mod n }"],
        skeletons: &[[&["flag[i] := true", "await turn == i"], &["flag[i] := false"]]],
        ..NOTHING
    },
    Form { declarations: &["helper meddle { await level == 1 or flag[0]; level := 0 }"], ..NOTHING },
    Form {
        declarations: &["shared number[0..n-1]: nat"],
        skeletons: &[
            [
                &["number[i] := 1 + number[j]", "await number[j] == 0 or (number[i], i) < (number[j], j)"],
                &["number[i] := 0"],
            ],
            [
                &[
                    "flag[i] := true",
                    "number[i] := 1 + max(number)",
                    "flag[i] := false",
                    "await not flag[j]",
                    "await number[j] == 0 or (number[i], i) < (number[j], j)",
                ],
                &["number[i] := 0"],
            ],
        ],
        statements: &[
            "skip",
            "number[i] += 1",
            "if turn == i { number[j] := 5 }",
            "await number[i] <= number[j] or flag[j]",
            "if number[j] > 1 { number[i] := 1 }",
            "assert number[i] < 3",
        ],
        invariants: &["number[0] <= 4 or number[1] != 0", "min(number) < 2"],
        ..NOTHING
    },
    Form {
        needs_instant: true,
        declarations: &["shared next, serving: nat", "local mine: nat"],
        skeletons: &[
            [&["mine := fetch_add(next, 1)", "await serving == mine"], &["serving := mine + 1"]],
            [
                &["repeat { mine := next } until cas(next, mine, mine + 1)", "await serving >= mine"],
                &["serving := next"],
            ],
        ],
        statements: &["skip", "mine := swap(serving, mine)", "x := next mod 2", "await serving <= next"],
        invariants: &["serving <= next"],
        ..NOTHING
    },
    // Constants above the size that is tried first.
    Form {
        declarations: &["shared stamp: nat", "local credit: nat"],
        skeletons: &[
            [&["await stamp > 0 or i == 0"], &["if x { stamp := 4 }"]],
            [&["credit := 4", "flag[i] := true", "turn := i", "await not flag[j] or turn != i"], &["flag[i] := false"]],
            [&["flag[i] := true", "if i > 0 { flag[0] := false; stamp := 5; await false }"], &["flag[i] := false"]],
        ],
        statements: &[
            "credit := 4",
            "if turn == i { credit := 4; assert x }",
            "stamp := 5",
            "if flag[j] { turn := j; stamp := 4 }",
            "if flag[j] { flag[i] := false; stamp := 5 }",
            "await stamp < 4 or flag[j]",
        ],
        ..NOTHING
    },
    Form {
        needs_instant: true,
        declarations: &["local debt: nat"],
        skeletons: &[[&["debt := 4", "await not test_and_set(flag[0])"], &["flag[0] := false"]]],
        statements: &["debt := 0", "debt := 5; x := swap(flag[i], flag[i])"],
        ..NOTHING
    },
    // Busy loops that count their rounds.
    Form {
        declarations: &["local spins: nat"],
        skeletons: &[
            [&["flag[i] := true", "turn := i", "while flag[j] and turn == i { spins += 1 }"], &["flag[i] := false"]],
            [&["while turn != i { spins += 1 }"], &["turn := j"]],
        ],
        statements: &["spins := 0", "while flag[j] and x { spins += 1 }"],
        ..NOTHING
    },
    helper_with_counter(&["shared clock: nat", "helper winder { clock := 4 }"]),
    helper_with_counter(&["shared clock: nat", "helper winder { local due: nat = 4; clock := due; clock := 0 }"]),
];

const FENCES: Form = Form { statements: &["fence", "fence", "if x { fence }", "turn := turn; fence"], ..NOTHING };

/// A third of the descriptions keep to the core. Most others mix forms, since faults hide where two meet.
pub fn draw(rng: &mut Rng, setup: &Setup) -> Vec<&'static Form> {
    let mut forms = shuffled(rng, FORMS, setup);
    forms.truncate([0, 0, 1, 2, 2, 3][rng.usize(..6)]);
    if setup.registers == RegisterModel::Tso && rng.bool() {
        forms.push(&FENCES);
    }
    forms
}

/// Those that the registers allow.
pub fn shuffled(rng: &mut Rng, forms: &'static [Form], setup: &Setup) -> Vec<&'static Form> {
    let mut forms: Vec<&Form> =
        forms.iter().filter(|form| !form.needs_instant || setup.registers.allows_updates()).collect();
    rng.shuffle(&mut forms);
    forms
}
