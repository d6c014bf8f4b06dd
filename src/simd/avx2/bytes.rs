//! Packing digits, and scanning for bytes outside a set. Each returns how many items it did.

use super::twice;
use crate::simd::ByteSet;
use alloc::vec::Vec;
use bytemuck::cast;
use core::arch::x86_64::*;

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn pack(digits: &[u16], out: &mut Vec<u8>) -> usize {
    let squeeze = twice([0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 0, 0, 0, 0]);
    let join = _mm256_setr_epi32(0, 1, 2, 4, 5, 6, 0, 0);
    let groups = digits.as_chunks::<16>().0;
    out.reserve(24 * groups.len() + 8);
    let end = out.spare_capacity_mut().as_mut_ptr();
    for (i, &group) in groups.iter().enumerate() {
        let halves =
            _mm256_shuffle_epi8(_mm256_madd_epi16(cast(group), _mm256_set1_epi32(0x1000_0001)), squeeze);
        // SAFETY: the reserve covers 24 bytes a group, and 8 more for the last store.
        unsafe { _mm256_storeu_si256(end.add(24 * i).cast(), _mm256_permutevar8x32_epi32(halves, join)) };
    }
    // SAFETY: the stores above wrote these bytes.
    unsafe { out.set_len(out.len() + 24 * groups.len()) };
    16 * groups.len()
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn unpack(mut packed: &[u8], digits: &mut [u16]) -> usize {
    let spread = twice([0, 1, 1, 2, 3, 4, 4, 5, 6, 7, 7, 8, 9, 10, 10, 11]);
    let mut done = 0;
    for group in digits.as_chunks_mut::<16>().0 {
        let Some(&bytes) = packed.first_chunk::<32>() else { break };
        let halves = _mm256_permutevar8x32_epi32(cast(bytes), _mm256_setr_epi32(0, 1, 2, 0, 3, 4, 5, 0));
        *group =
            cast(_mm256_mullo_epi16(_mm256_shuffle_epi8(halves, spread), _mm256_set1_epi32(0x0001_0010)));
        packed = &packed[24..];
        done += 16;
    }
    done
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn count_outside(set: &ByteSet, data: &[u8], counts: &mut [u32; 256]) -> usize {
    let [low, high] = set.bitmap();
    let (low, high, bit) = (twice(low), twice(high), _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64));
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
