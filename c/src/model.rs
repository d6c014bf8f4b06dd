//! Bare messages that share a model.

use crate::boundary::{Result, convert, free, give, guard, items, output, result, shared};
use crate::status::bemr_status;
use bemr::{Error, Model};
use std::ffi::c_void;

/// No stored model is longer than this.
pub const BEMR_MODEL_MAX_SIZE: usize = 2304;

/// A fixed model of bytes, for short messages that carry no frame, table, length or checksum.
pub struct bemr_model(Model);

/// Gives the caller the model that `build` makes.
///
/// # Safety
/// `place` is valid or null.
unsafe fn make(place: *mut *mut bemr_model, build: impl FnOnce() -> Result<Model>) -> bemr_status {
    guard(|| {
        // SAFETY: the caller vouches for it.
        let place = unsafe { result(place) }?;
        *place = give(bemr_model(build()?));
        Ok(())
    })
}

fn copy(bytes: &[u8], output: &mut [u8]) -> Result<usize> {
    output.get_mut(..bytes.len()).ok_or(Error::OutputTooSmall)?.copy_from_slice(bytes);
    Ok(bytes.len())
}

/// Makes a model in which byte `b` has weight `counts[b]`. There are up to 256. A byte whose count is 0 cannot be
/// encoded. The same counts give the same model in every release.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_model_from_counts(
    model: *mut *mut bemr_model,
    counts: *const u64,
    len: usize,
) -> bemr_status {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe { make(model, || Ok(Model::from_counts(items(counts, len)?)?)) }
}

/// Makes a model of the bytes in a sample.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_model_from_sample(
    model: *mut *mut bemr_model,
    src: *const c_void,
    len: usize,
) -> bemr_status {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe { make(model, || Ok(Model::from_sample(items(src.cast(), len)?)?)) }
}

/// Makes the model nearest to `other` that can encode every byte.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_model_covering(
    model: *mut *mut bemr_model,
    other: *const bemr_model,
) -> bemr_status {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe { make(model, || Ok(shared(other)?.0.covering())) }
}

/// Makes a model from what `bemr_model_save` wrote.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_model_load(
    model: *mut *mut bemr_model,
    src: *const c_void,
    len: usize,
) -> bemr_status {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe { make(model, || Ok(Model::from_bytes(items(src.cast(), len)?)?)) }
}

/// Frees a model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_model_free(model: *mut bemr_model) {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe { free(model) }
}

/// Writes a versioned, checksummed form of the model to store.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_model_save(
    model: *const bemr_model,
    dst: *mut c_void,
    capacity: usize,
    written: *mut usize,
) -> bemr_status {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe {
        convert((dst, capacity), written, (std::ptr::null(), 0), |_, output| {
            copy(&shared(model)?.0.to_bytes(), output)
        })
    }
}

/// A capacity with which `bemr_model_encode` of `len` bytes cannot run out of room.
#[unsafe(no_mangle)]
pub extern "C" fn bemr_model_bound(len: usize) -> usize {
    // A digit of 12 bits for each byte, and for each 256 KiB a size and 256 bytes of states.
    len.saturating_add(len / 2).saturating_add(len / 1000 + 260)
}

/// Encodes a message, and sets `written` to its size. Keep that and `len`, since decoding needs both.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_model_encode(
    model: *const bemr_model,
    dst: *mut c_void,
    capacity: usize,
    written: *mut usize,
    src: *const c_void,
    len: usize,
) -> bemr_status {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe {
        convert((dst, capacity), written, (src, len), |input, output| {
            copy(&shared(model)?.0.encode(input)?, output)
        })
    }
}

/// Decodes a message of exactly `len` bytes from exactly the `size` that encode it. Most damage is an error, but
/// there is no checksum.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_model_decode(
    model: *const bemr_model,
    dst: *mut c_void,
    len: usize,
    src: *const c_void,
    size: usize,
) -> bemr_status {
    guard(|| {
        // SAFETY: the header binds the caller to pass valid pointers or null.
        let (model, input) = unsafe { (shared(model)?, items(src.cast(), size)?) };
        // SAFETY: as above.
        Ok(model.0.decode_into(input, unsafe { output(dst, len, input) }?)?)
    })
}
