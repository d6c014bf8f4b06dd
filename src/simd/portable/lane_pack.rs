//! Packing the lane coder's digits. Each does every item, and says so.

use crate::wire::bits::peek;
use alloc::vec::Vec;

pub(in crate::simd) fn pack(digits: &[u16], out: &mut Vec<u8>) -> usize {
    let join = |digits: &[u16]| digits.iter().rev().fold(0, |word, &digit| word << 12 | u64::from(digit));
    let (groups, rest) = digits.as_chunks::<4>();
    let start = out.len();
    out.resize(start + 6 * groups.len(), 0);
    for (bytes, group) in out[start..].as_chunks_mut::<6>().0.iter_mut().zip(groups) {
        bytes.copy_from_slice(&join(group).to_le_bytes()[..6]);
    }
    out.extend_from_slice(&join(rest).to_le_bytes()[..(3 * rest.len()).div_ceil(2)]);
    digits.len()
}

pub(in crate::simd) fn unpack(packed: &[u8], digits: &mut [u16]) -> usize {
    let split = |word: u64| [word << 4, word >> 8, word >> 20, word >> 32].map(|digit| digit as u16 & !15);
    let (groups, rest) = digits.as_chunks_mut::<4>();
    let inside = groups.len().min(packed.len().saturating_sub(2) / 6);
    for (group, bytes) in groups.iter_mut().zip(packed.windows(8).step_by(6)) {
        *group = split(u64::from_le_bytes(bytes.as_chunks().0[0]));
    }
    groups.iter_mut().enumerate().skip(inside).for_each(|(i, group)| *group = split(peek(packed, 48 * i)));
    rest.copy_from_slice(&split(peek(packed, 48 * groups.len()))[..rest.len()]);
    digits.len()
}
