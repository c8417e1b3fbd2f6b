//! Answers for counters and store buffers without a bound, from finite models on either side.
//!
//! An under-approximation cuts off the steps that go past its size. All its runs are real, so its
//! violations are, and so is everything if no step was cut off. An over-approximation keeps only the order
//! of counters, and summarises buffers. It has every real run, so what holds on all of its runs is true.

mod sandwich;

use std::time::Duration;

use super::options::{Options, Search};
use super::system::Ordering;
use crate::engine::answer::{Answer, Bound, Outcome};
use crate::engine::budget::{Budget, Limits};
use crate::engine::finite::within_size;
use crate::engine::stop::{Size, Stop};
use crate::language::limits;
use crate::model::graph::setup::Setup;
use crate::model::graph::sizing::{Sizing, WhenFull};
use crate::model::{Lock, Model, Value};
use crate::question::definition::{Definition, Goal};
use crate::question::{Property, Question, Refusal};
use sandwich::Sandwich;

/// How much each round adds to the size before it.
const BUFFER_GROWTH: [usize; 3] = [0, 2, 4];
const COUNTER_GROWTH: usize = 3;
/// The counts of semaphores have no over-approximation, so only a size that they never pass can show that anything holds.
/// Each of these is tried if the search before it had few states.
const COUNT_GROWTH: [usize; 3] = [25, 125, 1000];
const MOST_STATES_TO_GROW_FAST: u64 = 30_000;
/// Buffers keep pace with counters up to this size.
const LARGEST_BUFFER: usize = 8;
/// After a search with more states than this, a larger size would take too long to be tried unasked.
const MOST_STATES_TO_GROW: u64 = 3_000_000;

type Finite<'a> = &'a dyn Fn(&Model, &[Question], Options, &Budget) -> Vec<Answer>;

/// What is known about one question.
struct Standing<'a> {
    question: &'a Question,
    /// The answer of the last under-approximation that gave one, and that model's size.
    under: Option<(Answer, u32)>,
    /// What an over-approximation says.
    over: Option<Answer>,
    /// Why no more can be learnt.
    stopped: Option<Stop>,
    settled: Option<Answer>,
}

struct Approach<'a> {
    model: &'a Model,
    lock: &'a Lock,
    setup: &'a Setup,
    options: Options,
    finite: Finite<'a>,
    budget: Budget,
}

pub fn answer(
    model: &Model,
    (lock, setup): &(Lock, Setup),
    questions: &[Question],
    options: Options,
    limits: &Limits,
    finite: Finite,
) -> Vec<Answer> {
    let approach = Approach { model, lock, setup, options, finite, budget: Budget::start(limits) };
    let standing = |question| Standing { question, under: None, over: None, stopped: None, settled: None };
    let mut standings: Vec<Standing> = questions.iter().map(standing).collect();
    for more in approach.growth() {
        let states = approach.under_approximate(&mut standings, more);
        approach.settle(&mut standings);
        // The order of counters does not get more precise with the size.
        if more == 0 || approach.has_open_buffers() {
            approach.over_approximate(&mut standings, more);
            approach.settle(&mut standings);
        }
        if more == 0 {
            approach.search_endless_counting(&mut standings);
        }
        let is_next_much_larger = model.sizing.counts_grow && more > 0;
        if states > if is_next_much_larger { MOST_STATES_TO_GROW_FAST } else { MOST_STATES_TO_GROW } {
            break;
        }
    }
    let seconds = approach.budget.elapsed();
    standings.into_iter().map(|standing| standing.into_answer(model, setup, seconds)).collect()
}

impl Approach<'_> {
    fn has_open_counters(&self) -> bool {
        self.model.has_counters() && self.setup.values_up_to.is_none()
    }

    fn has_open_buffers(&self) -> bool {
        self.model.memory.has_store_buffers() && self.setup.buffer.is_none()
    }

    /// What each round adds to the first size. The last has room for every constant that is stored.
    fn growth(&self) -> Vec<usize> {
        if !self.has_open_counters() {
            return BUFFER_GROWTH.to_vec();
        }
        let to_constants = usize::try_from(self.model.largest_stored - self.model.sizing.values).unwrap_or(0);
        let fits = self.model.largest_stored + COUNTER_GROWTH as Value <= limits::COUNTER_VALUES;
        let past_constants = (to_constants > COUNTER_GROWTH && fits).then_some(to_constants + COUNTER_GROWTH);
        let mut growth: Vec<usize> = [0, COUNTER_GROWTH].into_iter().chain(past_constants).collect();
        let (last, room) = (growth[growth.len() - 1], (limits::COUNTER_VALUES - self.model.sizing.values) as usize);
        growth.extend(
            COUNT_GROWTH.into_iter().filter(|&more| self.model.sizing.counts_grow && last < more && more <= room),
        );
        growth
    }

    /// The sizing of a round, and the one number that says how far both counters and buffers go in it.
    fn sizing(&self, more: usize, when_full: WhenFull) -> (Sizing, u32) {
        let mut sizing = self.model.sizing;
        let mut size = sizing.buffer + more;
        if self.has_open_counters() {
            sizing.values += more as Value;
            size = sizing.values as usize;
        }
        if self.has_open_buffers() {
            size = size.min(LARGEST_BUFFER);
            (sizing.buffer, sizing.when_full) = (size, when_full);
        }
        (sizing, size as u32)
    }

    /// Returns how many states the largest search had.
    fn under_approximate(&self, standings: &mut [Standing], more: usize) -> u64 {
        let mut open: Vec<&mut Standing> = standings.iter_mut().filter(|standing| standing.is_open()).collect();
        let questions: Vec<Question> = open.iter().map(|standing| standing.question.clone()).collect();
        let (sizing, size) = self.sizing(more, WhenFull::IsCutOff);
        let answers = match self.lock.build(self.setup, sizing) {
            Ok(model) => {
                (self.finite)(&model, &questions, self.options, &self.budget.within(&format!("up to size {size}")))
            }
            Err(error) => vec![Answer::unknown(Stop::Failed(error.message)); questions.len()],
        };
        let states = answers.iter().filter_map(|answer| answer.states).max().unwrap_or(0);
        for (standing, answer) in open.iter_mut().zip(answers) {
            match &answer.outcome {
                Outcome::Unknown(stop) => standing.stopped = Some(stop.clone()),
                Outcome::Refused(Refusal::Limit, error) if more > 0 => {
                    standing.stopped = Some(Stop::Failed(error.message.clone()));
                }
                _ => standing.under = Some((answer, size)),
            }
        }
        states
    }

    fn over_approximate(&self, standings: &mut [Standing], more: usize) {
        let mut open: Vec<&mut Standing> = standings.iter_mut().filter(|standing| standing.is_open()).collect();
        let stand_ins: Vec<Vec<Question>> = open.iter().map(|standing| self.stand_ins(standing.question)).collect();
        let mut answers =
            self.ask_over_approximation(&stand_ins.concat(), self.sizing(more, WhenFull::IsSummarised).0).into_iter();
        for (standing, stand_ins) in open.iter_mut().zip(stand_ins) {
            let mut own: Vec<Answer> = answers.by_ref().take(stand_ins.len()).collect();
            own.sort_by_key(|answer| answer.outcome == Outcome::Verdict(true));
            let is_answer = |answer: &Answer| matches!(answer.outcome, Outcome::Verdict(_) | Outcome::Exact(_));
            standing.over = own.into_iter().next().filter(is_answer).or(standing.over.take());
        }
    }

    /// What to ask of an over-approximation. What stays possible there need not be possible really, but a
    /// process that gets somewhere on every fair run can get there.
    fn stand_ins(&self, question: &Question) -> Vec<Question> {
        match question.property.definition() {
            Definition::Possibility(goal) if self.has_open_counters() => match goal {
                _ if self.model.timed => Vec::new(),
                Goal::Entry => vec![Question::new(Property::StarvationFreedom)],
                Goal::Request => [Property::StarvationFreedom, Property::ExitProgress].map(Question::new).into(),
            },
            Definition::Possibility(_)
            | Definition::Safety(_)
            | Definition::Existence(_)
            | Definition::Liveness { .. }
            | Definition::Order { .. }
            | Definition::Bound { .. } => vec![question.clone()],
        }
    }

    /// Nothing, if there is no over-approximation.
    fn ask_over_approximation(&self, questions: &[Question], sizing: Sizing) -> Vec<Answer> {
        let options = Options { search: Search::Explicit, runs: false, witnesses: false };
        let ask = |sizing: Sizing| match self.lock.build(self.setup, sizing) {
            Ok(model) => (self.finite)(&model, questions, options, &self.budget.within("for all sizes")),
            Err(_) => Vec::new(),
        };
        if questions.is_empty() || !self.has_open_counters() {
            return ask(sizing);
        }
        let Some(ordering) = self.ordering() else { return Vec::new() };
        let counters = ordering.counter_registers.iter().filter(|&&is_counter| is_counter).count();
        // How many values a thread holds at once shows only when it is unfolded.
        for held in 1.. {
            let numbers = ordering.spacing * (counters + held * self.model.threads() + 1) as Value - 1;
            if numbers >= 63 {
                break;
            }
            let exact = ordering.largest_constant;
            let answers = ask(Sizing { values: exact.saturating_add(numbers), exact_up_to: Some(exact), ..sizing });
            if !answers.iter().any(|answer| answer.outcome == Outcome::Unknown(Stop::NoRoomForCounters)) {
                return answers;
            }
        }
        Vec::new()
    }

    /// Nothing, if more of the counters matters than their order.
    fn ordering(&self) -> Option<Ordering> {
        Ordering::of(&self.lock.build(self.setup, Sizing { exact_up_to: Some(0), ..self.model.sizing }).ok()?)
    }

    /// A busy loop that counts its rounds is no loop in an under-approximation, and need not be a real one in
    /// an over-approximation. Where all large values are alike, one can stand for them, and the loop shows.
    fn search_endless_counting(&self, standings: &mut [Standing]) {
        let is_refused_for_a_loop =
            |question: &Question| self.model.timed || self.model.marks_doorway && question.property.uses_doorway();
        let is_wanted = |standing: &&mut Standing| standing.is_open() && is_refused_for_a_loop(standing.question);
        let mut open: Vec<&mut Standing> = standings.iter_mut().filter(is_wanted).collect();
        if open.is_empty() || !self.has_open_counters() {
            return;
        }
        let Some(ordering) = self.ordering().filter(|ordering| !ordering.compares_counters) else { return };
        let values = ordering.largest_constant.saturating_add(1);
        let sizing = Sizing { values, saturates: true, ..self.sizing(0, WhenFull::IsCutOff).0 };
        let Ok(model) = self.lock.build(self.setup, sizing) else { return };
        let questions: Vec<Question> = open.iter().map(|standing| standing.question.clone()).collect();
        // Its runs do not have the real values, so none is shown.
        let options = Options { runs: false, witnesses: false, ..self.options };
        let answers = (self.finite)(&model, &questions, options, &self.budget.within("for loops that count"));
        for (standing, answer) in open.iter_mut().zip(answers) {
            if matches!(answer.outcome, Outcome::Refused(Refusal::Time | Refusal::Doorway, _)) {
                self.budget.announce(standing.question, &answer);
                standing.settled = Some(answer);
            }
        }
    }

    fn settle(&self, standings: &mut [Standing]) {
        for standing in standings.iter_mut().filter(|standing| standing.settled.is_none()) {
            let seconds = self.budget.elapsed().as_secs_f64();
            standing.settled = self.certain(standing).map(|answer| Answer { seconds, ..answer });
            standing.settled.iter().for_each(|answer| self.budget.announce(standing.question, answer));
        }
    }

    /// The answer without any bound, if the two sides show it.
    fn certain(&self, standing: &Standing) -> Option<Answer> {
        let (under, size) = standing.under.as_ref()?;
        let sandwich = Sandwich {
            model: self.model,
            property: standing.question.property,
            under,
            size: Size::of(self.model, self.setup, *size),
            over: standing.over.as_ref(),
            garbles_counters: self.has_open_counters() && self.model.garbles_counters(),
        };
        sandwich.certain()
    }
}

impl Standing<'_> {
    fn is_open(&self) -> bool {
        let has_no_bound = |(answer, _): &(Answer, u32)| matches!(&answer.outcome, Outcome::Exact(bounds) if bounds.contains(&Bound::Unbounded));
        // Only the bounds of some processes are open then, which is not worth a larger size.
        let is_clear = self.over.is_some() && self.under.as_ref().is_some_and(has_no_bound);
        self.settled.is_none() && self.stopped.is_none() && !is_clear
    }

    /// All that is certain, and else how far the search went.
    fn into_answer(self, model: &Model, setup: &Setup, spent: Duration) -> Answer {
        if let Some(answer) = self.settled {
            return answer;
        }
        let seconds = spent.as_secs_f64();
        let Some((under, size)) = self.under else {
            let stop = self.stopped.unwrap_or_else(|| Stop::Failed("no size was searched".to_owned()));
            return Answer { seconds, ..Answer::unknown(stop) };
        };
        let upper = match self.over.map(|over| over.outcome) {
            Some(Outcome::Exact(bounds)) => bounds.into_iter().max(),
            _ => None,
        };
        let answer = Answer { seconds, ..within_size(under, self.question, upper, Size::of(model, setup, size)) };
        match (answer.outcome.clone(), self.stopped) {
            (Outcome::Unknown(reason), Some(stop)) => {
                Answer { outcome: Outcome::Unknown(Stop::Then(reason.into(), stop.into())), ..answer }
            }
            (_, Some(stop)) if answer.partial.is_some() => {
                Answer { partial: Some(Stop::AtLargerSize(stop.into())), ..answer }
            }
            _ => answer,
        }
    }
}
