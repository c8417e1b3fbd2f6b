//! Joins two views that agree on the shared entries and on their first process.
//!
//! Neither says how the other values of its second process lie among those of the other's, so every way is tried.

use super::abstraction::Abstraction;
use crate::engine::proof::{ABSENT, Entry};

/// The first view's ranks are spread out by this much, which leaves room between them for those of the second.
const SPREAD: Entry = 1 << 12;

pub struct Join<'a> {
    abstraction: &'a Abstraction<'a>,
    /// The first view, and then the second process of the second.
    row: Vec<Entry>,
    /// By position in `Abstraction::positions`.
    sorts: Vec<Merge>,
}

/// The points of one sort.
#[derive(Default)]
struct Merge {
    /// How many the first view has.
    of_first: Entry,
    /// For each of the second view, the same point of the first, if the two have it in common.
    common: Vec<Option<Entry>>,
    /// For each of the second view, where it lies in the row.
    placed: Vec<Entry>,
}

impl<'a> Join<'a> {
    pub fn new(abstraction: &'a Abstraction<'a>) -> Self {
        let sorts = abstraction.positions.iter().map(|_| Merge::default()).collect();
        Self { abstraction, row: Vec::new(), sorts }
    }

    /// Calls `visit` with each row of three processes whose views of the first with the others are these. It stops
    /// once that returns false.
    pub fn each(&mut self, first: &[Entry], second: &[Entry], visit: &mut impl FnMut(&[Entry]) -> bool) {
        let layout = &self.abstraction.layout;
        self.row.clear();
        self.row.extend_from_slice(first);
        self.row.extend_from_slice(&second[layout.start(1)..]);
        for ((_, positions), merge) in self.abstraction.positions.iter().zip(&mut self.sorts) {
            let of_a_view = || positions.iter().copied().take_while(|&position| position < first.len());
            let points =
                |view: &[Entry]| of_a_view().map(|position| view[position]).max().unwrap_or(ABSENT).max(-1) + 1;
            merge.of_first = points(first);
            merge.common.clear();
            merge.common.resize(points(second) as usize, None);
            for position in of_a_view().filter(|&position| first[position] != ABSENT) {
                self.row[position] *= SPREAD;
                if position < layout.start(1) {
                    merge.common[second[position] as usize] = Some(first[position]);
                }
            }
        }
        self.place(0, second, visit);
    }

    /// Places the next point of a sort, and goes on from there.
    fn place(&mut self, sort: usize, second: &[Entry], visit: &mut impl FnMut(&[Entry]) -> bool) -> bool {
        let Some(merge) = self.sorts.get(sort) else { return visit(&self.row) };
        let (layout, (number, positions)) = (&self.abstraction.layout, &self.abstraction.positions[sort]);
        let next = merge.placed.len();
        if next == merge.common.len() {
            for &position in positions.iter().filter(|&&position| position >= second.len()) {
                let rank = second[position - layout.own.len()];
                self.row[position] = if rank == ABSENT { ABSENT } else { merge.placed[rank as usize] };
            }
            return self.place(sort + 1, second, visit);
        }
        let (common, of_first) = (merge.common[next], merge.of_first);
        let mut put = |join: &mut Self, at: Entry| {
            join.sorts[sort].placed.push(at);
            let goes_on = join.place(sort, second, visit);
            join.sorts[sort].placed.pop();
            goes_on
        };
        if let Some(point) = common {
            return put(self, point * SPREAD);
        }
        if layout.is_ordered[*number] {
            // Just above the point before it, or at or just above a later one of the first view.
            let below = merge.placed.last().copied().unwrap_or(-SPREAD);
            let end = merge.common[next..].iter().flatten().next().copied().unwrap_or(of_first);
            let mut later = below.div_euclid(SPREAD) + 1..end;
            return put(self, below + 1)
                && later.all(|point| put(self, point * SPREAD) && put(self, point * SPREAD + 1));
        }
        let is_free = |merge: &Merge, point: Entry| {
            !merge.common.contains(&Some(point)) && !merge.placed.contains(&(point * SPREAD))
        };
        put(self, (of_first + next as Entry) * SPREAD)
            && (0..of_first).all(|point| !is_free(&self.sorts[sort], point) || put(self, point * SPREAD))
    }
}
