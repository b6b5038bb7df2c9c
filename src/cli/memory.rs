//! How the command gets its memory.

// The system allocator makes loads and queries, which allocate many columns, markedly slower.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Runs work that touches only a little of what it allocates, as opening sled does. The allocator asks for huge pages,
/// and zeroing 40 MB of those would take a good part of a short command's time.
pub fn with_small_pages<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_os = "linux")]
    {
        use rustix::thread::{disable_transparent_huge_pages, transparent_huge_pages_are_disabled};
        if transparent_huge_pages_are_disabled() == Ok(false) && disable_transparent_huge_pages(true).is_ok() {
            let result = work();
            let _ = disable_transparent_huge_pages(false);
            return result;
        }
    }
    work()
}
