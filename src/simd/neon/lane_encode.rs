//! The lane encoder: 8 states a vector, with the division in `f32`.

use super::{collect_words, shuffle_for};
use crate::simd::lane_shuffles::EXPAND;
use crate::simd::portable::lane_encode::LOW_ONE;
use crate::simd::{EncodeTables, PAIRS, SLACK};
use bytemuck::cast;
use core::arch::aarch64::*;

/// The quotient or one less, in each lane's low word.
#[inline]
#[target_feature(enable = "neon")]
fn divide(dividend: uint16x8_t, divisor: uint32x4_t) -> uint16x8_t {
    let inverse = vdivq_f32(vdupq_n_f32(LOW_ONE), vcvtq_f32_u32(divisor));
    cast(vcvtq_u32_f32(vmulq_f32(vcvtq_f32_u32(cast(dividend)), inverse)))
}

#[target_feature(enable = "neon")]
pub(in crate::simd) fn encode_rows(
    tables: &EncodeTables,
    symbols: &[u8],
    states: &mut [u16],
    queue: &mut [u16],
    front: usize,
) -> usize {
    encode(&tables.spans, symbols, states, queue, front)
}

#[target_feature(enable = "neon")]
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
#[target_feature(enable = "neon")]
fn encode<S: Copy + Into<usize>, const N: usize>(
    table: &[u32; N],
    symbols: &[S],
    states: &mut [u16],
    queue: &mut [u16],
    mut front: usize,
) -> usize {
    assert!(symbols.len() <= front && front <= queue.len().saturating_sub(SLACK));
    let states = states.as_chunks_mut::<8>().0.as_chunks_mut::<4>().0;
    let queue = queue.as_mut_ptr();
    let last_group = states.len() - 1;
    for (group, symbols) in symbols.as_chunks::<8>().0.as_chunks::<4>().0.iter().enumerate().rev() {
        let states = &mut states[group & last_group];
        for i in [3, 2, 1, 0] {
            let [freq, start] = collect_words(|lane| table[symbols[i][lane].into()]);
            let x = cast(states[i]);
            let pop = vcgtq_u16(freq, vshrq_n_u16::<4>(x));
            let (shuffle, count) = shuffle_for(&EXPAND, pop);
            front -= count;
            // SAFETY: `front` starts at least `SLACK` below the queue's end and only falls, by
            // one a symbol at most, so it does not pass 0.
            let popped = cast(vqtbl1q_u8(unsafe { vld1q_u8(queue.add(front).cast()) }, shuffle));
            let low = vbslq_u16(pop, vsliq_n_u16::<12>(popped, x), x);
            let high = vandq_u16(vshrq_n_u16::<4>(x), pop);
            let quotient = vuzp1q_u16(
                divide(vzip1q_u16(low, high), vmovl_u16(vget_low_u16(freq))),
                divide(vzip2q_u16(low, high), vmovl_high_u16(freq)),
            );
            let rough = vmlsq_u16(low, quotient, freq);
            states[i] = cast(vsubq_u16(quotient, vcgeq_u16(rough, freq)));
            let digits = vaddq_u16(vminq_u16(rough, vsubq_u16(rough, freq)), start);
            // SAFETY: these are the places of 8 symbols, and the queue is longer than the symbols.
            unsafe { vst1q_u16(queue.add(32 * group + 8 * i), digits) };
        }
    }
    front
}
