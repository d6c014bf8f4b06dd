//! Scanning for bytes outside a set. It returns how many bytes it did.

use super::twice;
use crate::simd::ByteSet;
use bytemuck::cast;
use core::arch::x86_64::*;

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn count_outside(set: &ByteSet, data: &[u8], counts: &mut [u32; 256]) -> usize {
    let [low, high] = set.bitmap();
    let low = twice(low);
    let high = twice(high);
    let bit = _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64);
    for group in data.as_chunks::<32>().0 {
        let bytes = cast(*group);
        // A shuffle gives zero where the index has its top bit set.
        let flipped = _mm256_xor_si256(bytes, _mm256_set1_epi8(i8::MIN));
        let bits = _mm256_or_si256(_mm256_shuffle_epi8(low, bytes), _mm256_shuffle_epi8(high, flipped));
        let own =
            _mm256_shuffle_epi8(bit, _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), _mm256_set1_epi8(7)));
        let mut outside = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_and_si256(bits, own), own)) as u32;
        while outside != 0 {
            counts[usize::from(group[outside.trailing_zeros() as usize])] += 1;
            outside &= outside - 1;
        }
    }
    data.len() / 32 * 32
}
