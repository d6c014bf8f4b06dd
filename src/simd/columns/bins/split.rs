//! Values → bins and raw bits, in lanes of 4 bytes.
//!
//! Only the walk along the raw bits is scalar. Vectors first join the fields of two or four neighbours, so that it takes
//! fewer steps.

use super::{Bins, LONGEST_FIELD, RawWriter, WHOLE};
use crate::simd::columns::plain;
use crate::simd::columns::planes::to_planes;
use crate::simd::vector::{Shuffle, load_all, union};
use bytemuck::{bytes_of, cast_slice};

/// Raw bits in lanes, and how many each lane has.
#[derive(Clone, Copy)]
struct Fields<V> {
    bits: V,
    counts: V,
}

impl<V: Shuffle> Fields<V> {
    /// Joins each two lanes of 4 bytes into one of 8.
    #[inline(always)]
    fn paired(self) -> Self {
        let low = V::splat::<8>(u32::MAX.into());
        let first_counts = self.counts.and(low);
        let second = self.bits.shift_right::<8>(32).shift_each_left::<8>(first_counts);
        Self {
            bits: self.bits.and(low).or(second),
            counts: first_counts.add::<8>(self.counts.shift_right::<8>(32)),
        }
    }

    /// Appends lanes of 8 bytes.
    #[inline(always)]
    fn put(self, raw: &mut RawWriter<'_>) {
        let counts = bytes_of(&self.counts).as_chunks::<8>().0;
        for (&bits, count) in bytes_of(&self.bits).as_chunks().0.iter().zip(counts) {
            raw.put(u64::from_le_bytes(bits), count[0].into());
        }
    }
}

/// The bits that a value must lack to have at most `count` raw ones, to have a bin of its own, and to fit 31 bits.
fn too_high(scheme: Bins, count: u32) -> u64 {
    let count_of_whole = (u32::from(WHOLE) >> scheme.precision) - 1;
    // The bins with the count of `WHOLE` are left out with it.
    let length =
        count.min(count_of_whole.saturating_sub(1)) + scheme.precision + u32::from(count_of_whole != 0);
    u64::MAX << length.min(31)
}

#[inline(always)]
pub(super) fn split_as<V: Shuffle, const W: usize>(
    scheme: Bins,
    values: &[u8],
    bins: &mut [u8],
    raw: &mut RawWriter<'_>,
) {
    let precision = scheme.precision;
    let has_raw_bits = V::splat::<W>(too_high(scheme, 0));
    let too_high_for_four = V::splat::<W>(too_high(scheme, LONGEST_FIELD / 4));
    let too_high_for_two = V::splat::<W>(too_high(scheme, LONGEST_FIELD / 2));
    raw.in_registers(
        #[inline(always)]
        |raw| {
            for (values, bins) in values.chunks(W * V::BYTES).zip(bins.chunks_mut(V::BYTES)) {
                let is_whole = values.len() == W * V::BYTES;
                let group: [V; W] = if is_whole { load_all(values) } else { [V::zero(); W] };
                let any = union(group);
                if !is_whole || !any.and(too_high_for_two).is_zero() {
                    plain::split_bins::<W>(scheme, values, bins, raw);
                    continue;
                }
                if any.and(has_raw_bits).is_zero() {
                    to_planes(group)[0].store(bins);
                    continue;
                }
                let lanes: [V; 4] = vectors!(|i| match W {
                    4 => group[i % W],
                    8 => group[2 * i % W].deinterleave::<4>(group[(2 * i + 1) % W])[0],
                    _ => V::widen_unsigned::<W, 4>(&cast_slice(&group)[i * V::BYTES / 4 * W..]),
                });
                let mut fields = [Fields { bits: V::zero(), counts: V::zero() }; 4];
                let own_bins = vectors!(|i| {
                    let doublings = lanes[i].shift_right::<4>(precision).or(V::splat::<4>(1));
                    // A float's exponent is a bit length that vectors can take. Without the second bit, it never rounds up.
                    let float = doublings.and_not(doublings.shift_right::<4>(1)).i32_to_f32();
                    let counts = float.shift_right::<4>(23).sub::<4>(V::splat::<4>(127));
                    let high = lanes[i].shift_each_right(counts);
                    fields[i] =
                        Fields { bits: lanes[i].xor(high.shift_each_left::<4>(counts)), counts }.paired();
                    counts.shift_left::<4>(precision).add::<4>(high)
                });
                to_planes::<V, 4>(own_bins)[0].store(bins);
                for &[first, second] in fields.as_chunks().0 {
                    if any.and(too_high_for_four).is_zero() {
                        let [bits, _] = first.bits.deinterleave::<4>(second.bits);
                        let [counts, _] = first.counts.deinterleave::<4>(second.counts);
                        Fields { bits, counts }.paired().put(raw);
                    } else {
                        first.put(raw);
                        second.put(raw);
                    }
                }
            }
        },
    );
}
