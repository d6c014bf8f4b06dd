//! Scanning for bytes outside a set. It returns how many bytes it did.

use crate::simd::{ByteSet, portable};
use bytemuck::cast;
use core::arch::aarch64::*;

#[target_feature(enable = "neon")]
pub(in crate::simd) fn count_outside(set: &ByteSet, data: &[u8], counts: &mut [u32; 256]) -> usize {
    let [low, high] = cast(set.bitmap());
    let bit = cast([0x8040_2010_0804_0201_u64; 2]);
    let outside = |bytes: uint8x16_t| {
        let row = vshrq_n_u8::<4>(bytes);
        let index = vsliq_n_u8::<4>(bytes, vshrq_n_u8::<7>(bytes));
        vandq_u8(vqtbl2q_u8(uint8x16x2_t(low, high), index), vqtbl1q_u8(bit, row))
    };
    for group in data.as_chunks::<64>().0 {
        let [a, b, c, d] = cast(*group);
        if vmaxvq_u8(vorrq_u8(vorrq_u8(outside(a), outside(b)), vorrq_u8(outside(c), outside(d)))) != 0 {
            portable::scan::count_outside(set, group, counts);
        }
    }
    data.len() / 64 * 64
}
