//! Puts escaped symbols in the places of a marker.

use super::byte_tables::spread;
use super::{clear_bits, read, write};
use crate::simd::marks::Ones;
use crate::simd::vector::ByteVector;

/// The most vectors in a call: one for each bit of a word.
pub(super) const BATCH: usize = 64;

/// The symbols that were `found`, with the next `escaped` ones in place of the `marker`.
///
/// # Safety
/// There must be a vector of symbols at `escaped`.
#[inline(always)]
pub(super) unsafe fn fill_vector<V: ByteVector>(found: V, marker: V, escaped: &mut *const u8) -> V {
    let escapes = found.equal::<1>(marker);
    let bits = escapes.top_bits() as u32;
    // SAFETY: no more are taken than a vector has.
    unsafe {
        let waiting = spread(*escaped, escapes, bits);
        *escaped = escaped.add(bits.count_ones() as usize);
        escapes.blend_by_sign(waiting, found)
    }
}

/// A bit for each vector that has the `marker`.
///
/// # Safety
/// There must be 16 vectors of `symbols`.
#[inline]
#[cfg_attr(bemr_avx2, target_feature(enable = "avx2,bmi1,bmi2,popcnt"))]
unsafe fn search<V: ByteVector>(marker: V, symbols: *const u8) -> u16 {
    // SAFETY: these are the 16 vectors.
    let one = |i: usize| unsafe { read::<V>(symbols.add(V::BYTES * i)) }.equal::<1>(marker);
    // Narrowing saturates, so a byte is zero only if both of its word were.
    let two = |i: usize| one(i).narrow_signed_in_blocks(one(i + 1));
    let four = |i: usize| two(i).narrow_signed_in_blocks(two(i + 2));
    let eight = |i: usize| four(i).narrow_signed_in_blocks(four(i + 4));
    let marked_blocks = clear_bits(eight(0).narrow_signed_in_blocks(eight(8)).equal::<1>(V::zero()));
    (marked_blocks | marked_blocks >> 16) as u16
}

/// Fills these `vectors` of `symbols`.
///
/// # Safety
/// Each must be there, and have a vector of symbols to read at `escaped`.
#[inline(always)]
unsafe fn fill_each<V: ByteVector>(
    marker: V,
    symbols: *mut u8,
    vectors: impl Iterator<Item = usize>,
    escaped: &mut *const u8,
) {
    let mut next = *escaped;
    for i in vectors {
        // SAFETY: this is one of the vectors, and each before it took a vector of escaped symbols at most.
        unsafe {
            let own = symbols.add(V::BYTES * i);
            write(fill_vector(read(own), marker, &mut next), own);
        }
    }
    *escaped = next;
}

/// Fills so many `vectors` of `symbols`.
///
/// # Safety
/// There must be that many symbols at each pointer.
#[inline(never)]
#[cfg_attr(bemr_avx2, target_feature(enable = "avx2,bmi1,bmi2,popcnt"))]
pub(super) unsafe fn fill_all<V: ByteVector>(
    marker: u8,
    symbols: *mut u8,
    vectors: usize,
    escaped: &mut *const u8,
) {
    // SAFETY: the called function has the same conditions, which the caller has met.
    unsafe { fill_each(V::splat::<1>(marker.into()), symbols, 0..vectors, escaped) };
}

/// As [`fill_all`], for 1 to [`BATCH`] vectors of which few have the marker.
///
/// # Safety
/// As [`fill_all`].
#[inline(never)]
#[cfg_attr(bemr_avx2, target_feature(enable = "avx2,bmi1,bmi2,popcnt"))]
pub(super) unsafe fn fill_rare<V: ByteVector>(
    marker: u8,
    symbols: *mut u8,
    vectors: usize,
    escaped: &mut *const u8,
) {
    let marker = V::splat::<1>(marker.into());
    // A branch for each vector would often be mispredicted. These loops have no such branch.
    let mut marked = u64::MAX >> (BATCH - vectors);
    for first in (0..vectors & !15).step_by(16) {
        // SAFETY: these are 16 of the vectors.
        marked ^= u64::from(!unsafe { search(marker, symbols.add(V::BYTES * first)) }) << first;
    }
    // SAFETY: only the caller's vectors have a bit.
    unsafe { fill_each(marker, symbols, Ones(marked), escaped) };
}
