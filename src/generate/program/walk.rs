//! Builds the graph: follows the local work after each step to every point at which it can end.
//!
//! No test is written twice. Where ways have met, the next test starts a function of its own.

use super::facts::Facts;
use super::graph::{Graph, Next, Point, Step, Store, Target, Work};
use super::path::Path;
use crate::generate::analysis::definedness::{TRUE, all};
use crate::generate::analysis::loops::Rounds;
use crate::generate::analysis::stale::Staleness;
use crate::generate::names::Unique;
use crate::model::graph::Op;
use crate::model::graph::expr::Expr;
use crate::model::graph::setup::Wait;

/// More tests than this within each other are hard to read.
const DEEPEST_NESTING: usize = 3;

/// A point, before it is written out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Position {
    kind: Kind,
    at: usize,
    /// The `await` whose head was passed since the last access.
    awaiting: Option<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// A step of the description, or an `any`, a doorway, a fence or a failed assertion.
    Instruction,
    /// A whole `await`.
    Pass,
    /// Local work that goes on here.
    Local,
    Abort,
    CutOff,
    Stopped,
    Error,
}

/// Why a path may have to end in a call.
#[derive(Clone, Copy, Default)]
struct History {
    /// It is at the first instruction of a function.
    is_new: bool,
    has_met_others: bool,
    has_jumped_back: bool,
}

pub struct Walker<'a, 's> {
    facts: &'a Facts<'a>,
    staleness: &'a mut Staleness<'s>,
    /// The locals that are carried everywhere.
    observed: &'a [usize],
    merges_awaits: bool,
    positions: Vec<Position>,
    /// Where each function starts.
    starts: Vec<Position>,
}

impl<'a, 's> Walker<'a, 's> {
    pub fn new(facts: &'a Facts, staleness: &'a mut Staleness<'s>, observed: &'a [usize], merges_awaits: bool) -> Self {
        Self { facts, staleness, observed, merges_awaits, positions: Vec::new(), starts: Vec::new() }
    }

    pub fn graph(mut self) -> Graph {
        let model = self.facts.model;
        let start = |thread: usize| {
            let at = model.start(thread);
            let kind = if at == model.request { Kind::Instruction } else { Kind::Local };
            number(&mut self.positions, Position { kind, at, awaiting: None })
        };
        let mut graph =
            Graph { points: Vec::new(), works: Vec::new(), starts: (0..model.threads()).map(start).collect() };
        loop {
            if let Some(&position) = self.positions.get(graph.points.len()) {
                graph.points.push(self.point(position));
            } else if let Some(&start) = self.starts.get(graph.works.len()) {
                let (locals, path) = self.begin(start);
                let next = self.follow(path, History { is_new: true, ..History::default() });
                let name = format!("from_{}", self.line(start.at).to_lowercase());
                graph.works.push(Work { name, instruction: start.at, locals, next });
            } else {
                break;
            }
        }
        graph.sort();
        let mut names = Unique::default();
        graph.points.iter_mut().for_each(|point| point.name = names.claim(&point.name));
        graph.works.iter_mut().for_each(|work| work.name = names.claim(&work.name));
        graph
    }

    /// The locals that a process carries at a position, and a path from there.
    fn begin(&mut self, Position { kind, at, awaiting }: Position) -> (Vec<usize>, Path<'a>) {
        let facts = self.facts;
        let mut path = Path::new(facts.model, &facts.ranges, at, awaiting);
        let mut carried = self.observed.to_vec();
        if !matches!(kind, Kind::Stopped | Kind::Error | Kind::CutOff) {
            let uses: Vec<usize> = [at].into_iter().chain(awaiting).collect();
            for &local in uses.iter().flat_map(|&at| &facts.live[at]).filter(|local| !self.observed.contains(local)) {
                if self.staleness.is_stale(local, &uses) {
                    path.stores.insert(local, Store::Elements { is_fresh: true, changes: Vec::new() });
                } else {
                    carried.push(local);
                }
            }
        }
        carried.sort_unstable();
        carried.dedup();
        (carried, path)
    }

    fn point(&mut self, position: Position) -> Point {
        let (locals, mut path) = self.begin(position);
        let Position { kind, at, awaiting } = position;
        let instruction = &self.facts.model.code[at];
        let head = match kind {
            Kind::Pass => Some(at),
            Kind::Instruction if matches!(instruction.op, Op::Sleep { .. }) => Some(at),
            Kind::Instruction => awaiting,
            _ => None,
        };
        let guard = head.and_then(|head| self.facts.guard(head)).map(|guard| path.substitute(&guard));
        let (step, next) = match kind {
            Kind::Stopped => (Step::Stopped, None),
            Kind::Error => (Step::Error, None),
            Kind::CutOff => (Step::CutOff, None),
            Kind::Abort => {
                path.at = self.facts.model.request;
                (Step::Abort, Some(self.follow(path, History::default())))
            }
            Kind::Local => (Step::Local(None), Some(self.follow(path, History::default()))),
            Kind::Pass => {
                path.at = self.facts.end_of_await(at) + 1;
                (Step::Pass, Some(self.follow(path, History::default())))
            }
            Kind::Instruction => {
                let (step, next) = self.execute(path);
                (step, Some(next))
            }
        };
        let comes_first = self.facts.comes_first[at]
            && matches!(step, Step::Read(_) | Step::Write { .. } | Step::Update { .. } | Step::Atomic | Step::Stopped);
        let is_joined = instruction.joined && kind == Kind::Instruction;
        Point { name: self.name(&step, at), instruction: at, step, guard, comes_first, is_joined, locals, next }
    }

    /// The step of the instruction that a path is at, and what follows it.
    fn execute(&mut self, mut path: Path<'a>) -> (Step, Next) {
        let (facts, at) = (self.facts, path.at);
        let Facts { model, tuples, value, .. } = *facts;
        let op = &model.code[at].op;
        if let Op::CutOffWrite { place } = op {
            let place = place.map(|index| path.substitute(index));
            return (Step::CutOffWrite(place), self.rest(path, Kind::CutOff, at));
        }
        let place = op.accessed().map(|place| place.map(|index| path.substitute(index)));
        if let Some(place) = &place {
            path.free.push((value, model.shared[place.variable].domain()));
            for (part, local) in op.overwritten().into_iter().enumerate() {
                path.stores.insert(local, Store::Scalar(tuples.part(place.variable, part, Expr::Bound(value))));
            }
        }
        let mut is_safe = TRUE;
        let step = match (op, place) {
            (Op::Request, _) => Step::Request,
            (Op::Enter, _) => Step::Enter,
            (Op::Critical, _) => Step::Critical,
            (Op::Leave, _) => Step::Leave,
            (Op::Doorway, _) => Step::Doorway,
            (Op::Atomic(_), _) => Step::Atomic,
            (Op::Sleep { .. }, _) => Step::Wake,
            (Op::Fence, _) => Step::Fence,
            (Op::Read { .. }, Some(place)) => Step::Read(place),
            (Op::Write { parts, .. }, Some(place)) => {
                let (value, choices) = tuples.pack(model, place.variable, parts);
                Step::Write { place, value: path.substitute(&value), choices }
            }
            (Op::Update { new, .. }, Some(place)) => {
                let domain = model.shared[place.variable].domain();
                let fits = new.clone().within(Expr::Number(domain.low), Expr::Number(domain.high));
                is_safe = path.doubts(&all([facts.is_defined(new), fits]));
                let mut new = path.substitute(new);
                if is_safe != TRUE {
                    new = Expr::If(Box::new([is_safe.clone(), new, Expr::Bound(value)]));
                }
                Step::Update { place, new }
            }
            (Op::Assign { place, .. }, _) if let Some(range) = model.locals[place.variable].range() => {
                path.free.push((value, range.hull()));
                path.store(place, Expr::Bound(value));
                Step::Local(Some((value, range.low.clone(), range.high.clone())))
            }
            _ => Step::AssertionFails,
        };
        (path.at, path.awaiting) = (at + 1, None);
        let next = self.fork(
            path,
            is_safe,
            |walker, path| walker.follow(path, History::default()),
            |walker, path| walker.rest(path, Kind::Error, at),
        );
        (step, next)
    }

    fn follow(&mut self, mut path: Path<'a>, mut history: History) -> Next {
        let facts = self.facts;
        loop {
            let at = path.at;
            let op = &facts.model.code[at].op;
            path.awaiting = path.awaiting.filter(|&head| facts.is_await_pending(head, at));
            history.has_met_others |= facts.is_join[at] && !history.is_new;
            let is_safe = path.doubts(&facts.is_safe[at]);
            let test = match op {
                Op::Branch { condition, known: None, .. } | Op::Assert { condition } => {
                    Some(path.substitute(condition))
                }
                _ => None,
            };
            let forks = is_safe != TRUE
                || test.as_ref().is_some_and(|test| history.has_jumped_back || path.decide(test).is_none());
            let is_unwieldy = !op.is_step() && op.operands().into_iter().any(|operand| path.is_unwieldy(operand));
            let is_crowded = history.has_met_others || path.conditions.len() >= DEEPEST_NESTING;
            if !history.is_new && (is_unwieldy || forks && is_crowded) {
                return self.call(path);
            }
            history.is_new = false;
            if is_safe != TRUE || test.as_ref().is_some_and(|test| path.decide(test).is_none()) {
                return self.fork(
                    path,
                    is_safe,
                    |walker, path| walker.test(path, test.unwrap_or(TRUE), history),
                    |walker, path| walker.rest(path, Kind::Error, at),
                );
            }
            let holds = test.is_none_or(|test| path.decide(&test) == Some(true));
            if let Some(end) = self.advance(&mut path, holds, &mut history) {
                return end;
            }
        }
    }

    /// Goes on both where the test of the next instruction holds and where it does not.
    fn test(&mut self, path: Path<'a>, condition: Expr, history: History) -> Next {
        let go_on = |walker: &mut Self, mut path: Path<'a>, holds: bool| {
            let mut history = history;
            walker.advance(&mut path, holds, &mut history).unwrap_or_else(|| walker.follow(path, history))
        };
        self.fork(path, condition, |walker, path| go_on(walker, path, true), |walker, path| go_on(walker, path, false))
    }

    /// Runs an instruction that is free of errors, given the truth of its test. Returns where the
    /// path ends, if it does.
    fn advance(&mut self, path: &mut Path<'a>, holds: bool, history: &mut History) -> Option<Next> {
        let (facts, at) = (self.facts, path.at);
        path.at += 1;
        match &facts.model.code[at].op {
            Op::Assign { place, value: Some(value) } => path.store(place, path.substitute(value)),
            Op::Branch { known, otherwise, .. } if !known.unwrap_or(holds) => path.at = *otherwise,
            Op::Branch { .. } => {}
            Op::Assert { .. } if holds => {}
            Op::Await { .. } => path.awaiting = Some(at),
            Op::Retry { head } if path.awaiting == Some(*head) => {
                return Some(self.rest(path.clone(), Kind::Stopped, at));
            }
            Op::Fail(_) => return Some(self.rest(path.clone(), Kind::Error, at)),
            Op::CutOff => return Some(self.rest(path.clone(), Kind::CutOff, at)),
            Op::Jump { .. } if facts.model.abort_jumps.contains(&at) => {
                return Some(self.rest(path.clone(), Kind::Abort, at));
            }
            Op::Jump { target, .. } | Op::Retry { head: target } => path.at = *target,
            _ => {
                return Some(match path.awaiting.filter(|_| facts.model.wait == Wait::Block) {
                    Some(head) if self.merges_awaits && facts.can_merge(head) => {
                        self.rest(path.clone(), Kind::Pass, head)
                    }
                    _ => self.rest(path.clone(), Kind::Instruction, at),
                });
            }
        }
        if path.at > at {
            return None;
        }
        (history.has_jumped_back, history.has_met_others) = (true, true);
        (facts.rounds[at] != Rounds::Few).then(|| self.rest(path.clone(), Kind::Local, path.at))
    }

    fn fork(
        &mut self,
        mut path: Path<'a>,
        condition: Expr,
        then: impl FnOnce(&mut Self, Path<'a>) -> Next,
        otherwise: impl FnOnce(&mut Self, Path<'a>) -> Next,
    ) -> Next {
        match if condition == TRUE { Some(true) } else { path.decide(&condition) } {
            Some(true) => then(self, path),
            Some(false) => otherwise(self, path),
            None => {
                let mut other = path.clone();
                path.conditions.push(condition.clone());
                other.conditions.push(condition.clone().negated());
                Next::If(condition, Box::new([then(self, path), otherwise(self, other)]))
            }
        }
    }

    /// Ends a path at a point.
    fn rest(&mut self, path: Path, kind: Kind, at: usize) -> Next {
        let awaiting = path.awaiting.filter(|_| match kind {
            Kind::Instruction => self.facts.model.wait == Wait::Block,
            other => other == Kind::Local,
        });
        Next::Go(Target::Point(number(&mut self.positions, Position { kind, at, awaiting })), path.stores)
    }

    /// Ends a path in the function that goes on from where it is.
    fn call(&mut self, path: Path) -> Next {
        let start = Position { kind: Kind::Local, at: path.at, awaiting: path.awaiting };
        Next::Go(Target::Work(number(&mut self.starts, start)), path.stores)
    }

    fn line(&self, at: usize) -> String {
        let (model, span) = (self.facts.model, &self.facts.model.code[at].span);
        format!("{}{}", if span.source == model.sources[0] { "Line" } else { "Inner" }, span.line())
    }

    fn name(&self, step: &Step, at: usize) -> String {
        let line = self.line(at);
        match step {
            Step::Request => "Idle".to_owned(),
            Step::Enter => "Ready".to_owned(),
            Step::Critical => "Critical".to_owned(),
            Step::Leave => "Leaving".to_owned(),
            Step::Error => format!("{line}_error"),
            Step::Stopped => format!("{line}_stopped"),
            Step::Abort => format!("{line}_abort"),
            Step::CutOff => format!("{line}_cut_off"),
            Step::CutOffWrite(_) => format!("{line}_too_large"),
            Step::Fence => format!("{line}_fence"),
            Step::Wake => format!("{line}_asleep"),
            Step::Doorway => format!("{line}_doorway"),
            Step::AssertionFails => format!("{line}_fails"),
            Step::Local(_) => format!("{line}_local"),
            _ => line,
        }
    }
}

/// The place of a position in a list, to which it is added if it is new.
fn number(known: &mut Vec<Position>, position: Position) -> usize {
    known.iter().position(|&other| other == position).unwrap_or_else(|| {
        known.push(position);
        known.len() - 1
    })
}
