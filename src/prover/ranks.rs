//! Makes a view from a row of up to three processes.

use super::abstraction::Abstraction;
use crate::engine::proof::{ABSENT, Entry};

impl Abstraction<'_> {
    /// Fills `view` with the shared entries of a row and those of the given processes. In the row, the entries of a
    /// ranked sort are any numbers in the right order.
    pub fn project(&self, row: &[Entry], members: &[usize], view: &mut Vec<Entry>) {
        let layout = &self.layout;
        view.clear();
        view.extend_from_slice(&row[..layout.start(0)]);
        for &member in members {
            view.extend_from_slice(&row[layout.start(member)..layout.start(member + 1)]);
        }
        // The distinct values of one sort are gathered behind the view, which spares an allocation.
        let length = view.len();
        for (sort, positions) in &self.positions {
            let positions = &positions[..positions.partition_point(|&position| position < length)];
            for &position in positions {
                let entry = view[position];
                if entry != ABSENT && !view[length..].contains(&entry) {
                    view.push(entry);
                }
            }
            let (entries, distinct) = view.split_at_mut(length);
            if layout.is_ordered[*sort] {
                distinct.sort_unstable();
            }
            for &position in positions {
                if let Some(rank) = distinct.iter().position(|&entry| entry == entries[position]) {
                    entries[position] = rank as Entry;
                }
            }
            view.truncate(length);
        }
    }
}
