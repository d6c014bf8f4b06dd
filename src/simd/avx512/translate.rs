//! Looks bytes up in a table of 256, which fills four registers.

use super::look_up_256;
use bytemuck::cast;

/// Replaces the first of `bytes` by their entries, and returns how many.
#[target_feature(enable = "avx512bw,avx512vbmi")]
pub(in crate::simd) fn translate(table: &[u8; 256], bytes: &mut [u8]) -> usize {
    let table = cast(*table);
    let vectors = bytes.as_chunks_mut::<64>().0;
    for vector in &mut *vectors {
        *vector = cast(look_up_256(table, cast(*vector)));
    }
    size_of_val(vectors)
}
