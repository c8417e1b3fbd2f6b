use fastrand::Rng;
use strum::VariantArray;

use super::models::Register;
use super::survey::{Side, Survey};
use super::{Judge, Ruling, Schedule, Size, smallest};
use crate::engine::budget::Budget;
use crate::model::graph::setup::RegisterModel;
use crate::model::graph::variable::Range;
use crate::model::memory::registers::{Behaviour, Phase, RegisterState, Steps};
use crate::model::tests::limits;

const SIZE: Size = Size { operations: 4, threads: 3, values: 3 };

/// In the order of `Judge`: y, n, or - where a definition does not apply.
fn rulings(text: &str) -> String {
    let schedule = Schedule::from_text(text).unwrap();
    let letter = |judge: &Judge| judge.decide(&schedule).admits().map_or('-', |admits| if admits { 'y' } else { 'n' });
    Judge::VARIANTS.iter().map(letter).collect()
}

#[test]
fn each_judge_draws_its_own_line() {
    for (schedule, expected) in [
        ("sw0(1) fw0 sr1 fr1(1)", "yyyyyyyy"),
        ("sw0(1) fw0 sr1 fr1(0)", "nnnnnnnn"),
        ("sw0(1) sr1 fr1(2) fw0", "ynnnnynn"),
        ("sw0(1) sr1 fr1(1) sr1 fr1(0) fw0", "yynyyyyn"),
        ("sw0(1) sw1(2) fw0 fw1 sr0 fr0(1) sr1 fr1(2)", "--nynnnn"),
        ("sw0(1) sw1(2) fw0 sr0 fr0(2) fw1 sr1 fr1(1)", "--nynyyn"),
        ("sw0(1) sw1(1) fw0 fw1 sr0 fr0(0)", "--nnnynn"),
    ] {
        assert_eq!(rulings(schedule), expected, "{schedule}");
    }
}

#[test]
fn a_no_names_the_read_and_a_yes_its_witness() {
    let schedule = Schedule::from_text("sw0(1) sr1 fr1(1) sr1 fr1(0) fw0").unwrap();
    assert_eq!(Judge::Atomic.decide(&schedule), Ruling::Unexplained(2));
    assert_eq!(Judge::AtomicModel.decide(&schedule), Ruling::Unexplained(2));
    let Ruling::Produced(actions) = Judge::RegularModel.decide(&schedule) else { panic!() };
    assert_eq!(super::notation(&actions, Some(RegisterModel::Regular)), "sw0(1) sr1 fr1(1) sr1 ow0 fr1(0) fw0");
    let schedule = Schedule::from_text("sw0(1) sr1 fr1(0) sr1 fr1(1) fw0").unwrap();
    assert_eq!(Judge::Atomic.decide(&schedule), Ruling::Serialised(vec![1, 0, 2]));
}

/// Figures 4a and 4b: two overlapping writes, and two reads that disagree about their order.
#[test]
fn the_search_finds_the_shapes_of_figure_4() {
    let budget = Budget::start(&limits(1));
    for (admitting, refusing) in [(Judge::Weak, Judge::RegularModel), (Judge::RegularModel, Judge::WriteOrder)] {
        let found = smallest(admitting, refusing, SIZE, false, &budget).unwrap().unwrap();
        let (writes, reads): (Vec<&super::Operation>, Vec<_>) =
            found.operations.iter().partition(|operation| operation.is_write);
        assert_eq!((writes.len(), reads.len()), (2, 2), "{found}");
        assert!(!writes[0].precedes(writes[1]) && writes[0].value != writes[1].value, "{found}");
        assert_ne!(reads[0].value, reads[1].value, "{found}");
        let reads_follow_writes = writes.iter().all(|write| reads.iter().all(|read| write.precedes(read)));
        assert_eq!(reads_follow_writes, admitting == Judge::Weak, "{found}");
    }
}

/// A regular register whose reads never return the value of a write that has not been ordered yet.
struct Forgetful(Behaviour);

impl Register for Forgetful {
    fn steps(&self, state: &RegisterState, thread: usize, wanted: Phase) -> Steps {
        let is_too_early = wanted.value_read().is_some_and(|value| value != state.stored);
        if is_too_early { Vec::new() } else { self.0.steps(state, thread, wanted) }
    }
}

#[test]
fn a_fault_in_the_regular_register_breaks_proposition_5() {
    let (budget, right) =
        (Budget::start(&limits(1)), Behaviour { model: RegisterModel::Regular, domain: Range { low: 0, high: 2 } });
    let counterexample = |register: &dyn Register| {
        Survey::new([Side::Condition(Judge::Regular), Side::model(register, SIZE)], SIZE, true, &budget)
            .smallest()
            .unwrap()
    };
    assert_eq!(counterexample(&right), None);
    assert!(counterexample(&Forgetful(right)).is_some());
}

/// A schedule that an atomic register has produced.
fn atomic_schedule(seed: u64, threads: usize, operations: usize) -> String {
    let (mut rng, mut stored, mut left) = (Rng::with_seed(seed), 0, operations);
    // For each thread: whether it writes, its value, and whether that has taken effect.
    let (mut open, mut words) = (vec![None::<(bool, u8, bool)>; threads], Vec::new());
    while left > 0 || open.iter().any(Option::is_some) {
        let thread = rng.usize(..threads);
        open[thread] = match open[thread] {
            None if left == 0 => None,
            None => {
                let (writes, value) = (rng.bool(), rng.u8(..4));
                left -= 1;
                words.push(if writes { format!("sw{thread}({value})") } else { format!("sr{thread}") });
                Some((writes, value, false))
            }
            Some((writes, value, false)) => {
                stored = if writes { value } else { stored };
                Some((writes, stored, true))
            }
            Some((writes, value, true)) => {
                words.push(if writes { format!("fw{thread}") } else { format!("fr{thread}({value})") });
                None
            }
        };
    }
    words.join(" ")
}

#[test]
fn long_schedules_are_decided() {
    for seed in 0..3 {
        let text = atomic_schedule(seed, 4, 200);
        assert_eq!(rulings(&text), "--yyyyyy");
        assert_eq!(rulings(&format!("{text} sw0(1) fw0 sr1 fr1(2)")), "--nnnnnn");
    }
}

#[test]
fn a_malformed_schedule_is_refused_at_the_action() {
    let (long, wide) = ("sr0 fr0(0) ".repeat(500) + "sr1 fr1(0)", "sr0 sr1 sr2 sr3 sr4 sr5 sr6");
    for (text, action, cause) in [
        ("sw0(1) fw0 fr1(1)", "fr1(1)", "has no invocation"),
        ("sr0 fw0", "fw0", "has not started a write"),
        ("sr0 sw1(1) fr0(0)", "sw1(1)", "never finishes"),
        ("sr0 sw0(1)", "sw0(1)", "while its `sr0` has not finished"),
        ("sr0 fr0", "fr0", "not an action"),
        ("sw0(256) fw0", "sw0(256)", "outside 0..255"),
        ("sr64 fr64(0)", "sr64", "limit of 63"),
        (&long, "sr1", "limit of 500"),
        (wide, "sr6", "limit of 6"),
    ] {
        let error = Schedule::from_text(text).unwrap_err();
        assert!(error.message.contains(cause), "{error}");
        assert_eq!(error.span.unwrap().text(), action);
    }
}
