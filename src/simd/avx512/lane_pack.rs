//! Packing the lane coder's digits. Each returns how many items it did.

use super::instructions::*;
use alloc::vec::Vec;
use bytemuck::cast;

#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn pack(digits: &[u16], out: &mut Vec<u8>) -> usize {
    let groups = digits.as_chunks::<32>().0;
    out.reserve(48 * groups.len() + 16);
    let end = out.spare_capacity_mut().as_mut_ptr();
    for (i, &group) in groups.iter().enumerate() {
        let pairs = _mm512_madd_epi16(cast(group), _mm512_set1_epi32(0x1000_0001));
        let packed = _mm512_permutexvar_epi8(bytes!(|i| i / 3 * 4 + i % 3), pairs);
        // SAFETY: the reserve covers 48 bytes a group, and 16 more for the last store.
        unsafe { _mm512_storeu_si512(end.add(48 * i).cast(), packed) };
    }
    // SAFETY: the stores above wrote these bytes.
    unsafe { out.set_len(out.len() + 48 * groups.len()) };
    32 * groups.len()
}

#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn unpack(mut packed: &[u8], digits: &mut [u16]) -> usize {
    let mut done = 0;
    for group in digits.as_chunks_mut::<32>().0 {
        let Some(&bytes) = packed.first_chunk::<64>() else { break };
        let words = _mm512_permutexvar_epi8(bytes!(|i| i / 4 * 3 + [0, 1, 1, 2][i % 4]), cast(bytes));
        let words = _mm512_mullo_epi16(words, _mm512_set1_epi32(0x0001_0010));
        *group = cast(_mm512_and_si512(words, _mm512_set1_epi16(-16)));
        packed = &packed[48..];
        done += 32;
    }
    done
}
