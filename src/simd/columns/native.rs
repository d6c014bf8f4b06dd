//! A column as a file has it ⇄ values as the other kernels take them: little-endian, and with 3 bytes widened to 4.
//!
//! A value of 3 bytes is put in the top of 4. Sums then wrap as they would in 24 bits, signed or not.

use super::fields::Place;
use super::plain;
use crate::simd::vector::Vector;
#[cfg(bemr_shuffles)]
use crate::simd::vector::{BLOCK, Shuffle, prefetch_after, table};

kernel! {
    /// Reverses the bytes of each value.
    pub(crate) fn swap_bytes<1 | 2 | 4 | 8>(values: &mut [u8]) = swap_as;
}

#[inline(always)]
fn swap_as<V: Vector, const W: usize>(values: &mut [u8]) {
    let mut vectors = values.chunks_exact_mut(V::BYTES);
    for vector in &mut vectors {
        V::load(vector).swap_bytes::<W>().store(vector);
    }
    vectors.into_remainder().as_chunks_mut::<W>().0.iter_mut().for_each(|value| value.reverse());
}

fn only_field(width: usize, big_endian: bool) -> Place {
    Place { record_size: width, offset: 0, width, big_endian }
}

kernel! {
    /// Fills `values` from a `column` whose values are side by side, and have `width` bytes there.
    pub(crate) fn to_native<1 | 2 | 3 | 4 | 8>(column: &[u8], big_endian: bool, values: &mut [u8])
        = to_native_as else plainly_to_native;
}

fn plainly_to_native<const W: usize>(column: &[u8], big_endian: bool, values: &mut [u8]) {
    plain::gather(only_field(W, big_endian), column, values);
}

#[cfg(bemr_shuffles)]
#[inline(always)]
fn to_native_as<V: Shuffle, const W: usize>(mut column: &[u8], big_endian: bool, values: &mut [u8]) {
    let order = match (W, big_endian) {
        (3, false) => &table!(BLOCK, |i| if i % 4 == 0 { 128 } else { i / 4 * 3 + i % 4 - 1 }),
        (3, true) => &table!(BLOCK, |i| if i % 4 == 0 { 128 } else { i / 4 * 3 + 3 - i % 4 }),
        (_, false) => &table!(BLOCK, |i| i),
        (_, true) => &table!(BLOCK, |i| i ^ (W - 1)),
    };
    let in_block = if W == 3 { 12 } else { BLOCK };
    let mut done = 0;
    for out in values.chunks_exact_mut(V::BYTES) {
        let Some(own) = column.get(..V::BYTES) else { break };
        prefetch_after(own);
        let bytes = V::from_blocks(
            #[inline(always)]
            |block| own[block * in_block..].as_chunks().0[0],
        );
        bytes.shuffle(V::pattern(order)).store(out);
        column = &column[V::BYTES / BLOCK * in_block..];
        done += V::BYTES;
    }
    plainly_to_native::<W>(column, big_endian, &mut values[done..]);
}

kernel! {
    /// The inverse of [`to_native`] for a width of 3. The low byte of each value is dropped.
    pub(crate) fn narrow(values: &[u8], big_endian: bool, column: &mut [u8]) = narrow_as else plainly_narrow;
}

fn plainly_narrow(values: &[u8], big_endian: bool, column: &mut [u8]) {
    plain::scatter(only_field(3, big_endian), values, column);
}

#[cfg(bemr_shuffles)]
#[inline(always)]
fn narrow_as<V: Shuffle>(values: &[u8], big_endian: bool, mut column: &mut [u8]) {
    let order = match big_endian {
        false => &table!(BLOCK, |i| (i / 3 * 4 + 1 + i % 3) % BLOCK),
        true => &table!(BLOCK, |i| (i / 3 * 4 + 3 - i % 3) % BLOCK),
    };
    let mut done = 0;
    for own in values.chunks_exact(V::BYTES) {
        let Some(out) = column.get_mut(..V::BYTES) else { break };
        let packed = V::load(own).shuffle(V::pattern(order));
        for block in 0..V::BYTES / BLOCK {
            out[12 * block..][..BLOCK].copy_from_slice(&packed.block(block));
        }
        column = &mut column[V::BYTES / 4 * 3..];
        done += V::BYTES;
    }
    plainly_narrow(&values[done..], big_endian, column);
}
