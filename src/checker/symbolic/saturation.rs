//! Images of sets, and their closure by saturation: a node is closed under all steps that start at
//! its level or below before any node above it is touched.

use super::forest::{EMPTY, END, Edge, Forest, Memo, Set};
use super::relation::{IDENTITY, Relation};

/// For `within`: no constraint.
pub const ANYWHERE: Set = u32::MAX;

impl Forest<'_> {
    /// The states that one step leads to.
    pub fn image(&mut self, set: Set, relation: &Relation) -> Set {
        Traversal { forest: self, relation, saturates: false }.image(set, 0)
    }

    /// The states that any number of steps lead to, without leaving `within`, which contains `set`.
    pub fn closure(&mut self, set: Set, relation: &Relation, within: Set) -> Set {
        Traversal { forest: self, relation, saturates: true }.saturate(set, within, 0)
    }
}

struct Traversal<'f, 'a> {
    forest: &'f mut Forest<'a>,
    relation: &'f Relation,
    saturates: bool,
}

impl Traversal<'_, '_> {
    #[inline]
    fn memoised(&mut self, memo: [u32; 4], compute: impl FnOnce(&mut Traversal) -> Vec<Edge>) -> Set {
        let (relation, saturates) = (self.relation, self.saturates);
        self.forest.memoised([relation.memo + memo[0], memo[1], memo[2], memo[3]], |forest| {
            let edges = compute(&mut Traversal { forest, relation, saturates });
            forest.node(edges)
        })
    }

    #[inline]
    fn below(&self, within: Set, value: u32) -> Set {
        if within == ANYWHERE { ANYWHERE } else { self.forest.child(within, value) }
    }

    /// Adds `more` under `value`, and says whether that is anything new.
    #[inline]
    fn add(&mut self, edges: &mut Vec<Edge>, value: u32, more: Set) -> bool {
        if more == EMPTY {
            return false;
        }
        if edges.last().is_none_or(|last| last.0 < value) {
            edges.push((value, more));
            return true;
        }
        match edges.binary_search_by_key(&value, |edge| edge.0) {
            Ok(position) => {
                let (old, new) = (edges[position].1, self.forest.union(edges[position].1, more));
                // A forest that has stopped returns `EMPTY`.
                edges[position].1 = if new == EMPTY { old } else { new };
                edges[position].1 != old
            }
            Err(position) => {
                edges.insert(position, (value, more));
                true
            }
        }
    }

    fn image(&mut self, set: Set, level: usize) -> Set {
        if set <= END {
            return EMPTY;
        }
        self.memoised([0, set, 0, 0], |walk| {
            let (mut edges, relation) = (walk.forest.draft(), walk.relation);
            for position in walk.forest.positions(set) {
                let (value, child) = walk.forest.edge(position);
                let lower = walk.image(child, level + 1);
                walk.add(&mut edges, value, lower);
                for &(to, rest) in relation.first_changes(level, value) {
                    let fired = walk.fire(child, rest, ANYWHERE, level + 1);
                    walk.add(&mut edges, to, fired);
                }
            }
            edges
        })
    }

    /// Applies the rest of one step. In saturation `set` is closed, and so is the result.
    #[inline(always)]
    fn fire(&mut self, set: Set, step: u32, within: Set, level: usize) -> Set {
        match (step, within) {
            (_, EMPTY) => EMPTY,
            (IDENTITY, ANYWHERE) => set,
            (IDENTITY, _) => {
                let inside = self.forest.intersection(set, within);
                self.saturate(inside, within, level)
            }
            _ => self
                .forest
                .recall(self.firing(set, step, within))
                .unwrap_or_else(|| self.fire_anew(set, step, within, level)),
        }
    }

    #[inline(always)]
    fn firing(&self, set: Set, step: u32, within: Set) -> Memo {
        [self.relation.memo + 1 + u32::from(self.saturates), set, step, within]
    }

    #[inline(never)]
    fn fire_anew(&mut self, set: Set, step: u32, within: Set, level: usize) -> Set {
        self.memoised([1 + u32::from(self.saturates), set, step, within], |walk| {
            let (mut edges, relation) = (walk.forest.draft(), walk.relation);
            let is_here = relation.nodes[step as usize].level == level;
            if !is_here && within == ANYWHERE {
                for position in walk.forest.positions(set) {
                    walk.forest.prepare(walk.firing(walk.forest.edge(position).1, step, within));
                }
            }
            for position in walk.forest.positions(set) {
                let (value, child) = walk.forest.edge(position);
                let unchanged = [(value, step)];
                for &(to, rest) in if is_here { relation.changes(step, value) } else { &unchanged } {
                    let fired = walk.fire(child, rest, walk.below(within, to), level + 1);
                    walk.add(&mut edges, to, fired);
                }
            }
            if walk.saturates {
                walk.close(&mut edges, within, level);
            }
            edges
        })
    }

    fn saturate(&mut self, set: Set, within: Set, level: usize) -> Set {
        if set <= END || set == within {
            return set;
        }
        self.memoised([3, set, within, 0], |walk| {
            let mut edges = walk.forest.draft();
            for position in walk.forest.positions(set) {
                let (value, child) = walk.forest.edge(position);
                let closed = walk.saturate(child, walk.below(within, value), level + 1);
                walk.add(&mut edges, value, closed);
            }
            walk.close(&mut edges, within, level);
            edges
        })
    }

    /// Fires the steps that start at this level until they add nothing. The children are closed.
    fn close(&mut self, edges: &mut Vec<Edge>, within: Set, level: usize) {
        let relation = self.relation;
        if relation.sweep(level).is_empty() || edges.is_empty() {
            return;
        }
        // For each value: its child, and the child from which its steps were last fired.
        let mut children = self.forest.draft();
        children.resize(relation.values(level).max(edges[edges.len() - 1].0 as usize + 1), (EMPTY, EMPTY));
        for (value, child) in edges.drain(..) {
            children[value as usize].0 = child;
            for &(_, rest) in relation.first_changes(level, value) {
                self.forest.prepare(self.firing(child, rest, within));
            }
        }
        let mut has_fired = true;
        while std::mem::take(&mut has_fired) && !self.forest.has_stopped() {
            for &value in relation.sweep(level) {
                let (child, fired_from) = children[value as usize];
                if child == fired_from {
                    continue;
                }
                (children[value as usize].1, has_fired) = (child, true);
                for &(to, rest) in relation.first_changes(level, value) {
                    let fired = self.fire(child, rest, self.below(within, to), level + 1);
                    let old = children[to as usize].0;
                    // A forest that has stopped returns `EMPTY`.
                    children[to as usize].0 =
                        Some(self.forest.union(old, fired)).filter(|&new| new != EMPTY).unwrap_or(old);
                }
            }
        }
        edges.extend(children.iter().zip(0..).filter(|(pair, _)| pair.0 != EMPTY).map(|(pair, value)| (value, pair.0)));
        self.forest.recycle(children);
    }
}
