//! The reusable encoder.

use super::encode_options::EncodeOptions;
use super::slot::Slot;
use crate::base::KeptBase;
use crate::base::view::BaseView;
use crate::block::stretch::Stretch;
use crate::error::Error;
use crate::frame::progress::{self, FrameProgress};
use crate::search::pairing::Pairing;
use crate::search::segments::Detection;
use crate::simd::{Backend, Kernels};
use crate::threads;
use crate::wire::buffer::put;
use crate::wire::memory::{Grow, fallibly, refuse, zeroed};
use crate::wire::pages;
use alloc::vec::Vec;
use core::convert::Infallible;
use core::fmt;

/// Allocators reuse the memory of shorter results, and map longer ones anew each time.
const LONG_INPUT: usize = 32 << 20;

/// Compresses with chosen options, and keeps its working memory from call to call.
///
/// The bytes written depend on neither the back end nor the number of threads.
///
/// ```
/// use bemr::{EncodeOptions, Encoder};
///
/// let mut encoder = Encoder::with_options(EncodeOptions::new().threads(0))?;
/// let mut buffer = vec![0; encoder.compress_bound(4096)];
/// for page in [[1; 4096], [2; 4096]] {
///     let size = encoder.compress_into(&page, &mut buffer)?;
///     assert_eq!(buffer[..size], encoder.compress(&page));
/// }
/// # Ok::<(), bemr::Error>(())
/// ```
#[derive(Default)]
pub struct Encoder {
    pub(crate) options: EncodeOptions,
    pub(crate) kernels: Kernels,
    pub(crate) slots: Vec<Slot>,
    pub(crate) progress: FrameProgress,
    /// What was last found in the open frame.
    pub(crate) detection: Detection,
    pub(crate) pairing: Pairing,
    pub(crate) base: KeptBase,
}

impl Encoder {
    /// An encoder with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// An encoder with these options.
    ///
    /// # Errors
    /// [`Error::UnsupportedBackend`], or [`Error::InvalidParameter`] for the level, the block size, the record, the
    /// format, or a coder or numbers that the format lacks.
    pub fn with_options(options: EncodeOptions) -> Result<Self, Error> {
        options.resolve().map(|(options, kernels)| Self { options, kernels, ..Self::default() })
    }

    /// Changes the options, and keeps the working memory.
    ///
    /// ```
    /// let mut encoder = bemr::Encoder::new();
    /// let text = b"abracadabra".repeat(1000);
    /// let size = encoder.compress(&text).len();
    /// encoder.set_options(bemr::EncodeOptions::new().level(9))?;
    /// assert!(encoder.compress(&text).len() < size);
    /// # Ok::<(), bemr::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`with_options`](Self::with_options), and for a format that lacks this encoder's base. The options are then as
    /// they were.
    pub fn set_options(&mut self, options: EncodeOptions) -> Result<(), Error> {
        (self.options, self.kernels) = self.resolve(options)?;
        Ok(())
    }

    /// `options` as they will be applied, and their kernels.
    pub(crate) fn resolve(&self, options: EncodeOptions) -> Result<(EncodeOptions, Kernels), Error> {
        let resolved = options.resolve()?;
        self.base.view().map_or(Ok(()), |_| resolved.0.allow_base()).map(|()| resolved)
    }

    /// The back end in use.
    pub fn backend(&self) -> Backend {
        self.kernels.backend()
    }

    /// How many blocks of the latest frame failed [`verify`](EncodeOptions::verify), and were written as plain bytes
    /// instead. The frame is sound, but any number above 0 shows a bug in bemr or failing hardware.
    pub fn verify_failures(&self) -> u64 {
        self.slots.iter().map(|slot| slot.encoder.failures).sum()
    }

    /// As [`compress_bound`](crate::compress_bound), for this encoder's block size: 64 bytes more
    /// than `len`, and 42 for each whole block.
    pub fn compress_bound(&self, len: usize) -> usize {
        progress::bound(len, self.options.block_len())
    }

    /// As [`compress`](crate::compress).
    pub fn compress(&mut self, input: &[u8]) -> Vec<u8> {
        self.compress_against(self.base.clone().view(), input)
    }

    pub(super) fn compress_against(&mut self, base: Option<BaseView<'_>>, input: &[u8]) -> Vec<u8> {
        let mut output = Vec::new();
        if self.threads_for(input.len()) > 1 {
            // Zeroed pages cost nothing until a thread writes to them.
            output = zeroed(self.compress_bound(input.len()));
            pages::prefer_huge(&mut output);
            // The bound is enough, so only memory can be lacking.
            let size = self
                .compress_into_against(base, input, &mut output)
                .unwrap_or_else(|_| refuse::<u8>(input.len()));
            output.truncate(size);
        } else {
            let blocks = input.len().div_ceil(self.options.block_len());
            let bound = self.compress_bound(input.len());
            let append = |header: &[u8], payload: &[u8]| {
                if output.is_empty() {
                    // A guess that the other blocks are like the first. A long result gets all the room that it
                    // may need, since that costs nothing until it is written, and growing would copy it.
                    let guess =
                        128 + (payload.len() + payload.len() / 16 * (blocks - 1).min(1) + 64) * blocks;
                    if input.len() < LONG_INPUT || output.try_reserve_exact(bound).is_err() {
                        output.make_room(guess);
                    }
                    pages::prefer_huge(output.spare_capacity_mut());
                }
                output.add_all(header);
                output.add_all(payload);
                Ok::<_, Infallible>(())
            };
            self.open_frame(base);
            let Ok(()) = self.write_blocks(base, input, append);
            let Ok(()) = self.progress.write_end(|bytes| {
                output.add_all(bytes);
                Ok::<_, Infallible>(())
            });
        }
        if output.capacity() - output.len() > 256 + output.len() / 4 {
            output.shrink_to_fit();
        }
        output
    }

    /// As [`compress_into`](crate::compress_into). On one thread, it allocates only the first few
    /// times that it meets a kind of block.
    ///
    /// # Errors
    /// [`Error::OutputTooSmall`] and [`Error::OutOfMemory`].
    pub fn compress_into(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        self.compress_into_against(self.base.clone().view(), input, output)
    }

    pub(super) fn compress_into_against(
        &mut self,
        base: Option<BaseView<'_>>,
        input: &[u8],
        mut output: &mut [u8],
    ) -> Result<usize, Error> {
        let capacity = output.len();
        self.open_frame(base);
        fallibly(|| self.write_blocks_into(base, input, &mut output))?;
        self.write_end_into(&mut output)?;
        Ok(capacity - output.len())
    }

    /// The first `count` slots, which are made as they are first needed.
    pub(crate) fn slots(&mut self, count: usize) -> &mut [Slot] {
        self.slots.lengthen(count, Slot::default);
        &mut self.slots[..count]
    }

    /// The threads for an input of `len` bytes.
    fn threads_for(&self, len: usize) -> usize {
        threads::for_bytes(self.options.threads, len).min(len.div_ceil(self.options.block_len()))
    }

    pub(crate) fn open_frame(&mut self, base: Option<BaseView<'_>>) {
        self.progress.open(self.options.frame_format(base.is_some()), 0);
        self.pairing.reset();
        self.detection.clear();
        self.slots.iter_mut().for_each(|slot| slot.encoder.failures = 0);
    }

    /// Adds `input` to the open frame, and moves the start of `output` past what that wrote.
    pub(crate) fn write_blocks_into(
        &mut self,
        base: Option<BaseView<'_>>,
        input: &[u8],
        output: &mut &mut [u8],
    ) -> Result<(), Error> {
        #[cfg(feature = "rayon")]
        if let threads @ 2.. = self.threads_for(input.len()) {
            let count = self.slots(threads * super::parallel::SLOTS_A_THREAD).len();
            let Self { options, kernels, slots, progress, detection, pairing, .. } = self;
            return super::parallel::write_blocks(
                &mut slots[..count],
                options.recipe(*kernels, base),
                (progress, detection, pairing),
                input.chunks(options.block_len()),
                output,
            );
        }
        self.write_blocks(base, input, |header, payload| {
            put(output, header).and_then(|()| put(output, payload))
        })
    }

    /// Ends the open frame, and moves the start of `output` past what that wrote.
    pub(crate) fn write_end_into(&self, output: &mut &mut [u8]) -> Result<(), Error> {
        self.progress.write_end(|bytes| put(output, bytes))
    }

    /// Adds `input` to the open frame on the calling thread. `emit` gets each header and payload.
    fn write_blocks<E>(
        &mut self,
        base: Option<BaseView<'_>>,
        input: &[u8],
        mut emit: impl FnMut(&[u8], &[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        self.slots(1);
        let slot = &mut self.slots[0];
        let recipe = self.options.recipe(self.kernels, base);
        for data in input.chunks(self.options.block_len()) {
            let block = Stretch { bytes: data, offset: self.progress.end.len };
            self.pairing.pair(recipe, block, &mut slot.encoder.payloads.pairs);
            slot.encoder.payloads.start_from(&self.detection);
            slot.encoder.payloads.search(recipe, block);
            self.detection.copy_from(slot.encoder.payloads.detection());
            let header = slot.encoder.encode(recipe, block, &mut slot.payload);
            let payload = slot.payload.or_stored(data);
            emit(self.progress.write_block(header, payload).as_slice(), payload)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("options", &self.options).finish_non_exhaustive()
    }
}
