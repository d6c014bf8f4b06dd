//! What this repository's bindings share. Not part of the API.

#![allow(unsafe_code)]

pub use crate::wire::memory::fallibly;

/// An output buffer of `len` bytes at `start`, which need not have been initialised.
///
/// A slice of bytes must not cover memory that has never been written, and clearing it first would take a fifth as
/// long as decoding. So an empty block of assembly is given the memory. As far as Rust can tell, that block has
/// written every byte with some value. Where there is no assembly, the memory is cleared.
///
/// # Safety
/// `start` is not null, and has `len` bytes that nothing else uses during `'a`. The caller takes no byte for
/// meaningful that it has not written.
#[inline]
pub unsafe fn output<'a>(start: *mut u8, len: usize) -> &'a mut [u8] {
    // SAFETY: the caller vouches for the memory, and either way it then counts as initialised.
    unsafe {
        #[cfg(all(any(target_arch = "x86_64", target_arch = "aarch64"), not(miri)))]
        core::arch::asm!("/* {} {} */", in(reg) start, in(reg) len, options(nostack, preserves_flags));
        #[cfg(not(all(any(target_arch = "x86_64", target_arch = "aarch64"), not(miri))))]
        start.write_bytes(0, len);
        core::slice::from_raw_parts_mut(start, len)
    }
}
