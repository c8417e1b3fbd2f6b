//! One slip in a description, and the mutants of the catalogue's locks for any number of processes.

use std::sync::LazyLock;

use fastrand::Rng;
use regex::Regex;

use super::{Specimen, locks_for_any_n};
use crate::language::catalogue;
use crate::model::graph::setup::{RegisterModel, Setup};

/// A pattern, and what may be written in its place.
const SLIPS: &[(&str, &[&str])] = &[
    (r"\btrue\b", &["false", "any"]),
    (r"\bfalse\b", &["true", "any"]),
    (r"\bnot ", &[""]),
    (" or ", &[" and "]),
    (" and ", &[" or "]),
    (" == ", &[" != ", " <= ", " >= "]),
    (" != ", &[" == ", " < ", " > "]),
    (" < ", &[" <= ", " > ", " != "]),
    (" <= ", &[" < ", " >= ", " == "]),
    (" > ", &[" >= ", " < ", " != "]),
    (" >= ", &[" > ", " <= ", " == "]),
    (r" \+ ", &[" - "]),
    (" - ", &[" + "]),
    (r" \+= ", &[" -= ", " := "]),
    (r"\bi\b", &["0", "j", "(n - 1)", "((i + 1) mod n)"]),
    (r"\bj\b", &["i", "0"]),
    (r"\bn ?- ?1\b", &["n", "n-2", "1", "min(n-1, 2)", "min(n-1, 3)"]),
    (r"\bi ?- ?1\b", &["i", "i-2"]),
    (r"\bi ?\+ ?1\b", &["i", "i+2"]),
    (r"\bmod n\b", &["mod 2", "mod (n - 1)"]),
    (r"\b0\b", &["1"]),
    (r"\b1\b", &["0", "2"]),
    (r"\b[2-4]\b", &["1", "2", "3", "4"]),
    (r"\bfor (\w+) in (\S+)\.\.(\S+) ", &["for $1 in $3 downto $2 "]),
    (r"\bforall\b", &["exists"]),
    (r"\bexists\b", &["forall"]),
    (r"\bmax\b", &["min"]),
    (r"\bwhile\b", &["if"]),
    (r"\bawait\b", &["assert"]),
    (r"\bwait\(", &["signal("]),
    (r"\bsignal\(", &["wait("]),
    (r": semaphore\b", &[": fifo semaphore", ": busy semaphore"]),
];

static PATTERNS: LazyLock<Vec<Regex>> =
    LazyLock::new(|| SLIPS.iter().map(|(pattern, _)| Regex::new(pattern).unwrap()).collect());

/// A seed always gives the same one. Its origin is the name of the lock.
pub fn mutant(seed: u64) -> Specimen {
    use RegisterModel::{Atomic, Instant, Regular, Safe};
    let rng = &mut super::rng(seed);
    let name = *rng.choice(locks_for_any_n()).unwrap();
    let original = without_comments(&catalogue::built_in(name).unwrap().text);
    loop {
        let setup = Setup { registers: rng.choice([Safe, Regular, Atomic, Instant]).unwrap(), ..Setup::default() };
        let text = with_slip(rng, &original);
        let specimen = Specimen::new(format!("mutant-{seed}"), name.to_owned(), text, setup);
        if let Some(specimen) = specimen.filter(|specimen| specimen.trial.text != original) {
            return specimen;
        }
    }
}

/// Nor does it keep invariants, since a slip in one changes no run.
fn without_comments(text: &str) -> String {
    let code = text.lines().map(|line| line.split('#').next().unwrap().trim_end());
    let matters = |line: &&str| !line.is_empty() && !line.starts_with("invariant") && !line.starts_with("interrupting");
    code.filter(matters).map(|line| format!("{line}\n")).collect()
}

/// It need not be a valid description, nor another one.
pub fn with_slip(rng: &mut Rng, text: &str) -> String {
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    let can_slip = |line: &usize| ["  ", "shared", "def", "const"].iter().any(|start| lines[*line].starts_with(start));
    let Some(line) = rng.choice((0..lines.len()).filter(can_slip).collect::<Vec<_>>()) else { return text.to_owned() };
    match rng.u8(..8) {
        _ if !lines[line].starts_with("  ") => lines[line] = misspelt(rng, &lines[line]),
        0 => drop(lines.remove(line)),
        1 => lines.swap(line, line + 1),
        2 => lines.insert(line, lines[line].clone()),
        _ => lines[line] = misspelt(rng, &lines[line]),
    }
    lines.join("\n") + "\n"
}

fn misspelt(rng: &mut Rng, line: &str) -> String {
    let slips = PATTERNS.iter().zip(SLIPS);
    let places: Vec<_> = slips
        .flat_map(|(pattern, (_, others))| pattern.captures_iter(line).map(move |found| (found, others)))
        .collect();
    let Some((found, others)) = rng.choice(places) else { return line.to_owned() };
    let place = found.get(0).unwrap();
    let mut changed = line[..place.start()].to_owned();
    found.expand(rng.choice(*others).unwrap(), &mut changed);
    changed + &line[place.end()..]
}
