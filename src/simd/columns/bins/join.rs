//! Bins and raw bits → values, in lanes of 4 bytes.
//!
//! A prefix sum of the fields' lengths says where each lies. The four fields of a block lie within 16 bytes, so one load
//! and one shuffle fetch them. Where one of the four is too long for that, the plain loop mends them afterwards.

use super::{Bins, RawReader, WHOLE};
use crate::simd::columns::mapping::{Mapping, VectorMapping};
use crate::simd::columns::plain;
use crate::simd::vector::{BLOCK, RunningSum, Shuffle, last_lane, prefetch_after, store_all, table};

/// The most raw bits that a lane can take, since up to 7 others come before them in their first byte.
const LONGEST_FIELD: u32 = 25;

/// Values whose places are all found before any is fetched, so that the loads need not wait for them.
const BATCH: usize = 256;

/// The raw bytes that a batch can start a block at. A power of two spares the checks of bounds.
const REACH: usize = 8 * BATCH;

/// The fields of a batch.
#[repr(align(64))]
struct Fields {
    /// For each four values, the byte at which their raw bits start.
    starts: [u8; BATCH],
    /// For each value, how many bytes and bits after that its own start, how many they are, and the bits above them.
    bytes_after: [u8; BATCH],
    bits_after: [u8; BATCH],
    counts: [u8; BATCH],
    highs: [u8; BATCH],
    /// For each vector of bins, a bit for each whose field is too long.
    long: [u64; BATCH / BLOCK],
}

impl Fields {
    /// Takes `bins`, which are whole vectors. The first field starts at bit `begun`. Returns the bit at which the last
    /// ends, and whether any is too long.
    #[inline(always)]
    fn place<V: Shuffle, const W: usize>(
        &mut self,
        scheme: Bins,
        bins: &[u8],
        begun: usize,
    ) -> (usize, bool) {
        let precision = scheme.precision;
        let first_long = V::splat::<1>(((LONGEST_FIELD + 2) << precision).min(WHOLE.into()).into());
        let mut ends = V::splat::<4>(begun as u64);
        let mut position = RunningSum::after((begun as u64) << 32 | begun as u64);
        let mut has_long = false;
        for (bins, index) in bins.chunks_exact(V::BYTES).zip(0..BATCH / V::BYTES) {
            let bins = V::load(bins);
            let doublings = bins.shift_right::<1>(precision);
            let mut counts = doublings.sub::<1>(doublings.min_bytes(V::splat::<1>(1)));
            let highs = bins.sub::<1>(counts.shift_left::<2>(precision));
            let are_long = bins.min_bytes(first_long).equal::<1>(first_long);
            self.long[index] = 0;
            if !are_long.is_zero() {
                counts =
                    bins.equal::<1>(V::splat::<1>(WHOLE.into())).select(V::splat::<1>(8 * W as u64), counts);
                self.long[index] = are_long.top_bits();
                has_long = true;
            }
            let pair_sums = counts.add::<1>(counts.shift_left::<4>(8));
            let before = pair_sums.add::<1>(pair_sums.shift_left::<4>(16)).sub::<1>(counts);
            // The sum of all four may not fit a byte.
            let totals = before.shift_right::<4>(24).add::<4>(counts.shift_right::<4>(24));
            [ends] = position.add::<4, 4, 1>([totals]);
            let starts = ends.sub::<4>(totals);
            let begun = starts.and(V::splat::<4>(7)).shuffle(V::pattern(&table!(BLOCK, |i| i / 4 * 4)));
            let first = index * V::BYTES;
            starts.shift_right::<4>(3).store(&mut self.starts[first..]);
            let offsets = before.add::<1>(begun);
            offsets.shift_right::<1>(3).store(&mut self.bytes_after[first..]);
            offsets.and(V::splat::<1>(7)).store(&mut self.bits_after[first..]);
            counts.store(&mut self.counts[first..]);
            highs.store(&mut self.highs[first..]);
        }
        (last_lane::<V, 4>(ends) as usize, has_long)
    }

    /// The bit at which the four values from `first` on start.
    fn start(&self, first: usize) -> usize {
        8 * u32::from_le_bytes(self.starts[first..].as_chunks().0[0]) as usize
            + usize::from(self.bits_after[first])
    }

    /// A vector of values, from the one at `first` on.
    #[inline(always)]
    fn fetch<V: Shuffle>(&self, raw: &[u8; REACH + BLOCK], first: usize) -> V {
        let starts = self.starts[first..][..V::BYTES / 4].as_chunks::<4>().0;
        let bytes = V::from_blocks(
            #[inline(always)]
            |block| raw[u32::from_le_bytes(starts[block]) as usize % REACH..].as_chunks().0[0],
        );
        let first_bytes =
            V::widen::<1, 4>(&self.bytes_after[first..]).shuffle(V::pattern(&table!(BLOCK, |i| i / 4 * 4)));
        let words = bytes.shuffle(first_bytes.add::<1>(V::splat::<4>(0x0302_0100)));
        let bits = words.skip_bits(V::widen::<1, 4>(&self.bits_after[first..]));
        let counts = V::widen_unsigned::<1, 4>(&self.counts[first..]);
        let low = bits.and_not(V::splat::<4>(u64::MAX).shift_each_left::<4>(counts));
        V::widen_unsigned::<1, 4>(&self.highs[first..]).shift_each_left::<4>(counts).or(low)
    }
}

/// Whether any of `bins`, which are whole vectors, may have raw bits.
#[inline(always)]
fn has_raw_bits<V: Shuffle>(scheme: Bins, bins: &[u8]) -> bool {
    // Under the finest scheme, only the bin of a whole value has any. It has the top bit.
    let high_bits = V::splat::<1>(0x80 | 0xFE << scheme.precision);
    let mut any = V::zero();
    for vector in bins.chunks_exact(V::BYTES) {
        any = any.or(V::load(vector));
    }
    !any.and(high_bits).is_zero()
}

/// Values of `W` bytes from the same in lanes of 4, with `mapping` undone.
#[inline(always)]
fn unmapped<V: Shuffle, const W: usize>(mapping: &VectorMapping<V, W>, lanes: [V; 4]) -> [V; W] {
    let values = if const { W >= 4 } {
        mapping.unfold(lanes)
    } else {
        let words: [V; 2] = vectors!(|i| lanes[2 * i].deinterleave::<2>(lanes[2 * i + 1])[0]);
        mapping.unfold::<W>(vectors!(|i| if W == 2 {
            words[i]
        } else {
            words[0].deinterleave::<1>(words[1])[0]
        }))
    };
    mapping.undo_step(values)
}

#[inline(always)]
pub(super) fn join_as<V: Shuffle, const W: usize>(
    scheme: Bins,
    mut bins: &[u8],
    raw: &mut RawReader<'_>,
    mapping: Mapping,
    mut values: &mut [u8],
) {
    let vector_mapping = &VectorMapping::<V, W>::for_undoing(mapping);
    let fields = &mut Fields {
        starts: [0; _],
        bytes_after: [0; _],
        bits_after: [0; _],
        counts: [0; _],
        highs: [0; _],
        long: [0; _],
    };
    let mut last_bytes = None;
    while bins.len() >= V::BYTES {
        let (batch, out);
        (batch, bins) = bins.split_at(bins.len().min(BATCH) / V::BYTES * V::BYTES);
        (out, values) = values.split_at_mut(batch.len() * W);
        let groups = out.chunks_exact_mut(W * V::BYTES);
        if !has_raw_bits::<V>(scheme, batch) {
            for (out, bins) in groups.zip(batch.chunks_exact(V::BYTES)) {
                prefetch_after(out);
                store_all(vector_mapping.undo_step(vector_mapping.unfold([V::load(bins)])), out);
            }
            continue;
        }
        let begun = raw.position % 8;
        let (end, has_long) = fields.place::<V, W>(scheme, batch, begun);
        let rest = raw.bytes.get(raw.position / 8..).unwrap_or_default();
        raw.position += end - begun;
        let window = rest.first_chunk().unwrap_or_else(|| {
            let last_bytes: &mut [u8; REACH + BLOCK] = last_bytes.get_or_insert([0; _]);
            let needed = rest.len().min(end.div_ceil(8));
            last_bytes[..needed].copy_from_slice(&rest[..needed]);
            last_bytes[needed..end.div_ceil(8)].fill(0);
            last_bytes
        });
        for (out, group) in groups.zip(0..BATCH / V::BYTES) {
            let lanes = vectors!(|i| fields.fetch(window, (4 * group + i) * V::BYTES / 4));
            prefetch_after(out);
            store_all(unmapped(vector_mapping, lanes), out);
        }
        for (index, &long) in fields.long[..batch.len() / V::BYTES].iter().enumerate().filter(|_| has_long) {
            let pairs = long | long >> 1;
            let mut to_mend = ((pairs | pairs >> 2) & 0x1111_1111_1111_1111) * 15;
            while to_mend != 0 {
                let lane = to_mend.trailing_zeros();
                let first = index * V::BYTES + lane as usize;
                let bins = &batch[first..][..(to_mend >> lane).trailing_ones() as usize];
                let own = &mut RawReader { bytes: window, position: fields.start(first) };
                plain::join_bins::<W>(scheme, bins, own, mapping, &mut out[first * W..]);
                // The carry runs through the ones that were mended.
                to_mend &= to_mend.wrapping_add(1 << lane);
            }
        }
    }
    plain::join_bins::<W>(scheme, bins, raw, mapping, values);
}
