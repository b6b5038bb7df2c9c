//! How the command gets its memory.

/// The allocator asks for huge pages, which speed up any long work. A short query touches only a little of each, and
/// zeroing them would take a good part of its time. So they are allowed only once the command has run for a moment.
pub fn begin_with_small_pages() {
    #[cfg(target_os = "linux")]
    {
        use rustix::thread::{disable_transparent_huge_pages, transparent_huge_pages_are_disabled};
        const MOMENT: std::time::Duration = std::time::Duration::from_millis(4);
        let allow = || _ = disable_transparent_huge_pages(false);
        if transparent_huge_pages_are_disabled() == Ok(false) && disable_transparent_huge_pages(true).is_ok() {
            let timer = std::thread::Builder::new().spawn(move || {
                std::thread::sleep(MOMENT);
                allow();
            });
            if timer.is_err() {
                allow();
            }
        }
    }
}
