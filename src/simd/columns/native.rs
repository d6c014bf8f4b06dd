//! Values as a file has them ⇄ values as the other kernels take them: little-endian, and with 3 bytes
//! widened to 4.

use super::Word;
use crate::simd::Kernels;

#[inline(always)]
fn swap_as<const W: usize, T: Word>(values: &mut [u8]) {
    for value in values.as_chunks_mut::<W>().0 {
        *value = T::load(*value).swap_bytes().store();
    }
}

/// Reverses the bytes of each value.
pub(crate) fn swap_bytes(kernels: Kernels, width: usize, values: &mut [u8]) {
    by_width!(kernels, width, swap_as(values));
}

/// Puts each value of 3 bytes in the top of 4. Sums then wrap as they would in 24 bits, signed or not.
pub(crate) fn widen(packed: &[u8], big_endian: bool, wide: &mut [u8]) {
    let widened = |word: u32| if big_endian { word.swap_bytes() & !255 } else { word << 8 };
    let (groups, rest) = packed.as_chunks::<12>();
    let (wide_groups, wide_rest) = wide.as_chunks_mut::<4>().0.as_chunks_mut::<4>();
    for (group, wide) in groups.iter().zip(wide_groups) {
        let word = |at: usize| u32::from_le_bytes([group[at], group[at + 1], group[at + 2], group[at + 3]]);
        *wide = [word(0), word(3), word(6), word(8) >> 8].map(|word| widened(word).to_le_bytes());
    }
    for (&[a, b, c], wide) in rest.as_chunks().0.iter().zip(wide_rest) {
        *wide = widened(u32::from_le_bytes([a, b, c, 0])).to_le_bytes();
    }
}

/// The inverse of [`widen`]. The low byte of each wide value is dropped.
pub(crate) fn narrow(wide: &[u8], big_endian: bool, packed: &mut [u8]) {
    let narrowed = |bytes: [u8; 4]| {
        u64::from(if big_endian {
            u32::from_be_bytes(bytes) & 0xFF_FFFF
        } else {
            u32::from_le_bytes(bytes) >> 8
        })
    };
    let (groups, rest) = packed.as_chunks_mut::<12>();
    let (wide_groups, wide_rest) = wide.as_chunks::<4>().0.as_chunks::<4>();
    for (group, wide) in groups.iter_mut().zip(wide_groups) {
        let [a, b, c, d] = wide.map(narrowed);
        group[..8].copy_from_slice(&(a | b << 24 | c << 48).to_le_bytes());
        group[8..].copy_from_slice(&((c >> 16 | d << 8) as u32).to_le_bytes());
    }
    for (packed, &wide) in rest.chunks_mut(3).zip(wide_rest) {
        packed.copy_from_slice(&narrowed(wide).to_le_bytes()[..3]);
    }
}
