//! The byte encoder. A batch goes through short loops, each of which fits the registers: ranks, then
//! tables and escapes, then states.

use super::byte_tables::{ByRank, Ranks, close_up, spreading};
use super::pinned;
use crate::model::tier::Tier;
use crate::simd::byte_coder::{EncodeCursor, reciprocal_planes};
use crate::simd::byte_shuffles::Ranking;
use bytemuck::cast;
use core::arch::x86_64::*;

/// Vectors in a batch.
const BATCH: usize = 32;

struct Tables {
    ranks: Ranks,
    freqs: ByRank,
    starts: ByRank,
    /// The low bytes, then the high ones.
    reciprocals: [ByRank; 2],
}

/// What is known of 32 symbols.
#[derive(Clone, Copy)]
struct Spans {
    /// The ranks at first, and then their frequencies.
    freq: __m256i,
    start: __m256i,
    /// As words, in the order that unpacking gives.
    reciprocal: [__m256i; 2],
}

/// Fills `stage` for `symbols`, and sets aside those that escape.
///
/// # Safety
/// The cursor must allow for these symbols.
#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
unsafe fn look_up<const ROWS: usize, const ESCAPES: bool>(
    tables: &Tables,
    symbols: &[[u8; 32]],
    stage: &mut [Spans],
    cursor: &mut EncodeCursor,
) {
    let mut escapes = [0u32; BATCH];
    let mut count = 0;
    for ((&symbols, spans), escapes) in symbols.iter().zip(&mut *stage).zip(&mut escapes) {
        let (rank, strangers) = tables.ranks.get(cast(symbols));
        spans.freq = rank;
        if ESCAPES {
            spans.freq = _mm256_andnot_si256(strangers, rank);
            *escapes = _mm256_movemask_epi8(strangers) as u32;
            count += escapes.count_ones() as usize;
        }
    }
    // The batch's escapes are written forwards, over the first of those that follow them.
    let following = cursor.escaped.cast::<[u8; 32]>();
    // SAFETY: there is a place below the cursor for each symbol, and a vector's room above it.
    let saved = unsafe { following.read() };
    cursor.escaped = cursor.escaped.wrapping_sub(count);
    let mut escaped = cursor.escaped;
    for ((&symbols, spans), &escapes) in symbols.iter().zip(stage).zip(&escapes) {
        let rank = spans.freq;
        let low = tables.reciprocals[0].get::<ROWS>(rank);
        let high = tables.reciprocals[1].get::<ROWS>(rank);
        spans.reciprocal = [_mm256_unpacklo_epi8(low, high), _mm256_unpackhi_epi8(low, high)];
        spans.freq = tables.freqs.get::<ROWS>(rank);
        spans.start = tables.starts.get::<ROWS>(rank);
        if ESCAPES {
            // SAFETY: these are the escapes that were counted, so this never starts above `following`.
            escaped = unsafe { close_up(cast(symbols), escapes, escaped) };
        }
    }
    // SAFETY: as for the read.
    unsafe { following.write(saved) };
}

/// Divides the words `high:low` by their frequencies. Returns the quotients and the remainders.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn divide<const ROW: usize, const SKEWED: bool>(
    low: [__m256i; ROW],
    high: [__m256i; ROW],
    spans: &[Spans; ROW],
) -> ([__m256i; ROW], [__m256i; ROW]) {
    let zero = _mm256_setzero_si256();
    let first = each!(ROW, |i| _mm256_unpacklo_epi8(low[i], high[i]));
    let second = each!(ROW, |i| _mm256_unpackhi_epi8(low[i], high[i]));
    let first_guess = each!(ROW, |i| _mm256_mulhi_epu16(first[i], spans[i].reciprocal[0]));
    let second_guess = each!(ROW, |i| _mm256_mulhi_epu16(second[i], spans[i].reciprocal[1]));
    // The guess is the quotient or one less, so it leaves less than twice the frequency.
    let first_left = each!(ROW, |i| {
        _mm256_sub_epi16(
            first[i],
            _mm256_mullo_epi16(first_guess[i], _mm256_unpacklo_epi8(spans[i].freq, zero)),
        )
    });
    let second_left = each!(ROW, |i| {
        _mm256_sub_epi16(
            second[i],
            _mm256_mullo_epi16(second_guess[i], _mm256_unpackhi_epi8(spans[i].freq, zero)),
        )
    });
    let mut quotient = low;
    let mut remainder = low;
    for i in (0..ROW).rev() {
        let freq = spans[i].freq;
        // In a skewed tier this may saturate, which keeps the comparison true.
        let mut left = _mm256_packus_epi16(first_left[i], second_left[i]);
        let short = _mm256_cmpeq_epi8(_mm256_max_epu8(left, freq), left);
        if SKEWED {
            let low_byte = _mm256_set1_epi16(255);
            left = _mm256_packus_epi16(
                _mm256_and_si256(first_left[i], low_byte),
                _mm256_and_si256(second_left[i], low_byte),
            );
        }
        quotient[i] = _mm256_sub_epi8(_mm256_packus_epi16(first_guess[i], second_guess[i]), short);
        remainder[i] = _mm256_sub_epi8(left, _mm256_and_si256(freq, short));
    }
    (quotient, remainder)
}

/// Steps the states through whole rows of `ROW` vectors, last first, and writes their digits from
/// `digits` on. Returns the front after their pops.
///
/// # Safety
/// `digits` and `front` must be those of a cursor that allows for these symbols.
#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
unsafe fn state_pass<const ROW: usize, const SKEWED: bool>(
    stage: &[Spans],
    states: &mut [u8],
    digits: *mut u8,
    mut front: *const u8,
) -> *const u8 {
    let mut x: [__m256i; ROW] = bytemuck::pod_read_unaligned(states);
    for (row, spans) in stage.as_chunks::<ROW>().0.iter().enumerate().rev() {
        let stay = each!(ROW, |i| _mm256_cmpeq_epi8(_mm256_max_epu8(x[i], spans[i].freq), x[i]));
        let pop = each!(ROW, |i| _mm256_cmpeq_epi8(stay[i], _mm256_setzero_si256()));
        let mut waiting = pop;
        for i in (0..ROW).rev() {
            let bits = _mm256_movemask_epi8(pop[i]) as u32;
            // SAFETY: the front moves by one a symbol at most, and a vector can be read above it.
            unsafe {
                let second = front.sub((bits >> 16).count_ones() as usize);
                front = front.sub(bits.count_ones() as usize);
                waiting[i] = _mm256_loadu2_m128i(second.cast(), front.cast());
            }
        }
        let popped = each!(ROW, |i| _mm256_shuffle_epi8(waiting[i], spreading(pop[i])));
        let low = each!(ROW, |i| _mm256_blendv_epi8(x[i], popped[i], pop[i]));
        let high = each!(ROW, |i| _mm256_and_si256(x[i], pop[i]));
        let (quotient, remainder) = divide::<ROW, SKEWED>(low, high, spans);
        x = quotient;
        for i in 0..ROW {
            let pushed = _mm256_add_epi8(remainder[i], spans[i].start);
            // SAFETY: these are the places of the vector's digits.
            unsafe { _mm256_storeu_si256(digits.add(32 * (row * ROW + i)).cast(), pushed) };
        }
    }
    states.copy_from_slice(bytemuck::bytes_of(&x));
    front
}

/// Encodes whole rows, and returns the cursor after them.
///
/// # Safety
/// `cursor` must allow what its type describes, for all of `symbols`.
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(in crate::simd) unsafe fn encode_tier(
    tier: &Tier,
    symbols: &[u8],
    states: &mut [u8],
    mut cursor: EncodeCursor,
) -> EncodeCursor {
    let [low, high] = reciprocal_planes(tier);
    let tables = &Tables {
        ranks: Ranks::new(&Ranking::of_symbols(tier)),
        freqs: ByRank::new(&tier.freqs),
        starts: ByRank::new(&tier.starts),
        reciprocals: [ByRank::new(&low), ByRank::new(&high)],
    };
    let look_up = by_rows!(look_up[tier]);
    let state_pass = by_lanes!(state_pass[states.len(), tier.is_skewed()]);
    let zero = _mm256_setzero_si256();
    let mut stage = [Spans { freq: zero, start: zero, reciprocal: [zero; 2] }; BATCH];
    for (batch, symbols) in symbols.as_chunks::<32>().0.chunks(BATCH).enumerate().rev() {
        let stage = &mut stage[..symbols.len()];
        // SAFETY: the cursor allows for these symbols.
        unsafe {
            look_up(tables, symbols, stage, &mut cursor);
            cursor.front = state_pass(stage, states, cursor.queue.add(32 * BATCH * batch), cursor.front);
        }
    }
    cursor
}
