//! Random locks with tickets that go round, searched with rotations and without.

use super::naive::Naive;
use super::seeds;
use super::twin::{MOST_STATES, as_expected};
use crate::checker::Options;
use crate::checker::explicit::{self, Scope};
use crate::checker::system::{DataSymmetry, Granularity, Reductions, System};
use crate::engine::budget::Budget;
use crate::model::graph::setup::{RegisterModel, Setup, Wait};
use crate::model::tests::{limits, model_of};
use crate::question::{Property, Question};

/// The last needs `instant` registers.
const RELATIVE: [&str; 8] = [
    "s := T[j]",
    "T[i] := (T[i] + 1) mod 3",
    "T[i] := (T[i] + 2) mod 3",
    "T[j] := s",
    "T[i] := any",
    "await s != T[j] or not flag[j]",
    "if T[j] == (s + 1) mod 3 { await not flag[j] }",
    "s := fetch_add(T[j], 1)",
];

/// Each makes the value of a ticket matter.
const ABSOLUTE: [&str; 4] = [
    "await T[j] != 2 or not flag[j]",
    "if s == 0 { flag[i] := false }",
    "await T[i] != T[j] or not flag[j]",
    "if flag[j] { T[i] := 1 }",
];

fn random_lock(seed: u64) -> (String, Setup) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let registers = rng.choice([RegisterModel::Instant, RegisterModel::Flicker, RegisterModel::Regular]).unwrap();
    let blocks = registers != RegisterModel::Regular && rng.bool();
    let (wait, timed) = if blocks { (Wait::Block, rng.bool()) } else { (Wait::Spin, false) };
    let usable = RELATIVE.len() - usize::from(registers != RegisterModel::Instant);
    let mut lines = [(); 3].map(|()| RELATIVE[rng.usize(..usable)]);
    if rng.u8(..3) == 0 {
        lines[rng.usize(..3)] = rng.choice(ABSOLUTE).unwrap();
    }
    let [first, second, last] = lines;
    let text = format!(
        "shared T[0..1]: 0..2\nshared flag[0..1]: bool\nlocal s: 0..2\nconst j = 1 - i\n\
         lock {{\nflag[i] := true\ns := T[j]\n{first}\n{second}\n}}\nunlock {{\n{last}\nflag[i] := false\n}}"
    );
    (text, Setup { processes: 2, registers, wait, timed, ..Setup::default() })
}

#[test]
fn rotations_change_no_answer() {
    use Property::{Bypass, Fifo, Mutex, NeverStuck, Overtaking, Reach, StarvationFreedom};
    let (mut smaller, mut unchanged, mut loops) = (0, 0, 0);
    for (text, setup) in seeds(80).map(random_lock) {
        let (model, budget) = (model_of(&text, &setup), Budget::start(&limits(1)));
        let properties: &[Property] = if setup.timed {
            &[Mutex, NeverStuck, Overtaking]
        } else {
            &[Mutex, Reach, StarvationFreedom, Bypass, Fifo]
        };
        let questions: Vec<Question> = properties.iter().copied().map(Question::new).collect();
        let Ok(system) = System::new(&model, Reductions::of(&model, &questions, Granularity::Merged), &budget) else {
            panic!("{text}")
        };
        let options = Options { runs: true, witnesses: true, ..Options::default() };
        let [plain, rotated] = [false, true].map(|rotates| {
            explicit::decide(&system, &questions, options, Scope { rotates, ..Scope::WHOLE }, &budget).unwrap()
        });
        let naive = Naive::explore(&model, MOST_STATES);
        let is_smaller = rotated[0].answer.states < plain[0].answer.states;
        for ((question, plain), rotated) in questions.iter().zip(plain).zip(rotated) {
            let expected = naive.as_ref().map_or_else(|| as_expected(&plain.answer), |naive| naive.decide(question));
            assert_eq!(as_expected(&rotated.answer), expected, "{question:?} {setup:?}\n{text}");
            loops += usize::from(is_smaller && rotated.answer.run.is_some_and(|run| !run.loops.is_empty()));
        }
        smaller += usize::from(is_smaller);
        unchanged += usize::from(DataSymmetry::of(&system, &budget).unwrap().is_empty());
    }
    assert!(smaller > 20 && unchanged > 10 && loops > 10, "coverage: {smaller} {unchanged} {loops}");
}
