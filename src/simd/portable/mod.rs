//! Any CPU. The arithmetic is on `wide` vectors. Look-ups, pushes and pops go lane by lane,
//! since a baseline instruction set has no gather, compress or expand.

pub(super) mod byte_decode;
pub(super) mod byte_encode;
pub(super) mod context_decode;
pub(super) mod groups;
pub(super) mod lane_decode;
pub(super) mod lane_encode;
pub(super) mod lane_pack;
pub(super) mod paper_look_up;
pub(super) mod scan;
pub(super) mod translate;

use wide::u16x8;

/// Puts two values in the order of a `u32`'s low and high words in memory, and back.
#[inline]
fn by_address<T>([low, high]: [T; 2]) -> [T; 2] {
    if cfg!(target_endian = "little") { [low, high] } else { [high, low] }
}

/// Eight `u32`s as a vector of their low words and one of their high words.
#[inline]
fn split_words([mut first, mut second]: [u16x8; 2]) -> [u16x8; 2] {
    for _ in 0..3 {
        (first, second) = (first.interleave_low(second), first.interleave_high(second));
    }
    by_address([first, second])
}

/// The inverse of [`split_words`].
#[inline]
fn join_words(words: [u16x8; 2]) -> [u16x8; 2] {
    let [first, second] = by_address(words);
    [first.interleave_low(second), first.interleave_high(second)]
}
