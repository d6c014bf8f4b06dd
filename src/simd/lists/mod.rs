//! Short lists of bytes in a bit string, as a packed tier has them.
//!
//! A list keeps the like parts of all its values together, so that no value waits for the length of the one before.
//! *Planes* are one bit of every value, and then the next lower bit of every value. A value's *exponent* is the place of
//! its top bit, and its *mantissa* is the bits below that.
//!
//! Each call takes the `count` of its values, and a slice with the [`room`] for them. A reader leaves zeros after the
//! values up to the end of their vector, and any bytes after that.

mod lanes;
mod places;
mod read;
mod write;

pub(crate) use places::{NO_PLACE, add_up, look_up, places};
pub(crate) use read::{read_mantissas, read_planes, read_rice};
pub(crate) use write::{exponents, store_planes, write_mantissas, write_planes, write_rice};

use super::vector::Vector;

/// Bytes in the longest vector of a `short` kernel.
const MAX_BYTES: usize = 32;

/// The planes that any exponent fits.
pub(crate) const EXPONENT_BITS: u32 = 3;

/// The bytes that a slice needs for `count` values. A reader may write one for each bit of a word, and a word more.
pub(crate) const fn room(count: usize) -> usize {
    count + 64 + 8
}

/// The most bits that `count` values take, in a Rice code or as exponents and mantissas.
pub(crate) const fn most_bits(count: usize) -> usize {
    8 + 14 * count
}

/// Times this, a byte fills a word, and a word of small bytes becomes their running sums.
const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// All ones in the first `count` bytes, which may be more than a vector has.
#[inline(always)]
fn first<V: Vector>(count: usize) -> V {
    static WINDOW: [[u8; MAX_BYTES]; 2] = [[0xFF; MAX_BYTES], [0; MAX_BYTES]];
    V::load(&WINDOW.as_flattened()[MAX_BYTES.saturating_sub(count)..])
}

/// The running sums of the bytes in each word.
#[inline(always)]
fn sums_in_words<V: Vector>(bytes: V) -> V {
    let twos = bytes.add::<1>(bytes.shift_left::<8>(8));
    let fours = twos.add::<1>(twos.shift_left::<8>(16));
    fours.add::<1>(fours.shift_left::<8>(32))
}

/// Where each vector of `count` values starts.
#[inline(always)]
fn starts<V: Vector>(count: usize) -> impl Iterator<Item = usize> {
    (0..count.div_ceil(V::BYTES)).map(|index| index * V::BYTES)
}
