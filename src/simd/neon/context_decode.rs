//! The context decoder. It leaves the lane decoder's stage, and steps the states as the lane decoder does.

use super::collect_words;
use super::lane_decode::step_states;
use crate::simd::ContextSlots;
use bytemuck::cast;
use core::arch::aarch64::*;

#[inline(never)]
#[target_feature(enable = "neon")]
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
        let contexts = &symbols[i];
        let slots = digits.map(|digit| tables.slot(digit));
        // SAFETY: a context's table lies in the entries, and a digit's slot in that table.
        let entry = |lane: usize| unsafe {
            *entries.get_unchecked(tables.first(contexts[lane]) + usize::from(slots[lane]))
        };
        let [low, high] = collect_words(entry);
        symbols[i + row] = cast(vmovn_u16(low));
        let freq = vsliq_n_u16::<12>(vshlq_n_u16::<4>(vshrq_n_u16::<8>(low)), high);
        // The start's low 4 bits are stray. With the digit's all set, they borrow nothing.
        let offset = vsubq_u16(vorrq_u16(cast(*digits), vdupq_n_u16(15)), high);
        *stage = cast([freq, offset]);
    }
    step_states(stage, states, pushed)
}
