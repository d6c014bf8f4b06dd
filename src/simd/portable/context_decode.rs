//! The context decoder. It leaves the lane decoder's stage, and steps the states as the lane decoder does.

use super::lane_decode::step_states;
use crate::simd::ContextSlots;
use bytemuck::cast;

#[inline(never)]
pub(in crate::simd) fn decode_rows(
    tables: &ContextSlots,
    digits: &[u16],
    symbols: &mut [u8],
    stage: &mut [u16],
    states: &mut [u16],
    pushed: &mut [u16],
) -> usize {
    let entries = tables.entries();
    let symbols = symbols.as_chunks_mut::<8>().0;
    let row = states.len() / 8;
    for (i, (digits, stage)) in
        digits.as_chunks::<8>().0.iter().zip(stage.as_chunks_mut::<16>().0).enumerate()
    {
        let contexts = symbols[i];
        let symbols = &mut symbols[i + row];
        let slots = digits.map(|digit| tables.slot(digit));
        for lane in 0..8 {
            let entry = entries[tables.first(contexts[lane]) + usize::from(slots[lane])];
            symbols[lane] = entry as u8;
            // The digit's offset takes the place of the start.
            let offset = (u32::from(digits[lane] >> 4) << 20).wrapping_sub(entry & !0xF_FFFF);
            stage.as_chunks_mut::<2>().0[lane] = cast(entry & 0xF_FFFF | offset);
        }
    }
    step_states(stage, states, pushed)
}
