//! The waiting states that can follow k counted steps shrink as k grows. They run out one past the
//! bound, or settle if there is none.

use super::forest::{EMPTY, Set};
use super::paths::Need;
use super::space::{Moves, Space};
use crate::checker::system::{Rule, Trail};
use crate::checker::waiting::{Counted, waits};
use crate::engine::answer::Bound;
use crate::engine::stop::Stop;
use crate::question::Question;
use crate::question::definition::Cost;

impl Space<'_> {
    /// The least bound of one process and, if wanted, a run that shows it.
    pub fn least_bound(
        &mut self,
        question: &Question,
        cost: Cost,
        waiter: usize,
        needs_trail: bool,
    ) -> Result<(Bound, Option<Trail>), Stop> {
        let encoding = self.encoding;
        let keeps_waiting = |rule: &Rule| {
            rule.process != waiter
                || [rule.source, rule.target].iter().all(|&local| waits(question, encoding.status(waiter, local)))
        };
        let staying = encoding.moves(true, keeps_waiting);
        let mut worst = (Bound::Finite(0), None);
        for counted in Counted::against(cost, waiter, encoding.system.processes())? {
            let counting =
                encoding.moves(counted == Counted::Ticks, |rule| keeps_waiting(rule) && counted.includes(rule.label));
            // Every waiting state is a start, so what follows more counted steps also follows fewer.
            let uncounted = encoding.moves(false, |rule| keeps_waiting(rule) && !counted.includes(rule.label));
            let mut chain = vec![self.select(self.reachable, waiter..waiter + 1, |status| waits(question, status))?];
            let bound = loop {
                self.forest.budget.report(&format!(
                    "{} of process {waiter} is at least {}",
                    question.property,
                    chain.len() - 1
                ));
                let last = chain[chain.len() - 1];
                let counted_again = self.after(last, &counting)?;
                match self.onwards(counted_again, &uncounted)? {
                    EMPTY => break Bound::Finite(chain.len() as u32 - 1),
                    next if next == last => break Bound::Unbounded,
                    next => chain.push(next),
                }
                self.tidy(&mut chain)?;
            };
            if bound > worst.0 {
                let trail = if needs_trail { self.showing(bound, &chain, &staying, &counting, waiter)? } else { None };
                worst = (bound, trail);
            }
        }
        Ok(worst)
    }

    fn showing(
        &mut self,
        bound: Bound,
        chain: &[Set],
        staying: &Moves,
        counting: &Moves,
        waiter: usize,
    ) -> Result<Option<Trail>, Stop> {
        let waiting = chain[0];
        if bound == Bound::Unbounded {
            let needs = [Need { moves: counting, states: EMPTY }];
            let endless = self.endless(chain[chain.len() - 1], staying, &needs)?;
            return self.lasso(endless, staying, &needs, Some(waiter));
        }
        // For each counted step from the last back: where it can be taken, and where it must lead.
        let mut stages: Vec<(Set, Set)> = Vec::new();
        let mut can_finish = waiting;
        for _ in 1..chain.len() {
            stages.push((self.before(can_finish, counting, waiting)?, can_finish));
            can_finish = self.leading_to(stages[stages.len() - 1].0, staying, waiting)?;
        }
        let Some(mut trail) = self.trail_to(can_finish, Some(waiter))? else { return Ok(None) };
        for (sources, targets) in stages.into_iter().rev() {
            self.extend(&mut trail, sources, staying, waiting)?;
            self.step_into(&mut trail, counting, targets);
        }
        Ok(Some(trail))
    }
}
