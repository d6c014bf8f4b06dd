//! The paper decoder's look-up. NEON has no gather, so each lane is loaded on its own, and the
//! rest is done 8 digits at a time.

use super::collect_words;
use crate::simd::DigitTables;
use bytemuck::cast;
use core::arch::aarch64::*;

#[inline(never)]
#[target_feature(enable = "neon")]
pub(in crate::simd) fn look_up_digits(
    tables: &DigitTables,
    digits: &[u16],
    symbols: &mut [u8],
    freqs: &mut [u16],
    offsets: &mut [u16],
) -> usize {
    let outputs = freqs.as_chunks_mut::<8>().0.iter_mut().zip(offsets.as_chunks_mut::<8>().0);
    let inputs = digits.as_chunks::<8>().0.iter().zip(symbols.as_chunks_mut::<8>().0);
    for ((digits, symbols), (freqs, offsets)) in inputs.zip(outputs) {
        *symbols = core::array::from_fn(|i| tables.symbols[usize::from(digits[i])]);
        let [freq, start] = collect_words(|i| tables.by_symbol.spans[usize::from(symbols[i])]);
        *freqs = cast(freq);
        *offsets = cast(vsubq_u16(cast(*digits), start));
    }
    digits.len() / 8 * 8
}
