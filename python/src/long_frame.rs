//! Compresses a long input straight into the `bytes` that is returned, and hears signals meanwhile.

use crate::buffer::{copy_bytes, new_bytes};
use crate::settings::Settings;
use crate::work::{Failure, STRETCH, lengthen, run, warn_of_failures};
use bemr::{Base, Encoder, PushEncoder};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// The bytes in a temporary buffer. A frame that fits is copied from that buffer, and so is the end of a frame that
/// outgrows its estimate.
const PIECE: usize = 1 << 20;

/// The estimate compresses a probe of so many bytes in every so many, and adds one part in `SPARE_PARTS`.
const PROBE: usize = 32 << 10;
const PROBED: usize = 8 << 20;
const SPARE_PARTS: usize = 8;

/// A frame that is made as it is read.
struct Frame<'a> {
    encoder: PushEncoder,
    /// What has not been fed. `body` starts a block.
    head: &'a [u8],
    body: &'a [u8],
    is_finished: bool,
}

impl Frame<'_> {
    fn is_read(&self) -> bool {
        self.is_finished && self.encoder.ready().is_empty()
    }

    /// Makes more of it ready, unless some is.
    fn advance(&mut self) {
        if !self.head.is_empty() {
            self.head = &self.head[self.encoder.feed(self.head)..];
            if self.head.is_empty() {
                self.encoder.flush();
            }
        } else if !self.body.is_empty() {
            self.body = &self.body[self.encoder.feed(self.body)..];
        } else if !std::mem::replace(&mut self.is_finished, true) {
            self.encoder.finish();
        }
    }

    /// Fills `out`, unless it ends first. Returns how many bytes that is.
    fn read(&mut self, py: Python<'_>, out: &mut [u8]) -> PyResult<usize> {
        let mut size = 0;
        while size < out.len() && !self.is_read() {
            let pause = self.body.len().checked_sub(STRETCH);
            run(py, || {
                while size < out.len() && !self.is_read() && Some(self.body.len()) > pause {
                    self.advance();
                    let count = self.encoder.ready().len().min(out.len() - size);
                    out[size..][..count].copy_from_slice(&self.encoder.ready()[..count]);
                    self.encoder.consume(count);
                    size += count;
                }
                Ok(())
            })?;
        }
        Ok(size)
    }
}

/// About the most that `body` takes. With a base it may take far less, but pages that are not written cost nothing.
fn estimate(py: Python<'_>, settings: &Settings, body: &[u8]) -> PyResult<usize> {
    let mut encoder = run(py, || Ok(Encoder::with_options(settings.options()?.verify(false))?))?;
    let mut size = 0;
    for part in body.chunks(PROBED) {
        let probe = &part[..part.len().min(PROBE)];
        size += run(py, || Ok(encoder.compress(probe).len()))? * part.len().div_ceil(PROBE);
    }
    Ok(size + size / SPARE_PARTS)
}

/// One frame of `head` and then `body`, which starts a block.
pub(crate) fn compress<'py>(
    py: Python<'py>,
    settings: &Settings,
    base: Option<Base>,
    head: &[u8],
    body: &[u8],
) -> PyResult<Bound<'py, PyBytes>> {
    let encoder = run(py, || Ok(settings.encoder(base)?))?;
    let bound = encoder.compress_bound(head.len()) + encoder.compress_bound(body.len());
    let mut frame = Frame { encoder: PushEncoder::with_encoder(encoder), head, body, is_finished: false };
    let mut piece = Vec::new();
    lengthen(&mut piece, bound.min(PIECE)).map_err(Failure::from)?;
    let mut size = frame.read(py, &mut piece)?;
    if frame.is_read() {
        warn_of_failures(py, frame.encoder.verify_failures())?;
        return copy_bytes(py, &piece[..size]);
    }

    let capacity = bound.min(size + estimate(py, settings, frame.body)? + frame.encoder.ready().len());
    let bytes = new_bytes(py, capacity as u64, |out| {
        out[..size].copy_from_slice(&piece[..size]);
        size += frame.read(py, &mut out[size..])?;
        Ok(())
    })?;

    // The stable ABI cannot resize a `bytes`. A `BytesIO` that is its only owner does that in place.
    let owner = py.import("io")?.call_method1("BytesIO", (bytes,))?;
    owner.call_method1("truncate", (size,))?;
    owner.call_method1("seek", (size,))?;
    while !frame.is_read() {
        let size = frame.read(py, &mut piece)?;
        owner.call_method1("write", (copy_bytes(py, &piece[..size])?,))?;
    }
    warn_of_failures(py, frame.encoder.verify_failures())?;
    Ok(owner.call_method0("getvalue")?.cast_into()?)
}
