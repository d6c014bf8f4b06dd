//! Bare messages. Models come and go in their stored form, and arrays are of the exact type.

use crate::buffer::{Buffer, copy_bytes};
use crate::work::run;
use bemr::{Frequencies, wide};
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

    #[staticmethod]
    fn from_cdfs(
        cdfs: &Bound<'_, PyAny>,
        lengths: &Bound<'_, PyAny>,
        offsets: &Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        let buffers = [Buffer::of(cdfs)?, Buffer::of(lengths)?, Buffer::of(offsets)?];
        let [rows, lengths, offsets] = [buffers[0].items()?, buffers[1].items()?, buffers[2].items()?];
        run(cdfs.py(), || Ok(Self(Arc::new(wide::Models::from_cdfs(rows, lengths, offsets)?))))
    }

    fn encode_signed<'py>(
        &self,
        symbols: &Bound<'py, PyAny>,
        indexes: &Bound<'py, PyAny>,
    ) -> PyResult<Bytes<'py>> {
        let py = symbols.py();
        let buffers = [Buffer::of(symbols)?, Buffer::of(indexes)?];
        let (symbols, indexes) = (buffers[0].items()?, buffers[1].items()?);
        copy_bytes(py, &run(py, || Ok(self.0.encode_signed(symbols, indexes)?))?)
    }

    fn encode<'py>(&self, symbols: &Bound<'py, PyAny>, indexes: &Bound<'py, PyAny>) -> PyResult<Bytes<'py>> {
        let py = symbols.py();
        let buffers = [Buffer::of(symbols)?, Buffer::of(indexes)?];
        let [symbols, indexes] = [buffers[0].items()?, buffers[1].items()?];
        copy_bytes(py, &run(py, || Ok(self.0.encode(symbols, indexes)?))?)
    }

    fn decoder(&self, data: &Bound<'_, PyAny>, is_signed: bool) -> PyResult<MessageDecoder> {
        let buffer = Buffer::of(data)?;
        let input = buffer.bytes();
        let open = || {
            Ok(OwnedDecoder::try_new(self.0.clone(), |models| match is_signed {
                true => models.signed_decoder(input).map(OpenDecoder::Signed),
                false => models.decoder(input).map(OpenDecoder::Unsigned),
            })?)
        };
        run(data.py(), open).map(MessageDecoder)
    }
}

enum OpenDecoder<'a> {
    Unsigned(wide::Decoder<'a>),
    Signed(wide::SignedDecoder<'a>),
    Finished,
}

/// Takes the room for `len` symbols off the front of `out`.
fn take_symbols<'a, T: bytemuck::Pod>(
    out: &mut &'a mut [u8],
    len: usize,
) -> Result<&'a mut [T], bemr::Error> {
    let symbols =
        out.split_off_mut(..len * size_of::<T>()).and_then(|own| bytemuck::try_cast_slice_mut(own).ok());
    symbols.ok_or(bemr::Error::InvalidParameter("the array is too short, or not aligned"))
}

impl OpenDecoder<'_> {
    /// Decodes into the front of `out`, and takes that off.
    fn decode_into(&mut self, indexes: &[u16], out: &mut &mut [u8]) -> Result<(), bemr::Error> {
        match self {
            Self::Unsigned(decoder) => decoder.decode_into(indexes, take_symbols(out, indexes.len())?),
            Self::Signed(decoder) => decoder.decode_into(indexes, take_symbols(out, indexes.len())?),
            Self::Finished => Err(FINISHED),
        }
    }

    fn finish(&mut self) -> Result<(), bemr::Error> {
        match std::mem::replace(self, Self::Finished) {
            Self::Unsigned(decoder) => decoder.finish(),
            Self::Signed(decoder) => decoder.finish(),
            Self::Finished => Err(FINISHED),
        }
    }
}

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
        let mut symbols = out.bytes_mut(&[&input])?;
        for own in input.items()?.chunks(SYMBOLS) {
            run(indexes.py(), || {
                Ok(self.0.with_dependent_mut(|_, decoder| decoder.decode_into(own, &mut symbols))?)
            })?;
        }
        Ok(())
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<()> {
        run(py, || Ok(self.0.with_dependent_mut(|_, decoder| decoder.finish())?))
    }
}
