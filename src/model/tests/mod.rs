use std::collections::BTreeMap;

use super::{Lock, Model};
use crate::engine::budget::Limits;
use crate::language::{Diagnostic, Source};
use crate::model::graph::setup::Setup;

pub fn try_model(text: &str, setup: &Setup) -> Result<Model, Diagnostic> {
    Lock::from_source(Source::new("test.mutex", text), "".as_ref(), &BTreeMap::new())?.model(setup)
}

pub fn model_of(text: &str, setup: &Setup) -> Model {
    try_model(text, setup).unwrap_or_else(|error| panic!("{error}"))
}

pub fn limits(threads: usize) -> Limits {
    Limits { threads, timeout: None, memory: 2 << 30, progress: std::sync::Arc::new(|_| {}) }
}

mod hints;
mod instances;
mod litmus;
mod meaning;
mod store_buffers;
