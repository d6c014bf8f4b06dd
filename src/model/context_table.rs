//! A table of the context coder, which shares out 12-bit digits in two grains.
//!
//! Rare symbols are *fine*, and own the lowest digits. The others are *coarse*, and own whole buckets of
//! 16. So nearly every digit is looked up by its top 8 bits, and dozens of tables stay in the first-level
//! cache, yet a rare symbol costs no more than 12 bits allow.

use super::histogram::{Counts, Present};
use super::normalize::Normalizer;
use super::stored;
use super::table::Span;
use crate::error::{Damage, ensure};
use crate::wire::cursor::{Cursor, varint};
use alloc::vec::Vec;

/// The bits of a digit, and those that tell the digits of a bucket apart.
const BITS: u32 = 12;
pub(crate) const BUCKET_BITS: u32 = 4;
pub(crate) const BUCKETS: u32 = 1 << (BITS - BUCKET_BITS);

/// How finely a table's lowest digits are shared out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Grain {
    /// How many buckets hold fine symbols.
    pub(crate) buckets: u32,
    /// Their frequencies are multiples of `2^shift`.
    pub(crate) shift: u32,
}

impl Grain {
    /// The value for a table with no fine symbols.
    pub(crate) const COARSE: Self = Self { buckets: 0, shift: BUCKET_BITS };

    /// A grain that serves both tables.
    pub(crate) fn join(self, other: Self) -> Self {
        Self { buckets: self.buckets.max(other.buckets), shift: self.shift.min(other.shift) }
    }
}

/// Reads a table, and appends its spans in the order of their digits.
pub(crate) fn read(input: &mut Cursor<'_>, spans: &mut Vec<Span>) -> Result<Grain, Damage> {
    let first = spans.len();
    let mut add = |input: &mut Cursor<'_>, units: u32, shift: u32| {
        stored::read(input, units, 256, |symbol, freq| {
            spans.push(Span { symbol: symbol as u8, freq: (freq << shift) as u16, start: 0 });
        })
        .map(|()| spans.len())
    };
    let units = input.varint()?;
    let mut grain = Grain::COARSE;
    let mut coarse = first;
    if units != 0 {
        grain.shift = input.byte()?.into();
        ensure(grain.shift <= BUCKET_BITS && units <= u64::from(BUCKETS - 1) << (BUCKET_BITS - grain.shift))?;
        grain.buckets = ((units as u32) << grain.shift).div_ceil(1 << BUCKET_BITS);
        coarse = add(input, units as u32, grain.shift)?;
    }
    add(input, BUCKETS - grain.buckets, BUCKET_BITS)?;
    ensure(spans.len() - first >= 2)?;

    // The commonest coarse symbol comes first, and takes what the fine ones leave of their last bucket.
    let coarse = &mut spans[coarse..];
    let top = (0..coarse.len()).rev().max_by_key(|&index| coarse[index].freq).unwrap_or(0);
    coarse[..=top].rotate_right(1);
    coarse[0].freq += ((grain.buckets << BUCKET_BITS) - ((units as u32) << grain.shift)) as u16;
    let mut start = 0;
    for span in &mut spans[first..] {
        span.start = start;
        start += span.freq;
    }
    Ok(grain)
}

/// Fits a table to `counts`, which are not all 0, and appends it.
pub(crate) fn write(counts: &Counts, normalizer: &mut Normalizer, out: &mut Vec<u8>) {
    let present = Present::new(counts);
    let symbols = present.symbols();
    // Frequencies finer than the counts would only take more bits to store.
    let bits = present.counts().iter().sum::<u32>().ilog2().clamp(BITS - BUCKET_BITS, BITS);
    let bucket = 1 << (bits + BUCKET_BITS - BITS);
    let freqs = &mut [0; 256][..symbols.len()];
    normalizer.run(present.counts(), bits, freqs);

    let mut fine = [0; 256];
    let mut coarse = *counts;
    for (&symbol, &freq) in symbols.iter().zip(&*freqs).filter(|&(_, &freq)| freq < bucket) {
        fine[usize::from(symbol)] = freq;
        coarse[usize::from(symbol)] = 0;
    }
    // No span may have every digit, so a lone symbol gets a second one, which is never used.
    if let &[lone] = symbols {
        fine[usize::from(lone)] = 1;
    }
    let fine = Present::new(&fine);
    let units: u32 = fine.counts().iter().sum();
    out.extend(varint(units.into()));
    if units != 0 {
        out.push((BITS - bits) as u8);
        stored::write(fine.symbols(), fine.counts(), out);
    }
    let coarse = Present::new(&coarse);
    let freqs = &mut freqs[..coarse.symbols().len()];
    normalizer.share_out(coarse.counts(), BUCKETS - units.div_ceil(bucket), freqs);
    stored::write(coarse.symbols(), freqs, out);
}
