//! Chooses how the processes are unfolded, so that the cost follows the values that runs reach.
//!
//! | the system has | it is used | it is the model because |
//! | --- | --- | --- |
//! | every value that some process on its own can store | for narrow ranges, and wherever it is small | no step is missing |
//! | the steps that a whole discovery met | where runs reach few states | the search meets no unexplored state |
//! | a guess: every read expects the values that a part of the discovery met | where they reach many | the same |
//! | the steps that such a part met, and all others cut off | to find violations | it is not, so they are partial |

use super::explicit::{self, Scope};
use super::options::Options;
use super::system::{Discovery, Reductions, System, Unbuilt, has_wide_range};
use super::violation::Violation;
use crate::engine::answer::{Answer, Outcome};
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::model::Model;
use crate::question::{Question, Refusal};

/// How many states the discovery has after its first round. Each further round has `GROWTH` times as many.
const FIRST_ROUND: usize = 10_000;
const GROWTH: usize = 6;
/// With more values than this, giving each to every read costs more than a guess can save.
const MOST_VALUES_TO_GUESS: usize = 1000;
/// If a word still takes new values after so many states, it is taken for a counter that never stops.
const MOST_STATES_WHILE_GROWING: usize = 2_000_000;
/// The most states in which violations are sought while the values are still growing.
const MOST_STATES_IN_A_PART: usize = 500_000;

pub struct Unfoldings<'a> {
    pub model: &'a Model,
    pub questions: &'a [Question],
    pub reductions: Reductions,
    pub options: Options,
    /// Past so many states the discovery stops as it would at the memory limit.
    pub most_states: usize,
    pub budget: &'a Budget,
    /// Answers the questions on one system.
    pub search: &'a dyn Fn(&System) -> Vec<Answer>,
}

impl Unfoldings<'_> {
    pub fn answers(&self) -> Vec<Answer> {
        // Renumbering gives values that no run has, so only the whole unfolding will do for it.
        let is_renumbered = self.model.sizing.exact_up_to.is_some();
        let tries_whole_first = is_renumbered || !has_wide_range(self.model);
        let mut partial = vec![None; self.questions.len()];
        let answers = match tries_whole_first.then(|| System::new(self.model, self.reductions, self.budget)) {
            Some(Ok(system)) => Ok((self.search)(&system)),
            Some(Err(Unbuilt::TooLarge(_))) if !is_renumbered => self.in_rounds(true, &mut partial),
            Some(Err(unbuilt)) => Err(unbuilt),
            None => self.in_rounds(false, &mut partial),
        };
        answers.unwrap_or_else(|unbuilt| self.given_up(unbuilt, partial))
    }

    fn in_rounds(&self, mut has_tried_whole: bool, partial: &mut [Option<Answer>]) -> Result<Vec<Answer>, Unbuilt> {
        let mut discovery = Discovery::new(self.model, self.reductions, self.budget)?;
        let (mut states, mut may_guess) = (FIRST_ROUND, true);
        for round in 0.. {
            discovery.explore(states.min(self.most_states))?;
            if discovery.is_complete() {
                break;
            }
            if may_guess && discovery.most_values() <= MOST_VALUES_TO_GUESS {
                let guess = discovery.guess(round * round);
                may_guess = guess.is_ok();
                if let Some(answers) = self.answers_if_enough(guess)? {
                    return Ok(with_partial(answers, partial));
                }
            }
            if !std::mem::replace(&mut has_tried_whole, true)
                && let Some(answers) = self.answers_if_enough(System::new(self.model, self.reductions, self.budget))?
            {
                return Ok(with_partial(answers, partial));
            }
            if states <= MOST_STATES_IN_A_PART {
                self.search_a_part(&discovery, states, partial)?;
            }
            // An error outranks every verdict, so the rest cannot add to it.
            if partial.iter().all(|answer| answer.as_ref().is_some_and(is_refusal)) {
                return Ok(partial.iter().flatten().cloned().collect());
            }
            // More rounds could add little to answers that are all there.
            let has_seen_enough =
                states >= MOST_STATES_WHILE_GROWING || round > 0 && partial.iter().all(Option::is_some);
            if let Some(stop) = discovery.endless_growth().filter(|_| has_seen_enough) {
                return Err(stop.into());
            }
            if states >= self.most_states {
                return Err(Stop::Memory(self.budget.limits.memory).into());
            }
            states = states.saturating_mul(GROWTH);
        }
        Ok(with_partial((self.search)(&discovery.into_system()?), partial))
    }

    /// Nothing, if the system is too large to build or a run leaves it.
    fn answers_if_enough(&self, system: Result<System, Unbuilt>) -> Result<Option<Vec<Answer>>, Stop> {
        let answers = match system {
            Ok(system) => (self.search)(&system),
            Err(Unbuilt::TooLarge(_) | Unbuilt::Stopped(Stop::Memory(_))) => return Ok(None),
            Err(Unbuilt::Stopped(stop)) => return Err(stop),
        };
        let is_left = |answer: &Answer| {
            answer.outcome == Outcome::Unknown(Stop::Unexplored) || answer.partial == Some(Stop::Unexplored)
        };
        Ok((!answers.iter().any(is_left)).then_some(answers))
    }

    /// Keeps what a run shows among the steps that are known so far.
    pub fn search_a_part(
        &self,
        discovery: &Discovery,
        states: usize,
        partial: &mut [Option<Answer>],
    ) -> Result<(), Unbuilt> {
        if partial.iter().all(Option::is_some) {
            return Ok(());
        }
        let (system, budget) = (discovery.under_approximation()?, self.budget.within("among the values so far"));
        let replies = explicit::decide(&system, self.questions, self.options, Scope::up_to(GROWTH * states), &budget)?;
        for ((question, reply), known) in self.questions.iter().zip(replies).zip(partial) {
            let shown_by_a_run = Outcome::Verdict(question.property.is_existential());
            let found = if is_refusal(&reply.answer) {
                *known = None;
                Some(reply.answer)
            } else if question.property.is_branching() {
                // A step that is cut off may lead anywhere, so what is out of reach all the same really is.
                (reply.answer.outcome == shown_by_a_run).then_some(Answer { violated_for: None, ..reply.answer })
            } else {
                let violation =
                    reply.violation.or_else(|| Violation::shown_by(reply.answer, question.property, &system));
                violation.map(|violation| violation.known(&system))
            };
            *known = known.take().or(found);
        }
        Ok(())
    }

    fn given_up(&self, unbuilt: Unbuilt, mut partial: Vec<Option<Answer>>) -> Vec<Answer> {
        let outcome = match unbuilt {
            Unbuilt::Stopped(stop) => Outcome::Unknown(stop),
            Unbuilt::TooLarge(error) => Outcome::Refused(Refusal::Limit, error),
        };
        let answer = Answer { seconds: self.budget.elapsed().as_secs_f64(), ..outcome.into() };
        with_partial(vec![answer; self.questions.len()], &mut partial)
    }
}

fn is_refusal(answer: &Answer) -> bool {
    matches!(answer.outcome, Outcome::Refused(..))
}

/// What a part has shown stands wherever the whole has no answer.
fn with_partial(answers: Vec<Answer>, partial: &mut [Option<Answer>]) -> Vec<Answer> {
    let merged = |(answer, partial): (Answer, &mut Option<Answer>)| {
        let stop = match &answer.outcome {
            Outcome::Unknown(stop) => stop.clone(),
            Outcome::Refused(Refusal::Limit, error) => Stop::Failed(error.message.clone()),
            Outcome::Verdict(_) | Outcome::Exact(_) | Outcome::Tried(_) | Outcome::Refused(..) => return answer,
        };
        let Some(found) = partial.take() else { return answer };
        let is_violation = matches!(found.outcome, Outcome::Verdict(false) | Outcome::Exact(_));
        Answer {
            partial: is_violation.then_some(stop),
            occupancy: None,
            aborts_for_ever: false,
            met_cut_off: true,
            seconds: answer.seconds,
            ..found
        }
    };
    answers.into_iter().zip(partial).map(merged).collect()
}
