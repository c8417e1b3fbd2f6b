//! Locks from public bug reports, each written from the report's account: doorway finds the bug, and accepts the fix.

use crate::support::{Sandbox, in_repository};

#[test]
fn each_reported_bug_is_found_and_its_fix_holds() {
    for (lock, property) in [
        ("late-handover", "mutex"),
        ("spurious-failure", "deadlock-freedom"),
        ("stubborn-reader", "deadlock-freedom"),
        ("ticket-try-lock", "mutex"),
        ("wrapping-counter", "mutex"),
        ("hasty-writer", "mutex"),
        ("wrong-sleep", "deadlock-freedom"),
        ("skipped-wake", "progress"),
        ("second-look", "progress"),
        ("half-word", "progress"),
    ] {
        let path = in_repository(&format!("tests/locks/reported/{lock}.mutex"));
        let ran = Sandbox::new().check(&format!("{} --set mended=0,1 --property {property}", path.display()));
        assert_eq!(ran.answers(), "violated holds", "{lock}");
    }
}
