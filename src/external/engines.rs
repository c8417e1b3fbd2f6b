//! The external tools as engines.

use serde_json::{Value, json};

use super::mcrl2::{self, Mcrl2};
use super::tlc::{self, Tlc};
use super::{Options, answer, z3};
use crate::engine::answer::Answer;
use crate::engine::budget::Limits;
use crate::engine::counts::without_ceiling;
use crate::engine::stop::Stop;
use crate::engine::{Answered, Engine, Task, Transcript};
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
        without_ceiling(task, limits, |task, limits| {
            let program = Program::new(task.model, task.stem);
            answer(Mcrl2::find(&program, &self.0), &program, task.questions, &self.0, limits)
        })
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
        without_ceiling(task, limits, |task, limits| {
            let program = Program::new(task.model, task.stem);
            answer(Tlc::find(&program, &self.0), &program, task.questions, &self.0, limits)
        })
    }
}

/// It checks certificates, which `matrix/every_n` brings to it, and no model.
pub struct Z3Engine;

impl Engine for Z3Engine {
    fn is_installed(&self) -> bool {
        z3::find_program().is_ok()
    }

    fn version(&self) -> Result<String, Stop> {
        z3::version()
    }

    fn settings(&self) -> Vec<Value> {
        Vec::new()
    }

    fn answer(&self, task: &Task, _: &Limits) -> Answered {
        let reason = "z3 only checks proofs for every number of processes, so it needs `-n all`";
        let answer = Answer::unknown(Stop::Unsupported(reason.to_owned()));
        Answered { answers: vec![answer; task.questions.len()], transcript: Transcript::new() }
    }
}
