//! What formulas and shared templates must know of a memory. Each memory has a `Thread` process of its own.

use crate::generate::mcrl2::action::Action;

pub trait Encoding {
    /// The actions that only this memory has, in a model with or without a `doorway` marker.
    fn actions(&self, has_marker: bool) -> Vec<Action>;
    /// The actions that can end the first access of a round.
    fn ends_first_access(&self) -> &'static [Action];
    /// The thread's own step past its `doorway` marker.
    fn passes_marker(&self) -> Action;
    /// The arguments with which `Thread` starts, after its number and its state.
    fn initial_arguments(&self) -> &'static str;
    /// `Thread` with all its arguments as they are.
    fn same_thread(&self) -> &'static str;
    /// An action, and the thread in the state `next`. With `turns`, it says whether it is in the middle of a step.
    fn go(&self, action: &str, next: &str, turns: bool) -> String;
    /// The same, for an action with which a wait ends.
    fn leave_lock(&self, action: &str, next: &str, turns: bool) -> String;
}
