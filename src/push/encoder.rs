//! The encoder that is fed slices.

use crate::engine::encode_options::EncodeOptions;
use crate::engine::encoder::Encoder;
use crate::error::Error;
use crate::frame::record::signature;
use crate::wire::memory::{Grow, refuse};
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

/// Compresses bytes as they come, with no I/O of its own. It suits async code and bindings.
///
/// [`feed`](Self::feed) it, send on what is [`ready`](Self::ready), and [`consume`](Self::consume)
/// that. A block is ready as soon as it is whole. However the input is cut, the frame is the one
/// that [`Encoder::compress`] makes, unless it is flushed.
///
/// ```
/// let mut encoder = bemr::PushEncoder::new();
/// let mut packed = Vec::new();
/// for mut piece in [&b"abra"[..], b"cadabra"] {
///     while !piece.is_empty() {
///         piece = &piece[encoder.feed(piece)..];
///         packed.extend_from_slice(encoder.ready());
///         encoder.consume(encoder.ready().len());
///     }
/// }
/// encoder.finish();
/// packed.extend_from_slice(encoder.ready());
/// assert_eq!(packed, bemr::compress(b"abracadabra"));
/// ```
#[derive(Default)]
pub struct PushEncoder {
    encoder: Encoder,
    /// Less than a block.
    pending: Vec<u8>,
    /// It never shrinks, so that it need not be cleared again.
    output: Vec<u8>,
    ready: Range<usize>,
    in_frame: bool,
}

impl PushEncoder {
    /// An encoder with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// An encoder with the options of `encoder`. Threads share the blocks of one feed, so give them
    /// several at a time.
    pub fn with_encoder(encoder: Encoder) -> Self {
        Self { encoder, ..Self::default() }
    }

    /// Takes the first bytes of `input`, and returns how many. That is none while output is
    /// [`ready`](Self::ready), which bounds its memory, and otherwise some if there are any.
    #[must_use = "the rest of the input has not been taken"]
    pub fn feed(&mut self, input: &[u8]) -> usize {
        if !self.ready.is_empty() || input.is_empty() {
            return 0;
        }
        self.open();
        let block_size = self.encoder.options.block_len();
        if self.pending.is_empty() && input.len() >= block_size {
            let blocks = (input.len() / block_size).min(super::batch(self.encoder.options.threads));
            self.encode(&input[..blocks * block_size]);
            return blocks * block_size;
        }
        let count = input.len().min(block_size - self.pending.len());
        self.pending.add_all(&input[..count]);
        if self.pending.len() == block_size {
            self.flush();
        }
        count
    }

    /// Ends the current block early, so that all bytes so far can be decoded from what is then ready.
    pub fn flush(&mut self) {
        if self.pending.is_empty() {
            return;
        }
        let pending = core::mem::take(&mut self.pending);
        self.encode(&pending);
        self.pending = pending;
        self.pending.clear();
    }

    /// Ends the current block, and takes other options for what follows in the same frame. That suits a file of
    /// several arrays, each with a type of its own.
    ///
    /// ```
    /// use bemr::{EncodeOptions, NumberType, PushEncoder};
    ///
    /// let squares: Vec<u8> = (0..1000u32).flat_map(|i| (i * i).to_le_bytes()).collect();
    /// let mut encoder = PushEncoder::new();
    /// assert_eq!(encoder.feed(b"squares"), 7);
    /// encoder.set_options(EncodeOptions::new().numbers(NumberType::U32))?;
    /// let mut packed = encoder.ready().to_vec();
    /// encoder.consume(packed.len());
    /// assert_eq!(encoder.feed(&squares), 4000);
    /// encoder.finish();
    /// packed.extend_from_slice(encoder.ready());
    /// assert!(packed.len() < 200 && bemr::decompress(&packed)?[7..] == squares);
    /// # Ok::<(), bemr::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Encoder::with_options`], and [`Error::InvalidParameter`] for another format than an open frame's. Nothing
    /// has changed then.
    pub fn set_options(&mut self, options: EncodeOptions) -> Result<(), Error> {
        let (options, kernels) = self.encoder.resolve(options)?;
        if self.in_frame
            && options.frame_format(self.encoder.base.view().is_some()) != self.encoder.progress.format
        {
            return Err(Error::InvalidParameter("the format cannot change within a frame"));
        }
        self.flush();
        self.encoder.options = options;
        self.encoder.kernels = kernels;
        self.encoder.detection.clear();
        Ok(())
    }

    /// Ends the frame, whose last bytes are then ready. Any more input starts another frame.
    pub fn finish(&mut self) {
        self.open();
        self.flush();
        let size = self.encoder.progress.end_size();
        self.append(size, |encoder, output| encoder.write_end_into(output));
        self.in_frame = false;
    }

    /// As [`Encoder::verify_failures`], for the open frame or else the last one.
    pub fn verify_failures(&self) -> u64 {
        self.encoder.verify_failures()
    }

    /// The compressed bytes that have not been consumed.
    pub fn ready(&self) -> &[u8] {
        &self.output[self.ready.clone()]
    }

    /// Drops the first `count` bytes of what is ready, or all of it if that is less.
    pub fn consume(&mut self, count: usize) {
        self.ready.start += count.min(self.ready.len());
        if self.ready.is_empty() {
            self.ready = 0..0;
        }
    }

    /// Begins a frame, unless one is open. Its signature is ready at once, so that an unfinished
    /// frame shows even after whole ones.
    pub(crate) fn open(&mut self) {
        if !core::mem::replace(&mut self.in_frame, true) {
            self.encoder.open_frame(self.encoder.base.clone().view());
            let signature = signature(self.encoder.progress.format);
            self.room(signature.len()).copy_from_slice(&signature);
            self.ready.end += signature.len();
        }
    }

    fn encode(&mut self, input: &[u8]) {
        let size = self.encoder.compress_bound(input.len());
        self.append(size, |encoder, output| {
            encoder.write_blocks_into(encoder.base.clone().view(), input, output)
        });
    }

    /// The `size` bytes after those that are ready.
    fn room(&mut self, size: usize) -> &mut [u8] {
        let end = self.ready.end + size;
        if self.output.try_reserve_exact(end.saturating_sub(self.output.len())).is_err() {
            refuse::<u8>(end);
        }
        self.output.lengthen(end, || 0);
        &mut self.output[self.ready.end..end]
    }

    /// Makes ready what `write` writes, which is `size` bytes at most.
    fn append(&mut self, size: usize, write: impl FnOnce(&mut Encoder, &mut &mut [u8]) -> Result<(), Error>) {
        // The first record comes with the frame's signature, which has gone out already.
        let progress = &self.encoder.progress;
        let repeated = if progress.end.blocks == 0 { signature(progress.format).len() } else { 0 };
        self.room(size);
        let room = &mut self.output[self.ready.end..][..size];
        let mut rest = &mut *room;
        // The room is enough, so only memory can be lacking.
        write(&mut self.encoder, &mut rest).unwrap_or_else(|_| refuse::<u8>(size));
        let written = size - rest.len();
        if repeated != 0 {
            room.copy_within(repeated..written, 0);
        }
        self.ready.end += written - repeated;
    }
}

impl fmt::Debug for PushEncoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PushEncoder").field("encoder", &self.encoder).finish_non_exhaustive()
    }
}
