//! The two ways in which `bemr.open` reads: straight through, and by the index.
//!
//! Each coder is boxed, since Python aligns an object to 16 bytes and a coder's tables may need 64.

use crate::buffer::Buffer;
use crate::work::run;
use bemr::{DecodeOptions, Decoder, PushDecoder};
use pyo3::prelude::*;
use std::io::{self, Read, Seek, SeekFrom, Write};

/// Decompresses frames from pieces. It counts its own place, so an interrupt cannot make that wrong.
#[pyclass(module = "bemr._native")]
pub(crate) struct Decompressor {
    decoder: Box<PushDecoder>,
    /// The last piece, and how many of its bytes the decoder has taken.
    piece: Option<Py<PyAny>>,
    taken: usize,
    /// The bytes of content so far.
    #[pyo3(get)]
    position: u64,
}

#[pymethods]
impl Decompressor {
    #[new]
    fn new(py: Python<'_>, threads: usize) -> PyResult<Self> {
        let decoder = run(py, || Ok(Decoder::with_options(DecodeOptions::new().threads(threads))?))?;
        Ok(Self { decoder: PushDecoder::with_decoder(decoder).into(), piece: None, taken: 0, position: 0 })
    }

    /// Takes the next piece, once `read_into` has used up the last.
    fn give(&mut self, piece: Py<PyAny>) {
        self.piece = Some(piece);
        self.taken = 0;
    }

    /// Writes the first of `out`, and returns how many bytes. That is none if it needs another piece.
    fn read_into(&mut self, out: &Bound<'_, PyAny>) -> PyResult<usize> {
        let py = out.py();
        let Some(piece) = &self.piece else { return Ok(0) };
        let piece = Buffer::of(piece.bind(py))?;
        let mut out = Buffer::of(out)?;
        let mut room = out.bytes_mut(&[&piece])?;
        let input = piece.bytes();
        run(py, || {
            loop {
                self.taken += self.decoder.feed(input.get(self.taken..).unwrap_or_default())?;
                if self.taken >= input.len() || !self.decoder.ready().is_empty() {
                    break;
                }
            }
            let written = room.write(self.decoder.ready())?;
            self.decoder.consume(written);
            self.position += written as u64;
            Ok(written)
        })
    }

    /// Checks that the input may end here. As with gzip, an empty file has no content.
    fn finish(&self, py: Python<'_>) -> PyResult<()> {
        if self.piece.is_none() {
            return Ok(());
        }
        run(py, || Ok(self.decoder.finish()?))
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
