//! The lane decoder. Its stage holds 8 frequencies, then 8 offsets, and so on, all times 16.

use super::{collect_words, shuffle_for};
use crate::simd::lane_shuffles::{COMPRESS, FewSpans};
use crate::simd::tables::SLOTS;
use crate::simd::{DecodeTables, SLACK};
use bytemuck::cast;
use core::arch::aarch64::*;

#[inline(never)]
#[target_feature(enable = "neon")]
fn look_up_slots(slots: &[u32; SLOTS], digits: &[u16], symbols: &mut [u8], stage: &mut [u16]) {
    let find = |digits: [u64; 2]| {
        let [low, high] = collect_words(|i| slots[(digits[i / 4] >> (16 * (i % 4) + 4)) as usize % SLOTS]);
        let freq = vsliq_n_u16::<12>(vshlq_n_u16::<4>(vshrq_n_u16::<8>(low)), high);
        // The offset's low 4 bits are stray, but they can carry into nothing that is kept.
        (vreinterpretq_u8_u16(low), [freq, high])
    };
    let outputs = symbols.as_chunks_mut::<16>().0.iter_mut().zip(stage.as_chunks_mut::<32>().0);
    for (&digits, (symbols, stage)) in digits.as_chunks::<16>().0.iter().zip(outputs) {
        let [first, second]: [[u64; 2]; 2] = cast(digits);
        let first = find(first);
        let second = find(second);
        *symbols = cast(vuzp1q_u8(first.0, second.0));
        *stage = cast([first.1, second.1]);
    }
}

/// A binary search in registers, in four steps of a `tbl` and a comparison.
#[inline(never)]
#[target_feature(enable = "neon")]
fn look_up_few(few: &FewSpans, digits: &[u16], symbols: &mut [u8], stage: &mut [u16]) {
    // The last digit before each rank. Ranks that do not exist are never passed.
    let mut limits = [u16::MAX; 16];
    limits[1..].iter_mut().zip(few.boundaries()).for_each(|(limit, start)| *limit = start.wrapping_sub(1));
    let [low, high] = cast(limits);
    // The search keeps each rank as the two byte indexes of its word.
    let search = |digits: uint16x8_t| {
        let mut at = vdupq_n_u16(0x0100);
        for step in [8, 4, 2, 1] {
            let probe = vaddq_u16(at, vdupq_n_u16(0x0202 * step));
            let limit = cast(vqtbl2q_u8(uint8x16x2_t(low, high), cast(probe)));
            at = vbslq_u16(vcgtq_u16(digits, limit), probe, at);
        }
        vreinterpretq_u8_u16(at)
    };
    let outputs = symbols.as_chunks_mut::<16>().0.iter_mut().zip(stage.as_chunks_mut::<32>().0);
    for (&digits, (symbols, stage)) in digits.as_chunks::<16>().0.iter().zip(outputs) {
        let [first, second]: [uint16x8_t; 2] = cast(digits);
        let rank = vshrq_n_u8::<1>(vuzp1q_u8(search(first), search(second)));
        let pick = |plane: usize| vqtbl1q_u8(cast(few.planes[plane]), rank);
        *symbols = cast(vqtbl1q_u8(cast(few.symbols), rank));
        *stage = cast([
            cast(vzip1q_u8(pick(0), pick(1))),
            vsubq_u16(first, cast(vzip1q_u8(pick(2), pick(3)))),
            cast(vzip2q_u8(pick(0), pick(1))),
            vsubq_u16(second, cast(vzip2q_u8(pick(2), pick(3)))),
        ]);
    }
}

#[target_feature(enable = "neon")]
pub(in crate::simd) fn look_up(tables: &DecodeTables, digits: &[u16], symbols: &mut [u8], stage: &mut [u16]) {
    match &tables.few {
        Some(few) => look_up_few(few, digits, symbols, stage),
        None => look_up_slots(tables.slots(), digits, symbols, stage),
    }
}

#[target_feature(enable = "neon")]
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
#[target_feature(enable = "neon")]
pub(super) fn step_states(stage: &[u16], states: &mut [u16], pushed: &mut [u16]) -> usize {
    assert!(pushed.len() >= stage.len() / 2 + SLACK);
    let states = states.as_chunks_mut::<8>().0.as_chunks_mut::<4>().0;
    let mut tail = pushed.as_mut_ptr();
    for row in stage.as_chunks::<16>().0.as_chunks::<4>().0.chunks_exact(states.len()) {
        for (states, spans) in states.iter_mut().zip(row) {
            for (state, &spans) in states.iter_mut().zip(spans) {
                let (x, [freq, offset]): (uint16x8_t, [uint16x8_t; 2]) = (cast(*state), cast(spans));
                let first = vmlal_u16(vmovl_u16(vget_low_u16(offset)), vget_low_u16(x), vget_low_u16(freq));
                let first = cast(first);
                let second = cast(vmlal_high_u16(vmovl_high_u16(offset), x, freq));
                let low = vuzp1q_u16(first, second);
                let high = vuzp2q_u16(first, second);
                let push = vcgtq_u16(high, vdupq_n_u16(15));
                *state = cast(vbslq_u16(push, high, vsriq_n_u16::<4>(vshlq_n_u16::<12>(high), low)));
                let (shuffle, count) = shuffle_for(&COMPRESS, push);
                // SAFETY: each digit read pushes one at most, so this vector ends within
                // `stage.len() / 2` of the start.
                unsafe {
                    vst1q_u8(tail.cast(), vqtbl1q_u8(cast(low), shuffle));
                    tail = tail.add(count);
                }
            }
        }
    }
    (tail.addr() - pushed.as_ptr().addr()) / 2
}
