//! Small random locks whose properties depend on where their fences are.

use fastrand::Rng;

use crate::crosscheck::Trial;
use crate::model::graph::setup::Setup;
use crate::question::{Fairness, Property, Question};

/// Each is a `lock` and an `unlock`.
const SKELETONS: &[[&[&str]; 2]] = &[
    [&["flag[i] := true", "await not flag[1 - i]"], &["flag[i] := false"]],
    [&["flag[i] := true", "turn := i", "await not flag[1 - i] or turn != i"], &["flag[i] := false"]],
    [&["await turn == i"], &["turn := 1 - i"]],
    [&["await turn == i"], &["turn := 0", "turn := 1 - i"]],
    [&["flag[i] := true", "if flag[1 - i] { flag[i] := false; abort }"], &["flag[i] := false"]],
    [&["flag[i] := true", "await swap(turn, 1) == 0"], &["flag[i] := false", "turn := 0"]],
];

const STATEMENTS: &[&str] = &["turn := 0", "turn := 1 - i", "flag[i] := true", "flag[i] := false", "fence", "fence"];

/// `raise` labels the first write of a flag, and `last` the last statement of `lock`.
const INVARIANTS: &[&str] = &[
    "not at(p, lock) or at(p, raise) or flag[p]",
    "not at(p, lock) or at(p, raise) or at(p, last)",
    "not at(p, last) or flag[p]",
    "not at(p, raise) or not flag[p]",
    "not at(p, critical) or flag[p] or turn == p",
    "not at(p, idle) or not flag[p]",
];

pub fn trial(seed: u64) -> Trial {
    let rng = &mut Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let [mut lock, mut unlock] = pick(rng, SKELETONS).map(<[&str]>::to_vec);
    for section in [&mut lock, &mut unlock] {
        if rng.u8(..3) == 0 {
            section.insert(rng.usize(..=section.len()), pick(rng, STATEMENTS));
        }
    }
    // The constant is above the first size that counters are given.
    let has_counter = rng.u8(..5) == 0;
    if has_counter {
        lock.insert(rng.usize(..lock.len()), "credit := 4");
    }
    if rng.bool() {
        let position = if rng.bool() { 0 } else { rng.usize(..lock.len()) };
        lock.insert(position, "doorway");
    }
    let mut lock: Vec<String> = lock.into_iter().map(str::to_owned).collect();
    let raise = lock.iter().position(|line| line == "flag[i] := true").unwrap_or(0);
    for (position, label) in [(raise, "raise: "), (lock.len() - 1, "last: ")] {
        lock[position].insert_str(0, label);
    }
    let text = format!(
        "shared flag[0..1]: bool\nshared turn: 0..1\n{}lock {{\n{}\n}}\nunlock {{\n{}\n}}\ninvariant forall p in 0..1: {}\n",
        if has_counter { "local credit: nat\n" } else { "" },
        lock.join("\n"),
        unlock.join("\n"),
        pick(rng, INVARIANTS)
    );
    let setup = Setup { processes: 2, buffer: rng.bool().then_some(3), ..Setup::default() };
    Trial { name: format!("random-{seed}"), text, setup, questions: questions(rng) }
}

/// One of the properties that `needs` takes, often with `mutex` or `invariants` beside it.
pub fn questions(rng: &mut Rng) -> Vec<Question> {
    use Property::*;
    let liveness = [DeadlockFreedom, StarvationFreedom, ExitProgress];
    let waiting = [Fifo, Bypass, DoorwayBypass, DoorwayBypass, RivalBypass];
    let mut question = Question::new(pick(rng, &[&liveness[..], &waiting, &[NeverStuck]].concat()));
    if question.property.is_liveness() && rng.u8(..3) == 0 {
        question.fairness = Fairness::None;
    }
    if question.property.has_bound() && rng.u8(..4) > 0 {
        question.asked = Some(0..=rng.u32(1..=3));
    }
    let beside = [Mutex, Invariants].into_iter().filter(|_| rng.bool()).map(Question::new);
    beside.chain([question]).collect()
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}
