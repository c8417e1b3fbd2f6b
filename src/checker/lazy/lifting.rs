//! Turns a trail of the lazy search into one of the system, by putting the reads back in.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::steps::LazySteps;
use crate::checker::explicit::steps::{MOST_WORDS, Steps};
use crate::checker::system::{Label, Trail};
use crate::engine::stop::Stop;

/// Each loop is followed so often. A process that shows in it then makes the same reads across the
/// first and the second turn, so the second round ends where it started.
const ROUNDS: usize = 3;

type Packed = [u64; MOST_WORDS];

/// A step of one process, made while the registers are those of the lazy state at `moment`.
#[derive(Clone, Copy)]
struct Move {
    moment: usize,
    label: Label,
    source: u32,
    target: u32,
}

/// The nodes that a process may be in, each with the quiet step by which it first could.
type Reached = FxHashMap<u32, Option<Move>>;

fn lost() -> Stop {
    Stop::Failed("the lazy search lost its way; please report this as a fault of doorway".to_owned())
}

/// The run ends with each process of `goals` in its node.
pub fn lifted(lazy: &LazySteps, trail: &Trail, goals: &[(usize, u32)]) -> Result<Trail, Stop> {
    let (positions, rounds) = unrolled(trail);
    let mut states: Vec<Packed> = vec![lazy.layout().pack(&trail.states[0])];
    states.extend(positions.iter().map(|&position| lazy.layout().pack(&trail.states[position + 1])));
    let labels: Vec<Label> = positions.iter().map(|&position| trail.labels[position]).collect();
    let mut nodes = Vec::new();
    let mut moves = vec![Vec::new(); states.len()];
    for process in 0..lazy.system.threads() {
        let goal = goals.iter().find(|(own, _)| *own == process).map(|&(_, node)| node);
        nodes.push(initial_node(lazy, &states[0], process)?);
        for (own, shows) in moves_of(lazy, &states, &labels, process, nodes[process], goal)? {
            moves[own.moment].push((shows, process, own));
        }
    }
    let values = |moment: usize, nodes: &[u32]| [nodes, &lazy.layout().unpack(&states[moment])[nodes.len()..]].concat();
    let mut lifted = Trail { states: vec![values(0, &nodes)], victim: trail.victim, ..Trail::default() };
    let mut starts = Vec::new();
    for mut moves in moves {
        starts.push(lifted.labels.len());
        moves.sort_by_key(|&(shows, ..)| shows);
        for (shows, process, own) in moves {
            nodes[process] = own.target;
            lifted.states.push(values(own.moment + usize::from(shows), &nodes));
            lifted.labels.push(own.label);
        }
    }
    for first in rounds {
        let round = |round: usize| starts[first.start + round * first.len()]..starts[first.end + round * first.len()];
        let closed = (0..ROUNDS).map(round).find(|round| lifted.states[round.start] == lifted.states[round.end]);
        lifted.loops.push(closed.ok_or_else(lost)?);
    }
    if trail.loops.last().is_some_and(|last| last.end == trail.labels.len()) {
        let end = lifted.loops[lifted.loops.len() - 1].end;
        lifted.labels.truncate(end);
        lifted.states.truncate(end + 1);
    }
    Ok(lifted)
}

/// The positions of the trail's steps with each loop repeated, and the first round of each loop among them.
fn unrolled(trail: &Trail) -> (Vec<usize>, Vec<Range<usize>>) {
    let (mut positions, mut rounds, mut next) = (Vec::new(), Vec::new(), 0);
    for stretch in &trail.loops {
        positions.extend(next..stretch.start);
        rounds.push(positions.len()..positions.len() + stretch.len());
        positions.extend(std::iter::repeat_n(stretch.clone(), ROUNDS).flatten());
        next = stretch.end;
    }
    positions.extend(next..trail.labels.len());
    (positions, rounds)
}

fn initial_node(lazy: &LazySteps, first: &Packed, process: usize) -> Result<u32, Stop> {
    for &node in &lazy.system.automata[process].initial {
        let mut state = *first;
        lazy.arrive(&mut state, process, node)?;
        if state == *first {
            return Ok(node);
        }
    }
    Err(lost())
}

/// The moves of one process in order, each with whether it shows.
fn moves_of(
    lazy: &LazySteps,
    states: &[Packed],
    labels: &[Label],
    process: usize,
    initial: u32,
    goal: Option<u32>,
) -> Result<Vec<(Move, bool)>, Stop> {
    let mut moves = Vec::new();
    let mut reached = Reached::from_iter([(initial, None)]);
    for (moment, state) in states.iter().enumerate() {
        read_on(lazy, state, process, moment, &mut reached);
        let Some(&wanted) = labels.get(moment).filter(|label| label.mover() == Some(process)) else { continue };
        let mut found = None;
        lazy.steps_of(state, process, |label, [source, target], next| {
            if label == wanted && next == states[moment + 1] {
                found.get_or_insert(Move { moment, label, source, target });
            }
        })?;
        let shown = found.ok_or_else(lost)?;
        moves.extend(way_to(&reached, shown.source)?);
        moves.push((shown, true));
        reached = Reached::from_iter([(shown.target, None)]);
    }
    if let Some(goal) = goal {
        moves.extend(way_to(&reached, goal)?);
    }
    Ok(moves)
}

fn read_on(lazy: &LazySteps, state: &Packed, process: usize, moment: usize, reached: &mut Reached) {
    let mut queue: Vec<u32> = reached.keys().copied().collect();
    queue.sort_unstable();
    let mut next = 0;
    while let Some(&source) = queue.get(next) {
        next += 1;
        lazy.glance(state, process, source, |label, target| {
            if lazy.atlases[process].outline.is_quiet(source, target) && !reached.contains_key(&target) {
                reached.insert(target, Some(Move { moment, label, source, target }));
                queue.push(target);
            }
        });
    }
}

fn way_to(reached: &Reached, goal: u32) -> Result<Vec<(Move, bool)>, Stop> {
    let last = *reached.get(&goal).ok_or_else(lost)?;
    let mut way: Vec<_> = std::iter::successors(last, |own| reached[&own.source]).map(|own| (own, false)).collect();
    way.reverse();
    Ok(way)
}
