//! Puts escaped symbols in the places of a marker.

use super::byte_tables::{opaque, spreading};
use crate::simd::marks::Ones;
use bytemuck::cast;
use core::arch::aarch64::*;

/// Symbols in the 64 vectors that one word has bits for.
const BATCH: usize = 1024;

/// The symbols that were `found`, with the next `escaped` ones in the lanes of `escapes`.
///
/// # Safety
/// There must be 16 symbols at `escaped`.
#[inline]
#[target_feature(enable = "neon")]
pub(super) unsafe fn fill_vector(
    found: uint8x16_t,
    escapes: uint8x16_t,
    escaped: &mut *const u8,
) -> uint8x16_t {
    let (shuffle, count) = spreading(escapes);
    // SAFETY: the count is 16 at most.
    unsafe {
        let waiting = vld1q_u8(*escaped);
        *escaped = escaped.add(count);
        vbslq_u8(escapes, vqtbl1q_u8(waiting, shuffle), found)
    }
}

/// A bit for each vector that has the `marker`.
///
/// # Safety
/// There must be a [`BATCH`] of `symbols`.
#[inline]
#[target_feature(enable = "neon")]
unsafe fn search(marker: uint8x16_t, symbols: *const u8) -> u64 {
    // SAFETY: these are the batch's vectors.
    let one = |i: usize| vceqq_u8(unsafe { vld1q_u8(symbols.add(16 * i)) }, marker);
    let two = |i: usize| vpmaxq_u8(one(i), one(i + 1));
    let four = |i: usize| vpmaxq_u8(two(i), two(i + 2));
    let own_bits = opaque(cast([0x8040_2010_0804_0201_u64; 2]));
    let mut marked = 0;
    for i in [0, 16, 32, 48] {
        let all = vpmaxq_u8(vpmaxq_u8(four(i), four(i + 4)), vpmaxq_u8(four(i + 8), four(i + 12)));
        let bits = vandq_u8(all, own_bits);
        marked |= u64::from(vaddvq_u16(cast(vzip1q_u8(bits, vextq_u8::<8>(bits, bits))))) << i;
    }
    marked
}

/// Fills `len` `symbols`, which are whole vectors, of which few have the `marker`.
///
/// # Safety
/// There must be that many symbols at each pointer.
#[inline(never)]
#[target_feature(enable = "neon")]
pub(super) unsafe fn fill_rare(marker: u8, symbols: *mut u8, len: usize, escaped: &mut *const u8) {
    let marker = vdupq_n_u8(marker);
    let mut next = *escaped;
    for start in (0..len).step_by(BATCH) {
        // SAFETY: only the caller's vectors have a bit, and each took 16 escaped symbols at most.
        unsafe {
            let batch = symbols.add(start);
            // A branch for each vector would often be mispredicted. These loops have no such branch.
            let marked =
                if start + BATCH <= len { search(marker, batch) } else { (1 << ((len - start) / 16)) - 1 };
            for i in Ones(marked) {
                let found = vld1q_u8(batch.add(16 * i));
                vst1q_u8(batch.add(16 * i), fill_vector(found, vceqq_u8(found, marker), &mut next));
            }
        }
    }
    *escaped = next;
}
