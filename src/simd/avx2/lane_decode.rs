//! The lane decoder. Its stage holds 16 frequencies, then 16 offsets, and so on, all times 16.

use super::{collect_words, in_register, opaque, shuffle_for, twice};
use crate::simd::lane_shuffles::{COMPRESS, FewSpans};
use crate::simd::tables::SLOTS;
use crate::simd::{DecodeTables, SLACK};
use bytemuck::cast;
use core::arch::x86_64::*;

#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn look_up_slots(slots: &[u32; SLOTS], digits: &[u16], symbols: &mut [u8], stage: &mut [u16]) {
    let outputs = symbols.as_chunks_mut::<16>().0.iter_mut().zip(stage.as_chunks_mut::<32>().0);
    for (digits, (symbols, stage)) in digits.as_chunks::<16>().0.iter().zip(outputs) {
        let [a, b, c, d] = cast(*digits);
        let fours = [in_register(a), in_register(b), in_register(c), in_register(d)];
        let entry = |i: usize| slots[_bextr_u64(fours[i / 4], 16 * (i as u32 % 4) + 4, 12) as usize % SLOTS];
        let [low, high] = collect_words(|i| [entry(2 * i), entry(2 * i + 1)]);
        let symbol = _mm256_and_si256(low, _mm256_set1_epi16(255));
        *symbols =
            cast(_mm_packus_epi16(_mm256_castsi256_si128(symbol), _mm256_extracti128_si256::<1>(symbol)));
        let freq = _mm256_or_si256(
            _mm256_srli_epi16::<4>(_mm256_xor_si256(low, symbol)),
            _mm256_slli_epi16::<12>(high),
        );
        // The offset's low 4 bits are stray, but they can carry into nothing that is kept.
        *stage = cast([freq, high]);
    }
}

#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn look_up_few(few: &FewSpans, digits: &[u16], symbols: &mut [u8], stage: &mut [u16]) {
    // Comparisons are signed, so both sides get their top bit flipped.
    let mut limits = [_mm256_setzero_si256(); 15];
    for (limit, start) in limits.iter_mut().zip(few.boundaries()) {
        *limit = _mm256_set1_epi16((start.wrapping_sub(1) ^ 0x8000) as i16);
    }
    let outputs = symbols.as_chunks_mut::<32>().0.iter_mut().zip(stage.as_chunks_mut::<64>().0);
    for (&digits, (symbols, stage)) in digits.as_chunks::<32>().0.iter().zip(outputs) {
        let [first, second]: [__m256i; 2] = cast(digits);
        let flip = _mm256_set1_epi16(i16::MIN);
        let a = _mm256_xor_si256(first, flip);
        let b = _mm256_xor_si256(second, flip);
        let mut rank = _mm256_setzero_si256();
        for &limit in &limits[..few.boundaries().len()] {
            rank = _mm256_sub_epi8(
                rank,
                _mm256_packs_epi16(_mm256_cmpgt_epi16(a, limit), _mm256_cmpgt_epi16(b, limit)),
            );
        }
        let pick = |plane: usize| _mm256_shuffle_epi8(twice(few.planes[plane]), rank);
        *symbols = cast(_mm256_permute4x64_epi64::<0xD8>(_mm256_shuffle_epi8(twice(few.symbols), rank)));
        *stage = cast([
            _mm256_unpacklo_epi8(pick(0), pick(1)),
            _mm256_sub_epi16(first, _mm256_unpacklo_epi8(pick(2), pick(3))),
            _mm256_unpackhi_epi8(pick(0), pick(1)),
            _mm256_sub_epi16(second, _mm256_unpackhi_epi8(pick(2), pick(3))),
        ]);
    }
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn look_up(tables: &DecodeTables, digits: &[u16], symbols: &mut [u8], stage: &mut [u16]) {
    match &tables.few {
        Some(few) => look_up_few(few, digits, symbols, stage),
        None => look_up_slots(tables.slots(), digits, symbols, stage),
    }
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn state_pass(
    _: &DecodeTables,
    _digits: &[u16],
    stage: &[u16],
    states: &mut [u16],
    pushed: &mut [u16],
) -> usize {
    step_states(stage, states, pushed)
}

#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) fn step_states(stage: &[u16], states: &mut [u16], pushed: &mut [u16]) -> usize {
    assert!(pushed.len() >= stage.len() / 2 + SLACK);
    let states = states.as_chunks_mut::<16>().0.as_chunks_mut::<2>().0;
    let mut count = 0;
    let mut update = |state: &mut [u16; 16], spans: [u16; 32]| {
        let (x, [freq, offset]): (__m256i, [__m256i; 2]) = (cast(*state), cast(spans));
        let low = _mm256_add_epi16(_mm256_mullo_epi16(x, freq), offset);
        let carry = _mm256_min_epu16(_mm256_subs_epu16(offset, low), opaque(_mm256_set1_epi16(1)));
        let high = _mm256_add_epi16(_mm256_mulhi_epu16(x, freq), carry);
        let push = _mm256_cmpeq_epi16(_mm256_max_epu16(high, _mm256_set1_epi16(16)), high);
        let whole = _mm256_or_si256(_mm256_slli_epi16::<12>(high), _mm256_srli_epi16::<4>(low));
        *state = cast(_mm256_blendv_epi8(whole, high, push));
        let (shuffle, [first, second]) = shuffle_for(&COMPRESS, push);
        // SAFETY: each digit read pushes one at most, so both halves end within `stage.len() / 2`.
        unsafe {
            let tail = pushed.as_mut_ptr().add(count);
            let packed = _mm256_shuffle_epi8(low, shuffle);
            _mm_storeu_si128(tail.cast(), _mm256_castsi256_si128(packed));
            _mm_storeu_si128(tail.add(first).cast(), _mm256_extracti128_si256::<1>(packed));
        }
        count += first + second;
    };
    for row in stage.as_chunks::<32>().0.as_chunks::<2>().0.chunks_exact(states.len()) {
        for (states, spans) in states.iter_mut().zip(row) {
            update(&mut states[0], spans[0]);
            update(&mut states[1], spans[1]);
        }
    }
    count
}
