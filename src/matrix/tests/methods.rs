//! Which search, reduction and target takes which property, memory and option. Each choice rests on an
//! argument that it is sound, so none may change unnoticed.

use std::collections::BTreeMap;
use std::path::Path;

use crate::checker;
use crate::generate::{self, Check, Detail, Target, Variant};
use crate::language::Source;
use crate::matrix::{Spec, Subject};
use crate::model::Lock;
use crate::model::graph::sizing::{Sizing, WhenFull};
use crate::options::from_toml;

const RECORD: &str = "tests/records/methods.txt";

/// Each is one more declaration and one more statement in `lock`.
const FORMS: [(&str, &str, &str); 11] = [
    ("plain", "", "skip"),
    ("marker", "", "doorway"),
    ("invariant", "invariant turn < 2", "skip"),
    ("assertion", "", "assert turn < 2"),
    ("abort after a read", "", "if turn == i { abort }"),
    ("abort after a write", "", "if i == 0 { turn := 1; abort }"),
    ("counter", "shared count: nat", "count += 1"),
    ("local counter", "local count: nat", "turn := 0; count += 1"),
    ("semaphore", "shared S: semaphore = 1", "wait(S); signal(S)"),
    ("helper and reader", "helper h { turn := 0 }", "reader"),
    ("update and atomic block", "", "atomic { turn := swap(turn, i) }"),
];

const MEMORIES: [&str; 8] = [
    "registers = 'safe'\nfairness = 'none,weak,just-s,just-i,just-a'",
    "registers = 'regular'",
    "registers = 'atomic'\ninterrupting = 'declared'",
    "registers = 'instant'",
    "registers = 'flicker'\nwait = 'block'\nfairness = 'none,weak'",
    "registers = 'instant'\ntimed = true",
    "registers = 'tso'\nbuffer = 2",
    "registers = 'tso'",
];

fn subjects(declaration: &str, statement: &str, options: &str) -> Vec<Subject> {
    let text = format!(
        "shared flag[0..1]: bool\nshared turn: 0..1\n{declaration}\n\
         lock {{\nmark: flag[i] := true\n{statement}\nawait not flag[1 - i] or turn != i\n}}\n\
         unlock {{ flag[i] := false }}\ninterrupting mark when true"
    );
    let lock = Lock::from_source(Source::new("lock.mutex", &text), Path::new(""), &BTreeMap::new()).unwrap();
    let options = format!("n = 2\nproperty = 'all,can-enter,enter-while-idle'\ninterrupts = 1\n{options}");
    let (spec, _): (Spec, _) = from_toml(&Source::new("options.toml", &options)).unwrap();
    spec.subjects_of(lock).unwrap_or_default()
}

/// The questions about a subject, by what takes them.
fn takers(subject: &Subject) -> BTreeMap<String, Vec<String>> {
    let (program, sizing) = (subject.program(), subject.model.sizing);
    // What the search for all sizes makes of it.
    let exact_up_to = subject.model.has_counters().then_some(1);
    let has_buffers = subject.setup.registers.to_string() == "tso";
    let summarised = if has_buffers { WhenFull::IsSummarised } else { sizing.when_full };
    let approximations =
        [Sizing { when_full: WhenFull::IsCutOff, ..sizing }, Sizing { when_full: summarised, exact_up_to, ..sizing }];
    let mut takers: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for question in &subject.questions {
        let mut parts = vec![checker::methods(&subject.model, question).join(", ")];
        for sizing in approximations.iter().filter(|_| subject.model.unbounded.is_some()) {
            parts.push(checker::methods(&subject.lock.build(&subject.setup, *sizing).unwrap(), question).join(", "));
        }
        let check = Check::stating_in(&program.model, question).pop().unwrap();
        let states = |target: &Target| generate::cannot_state(*target, &program, &check).is_none();
        let targets = [Target::Mcrl2, Target::Tla].into_iter().filter(states).map(|target| target.to_string());
        let words = Variant::of(&program, question, &check, Detail::Reduced).words().into_iter().map(str::to_owned);
        parts.push(targets.chain(words).collect::<Vec<_>>().join(", "));
        takers.entry(parts.join("\n      ")).or_default().push(question.slug());
    }
    takers
}

#[test]
fn each_method_takes_the_questions_on_record() {
    let mut found = String::new();
    for (form, declaration, statement) in FORMS {
        for options in MEMORIES {
            found += &format!("{form}; {}\n", options.replace('\n', ", "));
            for subject in subjects(declaration, statement, options) {
                for (takers, questions) in takers(&subject) {
                    let model = if subject.setup.timed { "timed: " } else { "" };
                    found += &format!("  {model}{}\n      {takers}\n", questions.join(" "));
                }
            }
        }
    }
    if std::env::var_os("DOORWAY_REWRITE_METHODS").is_some() {
        std::fs::write(RECORD, &found).unwrap();
    }
    let recorded = std::fs::read_to_string(RECORD).unwrap();
    let difference = found.lines().zip(recorded.lines()).enumerate().find(|(_, (found, recorded))| found != recorded);
    assert_eq!(difference, None, "if this is meant, set DOORWAY_REWRITE_METHODS=1 and review the change to {RECORD}");
    assert_eq!(found.len(), recorded.len());
}
