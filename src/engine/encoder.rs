//! The reusable encoder.

use super::delay::Delay;
use super::pipeline;
use crate::block::encode::PayloadEncoder;
use crate::engine::options::EncodeOptions;
use crate::error::Error;
use crate::frame::ledger::{self, Ledger};
use crate::frame::record::BlockHeader;
use crate::simd::{Backend, Kernels};
use alloc::vec::Vec;
use core::convert::Infallible;
use core::fmt;

/// One thread's memory.
#[derive(Default)]
pub(crate) struct Worker {
    pub(crate) blocks: PayloadEncoder,
    /// The block in hand, when it comes from a stream.
    #[cfg(feature = "std")]
    pub(crate) input: Vec<u8>,
}

/// Encodes a block, whose payload stays in `blocks`.
pub(crate) fn encode_block(
    blocks: &mut PayloadEncoder,
    kernels: Kernels,
    options: &EncodeOptions,
    data: &[u8],
) -> BlockHeader {
    let kind = blocks.encode(kernels, options.recipe(), data);
    BlockHeader::new(options.frame_format(), kind, data.len(), blocks.payload(kind, data), options.checksum)
}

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
    pub(crate) workers: Vec<Worker>,
    pub(crate) ledger: Ledger,
}

/// Takes the first `len` bytes of `output`.
fn claim<'a>(output: &mut &'a mut [u8], len: usize) -> Result<&'a mut [u8], Error> {
    output.split_off_mut(..len).ok_or(Error::OutputTooSmall)
}

impl Encoder {
    /// An encoder with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// An encoder with these options.
    ///
    /// # Errors
    /// [`Error::UnsupportedBackend`], or [`Error::InvalidParameter`] for the block size, the format, or
    /// a coder that the format lacks.
    pub fn with_options(options: EncodeOptions) -> Result<Self, Error> {
        options.resolve().map(|(options, kernels)| Self { options, kernels, ..Self::default() })
    }

    /// The back end in use.
    pub fn backend(&self) -> Backend {
        self.kernels.backend()
    }

    /// As [`compress_bound`](crate::compress_bound), for this encoder's block size: 64 bytes more
    /// than `len`, and 42 for each whole block.
    pub fn compress_bound(&self, len: usize) -> usize {
        ledger::bound(len, self.options.block_size)
    }

    /// As [`compress`](crate::compress).
    pub fn compress(&mut self, input: &[u8]) -> Vec<u8> {
        let mut output = Vec::new();
        if self.hire(input.len()).len() > 1 {
            // Zeroed pages cost nothing until a worker writes to them.
            output = alloc::vec![0; self.compress_bound(input.len())];
            let size = self.compress_into(input, &mut output).expect("the bound is enough");
            output.truncate(size);
        } else {
            let blocks = input.len().div_ceil(self.options.block_size);
            let append = |header: &[u8], payload: &[u8]| {
                if output.is_empty() {
                    // A guess that the other blocks are like the first.
                    output.reserve(
                        128 + (payload.len() + payload.len() / 16 * (blocks - 1).min(1) + 64) * blocks,
                    );
                }
                output.extend_from_slice(header);
                output.extend_from_slice(payload);
                Ok::<_, Infallible>(())
            };
            self.ledger.open(self.options.frame_format(), 0);
            let Ok(()) = self.write_blocks(input, append, |(), _| {});
            let Ok(()) = self.ledger.write_end(|bytes| {
                output.extend_from_slice(bytes);
                Ok::<_, Infallible>(())
            });
        }
        if output.capacity() - output.len() > 256 + output.len() / 4 {
            output.shrink_to_fit();
        }
        output
    }

    /// As [`compress_into`](crate::compress_into). Once warm, it allocates nothing.
    ///
    /// # Errors
    /// [`Error::OutputTooSmall`].
    pub fn compress_into(&mut self, input: &[u8], mut output: &mut [u8]) -> Result<usize, Error> {
        let capacity = output.len();
        self.ledger.open(self.options.frame_format(), 0);
        self.write_blocks_into(input, &mut output)?;
        self.ledger
            .write_end(|bytes| claim(&mut output, bytes.len()).map(|place| place.copy_from_slice(bytes)))?;
        Ok(capacity - output.len())
    }

    /// The workers for an input of `len` bytes.
    pub(crate) fn hire(&mut self, len: usize) -> &mut [Worker] {
        pipeline::hire(
            &mut self.workers,
            self.options.threads,
            len.div_ceil(self.options.block_size),
            Worker::default,
        )
    }

    /// Adds `input` to the open frame, and moves the start of `output` past what that wrote.
    pub(crate) fn write_blocks_into(&mut self, input: &[u8], output: &mut &mut [u8]) -> Result<(), Error> {
        let place = |header: &[u8], payload: &[u8]| {
            claim(output, header.len())?.copy_from_slice(header);
            claim(output, payload.len())
        };
        self.write_blocks(input, place, |place, payload| place.copy_from_slice(payload))
    }

    /// Adds `input` to the open frame. `place` gets each header and payload in order, and `fill`
    /// can then copy the payload while other blocks go ahead.
    fn write_blocks<P, E: Send>(
        &mut self,
        input: &[u8],
        mut place: impl FnMut(&[u8], &[u8]) -> Result<P, E> + Send,
        fill: impl Fn(P, &[u8]) + Sync,
    ) -> Result<(), E> {
        let count = self.hire(input.len()).len();
        let Self { options, kernels, workers, ledger } = self;
        let mut blocks = input.chunks(options.block_size);
        pipeline::ordered(
            &mut workers[..count],
            Delay::Coding,
            |_| Ok(blocks.next()),
            |worker, data| Ok((encode_block(&mut worker.blocks, *kernels, options, data), data)),
            |worker, (header, data)| {
                let payload = worker.blocks.payload(header.kind, data);
                Ok((place(ledger.write_block(header, payload).as_slice(), payload)?, header.kind, data))
            },
            |worker, (place, kind, data)| fill(place, worker.blocks.payload(kind, data)),
        )
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("options", &self.options).finish_non_exhaustive()
    }
}
