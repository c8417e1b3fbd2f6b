//! Answers `-n all`. `holds` needs a proof, or a search of each size that the lock allows. `violated` needs a run.

mod sizes;

use std::time::Duration;

use super::notes::REFUTED_PROOF;
use super::subject::Subject;
use crate::checker;
use crate::engine::answer::{Answer, Outcome};
use crate::engine::budget::{Budget, Limits};
use crate::engine::every_n::Grounds;
use crate::engine::proof::Proof;
use crate::engine::stop::Stop;
use crate::generate::smt::{self, Certificate};
use crate::model::parametric::Parametric;
use crate::prover::{self, NoProof};
use sizes::{Halt, Sizes, is_grave};

/// How many sizes past the least are searched before the proof, and how many more for an error that it leaves possible.
const SIZES_AT_A_TIME: usize = 2;
/// The bounds on those searches count states, so that the answer does not depend on the machine.
const STATES_BEFORE_THE_PROOF: usize = 20_000;
const STATES_FOR_AN_ERROR: usize = 100_000;

/// Checks a certificate without trusting the prover.
pub type Referee<'a> = &'a mut dyn FnMut(&Certificate, &Budget) -> Result<(), Stop>;

/// With a referee, only a certificate that it accepts gives `holds`.
pub(super) fn answer(
    subject: &Subject,
    options: checker::Options,
    referee: Option<Referee>,
    limits: &Limits,
) -> Answer {
    let budget = &Budget::start(limits);
    let mut inquiry = Inquiry { subject, budget, sizes: Sizes::new(subject, options, budget), proof: None };
    let (mut answer, fails_at) = match inquiry.establish(referee) {
        Ok(()) => (Answer { occupancy: inquiry.sizes.occupancy, ..Outcome::Verdict(true).into() }, None),
        Err(Halt::Fails(size, found)) => (*found, Some(size)),
        Err(Halt::Stopped(stop)) => (Answer::unknown(stop), None),
    };
    let is_violated = answer.outcome == Outcome::Verdict(false) || answer.violation.is_some();
    if inquiry.proof.is_some() && is_violated {
        answer.warning = Some(REFUTED_PROOF.to_owned());
    }
    let grounds = Grounds { searched: inquiry.sizes.searched, fails_at, proof: inquiry.proof };
    Answer { grounds: Some(Box::new(grounds)), up_to: None, seconds: budget.elapsed().as_secs_f64(), ..answer }
}

/// The certificate of a proof, or a sentence that says why there is none.
pub fn certificate(subject: &Subject, limits: &Limits) -> Result<Certificate, String> {
    let (lock, proof) = prove(subject, &Budget::start(limits)).map_err(sentence)?;
    Ok(smt::certificate(&lock, &proof))
}

struct Inquiry<'a> {
    subject: &'a Subject,
    budget: &'a Budget,
    sizes: Sizes<'a>,
    proof: Option<Proof>,
}

impl Inquiry<'_> {
    /// Succeeds only if `mutex` holds for every n.
    fn establish(&mut self, referee: Option<Referee>) -> Result<(), Halt> {
        self.sizes.search_the_least()?;
        self.sizes.search_while_cheap(SIZES_AT_A_TIME, STATES_BEFORE_THE_PROOF)?;
        if self.sizes.are_all_cleared() && referee.is_none() {
            return Ok(());
        }
        // A proof that is slow to fail must leave time to look for a violation.
        let reserve = self.budget.limits.timeout.map_or(Duration::ZERO, |timeout| timeout / 4);
        let (lock, proof) = match prove(self.subject, &self.budget.restart(self.budget.elapsed() + reserve)) {
            Ok(proved) => proved,
            Err(NoProof::Stopped(stop)) if is_grave(&stop) => return Err(Halt::Stopped(stop)),
            Err(NoProof::Stopped(Stop::Timeout(_))) => {
                let late = "the proof did not end in its share of the time".to_owned();
                return self.do_without_proof(late, referee.is_some());
            }
            Err(no_proof) => return self.do_without_proof(sentence(no_proof), referee.is_some()),
        };
        let proof = self.proof.insert(proof);
        if proof.possible_error.is_some() {
            self.sizes.search_while_cheap(SIZES_AT_A_TIME, STATES_FOR_AN_ERROR)?;
        }
        let Some(referee) = referee else { return Ok(()) };
        referee(&smt::certificate(&lock, proof), self.budget).map_err(Halt::Stopped)
    }

    fn do_without_proof(&mut self, obstacle: String, needs_certificate: bool) -> Result<(), Halt> {
        let stopped = match self.sizes.search_larger() {
            Ok(()) => None,
            Err(Halt::Stopped(stop)) if !is_grave(&stop) => Some(stop),
            Err(halt) => return Err(halt),
        };
        let unproved = Stop::Unproved(self.sizes.searched.clone(), obstacle.clone());
        Err(Halt::Stopped(match stopped {
            // How far it got within its last size is beside the point.
            Some(Stop::Then(_, stop)) => Stop::Then(unproved.into(), stop),
            Some(stop) => Stop::Then(unproved.into(), stop.into()),
            None if !self.sizes.are_all_cleared() => unproved,
            None if needs_certificate => {
                Stop::Unsupported(format!("each size was searched, but there is no certificate to check: {obstacle}"))
            }
            None => return Ok(()),
        }))
    }
}

fn prove(subject: &Subject, budget: &Budget) -> Result<(Parametric, Proof), NoProof> {
    let lock = subject.lock.parametric(&subject.setup).map_err(|error| {
        let place = error.span.map_or(String::new(), |span| format!(" at line {}", span.line()));
        NoProof::Obstacle(format!("the proof stops{place}: {}", error.message))
    })?;
    let proof = prover::prove(&lock, budget)?;
    Ok((lock, proof))
}

fn sentence(no_proof: NoProof) -> String {
    match no_proof {
        NoProof::Obstacle(sentence) => sentence,
        NoProof::Stopped(stop @ (Stop::Timeout(_) | Stop::Memory(_))) => format!("the proof {stop}"),
        NoProof::Stopped(stop) => format!("the proof stopped: {stop}"),
    }
}
