//! Values ⇄ logarithmic bins and raw low bits.
//!
//! Planes are coded apart, so a small value's low byte shares a table with the noise in a large one's.
//! A bin names a value's size and its first few bits, and so has no such loss on long tails.
//!
//! Only the walk along the raw bits is scalar. Where they are few, vectors join those of two or four values, so that
//! the walk takes fewer steps.

use super::Word;
use crate::simd::Kernels;
use crate::wire::bits::peek;
use bytemuck::{cast_mut, cast_ref};

/// The bin whose raw bits are the whole value.
const WHOLE: u8 = 255;

/// The most bits that are moved at once: a word, less the bits of a byte that is begun.
const LONGEST_FIELD: u32 = 56;

/// Values that take the same way. One large value slows only so many.
const BATCH: usize = 64;

/// Bytes that a writer needs beyond its values' own.
pub(crate) const SPARE: usize = 16;

/// Bins, with `2^precision` of them for each doubling of the value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bins {
    /// 2 to 7.
    pub(crate) precision: u32,
}

impl Bins {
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

    /// The bin of a value of `width` bytes, and how many raw bits it has.
    #[inline(always)]
    pub(crate) fn of(self, width: usize, value: u64) -> (u8, u32) {
        let raw = (value >> self.precision | 1).ilog2();
        let bin = u64::from(raw << self.precision) + (value >> raw);
        if bin < WHOLE.into() { (bin as u8, raw) } else { (WHOLE, 8 * width as u32) }
    }

    /// How many raw bits `bin` has, unless it is [`WHOLE`].
    #[inline(always)]
    fn raw_bits(self, bin: u32) -> u32 {
        (bin >> self.precision).saturating_sub(1)
    }

    /// The bits of a value above its `count` raw ones, from its `bin`.
    #[inline(always)]
    fn high_bits(self, bin: u32, count: u32) -> u32 {
        bin - (count << self.precision)
    }

    /// How many values can share a step of the walk, if `bin` is their highest. Several must each fit 31 bits.
    #[inline(always)]
    fn values_in_a_step(self, bin: u8) -> usize {
        match self.raw_bits(bin.into()) {
            _ if bin == WHOLE => 1,
            count if count <= LONGEST_FIELD / 4 => 4,
            count if count <= LONGEST_FIELD / 2 && count + self.precision < 31 => 2,
            _ => 1,
        }
    }
}

#[inline(always)]
fn low_bits(value: u64, count: u32) -> u64 {
    value & ((1 << count) - 1)
}

/// The end of some raw bits.
struct Writer<'a> {
    raw: &'a mut [u8],
    position: usize,
    /// The bits of the byte that is begun.
    pending: u64,
}

impl Writer<'_> {
    /// Appends a `field` of `count` bits, [`LONGEST_FIELD`] at most.
    #[inline(always)]
    fn put(&mut self, field: u64, count: u32) {
        let begun = self.position as u32 % 8;
        self.pending |= field << begun;
        self.raw[self.position / 8..][..8].copy_from_slice(&self.pending.to_le_bytes());
        self.pending >>= (begun + count) & 56;
        self.position += count as usize;
    }

    /// Appends `fields` two at a time.
    #[inline(always)]
    fn put_pairs(&mut self, fields: &[u32], counts: &[u8]) {
        // Some CPUs let no load pass a store whose address is still unknown, so the loads of four pairs come first.
        for (&fields, &counts) in fields.as_chunks::<8>().0.iter().zip(counts.as_chunks::<8>().0) {
            let count = |index: usize| (u64::from_le_bytes(counts) >> (8 * index)) as u32 & 255;
            let pair =
                |first: usize| u64::from(fields[first]) | u64::from(fields[first + 1]) << (count(first) % 64);
            for (first, pair) in [(0, pair(0)), (2, pair(2)), (4, pair(4)), (6, pair(6))] {
                self.put(pair, count(first) + count(first + 1));
            }
        }
    }
}

/// Splits `values` one at a time.
#[inline(always)]
fn split_each<const W: usize, T: Word>(
    scheme: Bins,
    values: &[[u8; W]],
    bins: &mut [u8],
    writer: &mut Writer<'_>,
) {
    let mut counts = [0; BATCH];
    for ((bin, count), &value) in bins.iter_mut().zip(&mut counts).zip(values) {
        (*bin, *count) = scheme.of(W, T::load(value).get());
    }
    for (&value, count) in values.iter().zip(counts) {
        let value = T::load(value).get();
        if count <= LONGEST_FIELD {
            writer.put(low_bits(value, count), count);
        } else {
            writer.put(low_bits(value, 32), 32);
            writer.put(low_bits(value >> 32, count - 32), count - 32);
        }
    }
}

#[inline(always)]
fn split_as<const W: usize, T: Word>(scheme: Bins, values: &[u8], bins: &mut [u8], raw: &mut [u8]) -> usize {
    let writer = &mut Writer { raw, position: 0, pending: 0 };
    let (batches, last) = values.as_chunks::<W>().0.as_chunks::<BATCH>();
    let (whole_bins, last_bins) = bins.as_chunks_mut::<BATCH>();
    let mut wide_bins = [0u32; BATCH];
    let mut fields = [0u32; BATCH];
    let mut wide_counts = [0u32; BATCH];
    let mut pairs = [0u32; BATCH / 2];
    let mut counts = [0u8; BATCH];
    for (values, bins) in batches.iter().zip(whole_bins) {
        let mut any = T::new(0);
        for &value in values {
            any = any | T::load(value);
        }
        let (highest, most_raw_bits) = scheme.of(W, any.get());
        if most_raw_bits == 0 {
            for i in 0..BATCH {
                bins[i] = T::load(values[i]).get() as u8;
            }
            continue;
        }
        let in_a_step = scheme.values_in_a_step(highest);
        if in_a_step == 1 {
            split_each::<W, T>(scheme, values, bins, writer);
            continue;
        }
        for i in 0..BATCH {
            let value = T::load(values[i]).get() as u32;
            let high = value >> scheme.precision | 1;
            // A float's exponent is a bit length that vectors can take. Without the second bit, it never rounds up.
            let count = (((high & !(high >> 1)) as i32 as f32).to_bits() >> 23).wrapping_sub(127) % 32;
            wide_bins[i] = (count << scheme.precision) + (value >> count);
            fields[i] = value ^ (value >> count << count);
            wide_counts[i] = count;
        }
        for i in 0..BATCH {
            bins[i] = wide_bins[i] as u8;
            counts[i] = wide_counts[i] as u8;
        }
        if in_a_step == 2 {
            writer.put_pairs(&fields, &counts);
            continue;
        }
        let mut pair_counts = [0u8; BATCH / 2];
        for i in 0..BATCH / 2 {
            pairs[i] = fields[2 * i] | fields[2 * i + 1] << (wide_counts[2 * i] % 32);
        }
        for (sum, [first, second]) in pair_counts.iter_mut().zip(cast_ref::<_, [[u8; 2]; BATCH / 2]>(&counts))
        {
            *sum = first + second;
        }
        writer.put_pairs(&pairs, &pair_counts);
    }
    split_each::<W, T>(scheme, last, last_bins, writer);
    writer.position.div_ceil(8)
}

/// The bytes that one batch can reach, from the one that is begun. A power of two spares the checks of bounds.
const REACH: usize = 2 * 8 * BATCH;
type Window = [u8; REACH + 8];

/// The bits from `position` on, [`LONGEST_FIELD`] at least.
#[inline(always)]
fn bits_at(window: &Window, position: usize) -> u64 {
    u64::from_le_bytes(window[position / 8 % REACH..].as_chunks().0[0]) >> (position % 8)
}

/// Fills `fields` two at a time, with other bits above their own. Returns the position after them.
#[inline(always)]
fn take_pairs(window: &Window, mut position: usize, counts: &[u8], fields: &mut [u32]) -> usize {
    for (fields, &[first, second]) in fields.as_chunks_mut().0.iter_mut().zip(counts.as_chunks().0) {
        let bits = bits_at(window, position);
        *fields = [bits as u32, (bits >> (first % 64)) as u32];
        position += usize::from(first) + usize::from(second);
    }
    position
}

/// Joins `values` one at a time, and returns the position after their raw bits.
#[inline(always)]
fn join_each<const W: usize, T: Word>(
    scheme: Bins,
    bins: &[u8],
    window: &Window,
    mut position: usize,
    values: &mut [[u8; W]],
) -> usize {
    for (&bin, value) in bins.iter().zip(values) {
        let mut count = scheme.raw_bits(bin.into());
        let mut high = u64::from(scheme.high_bits(bin.into(), count)) << count;
        let mut low = low_bits(bits_at(window, position), count);
        if bin == WHOLE || count > LONGEST_FIELD {
            (count, high) = if bin == WHOLE { (8 * W as u32, 0) } else { (count, high) };
            low = low_bits(bits_at(window, position), 32) | bits_at(window, position + 32) << 32;
            low &= u64::MAX >> (64 - count);
        }
        *value = T::new(high | low).store();
        position += count as usize;
    }
    position
}

#[inline(always)]
fn join_as<const W: usize, T: Word>(scheme: Bins, bins: &[u8], raw: &[u8], values: &mut [u8]) -> usize {
    // The last bytes are read from a copy that has zeros after them.
    let last_start = raw.len().saturating_sub(size_of::<Window>());
    let mut last = [0; 2 * size_of::<Window>()];
    last[..raw.len() - last_start].copy_from_slice(&raw[last_start..]);
    let window_at = |start: usize| {
        let bytes =
            if start < last_start { &raw[start..] } else { &last[start.min(raw.len()) - last_start..] };
        bytes.first_chunk().expect("a whole window follows either place")
    };

    let mut counts = [0u8; BATCH];
    let mut pair_counts = [0u8; BATCH / 2];
    let mut pairs = [0u32; BATCH / 2];
    let mut fields = [0u32; BATCH];
    let mut position = 0;
    for (bins, values) in bins.chunks(BATCH).zip(values.as_chunks_mut::<W>().0.chunks_mut(BATCH)) {
        let window = window_at(position / 8);
        let begun = position % 8;
        position -= begun;
        let mut highest = 0;
        for &bin in bins {
            highest = highest.max(bin);
        }
        let in_a_step = scheme.values_in_a_step(highest);
        let (Some(bins), Some(values), 2..) =
            (bins.first_chunk::<BATCH>(), values.first_chunk_mut::<BATCH>(), in_a_step)
        else {
            position += join_each::<W, T>(scheme, bins, window, begun, values);
            continue;
        };
        if scheme.raw_bits(highest.into()) == 0 {
            for i in 0..BATCH {
                values[i] = T::new(bins[i].into()).store();
            }
            position += begun;
            continue;
        }
        for i in 0..BATCH {
            counts[i] = (bins[i] >> (scheme.precision % 8)).saturating_sub(1);
        }
        if in_a_step == 2 {
            position += take_pairs(window, begun, &counts, &mut fields);
        } else {
            let counts: &[[u8; 2]; BATCH / 2] = cast_ref(&counts);
            for i in 0..BATCH / 2 {
                pair_counts[i] = counts[i][0] + counts[i][1];
            }
            position += take_pairs(window, begun, &pair_counts, &mut pairs);
            let fields: &mut [[u32; 2]; BATCH / 2] = cast_mut(&mut fields);
            for i in 0..BATCH / 2 {
                fields[i] = [pairs[i], pairs[i] >> (u16::from_le_bytes(counts[i]) % 32)];
            }
        }
        for i in 0..BATCH {
            let count = u32::from(counts[i]) % 32;
            let low = fields[i] & !(u32::MAX << count);
            values[i] = T::new((scheme.high_bits(bins[i].into(), count) << count | low).into()).store();
        }
    }
    position
}
