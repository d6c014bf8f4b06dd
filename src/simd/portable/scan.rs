//! Scanning for bytes outside a set. It returns how many bytes it did.

use crate::simd::ByteSet;

pub(in crate::simd) fn count_outside(set: &ByteSet, data: &[u8], counts: &mut [u32; 256]) -> usize {
    let outside = |byte: &u8| set.outside[usize::from(*byte)];
    let (groups, rest) = data.as_chunks::<32>();
    let suspects = groups.iter().filter(|group| group.iter().fold(0, |any, byte| any | outside(byte)) != 0);
    for group in suspects.map(|group| &group[..]).chain([rest]) {
        group.iter().filter(|byte| outside(byte) != 0).for_each(|&byte| counts[usize::from(byte)] += 1);
    }
    data.len()
}
