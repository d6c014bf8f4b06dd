//! The `Read` adapter.

use super::{is_temporary, uninterrupted};
use crate::engine::decoder::Decoder;
use crate::push::decoder::PushDecoder;
use core::fmt;
use core::ops::Range;
use std::io::{self, BufRead, Read};
use std::string::{String, ToString};
use std::vec::Vec;

/// The buffer starts at the first size. It doubles whenever a read fills it, up to the second for
/// each block that is decoded at a time.
const FIRST_BUFFER: usize = 8 << 10;
const BUFFER_A_BLOCK: usize = 256 << 10;

/// Decompresses the frames of a stream as they are read.
///
/// It yields a block once that is whole and checked, and never waits for more input before it does.
/// It retries `Interrupted` by itself. After `WouldBlock` or `TimedOut`, read again and it goes on.
/// After any other error every later read fails too, so that nothing can be skipped unseen.
///
/// ```
/// use std::io::Read;
///
/// let packed = bemr::compress(b"abracadabra");
/// let mut text = String::new();
/// bemr::Reader::new(&packed[..]).read_to_string(&mut text)?;
/// assert_eq!(text, "abracadabra");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Reader<R> {
    inner: R,
    decoder: PushDecoder,
    buffer: Vec<u8>,
    /// The part of the buffer that has not been fed.
    unfed: Range<usize>,
    /// Whether the stream has ended.
    ended: bool,
    /// What the stream said, if it failed for good.
    failure: Option<String>,
}

impl<R: Read> Reader<R> {
    /// Reads from `inner` with the default options.
    pub fn new(inner: R) -> Self {
        Self::with_decoder(inner, Decoder::new())
    }

    /// Reads from `inner` with the options of `decoder`. Threads share the blocks that one read of
    /// `inner` brings, up to 8 each.
    pub fn with_decoder(inner: R, decoder: Decoder) -> Self {
        let decoder = PushDecoder::with_decoder(decoder);
        Self { inner, decoder, buffer: Vec::new(), unfed: 0..0, ended: false, failure: None }
    }

    /// The stream beneath.
    pub fn get_ref(&self) -> &R {
        &self.inner
    }

    /// The stream beneath. Bytes that are read from it directly are lost to the frame.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.inner
    }

    /// Gives back the stream beneath, which may have been read ahead. To stop just at the end of a
    /// frame, use a [`PushDecoder`].
    pub fn into_inner(self) -> R {
        self.inner
    }

    /// Reads the stream once.
    fn refill(&mut self) -> io::Result<()> {
        if let Some(failure) = &self.failure {
            return Err(io::Error::other(std::format!("an earlier read failed: {failure}")));
        }
        let size = (2 * self.buffer.len()).clamp(FIRST_BUFFER, self.decoder.batch() * BUFFER_A_BLOCK);
        if self.unfed.end == self.buffer.len() && size > self.buffer.len() {
            self.buffer = bytemuck::try_zeroed_vec(size).map_err(|()| crate::Error::OutOfMemory)?;
        }
        self.unfed = 0..0;
        self.unfed.end = uninterrupted(|| self.inner.read(&mut self.buffer)).inspect_err(|error| {
            self.failure = (!is_temporary(error)).then(|| error.to_string());
        })?;
        self.ended = self.unfed.is_empty();
        Ok(())
    }
}

impl<R: Read> BufRead for Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.decoder.ready().is_empty() {
            // Even with no input, this brings out an error that was waiting behind the last blocks.
            self.unfed.start += self.decoder.feed(&self.buffer[self.unfed.clone()])?;
            if !self.unfed.is_empty() || !self.decoder.ready().is_empty() {
                continue;
            }
            if self.ended {
                self.decoder.finish()?;
                break;
            }
            self.refill()?;
        }
        Ok(self.decoder.ready())
    }

    fn consume(&mut self, amount: usize) {
        self.decoder.consume(amount);
    }
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("decoder", &self.decoder).finish_non_exhaustive()
    }
}
