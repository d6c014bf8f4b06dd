//! Ranks → the entries of a dictionary that they name.

use super::plain;
use crate::simd::vector::Vector;
#[cfg(any(bemr_avx2, bemr_neon))]
use crate::simd::vector::{BLOCK, Shuffle, store_all};

/// The most entries that a dictionary has.
pub(crate) const MAX_ENTRIES: usize = 4096;

kernel! {
    /// How many of the first `ranks`, of 1 or 2 bytes each, are below `entries`.
    pub(crate) fn count_valid_ranks<1 | 2>(ranks: &[u8], entries: usize) -> usize = count_as;
}

#[inline(always)]
fn count_as<V: Vector, const W: usize>(ranks: &[u8], entries: usize) -> usize {
    const GROUP: usize = 4;
    let mut done = 0;
    if entries != 0 {
        // With their top bits flipped, unsigned numbers compare as signed ones.
        let top = V::splat::<W>(1 << (8 * W - 1));
        let highest = V::splat::<W>((entries as u64).min(1 << (8 * W)) - 1).xor(top);
        for group in ranks.chunks_exact(GROUP * V::BYTES) {
            let beyond = vectors!(|i| V::load(&group[i * V::BYTES..]).xor(top).greater::<W>(highest));
            if !crate::simd::vector::union::<V, GROUP>(beyond).is_zero() {
                break;
            }
            done += group.len();
        }
    }
    done / W + plain::count_valid_ranks::<W>(&ranks[done..], entries)
}

/// Some entries and valid ranks.
pub(crate) struct Ranked<'a> {
    /// Room for [`MAX_ENTRIES`], which spares a check of each rank. The first `entries` are in use.
    pub(crate) list: &'a [u8],
    pub(crate) entries: usize,
    pub(crate) ranks: &'a [u8],
    /// Bytes in a rank: 1 or 2.
    pub(crate) rank_width: usize,
}

kernel! {
    /// Fills `values` with the entries that their ranks name.
    pub(crate) fn look_up_ranks<1 | 2 | 4 | 8>(ranked: &Ranked<'_>, values: &mut [u8])
        = look_up_as else plain::look_up_ranks;
}

/// A shuffle looks up each plane of up to 16 entries. More take a scalar load each, since gathers are no faster.
#[cfg(any(bemr_avx2, bemr_neon))]
#[inline(always)]
fn look_up_as<V: Shuffle, const W: usize>(ranked: &Ranked<'_>, values: &mut [u8]) {
    let count = values.len() / W;
    if ranked.entries > BLOCK || ranked.rank_width != 1 || count < V::BYTES {
        return plain::look_up_ranks::<W>(ranked, values);
    }
    let entries = ranked.list[..BLOCK * W].as_chunks::<W>().0;
    let planes: [V; W] = vectors!(|plane| V::repeat(core::array::from_fn(|rank| entries[rank][plane])));
    for start in super::group_starts(count, V::BYTES) {
        let ranks = V::load(&ranked.ranks[start..]);
        let bytes = vectors!(|plane| planes[plane].shuffle(ranks));
        store_all(super::planes::to_values::<V, W>(bytes), &mut values[start * W..]);
    }
}
