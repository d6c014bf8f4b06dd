//! The byte decoder: 64 states a vector, and one permute for each table by rank.

use super::instructions::*;
use super::{EVEN, even_bytes, look_up_256, odd_bytes};
use crate::error::Damage;
use crate::model::tier::Tier;
use crate::simd::byte_coder::{DecodeCursor, DecodeJob, Leftover};
use bytemuck::{cast, pod_read_unaligned};

#[derive(Clone, Copy)]
struct Tables {
    ranks: [__m512i; 4],
    symbols: __m512i,
    freqs: __m512i,
    starts: __m512i,
    escape_freq: __m512i,
}

impl Tables {
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
    fn new(tier: &Tier) -> Self {
        // A binary search for every digit at once.
        let digits = [bytes!(|i| i), bytes!(|i| 64 + i), bytes!(|i| 128 + i), bytes!(|i| 192 + i)];
        let mut ranks = [_mm512_setzero_si512(); 4];
        for step in [32, 16, 8, 4, 2, 1] {
            for (rank, digits) in ranks.iter_mut().zip(digits) {
                let probe = _mm512_add_epi8(*rank, _mm512_set1_epi8(step - 1));
                let beyond = _mm512_cmplt_epu8_mask(_mm512_permutexvar_epi8(probe, cast(tier.lasts)), digits);
                *rank = _mm512_mask_add_epi8(*rank, beyond, *rank, _mm512_set1_epi8(step));
            }
        }
        Self {
            ranks,
            symbols: cast(tier.symbols),
            freqs: cast(tier.freqs),
            starts: cast(tier.starts),
            escape_freq: _mm512_set1_epi8(tier.escape_freq as i8),
        }
    }
}

/// What is known of `N` vectors of digits.
#[derive(Clone, Copy)]
struct Spans<const N: usize> {
    freq: [__m512i; N],
    /// Each offset stands in the other byte of its lane's word.
    swapped_offset: [__m512i; N],
}

/// Writes the next `N` vectors of symbols.
///
/// # Safety
/// The cursor must have that many symbols ready.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
unsafe fn look_up<const N: usize, const ESCAPES: bool>(
    tables: &Tables,
    cursor: &mut DecodeCursor,
) -> Spans<N> {
    // SAFETY: these digits are ready.
    let digit = each!(N, |i| unsafe { _mm512_loadu_si512(cursor.digits.add(cursor.done + 64 * i).cast()) });
    let rank = each!(N, |i| look_up_256(tables.ranks, digit[i]));
    let freq = each!(N, |i| _mm512_permutexvar_epi8(rank[i], tables.freqs));
    let offset = each!(N, |i| _mm512_sub_epi8(digit[i], _mm512_permutexvar_epi8(rank[i], tables.starts)));
    for i in 0..N {
        let mut symbols = _mm512_permutexvar_epi8(rank[i], tables.symbols);
        if ESCAPES {
            let escapes = _mm512_cmplt_epu8_mask(digit[i], tables.escape_freq);
            // SAFETY: there is an escaped symbol to read for every symbol, and a vector more.
            unsafe {
                symbols =
                    _mm512_mask_expand_epi8(symbols, escapes, _mm512_loadu_si512(cursor.escaped.cast()));
                cursor.escaped = cursor.escaped.add(escapes.count_ones() as usize);
            }
        }
        // SAFETY: these symbols are ready, and their digits have been read.
        unsafe { _mm512_storeu_si512(cursor.symbols.add(cursor.done + 64 * i).cast(), symbols) };
    }
    cursor.done += 64 * N;
    Spans { freq, swapped_offset: each!(N, |i| _mm512_shuffle_epi8(offset[i], bytes!(|i| i ^ 1))) }
}

/// Steps the states through one row. Only a `SKEWED` tier may have a frequency of 128 or more.
///
/// # Safety
/// The cursor must have room for a digit from each lane.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
unsafe fn step<const ROW: usize, const SKEWED: bool>(
    Spans { freq, swapped_offset }: Spans<ROW>,
    x: &mut [__m512i; ROW],
    cursor: &mut DecodeCursor,
) {
    // `f·x + 1·offset` is one multiply-add of byte pairs, for the even lanes and then the odd ones.
    let ones = _mm512_set1_epi8(1);
    let even = each!(ROW, |i| {
        let pairs = _mm512_mask_blend_epi8(EVEN, swapped_offset[i], x[i]);
        _mm512_maddubs_epi16(pairs, _mm512_mask_blend_epi8(EVEN, ones, freq[i]))
    });
    let odd = each!(ROW, |i| {
        let pairs = _mm512_mask_blend_epi8(EVEN, x[i], swapped_offset[i]);
        _mm512_maddubs_epi16(pairs, _mm512_mask_blend_epi8(EVEN, freq[i], ones))
    });
    let mut high = each!(ROW, |i| odd_bytes(even[i], odd[i]));
    let low = each!(ROW, |i| even_bytes(even[i], odd[i]));
    if SKEWED {
        // The factors are signed, so a high frequency came out 256 short.
        high = each!(ROW, |i| _mm512_mask_add_epi8(high[i], _mm512_movepi8_mask(freq[i]), high[i], x[i]));
    }
    for i in 0..ROW {
        let push = _mm512_test_epi8_mask(high[i], high[i]);
        x[i] = _mm512_mask_mov_epi8(low[i], push, high[i]);
        // Merging, since the zeroing form waits for its destination's old value on Zen 4.
        let pushed = _mm512_mask_compress_epi8(low[i], push, low[i]);
        // SAFETY: there is room for a digit from each lane.
        unsafe { _mm512_storeu_si512(cursor.back().cast(), pushed) };
        cursor.pushed += push.count_ones() as usize;
    }
}

/// Decodes all that the cursor allows, on `ROW` times 64 lanes.
#[inline(never)]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
fn decode_rows<const ROW: usize, const ESCAPES: bool, const SKEWED: bool>(
    tables: &Tables,
    states: &mut [u8],
    cursor: &mut DecodeCursor,
) {
    let tables = *tables;
    let mut x: [__m512i; ROW] = pod_read_unaligned(states);
    let mut here = *cursor;
    while here.has(64 * ROW) {
        // SAFETY: each row is ready when it is looked up, with room for its pushes and those of the row before.
        unsafe {
            // Spans are found a row ahead, so that the states' steps do not clog the CPU's scheduler.
            let mut spans = look_up::<ROW, ESCAPES>(&tables, &mut here);
            while here.has(2 * 64 * ROW) {
                let next = look_up::<ROW, ESCAPES>(&tables, &mut here);
                step::<ROW, SKEWED>(spans, &mut x, &mut here);
                spans = next;
            }
            step::<ROW, SKEWED>(spans, &mut x, &mut here);
        }
    }
    states.copy_from_slice(bytemuck::bytes_of(&x));
    *cursor = here;
}

/// Decodes all that the cursor allows, on 32 lanes. Each has a word, which shortens the states' chain.
#[inline(never)]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
fn decode_short_rows(tables: &Tables, states: &mut [u8], cursor: &mut DecodeCursor) {
    let mut x = _mm512_cvtepu8_epi16(pod_read_unaligned(states));
    let mut here = *cursor;
    while here.has(32) {
        // SAFETY: these digits are ready.
        let digit_bytes = unsafe { _mm256_loadu_si256(here.digits.add(here.done).cast()) };
        let digit = _mm512_cvtepu8_epi16(digit_bytes);
        let rank = look_up_256(tables.ranks, digit);
        let freq = _mm512_maskz_permutexvar_epi8(EVEN, rank, tables.freqs);
        // A high byte is digit 0, which has rank 0 and start 0.
        let offset = _mm512_sub_epi8(digit, _mm512_permutexvar_epi8(rank, tables.starts));
        let symbols = _mm512_cvtepi16_epi8(_mm512_permutexvar_epi8(rank, tables.symbols));
        let escapes = _mm256_cmplt_epu8_mask(digit_bytes, _mm512_castsi512_si256(tables.escape_freq));
        // SAFETY: there is an escaped symbol to read for every symbol, and these symbols are ready.
        unsafe {
            let symbols = _mm256_mask_expand_epi8(symbols, escapes, _mm256_loadu_si256(here.escaped.cast()));
            _mm256_storeu_si256(here.symbols.add(here.done).cast(), symbols);
            here.escaped = here.escaped.add(escapes.count_ones() as usize);
        }
        here.done += 32;

        let grown = _mm512_add_epi16(_mm512_mullo_epi16(x, freq), offset);
        let push = _mm512_cmpgt_epu16_mask(grown, _mm512_set1_epi16(255));
        x = _mm512_mask_srli_epi16::<8>(grown, push, grown);
        let low = _mm512_cvtepi16_epi8(grown);
        // SAFETY: there is room for a digit from each symbol.
        unsafe { _mm256_storeu_si256(here.back().cast(), _mm256_mask_compress_epi8(low, push, low)) };
        here.pushed += push.count_ones() as usize;
    }
    states.copy_from_slice(bytemuck::bytes_of(&_mm512_cvtepi16_epi8(x)));
    *cursor = here;
}

#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn decode_tier(
    tier: &Tier,
    states: &mut [u8],
    job: &DecodeJob<'_>,
) -> Result<Leftover, Damage> {
    let tables = &Tables::new(tier);
    let skewed = tier.is_skewed();
    job.run(|cursor| match states.len() {
        32 => decode_short_rows(tables, states, cursor),
        64 => flagged!(decode_rows::<1>[tier.has_escape(), skewed](tables, states, cursor)),
        _ => flagged!(decode_rows::<2>[tier.has_escape(), skewed](tables, states, cursor)),
    })
}
