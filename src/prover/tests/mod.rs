mod proofs;
mod real_views;

use std::collections::BTreeMap;

use super::{NoProof, prove};
use crate::engine::budget::Budget;
use crate::engine::proof::Proof;
use crate::language::Source;
use crate::model::Lock;
use crate::model::graph::setup::{RegisterModel, Setup};
use crate::model::tests::limits;

fn of_catalogue(name: &str) -> Lock {
    Lock::load(name, crate::language::catalogue::NO_FOLDER.as_ref(), &BTreeMap::new()).unwrap()
}

fn of_text(text: &str) -> Lock {
    Lock::from_source(Source::new("test.mutex", text), "".as_ref(), &BTreeMap::new()).unwrap()
}

fn least_setup(lock: &Lock, registers: RegisterModel) -> Setup {
    Setup { processes: lock.nearest_processes(1), registers, ..Setup::default() }
}

fn proof_of(lock: &Lock, setup: &Setup) -> Result<Proof, NoProof> {
    prove(&lock.parametric(setup).unwrap(), &Budget::start(&limits(1)))
}
