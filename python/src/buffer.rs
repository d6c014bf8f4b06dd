//! Python's memory as slices, with no copy.
//!
//! A buffer cannot move or shrink while it is held. As with every extension that releases the GIL, the
//! caller must not have another thread write to it meanwhile. The library stays inside its slices whatever
//! they hold.

#![allow(unsafe_code)]

use crate::pages;
use bytemuck::Pod;
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::ops::Range;

/// An object's contiguous memory, in C or Fortran order. Any thread may hold it.
pub(crate) struct Buffer {
    /// It is boxed because an exporter may point into it.
    view: Box<ffi::Py_buffer>,
}

// SAFETY: the view is only read, and is released with the GIL.
unsafe impl Send for Buffer {}
// SAFETY: as above.
unsafe impl Sync for Buffer {}

impl Buffer {
    pub(crate) fn of(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        let mut view = Box::new(ffi::Py_buffer::new());
        // SAFETY: the object is alive, the thread is attached, and the view is there to be filled.
        if unsafe { ffi::PyObject_GetBuffer(object.as_ptr(), &mut *view, ffi::PyBUF_ANY_CONTIGUOUS) } != 0 {
            return Err(PyErr::fetch(object.py()));
        }
        Ok(Self { view })
    }

    /// Its first byte, or a pointer that suits an empty slice of any type.
    fn start(&self) -> *mut u8 {
        if self.view.len == 0 { std::ptr::dangling_mut::<u64>().cast() } else { self.view.buf.cast() }
    }

    pub(crate) fn addresses(&self) -> Range<usize> {
        self.start().addr()..self.start().addr() + self.view.len as usize
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        // SAFETY: the exporter keeps these bytes until the view is released.
        unsafe { std::slice::from_raw_parts(self.start(), self.view.len as usize) }
    }

    pub(crate) fn items<T: Pod>(&self) -> PyResult<&[T]> {
        bytemuck::try_cast_slice(self.bytes()).map_err(|_| PyValueError::new_err("the array is not aligned"))
    }

    /// Checks that it may be written to, and lies apart from every other buffer in use: those in `others`.
    fn check_writable(&self, others: &[&Self]) -> PyResult<()> {
        let own = self.addresses();
        if self.view.readonly != 0 {
            return Err(PyValueError::new_err("the output buffer is read-only"));
        }
        if others
            .iter()
            .map(|other| other.addresses())
            .any(|other| own.start.max(other.start) < own.end.min(other.end))
        {
            return Err(PyValueError::new_err("the output buffer overlaps the input"));
        }
        Ok(())
    }

    /// Its bytes to write to, which must lie apart from `others`. What they held may be lost.
    pub(crate) fn bytes_mut(&mut self, others: &[&Self]) -> PyResult<&mut [u8]> {
        self.check_writable(others)?;
        // SAFETY: as in `bytes`. The exporter allows writes, and no other slice here holds these bytes. They
        // may be uninitialised, as those of `np.empty` are.
        Ok(unsafe { bemr::bindings::output(self.start(), self.view.len as usize) })
    }

    /// Its bytes to read and write, which must lie apart from `others`.
    pub(crate) fn bytes_to_update(&mut self, others: &[&Self]) -> PyResult<&mut [u8]> {
        self.check_writable(others)?;
        // SAFETY: as in `bytes`. The exporter allows writes, and no other slice here holds these bytes.
        Ok(unsafe { std::slice::from_raw_parts_mut(self.start(), self.view.len as usize) })
    }

    /// The bytes of each of `buffers` to write to. They are all that are in use, and must lie apart.
    pub(crate) fn each_mut(buffers: &mut [Self]) -> PyResult<Vec<&mut [u8]>> {
        let mut places: Vec<_> =
            buffers.iter().map(Self::addresses).filter(|place| !place.is_empty()).collect();
        places.sort_unstable_by_key(|place| place.start);
        if places.windows(2).any(|pair| pair[0].end > pair[1].start) {
            return Err(PyValueError::new_err("the output buffers overlap"));
        }
        buffers.iter_mut().map(|buffer| buffer.bytes_mut(&[])).collect()
    }
}

impl AsRef<[u8]> for Buffer {
    fn as_ref(&self) -> &[u8] {
        self.bytes()
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: the view was filled, and the thread is attached.
        Python::try_attach(|_| unsafe { ffi::PyBuffer_Release(&mut *self.view) });
    }
}

/// A new `bytes` of `len`. All that is ever read of it, `fill` writes unless it fails.
pub(crate) fn new_bytes<'py>(
    py: Python<'py>,
    len: u64,
    fill: impl FnOnce(&mut [u8]) -> PyResult<()>,
) -> PyResult<Bound<'py, PyBytes>> {
    let len = isize::try_from(len).ok().filter(|&len| len < isize::MAX / 2);
    let len = len.ok_or_else(|| PyMemoryError::new_err("not enough memory for the output"))?;
    // SAFETY: given no source, this makes a `bytes` that nothing else can see until it is returned.
    unsafe {
        let bytes = Bound::from_owned_ptr_or_err(py, ffi::PyBytes_FromStringAndSize(std::ptr::null(), len))?;
        let memory = bemr::bindings::output(ffi::PyBytes_AsString(bytes.as_ptr()).cast(), len as usize);
        pages::prefer_huge(memory);
        fill(memory)?;
        Ok(bytes.cast_into_unchecked())
    }
}

/// A copy of `bytes`, with an exception in place of a panic if memory is short.
pub(crate) fn copy_bytes<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    new_bytes(py, bytes.len() as u64, |out| {
        out.copy_from_slice(bytes);
        Ok(())
    })
}

/// Asks for huge pages beneath `buffer`, which is new and is about to be filled.
#[pyfunction]
pub(crate) fn prefer_huge_pages(buffer: &Bound<'_, PyAny>) -> PyResult<()> {
    Buffer::of(buffer)?.bytes_mut(&[]).map(pages::prefer_huge)
}
