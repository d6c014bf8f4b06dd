//! The parts of `bemr.open`.
//!
//! Each coder is boxed, since Python aligns an object to 16 bytes and a coder's tables may need 64.

use crate::buffer::{Buffer, copy_bytes};
use crate::settings::Settings;
use crate::work::{STRETCH, append, run};
use bemr::{DecodeOptions, Decoder, Encoder, PushDecoder, PushEncoder};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::io::{self, Read, Seek, SeekFrom, Write};

/// Compresses pieces into one frame.
#[pyclass(module = "bemr._native")]
pub(crate) struct Compressor(Box<PushEncoder>);

impl Compressor {
    /// Does `step`, and returns all that is then ready.
    fn after<'py>(&mut self, py: Python<'py>, step: fn(&mut PushEncoder)) -> PyResult<Bound<'py, PyBytes>> {
        run(py, || {
            step(&mut self.0);
            Ok(())
        })?;
        copy_bytes(py, self.0.ready()).inspect(|_| self.0.consume(usize::MAX))
    }
}

#[pymethods]
impl Compressor {
    #[new]
    fn new(py: Python<'_>, settings: Settings) -> PyResult<Self> {
        run(py, || Ok(Self(PushEncoder::with_encoder(Encoder::with_options(settings.options()?)?).into())))
    }

    /// Takes some of `data` from `start` on. Returns where it stopped, and the bytes that are ready.
    fn feed<'py>(
        &mut self,
        data: &Bound<'py, PyAny>,
        start: usize,
    ) -> PyResult<(usize, Bound<'py, PyBytes>)> {
        let buffer = Buffer::of(data)?;
        let input = buffer.bytes().get(start..).unwrap_or_default();
        let mut packed = Vec::new();
        let taken = run(data.py(), || {
            let mut taken = 0;
            while taken < input.len().min(STRETCH / 16) {
                taken += self.0.feed(&input[taken..]);
                append(&mut packed, self.0.ready())?;
                self.0.consume(usize::MAX);
            }
            Ok(taken)
        })?;
        Ok((start + taken, copy_bytes(data.py(), &packed)?))
    }

    fn flush<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        self.after(py, PushEncoder::flush)
    }

    fn finish<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        self.after(py, PushEncoder::finish)
    }
}

/// Decompresses frames from pieces.
#[pyclass(module = "bemr._native")]
pub(crate) struct Decompressor(Box<PushDecoder>);

#[pymethods]
impl Decompressor {
    #[new]
    fn new(py: Python<'_>, threads: usize) -> PyResult<Self> {
        run(py, || {
            Ok(Self(
                PushDecoder::with_decoder(Decoder::with_options(DecodeOptions::new().threads(threads))?)
                    .into(),
            ))
        })
    }

    /// Takes the first bytes of `data`, and writes the first of `out`. Returns how many of each.
    fn step(&mut self, data: &Bound<'_, PyAny>, out: &Bound<'_, PyAny>) -> PyResult<(usize, usize)> {
        let input = Buffer::of(data)?;
        let mut out = Buffer::of(out)?;
        let mut room = out.bytes_mut(&[&input])?;
        let input = input.bytes();
        run(data.py(), || {
            let taken = self.0.feed(input)?;
            let written = room.write(self.0.ready())?;
            self.0.consume(written);
            Ok((taken, written))
        })
    }

    /// Checks that the input may end here.
    fn finish(&self, py: Python<'_>) -> PyResult<()> {
        run(py, || Ok(self.0.finish()?))
    }
}

/// A Python file, from the position at which its frames start.
struct File {
    object: Py<PyAny>,
    start: u64,
}

impl Read for File {
    fn read(&mut self, mut buffer: &mut [u8]) -> io::Result<usize> {
        Python::attach(|py| {
            let bytes =
                self.object.bind(py).call_method1("read", (buffer.len(),)).map_err(io::Error::other)?;
            buffer.write(Buffer::of(&bytes).map_err(io::Error::other)?.bytes())
        })
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let (offset, whence) = match to {
            SeekFrom::Start(position) => (i128::from(position) + i128::from(self.start), 0),
            SeekFrom::Current(delta) => (delta.into(), 1),
            SeekFrom::End(delta) => (delta.into(), 2),
        };
        let position: PyResult<u64> = Python::attach(|py| {
            let file = self.object.bind(py);
            file.call_method1("seek", (offset, whence))?;
            file.call_method0("tell")?.extract()
        });
        Ok(position.map_err(io::Error::other)?.saturating_sub(self.start))
    }
}

/// Reads at any position of a file's content.
#[pyclass(module = "bemr._native")]
pub(crate) struct SeekReader(Box<bemr::SeekReader<File>>);

#[pymethods]
impl SeekReader {
    #[new]
    fn new(py: Python<'_>, object: Py<PyAny>, start: u64) -> PyResult<Self> {
        run(py, || Ok(Self(bemr::SeekReader::new(File { object, start })?.into())))
    }

    #[getter]
    fn size(&self) -> u64 {
        self.0.len()
    }

    /// Writes the first of `out` from `position` on, and returns how many bytes.
    fn read_at(&mut self, position: u64, out: &Bound<'_, PyAny>) -> PyResult<usize> {
        let mut buffer = Buffer::of(out)?;
        let room = buffer.bytes_mut(&[])?;
        run(out.py(), || {
            self.0.seek(SeekFrom::Start(position))?;
            Ok(self.0.read(room)?)
        })
    }
}
