//! The byte decoder. A batch goes through three short loops, each of which fits the registers: ranks,
//! then tables and escapes, then states.

use super::byte_tables::{ByRank, Ranks, close_up, spreading};
use super::{opaque, twice};
use crate::error::Damage;
use crate::model::tier::Tier;
use crate::simd::byte_coder::{DecodeCursor, DecodeJob};
use crate::simd::byte_shuffles::Ranking;
use core::arch::x86_64::*;

/// Vectors in a batch.
const BATCH: usize = 32;

struct Tables {
    ranks: Ranks,
    symbols: ByRank,
    freqs: ByRank,
    starts: ByRank,
}

/// What is known of 32 digits.
#[derive(Clone, Copy)]
struct Spans {
    /// The ranks at first, and then their frequencies.
    freq: __m256i,
    offset: __m256i,
}

/// Writes the next symbols, a vector for each item of `stage`, and fills that.
///
/// # Safety
/// The cursor must have that many symbols ready.
#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
unsafe fn look_up<const ROWS: usize, const ESCAPES: bool>(
    tables: &Tables,
    stage: &mut [Spans],
    cursor: &mut DecodeCursor,
) {
    let DecodeCursor { digits, symbols, done, mut escaped, .. } = *cursor;
    // SAFETY: these digits are ready.
    let digit = |i: usize| unsafe { _mm256_loadu_si256(digits.add(done + 32 * i).cast()) };
    for (i, spans) in stage.iter_mut().enumerate() {
        spans.freq = tables.ranks.get(digit(i)).0;
    }
    for (i, spans) in stage.iter_mut().enumerate() {
        let rank = spans.freq;
        spans.freq = tables.freqs.get::<ROWS>(rank);
        spans.offset = _mm256_sub_epi8(digit(i), tables.starts.get::<ROWS>(rank));
        let mut found = tables.symbols.get::<ROWS>(rank);
        if ESCAPES {
            let escapes = _mm256_cmpeq_epi8(rank, _mm256_setzero_si256());
            let bits = _mm256_movemask_epi8(escapes) as u32;
            // SAFETY: there is an escaped symbol to read for every symbol, and a vector more.
            unsafe {
                let second = escaped.add((bits & 0xFFFF).count_ones() as usize);
                let waiting = _mm256_loadu2_m128i(second.cast(), escaped.cast());
                found = _mm256_blendv_epi8(found, _mm256_shuffle_epi8(waiting, spreading(escapes)), escapes);
                escaped = escaped.add(bits.count_ones() as usize);
            }
        }
        // SAFETY: these symbols are ready, and their digits have been read.
        unsafe { _mm256_storeu_si256(symbols.add(done + 32 * i).cast(), found) };
    }
    cursor.done += 32 * stage.len();
    cursor.escaped = escaped;
}

/// Steps the states through whole rows of `ROW` vectors, and returns where their pushes end. Only a
/// `SKEWED` tier may have a frequency of 128 or more.
///
/// # Safety
/// There must be room at `back` for a digit from each lane of `stage`.
#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
unsafe fn state_pass<const ROW: usize, const SKEWED: bool>(
    stage: &[Spans],
    states: &mut [u8],
    mut back: *mut u8,
) -> *mut u8 {
    let zero = _mm256_setzero_si256();
    let ones = _mm256_set1_epi8(1);
    let low_bytes_first = opaque(twice([0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15]));
    let mut x: [__m256i; ROW] = bytemuck::pod_read_unaligned(states);
    for row in stage.as_chunks::<ROW>().0 {
        for (x, &Spans { freq, offset }) in x.iter_mut().zip(row) {
            // `f·x + 1·offset` is one multiply-add of byte pairs.
            let first =
                _mm256_maddubs_epi16(_mm256_unpacklo_epi8(*x, offset), _mm256_unpacklo_epi8(freq, ones));
            let second =
                _mm256_maddubs_epi16(_mm256_unpackhi_epi8(*x, offset), _mm256_unpackhi_epi8(freq, ones));
            let first = _mm256_shuffle_epi8(first, low_bytes_first);
            let second = _mm256_shuffle_epi8(second, low_bytes_first);
            let low = _mm256_unpacklo_epi64(first, second);
            let mut high = _mm256_unpackhi_epi64(first, second);
            if SKEWED {
                // The factors are signed, so a high frequency came out 256 short.
                high = _mm256_add_epi8(high, _mm256_and_si256(*x, _mm256_cmpgt_epi8(zero, freq)));
            }
            let stay = _mm256_cmpeq_epi8(high, zero);
            *x = _mm256_blendv_epi8(high, low, stay);
            // SAFETY: each vector before this one moved `back` by 32 at most.
            back = unsafe { close_up(low, !_mm256_movemask_epi8(stay) as u32, back) };
        }
    }
    states.copy_from_slice(bytemuck::bytes_of(&x));
    back
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn decode_tier(
    tier: &Tier,
    states: &mut [u8],
    job: &DecodeJob<'_>,
) -> Result<usize, Damage> {
    let tables = &Tables {
        ranks: Ranks::new(&Ranking::of_digits(tier)),
        symbols: ByRank::new(&tier.symbols),
        freqs: ByRank::new(&tier.freqs),
        starts: ByRank::new(&tier.starts),
    };
    let look_up = by_rows!(look_up[tier]);
    let state_pass = by_lanes!(state_pass[states.len(), tier.is_skewed()]);
    let mut stage = [Spans { freq: _mm256_setzero_si256(), offset: _mm256_setzero_si256() }; BATCH];
    job.run(|cursor| {
        while cursor.has(states.len()) {
            let stage = &mut stage[..BATCH.min(cursor.ready(states.len()) / 32)];
            // SAFETY: these symbols are ready.
            unsafe {
                look_up(tables, stage, cursor);
                cursor.set_back(state_pass(stage, states, cursor.back()));
            }
        }
    })
}
