//! Values of 4 or 8 bytes ⇄ distances back to equal ones, and the values that are new. A distance has 16 bits, and is 0
//! for a new value.
//!
//! Vectors work out where each value is to be found, and scalar loads then fetch it. Gathers are no faster.

use super::plain;
use super::planes::to_planes;
use crate::simd::Kernels;
use crate::simd::vector::{MAX_BYTES, RunningSum, Vector, prefetch_after, store_all};
#[cfg(bemr_shuffles)]
use {
    super::{GOLDEN_RATIO, filler},
    crate::simd::vector::{Shuffle, load_all},
};

/// The table has this many slots for each value, so that few are forgotten before they recur.
const SLOTS_A_VALUE: usize = 4;

/// A larger table would leave the second-level cache.
pub(crate) const MAX_SLOTS: usize = 1 << 17;

/// Values that go through each pass together.
const BATCH: usize = 128;

/// For each hash of so many `bits`, the low 16 bits of the last index that had it.
pub(super) struct Table<'a> {
    pub(super) slots: &'a mut [u16; MAX_SLOTS],
    pub(super) bits: u32,
}

impl<'a> Table<'a> {
    /// An empty table for `count` values, in `room` of [`MAX_SLOTS`].
    pub(super) fn new(room: &'a mut [u16], count: usize) -> Self {
        let used = (SLOTS_A_VALUE * count).next_power_of_two().clamp(2, MAX_SLOTS);
        room[..used].fill(0);
        Self { slots: room.try_into().expect("the table has its length"), bits: used.ilog2() }
    }

    /// Notes the value at `index`, and returns how far back the last with its `hash` is. A slot that is empty or stale
    /// still names an earlier value or this one.
    #[inline(always)]
    pub(super) fn replace(&mut self, hash: u32, index: usize) -> u16 {
        (index as u16)
            .wrapping_sub(core::mem::replace(&mut self.slots[hash as usize % MAX_SLOTS], index as u16))
    }
}

/// Fills `distances` and the first of `new`, and returns how many values are new. `table` has [`MAX_SLOTS`].
pub(crate) fn find(
    kernels: Kernels,
    width: usize,
    values: &[u8],
    table: &mut [u16],
    distances: &mut [u8],
    new: &mut [u8],
) -> usize {
    find_repeats(kernels, width, values, 0, &mut Table::new(table, values.len() / width), distances, new)
}

kernel! {
    /// [`find`] from index `first` on. `distances` has an entry for every value, from index 0.
    fn find_repeats<4 | 8>(values: &[u8], first: usize, table: &mut Table<'_>, distances: &mut [u8], new: &mut [u8])
        -> usize = find_as else plain::find_repeats;
}

/// The [`hash`](super::hash) of each of the first values, in lanes of 4 bytes.
#[cfg(bemr_shuffles)]
#[inline(always)]
fn hashes<V: Vector, const W: usize>(values: &[u8], bits: u32) -> V {
    let factor = V::splat::<4>(GOLDEN_RATIO.into());
    let mut folded = V::load(values);
    if W == 8 {
        let [low, high] = folded.deinterleave::<4>(V::load(&values[V::BYTES..]));
        folded = low.add::<4>(high.multiply::<4>(factor));
    }
    folded.xor(folded.shift_right::<4>(16)).multiply::<4>(factor).shift_right::<4>(32 - bits)
}

#[cfg(bemr_shuffles)]
#[inline(always)]
fn find_as<V: Shuffle, const W: usize>(
    values: &[u8],
    mut first: usize,
    table: &mut Table<'_>,
    distances: &mut [u8],
    new: &mut [u8],
) -> usize {
    let all = values.as_chunks::<W>().0;
    let mut slots = [[0; 4]; BATCH];
    let mut candidates = [[0; 2]; BATCH];
    let mut earlier = [[0; W]; BATCH];
    let mut len = 0;
    while let Some(batch) = all[first..].first_chunk::<BATCH>() {
        let batch = batch.as_flattened();
        prefetch_after(batch);
        for (out, own) in
            slots.as_flattened_mut().chunks_exact_mut(V::BYTES).zip(batch.chunks_exact(V::BYTES / 4 * W))
        {
            hashes::<V, W>(own, table.bits).store(out);
        }
        // Some CPUs let no load pass a store whose address is still unknown. So the table has a pass of its own, in
        // which eight slots are loaded first.
        for (group, (&slots, out)) in
            slots.as_chunks::<8>().0.iter().zip(candidates.as_chunks_mut::<8>().0).enumerate()
        {
            for i in 0..8 {
                out[i] = table.replace(u32::from_le_bytes(slots[i]), first + 8 * group + i).to_le_bytes();
            }
        }
        for i in 0..BATCH {
            earlier[i] = all[(first + i - usize::from(u16::from_le_bytes(candidates[i]))).min(all.len() - 1)];
        }
        let out = &mut distances[2 * first..][..2 * BATCH];
        for start in (0..BATCH).step_by(V::BYTES) {
            let own: [V; W] = load_all(&batch[start * W..]);
            let earlier: [V; W] = load_all(earlier[start..].as_flattened());
            let are_equal = to_planes::<V, W>(vectors!(|i| own[i].equal::<W>(earlier[i])))[0];
            let masks = are_equal.interleave::<1>(are_equal);
            let found: [V; 2] =
                vectors!(|i| V::load(&candidates[start..].as_flattened()[i * V::BYTES..]).and(masks[i]));
            store_all(found, &mut out[2 * start..]);
            let are_new = to_planes::<V, 2>(vectors!(|i| found[i].equal::<2>(V::zero())))[0];
            len += filler::compress(own, are_new.top_bits(), &mut new[len..]);
        }
        first += BATCH;
    }
    len / W + plain::find_repeats::<W>(values, first, table, distances, &mut new[len..])
}

kernel! {
    /// Fills `values` in order, from `distances` and from the new ones, which wait at its end from index `first_new` on.
    /// It stops at a distance that leads outside. Returns how many it filled, and the index of the next new one.
    pub(crate) fn copy_repeats<4 | 8>(distances: &[u8], values: &mut [u8], first_new: usize) -> (usize, usize) = copy_as;
}

#[inline(always)]
fn copy_as<V: Vector, const W: usize>(
    distances: &[u8],
    values: &mut [u8],
    first_new: usize,
) -> (usize, usize) {
    let all = values.as_chunks_mut::<W>().0;
    let count = all.len();
    let lanes = V::BYTES / 4;
    let (mut first, mut next) = (0, first_new);
    let mut sources = [[0; 4]; BATCH];
    let mut indexes = V::widen::<1, 4>(&core::array::from_fn::<u8, MAX_BYTES, _>(|lane| lane as u8));
    // Indexes are signed lanes of 4 bytes, which must not wrap.
    let fits = count.max(first_new) < 1 << 30;
    while let Some(batch) =
        distances.get(2 * first..2 * (first + BATCH)).filter(|_| fits && first + BATCH <= count)
    {
        // Each new value counts -1, and a whole batch of those just fits a signed byte.
        let mut counter = RunningSum::after(0);
        let mut taken = [0; BATCH];
        for (out, own) in taken.chunks_exact_mut(V::BYTES).zip(batch.chunks_exact(2 * V::BYTES)) {
            let [are_new, _] =
                to_planes::<V, 2>(vectors!(|i| V::load(&own[i * V::BYTES..]).equal::<2>(V::zero())));
            store_all(counter.add::<1, 1, 1>([are_new]), out);
        }
        let last_new = V::splat::<4>((next as u64).wrapping_sub(1));
        let mut outside = V::zero();
        for (part, out) in sources.as_flattened_mut().chunks_exact_mut(V::BYTES).enumerate() {
            let own = V::widen_unsigned::<2, 4>(&batch[2 * part * lanes..]);
            let new = last_new.sub::<4>(V::widen::<1, 4>(&taken[part * lanes..]));
            let own = own.equal::<4>(V::zero()).select(new, indexes.sub::<4>(own));
            own.store(out);
            outside = outside.or(own);
            indexes = indexes.add::<4>(V::splat::<4>(lanes as u64));
        }
        let after = next + usize::from(taken[BATCH - 1].wrapping_neg());
        if after > count || !outside.and(V::splat::<4>(1 << 31)).is_zero() {
            break;
        }
        prefetch_after(all[first..][..BATCH].as_flattened());
        for (index, &source) in (first..).zip(&sources) {
            // SAFETY: the batch ends inside `all`. No source is negative, and each is below its own index or below
            // `after`.
            unsafe {
                *all.get_unchecked_mut(index) = *all.get_unchecked(u32::from_le_bytes(source) as usize)
            };
        }
        (first, next) = (first + BATCH, after);
    }
    plain::copy_repeats::<W>(distances, values, first, next)
}
