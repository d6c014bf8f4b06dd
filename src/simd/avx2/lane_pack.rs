//! Packing the lane coder's digits. Each returns how many items it did.

use super::twice;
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
