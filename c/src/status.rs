//! Error codes and their messages.

use bemr::Error;
use std::ffi::{c_char, c_int};

/// `BEMR_OK`, or an error code. Later releases may add codes.
pub type bemr_status = c_int;

/// Success.
pub const BEMR_OK: bemr_status = 0;
/// A pointer is null.
pub const BEMR_ERROR_NULL_POINTER: bemr_status = 1;
/// An option, a length or a position is not valid, or buffers overlap.
pub const BEMR_ERROR_INVALID_ARGUMENT: bemr_status = 2;
/// The output buffer is too small.
pub const BEMR_ERROR_OUTPUT_TOO_SMALL: bemr_status = 3;
/// Not in bemr format.
pub const BEMR_ERROR_NOT_BEMR: bemr_status = 4;
/// The format needs a newer bemr.
pub const BEMR_ERROR_NEWER_VERSION: bemr_status = 5;
/// Truncated: the data ends too soon.
pub const BEMR_ERROR_TRUNCATED: bemr_status = 6;
/// Corrupt data.
pub const BEMR_ERROR_CORRUPT: bemr_status = 7;
/// Trailing bytes after the last frame are not in bemr format.
pub const BEMR_ERROR_TRAILING_DATA: bemr_status = 8;
/// The output would pass the limit.
pub const BEMR_ERROR_LIMIT_EXCEEDED: bemr_status = 9;
/// Not enough memory. A frame that was being pushed cannot be completed, so reset its encoder.
pub const BEMR_ERROR_OUT_OF_MEMORY: bemr_status = 10;
/// The range passes the end of the content.
pub const BEMR_ERROR_OUT_OF_RANGE: bemr_status = 11;
/// No model can be made from these values.
pub const BEMR_ERROR_INVALID_MODEL: bemr_status = 12;
/// A symbol is not in the model.
pub const BEMR_ERROR_UNKNOWN_SYMBOL: bemr_status = 13;
/// A pushed frame is still open.
pub const BEMR_ERROR_MID_FRAME: bemr_status = 14;
/// An internal error, which is a bug in bemr.
pub const BEMR_ERROR_INTERNAL: bemr_status = 15;
/// The data was compressed against a base, and none was given.
pub const BEMR_ERROR_MISSING_BASE: bemr_status = 16;
/// The base is not the one that the data was compressed against.
pub const BEMR_ERROR_WRONG_BASE: bemr_status = 17;

/// An error code, on its way out.
pub(crate) struct Failure(pub(crate) bemr_status);

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(match error {
            Error::NotBemr => BEMR_ERROR_NOT_BEMR,
            Error::NewerVersion { .. } => BEMR_ERROR_NEWER_VERSION,
            Error::Truncated => BEMR_ERROR_TRUNCATED,
            Error::Corrupt { .. } => BEMR_ERROR_CORRUPT,
            Error::TrailingData => BEMR_ERROR_TRAILING_DATA,
            Error::OutputTooSmall => BEMR_ERROR_OUTPUT_TOO_SMALL,
            Error::LimitExceeded { .. } => BEMR_ERROR_LIMIT_EXCEEDED,
            Error::OutOfMemory => BEMR_ERROR_OUT_OF_MEMORY,
            Error::InvalidParameter(_) => BEMR_ERROR_INVALID_ARGUMENT,
            Error::InvalidModel(_) => BEMR_ERROR_INVALID_MODEL,
            Error::UnknownSymbol { .. } => BEMR_ERROR_UNKNOWN_SYMBOL,
            Error::OutOfRange { .. } => BEMR_ERROR_OUT_OF_RANGE,
            Error::MissingBase => BEMR_ERROR_MISSING_BASE,
            Error::WrongBase { .. } => BEMR_ERROR_WRONG_BASE,
            _ => BEMR_ERROR_INTERNAL,
        })
    }
}

/// What a status means, in English. It is never null.
#[unsafe(no_mangle)]
pub extern "C" fn bemr_status_message(status: bemr_status) -> *const c_char {
    let message = match status {
        BEMR_OK => c"success",
        BEMR_ERROR_NULL_POINTER => c"a pointer is null",
        BEMR_ERROR_INVALID_ARGUMENT => c"an option, a length or a position is not valid, or buffers overlap",
        BEMR_ERROR_OUTPUT_TOO_SMALL => c"the output buffer is too small",
        BEMR_ERROR_NOT_BEMR => c"not in bemr format",
        BEMR_ERROR_NEWER_VERSION => c"the format needs a newer bemr",
        BEMR_ERROR_TRUNCATED => c"truncated: the data ends too soon",
        BEMR_ERROR_CORRUPT => c"corrupt data",
        BEMR_ERROR_TRAILING_DATA => c"trailing bytes after the last frame are not in bemr format",
        BEMR_ERROR_LIMIT_EXCEEDED => c"the output would pass the limit",
        BEMR_ERROR_OUT_OF_MEMORY => c"not enough memory",
        BEMR_ERROR_OUT_OF_RANGE => c"the range passes the end of the content",
        BEMR_ERROR_INVALID_MODEL => c"no model can be made from these values",
        BEMR_ERROR_UNKNOWN_SYMBOL => c"a symbol is not in the model",
        BEMR_ERROR_MID_FRAME => c"a pushed frame is still open",
        BEMR_ERROR_INTERNAL => c"an internal error, which is a bug in bemr",
        BEMR_ERROR_MISSING_BASE => c"the data was compressed against a base, and none was given",
        BEMR_ERROR_WRONG_BASE => c"the base is not the one that the data was compressed against",
        _ => c"unknown status",
    };
    message.as_ptr()
}
