//! The `Write` adapter.

use super::{is_temporary, uninterrupted};
use crate::engine::encoder::Encoder;
use crate::push::encoder::PushEncoder;
use crate::wire::memory::fallibly;
use core::fmt;
use std::io::{self, ErrorKind, Write};

/// Compresses what is written to it into one frame.
///
/// Call [`finish`](Self::finish) at the end. A writer that is dropped leaves a frame without an end,
/// which every reader refuses as truncated. A block goes out as soon as it is whole. `flush` ends the
/// current one early, so that all bytes so far can be read or salvaged.
///
/// After `WouldBlock` or `TimedOut`, call again and it goes on: a `write` that fails has taken no
/// byte. After any other error the frame cannot be completed.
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
    inner: W,
    encoder: PushEncoder,
    /// Whether the frame has been ended, and nothing written since.
    finished: bool,
    failed: bool,
}

impl<W: Write> Writer<W> {
    /// Writes to `inner` with the default options.
    pub fn new(inner: W) -> Self {
        Self::with_encoder(inner, Encoder::new())
    }

    /// Writes to `inner` with the options of `encoder`. Threads share the blocks of one write, up to
    /// 8 each, so write megabytes at a time or put a large `BufWriter` in front.
    pub fn with_encoder(inner: W, encoder: Encoder) -> Self {
        let mut encoder = PushEncoder::with_encoder(encoder);
        encoder.open();
        Self { inner, encoder, finished: false, failed: false }
    }

    /// The stream beneath.
    pub fn get_ref(&self) -> &W {
        &self.inner
    }

    /// The stream beneath. Bytes that are written to it directly, inside a frame, damage that.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.inner
    }

    /// As [`Encoder::verify_failures`]. It covers the whole frame after [`try_finish`](Self::try_finish).
    pub fn verify_failures(&self) -> u64 {
        self.encoder.verify_failures()
    }

    /// Ends the frame, flushes the stream beneath, and gives it back.
    ///
    /// # Errors
    /// Any error of the stream, now or earlier.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish().map(|()| self.inner)
    }

    /// As [`finish`](Self::finish), but it can be called again after `WouldBlock` or `TimedOut`. A
    /// later write starts another frame.
    ///
    /// # Errors
    /// Any error of the stream, now or earlier.
    pub fn try_finish(&mut self) -> io::Result<()> {
        if !core::mem::replace(&mut self.finished, true) {
            self.encode(PushEncoder::finish)?;
        }
        self.flush()
    }

    /// Takes one `step` of the encoder. If memory is refused to it, bytes may be lost, so the frame stays unfinished.
    fn encode<T>(&mut self, step: impl FnOnce(&mut PushEncoder) -> T) -> io::Result<T> {
        fallibly(|| Ok(step(&mut self.encoder))).inspect_err(|_| self.failed = true)
    }

    /// Writes all that is ready to the stream beneath.
    fn send(&mut self) -> io::Result<()> {
        if self.failed {
            return Err(io::Error::other("an earlier write failed, so the frame cannot be completed"));
        }
        while !self.encoder.ready().is_empty() {
            // If the stream panics, it is unknown what it took.
            self.failed = true;
            let count = match uninterrupted(|| self.inner.write(self.encoder.ready())) {
                Ok(0) => Err(ErrorKind::WriteZero.into()),
                result => result,
            };
            self.failed = count.as_ref().is_err_and(|error| !is_temporary(error));
            self.encoder.consume(count?);
        }
        Ok(())
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.send()?;
        let count = self.encode(|encoder| encoder.feed(bytes))?;
        self.finished &= count == 0;
        match self.send() {
            // The bytes are taken, and the next call sends what is left of them.
            Err(error) if is_temporary(&error) => Ok(count),
            result => result.map(|()| count),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.encode(PushEncoder::flush)?;
        self.send()?;
        uninterrupted(|| self.inner.flush())
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").field("encoder", &self.encoder).finish_non_exhaustive()
    }
}
