//! The external tools as engines.

use serde_json::{Value, json};

use super::mcrl2::{self, Mcrl2};
use super::tlc::{self, Tlc};
use super::{Options, answer};
use crate::engine::budget::Limits;
use crate::engine::stop::Stop;
use crate::engine::{Answered, Engine, Task};
use crate::generate::Program;

pub struct Mcrl2Engine(pub Options);

impl Engine for Mcrl2Engine {
    fn is_installed(&self) -> bool {
        mcrl2::find_tool("mcrl22lps").is_ok()
    }

    fn version(&self) -> Result<String, Stop> {
        mcrl2::version("pbessolve")
    }

    fn settings(&self) -> Vec<Value> {
        let mut settings = vec![json!(self.0.route), json!(self.0.rewriter)];
        settings.extend(self.0.detail.map(|detail| json!(detail)));
        settings
    }

    fn answer(&self, task: &Task, limits: &Limits) -> Answered {
        let program = Program::new(task.model, task.stem);
        answer(Mcrl2::find(&program, &self.0), &program, task.questions, &self.0, limits)
    }
}

pub struct TlcEngine(pub Options);

impl Engine for TlcEngine {
    fn is_installed(&self) -> bool {
        tlc::Installation::find().is_ok()
    }

    fn version(&self) -> Result<String, Stop> {
        tlc::Installation::find()?.version()
    }

    fn settings(&self) -> Vec<Value> {
        Vec::from_iter(self.0.detail.map(|detail| json!(detail)))
    }

    fn answer(&self, task: &Task, limits: &Limits) -> Answered {
        let program = Program::new(task.model, task.stem);
        answer(Tlc::find(&program, &self.0), &program, task.questions, &self.0, limits)
    }
}
