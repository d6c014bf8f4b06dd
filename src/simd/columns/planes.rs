//! Values ⇄ byte planes. On the way there the differences and the mapping are done in the same registers, and on the
//! way back the mapping and the first sums.

use super::differences::{Residuals, VectorResiduals};
use super::mapping::{Mapping, VectorMapping};
use super::sums::{MergedSums, last_results};
use super::{from_bytes, group_starts, plain, tiles};
use crate::simd::vector::{RunningSum, Vector, load_all, prefetch_after, store_all, union};
use bytemuck::bytes_of;

/// Stands in for the planes that fill up a power of two, which only values of 4 bytes or more can lack.
static ZEROS: [u8; tiles::longest(4)] = [0; _];

/// The distance between planes of `count` values: whole cache lines, and one more so that planes
/// of a round length do not share a cache set.
pub(crate) fn stride(count: usize) -> usize {
    count.next_multiple_of(64) + 64
}

/// Of `N` vectors in streams of `LANE` vectors each, interleaves the lanes of each two streams, or parts them again.
#[inline(always)]
fn pair_streams<V: Vector, const N: usize, const LANE: usize, const PART: bool>(old: [V; N]) -> [V; N] {
    let mut new = old;
    for pair in 0..N / 2 {
        let apart = pair / LANE * 2 * LANE + pair % LANE;
        if PART {
            [new[apart], new[apart + LANE]] = old[2 * pair].deinterleave::<LANE>(old[2 * pair + 1]);
        } else {
            [new[2 * pair], new[2 * pair + 1]] = old[apart].interleave::<LANE>(old[apart + LANE]);
        }
    }
    new
}

/// Values of `W` bytes from a vector of each of their planes.
#[inline(always)]
pub(super) fn to_values<V: Vector, const W: usize>(mut vectors: [V; W]) -> [V; W] {
    if const { W >= 2 } {
        vectors = pair_streams::<V, W, 1, false>(vectors);
    }
    if const { W >= 4 } {
        vectors = pair_streams::<V, W, 2, false>(vectors);
    }
    if const { W == 8 } {
        vectors = pair_streams::<V, W, 4, false>(vectors);
    }
    vectors
}

/// The inverse of [`to_values`]. The compiler drops the work for planes that are not used.
#[inline(always)]
pub(super) fn to_planes<V: Vector, const W: usize>(mut vectors: [V; W]) -> [V; W] {
    if const { W == 8 } {
        vectors = pair_streams::<V, W, 4, true>(vectors);
    }
    if const { W >= 4 } {
        vectors = pair_streams::<V, W, 2, true>(vectors);
    }
    if const { W >= 2 } {
        vectors = pair_streams::<V, W, 1, true>(vectors);
    }
    vectors
}

/// Calls the instance of a kernel for values of `W` bytes in so many planes, rounded up to a power of two. Its last
/// parameter is the vectors in a group, which are enough to hide the branches of a mapping.
macro_rules! for_planes {
    ($planes:expr, $kernel:ident $arguments:tt) => {
        match $planes {
            0..=1 if const { W == 8 } => $kernel::<V, W, 1, 8> $arguments,
            2 if const { W == 8 } => $kernel::<V, W, 2, 8> $arguments,
            3..=4 if const { W == 8 } => $kernel::<V, W, 4, 8> $arguments,
            _ if const { W == 8 } => $kernel::<V, W, W, 8> $arguments,
            0..=1 if const { W == 2 || W == 4 } => $kernel::<V, W, 1, 4> $arguments,
            2 if const { W == 4 } => $kernel::<V, W, 2, 4> $arguments,
            _ if const { W < 8 } => $kernel::<V, W, W, 4> $arguments,
            _ => unreachable!(),
        }
    };
}

/// The highest order of differences that [`split_planes`] takes. Higher ones are rare, and would double its code.
pub(crate) const MAX_SPLIT_ORDER: usize = 2;

/// Where the planes of some values go.
pub(crate) struct Planes<'a> {
    /// There is room for every plane, each `stride` after the one before.
    pub(crate) room: &'a mut [u8],
    pub(crate) stride: usize,
    /// How many of the low planes are wanted. Others may be written too.
    pub(crate) wanted: usize,
}

kernel! {
    /// Writes the planes of the first `count` of `residuals`. Returns how many planes it takes to hold them, which is
    /// one at least.
    pub(crate) fn split_planes<1 | 2 | 4 | 8>(residuals: &Residuals<'_>, count: usize, planes: Planes<'_>) -> usize
        = split_as;
}

#[inline(always)]
fn split_as<V: Vector, const W: usize>(residuals: &Residuals<'_>, count: usize, planes: Planes<'_>) -> usize {
    for_planes!(planes.wanted, split_groups(residuals, count, planes))
}

#[inline(always)]
fn split_groups<V: Vector, const W: usize, const P: usize, const N: usize>(
    residuals: &Residuals<'_>,
    count: usize,
    planes: Planes<'_>,
) -> usize {
    let in_group = N * V::BYTES / W;
    if count < in_group {
        return plain::split_planes::<W>(residuals, count, planes);
    }
    let residuals = VectorResiduals::<V, W, MAX_SPLIT_ORDER>::new(residuals);
    let mut rooms = planes.room.chunks_mut(planes.stride);
    let rooms: [&mut [u8]; P] = core::array::from_fn(|_| &mut rooms.next().unwrap_or_default()[..count]);
    let mut any = V::zero();
    for start in group_starts(count, in_group) {
        let group = residuals.load::<N>(start, V::BYTES);
        any = any.or(union(group));
        for part in 0..N / W {
            let bytes = to_planes::<V, W>(vectors!(|i| group[part * W + i]));
            for plane in 0..P {
                bytes[plane].store(&mut rooms[plane][start..start + in_group][part * V::BYTES..]);
            }
        }
    }
    let any = bytes_of(&any).as_chunks::<W>().0.iter().fold(1, |any, &lane| any | from_bytes(lane));
    any.ilog2() as usize / 8 + 1
}

/// The low planes of a tile's values, whose other bytes are 0, and the steps that follow.
pub(crate) struct Merge<'a> {
    /// One or more, of the same length.
    pub(crate) planes: &'a [&'a [u8]],
    pub(crate) mapping: Mapping,
    pub(crate) sums: MergedSums,
}

kernel! {
    /// Fills the last of `values` from their planes. A sum goes on from the earlier part of `values`.
    pub(crate) fn merge_planes<1 | 2 | 4 | 8>(merge: &Merge<'_>, values: &mut [u8]) = merge_as;
}

#[inline(always)]
fn merge_as<V: Vector, const W: usize>(merge: &Merge<'_>, values: &mut [u8]) {
    for_planes!(merge.planes.len(), merge_groups(merge, values));
}

#[inline(always)]
fn merge_groups<V: Vector, const W: usize, const P: usize, const N: usize>(
    merge: &Merge<'_>,
    values: &mut [u8],
) {
    let Merge { planes, mapping, sums: MergedSums { lag, row } } = *merge;
    let count = planes[0].len();
    let first = values.len() / W - count;
    let in_group = N * V::BYTES / W;
    if count < in_group {
        return plain::merge_planes::<W>(merge, values);
    }
    let planes: [&[u8]; P] =
        core::array::from_fn(|plane| &planes.get(plane).copied().unwrap_or(&ZEROS)[..count]);
    let mapping = VectorMapping::<V, W>::for_undoing(mapping);
    // The last group overlaps the one before it, and so takes its carry afresh.
    let whole = count - count % in_group;
    for (mut start, end) in
        [(0, whole), (count - in_group, count)].into_iter().take(1 + usize::from(whole != count))
    {
        let mut carry = RunningSum::<V>::after(last_results::<W>(&values[..(first + start) * W], lag, row));
        let out = &mut values[(first - row) * W..];
        assert!(out.len() == (row + count) * W);
        while start < end {
            let mut group = [V::zero(); N];
            for part in 0..N / W {
                let place = start + part * V::BYTES..start + (part + 1) * V::BYTES;
                // SAFETY: each plane has `count` bytes, and whole groups lie between `start` and `end`, which is no more.
                let bytes = vectors!(|plane| V::load(unsafe { planes[plane].get_unchecked(place.clone()) }));
                group[part * W..][..W].copy_from_slice(&mapping.unfold(to_values::<V, P>(bytes)));
            }
            group = mapping.undo_step(group);
            group = match lag {
                0 => group,
                2 if const { W == 1 } => carry.add::<W, 2, N>(group),
                2 if const { W == 2 } => carry.add::<W, 4, N>(group),
                2 if const { W == 4 } => carry.add::<W, 8, N>(group),
                _ => carry.add::<W, W, N>(group),
            };
            let place = |first: usize| first * W..(first + in_group) * W;
            if row != 0 {
                // SAFETY: `out` has a row and then `count` values.
                let above: [V; N] = load_all(unsafe { out.get_unchecked(place(start)) });
                group = vectors!(|i| group[i].add::<W>(above[i]));
            }
            // SAFETY: as above.
            let own = unsafe { out.get_unchecked_mut(place(row + start)) };
            prefetch_after(own);
            store_all(group, own);
            start += in_group;
        }
    }
}
