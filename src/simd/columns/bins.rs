//! Values ⇄ logarithmic bins and raw low bits.
//!
//! Planes are coded apart, so a small value's low byte shares a table with the noise in a large one's.
//! A bin names a value's size and its first few bits, and so has no such loss on long tails.

use super::Word;
use crate::simd::Kernels;
use crate::wire::bits::peek;
use crate::wire::cursor::uint;

/// The bin whose raw bits are the whole value.
const WHOLE: u8 = 255;

/// The most bits that are moved at once: a word, less the bits of a byte that is begun.
const LONGEST_FIELD: u32 = 56;

/// Bytes that a writer needs beyond its values' own.
pub(crate) const SPARE: usize = 16;

/// Bins, with `2^precision` of them for each doubling of the value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bins {
    /// 2 to 7.
    pub(crate) precision: u32,
}

impl Bins {
    /// The bin of a value of `width` bytes, and how many raw bits it has.
    #[inline(always)]
    pub(crate) fn of(self, width: usize, value: u64) -> (u8, u32) {
        let raw = (value >> self.precision | 1).ilog2();
        let bin = u64::from(raw << self.precision) + (value >> raw);
        if bin < WHOLE.into() { (bin as u8, raw) } else { (WHOLE, 8 * width as u32) }
    }

    /// Writes the bin of each value, and their raw bits. Returns how many bytes those take. `raw` is
    /// [`SPARE`] longer than `values`.
    pub(crate) fn split(
        self,
        kernels: Kernels,
        width: usize,
        values: &[u8],
        bins: &mut [u8],
        raw: &mut [u8],
    ) -> usize {
        by_width!(kernels, width, split_as(self, values, bins, raw))
    }

    /// Fills `values` from their bins and raw bits. Returns whether that took all of `raw`, but for zeros
    /// that fill its last byte.
    pub(crate) fn join(
        self,
        kernels: Kernels,
        width: usize,
        bins: &[u8],
        raw: &[u8],
        values: &mut [u8],
    ) -> bool {
        let bits = by_width!(kernels, width, join_as(self, bins, raw, values));
        bits.div_ceil(8) == raw.len() && peek(raw, bits) == 0
    }

    /// How many raw bits `bin` has.
    #[inline(always)]
    fn raw_bits(self, width: usize, bin: u8) -> u32 {
        if bin == WHOLE { 8 * width as u32 } else { (u32::from(bin) >> self.precision).saturating_sub(1) }
    }
}

#[inline(always)]
fn low_bits(value: u64, count: u32) -> u64 {
    value & ((1 << count) - 1)
}

#[inline(always)]
fn split_as<const W: usize, T: Word>(scheme: Bins, values: &[u8], bins: &mut [u8], raw: &mut [u8]) -> usize {
    let mut pending = 0u64;
    let mut position = 0;
    let mut put = |value: u64, count: u32| {
        let begun = position as u32 % 8;
        pending |= low_bits(value, count) << begun;
        raw[position / 8..][..8].copy_from_slice(&pending.to_le_bytes());
        pending >>= (begun + count) & !7;
        position += count as usize;
    };
    for (bin, &value) in bins.iter_mut().zip(values.as_chunks::<W>().0) {
        let value = T::load(value).get();
        let count;
        (*bin, count) = scheme.of(W, value);
        if count <= LONGEST_FIELD {
            put(value, count);
        } else {
            put(value, 32);
            put(value >> 32, count - 32);
        }
    }
    position.div_ceil(8)
}

#[inline(always)]
fn join_as<const W: usize, T: Word>(scheme: Bins, bins: &[u8], raw: &[u8], values: &mut [u8]) -> usize {
    let mut counts = [0u8; 256];
    let mut bases = [0u64; 256];
    for bin in 0..WHOLE {
        let count = scheme.raw_bits(W, bin);
        counts[usize::from(bin)] = count as u8;
        bases[usize::from(bin)] = u64::from(u32::from(bin) - (count << scheme.precision)) << count;
    }
    counts[usize::from(WHOLE)] = scheme.raw_bits(W, WHOLE) as u8;

    // The last word serves every read that would pass the end.
    let last = raw.len().saturating_sub(8);
    let last_word = uint(&raw[last..]);
    let mut position = 0;
    let mut take = |count: u32| {
        let word = match raw.get(position / 8..position / 8 + 8).and_then(<[u8]>::first_chunk) {
            Some(&word) => u64::from_le_bytes(word) >> (position % 8),
            None => last_word.unbounded_shr((position - 8 * last).min(64) as u32),
        };
        let field = low_bits(word, count);
        position += count as usize;
        field
    };
    for (&bin, value) in bins.iter().zip(values.as_chunks_mut::<W>().0) {
        let count = counts[usize::from(bin)].into();
        let low = if count <= LONGEST_FIELD { take(count) } else { take(32) | take(count - 32) << 32 };
        *value = T::new(bases[usize::from(bin)] | low).store();
    }
    position
}
