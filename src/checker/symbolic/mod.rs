//! The symbolic engine: sets of states as decision diagrams. It wins where each process touches few
//! of the registers, as in a tournament tree.

mod analyses;
mod bounds;
mod forest;
mod order;
mod paths;
mod relation;
mod saturation;
mod space;

use rayon::prelude::*;

use super::findings::{Finding, Refutation, Reply, Searched, Summary, replies};
use super::options::Options;
use super::system::System;
use crate::checker::support;
use crate::engine::answer::Outcome;
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::question::Question;
use crate::question::definition::Definition;
use space::{Encoding, Space};

pub fn decide(system: &System, questions: &[Question], options: Options, budget: &Budget) -> Result<Vec<Reply>, Stop> {
    let encoding = Encoding::new(system, budget)?;
    // The garbage of the exploration goes before the analyses start.
    let searching = budget.during("searching");
    let mut space = Space::explore(&encoding, &searching)?.fork(budget)?;
    let summary = Summary {
        states: space.count(),
        overlapping_writes: space.overlapping_writes()?,
        occupancy: Some(space.occupancy()?),
        met_cut_off: space.about_to_be_cut_off(space.reachable)? != forest::EMPTY,
        cut_short: None,
    };
    Ok(replies(&Symbolic { space: &space, options, budget }, &summary, system, questions, options, budget))
}

struct Symbolic<'a> {
    space: &'a Space<'a>,
    options: Options,
    budget: &'a Budget,
}

impl Searched for Symbolic<'_> {
    /// It cannot evaluate the conditions that mark writes, but it decides nothing that needs them either.
    fn fault(&self) -> Refutation {
        self.space.fork(self.budget)?.fault()
    }

    fn time_stops(&self) -> Refutation {
        self.space.fork(self.budget)?.time_stops()
    }

    fn doorway_waits(&self) -> Refutation {
        self.space.fork(self.budget)?.doorway_waits()
    }

    fn entries_can_end(&self) -> Result<bool, Stop> {
        self.space.fork(self.budget)?.entries_can_end()
    }

    fn decide(&self, question: &Question, budget: &Budget) -> Result<Finding, Stop> {
        let system = self.space.encoding.system;
        if !support::SYMBOLIC.takes(system.model, question) {
            return Err(Stop::Unsuited(format!("the symbolic search does not decide `{}`", question.slug())));
        }
        let budget = &budget.during(&format!("deciding {}", question.property));
        let Definition::Bound { cost, .. } = question.property.definition() else {
            return self.space.fork(budget)?.verdict(question, self.options.runs);
        };
        let least_bound = |waiter: usize, needs_trail: bool| {
            self.space.fork(budget)?.least_bound(question, cost, waiter, needs_trail)
        };
        let waiters = (0..system.processes()).into_par_iter().with_max_len(1);
        let bounds = waiters.map(|waiter| Ok(least_bound(waiter, false)?.0)).collect::<Result<Vec<_>, Stop>>()?;
        // The bounds stand even if the limits leave no room for their run.
        let trail =
            self.options.process_to_show(question, &bounds).and_then(|waiter| least_bound(waiter, true).ok()?.1);
        Ok(Finding::Decided(Outcome::Exact(bounds), trail))
    }
}
