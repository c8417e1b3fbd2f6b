//! Which searches are tried, and in which order. Each takes the questions that those before left open.

use super::explicit::{self, Scope};
use super::findings::Reply;
use super::options::{Options, Search};
use super::shortcuts::few::{self, Violation};
use super::shortcuts::sketch;
use super::system::System;
use super::{lazy, symbolic};
use crate::model::question::answer::Answer;
use crate::model::question::budget::{Budget, Stop};
use crate::model::question::{Property, Question};

/// Up to this size every state is searched, which gives the shortest runs.
const SMALL: Scope = Scope::up_to(100_000);
/// A search of this size takes about as long as the shortcuts do.
const MEDIUM: Scope = Scope::up_to(500_000);

pub fn answers(system: &System, questions: &[Question], options: Options, budget: &Budget) -> Vec<Answer> {
    let mut inquiry = Inquiry::new(system, questions, options, budget);
    match options.search {
        Search::Explicit => inquiry.search_explicitly(Scope::WHOLE, "explicit"),
        Search::Lazy => inquiry.search_lazily(Scope::WHOLE, "lazy"),
        Search::Symbolic => inquiry.search_symbolically("symbolic"),
        Search::Auto => {
            inquiry.search_explicitly(SMALL, "explicit");
            inquiry.search_past_the_small();
        }
    }
    inquiry.answers()
}

/// What is known about one question.
struct Case<'a> {
    question: &'a Question,
    reply: Reply,
    /// Once the lazy search has seen every state: the only processes that may violate it.
    suspects: Option<u32>,
    /// A violation among a few processes, which stands if no whole search ends.
    violation: Option<Violation>,
}

pub struct Inquiry<'a> {
    system: &'a System<'a>,
    cases: Vec<Case<'a>>,
    options: Options,
    budget: &'a Budget,
}

impl<'a> Inquiry<'a> {
    pub fn new(system: &'a System<'a>, questions: &'a [Question], options: Options, budget: &'a Budget) -> Self {
        let reply = Reply::stopped(Stop::Memory(budget.limits.memory), budget);
        let case = |question| Case { question, reply: reply.clone(), suspects: None, violation: None };
        Self { system, cases: questions.iter().map(case).collect(), options, budget }
    }

    /// What `--search auto` does once a lock has turned out not to be small.
    pub fn search_past_the_small(&mut self) {
        let model = self.system.model;
        let is_sparse = self.system.is_sparse();
        let is_lazy = |case: &Case| lazy::can_decide(model, case.question) && case.reply.ran_out_of_memory();
        let is_symbolic = |case: &Case| symbolic::can_decide(model, case.question);
        let (lazily, explicitly) = ("lazy, as the lock is large", "explicit");
        self.search(is_lazy, lazily, |system, asked, options, budget| {
            lazy::decide(system, asked, options, MEDIUM, budget)
        });
        self.look_at_a_few();
        self.sketch();
        if is_sparse && self.open().all(is_symbolic) {
            self.search(
                |case| !lazy::can_decide(model, case.question),
                explicitly,
                |system, asked, options, budget| explicit::decide(system, asked, options, MEDIUM, budget),
            );
            self.search_symbolically("symbolic, as the lock is large and few processes share each register");
        }
        self.search(is_lazy, lazily, |system, asked, options, budget| {
            lazy::decide(system, asked, options, Scope::WHOLE, budget)
        });
        self.settle_violations();
        self.search_explicitly(Scope::WHOLE, "explicit, as no smaller search could tell");
        if !is_sparse {
            self.search(is_symbolic, "symbolic, as the explicit search ran out of memory", symbolic::decide);
        }
    }

    pub fn answers(self) -> Vec<Answer> {
        let answer = |case: Case| match case.violation.filter(|_| case.reply.is_stopped()) {
            Some(violation) => announced(case.question, violation.answer(self.system), self.budget).answer,
            None => case.reply.answer,
        };
        self.cases.into_iter().map(answer).collect()
    }

    fn open(&self) -> impl Iterator<Item = &Case<'a>> {
        self.cases.iter().filter(|case| case.reply.is_open())
    }

    /// Puts the open questions that a search `takes` to it.
    fn search(
        &mut self,
        takes: impl Fn(&Case) -> bool,
        why: &str,
        decide: impl FnOnce(&System, &[Question], Options, &Budget) -> Result<Vec<Reply>, Stop>,
    ) {
        let cases: Vec<&mut Case> = self.cases.iter_mut().filter(|case| case.reply.is_open() && takes(case)).collect();
        let asked: Vec<Question> = cases.iter().map(|case| case.question.clone()).collect();
        if asked.is_empty() {
            return;
        }
        let budget = &self.budget.during(why);
        let found = decide(self.system, &asked, self.options, budget);
        let replies = found.unwrap_or_else(|stop| vec![Reply::stopped(stop, budget); asked.len()]);
        for (case, reply) in cases.into_iter().zip(replies) {
            case.suspects = case.suspects.or(reply.suspects);
            case.reply = reply;
        }
    }

    fn search_explicitly(&mut self, scope: Scope, why: &str) {
        self.search(
            |_| true,
            why,
            |system, asked, options, budget| explicit::decide(system, asked, options, scope, budget),
        );
    }

    fn search_lazily(&mut self, scope: Scope, why: &str) {
        self.search(
            |_| true,
            why,
            |system, asked, options, budget| lazy::decide(system, asked, options, scope, budget),
        );
    }

    fn search_symbolically(&mut self, why: &str) {
        self.search(|_| true, why, symbolic::decide);
    }

    fn look_at_a_few(&mut self) {
        let cases: Vec<&mut Case> = self.cases.iter_mut().filter(|case| case.reply.is_open()).collect();
        let asked: Vec<(&Question, u32)> =
            cases.iter().map(|case| (case.question, case.suspects.unwrap_or(u32::MAX))).collect();
        let budget = self.budget.within("looking at a few processes first");
        for (case, found) in cases.into_iter().zip(few::violations(self.system, &asked, self.options, &budget)) {
            case.violation = found;
        }
        self.settle_violations();
    }

    /// A violation among a few processes is the answer once the whole search could add nothing to it.
    fn settle_violations(&mut self) {
        for case in self.cases.iter_mut().filter(|case| case.reply.is_open()) {
            if let Some(answer) =
                case.violation.as_ref().and_then(|found| found.whole_answer(self.system, case.suspects))
            {
                case.reply = announced(case.question, answer, self.budget);
            }
        }
    }

    /// Any other open question needs the whole search anyway.
    fn sketch(&mut self) {
        let mut open: Vec<&mut Case> = self.cases.iter_mut().filter(|case| case.reply.is_open()).collect();
        if let [case] = &mut open[..]
            && case.question.property == Property::Mutex
            && case.violation.is_none()
            && let Some(answer) = sketch::exclusion(self.system.model, &self.budget.within("leaving out registers"))
        {
            case.reply = announced(case.question, answer, self.budget);
        }
    }
}

fn announced(question: &Question, answer: Answer, budget: &Budget) -> Reply {
    let answer = Answer { seconds: budget.elapsed().as_secs_f64(), ..answer };
    budget.announce(question, &answer);
    answer.into()
}
