//! The context decoder: tables are picked in registers, and entries are loaded one by one.

use super::instructions::*;
use super::lane_decode::update;
use super::{look_up_256, split_words};
use crate::simd::context_coder::load_each;
use crate::simd::{ContextSlots, SLACK};
use bytemuck::cast;

/// The indexes of the entries for 32 contexts, which are words, and their digits.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
fn indexes(tables: &ContextSlots, contexts: __m512i, digits: [u16; 32]) -> [[u64; 8]; 2] {
    let own = _mm512_and_si512(look_up_256(cast(tables.tables), contexts), _mm512_set1_epi16(255));
    let fine = _mm512_srl_epi16(cast(digits), _mm_cvtsi32_si128(tables.fine_shift as i32));
    let coarse =
        _mm512_add_epi16(_mm512_srli_epi16::<8>(cast(digits)), _mm512_set1_epi16(tables.extra as i16));
    let slots = _mm512_min_epu16(fine, coarse);
    let weights = _mm512_set1_epi32((tables.stride << 16 | 1) as i32);
    let first = _mm512_madd_epi16(_mm512_unpacklo_epi16(slots, own), weights);
    let second = _mm512_madd_epi16(_mm512_unpackhi_epi16(slots, own), weights);
    cast([first, second])
}

#[inline(never)]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
fn decode_rows_sized<const VECTORS: usize>(
    tables: &ContextSlots,
    digits: &[u16],
    symbols: &mut [u8],
    states: &mut [u16],
    pushed: &mut [u16],
) -> usize {
    let entries = tables.entries();
    assert!(pushed.len() >= digits.len() + SLACK);
    let states = states.as_chunks_mut::<32>().0;
    let (before, symbols) = symbols.as_chunks_mut::<32>().0.split_at_mut(VECTORS);
    let mut x: [__m512i; VECTORS] = core::array::from_fn(|i| cast(states[i]));
    let rows = digits.as_chunks::<32>().0.as_chunks::<VECTORS>().0;
    let Some(first) = rows.first() else { return 0 };
    let mut next = [[[0; 8]; 2]; VECTORS];
    for i in 0..VECTORS {
        next[i] = indexes(tables, _mm512_cvtepu8_epi16(cast(before[i])), first[i]);
    }
    let mut count = 0;
    for (row, symbols) in symbols.as_chunks_mut::<VECTORS>().0.iter_mut().enumerate().take(rows.len()) {
        let digits = &rows[row];
        let ahead = &rows[(row + 1).min(rows.len() - 1)];
        for i in 0..VECTORS {
            // SAFETY: each index is a digit's slot in the table that a context names, which lies in the entries.
            let [low, high] = unsafe {
                split_words(cast(load_each(entries, &next[i][0])), cast(load_each(entries, &next[i][1])))
            };
            next[i] = indexes(tables, low, ahead[i]);
            symbols[i] = cast(_mm512_cvtepi16_epi8(low));
            let top = _mm512_set1_epi16(-16);
            let freq = _mm512_and_si512(_mm512_shrdi_epi16::<4>(low, high), top);
            let offset = _mm512_sub_epi16(cast(digits[i]), _mm512_and_si512(high, top));
            let (new, more) = update(&mut x[i], [freq, offset]);
            // SAFETY: each digit read pushes one at most, so this vector ends within `digits.len()`.
            unsafe { _mm512_storeu_si512(pushed.as_mut_ptr().add(count).cast(), new) };
            count += more;
        }
    }
    states.iter_mut().zip(x).for_each(|(state, x)| *state = cast(x));
    count
}

#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn decode_rows(
    tables: &ContextSlots,
    digits: &[u16],
    symbols: &mut [u8],
    _stage: &mut [u16],
    states: &mut [u16],
    pushed: &mut [u16],
) -> usize {
    match states.len() {
        32 => decode_rows_sized::<1>(tables, digits, symbols, states, pushed),
        64 => decode_rows_sized::<2>(tables, digits, symbols, states, pushed),
        _ => decode_rows_sized::<4>(tables, digits, symbols, states, pushed),
    }
}
