//! Advice to Linux on new memory. Faults on its small pages, one at a time, take longer than decoding does.

#![allow(unsafe_code)]

/// So many bytes hold a huge page of 2 MiB wherever they start.
const SHORTEST_FOR_HUGE: usize = 4 << 20;

/// Shorter memory has too few pages to pay for a call.
const SHORTEST_TO_POPULATE: usize = 64 << 10;

#[derive(Clone, Copy)]
enum Advice {
    Huge,
    Populate,
}

/// Asks for huge pages beneath `memory`, if it is long enough.
pub(crate) fn prefer_huge(memory: &mut [u8]) {
    if memory.len() >= SHORTEST_FOR_HUGE {
        advise(memory, Advice::Huge);
    }
}

/// Gets all pages of `memory` in one call, just before they are written.
pub(crate) fn populate(memory: &mut [u8]) {
    if memory.len() >= SHORTEST_TO_POPULATE {
        advise(memory, Advice::Populate);
    }
}

/// Advises on every page that `memory` touches. Advice on only a part would split its mapping, which `realloc` could
/// then grow only by a copy.
#[cfg(target_os = "linux")]
fn advise(memory: &mut [u8], advice: Advice) {
    let advice = match advice {
        Advice::Huge => libc::MADV_HUGEPAGE,
        Advice::Populate => libc::MADV_POPULATE_WRITE,
    };
    // SAFETY: neither advice changes a byte or a mapping's rights. If it is refused, pages come as they would have.
    unsafe {
        let lead = memory.as_ptr().addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
        libc::madvise(memory.as_mut_ptr().wrapping_sub(lead).cast(), lead + memory.len(), advice);
    }
}

#[cfg(not(target_os = "linux"))]
fn advise(_: &mut [u8], _: Advice) {}
