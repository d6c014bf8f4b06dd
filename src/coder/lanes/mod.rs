//! The lane coder: n = 12, v = 1, T = 16, on 1 to 128 lanes.

pub(crate) mod decode;
pub(crate) mod encode;

use super::params::Params;
use super::stream::Stream;
use crate::simd::{MAX_LANES, MIN_LANES};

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

/// The lanes for a section that will take about `size` bytes, where size comes first: the fewest that
/// fill a vector, and more while their states stay under 0.8%.
pub(crate) fn lanes_for_size(size: usize) -> usize {
    1 << (size / 350).clamp(MIN_LANES, MAX_LANES).ilog2()
}

/// A stream's states, and zeros for the lanes that it lacks.
pub(crate) fn read_states(stream: &Stream<'_>) -> [u16; MAX_LANES] {
    let mut states = [0; MAX_LANES];
    for (state, &bytes) in states.iter_mut().zip(stream.states.as_chunks().0) {
        *state = u16::from_le_bytes(bytes);
    }
    states
}
