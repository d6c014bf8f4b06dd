//! Puts escaped symbols in the places of a marker.

use super::byte_tables::spreading;
use crate::simd::marks::Ones;
use core::arch::x86_64::*;

/// The most vectors in a call: one for each bit of a word.
pub(super) const BATCH: usize = 64;

/// The symbols that were `found`, with the next `escaped` ones in place of the `marker`.
///
/// # Safety
/// There must be 32 symbols at `escaped`.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) unsafe fn fill_vector(found: __m256i, marker: __m256i, escaped: &mut *const u8) -> __m256i {
    let escapes = _mm256_cmpeq_epi8(found, marker);
    let bits = _mm256_movemask_epi8(escapes) as u32;
    // SAFETY: the second half starts 16 bytes on at most, and all end within 32.
    unsafe {
        let second = escaped.add((bits & 0xFFFF).count_ones() as usize);
        let waiting = _mm256_loadu2_m128i(second.cast(), escaped.cast());
        *escaped = escaped.add(bits.count_ones() as usize);
        _mm256_blendv_epi8(found, _mm256_shuffle_epi8(waiting, spreading(escapes)), escapes)
    }
}

/// A bit for each vector that has the `marker`.
///
/// # Safety
/// There must be 16 vectors of `symbols`.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
unsafe fn search(marker: __m256i, symbols: *const __m256i) -> u16 {
    // SAFETY: these are the 16 vectors.
    let one = |i: usize| _mm256_cmpeq_epi8(unsafe { _mm256_loadu_si256(symbols.add(i)) }, marker);
    // Packing saturates, so a byte is zero only if both of its word were.
    let two = |i: usize| _mm256_packs_epi16(one(i), one(i + 1));
    let four = |i: usize| _mm256_packs_epi16(two(i), two(i + 2));
    let eight = |i: usize| _mm256_packs_epi16(four(i), four(i + 4));
    let all = _mm256_packs_epi16(eight(0), eight(8));
    let empty_halves = _mm256_movemask_epi8(_mm256_cmpeq_epi8(all, _mm256_setzero_si256()));
    !(empty_halves & empty_halves >> 16) as u16
}

/// Fills these `vectors` of `symbols`.
///
/// # Safety
/// Each must be there, and have 32 symbols to read at `escaped`.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
unsafe fn fill_each(
    marker: __m256i,
    symbols: *mut __m256i,
    vectors: impl Iterator<Item = usize>,
    escaped: &mut *const u8,
) {
    let mut next = *escaped;
    for i in vectors {
        // SAFETY: this is one of the vectors, and each before it took 32 escaped symbols at most.
        unsafe {
            let own = symbols.add(i);
            _mm256_storeu_si256(own, fill_vector(_mm256_loadu_si256(own), marker, &mut next));
        }
    }
    *escaped = next;
}

/// Fills so many `vectors` of `symbols`.
///
/// # Safety
/// There must be that many symbols at each pointer.
#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) unsafe fn fill_all(marker: u8, symbols: *mut u8, vectors: usize, escaped: &mut *const u8) {
    // SAFETY: the caller's promise is the one that this needs.
    unsafe { fill_each(_mm256_set1_epi8(marker as i8), symbols.cast(), 0..vectors, escaped) };
}

/// As [`fill_all`], for 1 to [`BATCH`] vectors of which few have the marker.
///
/// # Safety
/// As [`fill_all`].
#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) unsafe fn fill_rare(marker: u8, symbols: *mut u8, vectors: usize, escaped: &mut *const u8) {
    let marker = _mm256_set1_epi8(marker as i8);
    let symbols = symbols.cast::<__m256i>();
    // A branch for each vector would often be mispredicted. These loops have none.
    let mut marked = u64::MAX >> (BATCH - vectors);
    for first in (0..vectors & !15).step_by(16) {
        // SAFETY: these are 16 of the vectors.
        marked ^= u64::from(!unsafe { search(marker, symbols.add(first)) }) << first;
    }
    // SAFETY: only the caller's vectors have a bit.
    unsafe { fill_each(marker, symbols, Ones(marked), escaped) };
}
