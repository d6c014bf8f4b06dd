//! Values of 4 or 8 bytes ⇄ distances back to equal ones, and the values that are new. A distance has 16 bits, and is 0
//! for a new value.

use super::{Word, hash};
use crate::simd::Kernels;
use crate::simd::marks::{self, Ones};
use core::hint::select_unpredictable;
use core::num::Wrapping;

/// The table has this many slots for each value, so that few are forgotten before they recur.
const SLOTS_A_VALUE: usize = 4;

/// A larger table would leave the second-level cache.
pub(crate) const MAX_SLOTS: usize = 1 << 17;

/// Values that go through each pass of the search together: one for each bit of a word.
const BATCH: usize = 64;

/// For each hash, the low 16 bits of the last index that had it.
type Table = [u16; MAX_SLOTS];

/// Fills `distances` and the first of `new`, and returns how many values are new. `table` has [`MAX_SLOTS`].
pub(crate) fn find(
    kernels: Kernels,
    width: usize,
    values: &[u8],
    table: &mut [u16],
    distances: &mut [u8],
    new: &mut [u8],
) -> usize {
    let slots = (SLOTS_A_VALUE * values.len() / width).next_power_of_two().clamp(2, MAX_SLOTS);
    let table: &mut Table = table.try_into().expect("the table has its length");
    table[..slots].fill(0);
    kernels.with_cpu_features(
        #[inline(always)]
        || match width {
            4 => find_as::<4, Wrapping<u32>>(values, table, slots.ilog2(), distances, new),
            8 => find_as::<8, Wrapping<u64>>(values, table, slots.ilog2(), distances, new),
            width => unreachable!("values of {width} bytes do not look back"),
        },
    )
}

/// The distances of a `batch` of `values` that starts at index `first`.
///
/// Some CPUs let no load pass a store whose address is still unknown. So the table has a pass of its own.
#[inline(always)]
fn distances_of<const W: usize, T: Word>(
    values: &[[u8; W]],
    (first, batch): (usize, &[[u8; W]; BATCH]),
    table: &mut Table,
    hash_bits: u32,
) -> [u16; BATCH] {
    let mut slots = [0; BATCH];
    for i in 0..BATCH {
        slots[i] = hash(T::load(batch[i]).get(), hash_bits);
    }
    let mut distances = [0; BATCH];
    for (group, (&slots, distances)) in
        slots.as_chunks::<8>().0.iter().zip(distances.as_chunks_mut::<8>().0).enumerate()
    {
        for i in 0..8 {
            let index = (first + 8 * group + i) as u16;
            distances[i] =
                index.wrapping_sub(core::mem::replace(&mut table[slots[i] as usize % MAX_SLOTS], index));
        }
    }
    // A slot that is empty or stale still names an earlier value or this one, which the comparison then refuses.
    let last = values.len() - 1;
    let mut earlier = [[0; W]; BATCH];
    for i in 0..BATCH {
        earlier[i] = values[(first + i - usize::from(distances[i])).min(last)];
    }
    for i in 0..BATCH {
        distances[i] &= u16::from(T::load(earlier[i]) == T::load(batch[i])).wrapping_neg();
    }
    distances
}

#[inline(always)]
fn find_as<const W: usize, T: Word>(
    values: &[u8],
    table: &mut Table,
    hash_bits: u32,
    distances: &mut [u8],
    new: &mut [u8],
) -> usize {
    let values = values.as_chunks::<W>().0;
    let new = new.as_chunks_mut::<W>().0;
    let mut padded = [[0; W]; BATCH];
    let mut are_new = [0u8; BATCH];
    let mut count = 0;
    let batches = values.chunks(BATCH).zip(distances.as_chunks_mut().0.chunks_mut(BATCH));
    for (first, (own, out)) in (0..).step_by(BATCH).zip(batches) {
        // What follows the last values only disturbs a table that is no longer needed.
        let batch = match own.first_chunk() {
            Some(whole) => whole,
            None => {
                padded[..own.len()].copy_from_slice(own);
                &padded
            }
        };
        let distances = distances_of::<W, T>(values, (first, batch), table, hash_bits);
        for (out, distance) in out.iter_mut().zip(&distances) {
            *out = distance.to_le_bytes();
        }
        for i in 0..BATCH {
            are_new[i] = u8::from(distances[i] == 0);
        }
        let are_new = marks::equal_to(&are_new, 1) & marks::first(own.len());
        for (new, i) in new[count..][..are_new.count_ones() as usize].iter_mut().zip(Ones(are_new)) {
            *new = batch[i % BATCH];
        }
        count += are_new.count_ones() as usize;
    }
    count
}

/// Fills `values` in order, from `distances` and from the new ones, which wait at its end from index `first_new` on. It
/// stops at a distance that leads outside. Returns how many it filled, and the index of the next new one.
pub(crate) fn copy(width: usize, distances: &[u8], values: &mut [u8], first_new: usize) -> (usize, usize) {
    match width {
        4 => copy_as::<4>(distances.as_chunks().0, values.as_chunks_mut().0, first_new),
        8 => copy_as::<8>(distances.as_chunks().0, values.as_chunks_mut().0, first_new),
        width => unreachable!("values of {width} bytes do not look back"),
    }
}

fn copy_as<const W: usize>(distances: &[[u8; 2]], values: &mut [[u8; W]], mut next: usize) -> (usize, usize) {
    let distances = &distances[..distances.len().min(values.len())];
    for (index, &distance) in distances.iter().enumerate() {
        let distance = usize::from(u16::from_le_bytes(distance));
        let source = select_unpredictable(distance == 0, next, index.wrapping_sub(distance));
        let Some(&value) = values.get(source) else { return (index, next) };
        values[index] = value;
        next += usize::from(distance == 0);
    }
    (distances.len(), next)
}
