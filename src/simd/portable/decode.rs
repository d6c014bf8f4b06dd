//! The lane decoder. Its stage holds each digit's table entry.

use crate::simd::{DecodeTables, SLACK};
use wide::u16x8;

#[inline(never)]
pub(in crate::simd) fn look_up(tables: &DecodeTables, digits: &[u16], symbols: &mut [u8], stage: &mut [u16]) {
    let slots = tables.slots();
    let outputs = symbols.as_chunks_mut::<8>().0.iter_mut().zip(stage.as_chunks_mut::<16>().0);
    for (digits, (symbols, stage)) in digits.as_chunks::<8>().0.iter().zip(outputs) {
        for lane in 0..8 {
            let entry = slots[usize::from(digits[lane] >> 4)];
            symbols[lane] = entry as u8;
            [stage[2 * lane], stage[2 * lane + 1]] = [entry as u16, (entry >> 16) as u16];
        }
    }
}

#[inline(never)]
pub(in crate::simd) fn state_pass(
    _: &DecodeTables,
    _digits: &[u16],
    stage: &[u16],
    states: &mut [u16],
    pushed: &mut [u16],
) -> usize {
    assert!(pushed.len() >= stage.len() / 2 + SLACK);
    let states = states.as_chunks_mut::<8>().0;
    let mut count = 0;
    for row in stage.as_chunks::<16>().0.chunks_exact(states.len()) {
        for (state, entries) in states.iter_mut().zip(row) {
            let words = |half| u16x8::from_array(core::array::from_fn(|lane| entries[2 * lane + half]));
            // Both are times 16. The offset's low 4 bits are stray, but carry into nothing that is kept.
            let (freq, offset) = (words(0) >> 8 << 4 | words(1) << 12, words(1));
            let x = u16x8::from_array(*state);
            let low: u16x8 = x * freq + offset;
            let high = x.mul_keep_high(freq) - low.simd_lt(offset);
            let push = high.simd_gt(u16x8::splat(15));
            *state = push.select(high, high << 12 | low >> 4).to_array();
            for (digit, flag) in low.to_array().into_iter().zip((push & u16x8::splat(1)).to_array()) {
                // SAFETY: each digit read pushes one at most, so `count` is below `stage.len() / 2`.
                unsafe { *pushed.get_unchecked_mut(count) = digit };
                count += usize::from(flag);
            }
        }
    }
    count
}
