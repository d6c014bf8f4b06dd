//! The reusable decoder.

use crate::base::KeptBase;
use crate::base::view::BaseView;
use crate::engine::decode_options::DecodeOptions;
use crate::error::Error;
use crate::frame::block::BlockDecoder;
use crate::frame::parser::{Numbered, Parser};
use crate::simd::{Backend, Kernels};
use crate::threads;
use crate::wire::buffer::{Output, Scratch, try_grow};
use crate::wire::memory::{Grow, fallibly};
use crate::wire::pages;
use alloc::vec::Vec;
use core::fmt;

/// A result of up to this many times the input is allocated at once. A larger one grows as its
/// blocks prove sound.
const TRUSTED_RATIO: u64 = 32;

pub(crate) const NOT_WHOLE_VALUES: Error =
    Error::InvalidParameter("the content is not a whole number of values");

/// The memory for one block in progress.
pub(crate) struct Slot {
    pub(crate) blocks: BlockDecoder,
    /// The block's payload, when it comes from a stream.
    #[cfg(feature = "std")]
    pub(crate) payload: Scratch<u8>,
    /// Its content, when that has no place of its own yet.
    pub(crate) content: Scratch<u8>,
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
    pub(crate) slots: Vec<Slot>,
    pub(crate) parser: Parser,
    pub(crate) base: KeptBase,
}

/// Checks a block, and only then asks `output` for the memory to decode it into.
pub(crate) fn decode_block<'a>(
    blocks: &mut BlockDecoder,
    base: Option<BaseView<'_>>,
    Numbered { header, number }: Numbered,
    payload: &[u8],
    output: impl FnOnce() -> Result<Output<'a>, Error>,
) -> Result<(), Error> {
    blocks.verify(&header, payload).map_err(|damage| damage.in_block(number))?;
    fallibly(|| blocks.decode(base, &header, payload, output()?).map_err(|failure| failure.in_block(number)))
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
        Ok(Self { kernels: Kernels::chosen(options.backend)?, options, ..Self::default() })
    }

    /// The back end in use.
    pub fn backend(&self) -> Backend {
        self.kernels.backend()
    }

    /// As [`decompress`](crate::decompress).
    ///
    /// # Errors
    /// Any damage to `input`, [`Error::LimitExceeded`] and [`Error::OutOfMemory`].
    pub fn decompress(&mut self, input: &[u8]) -> Result<Vec<u8>, Error> {
        self.decompress_against(self.base.clone().view(), input)
    }

    pub(super) fn decompress_against(
        &mut self,
        base: Option<BaseView<'_>>,
        mut input: &[u8],
    ) -> Result<Vec<u8>, Error> {
        let total = self.measure(input, self.options.allocation_limit(input.len() as u64))?;
        let len = usize::try_from(total).map_err(|_| Error::OutOfMemory)?;
        if total / TRUSTED_RATIO > input.len() as u64 || threads::for_bytes(self.options.threads, len) > 1 {
            return self.decompress_as(base, input);
        }
        // One thread can append block after block, so that no byte is cleared before it is written.
        let mut output = Vec::new();
        output.try_reserve_exact(len).map_err(|_| Error::OutOfMemory)?;
        pages::prefer_huge(output.spare_capacity_mut());
        self.slots(1)?;
        self.parser.reset(total);
        while let Some((block, payload)) = self.parser.next_in(&mut input)? {
            let end = Output::Append(&mut output, block.header.len);
            decode_block(&mut self.slots[0].blocks, base, block, payload, || Ok(end))?;
        }
        Ok(output)
    }

    /// Decompresses into a vector of plain values, which the content must fill exactly.
    pub(crate) fn decompress_as<T: bytemuck::Pod + Default>(
        &mut self,
        base: Option<BaseView<'_>>,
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
            pages::prefer_huge(&mut output);
            return self
                .decompress_into_against(base, input, bytemuck::cast_slice_mut(&mut output))
                .map(|_| output);
        }
        let mut output = Vec::new();
        self.slots(1)?;
        self.parser.reset(total);
        while let Some((block, payload)) = self.parser.next_in(&mut input)? {
            let output = &mut output;
            let end = self.parser.total;
            decode_block(&mut self.slots[0].blocks, base, block, payload, move || {
                try_grow(output, end.div_ceil(size))?;
                let bytes = bytemuck::cast_slice_mut(output);
                Ok(Output::Fill(&mut bytes[end as usize - block.header.len..end as usize]))
            })?;
        }
        Ok(output)
    }

    /// As [`decompress_into`](crate::decompress_into). On one thread, it allocates only the first
    /// time that it meets a kind of block.
    ///
    /// # Errors
    /// Any damage to `input`, [`Error::OutputTooSmall`], [`Error::LimitExceeded`] and [`Error::OutOfMemory`].
    pub fn decompress_into(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        self.decompress_into_against(self.base.clone().view(), input, output)
    }

    pub(super) fn decompress_into_against(
        &mut self,
        base: Option<BaseView<'_>>,
        mut input: &[u8],
        mut output: &mut [u8],
    ) -> Result<usize, Error> {
        let count = self.slots(threads::for_bytes(self.options.threads, output.len()))?.len();
        let Self { options, slots, parser, .. } = self;
        parser.reset(options.stream_limit());
        let mut next_job = || {
            let Some((block, payload)) = parser.next_in(&mut input)? else { return Ok(None) };
            Ok(Some((block, payload, output.split_off_mut(..block.header.len).ok_or(Error::OutputTooSmall)?)))
        };
        let jobs = core::iter::from_fn(|| next_job().transpose());
        threads::try_for_each(&mut slots[..count], jobs, |slot, (block, payload, output)| {
            decode_block(&mut slot.blocks, base, block, payload, || Ok(Output::Fill(output)))
        })?;
        Ok(parser.total as usize)
    }

    /// Walks the headers, and returns the length of the content.
    pub(crate) fn measure(&mut self, mut input: &[u8], limit: u64) -> Result<u64, Error> {
        self.parser.reset(limit);
        while self.parser.next_in(&mut input)?.is_some() {}
        Ok(self.parser.total)
    }

    /// The first `count` slots, which are made as they are first needed.
    pub(crate) fn slots(&mut self, count: usize) -> Result<&mut [Slot], Error> {
        let new = || Slot {
            blocks: self.options.block_decoder(self.kernels),
            #[cfg(feature = "std")]
            payload: Default::default(),
            content: Default::default(),
        };
        self.slots.try_reserve(count.saturating_sub(self.slots.len())).map_err(|_| Error::OutOfMemory)?;
        self.slots.lengthen(count, new);
        Ok(&mut self.slots[..count])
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
