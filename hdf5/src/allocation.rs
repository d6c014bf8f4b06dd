//! Memory from `malloc`, which is what HDF5 frees a chunk with.

#![allow(unsafe_code)]

use std::ffi::c_void;
use std::ptr::NonNull;

pub(crate) struct Allocation {
    start: NonNull<c_void>,
    len: usize,
}

impl Allocation {
    pub(crate) fn new(len: usize) -> Result<Self, bemr::Error> {
        // SAFETY: any size may be asked for.
        let start = NonNull::new(unsafe { libc::malloc(len) }).ok_or(bemr::Error::OutOfMemory)?;
        Ok(Self { start, len })
    }

    /// The memory, to be written. Only what is written has any meaning.
    pub(crate) fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: they are this value's own, and HDF5 is told how many were written.
        unsafe { bemr::bindings::output(self.start.as_ptr().cast(), self.len) }
    }

    /// Its start and length, for whoever frees it.
    pub(crate) fn give_away(self) -> (*mut c_void, usize) {
        let this = std::mem::ManuallyDrop::new(self);
        (this.start.as_ptr(), this.len)
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        // SAFETY: it is from `malloc`, and is not used again.
        unsafe { libc::free(self.start.as_ptr()) };
    }
}
