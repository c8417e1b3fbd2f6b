//! Memory in whole pages, from the system and from its allocator.

use std::io;

pub const HUGE_PAGE: usize = 2 << 20;

/// Bytes that go back to the system as soon as they are dropped.
pub type Pages = memmap2::MmapMut;

pub fn zeroed_pages(bytes: usize) -> io::Result<Pages> {
    let pages = Pages::map_anon(bytes)?;
    prefer_huge_pages(pages.as_ptr(), bytes);
    Ok(pages)
}

/// Large arrays are read at random, and on small pages most of that time goes to finding the page.
pub fn prefer_huge_pages(start: *const u8, bytes: usize) {
    #[cfg(target_os = "linux")]
    if bytes >= HUGE_PAGE {
        // From the start of the page, so that the allocator's mapping stays in one piece and can grow.
        let before = start.addr() % 4096;
        // SAFETY: this advice changes no contents, and only speed depends on whether it is taken.
        unsafe { libc::madvise(start.wrapping_sub(before).cast_mut().cast(), before + bytes, libc::MADV_HUGEPAGE) };
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (start, bytes);
}

/// Keeps glibc from taking memory that no budget knows of. This holds for the whole process, so only the
/// command does it, before it starts a thread.
pub fn tune_the_allocator() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these settings change only where later allocations are placed.
    unsafe {
        // Once it has freed a large array, it would put later ones on its heap, where each that grows leaves a hole.
        libc::mallopt(libc::M_MMAP_THRESHOLD, HUGE_PAGE as libc::c_int);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * HUGE_PAGE as libc::c_int);
        // Each thread would get an arena that maps 64 MiB at once. One for each GiB takes a small share.
        if let Some(bytes) = super::machine::address_space() {
            libc::mallopt(libc::M_ARENA_MAX, (bytes >> 30).clamp(1, 1024) as libc::c_int);
        }
    }
}

/// The allocator keeps what a search has freed, and the next search would take its limit on top of that.
pub fn return_freed_pages() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it touches only memory that is not in use.
    unsafe {
        libc::malloc_trim(0);
    }
}
