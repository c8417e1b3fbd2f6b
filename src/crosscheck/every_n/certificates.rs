//! z3 must accept the certificate of every proof. If it refutes one, the prover or the certificate is wrong.

use std::time::Duration;

use super::campaign::{examiner, seeds};
use super::laws::shrunk;
use super::{Specimen, random, renumber, slips};
use crate::engine::budget::{Budget, Limits};
use crate::engine::stop::Stop;
use crate::external::Options;
use crate::external::z3::{self, Z3};
use crate::generate::smt::certificate;
use crate::model::tests::limits;

const TIME_FOR_Z3: Duration = Duration::from_secs(5);

/// None without a proof.
fn checked(specimen: &Specimen) -> Option<Result<(), Stop>> {
    let proof = examiner().prove(specimen).ok()?;
    let certificate = certificate(&specimen.lock.parametric(&specimen.trial.setup).ok()?, &proof);
    let (options, budget) = (Options::default(), Budget::start(&Limits { timeout: Some(TIME_FOR_Z3), ..limits(1) }));
    Some(Z3::find(&specimen.trial.name, &options).and_then(|mut z3| z3.check(&certificate, &budget)))
}

fn is_rejected(checked: &Result<(), Stop>) -> bool {
    checked.as_ref().is_err_and(|stop| !stop.kind().is_time_or_memory())
}

#[test]
#[ignore = "needs z3, and takes a minute"]
fn z3_accepts_the_certificates_of_random_locks_and_mutants() {
    z3::version().unwrap();
    let (mut accepted, mut unfinished, mut rejected) = (0, 0, Vec::new());
    let drawn = seeds(40).flat_map(|seed| [random::lock(seed), slips::mutant(seed)]);
    for specimen in drawn.flat_map(|specimen| [renumber::from_one(&specimen), Some(specimen)]).flatten() {
        match checked(&specimen) {
            None => {}
            Some(Ok(())) => accepted += 1,
            Some(answer) if is_rejected(&answer) => {
                let small = shrunk(&specimen, |smaller| checked(smaller).as_ref().is_some_and(is_rejected));
                println!("FAULT: {answer:?}\n{}", small.file());
                rejected.push(specimen.trial.name);
            }
            Some(Err(_)) => unfinished += 1,
        }
    }
    println!("z3 accepts {accepted} certificates, rejects {}, and runs out of time on {unfinished}", rejected.len());
    assert!(rejected.is_empty(), "z3 rejects the certificates of {rejected:?}");
    assert!(accepted > unfinished, "z3 finishes too few");
}
