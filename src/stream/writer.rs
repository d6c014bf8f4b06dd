//! The `Write` adapter.

use crate::engine::encoder::Encoder;
use crate::frame::record::signature;
use crate::wire::buffer::Scratch;
use core::fmt;
use std::io::{self, Write};
use std::vec::Vec;

/// Compresses what is written to it into one frame.
///
/// Call [`finish`](Self::finish) at the end. A writer that is dropped, or that has met an error,
/// leaves a frame without an end, which every reader refuses as truncated. `flush` ends the current
/// block early, so that all bytes so far can be read or salvaged.
///
/// ```
/// use std::io::Write;
///
/// let mut writer = bemr::Writer::new(Vec::new());
/// writer.write_all(b"abra")?;
/// writer.write_all(b"cadabra")?;
/// assert_eq!(writer.finish()?, bemr::compress(b"abracadabra"));
/// # Ok::<(), std::io::Error>(())
/// ```
#[must_use = "the frame is whole only after `finish`"]
pub struct Writer<W> {
    sink: Sink<W>,
    pending: Vec<u8>,
    /// How many bytes are encoded at a time: whole blocks.
    batch: usize,
}

struct Sink<W> {
    inner: W,
    encoder: Encoder,
    output: Scratch<u8>,
    signed: bool,
    failed: bool,
}

impl<W: Write> Sink<W> {
    /// Runs one step, unless an earlier one failed and left the stream in an unknown state.
    fn guarded(&mut self, step: impl FnOnce(&mut Self) -> io::Result<()>) -> io::Result<()> {
        if core::mem::replace(&mut self.failed, true) {
            return Err(io::Error::other("an earlier write failed, so the frame cannot be completed"));
        }
        // The signature goes out at once. Appended to other frames, an unfinished one then shows.
        if !core::mem::replace(&mut self.signed, true) {
            self.inner.write_all(&signature(self.encoder.ledger.format))?;
        }
        step(self).map(|()| self.failed = false)
    }

    /// How many of the ledger's next bytes are the signature, which has been written already.
    fn repeated(&self) -> usize {
        if self.encoder.ledger.end.blocks == 0 { signature(self.encoder.ledger.format).len() } else { 0 }
    }

    fn write_blocks(&mut self, input: &[u8]) -> io::Result<()> {
        self.guarded(|sink| {
            if input.is_empty() {
                return Ok(());
            }
            let (start, capacity) = (sink.repeated(), sink.encoder.compress_bound(input.len()));
            let mut rest = sink.output.take(capacity);
            sink.encoder.write_blocks_into(input, &mut rest)?;
            let size = capacity - rest.len();
            sink.inner.write_all(&sink.output.taken(size)[start..])
        })
    }
}

impl<W: Write> Writer<W> {
    /// Writes to `inner` with the default options.
    pub fn new(inner: W) -> Self {
        Self::with_encoder(inner, Encoder::new())
    }

    /// Writes to `inner` with the options of `encoder`. With threads it gathers 8 blocks for each.
    pub fn with_encoder(inner: W, mut encoder: Encoder) -> Self {
        let batch = super::gathered(encoder.hire(usize::MAX).len()) * encoder.options.block_size;
        encoder.ledger.open(encoder.options.frame_format(), 0);
        let sink = Sink { inner, encoder, output: Scratch::default(), signed: false, failed: false };
        Self { sink, pending: Vec::new(), batch }
    }

    /// The stream beneath.
    pub fn get_ref(&self) -> &W {
        &self.sink.inner
    }

    /// Ends the frame, flushes the stream beneath, and gives it back.
    ///
    /// # Errors
    /// Those of the stream, now or earlier.
    pub fn finish(mut self) -> io::Result<W> {
        self.write_pending()?;
        let mut skip = self.sink.repeated();
        let Sink { mut inner, encoder, .. } = self.sink;
        encoder.ledger.write_end(|bytes| inner.write_all(&bytes[core::mem::take(&mut skip)..]))?;
        inner.flush().map(|()| inner)
    }

    fn write_pending(&mut self) -> io::Result<()> {
        self.sink.write_blocks(&self.pending).map(|()| self.pending.clear())
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.pending.len() == self.batch {
            self.write_pending()?;
        }
        if let Some(batch) = bytes.get(..self.batch).filter(|_| self.pending.is_empty()) {
            return self.sink.write_blocks(batch).map(|()| batch.len());
        }
        self.sink.guarded(|_| Ok(()))?;
        let count = bytes.len().min(self.batch - self.pending.len());
        self.pending.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.write_pending()?;
        self.sink.inner.flush()
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").field("encoder", &self.sink.encoder).finish_non_exhaustive()
    }
}
