//! Writes a proof for every number of processes as a certificate in SMT-LIB.
//!
//! The steps come from the lock alone, and say again what registers do. Of the proof it takes only the invariant and
//! the list of what is forgotten, so a fault of the prover can make a solver reject the file, but not accept it.

mod declarations;
mod initial;
mod steps;
mod symbols;
mod terms;
mod views;

use askama::Template;

use super::names::comment;
use crate::engine::proof::Proof;
use crate::model::parametric::Parametric;
use initial::Initial;
use steps::{Overlap, Transition};
use symbols::Symbols;
use views::{Group, Parameter};

/// One file that stands alone. A solver prints one line for each obligation, and each must be `unsat`.
pub struct Certificate {
    pub text: String,
    /// What each obligation is about, in order: "the initial states", "the step at line 12".
    pub obligations: Vec<String>,
}

#[derive(Template)]
#[template(path = "smt/certificate.smt2", escape = "none")]
struct File<'a> {
    lock: &'a Parametric,
    symbols: &'a Symbols<'a>,
    title: String,
    settings: Vec<String>,
    forgotten: String,
    /// What a process does next at each place, and on which line.
    places: Vec<String>,
    parameters: Vec<Parameter>,
    groups: Vec<Group>,
    overlaps: Vec<Overlap>,
    initial: Initial,
    transitions: Vec<Transition>,
    uses_wrap: bool,
}

pub fn certificate(lock: &Parametric, proof: &Proof) -> Certificate {
    let symbols = Symbols::new(lock, &proof.invariant.layout);
    let parameters = views::parameters(&symbols);
    let mut file = File {
        lock,
        symbols: &symbols,
        title: comment(&lock.title),
        settings: lock.settings.iter().map(|(name, value)| comment(&format!("{name} = {value}"))).collect(),
        forgotten: comment(&symbols.forgotten().join(", ")),
        places: (0..lock.steps.len()).map(|place| symbols.place(place)).collect(),
        groups: views::groups(&symbols, &parameters, &proof.invariant.views),
        overlaps: steps::overlaps(&symbols),
        initial: initial::initial(&symbols, &parameters),
        transitions: steps::transitions(&symbols),
        parameters,
        uses_wrap: false,
    };
    file.uses_wrap = symbols.uses_wrap.get();
    let steps = file.transitions.iter().map(|transition| transition.about.clone());
    let obligations =
        ["the initial states".to_owned()].into_iter().chain(steps).chain(["exclusion".to_owned()]).collect();
    Certificate { text: format!("{file}\n"), obligations }
}
