//! Hands freed memory back to the system. The memory limit is on the resident size, and glibc keeps
//! much of what is freed, so without this a process that once reached the limit would stay there.
//!
//! These calls change the whole process, so only the command line makes them, and never the library.

pub use platform::{keep_lean, share_one_arena, trim};

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "the standard library has no way to tune the allocator")]
mod platform {
    /// The free end of each thread's heap may take one part in this many of the limit.
    const SPARE_PARTS: u64 = 256;
    /// The range in which glibc itself moves the thresholds.
    const LEAST_SPARE: u64 = 128 << 10;
    const MOST_SPARE: u64 = 32 << 20;

    /// Bounds the free ends of the heaps, which [`trim`] cannot reach.
    pub fn keep_lean(max_bytes: u64) {
        let spare = (max_bytes / SPARE_PARTS).clamp(LEAST_SPARE, MOST_SPARE) as libc::c_int;
        for threshold in [libc::M_TRIM_THRESHOLD, libc::M_MMAP_THRESHOLD] {
            // SAFETY: it takes no pointer, and sets a number that glibc varies at run time anyway.
            unsafe { libc::mallopt(threshold, spare) };
        }
    }

    /// Each further arena would reserve 64 MiB of address space.
    pub fn share_one_arena() {
        // SAFETY: it takes no pointer, and only bounds the arenas that are yet to be made.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }

    /// Gives back the free pages inside the heaps.
    pub fn trim() {
        // SAFETY: it takes no pointer, touches only free memory, and may be called from any thread.
        unsafe { libc::malloc_trim(0) };
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
mod platform {
    pub fn keep_lean(_max_bytes: u64) {}

    pub fn share_one_arena() {}

    pub fn trim() {}
}
