//! AVX2's kernels for digits of more than a byte. Look-ups are shuffles or plain loads, and shuffle tables stand in for
//! compress and expand. Its byte coder is in [`blocks`](super::blocks).

pub(super) mod context_decode;
pub(super) mod lane_decode;
pub(super) mod lane_encode;
pub(super) mod lane_pack;
pub(super) mod paper_look_up;

use crate::simd::lane_shuffles::Shuffles;
use bytemuck::cast;
use core::arch::asm;
use core::arch::x86_64::*;

/// Keeps a value in a general register. The optimiser would load many as a vector and extract
/// them one by one, at twice the cost.
#[inline]
pub(super) fn in_register(mut value: u64) -> u64 {
    // SAFETY: the template is a comment.
    unsafe { asm!("/* {} */", inout(reg) value, options(pure, nomem, nostack, preserves_flags)) };
    value
}

/// Hides a vector from the optimiser, which would turn what follows into slower instructions.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn opaque(mut value: __m256i) -> __m256i {
    // SAFETY: the template is a comment.
    unsafe { asm!("/* {} */", inout(ymm_reg) value, options(pure, nomem, nostack, preserves_flags)) };
    value
}

/// As [`opaque`], and keeps the value's instruction in its place among others that are pinned.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn pinned(mut value: __m256i) -> __m256i {
    // SAFETY: the template is a comment.
    unsafe { asm!("/* {} */", inout(ymm_reg) value, options(nomem, nostack, preserves_flags)) };
    value
}

/// Eight pairs of table entries as a vector of their low words and one of their high words.
///
/// Each is inserted straight from memory. That takes half the time of a gather on Zen 4, and
/// Intel's Downfall microcode slows gathers further.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn collect_words(pair: impl Fn(usize) -> [u32; 2]) -> [__m256i; 2] {
    let mut even = [0; 8];
    let mut odd = [0; 8];
    for i in 0..8 {
        [even[i], odd[i]] = pair(i);
    }
    let even = cast(even);
    let odd = cast(odd);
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
    let low = bits & 255;
    let high = bits >> 24;
    let shuffle = _mm256_set_m128i(cast(table.0[high as usize]), cast(table.0[low as usize]));
    (shuffle, [low.count_ones() as usize, high.count_ones() as usize])
}

/// The same 16 bytes in both halves.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn twice(bytes: [u8; 16]) -> __m256i {
    _mm256_broadcastsi128_si256(cast(bytes))
}
