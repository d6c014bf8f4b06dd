//! The paper decoder's look-up: a gather for the symbols, then permutes for their spans.

use super::instructions::*;
use crate::simd::DigitTables;
use bytemuck::cast;

#[inline(never)]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn look_up_digits(
    tables: &DigitTables,
    digits: &[u16],
    symbols: &mut [u8],
    freqs: &mut [u16],
    offsets: &mut [u16],
) -> usize {
    let planes = &tables.by_symbol.planes;
    let gather = |digits: __m256i| {
        // SAFETY: the table has 4 bytes to read at every 16-bit index.
        unsafe { _mm512_i32gather_epi32::<1>(_mm512_cvtepu16_epi32(digits), tables.symbols.as_ptr().cast()) }
    };
    let outputs = freqs.as_chunks_mut::<64>().0.iter_mut().zip(offsets.as_chunks_mut::<64>().0);
    let inputs = digits.as_chunks::<64>().0.iter().zip(symbols.as_chunks_mut::<64>().0);
    for ((&digits, symbols), (freqs, offsets)) in inputs.zip(outputs) {
        let [a, b, c, d]: [__m256i; 4] = cast(digits);
        let first = _mm512_permutex2var_epi8(gather(a), bytes!(|i| 4 * i), gather(b));
        let second = _mm512_permutex2var_epi8(gather(c), bytes!(|i| 4 * i), gather(d));
        let found = _mm512_mask_blend_epi32(0xFF00, first, second);
        let [freq, start] = match planes.size {
            64 => planes.get::<64>(found),
            128 => planes.get::<128>(found),
            _ => planes.get::<256>(found),
        };
        let digits: [__m512i; 2] = cast(digits);
        *symbols = cast(found);
        *freqs = cast(freq);
        *offsets = cast([_mm512_sub_epi16(digits[0], start[0]), _mm512_sub_epi16(digits[1], start[1])]);
    }
    digits.len() / 64 * 64
}
