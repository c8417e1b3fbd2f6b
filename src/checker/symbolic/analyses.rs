//! Decides the properties with a verdict, as sets of states.

use super::forest::{EMPTY, Set};
use super::paths::Need;
use super::space::{Moves, Space};
use crate::checker::findings::Finding;
use crate::checker::system::{Kind, Label, Status, Trail};
use crate::checker::waiting::{ends_wait, is_in_doorway, is_on_its_way, waiters, waits};
use crate::engine::answer::Occupancy;
use crate::engine::stop::Stop;
use crate::model::graph::Section;
use crate::question::definition::{Definition, Example, Hazard};
use crate::question::{Fairness, Question};

/// A counterexample. Building its run can cost more than finding it, so that may be left out.
type Violation = Option<Option<Trail>>;

fn in_section(section: Section) -> impl Fn(&Status) -> bool {
    move |status| status.section == section
}

fn is_exclusive(status: &Status) -> bool {
    status.section == Section::Ready && !status.is_reader
}

impl Space<'_> {
    fn everyone(&self) -> std::ops::Range<usize> {
        0..self.encoding.system.processes()
    }

    pub fn verdict(&mut self, question: &Question, with_run: bool) -> Result<Finding, Stop> {
        let is_safety = matches!(question.property.definition(), Definition::Safety(_));
        let sets =
            if is_safety { vec![self.everyone()] } else { waiters(self.encoding.system.model, question.property) };
        let (mut found, mut is_violated) = (Vec::new(), false);
        for waiters in sets {
            if is_violated && !question.property.is_about_each_process() {
                break;
            }
            let violation = self.violation(question, waiters, with_run && !is_violated);
            is_violated |= matches!(violation, Ok(Some(_)));
            found.push(violation);
        }
        Finding::of_each(question.property, found)
    }

    /// For each count up to `most`, the states in which at least so many processes are ready to enter.
    fn ready_at_least(&mut self, most: usize) -> Result<Vec<Set>, Stop> {
        let mut at_least = vec![EMPTY; most + 1];
        at_least[0] = self.reachable;
        for process in self.everyone() {
            for count in (0..most).rev() {
                let one_more = self.select(at_least[count], process..process + 1, in_section(Section::Ready))?;
                at_least[count + 1] = self.either(at_least[count + 1], one_more)?;
            }
        }
        Ok(at_least)
    }

    /// The states in which more processes are ready to enter than may be inside together.
    fn too_many_ready(&mut self) -> Result<Set, Stop> {
        let capacity = self.encoding.system.model.capacity.min(self.everyone().len());
        let too_many = self.ready_at_least(capacity + 1)?[capacity + 1];
        self.select(too_many, self.everyone(), is_exclusive)
    }

    fn violation(
        &mut self,
        question: &Question,
        waiters: std::ops::Range<usize>,
        with_run: bool,
    ) -> Result<Violation, Stop> {
        let (all, process) = (self.reachable, waiters.start);
        let bad = match question.property.definition() {
            Definition::Safety(Hazard::TooManyReady) => self.too_many_ready()?,
            Definition::Safety(Hazard::Stuck) => {
                let has_step = self.select(self.at_rest, waiters, |status| {
                    matches!(status.section, Section::Idle | Section::Critical) && status.kind != Kind::Stopped
                })?;
                let threads = 0..self.encoding.system.threads();
                let unfinished = self.select(self.at_rest, threads, |status| status.section != Section::Ended)?;
                self.minus(unfinished, has_step)?
            }
            Definition::Possibility(goal) => {
                let there = self.select(all, waiters, |status| !is_on_its_way(goal, status))?;
                let may_be_there = self.about_to_be_cut_off(all)?;
                let goal = self.either(there, may_be_there)?;
                let able = self.leading_to(goal, &self.encoding.moves(true, |_| true), all)?;
                self.minus(all, able)?
            }
            Definition::Existence(Example::Ready) => {
                return Ok((self.select(all, waiters, in_section(Section::Ready))? == EMPTY).then_some(None));
            }
            Definition::Existence(Example::IdleWhileAnotherIsReady) => {
                let idle = self.select(all, waiters, in_section(Section::Idle))?;
                return Ok((self.select(idle, self.everyone(), in_section(Section::Ready))? == EMPTY).then_some(None));
            }
            // This search is given `invariants` only where there are none.
            Definition::Safety(Hazard::BrokenInvariant) => EMPTY,
            Definition::Liveness { .. } => return self.waits_for_ever(question, waiters, with_run),
            Definition::Existence(Example::Declared) | Definition::Order { .. } | Definition::Bound { .. } => {
                return Err(Stop::Failed(format!("the symbolic search has no verdict on `{}`", question.property)));
            }
        };
        Ok((bad != EMPTY).then(|| self.trail_to(if with_run { bad } else { EMPTY }, Some(process)).ok().flatten()))
    }

    fn waits_for_ever(
        &mut self,
        question: &Question,
        waiters: std::ops::Range<usize>,
        with_run: bool,
    ) -> Result<Violation, Stop> {
        let (encoding, victim) = (self.encoding, (waiters.len() == 1).then_some(waiters.start));
        let waiting = self.select(self.reachable, waiters.clone(), |status| waits(question, status))?;
        let ends = self.both(waiting, self.at_rest)?;
        if ends != EMPTY {
            return Ok(Some(self.trail_to(if with_run { ends } else { EMPTY }, victim).ok().flatten()));
        }
        let is_allowed = |label: Label| !ends_wait(question.property, &waiters, label);
        let moves = encoding.moves(true, |rule| is_allowed(rule.label));
        let own_moves: Vec<Moves> = (0..encoding.system.movers())
            .map(|mover| encoding.moves(false, |rule| rule.label.mover() == Some(mover) && is_allowed(rule.label)))
            .collect();
        let needs: Vec<Need> = match question.fairness {
            Fairness::None => vec![Need { moves: &moves, states: EMPTY }],
            _ => own_moves
                .iter()
                .enumerate()
                .map(|(process, moves)| Ok(Need { moves, states: self.still(waiting, process)? }))
                .collect::<Result<_, Stop>>()?,
        };
        let endless = self.endless(waiting, &moves, &needs)?;
        Ok((endless != EMPTY)
            .then(|| self.lasso(if with_run { endless } else { EMPTY }, &moves, &needs, victim).ok().flatten()))
    }

    pub fn occupancy(&mut self) -> Result<Occupancy, Stop> {
        let model = self.encoding.system.model;
        let mut occupancy = Occupancy { most_at_once: model.processes, ..Occupancy::default() };
        for process in self.everyone() {
            let ready = self.select(self.reachable, process..process + 1, in_section(Section::Ready))?;
            occupancy.entering |= u32::from(ready != EMPTY) << process;
            occupancy.exclusive |=
                u32::from(self.select(ready, process..process + 1, is_exclusive)? != EMPTY) << process;
        }
        // Counting takes time, and tells something only about a lock that lets several in.
        if model.capacity > 1 || model.reader.is_some() {
            let at_least = self.ready_at_least(model.processes)?;
            occupancy.most_at_once = at_least.iter().rposition(|&states| states != EMPTY).unwrap_or(0);
        }
        Ok(occupancy)
    }

    pub fn entries_can_end(&mut self) -> Result<bool, Stop> {
        let all = self.reachable;
        let (ready, may_be_ready) =
            (self.select(all, self.everyone(), in_section(Section::Ready))?, self.about_to_be_cut_off(all)?);
        let goal = self.either(ready, may_be_ready)?;
        let able = self.leading_to(goal, &self.encoding.moves(true, |_| true), all)?;
        Ok(self.minus(all, able)? != EMPTY)
    }

    pub fn fault(&mut self) -> Result<Option<Trail>, Stop> {
        let faulty = self.select(self.reachable, 0..self.encoding.system.threads(), |status| status.is_fault)?;
        self.trail_to(faulty, None)
    }

    /// A loop in which no time passes.
    pub fn time_stops(&mut self) -> Result<Option<Trail>, Stop> {
        let loops = &self.encoding.system.timeless_loops;
        let moves = self
            .encoding
            .moves(false, |rule| [rule.source, rule.target].iter().all(|&local| loops[rule.process][local as usize]));
        self.find_loop(self.reachable, &moves, &moves, None)
    }

    /// A run on which a process waits or loops inside its doorway.
    pub fn doorway_waits(&mut self) -> Result<Option<Trail>, Stop> {
        let moves = self.encoding.moves(true, |_| true);
        for process in self.everyone() {
            let inside = self.select(self.reachable, process..process + 1, is_in_doorway)?;
            // Waiting for its own store buffer is no waiting for others.
            let still = self.still(inside, process)?;
            let blocked = self.select(still, process..process + 1, |status| status.kind != Kind::Drain)?;
            let own = self.encoding.moves(false, |rule| rule.label.mover() == Some(process));
            let trail = if blocked == EMPTY {
                self.find_loop(inside, &moves, &own, Some(process))?
            } else {
                self.trail_to(blocked, Some(process))?
            };
            if trail.is_some() {
                return Ok(trail);
            }
        }
        Ok(None)
    }

    fn find_loop(
        &mut self,
        within: Set,
        moves: &Moves,
        wanted: &Moves,
        victim: Option<usize>,
    ) -> Result<Option<Trail>, Stop> {
        let needs = [Need { moves: wanted, states: EMPTY }];
        let endless = self.endless(within, moves, &needs)?;
        self.lasso(endless, moves, &needs, victim)
    }

    /// A `flicker` register with two writes going on.
    pub fn overlapping_writes(&mut self) -> Result<Option<usize>, Stop> {
        let system = self.encoding.system;
        for (&register, writer) in system
            .shared_flicker
            .iter()
            .flat_map(|register| system.registers[*register].writers.iter().map(move |&writer| (register, writer)))
        {
            let writes = |status: &Status| status.is_writing() && status.register == register;
            let one = self.select(self.reachable, writer..writer + 1, writes)?;
            if self.select(one, writer + 1..system.threads(), writes)? != EMPTY {
                return Ok(Some(register));
            }
        }
        Ok(None)
    }
}
