//! Scanning for bytes outside a set. It returns how many bytes it did.

use super::nibbles;
use crate::simd::ByteSet;
use crate::simd::marks::Ones;
use crate::simd::vector::{BLOCK, ByteVector, table};

#[cfg_attr(bemr_avx2, target_feature(enable = "avx2,bmi1,bmi2,popcnt"))]
pub(in crate::simd) fn count_outside<V: ByteVector>(
    set: &ByteSet,
    data: &[u8],
    counts: &mut [u32; 256],
) -> usize {
    let [low, high] = set.bitmap();
    let bits = V::repeat(table!(BLOCK, |i| 1 << (i % 8)));
    for group in data.chunks_exact(V::BYTES) {
        let bytes = V::load(group);
        // A shuffle gives zero where the index has its top bit set.
        let column = if V::SHUFFLES_WRAP { bytes } else { bytes.and(V::splat::<1>(0x8F)) };
        let rows =
            V::repeat(low).shuffle(column).or(V::repeat(high).shuffle(column.xor(V::splat::<1>(0x80))));
        let own = bits.shuffle(nibbles(bytes)[1]);
        for place in Ones(rows.and(own).equal::<1>(own).top_bits()) {
            counts[usize::from(group[place])] += 1;
        }
    }
    data.len() - data.len() % V::BYTES
}
