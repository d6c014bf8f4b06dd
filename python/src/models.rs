//! Bare messages. Models come and go in their stored form, and arrays are of the exact type.

use crate::buffer::{Buffer, copy_bytes};
use crate::work::run;
use bemr::{Frequencies, wide};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::sync::Arc;

type Bytes<'py> = Bound<'py, PyBytes>;

/// Symbols that are decoded between two looks for a signal.
const SYMBOLS: usize = 4 << 20;

#[pyfunction]
pub(crate) fn table_from_counts<'py>(counts: &Bound<'py, PyAny>, bits: u32) -> PyResult<Bytes<'py>> {
    let buffer = Buffer::of(counts)?;
    let values = buffer.items()?;
    copy_bytes(counts.py(), &run(counts.py(), || Ok(Frequencies::from_counts(values, bits)?.to_bytes()))?)
}

#[pyfunction]
pub(crate) fn table_from_probabilities<'py>(
    probabilities: &Bound<'py, PyAny>,
    bits: u32,
) -> PyResult<Bytes<'py>> {
    let py = probabilities.py();
    let buffer = Buffer::of(probabilities)?;
    let values = buffer.items()?;
    copy_bytes(py, &run(py, || Ok(Frequencies::from_probabilities(values, bits)?.to_bytes()))?)
}

/// One model of bytes.
#[pyclass(frozen, module = "bemr._native")]
pub(crate) struct Model(bemr::Model);

#[pymethods]
impl Model {
    #[new]
    fn new(py: Python<'_>, table: &[u8]) -> PyResult<Self> {
        run(py, || Ok(Self(bemr::Model::from_bytes(table)?)))
    }

    fn covering_table<'py>(&self, py: Python<'py>) -> PyResult<Bytes<'py>> {
        copy_bytes(py, &self.0.covering().to_bytes())
    }

    fn encode<'py>(&self, symbols: &Bound<'py, PyAny>) -> PyResult<Bytes<'py>> {
        let buffer = Buffer::of(symbols)?;
        let message = buffer.bytes();
        copy_bytes(symbols.py(), &run(symbols.py(), || Ok(self.0.encode(message)?))?)
    }

    fn decode_into(&self, data: &Bound<'_, PyAny>, out: &Bound<'_, PyAny>) -> PyResult<()> {
        let input = Buffer::of(data)?;
        let mut out = Buffer::of(out)?;
        let message = out.bytes_mut(&[&input])?;
        let input = input.bytes();
        run(data.py(), || Ok(self.0.decode_into(input, message)?))
    }
}

/// A list of models of 16-bit symbols.
#[pyclass(frozen, module = "bemr._native")]
pub(crate) struct Models(Arc<wide::Models>);

#[pymethods]
impl Models {
    #[new]
    fn new(py: Python<'_>, tables: Vec<Bytes<'_>>) -> PyResult<Self> {
        let tables = Vec::from_iter(tables.iter().map(|table| table.as_bytes()));
        run(py, || {
            let models: Result<Vec<_>, _> = tables.into_iter().map(Frequencies::from_bytes).collect();
            Ok(Self(Arc::new(wide::Models::new(&models?)?)))
        })
    }

    fn encode<'py>(&self, symbols: &Bound<'py, PyAny>, indexes: &Bound<'py, PyAny>) -> PyResult<Bytes<'py>> {
        let py = symbols.py();
        let buffers = [Buffer::of(symbols)?, Buffer::of(indexes)?];
        let [symbols, indexes] = [buffers[0].items()?, buffers[1].items()?];
        copy_bytes(py, &run(py, || Ok(self.0.encode(symbols, indexes)?))?)
    }

    fn decoder(&self, data: &Bound<'_, PyAny>) -> PyResult<MessageDecoder> {
        let buffer = Buffer::of(data)?;
        let input = buffer.bytes();
        let open = || Ok(OwnedDecoder::try_new(self.0.clone(), |models| models.decoder(input).map(Some))?);
        run(data.py(), open).map(MessageDecoder)
    }
}

/// It is gone once the message is finished.
type OpenDecoder<'a> = Option<wide::Decoder<'a>>;

self_cell::self_cell!(
    struct OwnedDecoder {
        owner: Arc<wide::Models>,
        #[not_covariant]
        dependent: OpenDecoder,
    }
);

const FINISHED: bemr::Error = bemr::Error::InvalidParameter("the message has been finished");

/// Decodes one message, in as many steps as the caller needs.
#[pyclass(module = "bemr._native")]
pub(crate) struct MessageDecoder(OwnedDecoder);

#[pymethods]
impl MessageDecoder {
    fn decode_into(&mut self, indexes: &Bound<'_, PyAny>, out: &Bound<'_, PyAny>) -> PyResult<()> {
        let input = Buffer::of(indexes)?;
        let mut out = Buffer::of(out)?;
        let symbols: &mut [u16] = bytemuck::try_cast_slice_mut(out.bytes_mut(&[&input])?)
            .map_err(|_| PyValueError::new_err("the array is not aligned"))?;
        for (own, symbols) in input.items()?.chunks(SYMBOLS).zip(symbols.chunks_mut(SYMBOLS)) {
            run(indexes.py(), || {
                Ok(self.0.with_dependent_mut(|_, decoder| {
                    decoder.as_mut().ok_or(FINISHED)?.decode_into(own, symbols)
                })?)
            })?;
        }
        Ok(())
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<()> {
        run(py, || Ok(self.0.with_dependent_mut(|_, decoder| decoder.take().ok_or(FINISHED)?.finish())?))
    }
}
