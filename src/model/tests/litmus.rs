//! The full set of outcomes of small programs on one register that starts at 0 and holds 0 to 3.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::model::graph::setup::RegisterModel::{self, Atomic, Flicker, Instant, Regular, Safe};
use crate::model::graph::variable::Range;
use crate::model::memory::registers::{Behaviour, RegisterState};

/// A thread is a string: `r` reads, and a digit is written. An outcome has the values read, thread
/// by thread, and after a slash what the register is left with.
fn outcomes(model: RegisterModel, threads: &[&str]) -> BTreeSet<String> {
    let behaviour = Behaviour { model, domain: Range { low: 0, high: 3 } };
    let mut pending = vec![(RegisterState::holding(0), vec![(0, String::new()); threads.len()])];
    let (mut seen, mut outcomes) = (FxHashSet::default(), BTreeSet::new());
    while let Some((register, progress)) = pending.pop() {
        let unfinished: Vec<usize> =
            (0..threads.len()).filter(|&thread| progress[thread].0 < threads[thread].len()).collect();
        if unfinished.is_empty() {
            outcomes.insert(format!(
                "{}/{}",
                progress.iter().map(|(_, read)| &read[..]).collect::<String>(),
                register.stored
            ));
        }
        for thread in unfinished {
            let steps = match threads[thread].as_bytes()[progress[thread].0] {
                _ if register.is_used_by(thread) => behaviour.proceed(&register, thread),
                b'r' => behaviour.begin_read(&register, thread),
                digit => behaviour.begin_write(&register, thread, (digit - b'0').into()),
            };
            for (phase, next) in steps {
                let mut progress = progress.clone();
                progress[thread].0 += usize::from(phase.ends());
                progress[thread].1.extend(phase.value_read().map(|value| value.to_string()));
                if seen.insert((next.clone(), progress.clone())) {
                    pending.push((next, progress));
                }
            }
        }
    }
    outcomes
}

fn assert_outcomes(threads: &[&str], table: &[(&[RegisterModel], &str)]) {
    assert_eq!(table.iter().map(|(models, _)| models.len()).sum::<usize>(), 5);
    for (models, expected) in table {
        for &model in *models {
            assert_eq!(outcomes(model, threads), expected.split(' ').map(str::to_owned).collect(), "{model}");
        }
    }
}

#[test]
fn a_thread_alone_reads_what_it_wrote() {
    assert_outcomes(&["r1r2r"], &[(&[Safe, Regular, Atomic, Instant, Flicker], "012/2")]);
}

#[test]
fn a_read_during_a_write() {
    assert_outcomes(&["1", "r"], &[(&[Safe, Flicker], "0/1 1/1 2/1 3/1"), (&[Regular, Atomic, Instant], "0/1 1/1")]);
}

#[test]
fn writing_the_value_that_is_there_still_disturbs() {
    assert_outcomes(&["0", "r"], &[(&[Safe, Flicker], "0/0 1/0 2/0 3/0"), (&[Regular, Atomic, Instant], "0/0")]);
}

#[test]
fn two_reads_during_a_write() {
    let safe = "00/1 01/1 02/1 03/1 10/1 11/1 12/1 13/1 20/1 21/1 22/1 23/1 30/1 31/1 32/1 33/1";
    assert_outcomes(
        &["1", "rr"],
        &[
            (&[Safe], safe),
            (&[Flicker], "00/1 01/1 02/1 03/1 11/1 21/1 22/1 31/1 33/1"),
            (&[Regular], "00/1 01/1 10/1 11/1"),
            (&[Atomic, Instant], "00/1 01/1 11/1"),
        ],
    );
}

#[test]
fn two_writes_at_once() {
    assert_outcomes(&["1", "2"], &[(&[Safe], "/0 /1 /2 /3"), (&[Regular, Atomic, Instant, Flicker], "/1 /2")]);
}

#[test]
fn each_writer_reads_afterwards() {
    let set = |text: &str| text.split(' ').map(str::to_owned).collect::<BTreeSet<_>>();
    let atomic = "11/1 12/1 12/2 22/2";
    assert_eq!(outcomes(Atomic, &["1r", "2r"]), set(atomic));
    assert_eq!(outcomes(Instant, &["1r", "2r"]), set(atomic));
    // Example 12: each reads the other's value, though only one order of the writes is kept.
    assert_eq!(outcomes(Regular, &["1r", "2r"]), set("11/1 12/1 12/2 21/1 21/2 22/2"));
}
