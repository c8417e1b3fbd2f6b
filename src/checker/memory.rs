//! Large arrays whose memory is booked against the budget before it is taken.

use std::ops::{Deref, DerefMut};

use bytemuck::Pod;

use crate::engine::budget::{Budget, Reservation};
use crate::engine::stop::Stop;
use crate::host::pages::{HUGE_PAGE, Pages, prefer_huge_pages, zeroed_pages};

const MOST_FROM_ALLOCATOR: usize = 64 << 10;

/// An array that starts as zeros.
pub struct Zeroed<T> {
    items: Items<T>,
    _reservation: Reservation,
}

enum Items<T> {
    /// Asking the system for pages would take longer than a small search does.
    Few(Vec<T>),
    /// These go back to the system at once, which memory from the allocator may not.
    Mapped { pages: Pages, bytes: usize },
}

impl<T: Pod> Zeroed<T> {
    pub fn new(length: usize, budget: &Budget) -> Result<Self, Stop> {
        let bytes = Self::rounded(length) * size_of::<T>();
        let reservation = budget.reserve(bytes)?;
        if bytes <= MOST_FROM_ALLOCATOR {
            return Ok(Self { items: Items::Few(vec![T::zeroed(); length]), _reservation: reservation });
        }
        let pages = zeroed_pages(bytes).map_err(|_| Stop::Memory(budget.limits.memory))?;
        Ok(Self { items: Items::Mapped { pages, bytes: length * size_of::<T>() }, _reservation: reservation })
    }

    /// The largest length that takes no more pages than `length` does.
    pub fn rounded(length: usize) -> usize {
        let bytes = length * size_of::<T>();
        if bytes > HUGE_PAGE / 2 { bytes.next_multiple_of(HUGE_PAGE) / size_of::<T>() } else { length }
    }
}

impl<T: Pod> Deref for Zeroed<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match &self.items {
            Items::Few(items) => items,
            Items::Mapped { pages, bytes } => bytemuck::cast_slice(&pages[..*bytes]),
        }
    }
}

impl<T: Pod> DerefMut for Zeroed<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        match &mut self.items {
            Items::Few(items) => items,
            Items::Mapped { pages, bytes } => bytemuck::cast_slice_mut(&mut pages[..*bytes]),
        }
    }
}

/// A `Vec` that fails to grow past the budget.
pub struct Booked<T> {
    items: Vec<T>,
    reservation: Reservation,
}

impl<T: Clone> Booked<T> {
    pub fn new(budget: &Budget) -> Result<Self, Stop> {
        Ok(Self { items: Vec::new(), reservation: budget.reserve(0)? })
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result<(), Stop> {
        if self.items.len() == self.items.capacity() {
            self.grow(1)?;
        }
        self.items.push(item);
        Ok(())
    }

    pub fn extend(&mut self, items: &[T]) -> Result<(), Stop> {
        if self.items.len() + items.len() > self.items.capacity() {
            self.grow(items.len())?;
        }
        self.items.extend_from_slice(items);
        Ok(())
    }

    pub fn pop(&mut self) -> Option<T> {
        self.items.pop()
    }

    pub fn truncate(&mut self, length: usize) {
        self.items.truncate(length);
    }

    /// By a quarter, since what is booked and not used is lost to the search.
    #[cold]
    fn grow(&mut self, needed: usize) -> Result<(), Stop> {
        let more = needed.max(self.items.len() / 4).max(256);
        self.reservation.resize((self.items.len() + more) * size_of::<T>())?;
        self.items.try_reserve_exact(more).map_err(|error| Stop::Failed(error.to_string()))?;
        prefer_huge_pages(self.items.as_ptr().cast(), self.items.capacity() * size_of::<T>());
        Ok(())
    }
}

impl<T> Deref for Booked<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> DerefMut for Booked<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}

/// Starts loading an item that will be needed soon.
#[inline(always)]
pub fn prefetch<T>(item: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch of any address has no effect but on the caches, and every x86-64 processor has SSE.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(item.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}
