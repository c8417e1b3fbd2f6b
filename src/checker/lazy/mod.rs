//! The lazy search: only the visible steps are steps, and a state holds for each process all the
//! nodes that its reads may have led it to.
//!
//! Between two of its visible steps, a process only reads, which no other process can see. So each
//! process can be in any node of its macrostate, whichever nodes the others are in. The lazy graph
//! has exactly the system's sequences of visible steps, in far fewer states.

mod lifting;
mod liveness;
mod macrostate;
mod outline;
mod steps;

use std::sync::OnceLock;

use super::explicit::analyses::Analysis;
use super::explicit::space::Sighting;
use super::explicit::{self, Scope};
use super::findings::{Finding, Refutation, Reply, Searched, replies};
use super::graph::digraph::Walk;
use super::options::Options;
use super::system::{ALWAYS, Kind, Status, System, Trail};
use crate::checker::support;
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::model::graph::Section;
use crate::question::{Property, Question};
use lifting::lifted;
use steps::LazySteps;

pub fn decide(
    system: &System,
    questions: &[Question],
    options: Options,
    scope: Scope,
    budget: &Budget,
) -> Result<Vec<Reply>, Stop> {
    let wanted: Vec<Question> =
        questions.iter().filter(|question| support::LAZY.takes(system.model, question)).cloned().collect();
    let unsuited =
        |question: &Question| Stop::Unsuited(format!("the lazy search does not decide `{}`", question.slug()));
    let most = steps::likely_enough(system);
    let found = if wanted.is_empty() { Vec::new() } else { decide_all(system, &wanted, options, scope, most, budget)? };
    let mut found = found.into_iter();
    let mut reply = |question: &Question| {
        let own = if wanted.contains(question) { found.next() } else { None };
        own.unwrap_or_else(|| Reply::stopped(unsuited(question), budget))
    };
    Ok(questions.iter().map(&mut reply).collect())
}

/// It starts with states that can number at `most` so many macrostates, and starts again if they are too short.
pub fn decide_all(
    system: &System,
    wanted: &[Question],
    options: Options,
    scope: Scope,
    mut most: usize,
    budget: &Budget,
) -> Result<Vec<Reply>, Stop> {
    loop {
        let lazy = LazySteps::new(system, wanted, scope.idle, most, budget)?;
        let space = explicit::search(&lazy, wanted, scope, budget)?;
        if space.stopped == Some(macrostate::too_many()) && most < steps::MOST_MACROSTATES {
            most = steps::MOST_MACROSTATES.min(most * 16);
            continue;
        }
        let analysis = Analysis { space: &space, options, wanted, bypass: &OnceLock::new(), budget };
        return Ok(replies(&Lazy { lazy: &lazy, analysis }, &space.summary(), system, wanted, options, budget));
    }
}

struct Lazy<'a> {
    lazy: &'a LazySteps<'a>,
    analysis: Analysis<'a>,
}

impl Lazy<'_> {
    /// A run to the first state with this sighting, which leaves `most` processes in the nodes of the
    /// highest `rank`, if they have any.
    fn run_to(&self, sighting: Sighting, most: usize, rank: fn(&Status) -> Option<bool>) -> Refutation {
        let space = self.analysis.space;
        let Some(state) = space.sightings.first(sighting) else { return Ok(None) };
        let mut goals = Vec::new();
        for (process, automaton) in self.lazy.system.automata.iter().enumerate() {
            let notable = self.lazy.macrostate(space.packed(state), process).notable.iter();
            let ranked =
                notable.filter_map(|&node| Some((rank(&automaton.nodes[node as usize].status)?, process, node)));
            goals.extend(ranked.max());
        }
        goals.sort_by_key(|&(rank, ..)| !rank);
        let goals: Vec<_> = goals.into_iter().take(most).map(|(_, process, node)| (process, node)).collect();
        lifted(self.lazy, &space.trail(&Walk::at(state), None), &goals).map(Some)
    }

    fn any_node(&self, test: impl Fn(&Status) -> bool) -> bool {
        self.lazy.system.automata.iter().flat_map(|automaton| &automaton.nodes).any(|node| test(&node.status))
    }

    /// Whether the formula `ibb` may be false for how `lock` starts. That is a matter of single nodes.
    fn may_start_badly(&self, question: &Question) -> bool {
        question.property == Property::IntermittentBypass
            && self.any_node(|status| {
                let is_no_write = matches!(status.kind, Kind::Read | Kind::Enter);
                status.section.is_competing() && !status.accessed && (question.interrupts == 0 || is_no_write)
            })
    }

    fn waits_for_ever(&self, question: &Question, budget: &Budget) -> Result<Finding, Stop> {
        let space = self.analysis.space;
        budget.report(&format!("{} states, deciding {}", space.len(), question.property));
        // Where some process always enters, the others need only stay idle for this one to.
        let deadlock_freedom = Question::new(Property::DeadlockFreedom);
        let shown = if question.property == Property::Reach { &deadlock_freedom } else { question };
        Ok(match liveness::suspects(self.lazy, space, shown, budget)? {
            0 => Finding::verdict(None),
            suspects if question.property.is_about_each_process() && shown == question => Finding::Suspected(suspects),
            _ => Finding::Suspected(space.system.everyone()),
        })
    }
}

impl Searched for Lazy<'_> {
    fn fault(&self) -> Refutation {
        self.run_to(Sighting::Fault, 1, |status| status.is_fault.then_some(true))
    }

    fn time_stops(&self) -> Refutation {
        Err(Stop::Unsuited("the lazy search has no time".to_owned()))
    }

    /// It sees only that no node of a doorway waits or lies on a loop.
    fn doorway_waits(&self) -> Refutation {
        let may_loop = self.lazy.system.automata.iter().any(|automaton| {
            let inside = automaton.nodes.iter().zip(0..).filter(|(node, _)| node.status.in_doorway);
            let steps = inside.flat_map(|(node, source)| {
                node.branches.iter().flat_map(|branch| &branch.targets).map(move |&target| (source, target))
            });
            !outline::on_loops(steps).is_empty()
        });
        let may_block = |status: &Status| status.guard != ALWAYS || status.kind == Kind::Stopped && !status.is_fault;
        if may_loop || self.any_node(|status| status.in_doorway && may_block(status)) {
            return Err(Stop::Unsuited("the lazy search cannot tell if the doorway is wait-free".to_owned()));
        }
        Ok(None)
    }

    fn entries_can_end(&self) -> Result<bool, Stop> {
        self.analysis.has_state_without_entry()
    }

    fn decide(&self, question: &Question, budget: &Budget) -> Result<Finding, Stop> {
        let space = self.analysis.space;
        if question.property == Property::Mutex {
            let rank = |status: &Status| (status.section == Section::Ready).then_some(!status.is_reader);
            if let Some(run) = self.run_to(Sighting::TooManyReady, space.system.model.capacity + 1, rank)? {
                return Ok(Finding::verdict(Some(run)));
            }
        }
        if let Some(stop) = &space.stopped {
            return Err(stop.clone());
        }
        if self.may_start_badly(question) {
            return Err(Stop::Unsuited("the lazy search cannot tell if `lock` starts with a write".to_owned()));
        }
        if question.property.is_liveness() || question.property == Property::Reach {
            return self.waits_for_ever(question, budget);
        }
        let lift = |trail: Option<Trail>| trail.map(|trail| lifted(self.lazy, &trail, &[])).transpose();
        match self.analysis.decide(question, budget)? {
            Finding::Decided(outcome, trail) => Ok(Finding::Decided(outcome, lift(trail)?)),
            other => Ok(other),
        }
    }
}
