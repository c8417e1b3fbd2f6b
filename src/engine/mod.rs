//! What every engine takes and gives: a model, questions and a budget, and answers.

pub mod answer;
pub mod budget;
pub mod counts;
pub mod every_n;
pub mod evidence;
pub mod finite;
pub mod proof;
pub mod stop;

use std::collections::BTreeMap;

use crate::model::Model;
use crate::question::Question;
use answer::Answer;
use budget::Limits;
use stop::Stop;

/// A way to answer questions about a model, with its options set.
pub trait Engine {
    /// Whether its programs are there. It starts none of them.
    fn is_installed(&self) -> bool;

    /// Runs the tool, so it also tells whether the tool works.
    fn version(&self) -> Result<String, Stop>;

    /// The options that an answer may depend on. They are part of the key of a stored result, so a new
    /// one must be left out at its default.
    fn settings(&self) -> Vec<serde_json::Value>;

    /// Whatever it cannot state or does not finish is `unknown`, with the reason.
    fn answer(&self, task: &Task, limits: &Limits) -> Answered;
}

pub struct Task<'a> {
    pub model: &'a Model,
    pub questions: &'a [Question],
    /// What any files are named after.
    pub stem: &'a str,
}

pub struct Answered {
    /// One for each question, in order.
    pub answers: Vec<Answer>,
    pub transcript: Transcript,
}

/// The texts that a tool was given and gave back, by file name.
pub type Transcript = BTreeMap<String, String>;
