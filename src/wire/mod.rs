//! Byte-level building blocks of the stored formats.

pub(crate) mod bits;
pub(crate) mod buffer;
pub(crate) mod cursor;
pub(crate) mod envelope;
pub(crate) mod format;
pub(crate) mod memory;
pub(crate) mod pages;
pub(crate) mod payload;
pub(crate) mod reuse;

/// Whether a stored checksum equals a computed one. Under a fuzzer they all do, so that
/// mutations reach the code behind the check.
#[inline]
pub(crate) fn checksums_agree(stored: u32, computed: u32) -> bool {
    stored == computed || cfg!(fuzzing)
}
