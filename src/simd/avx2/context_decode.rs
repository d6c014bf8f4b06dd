//! The context decoder: tables are picked by shuffles, and entries are loaded one by one. It leaves the
//! lane decoder's stage, and steps the states as the lane decoder does.

use super::lane_decode::step_states;
use super::twice;
use crate::simd::context_coder::load_each;
use crate::simd::{ContextSlots, MAX_LANES};
use bytemuck::cast;
use core::arch::x86_64::*;

/// The tables of 16 contexts, and the top bits that those share.
type Row = [__m256i; 2];

/// The table of each of 32 contexts. A context in none of `rows` has table 0.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn tables_of(rows: &[Row], contexts: __m256i) -> __m256i {
    let mut found = _mm256_setzero_si256();
    for &[tables, top] in rows {
        // A context of another row gets its top bit set, and the shuffle then gives 0.
        let index = _mm256_adds_epu8(_mm256_xor_si256(contexts, top), _mm256_set1_epi8(0x70));
        found = _mm256_or_si256(found, _mm256_shuffle_epi8(tables, index));
    }
    found
}

/// The indexes of the entries for 32 contexts and their digits. Each 16 bytes of contexts hold eight of the
/// first 16 lanes, and then eight of the last, as a pack leaves them.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn indexes(tables: &ContextSlots, rows: &[Row], contexts: __m256i, digits: [u16; 32]) -> [[u64; 4]; 4] {
    let own = tables_of(rows, contexts);
    let zero = _mm256_setzero_si256();
    let weights = _mm256_set1_epi32((tables.stride << 16 | 1) as i32);
    let half = |own: __m256i, digits: __m256i| {
        let fine = _mm256_srl_epi16(digits, _mm_cvtsi32_si128(tables.fine_shift as i32));
        let coarse = _mm256_add_epi16(_mm256_srli_epi16::<8>(digits), _mm256_set1_epi16(tables.extra as i16));
        let slots = _mm256_min_epu16(fine, coarse);
        [
            _mm256_madd_epi16(_mm256_unpacklo_epi16(slots, own), weights),
            _mm256_madd_epi16(_mm256_unpackhi_epi16(slots, own), weights),
        ]
    };
    let [first, second]: [__m256i; 2] = cast(digits);
    cast([half(_mm256_unpacklo_epi8(own, zero), first), half(_mm256_unpackhi_epi8(own, zero), second)])
}

/// The symbols of 16 `entries`, as words, and the stage for their `digits`.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn spans(entries: [[u32; 8]; 2], digits: __m256i) -> (__m256i, [__m256i; 2]) {
    let apart = twice([0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15]);
    let first = _mm256_shuffle_epi8(cast(entries[0]), apart);
    let second = _mm256_shuffle_epi8(cast(entries[1]), apart);
    let low = _mm256_unpacklo_epi64(first, second);
    let high = _mm256_unpackhi_epi64(first, second);
    let symbols = _mm256_and_si256(low, _mm256_set1_epi16(255));
    let freq = _mm256_or_si256(
        _mm256_srli_epi16::<4>(_mm256_xor_si256(low, symbols)),
        _mm256_slli_epi16::<12>(high),
    );
    // The start's low 4 bits are stray. With the digit's all set, they borrow nothing.
    let offset = _mm256_sub_epi16(_mm256_or_si256(digits, _mm256_set1_epi16(15)), high);
    (symbols, [freq, offset])
}

#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn decode_rows(
    tables: &ContextSlots,
    digits: &[u16],
    symbols: &mut [u8],
    stage: &mut [u16],
    states: &mut [u16],
    pushed: &mut [u16],
) -> usize {
    let entries = tables.entries();
    let mut rows = [[_mm256_setzero_si256(); 2]; 16];
    let mut count = 0;
    for (top, &row) in (0..=255u8).step_by(16).zip(tables.tables.as_chunks::<16>().0) {
        rows[count % 16] = [twice(row), _mm256_set1_epi8(top as i8)];
        count += usize::from(row != [0; 16]);
    }
    let rows = &rows[..count];

    let vectors = states.len() / 32;
    let digits = digits.as_chunks::<32>().0;
    let (before, symbols) = symbols.as_chunks_mut::<32>().0.split_at_mut(vectors);
    let mut next = [[[0; 4]; 4]; MAX_LANES / 32];
    for ((next, &contexts), &digits) in next.iter_mut().zip(&*before).zip(digits) {
        *next = indexes(tables, rows, _mm256_permute4x64_epi64::<0xD8>(cast(contexts)), digits);
    }
    for (i, (symbols, stage)) in symbols.iter_mut().zip(stage.as_chunks_mut::<64>().0).enumerate() {
        let next = &mut next[i & (vectors - 1)];
        let own: [__m256i; 2] = cast(digits[i]);
        // SAFETY: each index is a digit's slot in the table that a context names, which lies in the entries.
        let load = |index: usize| unsafe { cast(load_each(entries, &next[index])) };
        let (first, first_spans) = spans([load(0), load(1)], own[0]);
        let (second, second_spans) = spans([load(2), load(3)], own[1]);
        let contexts = _mm256_packus_epi16(first, second);
        *next = indexes(tables, rows, contexts, digits[(i + vectors).min(digits.len() - 1)]);
        *symbols = cast(_mm256_permute4x64_epi64::<0xD8>(contexts));
        *stage = cast([first_spans, second_spans]);
    }
    step_states(stage, states, pushed)
}
