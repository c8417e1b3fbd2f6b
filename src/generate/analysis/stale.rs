//! Finds where a local array is stale: nothing that a process will do depends on what it holds.
//! Dropping it there changes no run, and spares the tools a state for each old content.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::graph::Op;
use crate::model::graph::expr::{Expr, Place};
use crate::model::graph::variable::{combinations, unflatten};
use crate::model::semantics::eval::Evaluator;
use crate::model::{Model, Value};

/// Past this many operations in one pass, the remaining arrays count as needed.
const MOST_WORK: usize = 2_000_000;
/// The most values of a read, or contents of old elements, that are tried one by one.
const MOST_CASES: usize = 4;

/// What is certain on one way through the code.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Way {
    at: usize,
    /// For each local and slot whose value follows from constants and from the reads so far, that value.
    known: BTreeMap<(usize, usize), Value>,
    /// The slots of the array that have been written.
    written: BTreeSet<usize>,
}

pub struct Staleness<'a> {
    /// The first is cheap. The second tries each value of a small read, and so sees that an element
    /// is read only under the condition under which it was written.
    passes: [Pass<'a>; 2],
}

struct Pass<'a> {
    model: &'a Model,
    live: &'a [Vec<usize>],
    tries_reads: bool,
    work: usize,
    /// For an array and a process, the ways on which the old content is known not to matter.
    cleared: FxHashMap<(usize, usize), FxHashSet<Way>>,
}

impl<'a> Staleness<'a> {
    pub fn new(model: &'a Model, live: &'a [Vec<usize>]) -> Self {
        let pass = |tries_reads| Pass { model, live, tries_reads, work: 0, cleared: FxHashMap::default() };
        Self { passes: [pass(false), pass(true)] }
    }

    /// Whether all processes can do without what `array` holds when they go on at any of `starts`,
    /// and have the same initial value to put in its place.
    pub fn is_stale(&mut self, array: usize, starts: &[usize]) -> bool {
        let model = self.passes[0].model;
        let local = &model.locals[array];
        !local.dimensions.is_empty()
            && (0..model.identities()).all(|me| {
                local.initial(me) == local.initial(0)
                    && self.passes.iter_mut().any(|pass| pass.clears(array, starts, me))
            })
    }
}

impl Pass<'_> {
    fn clears(&mut self, array: usize, starts: &[usize], me: usize) -> bool {
        let model = self.model;
        let elements: usize =
            model.locals[array].dimensions.iter().map(|bounds| bounds.of_process[me].size()).product();
        let mut pending: Vec<Way> = starts.iter().map(|&at| Way { at, ..Way::default() }).collect();
        let mut seen = FxHashSet::default();
        while let Some(mut way) = pending.pop() {
            self.work += 1 + way.known.len() + way.written.len();
            if self.work > MOST_WORK {
                return false;
            }
            let live = &self.live[way.at];
            way.known.retain(|(local, _), _| live.contains(local));
            let is_cleared = self.cleared.get(&(array, me)).is_some_and(|cleared| cleared.contains(&way));
            if way.written.len() == elements || is_cleared || !seen.insert(way.clone()) {
                continue;
            }
            let mut reader = Reader { model, way: &way, me, array, work: 0 };
            if model.code[way.at].op.operands().into_iter().any(|operand| reader.may_depend_on_old_content(operand)) {
                return false;
            }
            pending.extend(reader.ways_on(self.tries_reads));
            self.work += reader.work;
        }
        self.cleared.entry((array, me)).or_default().extend(seen);
        true
    }
}

/// Evaluates what one way knows enough about.
struct Reader<'a> {
    model: &'a Model,
    way: &'a Way,
    me: usize,
    array: usize,
    work: usize,
}

impl Reader<'_> {
    fn may_depend_on_old_content(&mut self, expr: &Expr) -> bool {
        let mut reads_old_element = false;
        for part in expr.walk() {
            self.work += 1;
            if let Expr::Local(place) = part
                && place.variable == self.array
            {
                reads_old_element |= !self.slot(place).is_some_and(|slot| self.way.written.contains(&slot));
            }
        }
        reads_old_element && self.value(expr).is_none()
    }

    /// The ways on from the next instruction.
    fn ways_on(&mut self, tries_reads: bool) -> Vec<Way> {
        let (model, at) = (self.model, self.way.at);
        let op = &model.code[at].op;
        let mut next = Way { at: at + 1, ..self.way.clone() };
        next.known.retain(|(local, _), _| !op.overwritten().contains(local));
        match op {
            Op::Assign { place, value } => {
                let (local, slot) = (place.variable, self.slot(place));
                next.known.retain(|known, _| known.0 != local || slot.is_some_and(|slot| slot != known.1));
                next.written.extend(slot.filter(|_| local == self.array));
                if let (Some(slot), Some(value)) = (slot, value.as_ref().and_then(|value| self.value(value))) {
                    if model.locals[local].range().is_some_and(|range| !range.of_process[self.me].contains(value)) {
                        return Vec::new();
                    }
                    next.known.insert((local, slot), value);
                }
            }
            Op::Read { place, into } if tries_reads && model.shared[place.variable].domain().size() <= MOST_CASES => {
                let shared = &model.shared[place.variable];
                let slots = || into.iter().map(|&local| (local, model.locals[local].first_slot));
                let reading = |value: Value| {
                    let mut way = next.clone();
                    way.known.extend(slots().zip(shared.unpack(value)));
                    way
                };
                return shared.domain().values().map(reading).collect();
            }
            Op::Branch { condition, otherwise, .. } if let Some(value) = self.value(condition) => {
                return vec![Way { at: if value == 0 { *otherwise } else { at + 1 }, ..next }];
            }
            _ => {}
        }
        model.successors(at).into_iter().map(|at| Way { at, ..next.clone() }).collect()
    }

    /// The value of an expression, if it is the same whatever the old elements hold.
    fn value(&mut self, expr: &Expr) -> Option<Value> {
        let mut old_slots = Vec::new();
        let closed = self.closed(expr, &mut old_slots)?;
        let ranges = vec![self.model.locals[self.array].range()?.hull(); old_slots.len()];
        let mut values = Vec::new();
        for case in 0..Some(combinations(&ranges)).filter(|&cases| cases <= MOST_CASES)? {
            let mut evaluator = Evaluator::new(self.model, self.me, &[]);
            for (old, value) in unflatten(&ranges, case).into_iter().enumerate() {
                evaluator.bind(self.model.binders.len() + old, value);
            }
            let value = (self.work <= MOST_WORK).then(|| evaluator.value(&closed).ok())?;
            self.work += evaluator.work;
            values.push(value?);
        }
        crate::model::uniform(&values)
    }

    /// The expression with a number for each known local, and a new binder for each of `old_slots`.
    fn closed(&mut self, expr: &Expr, old_slots: &mut Vec<usize>) -> Option<Expr> {
        let Expr::Local(place) = expr else {
            let mut is_closed = true;
            let closed = expr.map(|child| {
                self.closed(child, old_slots).unwrap_or_else(|| {
                    is_closed = false;
                    Expr::Me
                })
            });
            return is_closed.then_some(closed);
        };
        let slot = self.slot(place)?;
        if place.variable != self.array || self.way.written.contains(&slot) {
            return self.way.known.get(&(place.variable, slot)).copied().map(Expr::Number);
        }
        if !old_slots.contains(&slot) {
            old_slots.push(slot);
        }
        Some(Expr::Bound(self.model.binders.len() + old_slots.iter().position(|&old| old == slot)?))
    }

    fn slot(&mut self, place: &Place) -> Option<usize> {
        let indexes = place.indexes.iter().map(|index| self.value(index).map(Expr::Number)).collect::<Option<_>>()?;
        Evaluator::new(self.model, self.me, &[]).slot(self.me, &Place { variable: place.variable, indexes }).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::Staleness;
    use crate::generate::analysis::live_locals::live_locals;
    use crate::model::graph::setup::Setup;
    use crate::model::tests::model_of;

    #[test]
    fn an_array_is_stale_only_if_its_old_content_cannot_matter() {
        for (lock, is_stale) in [
            ("for j in 0..n-1 { a[j] := r }; r := a[r]", true),
            ("x := 1; repeat { a[x] := r; r := a[x]; x := 1 - x } until x == 1; r := a[r]", true),
            ("a[i] := r; r := a[i]", true),
            ("x := r; if x { a[0] := r }; r := x and a[0]", true),
            ("r := a[0] == a[0]", true),
            ("r := a[0] == a[1]", false),
            ("x := r; if x { a[0] := r }; r := x or a[0]", false),
            ("a[i] := r; r := a[0]", false),
            ("for j in 0..n-1 { if j != i { a[j] := r } }; r := a[r]", false),
            ("for j in 0..n-1 { if r { a[j] := 1 } }; r := a[r]", false),
            ("for j in 0..n-1 { a[j] := r; if r { break } }; r := a[1]", false),
            ("for j in 0..n-1 { a[j] := a[1 - j] }; r := 0", false),
            ("a[x] := r; r := a[0]", false),
            ("x := 0; x := r; a[x] := r; r := a[0]", false),
            ("x := 0; x := any; a[x] := r; r := a[0]", false),
            ("a[0] := r; await exists j in 0..1: a[j] == r", false),
        ] {
            let text = format!("shared r: bool\nlocal a[0..1]: bool\nlocal x: 0..1\nlock {{ {lock} }}\nunlock {{}}");
            let model = model_of(&text, &Setup { processes: 2, ..Setup::default() });
            let live = live_locals(&model);
            assert_eq!(Staleness::new(&model, &live).is_stale(0, &[model.request]), is_stale, "{lock}");
        }
    }
}
