//! Sets of states as multi-valued decision diagrams: one level for each field, none skipped, and
//! only the edges that lead somewhere.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::checker::memory::{Booked, Zeroed, prefetch};
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;

/// A node, and so the set of its paths. Equal sets are equal nodes.
pub type Set = u32;
pub const EMPTY: Set = 0;
/// Where every path ends.
pub const END: Set = 1;

/// A value of the level's field, and the rest.
pub type Edge = (u32, Set);

/// What was computed, and from what. The first number is never 0.
pub type Memo = [u32; 4];

const UNION: u32 = 1;
const INTERSECTION: u32 = 2;
const DIFFERENCE: u32 = 3;
pub const FIRST_FREE_MEMO: u32 = 4;

pub struct Forest<'a> {
    /// The edges of node `k` are those from `starts[k]` up to `starts[k + 1]`.
    starts: Booked<u32>,
    edges: Booked<Edge>,
    /// Open addressing: a node with the upper half of its hash.
    unique: Zeroed<[u32; 2]>,
    /// One entry a slot, overwritten at will.
    memos: Zeroed<[u32; 5]>,
    memos_written: usize,
    spare: Vec<Vec<Edge>>,
    /// Once set, every operation returns at once with nonsense, and `checked` reports it.
    stopped: Option<Stop>,
    pub budget: &'a Budget,
}

impl<'a> Forest<'a> {
    pub fn new(budget: &'a Budget) -> Result<Self, Stop> {
        let mut starts = Booked::new(budget)?;
        starts.extend(&[0, 0, 0])?;
        let (unique, memos) = (Zeroed::new(1 << 10, budget)?, Zeroed::new(1 << 12, budget)?);
        Ok(Self {
            starts,
            edges: Booked::new(budget)?,
            unique,
            memos,
            memos_written: 0,
            spare: Vec::new(),
            stopped: None,
            budget,
        })
    }

    /// The only way by which a result leaves the forest.
    pub fn checked(&self, set: Set) -> Result<Set, Stop> {
        self.stopped.clone().map_or(Ok(set), Err)
    }

    #[inline]
    pub fn has_stopped(&self) -> bool {
        self.stopped.is_some()
    }

    pub fn bytes(&self) -> usize {
        self.edges.len() * 8 + self.starts.len() * 4 + self.unique.len() * 8 + self.memos.len() * 20
    }

    #[inline]
    pub fn positions(&self, node: Set) -> std::ops::Range<usize> {
        self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize
    }

    #[inline]
    pub fn edge(&self, position: usize) -> Edge {
        self.edges[position]
    }

    #[inline]
    pub fn child(&self, node: Set, value: u32) -> Set {
        let edges = &self.edges[self.positions(node)];
        edges.binary_search_by_key(&value, |edge| edge.0).map_or(EMPTY, |position| edges[position].1)
    }

    /// An empty list to build a node in.
    #[inline]
    pub fn draft(&mut self) -> Vec<Edge> {
        self.spare.pop().unwrap_or_default()
    }

    /// The node with these edges, which are in order and not empty.
    pub fn node(&mut self, edges: Vec<Edge>) -> Set {
        let node = if edges.is_empty() { EMPTY } else { self.intern(&edges).unwrap_or_else(|stop| self.stop(stop)) };
        self.recycle(edges);
        node
    }

    /// Takes back a draft.
    #[inline]
    pub fn recycle(&mut self, mut draft: Vec<Edge>) {
        draft.clear();
        self.spare.push(draft);
    }

    fn stop(&mut self, stop: Stop) -> Set {
        self.stopped.get_or_insert(stop);
        EMPTY
    }

    fn intern(&mut self, edges: &[Edge]) -> Result<Set, Stop> {
        let hash = (FxBuildHasher.hash_one(edges).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32;
        let mask = self.unique.len() - 1;
        let mut slot = hash as usize & mask;
        while let [node, known] = self.unique[slot]
            && node != EMPTY
        {
            if known == hash && self.edges[self.positions(node)] == *edges {
                return Ok(node);
            }
            slot = (slot + 1) & mask;
        }
        let node = self.starts.len() as u32 - 1;
        self.edges.extend(edges)?;
        self.starts.push(u32::try_from(self.edges.len()).map_err(|_| Stop::Memory(self.budget.limits.memory))?)?;
        self.unique[slot] = [node, hash];
        if self.starts.len() * 3 > self.unique.len() * 2 {
            let mut larger = Zeroed::<[u32; 2]>::new(self.unique.len() * 2, self.budget)?;
            let slots = &mut *larger;
            for &entry in self.unique.iter().filter(|entry| entry[0] != EMPTY) {
                let mut slot = entry[1] as usize & (slots.len() - 1);
                while slots[slot][0] != EMPTY {
                    slot = (slot + 1) & (slots.len() - 1);
                }
                slots[slot] = entry;
            }
            self.unique = larger;
        }
        Ok(node)
    }

    #[inline]
    fn slot(memo: Memo, slots: usize) -> usize {
        let [a, b, c, d] = memo.map(u64::from);
        let mixed =
            (a << 32 | b).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ (c << 32 | d).wrapping_mul(0xd6e8_feb8_6659_fd93);
        (mixed ^ mixed >> 32).wrapping_mul(0x2545_f491_4f6c_dd1d) as usize >> (usize::BITS - slots.ilog2())
    }

    /// Starts loading a memo that will be needed soon.
    #[inline(always)]
    pub fn prepare(&self, memo: Memo) {
        prefetch(&self.memos[Self::slot(memo, self.memos.len())]);
    }

    #[inline(always)]
    pub fn recall(&self, memo: Memo) -> Option<Set> {
        let [a, b, c, d, known] = self.memos[Self::slot(memo, self.memos.len())];
        ([a, b, c, d] == memo).then_some(known)
    }

    /// Computes a result only if it is not remembered.
    #[inline]
    pub fn memoised(&mut self, memo: Memo, compute: impl FnOnce(&mut Self) -> Set) -> Set {
        if let Some(known) = self.recall(memo) {
            return known;
        }
        if self.stopped.is_some() {
            return EMPTY;
        }
        let result = compute(self);
        self.memos_written += 1;
        if self.memos_written.is_multiple_of(1 << 10) {
            self.maintain();
        }
        let slot = Self::slot(memo, self.memos.len());
        self.memos[slot] = [memo[0], memo[1], memo[2], memo[3], result];
        result
    }

    /// Looks at the clock, and lets the memos grow while there is room: forgetting is only slower.
    #[cold]
    fn maintain(&mut self) {
        if let Err(stop) = self.budget.check() {
            self.stop(stop);
        }
        if self.memos_written.is_multiple_of(1 << 18) {
            self.budget.report(&format!("{} nodes of diagrams", self.starts.len()));
        }
        let is_crowded = self.memos_written > self.memos.len() && self.memos.len() < 8 * self.starts.len().max(1 << 16);
        let has_room = self.memos.len() * 20 * 12 < self.budget.limits.memory / self.budget.limits.threads;
        if is_crowded
            && has_room
            && let Ok(mut larger) = Zeroed::<[u32; 5]>::new(self.memos.len() * 2, self.budget)
        {
            let slots = &mut *larger;
            self.memos
                .iter()
                .filter(|entry| entry[0] != 0)
                .for_each(|&[a, b, c, d, result]| slots[Self::slot([a, b, c, d], slots.len())] = [a, b, c, d, result]);
            self.memos = larger;
        }
    }

    #[inline(always)]
    pub fn union(&mut self, one: Set, other: Set) -> Set {
        if one == EMPTY || other == EMPTY || one == other {
            one.max(other)
        } else {
            self.combine(UNION, one.min(other), one.max(other))
        }
    }

    pub fn intersection(&mut self, one: Set, other: Set) -> Set {
        if one == EMPTY || other == EMPTY || one == other {
            one.min(other)
        } else {
            self.combine(INTERSECTION, one.min(other), one.max(other))
        }
    }

    pub fn difference(&mut self, one: Set, other: Set) -> Set {
        match (one, other) {
            _ if one == other => EMPTY,
            (EMPTY, _) | (_, EMPTY) => one,
            _ => self.combine(DIFFERENCE, one, other),
        }
    }

    #[inline(always)]
    fn combine(&mut self, operation: u32, one: Set, other: Set) -> Set {
        self.recall([operation, one, other, 0]).unwrap_or_else(|| self.combine_anew(operation, one, other))
    }

    #[inline(never)]
    fn combine_anew(&mut self, operation: u32, one: Set, other: Set) -> Set {
        self.memoised([operation, one, other, 0], |forest| {
            let (mut edges, mut others) = (forest.draft(), forest.draft());
            forest.align(one, other, &mut edges, &mut others);
            for (&(_, a), &(_, b)) in edges.iter().zip(&others) {
                forest.prepare([operation, a.min(b), a.max(b), 0]);
            }
            let (mut is_one, mut is_other) = (true, true);
            for ((_, a), &(_, b)) in edges.iter_mut().zip(&others) {
                let child = match operation {
                    UNION => forest.union(*a, b),
                    INTERSECTION => forest.intersection(*a, b),
                    _ => forest.difference(*a, b),
                };
                (is_one, is_other, *a) = (is_one && child == *a, is_other && child == b, child);
            }
            forest.recycle(others);
            // That is often so, and spares looking the node up.
            if is_one || is_other {
                forest.recycle(edges);
                return if is_one { one } else { other };
            }
            edges.retain(|&(_, child)| child != EMPTY);
            forest.node(edges)
        })
    }

    /// The edges of two nodes for the same values, with `EMPTY` where one of them has none.
    #[inline(always)]
    fn align(&self, one: Set, other: Set, of_one: &mut Vec<Edge>, of_other: &mut Vec<Edge>) {
        let (mut left, mut right) = (&self.edges[self.positions(one)], &self.edges[self.positions(other)]);
        while !left.is_empty() || !right.is_empty() {
            let [a, b] = [left, right].map(|edges| edges.first().copied().unwrap_or((u32::MAX, EMPTY)));
            let value = a.0.min(b.0);
            of_one.push((value, if a.0 == value { a.1 } else { EMPTY }));
            of_other.push((value, if b.0 == value { b.1 } else { EMPTY }));
            (left, right) = (&left[usize::from(a.0 == value)..], &right[usize::from(b.0 == value)..]);
        }
    }

    /// Every combination of these values, given level by level and in order.
    pub fn product(&mut self, levels: &[Vec<u32>]) -> Set {
        levels.iter().rev().fold(END, |rest, values| {
            self.node(values.iter().map(|&value| (value, rest)).filter(|_| rest != EMPTY).collect())
        })
    }

    pub fn contains(&self, set: Set, path: impl Iterator<Item = u32>) -> bool {
        path.fold(set, |node, value| self.child(node, value)) == END
    }

    /// The first path of a set that is not empty.
    pub fn first(&self, set: Set) -> Vec<u32> {
        let first_edge = |node: Set| self.positions(node).next().map(|position| self.edges[position]);
        std::iter::successors(first_edge(set), |&(_, child)| first_edge(child)).map(|(value, _)| value).collect()
    }

    pub fn count(&self, set: Set, known: &mut FxHashMap<Set, u64>) -> u64 {
        if let Some(count) = known.get(&set).copied().or((set <= END).then_some(u64::from(set))) {
            return count;
        }
        let count = self
            .positions(set)
            .fold(0_u64, |count, position| count.saturating_add(self.count(self.edges[position].1, known)));
        known.insert(set, count);
        count
    }

    /// A new forest with only these sets, which get their numbers in it. That is how garbage goes,
    /// and how each thread gets a forest of its own.
    pub fn copy<'s>(&self, sets: impl IntoIterator<Item = &'s mut Set>, budget: &'a Budget) -> Result<Self, Stop> {
        let (mut copy, mut numbers) = (Self::new(budget)?, FxHashMap::default());
        sets.into_iter().for_each(|set| *set = self.copy_into(&mut copy, *set, &mut numbers));
        self.checked(EMPTY).and(copy.checked(EMPTY)).map(|_| copy)
    }

    fn copy_into(&self, copy: &mut Self, set: Set, numbers: &mut FxHashMap<Set, Set>) -> Set {
        if let Some(number) = numbers.get(&set).copied().or((set <= END).then_some(set)) {
            return number;
        }
        let edges = self.edges[self.positions(set)]
            .iter()
            .map(|&(value, child)| (value, self.copy_into(copy, child, numbers)))
            .collect();
        let number = copy.node(edges);
        copy.spare.clear();
        numbers.insert(set, number);
        number
    }
}
