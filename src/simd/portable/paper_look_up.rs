//! The paper decoder's look-up, by plain loads.

use crate::simd::DigitTables;

#[inline(never)]
pub(in crate::simd) fn look_up_digits(
    tables: &DigitTables,
    digits: &[u16],
    symbols: &mut [u8],
    freqs: &mut [u16],
    offsets: &mut [u16],
) -> usize {
    for ((&digit, symbol), (freq, offset)) in digits.iter().zip(symbols).zip(freqs.iter_mut().zip(offsets)) {
        let span = tables.span(digit);
        *symbol = span.symbol;
        *freq = span.freq;
        *offset = digit.wrapping_sub(span.start);
    }
    digits.len()
}
