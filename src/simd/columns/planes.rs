//! Values ⇄ byte planes, 16 values at a time.

use super::{CHUNK, Word};
use crate::simd::Kernels;
use core::array::from_fn;
use wide::u8x16;

static ZEROS: [u8; CHUNK] = [0; CHUNK];

/// Perfect shuffles of `16 W` bytes. Each rotates a byte's index left by one bit, so `log2 W` of
/// them turn planes into values, and 4 turn values into planes.
#[inline(always)]
pub(in crate::simd) fn riffle<const W: usize>(mut vectors: [u8x16; W], rounds: u32) -> [u8x16; W] {
    for _ in 0..rounds {
        let old = vectors;
        for i in 0..W / 2 {
            vectors[2 * i] = old[i].interleave_low(old[i + W / 2]);
            vectors[2 * i + 1] = old[i].interleave_high(old[i + W / 2]);
        }
    }
    vectors
}

/// Whether so few low planes of a value are faster one by one than all together.
const fn are_few(planes: usize, width: usize) -> bool {
    planes <= 2 && 2 * planes <= width
}

#[inline(always)]
fn used_as<const W: usize, T: Word>(values: &[u8]) -> usize {
    let mut any = T::new(0);
    for &value in values.as_chunks::<W>().0 {
        any = any | T::load(value);
    }
    (any.get() | 1).ilog2() as usize / 8 + 1
}

#[inline(always)]
fn split_as<const W: usize, T: Word>(values: &[u8], used: usize, planes: &mut [u8], stride: usize) {
    let count = values.len() / W;
    if are_few(used, W) {
        let values = values.as_chunks::<W>().0;
        for (byte, &value) in planes.iter_mut().zip(values) {
            *byte = T::load(value).get() as u8;
        }
        for (byte, &value) in planes[stride..].iter_mut().zip(values).take(count * (used - 1)) {
            *byte = (T::load(value) >> (8 % (8 * W))).get() as u8;
        }
        return;
    }
    let mut planes = planes.chunks_mut(stride);
    let mut planes: [&mut [u8]; W] = from_fn(|_| &mut planes.next().unwrap_or_default()[..count]);
    for (group, &values) in values.as_chunks::<16>().0.as_chunks::<W>().0[..count / 16].iter().enumerate() {
        for (plane, vector) in planes.iter_mut().zip(riffle::<W>(bytemuck::cast(values), 4)) {
            plane.as_chunks_mut().0[group] = vector.to_array();
        }
    }
    for (i, value) in values.as_chunks::<W>().0.iter().enumerate().skip(count / 16 * 16) {
        planes.iter_mut().zip(value).for_each(|(plane, &byte)| plane[i] = byte);
    }
}

#[inline(always)]
fn merge_as<const W: usize, T: Word>(planes: &[&[u8]], first: usize, values: &mut [u8]) {
    let count = values.len() / W;
    let own = |plane: usize| planes.get(plane).map_or(&ZEROS[..count], |plane| &plane[first..][..count]);
    if are_few(planes.len(), W) {
        for ((value, &low), &high) in values.as_chunks_mut::<W>().0.iter_mut().zip(own(0)).zip(own(1)) {
            *value = T::new(u16::from_le_bytes([low, high]).into()).store();
        }
        return;
    }
    let planes: [&[u8]; W] = from_fn(own);
    let whole = &mut values.as_chunks_mut::<16>().0.as_chunks_mut::<W>().0[..count / 16];
    for (group, values) in whole.iter_mut().enumerate() {
        let mut vectors = [u8x16::splat(0); W];
        for (vector, plane) in vectors.iter_mut().zip(planes) {
            *vector = u8x16::from_array(plane.as_chunks().0[group]);
        }
        *values = bytemuck::cast(riffle(vectors, W.ilog2()));
    }
    for (i, value) in values.as_chunks_mut::<W>().0.iter_mut().enumerate().skip(count / 16 * 16) {
        value.iter_mut().zip(planes).for_each(|(byte, plane)| *byte = plane[i]);
    }
}

/// The distance between planes of `count` values: whole cache lines, and one more so that planes
/// of a round length do not share a cache set.
pub(crate) fn stride(count: usize) -> usize {
    count.next_multiple_of(64) + 64
}

/// How many of the low planes of `values` it takes to hold them, which is one at least.
pub(crate) fn used(kernels: Kernels, width: usize, values: &[u8]) -> usize {
    by_width!(kernels, width, used_as(values))
}

/// Writes the first `used` planes of `values`, `stride` apart. It may write the others too.
pub(crate) fn split(
    kernels: Kernels,
    width: usize,
    values: &[u8],
    used: usize,
    planes: &mut [u8],
    stride: usize,
) {
    by_width!(kernels, width, split_as(values, used, planes, stride));
}

/// Fills up to [`CHUNK`] `values` from their low `planes`, from index `first` on. Their other bytes are 0.
pub(crate) fn merge(kernels: Kernels, width: usize, planes: &[&[u8]], first: usize, values: &mut [u8]) {
    by_width!(kernels, width, merge_as(planes, first, values));
}
