//! NEON. Look-ups are lane loads, or `tbl` where the table is small.

pub(super) mod byte_decode;
pub(super) mod byte_encode;
mod byte_tables;
pub(super) mod context_decode;
mod escapes;
pub(super) mod groups;
pub(super) mod lane_decode;
pub(super) mod lane_encode;
pub(super) mod lane_pack;
pub(super) mod paper_look_up;
pub(super) mod scan;
pub(super) mod translate;

use crate::simd::lane_shuffles::Shuffles;
use bytemuck::cast;
use core::arch::aarch64::*;

/// Eight table entries as a vector of their low words and one of their high words.
#[inline]
#[target_feature(enable = "neon")]
fn collect_words(entry: impl Fn(usize) -> u32) -> [uint16x8_t; 2] {
    let first = cast([entry(0), entry(1), entry(2), entry(3)]);
    let second = cast([entry(4), entry(5), entry(6), entry(7)]);
    [vuzp1q_u16(first, second), vuzp2q_u16(first, second)]
}

/// The shuffle for a mask of 8 words, and how many lanes it has set. One sum gives both:
/// each lane's weight has its own bit, and a 1 in the high byte.
#[inline]
#[target_feature(enable = "neon")]
fn shuffle_for(table: &Shuffles, mask: uint16x8_t) -> (uint8x16_t, usize) {
    let weights = cast([0x101u16, 0x102, 0x104, 0x108, 0x110, 0x120, 0x140, 0x180]);
    let sum = usize::from(vaddvq_u16(vandq_u16(mask, weights)));
    (cast(table.0[sum & 255]), sum >> 8)
}
