//! The lane encoder: 32 states a vector, with the division in `f32`.

use super::instructions::*;
use super::lane_tables::SpanPlanes;
use super::split_words;
use crate::simd::portable::lane_encode::LOW_ONE;
use crate::simd::{EncodeTables, PAIRS, SLACK};
use bytemuck::cast;

const TOWARD_ZERO: i32 = _MM_FROUND_TO_ZERO | _MM_FROUND_NO_EXC;

/// The quotient or one less.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
fn divide<const VECTORS: usize>(dividend: __m512i, divisor: __m512i) -> __m512i {
    let dividend = _mm512_cvt_roundepi32_ps::<TOWARD_ZERO>(dividend);
    let divisor = _mm512_cvtepi32_ps(divisor);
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

/// Encodes 32 symbols with these spans, whose digits go to `queue + at`.
///
/// # Safety
/// `queue` has 32 digits from `at` and from `front`, which is 32 or more.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
unsafe fn advance<const VECTORS: usize>(
    x: &mut __m512i,
    [freq, start]: [__m512i; 2],
    queue: *mut u16,
    at: usize,
    front: &mut usize,
) {
    let pop = _mm512_cmplt_epu16_mask(*x, _mm512_slli_epi16::<4>(freq));
    *front -= pop.count_ones() as usize;
    // SAFETY: `front` fell by 32 at most.
    let popped = unsafe { _mm512_loadu_si512(queue.add(*front).cast()) };
    let low = _mm512_mask_expand_epi16(*x, pop, popped);
    let low = _mm512_or_si512(low, _mm512_maskz_slli_epi16::<12>(pop, *x));
    let remainder;
    (*x, remainder) = divide_words::<VECTORS>(low, _mm512_maskz_srli_epi16::<4>(pop, *x), freq);
    // SAFETY: the caller has promised the room.
    unsafe { _mm512_storeu_si512(queue.add(at).cast(), _mm512_add_epi16(remainder, start)) };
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
    let pairs = VECTORS.div_ceil(2);
    for (row, symbols) in symbols.as_chunks::<64>().0.chunks_exact(pairs).enumerate().rev() {
        for pair in (0..pairs).rev() {
            let [freq, start] = planes.get::<SIZE>(cast(symbols[pair]));
            for half in [1, 0] {
                let x = &mut x[(2 * pair + half) % VECTORS];
                let at = 64 * (row * pairs + pair) + 32 * half;
                // SAFETY: these are the places of 32 symbols. `front` starts at least `SLACK` below the
                // queue's end and falls by one a symbol at most, so it stays above them.
                unsafe { advance::<VECTORS>(x, [freq[half], start[half]], queue, at, &mut front) };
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

#[inline(never)]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn encode_pairs(
    spans: &[u32; PAIRS],
    pairs: &[u16],
    states: &mut [u16],
    queue: &mut [u16],
) -> usize {
    assert!(queue.len() >= pairs.len() + SLACK);
    let states = states.as_chunks_mut::<32>().0;
    let last_vector = states.len() - 1;
    let mut front = pairs.len();
    let zero = _mm512_setzero_si512();
    // SAFETY: there is a span for every 16-bit index.
    let gather = |indexes: __m512i| unsafe { _mm512_i32gather_epi32::<4>(indexes, spans.as_ptr().cast()) };
    for (i, &pairs) in pairs.as_chunks::<32>().0.iter().enumerate().rev() {
        let first = gather(_mm512_unpacklo_epi16(cast(pairs), zero));
        let second = gather(_mm512_unpackhi_epi16(cast(pairs), zero));
        let state = &mut states[i & last_vector];
        let mut x = cast(*state);
        // SAFETY: as in `encode_rows_sized`.
        unsafe { advance::<1>(&mut x, split_words(first, second), queue.as_mut_ptr(), 32 * i, &mut front) };
        *state = cast(x);
    }
    front
}
