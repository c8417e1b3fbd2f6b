//! One shard of the set of states seen. It holds only the numbers of states, five bytes each, and
//! compares whole states in their list, so none can be mistaken for another.

use crate::checker::memory::{Zeroed, prefetch};
use crate::engine::budget::Budget;
use crate::engine::stop::Stop;

/// Fixed, so that states get the same numbers whatever the number of threads.
pub const SHARDS: usize = 64;

/// From here up, a number is a position among the states that are new in this batch.
pub const FRESH: u32 = 1 << 31;

/// How many look-ups are on their way from memory at once.
const LOOK_AHEAD: usize = 12;

/// So many entries fill a cache line.
const LANES: usize = 12;

#[inline(always)]
pub fn hash<const WORDS: usize>(state: &[u64; WORDS]) -> u64 {
    let mix = |hash: u64, word: &u64| {
        let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    state.iter().fold(0x243f_6a88_85a3_08d3, mix).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

#[inline(always)]
pub fn shard_of(hash: u64) -> usize {
    (hash >> (64 - SHARDS.ilog2())) as usize
}

/// Entries fill a line from its start, and a full line spills into the next.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Line {
    /// A byte of each entry's hash, which spares most comparisons of states.
    tags: [u8; LANES],
    length: u32,
    numbers: [u32; LANES],
}

impl Line {
    /// The highest bit of a byte for each entry with the tag of this hash, and rarely for another.
    #[inline(always)]
    fn matches(&self, hash: u64) -> u128 {
        const ONES: u128 = (u128::MAX / 255) >> (8 * (16 - LANES));
        let tags = u128::from_le(bytemuck::pod_read_unaligned(&bytemuck::bytes_of(self)[..16]));
        // A byte is zero where the tags are equal, and only then does subtracting one set its highest bit.
        let differences = tags ^ (u128::from(tag(hash)) * ONES);
        differences.wrapping_sub(ONES) & !differences & ONES << 7
    }

    /// The number in the first of the lanes that `matches` has.
    #[inline(always)]
    fn first_of(&self, matches: u128) -> u32 {
        self.numbers[(matches.trailing_zeros() as usize / 8).min(LANES - 1)]
    }

    #[inline(always)]
    fn is_full(&self) -> bool {
        self.length as usize == LANES
    }

    /// Returns the lane of the new entry.
    #[inline(always)]
    fn add(&mut self, hash: u64, number: u32) -> usize {
        let lane = self.length as usize;
        (self.tags[lane], self.numbers[lane]) = (tag(hash), number);
        self.length += 1;
        lane
    }
}

pub struct Shard<const WORDS: usize> {
    lines: Zeroed<Line>,
    length: usize,
    /// The states first seen in this batch, and the line and lane of each.
    pub fresh: Vec<[u64; WORDS]>,
    fresh_places: Vec<(u32, u8)>,
    /// The number that the first of them gets in the list of states.
    pub first_fresh: u32,
    /// The number of each state that came in this batch.
    found: Vec<u32>,
}

impl<const WORDS: usize> Shard<WORDS> {
    pub fn new(budget: &Budget) -> Result<Self, Stop> {
        Ok(Self {
            lines: Zeroed::new(16, budget)?,
            length: 0,
            fresh: Vec::new(),
            fresh_places: Vec::new(),
            first_fresh: 0,
            found: Vec::new(),
        })
    }

    /// Starts a batch. Entries stay where they are until the next one.
    pub fn make_room(&mut self, incoming: usize, known: &[[u64; WORDS]], budget: &Budget) -> Result<(), Stop> {
        self.number_fresh();
        let needed = self.length + incoming;
        if needed * 8 <= self.lines.len() * LANES * 7 {
            return Ok(());
        }
        let mut larger = Zeroed::<Line>::new(Zeroed::<Line>::rounded(needed * 2 / LANES + 1), budget)?;
        let (old, new) = (&*self.lines, &mut *larger);
        for (position, line) in old.iter().enumerate() {
            if let Some(later) = old.get(position + 3) {
                later.numbers[..later.length as usize].iter().for_each(|&number| prefetch(&known[number as usize]));
            }
            for &number in &line.numbers[..line.length as usize] {
                let hash = hash(&known[number as usize]);
                let mut place = home(hash, new.len());
                while new[place].is_full() {
                    place = following(place, new.len());
                }
                new[place].add(hash, number);
            }
        }
        self.lines = larger;
        Ok(())
    }

    /// Adds those states of a batch that are not among the `known` ones.
    pub fn insert_all(&mut self, states: &[[u64; WORDS]], known: &[[u64; WORDS]]) {
        let (lines, found) = (&mut *self.lines, &mut self.found);
        found.clear();
        // Each state passes three stages: its line is fetched, then the state that it may equal, and
        // then it is looked up.
        let mut hashes = [0; (2 * LOOK_AHEAD + 1).next_power_of_two()];
        for front in 0..states.len() + 2 * LOOK_AHEAD {
            if let Some(state) = states.get(front) {
                let hash = hash(state);
                hashes[front % hashes.len()] = hash;
                prefetch(&lines[home(hash, lines.len())]);
            }
            if let Some(middle) = front.checked_sub(LOOK_AHEAD) {
                let hash = hashes[middle % hashes.len()];
                let line = &lines[home(hash, lines.len())];
                let likely = line.first_of(line.matches(hash));
                prefetch(known.as_ptr().wrapping_add((likely & !FRESH) as usize));
            }
            let Some(back) = front.checked_sub(2 * LOOK_AHEAD) else { continue };
            let (state, hash) = (&states[back], hashes[back % hashes.len()]);
            let is_this = |number: u32| match number.checked_sub(FRESH) {
                Some(position) => self.fresh[position as usize] == *state,
                None => known[number as usize] == *state,
            };
            found.push(probe(lines, hash, is_this).unwrap_or_else(|place| {
                let number = FRESH + self.fresh.len() as u32;
                self.fresh_places.push((place as u32, lines[place].add(hash, number) as u8));
                self.fresh.push(*state);
                number
            }));
        }
    }

    /// The number of the state that came at this position of the batch.
    #[inline(always)]
    pub fn number_of(&self, position: usize) -> u32 {
        let found = self.found[position];
        found.checked_sub(FRESH).map_or(found, |among_fresh| self.first_fresh + among_fresh)
    }

    /// Gives the entries of the last batch their lasting numbers.
    fn number_fresh(&mut self) {
        let lines = &mut *self.lines;
        for (&(place, lane), number) in self.fresh_places.iter().zip(self.first_fresh..) {
            lines[place as usize].numbers[usize::from(lane)] = number;
        }
        self.length += self.fresh.len();
        self.fresh.clear();
        self.fresh_places.clear();
    }
}

/// The number of the entry that `is_this`, or the line with room for it.
#[inline(always)]
fn probe(lines: &[Line], hash: u64, is_this: impl Fn(u32) -> bool) -> Result<u32, usize> {
    let mut place = home(hash, lines.len());
    loop {
        let line = &lines[place];
        let mut matches = line.matches(hash);
        while matches != 0 {
            let number = line.first_of(matches);
            if is_this(number) {
                return Ok(number);
            }
            matches &= matches - 1;
        }
        if !line.is_full() {
            return Err(place);
        }
        place = following(place, lines.len());
    }
}

/// Lines are in the order of the hashes, so growing the table writes it from left to right.
#[inline(always)]
fn home(hash: u64, lines: usize) -> usize {
    ((u128::from(hash << SHARDS.ilog2()) * lines as u128) >> 64) as usize
}

/// Its highest bit is set, so that it matches no free lane.
#[inline(always)]
fn tag(hash: u64) -> u8 {
    (hash >> 16) as u8 | 0x80
}

#[inline(always)]
fn following(place: usize, lines: usize) -> usize {
    if place + 1 == lines { 0 } else { place + 1 }
}
