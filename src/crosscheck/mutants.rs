//! Locks of the catalogue with one slip in them, of the kind that people make.

use std::path::Path;

use fastrand::Rng;

use crate::language::catalogue;

/// Their state spaces are large even with two processes.
const TOO_LARGE: &[&str] = &[
    "aravind-blru",
    "aravind-blru-patient",
    "bakery",
    "black-white-bakery",
    "yang-anderson",
    "lamport-three-bit",
    "lamport-three-bit-rereading",
    "lycklama-hadzilacos",
];

const SLIPS: &[(&str, &str)] = &[
    (":= true", ":= false"),
    (":= false", ":= true"),
    ("not ", ""),
    (" or ", " and "),
    (" and ", " or "),
    ("==", "!="),
    ("!=", "=="),
    ("[j]", "[i]"),
    (":= i", ":= 0"),
    ("n-1", "n"),
    ("0..", "1.."),
    ("await ", "assert "),
];

/// It need not be a valid description.
pub fn mutant(rng: &mut Rng) -> String {
    let names: Vec<&str> = catalogue::names().filter(|name| !TOO_LARGE.contains(name)).collect();
    let text = catalogue::load(names[rng.usize(..names.len())], Path::new(catalogue::NO_FOLDER))
        .map(|source| source.text.clone())
        .unwrap_or_default();
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    let statements: Vec<usize> = (0..lines.len())
        .filter(|&line| lines[line].starts_with("  ") && !lines[line].trim().starts_with('#'))
        .collect();
    let Some(&line) = rng.choice(&statements) else { return text };
    let slips: Vec<_> =
        SLIPS.iter().filter(|(old, _)| lines[line].split('#').next().is_some_and(|code| code.contains(old))).collect();
    match rng.choice(slips).filter(|_| rng.u8(..3) > 0) {
        Some((old, new)) => lines[line] = lines[line].replacen(old, new, 1),
        None if rng.bool() => lines.swap(line, line + 1),
        None => lines[line].clear(),
    }
    lines.join("\n") + "\n"
}
