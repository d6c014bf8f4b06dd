//! Kernels for columns of numbers, which are little-endian values of 1, 2, 4 or 8 bytes.
//!
//! Each is written once over the [vector layer](super::vector), and must equal its loop in [`plain`]. Those loops also
//! take what is too short for a vector.

pub(crate) mod bins;
pub(crate) mod changes;
#[cfg(any(test, feature = "__faults"))]
pub(crate) mod check;
pub(crate) mod closeness;
pub(crate) mod dictionary;
pub(crate) mod differences;
pub(crate) mod fields;
pub(crate) mod filler;
pub(crate) mod look_back;
pub(crate) mod magnitudes;
pub(crate) mod mapping;
pub(crate) mod native;
mod plain;
pub(crate) mod planes;
pub(crate) mod scale;
pub(crate) mod sums;
pub(crate) mod tiles;

/// The most bytes in a value.
pub(crate) const MAX_WIDTH: usize = 8;

/// The factor of [`hash`].
const GOLDEN_RATIO: u32 = 0x9E37_79B9;

/// Up to 32 `bits` that depend on all of `value`. Vectors have products of that width.
#[inline(always)]
pub(crate) fn hash(value: u64, bits: u32) -> u32 {
    // A product only carries upwards, so each half is folded onto the one below it.
    let folded = (value as u32).wrapping_add(((value >> 32) as u32).wrapping_mul(GOLDEN_RATIO));
    (folded ^ folded >> 16).wrapping_mul(GOLDEN_RATIO) >> (32 - bits)
}

#[inline(always)]
fn from_bytes<const W: usize>(bytes: [u8; W]) -> u64 {
    let mut whole = [0; MAX_WIDTH];
    whole[..W].copy_from_slice(&bytes);
    u64::from_le_bytes(whole)
}

/// The low bytes of `value`.
#[inline(always)]
fn to_bytes<const W: usize>(value: u64) -> [u8; W] {
    let mut bytes = [0; W];
    bytes.copy_from_slice(&value.to_le_bytes()[..W]);
    bytes
}

/// The starts of groups of `group` values that cover `count`, which is one group at least. The last overlaps the one
/// before it, in place of being short.
#[inline(always)]
fn group_starts(count: usize, group: usize) -> impl Iterator<Item = usize> {
    let last = count - group;
    (0..count.div_ceil(group)).map(move |index| last.min(index * group))
}
