//! Bare sections.

use crate::boundary::{Result, convert, free, give, guard, items, object, output};
use crate::status::bemr_status;
use bemr::bare::{self, Decoder, Encoder};
use std::ffi::{c_int, c_void};

/// The most bytes that a bare section stands for: 4 MiB.
pub const BEMR_BARE_MAX_LEN: usize = 4_194_304;
const _: () = assert!(BEMR_BARE_MAX_LEN == bare::MAX_LEN);

/// Working memory for compressing bare sections. It allocates only for an input that is longer than all before.
pub struct bemr_bare_encoder(Encoder);

/// Working memory for decompressing bare sections. It allocates only for an output that is longer than all before.
pub struct bemr_bare_decoder(Decoder);

/// Reads `src` and fills `dst` with `work`.
///
/// # Safety
/// As [`items`] and [`output`].
unsafe fn fill(
    (dst, len): (*mut c_void, usize),
    (src, size): (*const c_void, usize),
    work: impl FnOnce(&[u8], &mut [u8]) -> Result,
) -> bemr_status {
    guard(|| {
        // SAFETY: the caller vouches for both.
        unsafe {
            let input = items(src.cast(), size)?;
            work(input, output(dst, len, input)?)
        }
    })
}

/// A capacity with which `bemr_bare_compress` of `len` bytes cannot run out of room: one more.
#[unsafe(no_mangle)]
pub extern "C" fn bemr_bare_compress_bound(len: usize) -> usize {
    bare::compress_bound(len)
}

/// Compresses up to `BEMR_BARE_MAX_LEN` bytes into a bare section, and sets `written` to its size. That has its
/// own table, but no frame and no checksum: the caller keeps both lengths. Each thread keeps its working memory
/// for its next call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_bare_compress(
    dst: *mut c_void,
    capacity: usize,
    written: *mut usize,
    src: *const c_void,
    len: usize,
) -> bemr_status {
    let compress = |input: &[u8], output: &mut [u8]| Ok(bare::compress_into(input, output)?);
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe { convert((dst, capacity), written, (src, len), compress) }
}

/// Decompresses a bare section of exactly `size` bytes, whose content has exactly `len`. Damage gives an error
/// or wrong bytes, and never an access outside the buffers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_bare_decompress(
    dst: *mut c_void,
    len: usize,
    src: *const c_void,
    size: usize,
) -> bemr_status {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe { fill((dst, len), (src, size), |input, output| Ok(bare::decompress_into(input, output)?)) }
}

/// Makes an encoder of bare sections. It is never null.
#[unsafe(no_mangle)]
pub extern "C" fn bemr_bare_encoder_new() -> *mut bemr_bare_encoder {
    give(bemr_bare_encoder(Encoder::new()))
}

/// Frees an encoder of bare sections.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_bare_encoder_free(encoder: *mut bemr_bare_encoder) {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe { free(encoder) }
}

/// Has this encoder write only the stages of this `version` of the format, which is 3 or 4. With 3, bemr 0.3 reads the
/// sections. The default is the newest version, which is now 4.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_bare_encoder_set_format(
    encoder: *mut bemr_bare_encoder,
    version: c_int,
) -> bemr_status {
    guard(|| {
        // SAFETY: the header binds the caller to pass valid pointers or null.
        let encoder = unsafe { object(encoder) }?;
        // A version that fits no byte is as unknown as the highest that does.
        Ok(encoder.0.set_format(u8::try_from(version).unwrap_or(u8::MAX))?)
    })
}

/// As `bemr_bare_compress`, with this encoder's memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_bare_encoder_compress(
    encoder: *mut bemr_bare_encoder,
    dst: *mut c_void,
    capacity: usize,
    written: *mut usize,
    src: *const c_void,
    len: usize,
) -> bemr_status {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe {
        convert((dst, capacity), written, (src, len), |input, output| {
            Ok(object(encoder)?.0.compress_into(input, output)?)
        })
    }
}

/// Makes a decoder of bare sections. It is never null.
#[unsafe(no_mangle)]
pub extern "C" fn bemr_bare_decoder_new() -> *mut bemr_bare_decoder {
    give(bemr_bare_decoder(Decoder::new()))
}

/// Frees a decoder of bare sections.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_bare_decoder_free(decoder: *mut bemr_bare_decoder) {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe { free(decoder) }
}

/// As `bemr_bare_decompress`, with this decoder's memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_bare_decoder_decompress(
    decoder: *mut bemr_bare_decoder,
    dst: *mut c_void,
    len: usize,
    src: *const c_void,
    size: usize,
) -> bemr_status {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe {
        fill((dst, len), (src, size), |input, output| {
            Ok(object(decoder)?.0.decompress_into(input, output)?)
        })
    }
}
