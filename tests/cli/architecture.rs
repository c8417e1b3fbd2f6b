//! The flow that `docs/architecture.md` draws.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::support::{Sandbox, in_repository};

const FLOW: [&str; 22] = [
    "host",
    "language",
    "model",
    "question",
    "trace",
    "engine",
    "schedule",
    "checker",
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

#[test]
fn no_module_imports_against_the_flow() {
    let mut grep = Sandbox::new().command("grep");
    grep.args(["-roE", "--exclude=tests.rs", "--exclude-dir=tests", "crate::[a-z]+", "."])
        .current_dir(in_repository("src"));
    let imports = String::from_utf8(grep.output().unwrap().stdout).unwrap();
    assert!(imports.lines().count() > 100);
    for line in imports.lines() {
        let (user, used) = (line[2..].split(['/', '.']).next().unwrap(), line.rsplit(':').next().unwrap());
        let [user_rank, used_rank] = [user, used].map(|module| FLOW.iter().position(|&name| name == module).unwrap());
        assert!(used_rank <= user_rank && !matches!((user, used), ("generate" | "external", "checker")), "{line}");
    }
}

/// Files that import each other cannot be read one after the other. A folder's `mod.rs` takes no part:
/// it is the table of contents, and a name that it re-exports counts for the file that has it.
#[test]
fn no_files_import_each_other_in_a_circle() {
    let sources = Sources::read(&in_repository("src"));
    let imports: BTreeMap<&str, BTreeSet<String>> =
        sources.files.keys().map(|file| (file.as_str(), sources.imports_of(file))).collect();
    assert!(imports["matrix::pool"].contains("engine::budget") && imports["cli::check"].contains("matrix::spec"));
    let reached_from = |start: &str| {
        let (mut reached, mut pending) = (BTreeSet::new(), Vec::from_iter(&imports[start]));
        while let Some(file) = pending.pop() {
            if reached.insert(file.as_str()) {
                pending.extend(&imports[file.as_str()]);
            }
        }
        reached
    };
    let mut circles = BTreeSet::new();
    for &file in imports.keys() {
        let circle: Vec<&str> =
            reached_from(file).into_iter().filter(|other| reached_from(other).contains(file)).collect();
        if !circle.is_empty() {
            circles.insert(circle.join(" "));
        }
    }
    assert!(circles.is_empty(), "{circles:#?}");
}

/// The code of each module but the tests, by its path, as in `matrix::job`.
#[derive(Default)]
struct Sources {
    files: BTreeMap<String, String>,
    /// The `mod.rs` files, and `lib.rs` with the empty path.
    folders: BTreeMap<String, String>,
}

impl Sources {
    fn read(root: &Path) -> Self {
        let mut sources = Self::default();
        let mut pending = vec![(root.to_owned(), String::new())];
        while let Some((folder, module)) = pending.pop() {
            for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
                match path.file_stem().unwrap().to_str().unwrap() {
                    "tests" | "main" => {}
                    name if path.is_dir() => pending.push((path.clone(), joined(&module, name))),
                    "mod" | "lib" => drop(sources.folders.insert(module.clone(), code(&path))),
                    name => drop(sources.files.insert(joined(&module, name), code(&path))),
                }
            }
        }
        sources
    }

    fn imports_of(&self, file: &str) -> BTreeSet<String> {
        let named = paths(&self.files[file]).into_iter().filter_map(|path| self.file_of(file, &path));
        named.filter(|other| other != file).collect()
    }

    /// The file that a path leads to from a module.
    fn file_of(&self, from: &str, path: &str) -> Option<String> {
        let mut module = from.to_owned();
        for name in path.split("::") {
            module = match name {
                "crate" => String::new(),
                "super" => module.rsplit_once("::").map_or("", |(parent, _)| parent).to_owned(),
                _ if self.files.contains_key(&joined(&module, name)) => return Some(joined(&module, name)),
                _ if self.folders.contains_key(&joined(&module, name)) => joined(&module, name),
                _ => {
                    let is_its_import = |import: &String| import.ends_with(&format!("::{name}"));
                    let imports = self.folders.get(&module)?.split(';').filter_map(|item| item.split_once("use "));
                    let import = imports.flat_map(|(_, tree)| leaves(tree)).find(is_its_import)?;
                    return self.file_of(&module, &import);
                }
            };
        }
        None
    }
}

fn joined(module: &str, name: &str) -> String {
    if module.is_empty() { name.to_owned() } else { format!("{module}::{name}") }
}

/// Without comments, and without the tests at its end.
fn code(path: &Path) -> String {
    let text = std::fs::read_to_string(path).unwrap();
    let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
    lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

/// Every path that starts with `crate` or `super`, in an import or elsewhere.
fn paths(code: &str) -> Vec<String> {
    let starts = code.match_indices("crate::").chain(code.match_indices("super::")).map(|(start, _)| start);
    let mut paths = Vec::new();
    for start in starts.filter(|&start| !code[..start].ends_with("::")) {
        let rest = &code[start..];
        let is_import = code[..start].ends_with("use ");
        let end = rest.find(|c: char| if is_import { c == ';' } else { !c.is_alphanumeric() && !"_:".contains(c) });
        paths.extend(leaves(&rest[..end.unwrap_or(rest.len())]));
    }
    paths
}

/// `a::{b, c::{d, e}}` as `a::b`, `a::c::d` and `a::c::e`.
fn leaves(tree: &str) -> Vec<String> {
    let (mut prefixes, mut leaves) = (Vec::new(), Vec::new());
    for piece in tree.split_inclusive(['{', ',', '}']) {
        let name = piece.trim_end_matches(['{', ',', '}']).split_whitespace().next().unwrap_or_default();
        if piece.ends_with('{') {
            prefixes.push(name);
            continue;
        }
        if !name.is_empty() {
            leaves.push(prefixes.concat() + name);
        }
        if piece.ends_with('}') {
            prefixes.pop();
        }
    }
    leaves
}
