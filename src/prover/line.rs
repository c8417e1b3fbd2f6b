//! The values of one ranked sort during a step: points on the number line, of which only the order is known.

use std::cmp::Ordering;

use super::choices::Choices;
use crate::engine::proof::Entry;

/// Points are numbered as they are added. Those of a view come first, so their numbers are their ranks.
pub type Point = Entry;

#[derive(Default)]
pub struct Line {
    is_ordered: bool,
    /// From the lowest up, each with whether the next one is known to be exactly 1 higher. A step remembers that, so
    /// that `j < n - 1` and then `j + 1` agree. A view does not.
    points: Vec<(Point, bool)>,
}

impl Line {
    /// Where there is no order, these are the numbers just before and after those of the processes.
    const BOTTOM: Point = 0;
    const TOP: Point = 1;

    /// Starts again with this many points, of which those in `numbers` are consecutive numbers.
    pub fn reset(&mut self, is_ordered: bool, points: Point, numbers: std::ops::Range<Point>) {
        self.is_ordered = is_ordered;
        self.points.clear();
        self.points
            .extend((0..points).map(|point| (point, numbers.contains(&point) && numbers.contains(&(point + 1)))));
    }

    pub fn position(&self, point: Point) -> usize {
        self.points.iter().position(|&(other, _)| other == point).expect("a point stays on its line")
    }

    /// Nothing, for two points that differ and have no order.
    pub fn compare(&self, one: Point, other: Point) -> Option<Ordering> {
        match (one, other) {
            _ if one == other => Some(Ordering::Equal),
            _ if self.is_ordered => Some(self.position(one).cmp(&self.position(other))),
            (Self::BOTTOM, _) | (_, Self::TOP) => Some(Ordering::Less),
            (_, Self::BOTTOM) | (Self::TOP, _) => Some(Ordering::Greater),
            _ => None,
        }
    }

    fn insert(&mut self, position: usize) -> Point {
        let point = self.points.len() as Point;
        self.points.insert(position, (point, false));
        point
    }

    /// The point 1 higher: the next that is there, or a new one below that.
    pub fn successor(&mut self, point: Point, choices: &mut Choices) -> Option<Point> {
        let position = self.is_ordered.then(|| self.position(point))?;
        let was_tight = std::mem::replace(&mut self.points[position].1, true);
        Some(match self.points.get(position + 1) {
            Some(&(next, _)) if was_tight || choices.flip() => next,
            _ => self.insert(position + 1),
        })
    }

    pub fn predecessor(&mut self, point: Point, choices: &mut Choices) -> Option<Point> {
        let position = self.is_ordered.then(|| self.position(point))?;
        let below = position.checked_sub(1).map(|below| self.points[below]);
        let (before, its_position) = match below {
            Some((before, is_tight)) if is_tight || choices.flip() => (before, position - 1),
            _ => (self.insert(position), position),
        };
        self.points[its_position].1 = true;
        Some(before)
    }

    /// Each point that is there, or a new one in each gap that has room.
    pub fn any(&mut self, choices: &mut Choices) -> Point {
        let count = self.points.len();
        let has_room = |gap: &usize| match self.is_ordered {
            true => *gap == 0 || !self.points[gap - 1].1,
            false => *gap == count,
        };
        let picked = choices.pick(count + (0..=count).filter(has_room).count());
        match picked.checked_sub(count).and_then(|nth| (0..=count).filter(has_room).nth(nth)) {
            Some(gap) => self.insert(gap),
            None => self.points[picked].0,
        }
    }
}
