//! Every view of a real state must be in the invariant. The real states come from the unreduced semantics, which
//! shares nothing with the prover but the control graph.

use std::collections::VecDeque;
use std::time::{Duration, Instant as Time};

use rustc_hash::FxHashSet;

use super::{least_setup, of_catalogue, of_text, proof_of};
use crate::engine::budget::{Budget, Limits};
use crate::engine::proof::{ABSENT, Content, Entry, Invariant, Sort, Stage, Subscript};
use crate::language::catalogue;
use crate::model::graph::Op;
use crate::model::graph::live_locals::LiveLocals;
use crate::model::graph::setup::{RegisterModel, Setup};
use crate::model::graph::variable::Register;
use crate::model::parametric::term::Term;
use crate::model::parametric::{Parametric, Strength};
use crate::model::semantics::eval::apply;
use crate::model::semantics::{State, product};
use crate::model::tests::{limits, origins};
use crate::model::{Lock, Model, Value};
use crate::prover::prove;

struct Observer<'a> {
    lock: Parametric,
    model: Model,
    invariant: &'a Invariant,
    views: FxHashSet<&'a [Entry]>,
    /// For each instruction of the model, its place.
    places: Vec<Option<usize>>,
    /// For each local of the proof that the model has, its slot.
    slots: Vec<usize>,
    live: LiveLocals,
}

struct Seen {
    states: usize,
    is_whole: bool,
}

impl<'a> Observer<'a> {
    fn new(lock: &Lock, least: &Setup, processes: usize, invariant: &'a Invariant) -> Option<Self> {
        let setup = Setup { processes, ..least.clone() };
        let (parametric, model) = (lock.parametric(least).unwrap(), lock.model(&setup).ok()?);
        // The stages of a write are those of the model that the proof takes for its whole array.
        let has_its_strength = |register: &Register| match parametric.registers[register.shared].strength {
            Strength::Safe => register.model == RegisterModel::Safe,
            Strength::Regular => register.model == RegisterModel::Regular,
            Strength::Atomic => true,
        };
        model.registers.iter().all(has_its_strength).then_some(())?;
        let (instructions, locals) = origins(lock, &setup, &model);
        let place = |instruction: &usize| parametric.steps.iter().position(|step| step.instruction == *instruction);
        Some(Self {
            places: instructions.iter().map(place).collect(),
            slots: locals.iter().map(|&local| model.locals[local].first_slot).collect(),
            views: invariant.views.iter().map(|view| &**view).collect(),
            live: LiveLocals::of(&model, &[]),
            lock: parametric,
            model,
            invariant,
        })
    }

    /// Goes breadth-first through this many states, and then walks on at random from the farthest for as many steps.
    fn check(&self, most: usize, deadline: Option<Time>) -> Result<Seen, String> {
        let model = &self.model;
        let values = product((0..model.registers.len()).map(|register| model.initial_values(register)));
        let mut pending: VecDeque<State> = values.iter().flat_map(|values| model.initial_states_with(values)).collect();
        pending.retain(|state| self.counts(state));
        let mut seen: FxHashSet<State> = pending.iter().cloned().collect();
        let halfway = deadline.map(|deadline| Time::now() + (deadline - Time::now()) / 2);
        let is_past = |time: Option<Time>| time.is_some_and(|time| Time::now() > time);
        let mut states = 0;
        while states < most && !is_past(halfway) {
            let Some(state) = pending.pop_front() else { return Ok(Seen { states, is_whole: true }) };
            self.check_state(&state)?;
            pending.extend(self.successors(&state).filter(|next| seen.insert(next.clone())));
            states += 1;
        }
        let mut rng = fastrand::Rng::with_seed(1);
        while states < 2 * most && !is_past(deadline) {
            let Some(state) = pending.pop_back() else { break };
            self.check_state(&state)?;
            // Now and then a walk starts again elsewhere.
            pending.extend(rng.choice(self.successors(&state).collect::<Vec<_>>()));
            pending.rotate_left(usize::from(rng.u16(..2000) == 0).min(pending.len()));
            states += 1;
        }
        Ok(Seen { states, is_whole: false })
    }

    fn counts(&self, state: &State) -> bool {
        !state.is_cut_off() && self.model.fault(state).is_none()
    }

    fn successors(&self, state: &State) -> impl Iterator<Item = State> {
        self.model.steps(state).into_iter().map(|(_, next)| next).filter(|next| self.counts(next)).map(|mut next| {
            // A local is cleared only where both the model and the proof call it dead.
            for process in &mut next.processes[..self.model.processes] {
                let before = process.locals.clone();
                self.live.forget_dead(&self.model, process);
                for &local in self.places[process.at].iter().flat_map(|&place| &self.lock.steps[place].live) {
                    process.locals[self.slots[local]] = before[self.slots[local]];
                }
            }
            next
        })
    }

    fn check_state(&self, state: &State) -> Result<(), String> {
        let processes = 0..self.model.processes;
        if let Some(late) = processes.clone().find(|&process| self.is_as_good_as_done(state, process)) {
            let done = self.model.steps_of(state, late).into_iter().filter(|(_, next)| self.counts(next));
            return done.into_iter().try_for_each(|(_, next)| self.check_state(&next));
        }
        // A state does not show who is counted, so some choice of them must fit.
        let choices = if self.invariant.layout.census.is_some() { 1 << self.model.processes } else { 1 };
        let fits = |counted: u32| self.check_views(state, counted);
        if (1..choices).any(|counted| fits(counted).is_ok()) { Ok(()) } else { fits(0) }
    }

    fn check_views(&self, state: &State, counted: u32) -> Result<(), String> {
        let processes = self.model.processes;
        for (p, q) in (0..processes).flat_map(|q| (0..q).map(move |p| (p, q))) {
            let views = [self.view(state, [p, q], counted)?, self.view(state, [q, p], counted)?];
            if !views.iter().any(|view| self.views.contains(view.as_slice())) {
                return Err(format!("with n = {processes}, the view {:?} of P{p} and P{q} is missing", views[0]));
            }
        }
        Ok(())
    }

    /// The proof takes an atomic write at its effect, and a `wait` with the signal that ends it.
    fn is_as_good_as_done(&self, state: &State, process: usize) -> bool {
        let is_woken = matches!(self.model.code[state.processes[process].at].op, Op::Sleep { .. })
            && !self.model.is_blocked(state, process);
        is_woken
            || self
                .write_of(state, process)
                .is_some_and(|(strength, executed, _)| strength == Strength::Atomic && executed)
    }

    /// The write that a process is making to a register that is kept.
    fn write_of(&self, state: &State, process: usize) -> Option<(Strength, bool, bool)> {
        state.registers.iter().zip(&self.model.registers).find_map(|(held, register)| {
            let (executed, overlapped) = held.progress_of_write(process)?;
            let is_kept = self.invariant.layout.is_kept(register.shared);
            is_kept.then_some((self.lock.registers[register.shared].strength, executed, overlapped))
        })
    }

    fn element(&self, state: &State, array: usize, subscript: Option<Value>) -> Option<Vec<Value>> {
        let shared = &self.model.shared[array];
        let register =
            shared.registers().find(|&register| self.model.registers[register].indexes == subscript.as_slice())?;
        Some(shared.unpack(state.registers[register].stored))
    }

    fn ghost(&self, state: &State) -> Option<Value> {
        let (ghost, n) = (self.invariant.layout.ghost?, self.model.processes as Value);
        let awaited = &self.lock.awaited[ghost.awaited];
        let meets =
            |&j: &Value| evaluate(&awaited.condition, &self.element(state, awaited.register, Some(j)).unwrap(), n) != 0;
        let (first, end) = (self.lock.first, self.lock.first + n);
        Some(if ghost.is_highest {
            (first..end).rfind(meets).unwrap_or(first - 1)
        } else {
            (first..end).find(meets).unwrap_or(end)
        })
    }

    fn view(&self, state: &State, pair: [usize; 2], counted: u32) -> Result<Vec<Entry>, String> {
        let layout = &self.invariant.layout;
        let mut view: Vec<Entry> = Vec::new();
        for (member, column) in layout.columns(2) {
            let (me, start) = (pair[member.unwrap_or(0)], layout.start(member.unwrap_or(0)));
            let process = &state.processes[me];
            let place =
                self.places[process.at].ok_or_else(|| format!("{:?} is no place", self.model.code[process.at]))?;
            let entry = match column.content {
                Content::Number(number) => Some(number),
                Content::End => Some(self.model.processes as Value + self.lock.first),
                Content::Ghost => self.ghost(state),
                Content::Count => Some(counted.count_ones() as Value),
                Content::Counted => Some((counted >> me & 1) as Value),
                Content::Place => Some(place as Value),
                Content::Stage => Some(match self.write_of(state, me) {
                    None | Some((Strength::Atomic, ..)) => Stage::NotWriting,
                    Some((_, true, _)) => Stage::Stored,
                    Some((_, _, true)) => Stage::Overlapped,
                    Some(_) => Stage::Writing,
                } as Value),
                Content::Me => Some(me as Value + self.lock.first),
                Content::Local(local) => {
                    self.lock.steps[place].live.contains(&local).then(|| process.locals[self.slots[local]])
                }
                Content::Element { register, part, subscript } => {
                    let subscript = match subscript {
                        Subscript::None => None,
                        Subscript::Number(number) => Some(number),
                        Subscript::Shared(column) => Some(view[column]),
                        Subscript::Own(column) => Some(view[start + column]),
                    };
                    self.element(state, register, subscript).map(|parts| parts[part])
                }
            };
            view.push(entry.unwrap_or(ABSENT));
        }
        let values = view.clone();
        let sorts: Vec<Sort> = layout.columns(2).map(|(_, column)| column.sort).collect();
        for (sort, &is_ordered) in layout.is_ordered.iter().enumerate() {
            let positions = || (0..values.len()).filter(|&at| sorts[at] == Sort::Ranked(sort) && values[at] != ABSENT);
            let mut distinct: Vec<Value> = Vec::new();
            positions().for_each(|at| distinct.extend(Some(values[at]).filter(|value| !distinct.contains(value))));
            if is_ordered {
                distinct.sort_unstable();
            }
            positions()
                .for_each(|at| view[at] = distinct.iter().position(|&value| value == values[at]).unwrap() as Entry);
        }
        Ok(view)
    }
}

fn evaluate(term: &Term, parts: &[Value], n: Value) -> Value {
    let of = |term: &Term| evaluate(term, parts, n);
    match term {
        Term::Number(number) => *number,
        Term::Processes => n,
        Term::Part(part) => parts[*part],
        Term::Not(operand) => Value::from(of(operand) == 0),
        Term::Binary(operator, operands) => apply(*operator, of(&operands[0]), of(&operands[1])).unwrap(),
        Term::If(terms) => of(&terms[if of(&terms[0]) != 0 { 1 } else { 2 }]),
        _ => unreachable!("an awaited condition is of its element alone"),
    }
}

/// The locks that no view of two processes proves.
const OUT_OF_REACH: [&str; 10] = [
    "futex-readers-writers",
    "ticket",
    "anderson-array",
    "filter",
    "tournament",
    "tt-lh2",
    "yang-anderson",
    "szymanski-flag-bits",
    "szymanski-three-bit",
    "szymanski-three-bit-reordered",
];

#[test]
fn a_proof_of_each_kind_has_every_real_view() {
    use RegisterModel::{Atomic, Instant, Regular, Safe};
    let kinds = [
        ("dijkstra", Safe),
        ("bakery", Regular),
        ("eisenberg-mcguire", Atomic),
        ("morris", Instant),
        ("chen-huang", Instant),
        ("futex", Instant),
        ("readers-writers", Instant),
        ("graunke-thakkar", Instant),
        ("szymanski-flag", Atomic),
    ];
    for (name, registers) in kinds {
        let lock = of_catalogue(name);
        let setup = least_setup(&lock, registers);
        let invariant = proof_of(&lock, &setup).unwrap().invariant;
        for processes in 2..=4 {
            let seen = Observer::new(&lock, &setup, processes, &invariant).unwrap().check(1500, None);
            assert!(seen.unwrap_or_else(|missing| panic!("{name}: {missing}")).states > 20);
        }
    }
}

#[test]
fn the_proofs_of_random_locks_have_every_real_view() {
    let (mut checked, limits) = (0, Limits { memory: 2 << 20, ..limits(1) });
    for (lock, setup, file) in crate::crosscheck::every_n::locks(25) {
        let Ok(proof) = prove(&lock.parametric(&setup).unwrap(), &Budget::start(&limits)) else { continue };
        let observers = (setup.processes..=4).filter_map(|n| Observer::new(&lock, &setup, n, &proof.invariant));
        for observer in observers {
            observer.check(300, None).unwrap_or_else(|missing| panic!("{missing}\n{file}"));
            checked += 1;
        }
    }
    println!("{checked} models");
    assert!(checked > 20);
}

#[test]
fn a_process_that_scans_without_an_access_and_is_stuck_has_its_views() {
    let lock = of_text(
        "processes 2..\nshared rank[0..n-1]: bool
        lock { if i != 0 { rank[i] := true; await exists j in 0..n-1: j > i and rank[j]; await false } }\nunlock {}",
    );
    let setup = least_setup(&lock, RegisterModel::Atomic);
    let invariant = proof_of(&lock, &setup).unwrap().invariant;
    for processes in 2..=4 {
        assert!(Observer::new(&lock, &setup, processes, &invariant).unwrap().check(10_000, None).unwrap().is_whole);
    }
}

#[test]
fn a_missing_view_is_noticed() {
    let lock = of_catalogue("swap-lock");
    let setup = least_setup(&lock, RegisterModel::Instant);
    let whole = proof_of(&lock, &setup).unwrap().invariant;
    for left_out in 0..whole.views.len() {
        let mut invariant = whole.clone();
        invariant.views.remove(left_out);
        assert!(Observer::new(&lock, &setup, 3, &invariant).unwrap().check(10_000, None).is_err());
    }
}

#[test]
#[ignore = "it takes up to a minute for each lock and n"]
fn each_proof_of_the_catalogue_has_every_real_view() {
    use RegisterModel::{Atomic, Instant, Regular, Safe};
    let seconds = std::env::var("DOORWAY_SECONDS").map_or(60, |seconds| seconds.parse().unwrap());
    for lock in catalogue::names().filter(|name| !OUT_OF_REACH.contains(name)).map(of_catalogue) {
        if lock.nearest_processes(4) < 4 {
            continue;
        }
        let models = if lock.needs_instant(2).unwrap() { vec![Instant] } else { vec![Safe, Regular, Atomic] };
        let mut proofs = models.into_iter().map(|registers| least_setup(&lock, registers));
        let (setup, proof) = proofs.find_map(|setup| proof_of(&lock, &setup).ok().map(|proof| (setup, proof))).unwrap();
        for processes in 2..=4 {
            let observer = Observer::new(&lock, &setup, processes, &proof.invariant).unwrap();
            let seen = observer.check(1_500_000, Some(Time::now() + Duration::from_secs(seconds)));
            let Seen { states, is_whole } = seen.unwrap_or_else(|missing| panic!("{}: {missing}", lock.name));
            let how_many = if is_whole { "all" } else { "some" };
            println!("{}, {}, n = {processes}: {states} states, which is {how_many}", lock.name, setup.registers);
        }
    }
}
