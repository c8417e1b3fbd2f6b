//! Runs the papers' claims about locks on mCRL2 and TLC, and counts those that they confirm. An answer
//! counts only for as long as the generator writes the text that it was found on.

use std::time::Duration;

use regex::Regex;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::record::{Record, hash};
use crate::checker::{self, Search};
use crate::engine::answer::Bound;
use crate::engine::budget::Limits;
use crate::external::{Options, Recipe};
use crate::generate::{Check, Detail, Program, Target};
use crate::matrix::{self, EngineName, Job, Subject, Verdict};
use crate::model::tests::limits;
use crate::papers::{Expectation, Paper, Printed};
use crate::question::{Fairness, Property, Question, Refusal};

const USUAL_SECONDS: u64 = 300;
/// Another way to a cell is put off until the claims that cost so many times more have had their first.
const SECOND_TRY_FACTOR: u64 = 16;
const MEMORY: usize = 6 << 30;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Status {
    Confirms,
    Contradicts,
    /// It ran out of time or memory.
    Open,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Row {
    cell: String,
    tool: String,
    detail: String,
    hash: String,
    status: Status,
    answer: String,
    states: Option<u64>,
    seconds: u64,
    timeout: u64,
}

/// A claim of a paper. A grade in a table stands for several cells, and any other claim for one.
struct Claim {
    paper: String,
    cells: Vec<Goal>,
}

struct Goal {
    expected: Expectation,
    /// The most promising first.
    ways: Vec<Way>,
}

struct Way {
    engine: EngineName,
    detail: Detail,
    hash: String,
    /// Of the model alone. Questions with the same one share a state space.
    model_hash: String,
}

impl Goal {
    fn new(expected: Expectation, program: &Program) -> Self {
        let mut goal = Self { expected, ways: Vec::new() };
        for (engine, detail) in goal.preferences() {
            let Some(way) = goal.way(program, engine, detail) else { continue };
            if goal.ways.iter().all(|known| known.hash != way.hash) {
                goal.ways.push(way);
            }
        }
        goal
    }

    fn question(&self) -> &Question {
        &self.expected.subject.questions[0]
    }

    fn value(&self) -> &Printed {
        self.expected.found.as_ref().unwrap_or(&self.expected.printed)
    }

    fn is_fair(&self) -> bool {
        self.question().property.is_liveness() && self.question().fairness != Fairness::None
    }

    /// With two processes, the papers' own model on mCRL2. With more, TLC is the faster for fair runs, and
    /// it stops at the first violation.
    fn preferences(&self) -> [(EngineName, Detail); 3] {
        let [mcrl2, tlc] = [EngineName::Mcrl2, EngineName::Tlc];
        match self.expected.cell.processes {
            ..=2 => [(mcrl2, Detail::Full), (mcrl2, Detail::Reduced), (tlc, Detail::Full)],
            _ if self.is_fair() || *self.value() == Printed::word("violated") => {
                [(tlc, Detail::Reduced), (mcrl2, Detail::Reduced), (mcrl2, Detail::Full)]
            }
            _ => [(mcrl2, Detail::Reduced), (tlc, Detail::Reduced), (mcrl2, Detail::Full)],
        }
    }

    /// None if the engine cannot state the question.
    fn way(&self, program: &Program, engine: EngineName, detail: Detail) -> Option<Way> {
        let (question, options) = (self.question(), Options { detail: Some(detail), ..Options::default() });
        let preconditions = Check::preconditions(program, question).into_iter().map(|(check, _)| check);
        let target = if engine == EngineName::Mcrl2 { Target::Mcrl2 } else { Target::Tla };
        let recipe = |check: Check| Recipe::new(target, program, question, &check, &options).ok();
        let recipes: Vec<Recipe> =
            preconditions.chain(Check::stating_in(&program.model, question)).map(recipe).collect::<Option<_>>()?;
        let model = Recipe { files: recipes.last()?.files[..1].to_vec(), steps: Vec::new() };
        Some(Way { engine, detail, hash: hash(&recipes, &self.value().to_string()), model_hash: hash(&[model], "") })
    }

    fn status(&self, record: &Record<Row>) -> Status {
        let rows = || record.rows.iter().filter(|row| self.ways.iter().any(|way| way.hash == row.hash));
        let found = [Status::Contradicts, Status::Confirms].into_iter().find(|&it| rows().any(|row| row.status == it));
        found.unwrap_or(Status::Open)
    }

    fn is_worth_trying(&self, way: &Way, record: &Record<Row>, timeout: u64) -> bool {
        let has_had_the_time = record.rows.iter().any(|row| row.hash == way.hash && row.timeout >= timeout);
        self.status(record) == Status::Open && !has_had_the_time
    }

    /// None if the tool failed, which is not put on record.
    fn judge(&self, answer: &matrix::Record) -> Option<Status> {
        if answer.is_open() || answer.above.is_some() {
            return answer.stop.is_time_or_memory().then_some(Status::Open);
        }
        let largest = answer.bound.or((answer.verdict == Verdict::Violated).then_some(Bound::Unbounded));
        let agrees = match (self.value().worst(), self.value().at_most()) {
            _ if matches!(answer.refused, Some(Refusal::Doorway | Refusal::Time)) => {
                *self.value() == Printed::word("refused")
            }
            (Some(bound), _) => largest == Some(bound),
            (_, Some(most)) => largest.is_some_and(|bound| bound <= Bound::Finite(most)),
            _ => *self.value() == Printed::Word(answer.summary()),
        };
        Some(if agrees { Status::Confirms } else { Status::Contradicts })
    }

    /// A guess that only orders the work.
    fn cost(&self, states: &mut FxHashMap<String, u64>) -> u64 {
        let (subject, question) = (&self.expected.subject, self.question());
        let states = states.entry(subject.stem()).or_insert_with(|| {
            let options = checker::Options { search: Search::Explicit, ..checker::Options::default() };
            let limits = Limits { memory: 64 << 20, ..limits(1) };
            let answer = &checker::answer(&subject.model, &[Question::new(Property::Mutex)], options, &limits)[0];
            answer.states.unwrap_or(1 << (20 + subject.model.processes))
        });
        *states
            * match question.property {
                property if property.is_liveness() && question.fairness.has_interference() => 20,
                property if property.is_liveness() || property.has_bound() => 4,
                _ => 1,
            }
    }
}

fn claims() -> Vec<Claim> {
    let (mut claims, mut programs) = (Vec::new(), FxHashMap::default());
    for paper in Paper::load_all(&[], &mut Default::default()).unwrap() {
        // mCRL2 and TLC need a number of processes.
        let single =
            paper.expectations.iter().filter(|expected| !expected.cell.every_n).map(|expected| vec![expected.clone()]);
        for cells in single.chain(paper.graded.iter().map(|graded| graded.verdicts())) {
            let goal = |expected: Expectation| {
                let program = programs.entry(expected.subject.stem()).or_insert_with(|| expected.subject.program());
                Goal::new(expected, program)
            };
            claims.push(Claim { paper: paper.name.clone(), cells: cells.into_iter().map(goal).collect() });
        }
    }
    claims
}

/// Each wanted way to each open cell, those of the cheapest claims first.
fn attempts<'c>(claims: &'c [Claim], record: &Record<Row>, wanted: &Regex) -> Vec<(&'c Goal, &'c Way)> {
    let (mut attempts, mut states) = (Vec::new(), FxHashMap::default());
    for claim in claims {
        let open: Vec<&Goal> = claim.cells.iter().filter(|goal| goal.status(record) == Status::Open).collect();
        for &goal in &open {
            for (rank, way) in goal.ways.iter().enumerate() {
                if wanted.is_match(&format!("{} on {} {}", goal.expected.cell.text(), way.engine, way.detail)) {
                    let cost: u64 = open.iter().map(|goal| goal.cost(&mut states)).sum();
                    attempts.push((cost * SECOND_TRY_FACTOR.pow(rank as u32), goal, way));
                }
            }
        }
    }
    attempts.sort_by_key(|&(cost, ..)| cost);
    attempts.into_iter().map(|(_, goal, way)| (goal, way)).collect()
}

fn run_all(claims: &[Claim], record: &mut Record<Row>, wanted: &Regex, timeout: u64) {
    let versions: FxHashMap<EngineName, String> = [EngineName::Mcrl2, EngineName::Tlc]
        .into_iter()
        .filter_map(|engine| Some((engine, engine.version().ok()?)))
        .collect();
    assert!(!versions.is_empty(), "neither mCRL2 nor TLC was found; see `doorway doctor`");
    let attempts = attempts(claims, record, wanted);
    for &(goal, way) in &attempts {
        let Some(version) = versions.get(&way.engine).filter(|_| goal.is_worth_trying(way, record, timeout)) else {
            continue;
        };
        let mut group = vec![(goal, way)];
        for &(other, its_way) in attempts.iter().filter(|_| way.engine == EngineName::Mcrl2) {
            let shares =
                its_way.model_hash == way.model_hash && (its_way.hash == other.ways[0].hash || !other.is_fair());
            let is_new = group.iter().all(|(_, known)| known.hash != its_way.hash);
            if shares && is_new && other.is_worth_trying(its_way, record, timeout) {
                group.push((other, its_way));
            }
        }
        run_together(&group, &format!("{} {version}", way.engine), record, timeout);
    }
}

fn run_together(group: &[(&Goal, &Way)], tool: &str, record: &mut Record<Row>, timeout: u64) {
    let (first, &Way { engine, detail, .. }) = group[0];
    let questions = group.iter().map(|(goal, _)| goal.question().clone()).collect();
    let job = Job {
        subject: Subject { questions, ..first.expected.subject.clone() },
        engine,
        checker: checker::Options::default(),
        external: Options { detail: Some(detail), ..Options::default() },
        skips_unsupported: false,
    };
    let done = job.run(&Limits { timeout: Some(Duration::from_secs(timeout)), memory: MEMORY, ..limits(1) });
    for ((goal, way), answers) in group.iter().zip(done.records) {
        let (cell, answer) = (goal.expected.cell.text(), &answers[0]);
        let reason = answer.reason.as_deref().unwrap_or_default();
        println!("{cell}: {} on {tool} in {:.0} s {reason}", answer.summary(), answer.seconds);
        let Some(status) = goal.judge(answer) else { continue };
        record.rows.retain(|row| row.hash != way.hash);
        record.rows.push(Row {
            cell,
            tool: tool.to_owned(),
            detail: detail.to_string(),
            hash: way.hash.clone(),
            status,
            answer: answer.summary(),
            states: answer.states,
            seconds: answer.seconds.ceil() as u64,
            timeout,
        });
    }
    record.save();
}

fn print_count(claims: &[Claim], record: &Record<Row>) {
    let is_settled = |claim: &Claim| claim.cells.iter().all(|goal| goal.status(record) == Status::Confirms);
    // An external engine gives only the largest of the processes' bounds.
    let is_partial = |claim: &Claim| claim.cells.iter().any(|goal| matches!(goal.value(), Printed::PerProcess(_)));
    for claim in claims.iter().filter(|claim| !is_settled(claim)) {
        let open = claim.cells.iter().filter(|goal| goal.status(record) != Status::Confirms);
        let cells: Vec<String> = open.map(|goal| goal.expected.cell.text()).collect();
        println!("left of `{}`: {}", claim.paper, cells.join("; "));
    }
    let print_line = |name: &str, claims: &[&Claim]| {
        let settled = || claims.iter().filter(|claim| is_settled(claim));
        let (all, partial) = (claims.len(), settled().filter(|claim| is_partial(claim)).count());
        println!("{name}: {} of {all} confirmed, and {partial} in the largest bound only", settled().count() - partial);
    };
    let (large, usual): (Vec<&Claim>, Vec<&Claim>) = claims.iter().partition(|claim| claim.cells[0].expected.is_large);
    usual.chunk_by(|one, next| one.paper == next.paper).for_each(|claims| print_line(&claims[0].paper, claims));
    print_line("all papers", &usual);
    print_line("the large cells of `--full`", &large);
}

/// `DOORWAY_SECONDS` is the time for each try at a cell. With 0 it only counts. `DOORWAY_ONLY` is a pattern
/// for the tries to make, which have names like `dekker, n = 2, safe: mutex on mcrl2 full`.
#[test]
#[ignore = "needs mCRL2 and TLC, takes hours, and rewrites tests/records/claims.tsv"]
fn confirm_claims() {
    let timeout = std::env::var("DOORWAY_SECONDS").map_or(Ok(USUAL_SECONDS), |seconds| seconds.parse());
    let timeout = timeout.expect("DOORWAY_SECONDS must be a number");
    let (claims, mut record) = (claims(), Record::<Row>::read("claims"));
    let ways = || claims.iter().flat_map(|claim| &claim.cells).flat_map(|goal| &goal.ways);
    record.rows.retain(|row| ways().any(|way| way.hash == row.hash));
    if timeout > 0 {
        let wanted = Regex::new(&std::env::var("DOORWAY_ONLY").unwrap_or_default());
        run_all(&claims, &mut record, &wanted.expect("DOORWAY_ONLY must be a regular expression"), timeout);
    }
    print_count(&claims, &record);
    let contradicted: Vec<&str> =
        record.rows.iter().filter(|row| row.status == Status::Contradicts).map(|row| row.cell.as_str()).collect();
    assert!(contradicted.is_empty(), "a tool contradicts these: {contradicted:#?}");
}
