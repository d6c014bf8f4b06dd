//! Byte-level building blocks of the stored formats.

pub(crate) mod bits;
pub(crate) mod buffer;
pub(crate) mod cursor;
pub(crate) mod envelope;
pub(crate) mod reuse;

/// The format version that this release writes, and the newest that it reads.
pub(crate) const VERSION: u8 = 1;

/// Checks the byte that follows a magic number.
pub(crate) fn check_version(version: u8) -> Result<(), crate::error::Error> {
    match version {
        0 => Err(crate::error::Error::NotBemr),
        VERSION => Ok(()),
        _ => Err(crate::error::Error::NewerVersion { version }),
    }
}

/// Whether a stored checksum equals a computed one. Under a fuzzer they all do, so that
/// mutations reach the code behind the check.
#[inline]
pub(crate) fn checksums_agree(stored: u32, computed: u32) -> bool {
    stored == computed || cfg!(fuzzing)
}
