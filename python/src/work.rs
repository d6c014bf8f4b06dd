//! Runs the library without the GIL, and turns its errors into exceptions.

use bemr::bindings::fallibly;
use pyo3::exceptions::{PyMemoryError, PyOSError, PyRuntimeWarning, PyValueError};
use pyo3::prelude::*;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

pyo3::create_exception!(
    bemr,
    Error,
    PyOSError,
    "Compressed data is damaged, cut short, too large, or not bemr's."
);

/// A long call stops after about this many bytes to let Python handle signals, such as Ctrl-C.
pub(crate) const STRETCH: usize = 16 << 20;

/// An exception, on its way out.
pub(crate) struct Failure(PyErr);

impl From<bemr::Error> for Failure {
    fn from(error: bemr::Error) -> Self {
        use bemr::Error::{InvalidModel, InvalidParameter, OutOfMemory, OutOfRange, UnknownSymbol};
        let message = error.to_string();
        Self(match error {
            OutOfMemory => PyMemoryError::new_err(message),
            InvalidParameter(_) | InvalidModel(_) | UnknownSymbol { .. } | OutOfRange { .. } => {
                PyValueError::new_err(message)
            }
            _ => Error::new_err(message),
        })
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Failure> for PyErr {
    fn from(Failure(error): Failure) -> Self {
        error
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        error.downcast::<bemr::Error>().map_or_else(|other| Self(other.into()), Self::from)
    }
}

/// Lets Python handle signals, and then runs `work` while other Python threads run.
pub(crate) fn run<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T, Failure> + Send) -> PyResult<T> {
    py.check_signals()?;
    run_deaf(py, work)
}

/// As [`run`], for work that a signal must not prevent.
pub(crate) fn run_deaf<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, Failure> + Send,
) -> PyResult<T> {
    match py.detach(|| catch_unwind(AssertUnwindSafe(|| fallibly(work)))) {
        Ok(result) => Ok(result?),
        Err(_) => Err(Error::new_err("a buffer changed while it was in use, or this is a bug in bemr")),
    }
}

/// Appends `bytes`, with an error in place of an abort if memory is short.
pub(crate) fn append(vector: &mut Vec<u8>, bytes: &[u8]) -> Result<(), bemr::Error> {
    vector.try_reserve(bytes.len()).map_err(|_| bemr::Error::OutOfMemory)?;
    vector.extend_from_slice(bytes);
    Ok(())
}

/// Makes `vector` `len` bytes long at least, with an error in place of an abort if memory is short.
pub(crate) fn lengthen(vector: &mut Vec<u8>, len: usize) -> Result<(), bemr::Error> {
    vector.try_reserve_exact(len.saturating_sub(vector.len())).map_err(|_| bemr::Error::OutOfMemory)?;
    vector.resize(vector.len().max(len), 0);
    Ok(())
}

/// Warns if any of a frame's blocks failed verification.
pub(crate) fn warn_of_failures(py: Python<'_>, blocks: u64) -> PyResult<()> {
    if blocks == 0 {
        return Ok(());
    }
    let message = format!(
        "{blocks} of the blocks did not decode, and became plain bytes; the output is sound, but please report this \
         bug in bemr"
    );
    PyErr::warn(py, &py.get_type::<PyRuntimeWarning>(), &std::ffi::CString::new(message)?, 2)
}
