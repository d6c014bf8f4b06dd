//! The version, for the preprocessor and at run time. `.ci/c` holds the two against each other.

use std::ffi::{c_char, c_int};

/// The first part of this header's version.
pub const BEMR_VERSION_MAJOR: c_int = 0;
/// The second part.
pub const BEMR_VERSION_MINOR: c_int = 4;
/// The third part.
pub const BEMR_VERSION_PATCH: c_int = 0;
/// This header's version as one number, for `#if`: 1.2.3 is 10203.
pub const BEMR_VERSION_NUMBER: c_int =
    BEMR_VERSION_MAJOR * 10_000 + BEMR_VERSION_MINOR * 100 + BEMR_VERSION_PATCH;

/// The version of the library that is running, as `BEMR_VERSION_STRING` is the header's.
#[unsafe(no_mangle)]
pub extern "C" fn bemr_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
