//! Large arrays that are read at random. A search of millions of states spends most of its time
//! waiting for them, so they get huge pages where the system has them, and are read ahead.

use super::memory::is_confined;
use std::sync::atomic::AtomicU32;

/// An array of this size is worth huge pages.
const LARGE: usize = 1 << 20;
/// From this size on, glibc gives an array a mapping of its own, which can grow without a copy. The
/// part that is not in use takes no memory.
const MAPPED: usize = 64 << 20;
/// Room for the allocator's header, so that a mapping is a whole number of huge pages.
const HEADER: usize = 2048;

/// Makes room for `more` items.
#[inline]
pub fn reserve<T>(items: &mut Vec<T>, more: usize) {
    if items.capacity() - items.len() < more {
        grow(items, more);
    }
}

#[cold]
fn grow<T>(items: &mut Vec<T>, more: usize) {
    let Some(capacity) = mapped_capacity::<T>(items.len() + more) else {
        return items.reserve(more);
    };
    items.reserve_exact(capacity - items.len());
    platform::prefer_huge_pages(items.as_ptr().addr(), capacity * size_of::<T>());
}

/// `None` if an array of this length is best left to the allocator.
fn mapped_capacity<T>(len: usize) -> Option<usize> {
    let bytes = len * size_of::<T>();
    let whole = (bytes + HEADER).next_power_of_two().max(MAPPED);
    (bytes >= LARGE && !is_confined()).then(|| (whole - HEADER) / size_of::<T>())
}

/// The system clears the pages when they are first used, so threads share that work.
pub fn zeros(len: usize) -> Vec<AtomicU32> {
    let capacity = mapped_capacity::<u32>(len);
    let mut items = vec![0; capacity.unwrap_or(len)];
    if capacity.is_some() {
        platform::prefer_huge_pages(items.as_ptr().addr(), size_of_val(&items[..]));
    }
    items.truncate(len);
    items.into_iter().map(AtomicU32::new).collect()
}

/// Lengthens `items` to at least `len`.
pub fn lengthen<T>(items: &mut Vec<T>, len: usize, filler: impl FnMut() -> T) {
    if let Some(more) = len.checked_sub(items.len()) {
        reserve(items, more);
        items.resize_with(len, filler);
    }
}

pub fn filled<T>(len: usize, filler: impl FnMut() -> T) -> Vec<T> {
    let mut items = Vec::new();
    lengthen(&mut items, len, filler);
    items
}

/// Begins to fetch the item at this position, if there is one, without waiting for it.
#[inline(always)]
pub fn prefetch<T>(items: &[T], at: usize) {
    #[cfg(target_arch = "x86_64")]
    #[expect(unsafe_code, reason = "safe Rust has no prefetch")]
    // SAFETY: every x86-64 processor has the instruction. It is a hint, and takes any address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(at).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, at);
}

/// The same for an item that another core may have in its cache, and this one is about to write.
#[inline(always)]
pub fn prefetch_to_write<T>(item: &T) {
    #[cfg(target_arch = "x86_64")]
    #[expect(unsafe_code, reason = "safe Rust has no prefetch")]
    // SAFETY: it is a hint, which a processor that lacks it ignores.
    unsafe {
        std::arch::asm!("prefetchw [{}]", in(reg) item, options(nostack, preserves_flags, readonly));
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}

pub fn prefetch_all_to_write<T>(items: &[T]) {
    const CACHE_LINE: usize = 64;
    items.iter().step_by((CACHE_LINE / size_of::<T>()).max(1)).for_each(prefetch_to_write);
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "the standard library has no way to ask for huge pages")]
mod platform {
    pub fn prefer_huge_pages(address: usize, bytes: usize) {
        const PAGE: usize = 4096;
        let start = std::ptr::without_provenance_mut(address / PAGE * PAGE);
        // SAFETY: this advice changes no content, and is refused for a range that is not mapped.
        unsafe { libc::madvise(start, bytes + address % PAGE, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
mod platform {
    pub fn prefer_huge_pages(_address: usize, _bytes: usize) {}
}
