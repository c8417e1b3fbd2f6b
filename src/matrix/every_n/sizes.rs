//! Searches one number of processes after the other, from the least on.

use std::sync::Arc;
use std::time::Duration;

use crate::checker;
use crate::engine::answer::{Answer, Occupancy, Outcome};
use crate::engine::budget::{Budget, Limits, News};
use crate::engine::every_n::{Cleared, Searched};
use crate::engine::stop::{Stop, StopKind};
use crate::language::Diagnostic;
use crate::matrix::subject::Subject;
use crate::question::Refusal;

/// How long larger sizes are searched for a violation, unless there is a time-out.
const PATIENCE: Duration = Duration::from_secs(10);

pub struct Sizes<'a> {
    subject: &'a Subject,
    options: checker::Options,
    budget: &'a Budget,
    pub searched: Searched,
    /// Who enters, in the last of those.
    pub occupancy: Option<Occupancy>,
}

/// Why a size was not cleared.
pub enum Halt {
    /// A violation or an error, with this many processes.
    Fails(usize, Box<Answer>),
    Stopped(Stop),
}

impl<'a> Sizes<'a> {
    pub fn new(subject: &'a Subject, options: checker::Options, budget: &'a Budget) -> Self {
        Self { subject, options, budget, searched: Searched::default(), occupancy: None }
    }

    /// Whether the searches alone show that `mutex` holds for every n that the lock allows.
    pub fn are_all_cleared(&self) -> bool {
        self.next().is_none() && self.searched.is_whole()
    }

    /// The ordinary search, to its end.
    pub fn search_the_least(&mut self) -> Result<(), Halt> {
        self.search(self.subject.setup.processes, None, self.budget)
    }

    /// Goes on for so many sizes, or until one has more states than this or is past a limit.
    pub fn search_while_cheap(&mut self, sizes: usize, most_states: usize) -> Result<(), Halt> {
        for _ in 0..sizes {
            let Some(size) = self.next() else { break };
            match self.search(size, Some(most_states), self.budget) {
                Err(Halt::Fails(_, found)) if found.partial.is_some() => return Err(self.search_again(size, *found)),
                Err(Halt::Stopped(stop)) if !is_grave(&stop) => break,
                ended => ended?,
            }
        }
        Ok(())
    }

    /// Goes on until the time is up, or no size is left.
    pub fn search_larger(&mut self) -> Result<(), Halt> {
        // A cheap search may have given up on large counters where the ordinary one does not.
        self.searched.0.truncate(self.searched.whole().len().max(1));
        let budget = self.patient_budget();
        while let Some(size) = self.next() {
            self.search(size, None, &budget)?;
        }
        Ok(())
    }

    /// A cheap search found a violation and stopped before it had seen all errors. The ordinary one may say more.
    fn search_again(&mut self, size: usize, found: Answer) -> Halt {
        match self.search(size, None, &self.patient_budget()) {
            Err(fails @ Halt::Fails(..)) => fails,
            Ok(()) | Err(Halt::Stopped(_)) => {
                self.searched.0.retain(|cleared| cleared.processes < size);
                Halt::Fails(size, Box::new(Answer { partial: Some(Stop::EndedEarly), ..found }))
            }
        }
    }

    fn patient_budget(&self) -> Budget {
        match self.budget.limits.timeout {
            Some(_) => self.budget.clone(),
            None => Budget::start(&Limits { timeout: Some(PATIENCE), ..self.budget.limits.clone() }),
        }
    }

    fn next(&self) -> Option<usize> {
        Some(self.subject.setup.processes + self.searched.0.len())
            .filter(|size| self.subject.lock.allowed_processes().contains(size))
    }

    fn search(&mut self, size: usize, most_states: Option<usize>, budget: &Budget) -> Result<(), Halt> {
        budget.check().map_err(Halt::Stopped)?;
        let mut answer = self.answer(size, most_states, budget);
        let is_least = self.searched.is_empty();
        let values_up_to = match &mut answer.outcome {
            Outcome::Verdict(true) => None,
            Outcome::Unknown(Stop::HoldsWithin(within)) => Some(within.up_to),
            Outcome::Unknown(stop) => return Err(Halt::Stopped(stop.clone())),
            Outcome::Refused(Refusal::Limit, error) if !is_least => {
                return Err(Halt::Stopped(Stop::Failed(format!("with n = {size}, {}", error.message))));
            }
            Outcome::Refused(_, error) => {
                error.message += &format!(" (with n = {size})");
                return Err(Halt::Fails(size, Box::new(answer)));
            }
            Outcome::Verdict(false) => return Err(Halt::Fails(size, Box::new(answer))),
            Outcome::Exact(_) | Outcome::Tried(_) => unreachable!("`mutex` has no bound"),
        };
        self.searched.0.push(Cleared { processes: size, values_up_to });
        self.occupancy = answer.occupancy;
        Ok(())
    }

    fn answer(&self, size: usize, most_states: Option<usize>, budget: &Budget) -> Answer {
        let Subject { model, questions, .. } = match self.subject.with_processes(size) {
            Ok(sized) => sized,
            Err(error) => return unbuilt(error),
        };
        let limits = what_is_left(budget, size);
        let mut answer = checker::answer_within(&model, &questions, self.options, most_states, &limits).remove(0);
        budget.limits.timeout.into_iter().for_each(|timeout| answer.restate_timeout(timeout));
        answer
    }
}

/// Whether no verdict may be given after it.
pub fn is_grave(stop: &Stop) -> bool {
    *stop == Stop::Interrupted || stop.kind() == StopKind::WrongRun
}

fn unbuilt(error: Diagnostic) -> Answer {
    Outcome::Refused(if error.is_limit { Refusal::Limit } else { Refusal::Fault }, error).into()
}

/// The answer for one size is never announced, or a batch would store it as that for all.
fn what_is_left(budget: &Budget, size: usize) -> Limits {
    let report = Arc::clone(&budget.limits.progress);
    Limits {
        timeout: budget.limits.timeout.map(|timeout| timeout.saturating_sub(budget.elapsed())),
        progress: Arc::new(move |news| match news {
            News::Working(text) => report(News::Working(&format!("n = {size}, {text}"))),
            News::Answered(..) => {}
        }),
        ..budget.limits.clone()
    }
}
