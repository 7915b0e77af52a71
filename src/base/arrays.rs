//! Large arrays that are read at random. A search of millions of states spends most of its time
//! waiting for them, so it asks for an item some time before it reads it.

use std::sync::atomic::AtomicU32;

/// The system clears the pages when they are first used, so threads share that work.
pub fn zeros(len: usize) -> Vec<AtomicU32> {
    vec![0; len].into_iter().map(AtomicU32::new).collect()
}

/// Lengthens `items` to at least `len`.
pub fn lengthen<T>(items: &mut Vec<T>, len: usize, filler: impl FnMut() -> T) {
    items.resize_with(len.max(items.len()), filler);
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
