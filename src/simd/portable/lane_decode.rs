//! The lane decoder. Its stage holds each digit's table entry.

use super::split_words;
use crate::simd::{DecodeTables, MAX_LANES, SLACK};
use bytemuck::cast;
use wide::u16x8;

#[inline(never)]
pub(in crate::simd) fn look_up(tables: &DecodeTables, digits: &[u16], symbols: &mut [u8], stage: &mut [u16]) {
    let slots = tables.slots();
    let outputs = symbols.as_chunks_mut::<8>().0.iter_mut().zip(stage.as_chunks_mut::<16>().0);
    for (digits, (symbols, stage)) in digits.as_chunks::<8>().0.iter().zip(outputs) {
        for lane in 0..8 {
            let entry = slots[usize::from(digits[lane] >> 4)];
            symbols[lane] = entry as u8;
            stage.as_chunks_mut::<2>().0[lane] = cast(entry);
        }
    }
}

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
pub(super) fn step_states(stage: &[u16], states: &mut [u16], pushed: &mut [u16]) -> usize {
    assert!(pushed.len() >= stage.len() / 2 + SLACK);
    let states = states.as_chunks_mut::<8>().0;
    let mut digits = [[0; 8]; MAX_LANES / 8];
    let mut pushes = [[0; 8]; MAX_LANES / 8];
    let mut count = 0;
    for row in stage.as_chunks::<16>().0.chunks_exact(states.len()) {
        for ((state, &entries), (digits, pushes)) in
            states.iter_mut().zip(row).zip(digits.iter_mut().zip(&mut pushes))
        {
            // Both are times 16. The offset's low 4 bits are stray, but carry into nothing that is kept.
            let [first, offset] = split_words(cast(entries));
            let x = u16x8::from_array(*state);
            let freq = first >> 8 << 4 | offset << 12;
            let low: u16x8 = x * freq + offset;
            let high = x.mul_keep_high(freq) - low.simd_lt(offset);
            let stay = high.saturating_sub(u16x8::splat(15)).simd_eq(u16x8::splat(0));
            *state = stay.select(high << 12 | low >> 4, high).to_array();
            *digits = low.to_array();
            *pushes = (stay + u16x8::splat(1)).to_array();
        }
        for (digits, pushes) in digits.iter().zip(&pushes).take(states.len()) {
            for lane in 0..8 {
                // SAFETY: each digit read pushes one at most, so `count` is below `stage.len() / 2`.
                unsafe { *pushed.get_unchecked_mut(count) = digits[lane] };
                count += usize::from(pushes[lane]);
            }
        }
    }
    count
}
