//! Turns a base into the content that was compressed against it, where it lies.

use super::decoder::{Decoder, Slot, decode_block};
use super::with_base::contents_of;
use crate::base::view::{BaseView, Contents};
use crate::block::sources;
use crate::error::Error;
use crate::frame::parser::Numbered;
use crate::threads;
use crate::wire::buffer::Output;

/// Decodes a block into its slot.
fn decode_aside(slot: &mut Slot, base: BaseView<'_>, block: Numbered, payload: &[u8]) -> Result<(), Error> {
    decode_block(&mut slot.blocks, Some(base), block, payload, || {
        Ok(Output::Fill(slot.content.take(block.header.len)))
    })
}

impl Decoder {
    /// Replaces `base` with the content of `input`, which was compressed against it and is as long.
    ///
    /// Every block is first decoded and checked, and only then decoded again into its place. So if the base is wrong or
    /// the input damaged, `base` is left as it was. No second copy is made, unless the content has moved, as when
    /// tensors come in another order.
    ///
    /// ```
    /// let mut weights: Vec<u8> = (0..100_000u32).map(|i| (i.wrapping_mul(i) >> 9) as u8).collect();
    /// let mut newer = weights.clone();
    /// newer[777] ^= 1;
    /// let packed = bemr::Encoder::new().compress_with_base(&newer, &weights)?;
    ///
    /// let mut decoder = bemr::Decoder::new();
    /// decoder.decompress_in_place(&packed, &mut weights)?;
    /// assert_eq!(weights, newer);
    /// assert!(decoder.decompress_in_place(&packed, &mut weights).is_err() && weights == newer);
    /// # Ok::<(), bemr::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`decompress_with_base`](Self::decompress_with_base), and [`Error::InvalidParameter`] if the lengths differ.
    /// Only after [`Error::OutOfMemory`] may `base` have changed.
    pub fn decompress_in_place(&mut self, input: &[u8], base: &mut [u8]) -> Result<(), Error> {
        if self.measure(input, self.options.stream_limit())? != base.len() as u64 {
            return Err(Error::InvalidParameter("the content must be as long as the base that it replaces"));
        }
        let contents = &contents_of(base)?;
        let view = BaseView::of(base, contents);
        if self.has_moved(input, view)? {
            let mut content = bytemuck::try_zeroed_vec(base.len()).map_err(|()| Error::OutOfMemory)?;
            self.decompress_into_against(Some(view), input, &mut content)?;
            base.copy_from_slice(&content);
            return Ok(());
        }
        let count = self.slots(threads::for_bytes(self.options.threads, base.len()))?.len();
        let Self { slots, parser, .. } = self;
        let mut rest = input;
        parser.reset(u64::MAX);
        let jobs = core::iter::from_fn(|| parser.next_in(&mut rest).transpose());
        threads::try_for_each(&mut slots[..count], jobs, |slot, (block, payload)| {
            decode_aside(slot, view, block, payload)
        })?;
        self.replace_blocks(count, input, contents, base)
    }

    /// Whether any block of `input` uses bytes of `base` that lie outside its own place.
    fn has_moved(&mut self, mut input: &[u8], base: BaseView<'_>) -> Result<bool, Error> {
        let mut has_moved = false;
        self.parser.reset(u64::MAX);
        while let Some((Numbered { header, number }, payload)) = self.parser.next_in(&mut input)? {
            let own = self.parser.total - header.len as u64..self.parser.total;
            let check = &mut |source| {
                has_moved |=
                    base.locate(source).is_ok_and(|used| used.start < own.start || used.end > own.end);
            };
            sources::for_each(header.kind, payload, header.len, check)
                .map_err(|damage| damage.in_block(number))?;
        }
        Ok(has_moved)
    }

    /// Replaces each block's place in `base`, which has these `contents`, on `count` threads.
    fn replace_blocks(
        &mut self,
        count: usize,
        mut input: &[u8],
        contents: &Contents,
        mut base: &mut [u8],
    ) -> Result<(), Error> {
        let Self { slots, parser, .. } = self;
        parser.reset(u64::MAX);
        let mut next_job = || {
            let start = parser.total;
            let Some((block, payload)) = parser.next_in(&mut input)? else { return Ok(None) };
            Ok(Some((
                block,
                payload,
                start,
                base.split_off_mut(..block.header.len).ok_or(Error::OutputTooSmall)?,
            )))
        };
        let jobs = core::iter::from_fn(|| next_job().transpose());
        threads::try_for_each(&mut slots[..count], jobs, |slot, (block, payload, start, place)| {
            decode_aside(slot, BaseView::of_part(place, start, contents), block, payload)?;
            place.copy_from_slice(slot.content.taken(place.len()));
            Ok(())
        })
    }
}
