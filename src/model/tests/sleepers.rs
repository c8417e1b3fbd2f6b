//! Futexes, binary semaphores, and the ceiling on counts.

use std::collections::BTreeSet;

use super::programs::{reachable_states, verdicts, verdicts_of};
use super::{model_of, try_model};
use crate::model::graph::Section;
use crate::model::graph::setup::{RegisterModel, Setup};
use crate::model::graph::sizing::Sizing;

#[test]
fn a_wake_takes_every_set_of_that_many_sleepers_and_gives_their_number() {
    for most in [0, 1, 2, 3, 4, i32::MAX] {
        // Those that go to sleep after the wake stay asleep.
        let program = format!(
            "shared word, other: u32\nshared woken: 0..9\nthread s[k in 0..3] {{ futex_wait(word, 0) }}
            thread apart {{ futex_wait(other, 0) }}\nthread waker {{ woken := futex_wake(word, {most}) }}"
        );
        let model = model_of(&program, &Setup::default());
        let mut sets = BTreeSet::new();
        for state in reachable_states(&model).iter().filter(|state| model.steps(state).is_empty()) {
            let ended: Vec<usize> =
                (0..5).filter(|&thread| model.section_of(state, thread) == Section::Ended).collect();
            assert_eq!(state.registers[2].stored, ended.len() as i64);
            sets.insert(ended);
        }
        let subsets = (0..16_u32).filter(|bits| bits.count_ones() <= most as u32);
        let members = |bits: u32| (0..4).filter(|thread| bits >> thread & 1 == 1).collect();
        assert_eq!(sets, subsets.map(members).collect(), "{most}");
    }
}

#[test]
fn with_all_asleep_a_wake_takes_exactly_that_many_and_any_of_them() {
    let program = "shared word: u8\nthread s[k in 0..3] { futex_wait(word, 0) }\nthread waker { futex_wake(word, 2) }";
    let model = model_of(program, &Setup::default());
    let asleep =
        |state: &crate::model::semantics::State| Vec::from_iter(state.registers[1..5].iter().map(|on| on.stored));
    let states = reachable_states(&model);
    let before = states.iter().find(|state| asleep(state) == [1; 4] && model.section_of(state, 4) != Section::Ended);
    let after: BTreeSet<_> = model.steps_of(before.unwrap(), 4).iter().map(|(_, next)| asleep(next)).collect();
    assert!(after.len() == 6 && after.iter().all(|left| left.iter().sum::<i64>() == 2), "{after:?}");
}

#[test]
fn each_element_and_each_semaphore_has_its_own_sleepers() {
    let program = "shared f[1..2]: bool\nshared S: semaphore\nshared g: bool
        thread a { futex_wait(f[1], 0); done: }\nthread b { futex_wait(f[2], 0); done: }
        thread c { wait(S); done: }\nthread d { futex_wait(g, 0); done: }\nthread e { futex_wait(g, 1); done: }
        thread waker { atomic { futex_wake(f[2], 9) } }
        possible at(a, done)\npossible at(b, done)\npossible at(c, done)\npossible at(d, done)\npossible at(e, done)";
    assert_eq!(verdicts(program), [false, true, false, false, true]);
}

#[test]
fn a_futex_call_drains_the_store_buffer_and_needs_an_atomic_step() {
    for call in ["futex_wait(f, 1)", "futex_wake(f, 1)"] {
        let program = format!(
            "shared x[0..1], f: bool\nthread side[k in 0..1] {{ x[k] := true; {call}; local saw: bool = x[1 - k] }}
            possible finally not saw@side[0] and not saw@side[1]"
        );
        let on = |registers: RegisterModel| Setup { registers, ..Setup::default() };
        assert_eq!(verdicts_of(&model_of(&program, &on(RegisterModel::Tso))).unwrap(), [false]);
        let error = try_model(&program, &on(RegisterModel::Atomic)).unwrap_err();
        assert_eq!(error.message, "a futex needs an `instant` register, but `f` is `atomic`");
    }
}

#[test]
fn a_wrong_futex_call_is_an_error() {
    for (body, cause) in [
        ("futex_wake(f[0], -1)", "a negative number"),
        ("futex_wake(f[2], 1)", "there is no `f[2]`"),
        ("atomic { futex_wake(f[2], 1) }", "there is no `f[2]`"),
        ("futex_wait(f[2], 1)", "there is no `f[2]`"),
        ("atomic { futex_wait(f[0], 1) }", "cannot wait here"),
        ("await futex_wake(f[0], 1)", "cannot call `futex_wake`"),
        ("if futex_wait(f[0], 1) {}", "gives no value"),
        ("futex_wake(f[0])", "takes 2 argument(s)"),
        ("futex_wait(P, 0)", "holds a tuple"),
        ("futex_wake(S, 1)", "is a semaphore"),
    ] {
        let program =
            format!("shared f[0..1]: bool\nshared P: (bool, bool)\nshared S: semaphore\nthread t {{ {body} }}");
        let found =
            try_model(&program, &Setup::default()).map_err(|error| error.message).and_then(|model| verdicts_of(&model));
        assert!(found.as_ref().is_err_and(|error| error.contains(cause)), "{body}: {found:?}");
    }
}

#[test]
fn a_binary_semaphore_stays_at_one() {
    for kind in ["binary", "binary fifo", "fifo binary", "binary busy", "busy binary"] {
        let program = format!(
            "shared S: {kind} semaphore = 1\nthread t {{ signal(S); signal(S); wait(S); second: wait(S) }}
            possible at(t, second)\npossible finally true\ninvariant S <= 1"
        );
        assert_eq!(verdicts(&program), [true, false, true], "{kind}");
    }
    let error = try_model("shared S: binary semaphore = 2\nthread t {}", &Setup::default()).unwrap_err();
    assert_eq!(error.message, "the value 2 is outside the range 0..1 of `S`");
}

#[test]
fn a_buffer_stays_below_the_ceiling() {
    let program = "shared empty: semaphore = 5\nshared full: semaphore
        helper producer { wait(empty); signal(full) }\nhelper consumer { wait(full); signal(empty) }\npossible full == 5";
    assert_eq!(verdicts(program), [true]);
}

#[test]
fn past_the_ceiling_counts_are_counters() {
    let program = "shared S: semaphore = 1\nhelper h { signal(S) }\npossible S == 6\npossible S == 7";
    let model = model_of(program, &Setup::default());
    let error = reachable_states(&model).iter().find_map(|state| model.fault(state)).unwrap();
    assert!(!model.has_counters() && model.is_ceiling(&error));
    assert!(!model.is_ceiling(&crate::language::Diagnostic { message: "division by zero".to_owned(), ..error }));

    let growing = model.with_growing_counts().unwrap().unwrap();
    assert!(growing.has_counters() && growing.cuts_off() && growing.with_growing_counts().is_none());
    assert_eq!(verdicts_of(&growing).unwrap(), [true, false]);
    let (lock, setup) = growing.unbounded.as_deref().unwrap();
    assert!(lock.build(setup, Sizing { exact_up_to: Some(0), ..growing.sizing }).is_err());

    let asked = model_of(program, &Setup { values_up_to: Some(7), ..Setup::default() });
    assert!(asked.unbounded.is_none() && verdicts_of(&asked).unwrap() == [true, true]);
}
