//! The reusable decoder.

use super::{options, pipeline};
use crate::engine::options::DecodeOptions;
use crate::error::Error;
use crate::frame::block::BlockDecoder;
use crate::frame::parser::{Numbered, Parser};
use crate::simd::{Backend, Kernels};
use crate::wire::buffer::{Output, try_grow};
use alloc::vec::Vec;
use core::fmt;

/// A result of up to this many times the input is allocated at once. A larger one grows as its
/// blocks prove sound.
const TRUSTED_RATIO: u64 = 32;

/// Less output than this is done before a second thread could wake.
const LEAST_SHARE: usize = 128 << 10;

pub(crate) const NOT_WHOLE_VALUES: Error =
    Error::InvalidParameter("the content is not a whole number of values");

/// One thread's memory.
pub(crate) struct Worker {
    pub(crate) blocks: BlockDecoder,
    /// The block in hand, when it comes from a stream.
    #[cfg(feature = "std")]
    pub(crate) slot: Slot,
}

/// A block read from a stream, and its content.
#[cfg(feature = "std")]
#[derive(Default)]
pub(crate) struct Slot {
    pub(crate) payload: Vec<u8>,
    pub(crate) content: crate::wire::buffer::Scratch<u8>,
}

/// Decompresses with chosen options, and keeps its working memory from call to call.
///
/// ```
/// let packed = bemr::compress(b"abracadabra");
/// let mut decoder = bemr::Decoder::new();
/// let mut buffer = [0; 11];
/// assert_eq!(decoder.decompress_into(&packed, &mut buffer)?, 11);
/// assert_eq!(decoder.decompress(&packed)?, buffer);
/// # Ok::<(), bemr::Error>(())
/// ```
#[derive(Default)]
pub struct Decoder {
    pub(crate) options: DecodeOptions,
    kernels: Kernels,
    pub(crate) workers: Vec<Worker>,
    pub(crate) parser: Parser,
}

/// Checks a block, and only then asks `output` for the memory to decode it into.
pub(crate) fn decode_block<'a>(
    blocks: &mut BlockDecoder,
    Numbered { header, number }: Numbered,
    payload: &[u8],
    output: impl FnOnce() -> Result<Output<'a>, Error>,
) -> Result<(), Error> {
    blocks.verify(&header, payload).map_err(|damage| damage.in_block(number))?;
    blocks.decode(&header, payload, output()?).map_err(|damage| damage.in_block(number))
}

impl Decoder {
    /// A decoder with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// A decoder with these options.
    ///
    /// # Errors
    /// [`Error::UnsupportedBackend`].
    pub fn with_options(options: DecodeOptions) -> Result<Self, Error> {
        Ok(Self { kernels: options::kernels(options.backend)?, options, ..Self::default() })
    }

    /// The back end in use.
    pub fn backend(&self) -> Backend {
        self.kernels.backend()
    }

    /// As [`decompress`](crate::decompress).
    ///
    /// # Errors
    /// Any damage to `input`, [`Error::LimitExceeded`] and [`Error::OutOfMemory`].
    pub fn decompress(&mut self, mut input: &[u8]) -> Result<Vec<u8>, Error> {
        let total = self.measure(input, self.options.allocation_limit(input.len() as u64))?;
        let len = usize::try_from(total).map_err(|_| Error::OutOfMemory)?;
        if total / TRUSTED_RATIO > input.len() as u64 || self.hire(len.div_ceil(LEAST_SHARE)) > 1 {
            return self.decompress_as(input);
        }
        // One thread can append block after block, so that no byte is cleared before it is written.
        let mut output = Vec::new();
        output.try_reserve_exact(len).map_err(|_| Error::OutOfMemory)?;
        self.parser.reset(total);
        while let Some((block, payload)) = self.parser.next_in(&mut input)? {
            let end = Output::Append(&mut output, block.header.len);
            decode_block(&mut self.workers[0].blocks, block, payload, || Ok(end))?;
        }
        Ok(output)
    }

    /// Decompresses into a vector of plain values, which the content must fill exactly.
    pub(crate) fn decompress_as<T: bytemuck::Pod + Default>(
        &mut self,
        mut input: &[u8],
    ) -> Result<Vec<T>, Error> {
        let total = self.measure(input, self.options.allocation_limit(input.len() as u64))?;
        let size = size_of::<T>() as u64;
        if total % size != 0 {
            return Err(NOT_WHOLE_VALUES);
        }
        if total / TRUSTED_RATIO <= input.len() as u64 {
            let len = usize::try_from(total / size).map_err(|_| Error::OutOfMemory)?;
            let mut output = bytemuck::try_zeroed_vec(len).map_err(|()| Error::OutOfMemory)?;
            return self.decompress_into(input, bytemuck::cast_slice_mut(&mut output)).map(|_| output);
        }
        let mut output = Vec::new();
        self.hire(1);
        self.parser.reset(total);
        while let Some((block, payload)) = self.parser.next_in(&mut input)? {
            let (output, end) = (&mut output, self.parser.total);
            decode_block(&mut self.workers[0].blocks, block, payload, move || {
                try_grow(output, end.div_ceil(size))?;
                let bytes = bytemuck::cast_slice_mut(output);
                Ok(Output::Fill(&mut bytes[end as usize - block.header.len..end as usize]))
            })?;
        }
        Ok(output)
    }

    /// As [`decompress_into`](crate::decompress_into). Once warm, it allocates nothing.
    ///
    /// # Errors
    /// Any damage to `input`, [`Error::OutputTooSmall`] and [`Error::LimitExceeded`].
    pub fn decompress_into(&mut self, mut input: &[u8], mut output: &mut [u8]) -> Result<usize, Error> {
        let count = self.hire(output.len().div_ceil(LEAST_SHARE));
        let Self { options, workers, parser, .. } = self;
        parser.reset(options.stream_limit());
        let take = || {
            let Some((block, payload)) = parser.next_in(&mut input)? else { return Ok(None) };
            Ok(Some((block, payload, output.split_off_mut(..block.header.len).ok_or(Error::OutputTooSmall)?)))
        };
        pipeline::unordered(&mut workers[..count], take, |worker, (block, payload, output)| {
            decode_block(&mut worker.blocks, block, payload, || Ok(Output::Fill(output)))
        })?;
        Ok(parser.total as usize)
    }

    /// Walks the headers, and returns the length of the content.
    pub(crate) fn measure(&mut self, mut input: &[u8], limit: u64) -> Result<u64, Error> {
        self.parser.reset(limit);
        while self.parser.next_in(&mut input)?.is_some() {}
        Ok(self.parser.total)
    }

    /// Makes sure of the workers for `jobs` jobs, and returns how many they are.
    pub(crate) fn hire(&mut self, jobs: usize) -> usize {
        let new = || Worker {
            blocks: self.options.block_decoder(self.kernels),
            #[cfg(feature = "std")]
            slot: Slot::default(),
        };
        pipeline::hire(&mut self.workers, self.options.threads, jobs, new).len()
    }

    /// A block decoder with this decoder's options.
    pub(crate) fn block_decoder(&self) -> BlockDecoder {
        self.options.block_decoder(self.kernels)
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("options", &self.options).finish_non_exhaustive()
    }
}
