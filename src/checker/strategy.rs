//! Which searches are tried, and in which order. Each takes the questions that those before left open.

use super::explicit::{self, Scope};
use super::findings::Reply;
use super::options::{Options, Search};
use super::shortcuts::{few, localisation, trial};
use super::system::System;
use super::violation::Violation;
use super::{lazy, symbolic};
use crate::checker::support;
use crate::engine::answer::{Answer, Outcome};
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::host::pages::return_freed_pages;
use crate::question::{Property, Question, Refusal};
use crate::trace::replay::Claim;

/// How many states the first searches of `--search auto` may find.
#[derive(Debug, Clone, Copy)]
pub struct Thresholds {
    /// Up to this size every state is searched, which gives the shortest runs.
    pub small: usize,
    /// A search of this size takes about as long as the shortcuts do.
    pub medium: usize,
}

impl Thresholds {
    pub const USUAL: Self = Self { small: 100_000, medium: 300_000 };
}

pub fn answers(
    system: &System,
    questions: &[Question],
    options: Options,
    thresholds: Thresholds,
    budget: &Budget,
) -> Vec<Answer> {
    let mut inquiry = Inquiry::new(system, questions, options, budget);
    match options.search {
        Search::Explicit => inquiry.search(Attempt::Explicit(Scope::WHOLE), "explicit"),
        Search::Lazy => inquiry.search(Attempt::Lazy(Scope::WHOLE), "lazy"),
        Search::Symbolic => inquiry.search(Attempt::Symbolic, "symbolic"),
        Search::Auto => automatically(&mut inquiry, thresholds),
    }
    inquiry.look_past_errors(thresholds.medium);
    inquiry.answers()
}

/// What the first two searches of `--search auto` find within so many states each.
pub fn cheap_answers(
    system: &System,
    questions: &[Question],
    options: Options,
    most_states: usize,
    budget: &Budget,
) -> Vec<Answer> {
    let mut inquiry = Inquiry::new(system, questions, Options { search: Search::Auto, ..options }, budget);
    inquiry.search(Attempt::Explicit(Scope::up_to(most_states)), "explicit");
    inquiry.search(Attempt::Lazy(Scope::up_to(most_states)), "lazy");
    inquiry.look_past_errors(most_states);
    inquiry.answers()
}

/// The cheap attempts come first, so that a wrong guess costs little.
fn automatically(inquiry: &mut Inquiry, Thresholds { small, medium }: Thresholds) {
    let rotated = |most_states: usize| Attempt::Explicit(Scope { rotates: true, ..Scope::up_to(most_states) });
    inquiry.search(Attempt::Explicit(Scope::up_to(small)), "explicit");
    if inquiry.open().next().is_none() {
        return;
    }
    inquiry.search(Attempt::Lazy(Scope::up_to(medium)), "lazy, as the lock is not small");
    inquiry.look_at_a_few();
    // Any other open question needs a whole search, which decides `mutex` too unless it runs out of memory.
    let localises_first = inquiry.open().count() == 1;
    if localises_first {
        inquiry.localise();
    }
    let model = inquiry.system.model;
    let prefers_symbolic =
        inquiry.system.is_sparse() && inquiry.open().all(|case| support::SYMBOLIC.takes(model, case.question));
    if prefers_symbolic {
        inquiry.search(rotated(medium), "explicit");
        inquiry.search(Attempt::Symbolic, "symbolic, as the lock is large and many registers have few users");
    }
    let is_for_lazy = inquiry.open().any(|case| support::LAZY.takes(model, case.question));
    let prefers_explicit = is_for_lazy && trial::explicit_is_smaller(inquiry.system, &inquiry.budget.within("a trial"));
    if prefers_explicit {
        inquiry.search(rotated(usize::MAX), "explicit, as the lazy search would be larger");
    }
    inquiry.search(Attempt::Lazy(Scope::WHOLE), "lazy, as the lock is large");
    if !localises_first {
        inquiry.localise();
    }
    if !prefers_explicit {
        inquiry.search(rotated(usize::MAX), "explicit, as no smaller search could answer");
    }
    if !prefers_symbolic {
        inquiry.search(Attempt::Symbolic, "symbolic, as the explicit search ran out of memory");
    }
}

#[derive(Debug, Clone, Copy)]
enum Attempt {
    Explicit(Scope),
    Lazy(Scope),
    Symbolic,
}

/// What is known about one question.
struct Case<'a> {
    question: &'a Question,
    reply: Reply,
    /// Once a search has seen every state, and so no error: the only processes that may violate it.
    suspects: Option<u32>,
    /// It stands if no whole search ends.
    violation: Option<Violation>,
}

struct Inquiry<'a> {
    system: &'a System<'a>,
    cases: Vec<Case<'a>>,
    options: Options,
    budget: &'a Budget,
}

impl<'a> Inquiry<'a> {
    fn new(system: &'a System<'a>, questions: &'a [Question], options: Options, budget: &'a Budget) -> Self {
        let reply = Reply::stopped(Stop::Memory(budget.limits.memory), budget);
        let case = |question| Case { question, reply: reply.clone(), suspects: None, violation: None };
        Self { system, cases: questions.iter().map(case).collect(), options, budget }
    }

    fn open(&mut self) -> impl Iterator<Item = &mut Case<'a>> {
        self.cases.iter_mut().filter(|case| case.reply.is_open())
    }

    fn search(&mut self, attempt: Attempt, why: &str) {
        let (system, options, budget) = (self.system, self.options, &self.budget.during(why));
        // A search that the user chose gets every question, and says so if it cannot decide one.
        let is_worth_trying = |case: &&mut Case| match attempt {
            _ if options.search != Search::Auto => true,
            Attempt::Explicit(_) => true,
            Attempt::Lazy(_) => support::LAZY.takes(system.model, case.question) && case.reply.ran_out_of_memory(),
            Attempt::Symbolic => support::SYMBOLIC.takes(system.model, case.question),
        };
        // A violation that lacks only the absence of errors needs no analysis of its own, if the search is made anyway.
        let lacks_only_errors = |case: &&mut Case| {
            case.violation.as_ref().is_some_and(|violation| violation.violators == system.everyone())
        };
        let (mut riders, mut cases): (Vec<_>, Vec<_>) =
            self.open().filter(is_worth_trying).partition(lacks_only_errors);
        if cases.is_empty() {
            std::mem::swap(&mut cases, &mut riders);
        }
        let asked: Vec<Question> = cases.iter().map(|case| case.question.clone()).collect();
        if asked.is_empty() {
            return;
        }
        let found = match attempt {
            Attempt::Explicit(scope) => explicit::decide(system, &asked, options, scope, budget),
            Attempt::Lazy(scope) => lazy::decide(system, &asked, options, scope, budget),
            Attempt::Symbolic => symbolic::decide(system, &asked, options, budget),
        };
        let replies = found.unwrap_or_else(|stop| vec![Reply::stopped(stop, budget); asked.len()]);
        for rider in riders {
            match replies.iter().any(Reply::rules_out_errors) {
                true => rider.suspects = Some(system.everyone()),
                false => rider.reply = replies[0].for_another_question(),
            }
        }
        for (case, mut reply) in cases.into_iter().zip(replies) {
            if let Some(violation) = reply.violation.take() {
                violation.add_to(&mut case.violation);
            }
            case.suspects = case.suspects.or(reply.suspects);
            // The examples of a search that was cut short are real.
            if reply.answer.examples.is_empty() && reply.stop().is_some() {
                reply.answer.examples = std::mem::take(&mut case.reply.answer.examples);
            }
            case.reply = reply;
        }
        self.settle_violations();
        if self.open().next().is_some() {
            return_freed_pages();
        }
    }

    fn look_at_a_few(&mut self) {
        let (system, options) = (self.system, self.options);
        let budget = self.budget.within("looking at a few processes first");
        let cases: Vec<&mut Case> = self.open().collect();
        let unsettled = |case: &Case| {
            case.suspects.unwrap_or(u32::MAX) & !case.violation.as_ref().map_or(0, |violation| violation.violators)
        };
        let asked: Vec<(&Question, u32)> = cases.iter().map(|case| (case.question, unsettled(case))).collect();
        for (case, found) in cases.into_iter().zip(few::violations(system, &asked, options, &budget)) {
            if let Some(violation) = found {
                violation.add_to(&mut case.violation);
            }
        }
        self.settle_violations();
    }

    /// A violation is the answer once the whole search could add nothing to it.
    fn settle_violations(&mut self) {
        let (system, budget) = (self.system, self.budget);
        for case in self.open() {
            if let Some(answer) = case.violation.as_ref().and_then(|found| found.whole_answer(system, case.suspects)) {
                case.reply = announced(case.question, answer, budget);
            }
        }
    }

    fn localise(&mut self) {
        let (model, budget) = (self.system.model, self.budget);
        if let Some(case) = self.open().find(|case| case.question.property == Property::Mutex)
            && case.violation.is_none()
            && let Some(answer) = localisation::exclusion(model, &budget.within("leaving out registers"))
        {
            case.reply = announced(case.question, answer, budget);
        }
    }

    /// An error of the description outranks every verdict. But who mends it should not be surprised
    /// by a violation that needs no error.
    fn look_past_errors(&mut self, most_states: usize) {
        let (system, budget) = (self.system, &self.budget.within("looking past the error"));
        let has_error = |case: &&mut Case| matches!(case.reply.answer.outcome, Outcome::Refused(Refusal::Fault, _));
        let cases: Vec<&mut Case> = self.cases.iter_mut().filter(has_error).collect();
        if cases.is_empty() {
            return;
        }
        let properties: Vec<Property> = cases.iter().map(|case| case.question.property).collect();
        let trails = explicit::violations_without_error(system, &properties, most_states, budget).unwrap_or_default();
        for (case, trail) in cases.into_iter().zip(trails) {
            let replayed =
                trail.map(|trail| system.witness(&trail).replay(system.model, Claim::Violates(case.question), budget));
            case.reply.answer.violation = replayed.and_then(Result::ok).map(|(run, _)| run);
        }
    }

    fn answers(self) -> Vec<Answer> {
        let answer = |case: Case| match case.violation.zip(case.reply.stop().cloned()) {
            Some((violation, stop)) => {
                announced(case.question, violation.answer(self.system, case.suspects, stop), self.budget).answer
            }
            None => case.reply.answer,
        };
        self.cases.into_iter().map(answer).collect()
    }
}

fn announced(question: &Question, answer: Answer, budget: &Budget) -> Reply {
    let answer = Answer { seconds: budget.elapsed().as_secs_f64(), ..answer };
    budget.announce(question, &answer);
    answer.into()
}
