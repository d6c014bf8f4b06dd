//! Asks Linux for huge pages beneath a large result. Faults on small pages take longer than decoding does.

/// A result of this many bytes holds a huge page of 2 MiB wherever it starts.
const SHORTEST: usize = 4 << 20;

/// Advises on `memory`, which is new and is about to be written from front to back.
pub(crate) fn prefer_huge<T>(memory: &mut [T]) {
    if size_of_val(memory) >= SHORTEST {
        #[cfg(all(feature = "std", target_os = "linux", not(miri)))]
        advise(memory.as_mut_ptr().cast(), size_of_val(memory));
    }
}

#[cfg(all(feature = "std", target_os = "linux", not(miri)))]
#[allow(unsafe_code, reason = "a binding to the C library, which `std` links")]
fn advise(start: *mut u8, len: usize) {
    use core::ffi::{c_int, c_void};
    /// The longest page that Linux has by default. The call takes whole ones.
    const PAGE: usize = 64 << 10;
    const MADV_HUGEPAGE: c_int = 14;
    unsafe extern "C" {
        fn madvise(start: *mut c_void, len: usize, advice: c_int) -> c_int;
    }
    let lead = start.addr().wrapping_neg() % PAGE;
    // SAFETY: this advice changes no byte and no mapping's rights. If it is refused, pages stay small.
    unsafe { madvise(start.wrapping_add(lead).cast(), (len - lead) / PAGE * PAGE, MADV_HUGEPAGE) };
}
