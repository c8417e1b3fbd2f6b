//! Threads that access the registers directly, for `templates/mcrl2/thread.mcrl2`.

use super::encoding::Encoding;
use crate::generate::mcrl2::action::{Action, ENDS_ACCESS};

pub struct SequentiallyConsistent;

impl Encoding for SequentiallyConsistent {
    fn actions(&self, _has_marker: bool) -> Vec<Action> {
        Vec::new()
    }

    fn ends_first_access(&self) -> &'static [Action] {
        ENDS_ACCESS
    }

    fn passes_marker(&self) -> Action {
        Action::Doorway
    }

    fn initial_arguments(&self) -> &'static str {
        ""
    }

    fn same_thread(&self) -> &'static str {
        "Thread(i, s)"
    }

    fn go(&self, action: &str, next: &str, turns: bool) -> String {
        if turns {
            format!("{action}|turn_s(is_unsettled(s), is_unsettled({next})) . Thread(i, {next})")
        } else {
            format!("{action} . Thread(i, {next})")
        }
    }

    fn leave_lock(&self, action: &str, next: &str, turns: bool) -> String {
        self.go(action, next, turns)
    }
}
