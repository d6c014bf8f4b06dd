//! Scanning for bytes outside a set. It returns how many bytes it did.

use super::instructions::*;
use crate::simd::ByteSet;
use bytemuck::cast;

#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn count_outside(set: &ByteSet, data: &[u8], counts: &mut [u32; 256]) -> usize {
    let [a, b, c, d]: [__m512i; 4] = cast(set.outside);
    for group in data.as_chunks::<64>().0 {
        let bytes = cast(*group);
        let low = _mm512_permutex2var_epi8(a, bytes, b);
        let high = _mm512_permutex2var_epi8(c, bytes, d);
        // Only each byte's top bit matters: that of `high` if the byte's own is set, or else `low`.
        let mut outside = _mm512_movepi8_mask(_mm512_ternarylogic_epi32::<0xCA>(bytes, high, low));
        while outside != 0 {
            counts[usize::from(group[outside.trailing_zeros() as usize])] += 1;
            outside &= outside - 1;
        }
    }
    data.len() / 64 * 64
}
