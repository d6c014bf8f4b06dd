//! The lane decoder: ranks by bit counting, then 32 states a vector.

use super::tables::{Ranks, SpanPlanes};
use crate::simd::{DecodeTables, SLACK};
use bytemuck::{cast, cast_slice, cast_slice_mut};
use core::arch::x86_64::*;

/// The rank of each of 64 digits: its bucket's middle rank, plus or minus the starts between.
#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
fn rank(tables: &Ranks, [first, second]: [__m512i; 2]) -> __m512i {
    let low = _mm512_permutex2var_epi8(first, bytes!(|i| 2 * i), second);
    let bucket = _mm512_permutex2var_epi8(first, bytes!(|i| 2 * i + 1), second);
    let upper = _mm512_movepi8_mask(low);
    // The bits between a digit and the middle of its bucket, by the digit's low byte / 4.
    let windows = bytes!(|i| if i < 32 { 0xFEu32 << (i >> 2) } else { (2u32 << ((i >> 2) - 8)) - 1 });
    let window = _mm512_permutexvar_epi8(_mm512_srli_epi16::<2>(low), windows);
    let starts = _mm512_mask_blend_epi8(
        upper,
        tables.starts[0].get::<256>(bucket),
        tables.starts[1].get::<256>(bucket),
    );
    let steps = _mm512_popcnt_epi8(_mm512_and_si512(starts, window));
    let middle = tables.middle.get::<256>(bucket);
    _mm512_mask_add_epi8(_mm512_sub_epi8(middle, steps), upper, middle, steps)
}

#[inline(never)]
#[target_feature(enable = "avx512bw,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
fn look_up_sized<const SIZE: usize>(tables: &Ranks, digits: &[u16], symbols: &mut [u8], ranks: &mut [u8]) {
    let (digits, last_digits) = digits.as_chunks::<64>();
    let (symbols, last_symbols) = symbols.as_chunks_mut::<64>();
    let ranks = ranks.as_chunks_mut::<64>().0;
    for ((digits, symbols), ranks) in digits.iter().zip(symbols).zip(&mut *ranks) {
        let found = rank(tables, cast(*digits));
        *ranks = cast(found);
        *symbols = cast(tables.symbol.get::<SIZE>(found));
    }
    if let Some(&last) = last_digits.first_chunk::<32>() {
        let found = rank(tables, [cast(last); 2]);
        ranks[digits.len()] = cast(found);
        last_symbols.copy_from_slice(&cast::<_, [u8; 64]>(tables.symbol.get::<SIZE>(found))[..32]);
    }
}

#[target_feature(enable = "avx512bw,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn look_up(tables: &DecodeTables, digits: &[u16], symbols: &mut [u8], stage: &mut [u16]) {
    let (tables, ranks) = (&tables.ranks, cast_slice_mut(stage));
    match tables.spans.size {
        64 => look_up_sized::<64>(tables, digits, symbols, ranks),
        128 => look_up_sized::<128>(tables, digits, symbols, ranks),
        _ => look_up_sized::<256>(tables, digits, symbols, ranks),
    }
}

/// `x = f·x + offset` on 32 lanes. Returns the digits that they push, and how many.
///
/// With `f` and the offset times 16, the product's high word is the state after a push, and
/// its low word is the digit to push.
#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
fn update(x: &mut __m512i, freq: __m512i, offset: __m512i) -> (__m512i, usize) {
    let low = _mm512_add_epi16(_mm512_mullo_epi16(*x, freq), offset);
    let high = _mm512_mulhi_epu16(*x, freq);
    let high = _mm512_mask_sub_epi16(high, _mm512_cmplt_epu16_mask(low, offset), high, _mm512_set1_epi16(-1));
    let push = _mm512_cmpge_epu16_mask(high, _mm512_set1_epi16(16));
    *x = _mm512_mask_mov_epi16(_mm512_shrdi_epi16::<4>(low, high), push, high);
    // Merging, since the zeroing form waits for its destination's old value on Zen 4.
    (_mm512_mask_compress_epi16(low, push, low), push.count_ones() as usize)
}

#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
fn spans<const SIZE: usize>(planes: &SpanPlanes, ranks: &[u8; 64]) -> [[__m512i; 2]; 2] {
    if SIZE > 64 {
        return planes.get::<SIZE>(cast(*ranks));
    }
    let [first, second]: [__m256i; 2] = cast(*ranks);
    let (first, second) = (planes.get_words(first), planes.get_words(second));
    [[first[0], second[0]], [first[1], second[1]]]
}

/// The state pass on `VECTORS` times 32 lanes.
#[inline(never)]
#[target_feature(enable = "avx512bw,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
fn state_pass_sized<const SIZE: usize, const VECTORS: usize>(
    planes: &SpanPlanes,
    digits: &[u16],
    ranks: &[u8],
    states: &mut [u16],
    pushed: &mut [u16],
) -> usize {
    assert!(pushed.len() >= digits.len() + SLACK);
    let states = states.as_chunks_mut::<32>().0;
    let mut x: [__m512i; VECTORS] = core::array::from_fn(|i| cast(states[i]));
    let mut count = 0;
    let mut advance = |digits: &[[u16; 32]], ranks: &[u8; 64], vector: usize| {
        let [freq, start] = spans::<SIZE>(planes, ranks);
        for (half, &digits) in digits.iter().enumerate() {
            let offset = _mm512_sub_epi16(cast(digits), start[half]);
            let (new, more) = update(&mut x[(vector + half) % VECTORS], freq[half], offset);
            // SAFETY: each digit read pushes one at most, so this vector ends within `digits.len()`.
            unsafe { _mm512_storeu_si512(pushed.as_mut_ptr().add(count).cast(), new) };
            count += more;
        }
    };
    let (digits, ranks) = (digits.as_chunks::<32>().0, ranks.as_chunks::<64>().0);
    if VECTORS == 4 {
        for (digits, ranks) in digits.as_chunks::<4>().0.iter().zip(ranks.as_chunks::<2>().0) {
            advance(&digits[..2], &ranks[0], 0);
            advance(&digits[2..], &ranks[1], 2);
        }
    } else {
        let (pairs, last) = digits.as_chunks::<2>();
        pairs.iter().zip(ranks).for_each(|(digits, ranks)| advance(digits, ranks, 0));
        if let [last] = last {
            advance(&[*last], &ranks[pairs.len()], 0);
        }
    }
    states.iter_mut().zip(x).for_each(|(state, x)| *state = cast(x));
    count
}

#[target_feature(enable = "avx512bw,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn state_pass(
    tables: &DecodeTables,
    digits: &[u16],
    stage: &[u16],
    states: &mut [u16],
    pushed: &mut [u16],
) -> usize {
    let planes = &tables.ranks.spans;
    sized!(state_pass_sized[planes.size, states.len()](planes, digits, cast_slice(stage), states, pushed))
}
