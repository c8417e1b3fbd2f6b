//! Threads with a store buffer `b` and their progress `g` through `lock`, for `templates/mcrl2/buffered_thread.mcrl2`.
//!
//! A write ends when it reaches memory, so the ends of the first access and of the doorway are actions of their own.
//! They must follow the flush at once, so these threads always take turns.

use super::encoding::Encoding;
use crate::generate::mcrl2::action::Action;

pub struct StoreBuffers;

impl StoreBuffers {
    /// An action, and the thread with its next state, store buffer and progress.
    pub fn go_with(action: &str, next: &str, buffer: &str, progress: &str) -> String {
        format!(
            "{action}|turn_s(is_busy(i, s, b), is_busy(i, {next}, {buffer})) . Thread(i, {next}, {buffer}, {progress})"
        )
    }

    /// An access that is over at once.
    pub fn access(action: &str, next: &str) -> String {
        Self::go_with(action, next, "on_access(b, g)", "begun(g)")
    }
}

impl Encoding for StoreBuffers {
    fn actions(&self, has_marker: bool) -> Vec<Action> {
        let mut actions = vec![Action::Issue, Action::Flush, Action::Accessed];
        actions.extend(has_marker.then_some(Action::PassMarker));
        actions
    }

    fn ends_first_access(&self) -> &'static [Action] {
        &[Action::Accessed, Action::FoundBlocked]
    }

    fn passes_marker(&self) -> Action {
        Action::PassMarker
    }

    fn initial_arguments(&self) -> &'static str {
        ", [], not_in_lock"
    }

    fn same_thread(&self) -> &'static str {
        "Thread(i, s, b, g)"
    }

    fn go(&self, action: &str, next: &str, _turns: bool) -> String {
        Self::go_with(action, next, "b", "g")
    }

    fn leave_lock(&self, action: &str, next: &str, _turns: bool) -> String {
        Self::go_with(action, next, "stores_in(b)", "not_in_lock")
    }
}
