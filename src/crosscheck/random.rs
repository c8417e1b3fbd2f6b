//! Random descriptions that use the whole language and stay small enough for every engine.

use fastrand::Rng;

use super::forms::Form;
use crate::model::graph::setup::{RegisterModel, Setup, Wait};

/// Every lock has a skeleton, since purely random ones hardly ever keep anyone out.
const SKELETONS: &[[&[&str]; 2]] = &[
    [&[], &[]],
    [&["flag[i] := true"], &["flag[i] := false"]],
    [&["flag[i] := true", "turn := i", "await not flag[j] or turn != i"], &["flag[i] := false"]],
    [
        &["flag[i] := true", "turn := i", "await (forall k in 0..n-1: k == i or not flag[k]) or turn != i"],
        &["flag[i] := false"],
    ],
    [&["flag[i] := true", "await turn == i or not flag[j]"], &["turn := j", "flag[i] := false"]],
    [&["flag[i] := true", "await turn == i"], &["turn := j"]],
    [&["flag[i] := true", "turn := i", "while flag[j] and turn == i { skip }"], &["flag[i] := false"]],
    [&["flag[i] := true", "for k in 0..n-1 { if k != i { await not flag[k] } }"], &["flag[i] := false"]],
    [
        &[
            "again: flag[i] := true",
            "if i > 0 and flag[0] { flag[i] := false; await not flag[0]; goto again }",
            "await i > 0 or not flag[1]",
        ],
        &["flag[i] := false"],
    ],
    // It waits before its first access.
    [&["await turn == i"], &["turn := j"]],
    [&["await not flag[j] and level < 1", "flag[i] := true"], &["flag[i] := false"]],
    [&["await turn == i or not flag[j]", "flag[i] := true"], &["turn := j", "flag[i] := false"]],
    // The owner of a token makes no access.
    [
        &["if not x { flag[i] := true; doorway; await turn == i; flag[i] := false; x := 1 }"],
        &["if flag[j] { x := 0; turn := j }"],
    ],
    // It leaves its loops only by `goto`.
    [&["flag[i] := true", "while true { if turn == i { goto out } }", "out: skip"], &["turn := j"]],
    [
        &["flag[i] := true", "repeat { for k in 0..1 { if turn == k and k == i { goto out } } } until false", "out:"],
        &["turn := j", "flag[i] := false"],
    ],
    [&["inner.lock"], &["inner.unlock"]],
    [&["flag[i] := true", "inner.lock", "flag[i] := false"], &["inner.unlock"]],
];

pub fn indented(lines: Vec<String>) -> impl Iterator<Item = String> {
    lines.into_iter().map(|line| format!("  {line}"))
}

pub struct Writer<'a> {
    pub rng: &'a mut Rng,
    has_updates: bool,
    has_tuple: bool,
    has_array: bool,
    /// The timed model refuses most busy loops, so it gets few.
    is_timed: bool,
    /// Whether values may leave their ranges.
    is_reckless: bool,
    counters: usize,
    pub forms: Vec<&'static Form>,
}

/// The text of a lock, with one statement or declaration a line, and the setup with overrides and a moved doorway.
pub fn description(rng: &mut Rng, mut setup: Setup, forms: Vec<&'static Form>) -> (String, Setup) {
    let text = Writer::new(rng, &setup, forms).description();
    if rng.u8(..3) == 0 && setup.registers != RegisterModel::Tso {
        add_overrides(rng, &text, &mut setup);
    }
    if rng.u8(..6) == 0 {
        let lines = text.lines().zip(1..).skip_while(|(line, _)| !line.starts_with("lock")).skip(1);
        let statements: Vec<usize> = lines.take_while(|(line, _)| *line != "}").map(|(_, number)| number).collect();
        setup.doorway = rng.choice(statements);
    }
    (text, setup)
}

/// One to three, which may name the same register more and less closely.
pub fn add_overrides(rng: &mut Rng, text: &str, setup: &mut Setup) {
    use RegisterModel::{Atomic, Flicker, Instant, Regular, Safe};
    let is_small = setup.wait == Wait::Spin && setup.processes == 2;
    let models: &[RegisterModel] =
        if is_small { &[Instant, Flicker, Safe, Regular, Atomic] } else { &[Instant, Flicker] };
    let mut names = vec!["flag[0]", "flag", "turn"];
    if text.contains("\"burns-lamport\"") {
        names.extend(["X", "inner.X", "X[0]", "inner.X[0]"]);
    }
    for _ in 0..rng.usize(1..=3) {
        setup.overrides.insert(names[rng.usize(..names.len())].to_owned(), models[rng.usize(..models.len())]);
    }
}

impl<'a> Writer<'a> {
    pub fn new(rng: &'a mut Rng, setup: &Setup, forms: Vec<&'static Form>) -> Self {
        let [has_updates, has_tuple, has_array, is_reckless] = [2, 6, 5, 10].map(|odds| rng.u8(..odds) == 0);
        let has_updates = has_updates && setup.registers.allows_updates();
        Self { rng, has_updates, has_tuple, has_array, is_timed: setup.timed, is_reckless, counters: 0, forms }
    }

    pub fn pick<'b>(&mut self, choices: &[&'b str]) -> &'b str {
        choices[self.rng.usize(..choices.len())]
    }

    /// The declarations, and the statements of `lock` and of `unlock`.
    pub fn pieces(&mut self) -> [Vec<String>; 3] {
        let mut lines = vec![
            "shared flag[0..n-1]: bool".to_owned(),
            format!("shared turn: 0..n-1{}", self.pick(&["", " = any", " = 1"])),
            format!("shared level: -1..1 = {}", self.pick(&["0", "-1", "0"])),
            format!("local x: 0..1{}", self.pick(&["", "", " = i mod 2", " = any"])),
            "const j = (i + 1) mod n".to_owned(),
            "def down(p) = if p <= 0 then i else down(p - 1)".to_owned(),
        ];
        lines.extend(
            self.has_tuple.then(|| format!("shared pair: (bool, 1..2) = (false, {})", self.pick(&["1", "any"]))),
        );
        lines.extend(self.has_array.then(|| "local seen[1..2]: bool".to_owned()));
        lines.extend(self.forms.iter().flat_map(|form| form.declarations).map(|&line| line.to_owned()));
        let own: Vec<[&[&str]; 2]> = self.forms.iter().flat_map(|form| form.skeletons).copied().collect();
        let skeletons = if own.is_empty() || self.rng.u8(..4) == 0 { SKELETONS } else { &own };
        let [mut lock, mut unlock] = skeletons[self.rng.usize(..skeletons.len())]
            .map(|lines| lines.iter().map(|&line| line.to_owned()).collect::<Vec<_>>());
        if lock.iter().any(|line| line == "inner.lock") {
            let inner = if self.has_updates { "swap-lock" } else { self.pick(&["peterson", "burns-lamport"]) };
            lines.push(format!("use inner = \"{inner}\""));
        }
        if lock.first().is_some_and(|line| line.starts_with("if not x")) {
            lines[3] = "local x: 0..1 = i == 0".to_owned();
        }
        for (section, most) in [(&mut lock, 2), (&mut unlock, 1)] {
            for _ in 0..self.rng.usize(..=most) {
                section.insert(self.rng.usize(..=section.len()), self.statement(2));
            }
        }
        for form in self.forms.clone().into_iter().filter(|form| !form.statements.is_empty()) {
            let statement = self.pick(form.statements);
            let is_for_lock = ["abort", "reader"].iter().any(|word| statement.contains(word));
            let section = if is_for_lock || self.rng.u8(..3) > 0 { &mut lock } else { &mut unlock };
            section.insert(self.rng.usize(..=section.len()), statement.to_owned());
        }
        for form in self.forms.clone().into_iter().filter(|form| !form.possibles.is_empty()) {
            lines.push(format!("possible {}", self.pick(form.possibles)));
        }
        [lines, lock, unlock]
    }

    fn description(&mut self) -> String {
        let [lines, mut lock, unlock] = self.pieces();
        if self.rng.u8(..3) == 0 {
            // At the very start the doorway is empty, and a run can miss a marker under a condition.
            let marker = match self.rng.bool() {
                true => "doorway".to_owned(),
                false => format!("if {} {{ doorway }}", self.pick(&["i == 0", "n == 0", "x", "flag[j]"])),
            };
            lock.insert(self.rng.usize(..=lock.len().min(2)), marker);
        }
        let observations = self.observations(&mut lock);
        let sections = ["lock {".to_owned()]
            .into_iter()
            .chain(indented(lock))
            .chain(["}", "unlock {"].map(str::to_owned))
            .chain(indented(unlock));
        lines.into_iter().chain(sections).chain(["}".to_owned()]).chain(observations).map(|line| line + "\n").collect()
    }

    fn observations(&mut self, lock: &mut [String]) -> Vec<String> {
        let mut declarations = Vec::new();
        if let Some(line) = lock.iter_mut().find(|line| line.contains("flag[i] := true")).filter(|_| self.rng.bool()) {
            *line = format!("mark: {line}");
            let conditions = ["true", "turn == i", "flag[j]", "writing(flag[j])", "turn != i and not writing(turn)"];
            let condition = if self.is_reckless { "flag[turn + i]" } else { self.pick(&conditions) };
            declarations.push(format!("interrupting mark when {condition}"));
            if self.rng.u8(..3) == 0 {
                declarations.push("invariant forall p in 0..n-1: not at(p, lock) or at(p, mark) or flag[p]".to_owned());
            }
        }
        let invariants = [
            "forall p in 0..n-1: not at(p, critical) or flag[p]",
            "(count p in 0..n-1: at(p, lock) and x@p == 1) <= 1",
            "forall p in 0..n-1: not at(p, idle) or not flag[p]",
            "not (at(0, unlock) and at(1, critical) and writing(flag[0]))",
            "level <= 0 or turn == x@0",
        ];
        let own: Vec<&str> = self.forms.iter().flat_map(|form| form.invariants).copied().collect();
        let invariants = if own.is_empty() { &invariants[..] } else { &own };
        declarations.extend(self.rng.bool().then(|| format!("invariant {}", self.pick(invariants))));
        declarations
    }

    pub fn statement(&mut self, depth: usize) -> String {
        match self.rng.u8(..if depth == 0 { 11 } else { 17 }) {
            0 => format!("flag[{}] := {}", self.pick(&["i", "i", "j"]), self.condition(0)),
            1 => format!("turn := {}", self.pick(&["i", "j", "any", "(turn + 1) mod n", "down(x + 1)"])),
            2 if self.is_reckless => self
                .pick(&[
                    "x := x + 1",
                    "level := level + 1",
                    "x := 1 / turn",
                    "flag[turn + x] := true",
                    "x := pow(2, level)",
                    "while x { skip }",
                ])
                .to_owned(),
            2 | 3 => format!(
                "level := {}",
                self.pick(&[
                    "0 - x",
                    "min(level + 1, 1)",
                    "(level - 1) / 2",
                    "turn mod -2",
                    "max(-1, level - 1)",
                    "clog2(x + 1)"
                ])
            ),
            4 => format!("x := {}", self.condition(1)),
            5 => self.pick(&["x := any", "x := 1 - x", "x := if flag[j] then turn == 0 else x"]).to_owned(),
            6 if self.has_tuple => {
                self.pick(&["pair := (x, any)", "(x, _) := pair", "pair := (flag[j], 2 - x)"]).to_owned()
            }
            7 if self.has_array => self
                .pick(&[
                    "seen[x + 1] := flag[j]",
                    "seen[1] := not seen[2]; x := seen[2 - x]",
                    "for m in 2 downto 1 { seen[m] := x }",
                ])
                .to_owned(),
            8 => format!("assert {} or {}", self.condition(0), self.condition(0)),
            6..=10 => format!("await {}", self.condition(1)),
            11 | 12 => format!("if {} {{ {} }}", self.condition(1), self.statement(depth - 1)),
            13 => {
                format!("if {} {{ {} }} else {{ {} }}", self.condition(0), self.statement(depth - 1), self.statement(0))
            }
            14 if !self.is_timed || self.rng.bool() => {
                format!("while flag[j] and {} {{ {} }}", self.condition(0), self.statement(0))
            }
            15 => format!("repeat {{ {}; if turn == i {{ break }} }} until {}", self.statement(0), self.condition(0)),
            _ => {
                self.counters += 1;
                let (counter, ends) = (format!("c{}", self.counters), self.pick(&["0..1", "turn downto 0", "x..1"]));
                format!("for {counter} in {ends} {{ if {counter} != i {{ {} }} }}", self.statement(0))
            }
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        match self.rng.u8(..if depth == 0 { 6 } else { 10 }) {
            0 if self.has_updates => self
                .pick(&[
                    "not swap(flag[0], true)",
                    "cas(level, 0, 1)",
                    "fetch_add(level, 2) == 0",
                    "swap(level, 0) < 1",
                ])
                .to_owned(),
            0..=2 => self
                .pick(&[
                    "not flag[j]",
                    "not flag[j]",
                    "flag[i]",
                    "flag[turn]",
                    "turn == i",
                    "turn != i",
                    "level < 1",
                    "level == 0 - x",
                ])
                .to_owned(),
            3 => self.pick(&["x == 0", "x == 1", "i == 0", "true", "(exists q in 0..1: q == x and q != i)"]).to_owned(),
            4 | 5 => self
                .pick(&[
                    "(count q in 0..n-1: flag[q]) <= 1",
                    "(exists q in 0..n-1: not flag[q])",
                    "turn + x > 0",
                    "level != turn",
                ])
                .to_owned(),
            6 | 7 => format!("({} or {})", self.condition(0), self.condition(depth - 1)),
            8 => format!("({} and {})", self.condition(0), self.condition(depth - 1)),
            _ => format!("not ({})", self.condition(depth - 1)),
        }
    }
}
