//! The explicit engine: every state, packed into a few words.

pub mod analyses;
mod declared;
mod explore;
mod intermittent;
mod liveness;
mod options;
pub mod space;
pub mod steps;
pub mod table;

use std::sync::OnceLock;

use super::findings::{Finding, Refutation, Reply, Searched, replies};
use super::graph::digraph::Walk;
use super::options::Options;
use super::system::{DataSymmetry, System, Trail};
use crate::engine::answer::Outcome;
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::question::definition::{Definition, Example, Hazard};
use crate::question::{Property, Question};
use analyses::Analysis;
use explore::{Goal, explore};
use space::{Sighting, Sightings, Space};
use steps::{EveryStep, Steps};

/// How much a search looks at.
#[derive(Debug, Clone, Copy)]
pub struct Scope {
    /// A bit for each process that never requests.
    pub idle: u32,
    /// Past this many states it stops as it would at the memory limit.
    pub most_states: usize,
    /// Whether states that differ only by `DataSymmetry` count as one.
    pub rotates: bool,
}

impl Scope {
    pub const WHOLE: Self = Self::up_to(usize::MAX);

    pub const fn up_to(most_states: usize) -> Self {
        Self { idle: 0, most_states, rotates: false }
    }
}

pub fn decide(
    system: &System,
    questions: &[Question],
    options: Options,
    scope: Scope,
    budget: &Budget,
) -> Result<Vec<Reply>, Stop> {
    let symmetry = if scope.rotates { DataSymmetry::of(system, budget)? } else { DataSymmetry::default() };
    let steps = EveryStep { system, idle: scope.idle, symmetry, budget };
    let space = search(&steps, questions, scope, budget)?;
    let analysis = Analysis { space: &space, options, wanted: questions, bypass: &OnceLock::new(), budget };
    Ok(replies(&analysis, &space.summary(), system, questions, options, budget))
}

/// For each property, a trail without an error of the description that violates it. The search goes
/// on past errors, but not past `most_states`.
pub fn violations_without_error(
    system: &System,
    properties: &[Property],
    most_states: usize,
    budget: &Budget,
) -> Result<Vec<Option<Trail>>, Stop> {
    let steps = EveryStep { system, idle: 0, symmetry: DataSymmetry::default(), budget };
    let wanted = || properties.iter().map(|&property| violated_by(property));
    let is_settled = |sightings: &Sightings| wanted().flatten().all(|sighting| sightings.first(sighting).is_some());
    let space = explore(&steps, &Goal { keeps_edges: false, most_states, is_settled: &is_settled }, budget)?;
    Ok(wanted().map(|sighting| Some(space.trail(&Walk::at(space.sightings.first(sighting?)?), None))).collect())
}

/// Explores as much as the questions need.
pub fn search<'a>(
    steps: &'a impl Steps,
    questions: &[Question],
    scope: Scope,
    budget: &'a Budget,
) -> Result<Space<'a>, Stop> {
    let system = steps.system();
    // A refusal outranks a violation, so the search goes on while there may be one.
    let can_end_early = !system.may_fault() && !system.may_stop_time();
    let is_settled = |sightings: &Sightings| {
        let is_shown = |question: &Question| match question.property.definition() {
            Definition::Existence(Example::Declared) => sightings.examples.len() == system.model.possibles.len(),
            _ => violated_by(question.property).is_some_and(|sighting| sightings.first(sighting).is_some()),
        };
        sightings.first(Sighting::Fault).is_some() || can_end_early && questions.iter().all(is_shown)
    };
    let keeps_edges = system.may_stop_time() || questions.iter().any(|question| needs_edges(question.property));
    explore(steps, &Goal { keeps_edges, most_states: scope.most_states, is_settled: &is_settled }, budget)
}

/// A search that stopped early shows no absence: what it has not sighted is `unknown`. If it was cut
/// short, its graph is still searched for loops, and `replies` keeps nothing but the violations.
impl Searched for Analysis<'_> {
    fn fault(&self) -> Refutation {
        Ok(self.space.sightings.first(Sighting::Fault).map(|state| self.space.trail(&Walk::at(state), None)))
    }

    fn time_stops(&self) -> Refutation {
        if self.space.stopped.is_some() { Ok(None) } else { self.loop_without_time() }
    }

    fn doorway_waits(&self) -> Refutation {
        self.space.stopped.clone().map_or_else(|| self.wait_in_doorway(), Err)
    }

    fn entries_can_end(&self) -> Result<bool, Stop> {
        self.has_state_without_entry()
    }

    fn decide(&self, question: &Question, budget: &Budget) -> Result<Finding, Stop> {
        let (space, sightings) = (self.space, &self.space.sightings);
        if let Some(violation) = violated_by(question.property).and_then(|sighting| sightings.first(sighting)) {
            return Ok(Finding::verdict(Some(space.trail(&Walk::at(violation), None))));
        }
        let everyone = space.system.everyone();
        let holds = match question.property.definition() {
            Definition::Existence(Example::Declared) => return examples(space),
            _ if space.is_cut_short_with_graph() && has_short_violations(question.property) => {
                let options = Options { witnesses: false, ..self.options };
                return Analysis { budget, options, ..*self }.on_graph(question);
            }
            _ if let Some(stop) = &space.stopped => return Err(stop.clone()),
            // Every state has been seen, and none was a hazard.
            Definition::Safety(_) => true,
            Definition::Existence(Example::Ready) => sightings.occupancy.entering == everyone,
            Definition::Existence(Example::IdleWhileAnotherIsReady) => sightings.idle_while_one_is_ready == everyone,
            Definition::Possibility(_)
            | Definition::Liveness { .. }
            | Definition::Order { .. }
            | Definition::Bound { .. } => {
                return Analysis { budget, ..*self }.on_graph(question);
            }
        };
        Ok(Finding::Decided(Outcome::Verdict(holds), None))
    }
}

/// A search that was cut short still has its examples, and `replies` keeps nothing but those.
fn examples(space: &Space) -> Result<Finding, Stop> {
    let (wanted, found) = (space.system.model.possibles.len(), &space.sightings.examples);
    if space.stopped == Some(Stop::EndedEarly) && found.len() < wanted {
        return Err(Stop::EndedEarly);
    }
    let trail = |possible: usize| found.get(&possible).map(|&state| space.trail(&Walk::at(state), None));
    Ok(Finding::Examples((0..wanted).map(trail).collect()))
}

fn violated_by(property: Property) -> Option<Sighting> {
    let Definition::Safety(hazard) = property.definition() else { return None };
    Some(match hazard {
        Hazard::TooManyReady => Sighting::TooManyReady,
        Hazard::Stuck => Sighting::Stuck,
        Hazard::BrokenInvariant => Sighting::BrokenInvariant,
    })
}

/// Whether a part of the graph can show a violation, at a small cost.
fn has_short_violations(property: Property) -> bool {
    needs_edges(property) && !property.is_branching() && !property.is_intermittent()
}

fn needs_edges(property: Property) -> bool {
    !matches!(property.definition(), Definition::Safety(_) | Definition::Existence(_))
}
