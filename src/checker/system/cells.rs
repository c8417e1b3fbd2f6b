//! A global state is a row of small numbers. Each search keeps that row in its own way.

use crate::model::Value;
use crate::model::semantics::Event;

/// One number of a state, and where it lies when the state is packed.
#[derive(Debug, Clone, Copy, Default)]
pub struct Field {
    pub index: u32,
    word: u16,
    shift: u16,
    mask: u32,
}

impl Field {
    #[inline(always)]
    pub fn read(self, words: &[u64]) -> u32 {
        let word = if words.len() == 1 { 0 } else { self.word as usize };
        (words[word] >> self.shift) as u32 & self.mask
    }

    /// Sets all its bits.
    pub fn fill(self, words: &mut [u64]) {
        self.write(words, self.mask);
    }

    #[inline(always)]
    pub fn write(self, words: &mut [u64], value: u32) {
        let word = if words.len() == 1 { 0 } else { self.word as usize };
        words[word] = words[word] & !(u64::from(self.mask) << self.shift) | u64::from(value) << self.shift;
    }
}

#[derive(Debug, Default)]
pub struct Layout {
    pub fields: Vec<Field>,
    /// How many values each field has.
    pub sizes: Vec<u32>,
    bits_used: Vec<u32>,
}

impl Layout {
    pub fn add(&mut self, size: usize) -> Field {
        let bits = size.next_power_of_two().trailing_zeros();
        let word = self.bits_used.iter().position(|used| used + bits.max(1) <= 64).unwrap_or_else(|| {
            self.bits_used.push(0);
            self.bits_used.len() - 1
        });
        let field = Field {
            index: self.fields.len() as u32,
            word: word as u16,
            shift: self.bits_used[word] as u16,
            mask: (1 << bits) - 1,
        };
        self.bits_used[word] += bits;
        self.fields.push(field);
        self.sizes.push(size as u32);
        field
    }

    pub fn words(&self) -> usize {
        self.bits_used.len()
    }

    pub fn pack<const WORDS: usize>(&self, values: &[u32]) -> [u64; WORDS] {
        let mut words = [0; WORDS];
        self.fields.iter().zip(values).for_each(|(field, &value)| field.write(&mut words, value));
        words
    }

    pub fn unpack(&self, words: &[u64]) -> Vec<u32> {
        self.fields.iter().map(|field| field.read(words)).collect()
    }
}

pub trait Cells: Clone {
    fn get(&self, field: Field) -> u32;

    fn set(&mut self, field: Field, value: u32);

    /// Looks at a field only as far as `classify` tells its values apart.
    #[inline(always)]
    fn class<T: Ord>(&self, field: Field, classify: impl Fn(u32) -> T) -> T {
        classify(self.get(field))
    }

    /// Notes the unreduced events that a step stands for, with the value that each leaves stored.
    #[inline(always)]
    fn record(&mut self, _events: impl FnOnce() -> Vec<(Event, Option<Value>)>) {}
}

impl<const WORDS: usize> Cells for [u64; WORDS] {
    #[inline(always)]
    fn get(&self, field: Field) -> u32 {
        field.read(self)
    }

    #[inline(always)]
    fn set(&mut self, field: Field, value: u32) {
        field.write(self, value);
    }
}

/// A plain row that keeps the events which led to it.
#[derive(Debug, Clone, Default)]
pub struct Traced {
    pub values: Vec<u32>,
    pub events: Vec<(Event, Option<Value>)>,
}

impl Traced {
    pub fn of(values: &[u32]) -> Self {
        Self { values: values.to_vec(), events: Vec::new() }
    }
}

impl Cells for Traced {
    fn get(&self, field: Field) -> u32 {
        self.values[field.index as usize]
    }

    fn set(&mut self, field: Field, value: u32) {
        self.values[field.index as usize] = value;
    }

    fn record(&mut self, events: impl FnOnce() -> Vec<(Event, Option<Value>)>) {
        self.events.extend(events());
    }
}
