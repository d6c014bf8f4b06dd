//! The lane coder: n = 12, v = 1, T = 16, on 1 to 128 lanes.

pub(crate) mod decode;
pub(crate) mod encode;

use super::params::Params;
use crate::simd::MIN_LANES;

/// The bits of a digit.
pub(crate) const BITS: u32 = Params::LANES.digit_bits();

/// The lanes for `len` symbols. More lanes are faster, and each costs about 22 bits.
pub(crate) fn lanes_for(len: usize) -> usize {
    match len {
        0..128 => 1,
        128..512 => 2,
        512..1024 => 4,
        1024..2048 => 8,
        2048..16_384 => 32,
        16_384..65_536 => 64,
        _ => 128,
    }
}

/// The lanes for a section of `len` symbols that will take about `size` bytes. Fewer bits a symbol
/// get fewer lanes, which keeps a full block's states near 0.5% of it.
pub(crate) fn lanes_for_section(len: usize, size: usize) -> usize {
    let affordable = (size * 512 / len).max(MIN_LANES);
    lanes_for(len).min(1 << affordable.ilog2())
}
