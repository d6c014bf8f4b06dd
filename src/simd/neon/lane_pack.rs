//! Packing the lane coder's digits. Each returns how many items it did.

use alloc::vec::Vec;
use core::arch::aarch64::*;

#[target_feature(enable = "neon")]
pub(in crate::simd) fn pack(digits: &[u16], out: &mut Vec<u8>) -> usize {
    let groups = digits.as_chunks::<32>().0;
    let start = out.len();
    out.resize(start + 48 * groups.len(), 0);
    for (group, bytes) in groups.iter().zip(out[start..].as_chunks_mut::<48>().0) {
        // SAFETY: the load reads the group's 64 bytes, and the store writes the 48 of `bytes`.
        unsafe {
            let uint8x16x4_t(even_low, even_high, odd_low, odd_high) = vld4q_u8(group.as_ptr().cast());
            let last = vsliq_n_u8::<4>(vshrq_n_u8::<4>(odd_low), odd_high);
            vst3q_u8(bytes.as_mut_ptr(), uint8x16x3_t(even_low, vsliq_n_u8::<4>(even_high, odd_low), last));
        }
    }
    32 * groups.len()
}

#[target_feature(enable = "neon")]
pub(in crate::simd) fn unpack(packed: &[u8], digits: &mut [u16]) -> usize {
    let mut done = 0;
    for (bytes, group) in packed.as_chunks::<48>().0.iter().zip(digits.as_chunks_mut::<32>().0) {
        // SAFETY: the load reads the 48 bytes of `bytes`, and the store writes the group's 64.
        unsafe {
            let uint8x16x3_t(first, middle, last) = vld3q_u8(bytes.as_ptr());
            let even_high = vsliq_n_u8::<4>(vshrq_n_u8::<4>(first), middle);
            vst4q_u8(
                group.as_mut_ptr().cast(),
                uint8x16x4_t(vshlq_n_u8::<4>(first), even_high, middle, last),
            );
        }
        done += 32;
    }
    done
}
