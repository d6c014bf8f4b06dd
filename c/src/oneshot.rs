//! Calls that need no context.

use crate::boundary::{INVALID, convert, guard, items, result};
use crate::status::bemr_status;
use bemr::{EncodeOptions, Encoder};
use std::ffi::{c_int, c_void};

/// A capacity with which `bemr_compress` of `len` bytes cannot run out of room.
#[unsafe(no_mangle)]
pub extern "C" fn bemr_compress_bound(len: usize) -> usize {
    bemr::compress_bound(len)
}

/// Compresses `src` into one frame, and sets `written` to its size. `level` is 1 to 9, or 0 for the default.
/// At the default, each thread keeps its working memory for its next call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_compress(
    dst: *mut c_void,
    capacity: usize,
    written: *mut usize,
    src: *const c_void,
    len: usize,
    level: c_int,
) -> bemr_status {
    let compress = |input: &[u8], output: &mut [u8]| {
        if level == 0 {
            return Ok(bemr::compress_into(input, output)?);
        }
        let options = EncodeOptions::new().level(level.try_into().map_err(|_| INVALID)?);
        Ok(Encoder::with_options(options)?.compress_into(input, output)?)
    };
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe { convert((dst, capacity), written, (src, len), compress) }
}

/// Sets `size` to the length of the content of one or more whole frames. It is what their headers claim, so
/// hold it against a limit before you allocate that much for input that you do not trust.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_content_size(size: *mut u64, src: *const c_void, len: usize) -> bemr_status {
    guard(|| {
        // SAFETY: the header binds the caller to pass valid pointers or null.
        let (size, input) = unsafe { (result(size)?, items(src.cast(), len)?) };
        *size = bemr::decompressed_size(input)?;
        Ok(())
    })
}

/// Decompresses one or more whole frames, and sets `written` to the length of their content.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_decompress(
    dst: *mut c_void,
    capacity: usize,
    written: *mut usize,
    src: *const c_void,
    len: usize,
) -> bemr_status {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe {
        convert((dst, capacity), written, (src, len), |input, output| {
            Ok(bemr::decompress_into(input, output)?)
        })
    }
}
