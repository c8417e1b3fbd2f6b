//! The lazy search gains by merging reads. Where processes keep what they read, as in a loop with `cas`, its sets of
//! nodes can outnumber the states. A trial among three threads shows which it is. No answer depends on it.

use crate::checker::explicit::{self, Scope};
use crate::checker::findings::Reply;
use crate::checker::lazy;
use crate::checker::options::Options;
use crate::checker::system::System;
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;
use crate::question::{Property, Question};

const MOST_STATES: usize = 100_000;
const FIRST_THREE: u32 = 0b111;

/// Whether the explicit search has fewer states than the lazy one, while all but three threads stand still.
pub fn explicit_is_smaller(system: &System, budget: &Budget) -> bool {
    // It needs every state, and no graph.
    let (question, options) = ([Question::new(Property::CanEnter)], Options::default());
    let scope = |most_states: usize| Scope { idle: system.everyone() & !FIRST_THREE, ..Scope::up_to(most_states) };
    let reply = |replies: Result<Vec<Reply>, Stop>| replies.ok()?.pop();
    let lazy = reply(lazy::decide(system, &question, options, scope(MOST_STATES), budget));
    let Some(states) = lazy.and_then(|lazy| lazy.answer.states) else { return false };
    let explicit = reply(explicit::decide(system, &question, options, scope(states as usize), budget));
    explicit.is_some_and(|explicit| explicit.stop().is_none() && explicit.answer.states < Some(states))
}
