//! Turns the caller's pointers into references, and keeps panics on this side.

use crate::status::*;
use bemr::bindings;
use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub(crate) type Result<T = ()> = std::result::Result<T, Failure>;

pub(crate) const INVALID: Failure = Failure(BEMR_ERROR_INVALID_ARGUMENT);
const NULL: Failure = Failure(BEMR_ERROR_NULL_POINTER);

/// Runs the body of a function.
pub(crate) fn guard(body: impl FnOnce() -> Result) -> bemr_status {
    match catch_unwind(AssertUnwindSafe(|| bindings::fallibly(body))) {
        Ok(Ok(())) => BEMR_OK,
        Ok(Err(Failure(status))) => status,
        Err(_) => BEMR_ERROR_INTERNAL,
    }
}

/// A pointer that may start a slice of `len` items.
fn checked<T>(start: *const T, len: usize) -> Result<*mut T> {
    match len {
        0 => Ok(std::ptr::dangling_mut()),
        _ if start.is_null() => Err(NULL),
        _ if len > isize::MAX as usize / size_of::<T>() || !start.is_aligned() => Err(INVALID),
        _ => Ok(start.cast_mut()),
    }
}

/// # Safety
/// `start` is null, or has `len` items that nothing writes during `'a`.
pub(crate) unsafe fn items<'a, T>(start: *const T, len: usize) -> Result<&'a [T]> {
    // SAFETY: the pointer and the length are checked, and the caller vouches for the memory.
    checked(start, len).map(|start| unsafe { std::slice::from_raw_parts(start, len) })
}

/// Checks that the `len` bytes at `start` are none of `other`.
pub(crate) fn apart(start: *const c_void, len: usize, other: &[u8]) -> Result {
    let other = other.as_ptr_range();
    let end = start.addr().saturating_add(len);
    if start.addr().max(other.start.addr()) < end.min(other.end.addr()) { Err(INVALID) } else { Ok(()) }
}

/// An output buffer that lies apart from `input`. C need not have written it.
///
/// # Safety
/// `start` is null, or has `len` bytes that nothing but `input` uses during `'a`.
pub(crate) unsafe fn output<'a>(start: *mut c_void, len: usize, input: &[u8]) -> Result<&'a mut [u8]> {
    let start = checked(start.cast::<u8>(), len)?;
    apart(start.cast(), len, input)?;
    // SAFETY: as in `items`, and the input has been seen to lie elsewhere.
    Ok(unsafe { bindings::output(start, len) })
}

/// A buffer that is both read and written, and lies apart from `input`.
///
/// # Safety
/// As [`output`], and its bytes have been written.
pub(crate) unsafe fn updated<'a>(start: *mut c_void, len: usize, input: &[u8]) -> Result<&'a mut [u8]> {
    apart(start, len, input)?;
    // SAFETY: as in `output`.
    checked(start.cast::<u8>(), len).map(|start| unsafe { std::slice::from_raw_parts_mut(start, len) })
}

/// # Safety
/// `pointer` is null, or is to a `T` that nothing else uses during `'a`.
pub(crate) unsafe fn object<'a, T>(pointer: *mut T) -> Result<&'a mut T> {
    // SAFETY: the caller vouches for it.
    unsafe { pointer.as_mut() }.ok_or(NULL)
}

/// # Safety
/// `pointer` is null, or is to a `T` that nothing writes during `'a`.
pub(crate) unsafe fn shared<'a, T>(pointer: *const T) -> Result<&'a T> {
    // SAFETY: the caller vouches for it.
    unsafe { pointer.as_ref() }.ok_or(NULL)
}

/// A place for a result. It is set to 0 or null, and so stays if the call fails.
///
/// # Safety
/// `pointer` is null, or has room for a `T`, and nothing else uses that during `'a`.
pub(crate) unsafe fn result<'a, T: Default>(pointer: *mut T) -> Result<&'a mut T> {
    // SAFETY: the caller vouches for the room, which need hold no value.
    unsafe { object(pointer.cast::<MaybeUninit<T>>()) }.map(|place| place.write(T::default()))
}

/// Gives `value` to the caller.
pub(crate) fn give<T>(value: T) -> *mut T {
    Box::into_raw(Box::new(value))
}

/// # Safety
/// `pointer` is null, or came from [`give`] and is not used again.
pub(crate) unsafe fn free<T>(pointer: *mut T) {
    if !pointer.is_null() {
        // SAFETY: the caller vouches for it.
        drop(unsafe { Box::from_raw(pointer) });
    }
}

/// Reads `src` and writes `dst` with `work`, whose count goes to `written`.
///
/// # Safety
/// As [`items`], [`output`] and [`result`].
pub(crate) unsafe fn convert(
    dst: (*mut c_void, usize),
    written: *mut usize,
    src: (*const c_void, usize),
    work: impl FnOnce(&[u8], &mut [u8]) -> Result<usize>,
) -> bemr_status {
    // SAFETY: the caller vouches for the same.
    unsafe { convert_with_base(dst, written, src, &[], work) }
}

/// As [`convert`], where `work` also reads `base`.
///
/// # Safety
/// As [`convert`].
pub(crate) unsafe fn convert_with_base(
    (dst, capacity): (*mut c_void, usize),
    written: *mut usize,
    (src, len): (*const c_void, usize),
    base: &[u8],
    work: impl FnOnce(&[u8], &mut [u8]) -> Result<usize>,
) -> bemr_status {
    guard(|| {
        // SAFETY: the caller vouches for all three.
        unsafe {
            let written = result(written)?;
            let input = items(src.cast(), len)?;
            apart(dst, capacity, base)?;
            *written = work(input, output(dst, capacity, input)?)?;
        }
        Ok(())
    })
}
