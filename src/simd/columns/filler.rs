//! Takes one value, the *filler*, out of a column, and puts it back. A mask has a byte for each value:
//! 0 where the filler stands.

use super::plain;
use crate::simd::vector::{MAX_BYTES, Vector};
#[cfg(bemr_shuffles)]
use {
    super::planes::to_planes,
    crate::simd::vector::{Shuffle, load_all, prefetch_after, store_all},
};

kernel! {
    /// How many values a mask keeps.
    pub(crate) fn count_kept(mask: &[u8]) -> usize = count_as;
}

#[inline(always)]
fn count_as<V: Vector>(mask: &[u8]) -> usize {
    let mut kept = 0;
    // A byte can count the fillers of so many vectors.
    for part in mask.chunks(usize::from(u8::MAX) * V::BYTES) {
        let mut fillers = V::zero();
        let mut groups = part.chunks_exact(V::BYTES);
        for flags in &mut groups {
            fillers = fillers.sub::<1>(V::load(flags).equal::<1>(V::zero()));
        }
        kept +=
            part.len() - bytemuck::bytes_of(&fillers).iter().map(|&count| usize::from(count)).sum::<usize>();
        kept -= groups.remainder().iter().filter(|&&flag| flag == 0).count();
    }
    kept
}

kernel! {
    /// Fills `mask`, and copies the values that are not `filler` to `others`, which is as long as `values`. Returns
    /// how many values were copied.
    pub(crate) fn remove_filler<1 | 2 | 4 | 8>(filler: u64, values: &[u8], mask: &mut [u8], others: &mut [u8]) -> usize
        = remove_as else plain::remove_filler;
}

/// Copies to the start of `out` those values of a `group` that have their bit in `kept`. Returns how many bytes they
/// are. It may overwrite as many as the group has.
#[cfg(bemr_shuffles)]
#[inline(always)]
pub(super) fn compress<V: Shuffle, const W: usize>(group: [V; W], mut kept: u64, out: &mut [u8]) -> usize {
    let out = &mut out[..W * V::BYTES];
    if kept == u64::MAX >> (64 - V::BYTES) {
        store_all(group, out);
        return out.len();
    }
    let mut len = 0;
    for vector in group {
        // SAFETY: no more bytes were kept than came before this vector, and `out` is as long as the group.
        vector.compress::<W>(kept, unsafe { out.get_unchecked_mut(len..len + V::BYTES) });
        len += bytes_kept::<V, W>(&mut kept);
    }
    len
}

/// Takes a vector's bits off `kept`, and returns how many bytes they keep.
#[cfg(bemr_shuffles)]
#[inline(always)]
fn bytes_kept<V: Vector, const W: usize>(kept: &mut u64) -> usize {
    let own = *kept % (1 << (V::BYTES / W));
    *kept >>= V::BYTES / W;
    W * own.count_ones() as usize
}

#[cfg(bemr_shuffles)]
#[inline(always)]
fn remove_as<V: Shuffle, const W: usize>(
    filler: u64,
    values: &[u8],
    mask: &mut [u8],
    others: &mut [u8],
) -> usize {
    let (mut done, mut len) = (0, 0);
    // The shuffles for 16 single bytes would take a megabyte.
    if const { W > 1 } {
        for (values, flags) in values.chunks_exact(W * V::BYTES).zip(mask.chunks_exact_mut(V::BYTES)) {
            let group: [V; W] = load_all(values);
            let are_fillers = to_planes::<V, W>(vectors!(|i| group[i].equal::<W>(V::splat::<W>(filler))))[0];
            V::splat::<1>(1).and_not(are_fillers).store(flags);
            let kept = are_fillers.equal::<1>(V::zero()).top_bits();
            if kept != 0 {
                len += compress(group, kept, &mut others[len..]);
            }
            done += V::BYTES;
        }
    }
    len / W + plain::remove_filler::<W>(filler, &values[done * W..], &mut mask[done..], &mut others[len..])
}

kernel! {
    /// The inverse of [`remove_filler`]. `others` has a value for each that `mask` keeps.
    pub(crate) fn insert_filler<1 | 2 | 4 | 8>(filler: u64, mask: &[u8], others: &[u8], values: &mut [u8])
        = insert_as else plain::insert_filler;
}

#[cfg(bemr_shuffles)]
#[inline(always)]
fn insert_as<V: Shuffle, const W: usize>(filler: u64, mask: &[u8], mut others: &[u8], values: &mut [u8]) {
    let fillers = V::splat::<W>(filler);
    let all = u64::MAX >> (64 - V::BYTES);
    let mut done = 0;
    for (out, flags) in values.chunks_exact_mut(W * V::BYTES).zip(mask.chunks_exact(V::BYTES)) {
        let mut kept = !V::load(flags).equal::<1>(V::zero()).top_bits() & all;
        let packed = others;
        others = &others[W * kept.count_ones() as usize..];
        prefetch_after(out);
        if kept == 0 {
            store_all([fillers; W], out);
        } else if kept == all {
            store_all::<V, W>(load_all(packed), out);
        } else if const { W > 1 } && packed.len() >= W * V::BYTES {
            let mut len = 0;
            for out in out.chunks_exact_mut(V::BYTES) {
                // SAFETY: no more bytes were taken than came before this vector, and `packed` is as long as the group.
                fillers.expand::<W>(kept, unsafe { packed.get_unchecked(len..len + V::BYTES) }).store(out);
                len += bytes_kept::<V, W>(&mut kept);
            }
        } else {
            plain::insert_filler::<W>(filler, flags, packed, out);
        }
        done += V::BYTES;
    }
    plain::insert_filler::<W>(filler, &mask[done..], others, &mut values[done * W..]);
}

kernel! {
    /// Makes all of `values` the filler.
    pub(crate) fn fill<1 | 2 | 4 | 8>(filler: u64, values: &mut [u8]) = fill_as;
}

#[inline(always)]
fn fill_as<V: Vector, const W: usize>(filler: u64, values: &mut [u8]) {
    let mut vectors = values.chunks_exact_mut(V::BYTES);
    for out in &mut vectors {
        V::splat::<W>(filler).store(out);
    }
    vectors.into_remainder().as_chunks_mut::<W>().0.fill(super::to_bytes(filler));
}

/// The most bytes that [`find_others`] takes: 64 for each bit of a word.
pub(crate) const STRETCH: usize = 64 * MAX_BYTES;

kernel! {
    /// Writes the indexes of the few `bytes` that are not `filler`, and returns their number.
    pub(crate) fn find_others(filler: u8, bytes: &[u8], indexes: &mut [u16; STRETCH]) -> usize = find_as;
}

#[inline(always)]
fn find_as<V: Vector>(filler: u8, bytes: &[u8], indexes: &mut [u16; STRETCH]) -> usize {
    let (groups, rest) = bytes.as_chunks::<MAX_BYTES>();
    // A branch for each group would often be mispredicted. So the groups that have any are marked first.
    let mut others = [0; STRETCH / MAX_BYTES];
    let mut marked = 0;
    for (index, (group, others)) in groups.iter().zip(&mut others).enumerate() {
        let mut fillers = 0;
        for start in (0..MAX_BYTES).step_by(V::BYTES) {
            fillers |= V::load(&group[start..]).equal::<1>(V::splat::<1>(filler.into())).top_bits() << start;
        }
        *others = !fillers;
        marked |= u64::from(*others != 0) << index;
    }
    let mut count = 0;
    while marked != 0 {
        let group = marked.trailing_zeros() as usize;
        indexes[count % STRETCH] = (MAX_BYTES * group) as u16 + others[group].trailing_zeros() as u16;
        count += 1;
        others[group] &= others[group] - 1;
        marked ^= u64::from(others[group] == 0) << group;
    }
    count + plain::find_others(filler, bytes, bytes.len() - rest.len(), &mut indexes[count..])
}
