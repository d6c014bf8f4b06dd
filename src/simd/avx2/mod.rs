//! AVX2. Look-ups are plain loads, and shuffle tables stand in for compress and expand.

pub(super) mod bytes;
pub(super) mod decode;
pub(super) mod encode;
pub(super) mod gather;

use super::shuffles::Shuffles;
use bytemuck::cast;
use core::arch::asm;
use core::arch::x86_64::*;

#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) fn boost<R>(work: impl FnOnce() -> R) -> R {
    work()
}

/// Loads `entry` into every lane. The compiler would turn eight of these and their blends
/// into inserts, which are slower, if it could see through them.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn splat(entry: &u32) -> __m256i {
    let mut lanes = _mm256_set1_epi32(*entry as i32);
    // SAFETY: the template is a comment.
    unsafe { asm!("/* {} */", inout(ymm_reg) lanes, options(pure, nomem, nostack, preserves_flags)) };
    lanes
}

/// Eight table entries as one vector.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn collect<'a>(entry: impl Fn(usize) -> &'a u32) -> __m256i {
    let pair = |i| _mm256_blend_epi32::<0xAA>(splat(entry(i)), splat(entry(i + 1)));
    let four = |i| _mm256_blend_epi32::<0xCC>(pair(i), pair(i + 2));
    _mm256_blend_epi32::<0xF0>(four(0), four(4))
}

/// Sixteen table entries as a vector of their low words and one of their high words.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn collect_words<'a>(entry: impl Fn(usize) -> &'a u32) -> [__m256i; 2] {
    let (even, odd) = (collect(|i| entry(2 * i)), collect(|i| entry(2 * i + 1)));
    [
        _mm256_blend_epi16::<0xAA>(even, _mm256_slli_epi32::<16>(odd)),
        _mm256_blend_epi16::<0xAA>(_mm256_srli_epi32::<16>(even), odd),
    ]
}

/// For a mask of 16 words: each half's shuffle, and how many lanes each half has set.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn shuffle_for(table: &Shuffles, mask: __m256i) -> (__m256i, [usize; 2]) {
    let bits = _mm256_movemask_epi8(_mm256_packs_epi16(mask, mask)) as u32;
    let (low, high) = (bits & 255, bits >> 24);
    let shuffle = _mm256_set_m128i(cast(table.0[high as usize]), cast(table.0[low as usize]));
    (shuffle, [low.count_ones() as usize, high.count_ones() as usize])
}

/// The same 16 bytes in both halves.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn twice(bytes: [u8; 16]) -> __m256i {
    _mm256_broadcastsi128_si256(cast(bytes))
}
