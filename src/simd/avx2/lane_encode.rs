//! The lane encoder: 16 states a vector, with the division in `f32`.

use super::{collect_words, shuffle_for};
use crate::simd::lane_shuffles::EXPAND;
use crate::simd::portable::lane_encode::LOW_ONE;
use crate::simd::{EncodeTables, PAIRS, SLACK};
use bytemuck::cast;
use core::arch::x86_64::*;

/// Symbols whose spans are looked up before their states move.
const BATCH: usize = 512;

/// The quotient or one less.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn divide(dividend: __m256i, divisor: __m256i) -> __m256i {
    let inverse = _mm256_div_ps(_mm256_set1_ps(LOW_ONE), _mm256_cvtepi32_ps(divisor));
    _mm256_cvttps_epi32(_mm256_mul_ps(_mm256_cvtepi32_ps(dividend), inverse))
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn encode_rows(
    tables: &EncodeTables,
    symbols: &[u8],
    states: &mut [u16],
    queue: &mut [u16],
    front: usize,
) -> usize {
    encode(&tables.spans, symbols, states, queue, front)
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn encode_pairs(
    spans: &[u32; PAIRS],
    pairs: &[u16],
    states: &mut [u16],
    queue: &mut [u16],
) -> usize {
    encode(spans, pairs, states, queue, pairs.len())
}

/// `table` has a span for every value of `S`.
#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn encode<S: Copy + Into<usize>, const N: usize>(
    table: &[u32; N],
    symbols: &[S],
    states: &mut [u16],
    queue: &mut [u16],
    mut front: usize,
) -> usize {
    assert!(symbols.len() <= front && front <= queue.len().saturating_sub(SLACK));
    let states = states.as_chunks_mut::<16>().0;
    let queue = queue.as_mut_ptr();
    let zero = _mm256_setzero_si256();
    let last_vector = states.len() - 1;
    let span = |symbol: S| table[symbol.into()];
    let mut stage = [[zero; 2]; BATCH / 16];
    for (batch, symbols) in symbols.as_chunks::<16>().0.chunks(BATCH / 16).enumerate().rev() {
        for (spans, symbols) in stage.iter_mut().zip(symbols) {
            *spans = collect_words(|i| [span(symbols[2 * i]), span(symbols[2 * i + 1])]);
        }
        for (i, &[freq, start]) in stage[..symbols.len()].iter().enumerate().rev() {
            let state = &mut states[i & last_vector];
            let x = cast(*state);
            let high = _mm256_srli_epi16::<4>(x);
            let pop = _mm256_cmpgt_epi16(freq, high);
            let (shuffle, [first, second]) = shuffle_for(&EXPAND, pop);
            front -= first + second;
            // SAFETY: `front` starts at least `SLACK` below the queue's end and only falls, by
            // one a symbol at most, so it does not pass 0. `first` is 8 at most.
            let popped =
                unsafe { _mm256_loadu2_m128i(queue.add(front + first).cast(), queue.add(front).cast()) };
            let low = _mm256_blendv_epi8(x, _mm256_slli_epi16::<12>(x), pop);
            let low = _mm256_or_si256(low, _mm256_shuffle_epi8(popped, shuffle));
            let high = _mm256_and_si256(high, pop);
            let quotient = _mm256_packus_epi32(
                divide(_mm256_unpacklo_epi16(low, high), _mm256_unpacklo_epi16(freq, zero)),
                divide(_mm256_unpackhi_epi16(low, high), _mm256_unpackhi_epi16(freq, zero)),
            );
            let rough = _mm256_sub_epi16(low, _mm256_mullo_epi16(quotient, freq));
            let less = _mm256_sub_epi16(rough, freq);
            let remainder = _mm256_min_epu16(rough, less);
            *state = cast(_mm256_sub_epi16(quotient, _mm256_cmpeq_epi16(remainder, less)));
            let digits = _mm256_add_epi16(remainder, start);
            // SAFETY: these are the places of 16 symbols, and the queue is longer than the symbols.
            unsafe { _mm256_storeu_si256(queue.add(batch * BATCH + 16 * i).cast(), digits) };
        }
    }
    front
}
