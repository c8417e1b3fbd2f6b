//! Random locks for any number of processes. Many are right for two and wrong only for more.

use std::sync::LazyLock;

use fastrand::Rng;
use regex::Regex;

use super::grammar::{Grammar, Part};
use super::{Specimen, renumber, slips};
use crate::model::graph::setup::{RegisterModel, Setup, Wait};

static COMMON: LazyLock<Vec<Part>> = LazyLock::new(|| Part::all_in(include_str!("parts/common.txt")));
static FLAGS: LazyLock<Vec<Part>> = LazyLock::new(|| Part::all_in(include_str!("parts/flags.txt")));
static NOISE: LazyLock<Vec<Part>> = LazyLock::new(|| Part::all_in(include_str!("parts/noise.txt")));
static SKELETONS: LazyLock<Vec<Part>> = LazyLock::new(|| Part::all_in(include_str!("parts/skeletons.txt")));

/// A seed always gives the same one.
pub fn lock(seed: u64) -> Specimen {
    use RegisterModel::{Atomic, Instant, Regular, Safe};
    let rng = &mut super::rng(seed);
    loop {
        let registers = rng.choice([Safe, Safe, Regular, Atomic, Instant, Instant, Instant]).unwrap();
        let (origin, text) = description(rng, registers == Instant);
        let text = if rng.u8(..8) == 0 { slips::with_slip(rng, &text) } else { text };
        let text = if seed % 7 == 3 { renumber::as_in_a_paper(&text) } else { text };
        let wait = if registers == Instant && rng.u8(..4) == 0 { Wait::Block } else { Wait::Spin };
        let mut setup = Setup { registers, wait, ..Setup::default() };
        if rng.u8(..5) == 0 {
            add_overrides(rng, &text, &mut setup);
        }
        if let Some(specimen) = Specimen::new(format!("random-{seed}"), origin, text, setup) {
            return specimen;
        }
    }
}

/// The names of its parts, and its text with one statement a line. It need not be valid.
fn description(rng: &mut Rng, is_instant: bool) -> (String, String) {
    let fitting = |parts: &'static [Part]| parts.iter().filter(move |part| is_instant || !part.is("instant"));
    let has_trapdoor = rng.bool();
    let skeletons: Vec<&Part> = fitting(&SKELETONS).filter(|part| !has_trapdoor || part.is("small")).collect();
    let mut parts = vec![rng.choice(skeletons).unwrap()];
    if parts[0].is("flags") {
        // Behind a trapdoor the lock itself should be easy to prove.
        let flags: Vec<&Part> = fitting(&FLAGS).take(if has_trapdoor { 1 } else { usize::MAX }).collect();
        parts.insert(0, rng.choice(flags).unwrap());
    }
    let themes = rng.choice(if has_trapdoor { [1, 1, 2] } else { [0, 0, 1] }).unwrap();
    let mut noise: Vec<&Part> = fitting(&NOISE).collect();
    rng.shuffle(&mut noise);
    parts.extend(&noise[..themes]);
    let origin = parts.iter().map(|part| part.name()).collect::<Vec<_>>().join(", ");
    parts.splice(..0, fitting(&COMMON));

    let carelessness = if has_trapdoor { 0.0 } else { rng.choice([0.0, 0.15, 0.3, 0.5]).unwrap() };
    let mut grammar = Grammar::new(rng, &parts, carelessness);
    let processes = grammar.rng.choice(["2..", "2..", "2..", "2..", "2..", "2..", "3..", "2..4"]).unwrap();
    let declarations = grammar.each("declare").join("; ");
    let [mut lock, mut unlock] = ["$lock", "$unlock"].map(|rule| lines(&grammar.expand(rule)));
    if has_trapdoor {
        let trapdoor = grammar.expand("if $secret { goto inside }");
        let place = grammar.rng.usize(..=lock.len() / 2);
        lock.insert(place, trapdoor);
    }
    for _ in 0..themes * grammar.rng.usize(1..=3) + usize::from(has_trapdoor) {
        let statement = grammar.expand("$noise");
        let block = if grammar.rng.u8(..3) == 0 { &mut unlock } else { &mut lock };
        let place = if grammar.rng.bool() { 0 } else { grammar.rng.usize(..=block.len()) };
        block.insert(place, statement);
    }
    lock.extend(has_trapdoor.then(|| "inside: skip".to_owned()));
    let (lock, unlock) = (lock.join("; "), unlock.join("; "));
    let whole = format!("processes {processes}; {declarations}; lock {{ {lock} }}; unlock {{ {unlock} }}");
    (origin, indented(&lines(&whole)))
}

fn lines(text: &str) -> Vec<String> {
    let broken = text.replace(';', "\n").replace("{ ", "{\n").replace(" }", "\n}");
    let tidy = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    broken.lines().map(tidy).filter(|line| !line.is_empty()).collect()
}

fn indented(lines: &[String]) -> String {
    let (mut text, mut depth) = (String::new(), 0);
    for line in lines {
        depth -= usize::from(line.starts_with('}'));
        text += &format!("{}{line}\n", "  ".repeat(depth));
        depth += usize::from(line.ends_with('{'));
    }
    text
}

/// One or two, each for a variable or for one element of an array.
fn add_overrides(rng: &mut Rng, text: &str, setup: &mut Setup) {
    use RegisterModel::{Atomic, Instant, Regular, Safe};
    static SHARED: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"shared (\w+)(\[?)").unwrap());
    let declared: Vec<_> = SHARED.captures_iter(text).collect();
    for _ in 0..rng.usize(1..=2) {
        let Some(variable) = rng.choice(&declared) else { return };
        let element = if variable[2].is_empty() { "" } else { rng.choice(["", "[0]", "[1]"]).unwrap() };
        let model = rng.choice([Safe, Safe, Regular, Atomic, Instant]).unwrap();
        setup.overrides.insert(format!("{}{element}", &variable[1]), model);
    }
}

/// An invalid lock is drawn again, so a misprint in a part would silently take it out of the campaign.
#[test]
fn every_part_mostly_gives_valid_locks() {
    let (rng, mut tally) = (&mut super::rng(0), std::collections::BTreeMap::<String, (usize, usize)>::new());
    for _ in 0..1500 {
        let (origin, text) = description(rng, true);
        let is_valid = Specimen::new("part".to_owned(), origin.clone(), text.clone(), Setup::default()).is_some();
        for part in origin.split(", ") {
            let (valid, all) = tally.entry(part.to_owned()).or_default();
            (*valid, *all) = (*valid + usize::from(is_valid), *all + 1);
        }
    }
    for part in FLAGS.iter().chain(&*NOISE).chain(&*SKELETONS) {
        let (valid, all) = tally.get(part.name()).copied().unwrap_or_default();
        assert!(2 * valid > all, "`{}` gives {valid} valid locks of {all}", part.name());
    }
}
