//! Looks bytes up in a table of 256, a quarter of it at a time.

use bytemuck::cast;
use core::arch::aarch64::*;

/// Replaces the first of `bytes` by their entries, and returns how many.
#[target_feature(enable = "neon")]
pub(in crate::simd) fn translate(table: &[u8; 256], bytes: &mut [u8]) -> usize {
    let quarters: [uint8x16x4_t; 4] = cast(*table);
    let vectors = bytes.as_chunks_mut::<16>().0;
    for vector in &mut *vectors {
        let mut index: uint8x16_t = cast(*vector);
        let mut entries = vqtbl4q_u8(quarters[0], index);
        for &quarter in &quarters[1..] {
            // An index outside a quarter leaves its entry as it is.
            index = vsubq_u8(index, vdupq_n_u8(64));
            entries = vqtbx4q_u8(entries, quarter, index);
        }
        *vector = cast(entries);
    }
    size_of_val(vectors)
}
