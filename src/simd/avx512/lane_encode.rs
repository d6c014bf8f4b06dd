//! The lane encoder: 32 states a vector, with the division in `f32`.

use super::lane_tables::SpanPlanes;
use super::opaque;
use crate::simd::portable::lane_encode::LOW_ONE;
use crate::simd::{EncodeTables, SLACK};
use bytemuck::cast;
use core::arch::x86_64::*;

const TOWARD_ZERO: i32 = _MM_FROUND_TO_ZERO | _MM_FROUND_NO_EXC;

/// The quotient or one less.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
fn divide<const VECTORS: usize>(dividend: __m512i, divisor: __m512i) -> __m512i {
    let (dividend, divisor) =
        (_mm512_cvt_roundepi32_ps::<TOWARD_ZERO>(dividend), _mm512_cvtepi32_ps(divisor));
    _mm512_cvttps_epi32(if VECTORS == 4 {
        // Both roundings are down and by less than 2^-23, and the quotient is below 2^16.
        _mm512_div_round_ps::<TOWARD_ZERO>(dividend, divisor)
    } else {
        // With fewer vectors latency is the limit, so the division moves off the states' chain.
        _mm512_mul_ps(dividend, _mm512_div_ps(_mm512_set1_ps(LOW_ONE), divisor))
    })
}

/// Divides the 28-bit values `high:low` by `freq`. Returns the quotients and remainders.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
fn divide_words<const VECTORS: usize>(low: __m512i, high: __m512i, freq: __m512i) -> (__m512i, __m512i) {
    let zero = _mm512_setzero_si512();
    let quotient = _mm512_packus_epi32(
        divide::<VECTORS>(_mm512_unpacklo_epi16(low, high), _mm512_unpacklo_epi16(freq, zero)),
        divide::<VECTORS>(_mm512_unpackhi_epi16(low, high), _mm512_unpackhi_epi16(freq, zero)),
    );
    let rough = _mm512_sub_epi16(low, _mm512_mullo_epi16(quotient, freq));
    // The sign of `less` says that the quotient was right. A mask would take longer to say it.
    let less = _mm512_sub_epi16(rough, freq);
    let short = _mm512_add_epi16(opaque(_mm512_srai_epi16::<15>(less)), _mm512_set1_epi16(1));
    (_mm512_add_epi16(quotient, short), _mm512_min_epu16(rough, less))
}

#[inline(never)]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
fn encode_rows_sized<const SIZE: usize, const VECTORS: usize>(
    planes: &SpanPlanes,
    symbols: &[u8],
    states: &mut [u16],
    queue: &mut [u16],
    mut front: usize,
) -> usize {
    assert!(symbols.len() <= front && front <= queue.len().saturating_sub(SLACK));
    let states = states.as_chunks_mut::<32>().0;
    let mut x: [__m512i; VECTORS] = core::array::from_fn(|i| cast(states[i]));
    let queue = queue.as_mut_ptr();
    let mut advance = |vector: usize, freq: __m512i, start: __m512i, at: usize| {
        let x = &mut x[vector % VECTORS];
        let pop = _mm512_cmplt_epu16_mask(*x, _mm512_slli_epi16::<4>(freq));
        front -= pop.count_ones() as usize;
        // SAFETY: `front` starts at least `SLACK` below the queue's end and only falls, by one a
        // symbol at most, so it does not pass 0.
        let popped = unsafe { _mm512_loadu_si512(queue.add(front).cast()) };
        let low = _mm512_mask_expand_epi16(*x, pop, popped);
        let low = _mm512_or_si512(low, _mm512_maskz_slli_epi16::<12>(pop, *x));
        let remainder;
        (*x, remainder) = divide_words::<VECTORS>(low, _mm512_maskz_srli_epi16::<4>(pop, *x), freq);
        // SAFETY: `at + 32` is within the symbols, and the queue is longer than they are.
        unsafe { _mm512_storeu_si512(queue.add(at).cast(), _mm512_add_epi16(remainder, start)) };
    };
    let pairs = VECTORS.div_ceil(2);
    for (row, symbols) in symbols.as_chunks::<64>().0.chunks_exact(pairs).enumerate().rev() {
        for pair in (0..pairs).rev() {
            let [freq, start] = planes.get::<SIZE>(cast(symbols[pair]));
            for half in [1, 0] {
                advance(2 * pair + half, freq[half], start[half], 64 * (row * pairs + pair) + 32 * half);
            }
        }
    }
    states.iter_mut().zip(x).for_each(|(state, x)| *state = cast(x));
    front
}

#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn encode_rows(
    tables: &EncodeTables,
    symbols: &[u8],
    states: &mut [u16],
    queue: &mut [u16],
    front: usize,
) -> usize {
    let planes = &tables.planes;
    sized!(encode_rows_sized[planes.size, states.len()](planes, symbols, states, queue, front))
}
