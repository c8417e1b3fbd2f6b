//! Random programs. Their workers run what would be the round of a random lock.

use fastrand::Rng;

use super::forms::Form;
use super::random::{Writer, add_overrides, indented};
use crate::model::graph::setup::{RegisterModel, Setup};

const CONDITIONS: &[&str] = &[
    "(count k in 0..n-1: at(worker[k], inside)) <= 1",
    "at(worker[0], inside) and not flag[0]",
    "forall k in 0..n-1: kept@worker[k] == 0",
    "kept@worker[0] != kept@worker[1]",
    "kept@worker[turn + x@worker[1]] <= level",
    "not flag[0] and not flag[1]",
    "turn == 0 or level == 1",
];

/// The text, which declares `i`, `j` and `n` itself, and the setup for it.
pub fn description(rng: &mut Rng, mut setup: Setup, forms: Vec<&'static Form>) -> (String, Setup) {
    setup.timed = false;
    let text = Writer::new(rng, &setup, forms).program(setup.processes);
    if rng.u8(..3) == 0 && setup.registers != RegisterModel::Tso {
        add_overrides(rng, &text, &mut setup);
    }
    (text, Setup { processes: 0, ..setup })
}

impl Writer<'_> {
    fn program(&mut self, workers: usize) -> String {
        let [declarations, lock, unlock] = self.pieces();
        let mut lines = vec![format!("const n = {workers}")];
        // What depends on `i` moves into the block of the workers.
        lines.extend(declarations.into_iter().filter(|line| !line.starts_with("const j")).map(|line| match &line {
            _ if line.starts_with("local x") && !line.ends_with("any") => "local x: 0..1".to_owned(),
            _ if line.starts_with("def down") => line.replace("then i", "then 0"),
            _ => line,
        }));
        let keyword = self.pick(&["thread", "thread", "helper"]);
        let inside =
            self.pick(&["inside: kept := level", "inside: level := min(level + 1, 1)", "inside: kept := flag[j]"]);
        let start = ["local j: 0..n-1 = (i + 1) mod n", "local kept: -1..1"].map(str::to_owned);
        lines.push(format!("{keyword} worker[i in 0..n-1] {{"));
        lines.extend(indented(start.into_iter().chain(lock).chain([inside.to_owned()]).chain(unlock).collect()));
        lines.push("}".to_owned());
        let other = self.pick(&["", "", "thread", "helper"]);
        if !other.is_empty() {
            lines.push(format!("{other} other[i in 0..0] {{ local j: 0..1 = 1; {} }}", self.statement(1)));
        }
        let has_threads = [keyword, other].contains(&"thread");
        let kinds: &[&str] = if has_threads {
            &["invariant", "possible", "finally", "possible finally"]
        } else {
            &["invariant", "possible"]
        };
        let own = self.forms.iter().flat_map(|form| form.invariants).filter(|invariant| !invariant.contains("at(p"));
        let conditions: Vec<&str> = CONDITIONS.iter().chain(own).copied().collect();
        for _ in 0..self.rng.usize(1..=3) {
            lines.push(format!("{} {}", self.pick(kinds), self.pick(&conditions)));
        }
        lines.into_iter().map(|line| line + "\n").collect()
    }
}
