//! What a user sees on a terminal, which `script` from util-linux provides.

use crate::support::Sandbox;

pub fn shows_all_of_the_progress_line(_: &str) {
    let check = "doorway check bar-david -n 6 --registers safe --search explicit --memory 2G --timeout 3s";
    let ran = Sandbox::new().shell(&format!("TERM=xterm script -qec 'stty cols 60 rows 24; {check}' /dev/null"));
    ran.exits(3).says("a second").says("of 2048 MiB");
}
