//! The lane decoder: ranks by bit counting, then 32 states a vector.

use super::instructions::*;
use super::lane_tables::{Ranks, SpanPlanes};
use crate::simd::{DecodeTables, SLACK};
use bytemuck::{cast, cast_slice, cast_slice_mut};

/// The rank of each of 64 digits: its bucket's middle rank, plus or minus the starts between.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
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
    _mm512_mask_add_epi8(opaque(_mm512_sub_epi8(middle, steps)), upper, middle, steps)
}

#[inline(never)]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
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

#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn look_up(tables: &DecodeTables, digits: &[u16], symbols: &mut [u8], stage: &mut [u16]) {
    let tables = &tables.ranks;
    let ranks = cast_slice_mut(stage);
    match tables.spans.size {
        64 => look_up_sized::<64>(tables, digits, symbols, ranks),
        128 => look_up_sized::<128>(tables, digits, symbols, ranks),
        _ => look_up_sized::<256>(tables, digits, symbols, ranks),
    }
}

/// The carry out of `a + b`, which is the top bit of their average. A comparison would put a slow
/// mask on the states' chain.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
fn carry(a: __m512i, b: __m512i) -> __m512i {
    _mm512_srli_epi16::<15>(average(a, b))
}

/// `x = f·x + offset` on 32 lanes. Returns the digits that they push, and how many.
///
/// With `f` and the offset times 16, the result's high word is the state after a push, and its low
/// word is the digit to push. The sum is even, so the average's rounding cannot fake a carry.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
pub(super) fn update(x: &mut __m512i, [freq, offset]: [__m512i; 2]) -> (__m512i, usize) {
    let product = _mm512_mullo_epi16(*x, freq);
    let low = _mm512_add_epi16(product, offset);
    let high = _mm512_add_epi16(_mm512_mulhi_epu16(*x, freq), carry(product, offset));
    let push = _mm512_cmpge_epu16_mask(high, _mm512_set1_epi16(16));
    *x = _mm512_mask_mov_epi16(_mm512_shrdi_epi16::<4>(low, high), push, high);
    // Merging, since the zeroing form waits for its destination's old value on Zen 4.
    (_mm512_mask_compress_epi16(low, push, low), push.count_ones() as usize)
}

/// The frequencies and offsets of two vectors of digits.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
fn spans<const SIZE: usize>(
    planes: &SpanPlanes,
    ranks: &[u8; 64],
    digits: &[[u16; 32]; 2],
) -> [[__m512i; 2]; 2] {
    let [[f0, c0], [f1, c1]] = if SIZE > 64 {
        let [freq, start] = planes.get::<SIZE>(cast(*ranks));
        [[freq[0], start[0]], [freq[1], start[1]]]
    } else {
        let [first, second]: [__m256i; 2] = cast(*ranks);
        [planes.get_words(first), planes.get_words(second)]
    };
    [[f0, _mm512_sub_epi16(cast(digits[0]), c0)], [f1, _mm512_sub_epi16(cast(digits[1]), c1)]]
}

/// The state pass on `VECTORS` times 32 lanes.
#[inline(never)]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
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
    let mut advance = |vector: usize, spans: [__m512i; 2]| {
        let (new, more) = update(&mut x[vector % VECTORS], spans);
        // SAFETY: each digit read pushes one at most, so this vector ends within `digits.len()`.
        unsafe { _mm512_storeu_si512(pushed.as_mut_ptr().add(count).cast(), new) };
        count += more;
    };
    let ((pairs, last), ranks) = (digits.as_chunks::<32>().0.as_chunks::<2>(), ranks.as_chunks::<64>().0);
    if let (4, [first, rows @ ..]) = (VECTORS, pairs.as_chunks::<2>().0) {
        // The spans are fetched a row ahead. In one chain with the states, they clog the scheduler.
        let mut ahead =
            [spans::<SIZE>(planes, &ranks[0], &first[0]), spans::<SIZE>(planes, &ranks[1], &first[1])];
        for (digits, ranks) in rows.iter().zip(ranks[2..].as_chunks::<2>().0) {
            for pair in 0..2 {
                advance(2 * pair, ahead[pair][0]);
                advance(2 * pair + 1, ahead[pair][1]);
                ahead[pair] = spans::<SIZE>(planes, &ranks[pair], &digits[pair]);
            }
        }
        for vector in 0..4 {
            advance(vector, ahead[vector / 2][vector % 2]);
        }
    } else {
        for (digits, ranks) in pairs.iter().zip(ranks) {
            let [first, second] = spans::<SIZE>(planes, ranks, digits);
            advance(0, first);
            advance(1, second);
        }
        if let &[last] = last {
            advance(0, spans::<SIZE>(planes, &ranks[pairs.len()], &[last; 2])[0]);
        }
    }
    states.iter_mut().zip(x).for_each(|(state, x)| *state = cast(x));
    count
}

#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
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
