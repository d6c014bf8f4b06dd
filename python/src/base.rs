//! The bases of calls.

use crate::buffer::Buffer;
use crate::content::Stored;
use crate::work::{Error, run};
use bemr::{DecodeOptions, Decoder};
use pyo3::prelude::*;
use std::io::{self, SeekFrom};

/// The memory of `object` as a base, if there is one.
pub(crate) fn of_buffer(object: Option<&Bound<'_, PyAny>>) -> PyResult<Option<bemr::Base>> {
    let Some(object) = object else { return Ok(None) };
    let buffer = Buffer::of(object)?;
    run(object.py(), || Ok(Some(bemr::Base::new(buffer))))
}

/// A decoder with these `options` and this `base`.
pub(crate) fn decoder(options: DecodeOptions, base: Option<bemr::Base>) -> Result<Decoder, bemr::Error> {
    let mut decoder = Decoder::with_options(options)?;
    decoder.set_base(base);
    Ok(decoder)
}

/// The base of safetensors files.
#[pyclass(module = "bemr._native", frozen)]
pub(crate) struct Base {
    pub(crate) content: bemr::Base,
    /// The length of the content.
    #[pyo3(get)]
    size: u64,
}

fn unreadable(error: io::Error) -> PyErr {
    Error::new_err(format!("cannot read the base: {error}"))
}

/// Raises the error that reading `base` has met, if any.
pub(crate) fn check(base: Option<&bemr::Base>) -> PyResult<()> {
    let error = base.and_then(bemr::Base::take_error);
    error.map_or(Ok(()), |error| Err(unreadable(error)))
}

#[pymethods]
impl Base {
    /// `origin` is a path, or a list of buffers. Its content may be compressed.
    #[new]
    fn new(origin: &Bound<'_, PyAny>) -> PyResult<Self> {
        let stored = Stored::open(origin)?;
        let open = || {
            let mut content = stored.content(None)?;
            let size = content.seek(SeekFrom::End(0))?;
            Ok(Self { content: bemr::Base::from_reader(content)?, size })
        };
        run(origin.py(), || Ok(open()))?.map_err(unreadable)
    }

    /// Raises the error that reading it has met, if any.
    fn check(&self) -> PyResult<()> {
        check(Some(&self.content))
    }
}
