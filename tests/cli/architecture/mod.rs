//! The flow that `docs/architecture.md` draws, and what the library may ask of the system.

mod imports;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::LazyLock;

use crate::support::in_repository;
use imports::{Crate, is_within};

const FLOW: [&str; 23] = [
    "host",
    "language",
    "model",
    "question",
    "trace",
    "engine",
    "schedule",
    "checker",
    "prover",
    "generate",
    "external",
    "options",
    "output",
    "matrix",
    "needs",
    "batch",
    "crosscheck",
    "papers",
    "report",
    "artifact",
    "cli",
    "api",
    "fuzzing",
];

/// The flow would allow these, but engines that share code share its faults.
const KEPT_APART: [(&str, &str); 4] =
    [("generate", "checker"), ("external", "checker"), ("prover", "checker"), ("generate", "prover")];

/// What needs an operating system. A name after a dot is a method of `Path`.
const OF_THE_SYSTEM: [&str; 24] = [
    "std::*",
    "std::env",
    "std::fs",
    "std::net",
    "std::os",
    "std::process",
    "std::thread",
    "std::time::*",
    "std::time::Instant",
    "std::time::SystemTime",
    "ctrlc",
    "libc",
    "memmap2",
    "rayon::ThreadPoolBuilder",
    "sysinfo",
    ".canonicalize",
    ".exists",
    ".is_dir",
    ".is_file",
    ".metadata",
    ".read_dir",
    ".read_link",
    ".symlink_metadata",
    ".try_exists",
];

static DOORWAY: LazyLock<Crate> = LazyLock::new(|| {
    let doorway = Crate::read(&|file| std::fs::read_to_string(in_repository("src").join(file)).ok());
    assert!(doorway.imports_of("matrix::pool").contains("engine::budget"));
    doorway
});

#[test]
fn no_module_imports_against_the_flow() {
    assert_eq!(against_the_flow(&DOORWAY), [""; 0]);
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    assert_eq!(circles(&DOORWAY), [""; 0]);
}

#[test]
fn the_library_reaches_the_system_only_through_the_host() {
    assert_eq!(past_the_host(&DOORWAY), [""; 0]);
}

fn against_the_flow(code: &Crate) -> Vec<String> {
    let top = |module: &str| module.split("::").next().unwrap().to_owned();
    let rank = |top: &str| FLOW.iter().position(|&name| name == top).unwrap_or_else(|| panic!("`{top}` has no place"));
    let mut found = Vec::new();
    for user in code.modules().filter(|module| !module.is_empty()) {
        for used in code.imports_of(user) {
            if rank(&top(&used)) > rank(&top(user)) || KEPT_APART.contains(&(&top(user), &top(&used))) {
                found.push(format!("{user} imports {used}"));
            }
        }
    }
    found
}

/// Files that import each other cannot be read one after the other. The files of a folder are parts of its
/// `mod.rs`, so they may use what that defines. Every other import counts, also those of a `mod.rs`.
fn circles(code: &Crate) -> Vec<String> {
    let imports: BTreeMap<&str, BTreeSet<String>> = code.modules().map(|file| (file, code.imports_of(file))).collect();
    let reached_from = |start| {
        let (mut reached, mut pending) = (BTreeSet::new(), vec![start]);
        while let Some(user) = pending.pop() {
            for used in imports[user].iter().map(String::as_str) {
                if !is_within(user, used) && reached.insert(used) {
                    pending.push(used);
                }
            }
        }
        reached
    };
    let reached: BTreeMap<&str, BTreeSet<&str>> = code.modules().map(|file| (file, reached_from(file))).collect();
    let circle_of = |file: &str| {
        let members = reached[file].iter().copied().filter(|other| reached[other].contains(file));
        Vec::from_iter(members).join(" ")
    };
    let circles: BTreeSet<String> = code.modules().map(circle_of).filter(|circle| !circle.is_empty()).collect();
    Vec::from_iter(circles)
}

fn past_the_host(code: &Crate) -> Vec<String> {
    let mut found = Vec::new();
    for user in code.modules().filter(|module| !code.needs_cli(module) && !is_within(module, "host")) {
        let names = code.foreign_names_in(user);
        let is_named = |banned: &&str| names.iter().any(|name| is_within(name, banned));
        found.extend(OF_THE_SYSTEM.into_iter().filter(is_named).map(|banned| format!("{user} names {banned}")));
    }
    found
}

/// A small crate with one more line in each of some files.
fn sample(lines: &[(&str, &str)]) -> Crate {
    const FILES: [(&str, &str); 9] = [
        ("lib.rs", "mod host; mod model; mod checker; mod external; #[cfg(feature = \"cli\")] mod cli;"),
        ("host.rs", ""),
        ("model/mod.rs", "mod graph; mod lower; pub use graph::Graph; pub struct Model;"),
        ("model/graph.rs", "pub struct Graph;"),
        ("model/lower/mod.rs", "mod scope; use super::Graph; pub struct Lock;"),
        ("model/lower/scope.rs", "use super::Lock;"),
        ("checker.rs", "use crate::model::Model;"),
        ("external.rs", ""),
        ("cli.rs", ""),
    ];
    Crate::read(&|path| {
        let texts = FILES.iter().chain(lines).filter(|(file, _)| Path::new(file) == path).map(|(_, text)| *text);
        Some(Vec::from_iter(texts)).filter(|texts| !texts.is_empty()).map(|texts| texts.join("\n"))
    })
}

#[test]
fn an_import_against_the_flow_is_found_however_it_is_written() {
    for line in [
        "use crate::{host, checker};",
        "use crate::checker::{self as search};",
        "use super::super::checker::*;",
        "fn f() { crate::checker::answer() }",
        "fn f() { use crate::checker::answer; }",
        "fn f(_: Vec<crate::checker::Search>) {}",
        "fn f() { println!(\"{}\", [crate::checker::answer()]) }",
        "#[derive(crate::checker::Derived)] struct S;",
    ] {
        assert_eq!(against_the_flow(&sample(&[("model/graph.rs", line)])), ["model::graph imports checker"], "{line}");
    }
    assert_eq!(against_the_flow(&sample(&[("model/mod.rs", "use crate::cli;")])), ["model imports cli"]);
    assert_eq!(against_the_flow(&sample(&[("external.rs", "use crate::checker;")])), ["external imports checker"]);
    for line in ["// crate::checker", "const S: &str = \"crate::checker\";", "#[cfg(test)] use crate::checker;"] {
        assert_eq!(against_the_flow(&sample(&[("model/graph.rs", line)])), [""; 0], "{line}");
    }
}

#[test]
fn a_circle_is_found_through_a_mod_rs_and_through_what_it_exports() {
    assert_eq!(circles(&sample(&[])), [""; 0]);
    assert_eq!(circles(&sample(&[("model/graph.rs", "use super::lower::Lock;")])), ["model::graph model::lower"]);
    assert_eq!(circles(&sample(&[("model/mod.rs", "use crate::checker::Search;")])), ["checker model"]);
}

#[test]
fn a_way_past_the_host_is_found_in_the_library_alone() {
    for (line, name) in [
        ("use std::{fmt, fs};", "std::fs"),
        ("use std::time as t; fn f() { t::Instant::now(); }", "std::time::Instant"),
        ("fn f() { assert!(unsafe { ::libc::getpid() } > 0) }", "libc"),
        ("fn f(path: &Path) -> bool { path.exists() }", ".exists"),
    ] {
        assert_eq!(past_the_host(&sample(&[("checker.rs", line)])), [format!("checker names {name}")]);
        assert_eq!(past_the_host(&sample(&[("host.rs", line), ("cli.rs", line)])), [""; 0]);
    }
}
