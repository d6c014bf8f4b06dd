//! The paper decoder's look-up: one gather for the symbols and one for their spans.

use crate::simd::DigitTables;
use bytemuck::cast;
use core::arch::asm;
use core::arch::x86_64::*;

/// `_mm256_i32gather_epi32` with its index register fixed, because qemu 7.2 reads an index in
/// `ymm4` as zero.
///
/// # Safety
/// There must be 4 bytes to read at `table` plus `SCALE` times each index.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn gather<const SCALE: usize>(table: *const u8, indexes: __m256i) -> __m256i {
    let mut found = _mm256_setzero_si256();
    // SAFETY: the caller vouches for the reads. The three vector registers differ, as they must.
    unsafe {
        asm!(
            "vpgatherdd ymm0, [{table} + ymm1 * {SCALE}], ymm2",
            table = in(reg) table,
            SCALE = const SCALE,
            inout("ymm0") found,
            in("ymm1") indexes,
            inout("ymm2") _mm256_set1_epi32(-1) => _,
            options(pure, readonly, nostack, preserves_flags),
        );
    }
    found
}

/// The low words of two vectors, in order.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn narrow(first: __m256i, second: __m256i) -> __m256i {
    let low = |lanes| _mm256_and_si256(lanes, _mm256_set1_epi32(0xFFFF));
    _mm256_permute4x64_epi64::<0xD8>(_mm256_packus_epi32(low(first), low(second)))
}

#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(in crate::simd) fn look_up_digits(
    tables: &DigitTables,
    digits: &[u16],
    symbols: &mut [u8],
    freqs: &mut [u16],
    offsets: &mut [u16],
) -> usize {
    // SAFETY: the first table has 4 bytes to read at every 16-bit index, and the second has an
    // entry for every byte.
    let find = |digits: __m128i| unsafe {
        let found = gather::<1>(tables.symbols.as_ptr(), _mm256_cvtepu16_epi32(digits));
        let found = _mm256_and_si256(found, _mm256_set1_epi32(255));
        (found, gather::<4>(tables.by_symbol.spans.as_ptr().cast(), found))
    };
    let outputs = freqs.as_chunks_mut::<16>().0.iter_mut().zip(offsets.as_chunks_mut::<16>().0);
    let inputs = digits.as_chunks::<16>().0.iter().zip(symbols.as_chunks_mut::<16>().0);
    for ((&digits, symbols), (freqs, offsets)) in inputs.zip(outputs) {
        let [first, second]: [__m128i; 2] = cast(digits);
        let first = find(first);
        let second = find(second);
        let [low, high]: [__m128i; 2] = cast(narrow(first.0, second.0));
        let starts = narrow(_mm256_srli_epi32::<16>(first.1), _mm256_srli_epi32::<16>(second.1));
        *symbols = cast(_mm_packus_epi16(low, high));
        *freqs = cast(narrow(first.1, second.1));
        *offsets = cast(_mm256_sub_epi16(cast(digits), starts));
    }
    digits.len() / 16 * 16
}
