//! Whole frames in memory.

use crate::base;
use crate::buffer::{Buffer, copy_bytes, new_bytes};
use crate::long_frame;
use crate::settings::Settings;
use crate::work::{Error, Failure, STRETCH, append, lengthen, run, warn_of_failures};
use bemr::{Archive, Base, DecodeOptions, Decoder, Encoder};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::cell::Cell;
use std::io::{self, Cursor, Write};

type Bytes<'py> = Bound<'py, PyBytes>;

/// A buffer that is the base of a call, if it has one.
type BaseBuffer<'a, 'py> = Option<&'a Bound<'py, PyAny>>;

/// Decoding is the faster, so it goes further between signals.
const DECODED_STRETCH: usize = 4 * STRETCH;

/// An encoder, and the room that its frames are written in.
#[derive(Default)]
struct Kept {
    encoder: Encoder,
    room: Vec<u8>,
}

thread_local! {
    static KEPT: Cell<Option<Box<Kept>>> = const { Cell::new(None) };
}

/// The most content that a call allocates for: `limit`, or else as the library has it.
fn allowed(input: &[u8], limit: Option<u64>) -> u64 {
    limit.unwrap_or((input.len() as u64).saturating_mul(256).max(4 << 30))
}

#[pyfunction]
#[pyo3(signature = (data, settings, base = None))]
pub(crate) fn compress<'py>(
    data: &Bound<'py, PyAny>,
    settings: Settings,
    base: BaseBuffer<'_, 'py>,
) -> PyResult<Bytes<'py>> {
    let py = data.py();
    let buffer = Buffer::of(data)?;
    let input = buffer.bytes();
    if input.len() > STRETCH {
        return long_frame::compress(py, &settings, base::of_buffer(base)?, &[], input);
    }
    let base = base.map(Buffer::of).transpose()?;
    let mut kept = KEPT.take().unwrap_or_default();
    let Kept { encoder, room } = &mut *kept;
    let size = run(py, || {
        encoder.set_options(settings.options()?)?;
        lengthen(room, encoder.compress_bound(input.len()))?;
        Ok(match &base {
            Some(base) => encoder.compress_into_with_base(input, base.bytes(), room)?,
            None => encoder.compress_into(input, room)?,
        })
    })?;
    let frame = copy_bytes(py, &room[..size]);
    let failures = encoder.verify_failures();
    KEPT.set(Some(kept));
    warn_of_failures(py, failures).and(frame)
}

/// One frame of `head` and then `data`, which starts a block.
#[pyfunction]
pub(crate) fn compress_after<'py>(
    head: &[u8],
    data: &Bound<'py, PyAny>,
    settings: Settings,
    base: BaseBuffer<'_, 'py>,
) -> PyResult<Bytes<'py>> {
    long_frame::compress(data.py(), &settings, base::of_buffer(base)?, head, Buffer::of(data)?.bytes())
}

#[pyfunction]
pub(crate) fn decompressed_size(data: &Bound<'_, PyAny>) -> PyResult<u64> {
    let buffer = Buffer::of(data)?;
    content_size(data.py(), buffer.bytes(), u64::MAX)
}

/// As `decompressed_size`, for content that is about to be allocated.
#[pyfunction]
pub(crate) fn allowed_size(data: &Bound<'_, PyAny>, limit: Option<u64>) -> PyResult<u64> {
    let buffer = Buffer::of(data)?;
    content_size(data.py(), buffer.bytes(), allowed(buffer.bytes(), limit))
}

/// The length of the content of `input`, unless that is above `limit`.
fn content_size(py: Python<'_>, input: &[u8], limit: u64) -> PyResult<u64> {
    run(py, || {
        let size = bemr::decompressed_size(input)?;
        if size > limit {
            // This gives the library's own error, and decodes nothing.
            Decoder::with_options(DecodeOptions::new().output_limit(limit))?.decompress(input)?;
        }
        Ok(size)
    })
}

/// Fills `out`, which is as long as the content.
fn fill(py: Python<'_>, input: &[u8], base: Option<Base>, out: &mut [u8], threads: usize) -> PyResult<()> {
    let is_plain = threads == 1 && base.is_none();
    let decoder = || base::decoder(DecodeOptions::new().threads(threads), base);
    if out.len() > DECODED_STRETCH {
        return fill_from(py, &mut run(py, || Ok(Archive::with_decoder(input, decoder()?)?))?, 0, out);
    }
    run(py, || {
        let len =
            if is_plain { bemr::decompress_into(input, out) } else { decoder()?.decompress_into(input, out) };
        if len? == out.len() { Ok(()) } else { Err(bemr::Error::Truncated.into()) }
    })
}

/// Fills `out` with the content from `start` on.
fn fill_from(py: Python<'_>, archive: &mut Archive<'_>, start: u64, out: &mut [u8]) -> PyResult<()> {
    let read = |(out, position): (&mut [u8], u64)| run(py, || Ok(archive.read(position, out)?));
    out.chunks_mut(DECODED_STRETCH).zip((start..).step_by(DECODED_STRETCH)).try_for_each(read)
}

#[pyfunction]
#[pyo3(signature = (data, threads, limit, base = None))]
pub(crate) fn decompress<'py>(
    data: &Bound<'py, PyAny>,
    threads: usize,
    limit: Option<u64>,
    base: BaseBuffer<'_, 'py>,
) -> PyResult<Bytes<'py>> {
    let py = data.py();
    let buffer = Buffer::of(data)?;
    let input = buffer.bytes();
    new_bytes(py, content_size(py, input, allowed(input, limit))?, |out| {
        fill(py, input, base::of_buffer(base)?, out, threads)
    })
}

/// If `base` is the memory of `out`, that is updated in place, and no signal is heard meanwhile.
#[pyfunction]
#[pyo3(signature = (data, out, threads, limit, base = None))]
pub(crate) fn decompress_into(
    data: &Bound<'_, PyAny>,
    out: &Bound<'_, PyAny>,
    threads: usize,
    limit: Option<u64>,
    base: BaseBuffer<'_, '_>,
) -> PyResult<()> {
    let input = Buffer::of(data)?;
    let mut out = Buffer::of(out)?;
    let base_buffer = base.map(Buffer::of).transpose()?;
    let is_in_place = base_buffer.as_ref().is_some_and(|base| base.addresses() == out.addresses());
    let others = Vec::from_iter(base_buffer.iter().filter(|_| !is_in_place).chain([&input]));
    let out = if is_in_place { out.bytes_to_update(&others) } else { out.bytes_mut(&others) }?;
    let size = content_size(data.py(), input.bytes(), limit.unwrap_or(u64::MAX))?;
    if size != out.len() as u64 {
        return Err(PyValueError::new_err(format!(
            "out has {} bytes, but the content has {size}",
            out.len()
        )));
    }
    if is_in_place {
        let options = DecodeOptions::new().threads(threads);
        return run(data.py(), || {
            Ok(Decoder::with_options(options)?.decompress_in_place(input.bytes(), out)?)
        });
    }
    fill(data.py(), input.bytes(), base::of_buffer(base)?, out, threads)
}

#[pyfunction]
pub(crate) fn decompress_range<'py>(
    data: &Bound<'py, PyAny>,
    start: u64,
    stop: Option<u64>,
    base: BaseBuffer<'_, 'py>,
) -> PyResult<Bytes<'py>> {
    let py = data.py();
    let buffer = Buffer::of(data)?;
    let input = buffer.bytes();
    let base = base::of_buffer(base)?;
    let mut archive =
        run(py, || Ok(Archive::with_decoder(input, base::decoder(DecodeOptions::new(), base)?)?))?;
    let stop = stop.unwrap_or(archive.len());
    if start > stop || stop > archive.len() {
        return Err(PyValueError::new_err(format!(
            "{start}..{stop} is not within the content, 0..{}",
            archive.len()
        )));
    }
    new_bytes(py, stop - start, |out| fill_from(py, &mut archive, start, out))
}

/// Collects a salvage's bytes, and lets Python handle signals now and then.
struct Collector {
    content: Vec<u8>,
    limit: u64,
}

impl Write for Collector {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Self { content, limit } = self;
        let len = content.len() + bytes.len();
        if len as u64 > *limit {
            return Err(io::Error::other(Error::new_err(format!(
                "the output would pass the limit of {limit} bytes"
            ))));
        }
        if len / STRETCH != content.len() / STRETCH {
            Python::attach(|py| py.check_signals()).map_err(io::Error::other)?;
        }
        append(content, bytes)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The content, each range with its status, the damage, and whether the length is right.
type Salvaged<'py> = (Bytes<'py>, Vec<(u64, u64, String)>, Option<String>, bool);

#[pyfunction]
pub(crate) fn salvage<'py>(
    data: &Bound<'py, PyAny>,
    limit: Option<u64>,
    base: BaseBuffer<'_, 'py>,
) -> PyResult<Salvaged<'py>> {
    let base = base::of_buffer(base)?;
    let buffer = Buffer::of(data)?;
    let input = buffer.bytes();
    let mut collector = Collector { content: Vec::new(), limit: allowed(input, limit) };
    let report = run(data.py(), || {
        let options = limit.into_iter().fold(DecodeOptions::new(), DecodeOptions::output_limit);
        let mut decoder = base::decoder(options, base)?;
        decoder.salvage_stream(Cursor::new(input), &mut collector).map_err(Failure::from)
    })?;
    let ranges = report.ranges().iter().map(|(range, status)| (range.start, range.end, status.to_string()));
    let damage = report.damage().map(ToString::to_string);
    Ok((copy_bytes(data.py(), &collector.content)?, ranges.collect(), damage, report.is_complete()))
}
