//! Ranks → the entries of a dictionary that they name.

use super::plain;
use crate::simd::vector::{Vector, union};
#[cfg(bemr_shuffles)]
use {
    super::{from_bytes, group_starts, planes::to_values},
    crate::simd::vector::{BLOCK, Shuffle, prefetch_after, store_all},
    core::array::from_fn,
};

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
            if !union::<V, GROUP>(beyond).is_zero() {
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
    #[cfg_attr(not(bemr_shuffles), expect(dead_code, reason = "only shuffles gain by a short list"))]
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

#[cfg(bemr_shuffles)]
#[inline(always)]
fn look_up_as<V: Shuffle, const W: usize>(ranked: &Ranked<'_>, values: &mut [u8]) {
    match ranked.rank_width {
        _ if values.len() < W * V::BYTES => plain::look_up_ranks::<W>(ranked, values),
        1 if ranked.entries <= BLOCK => shuffle_entries::<V, W>(ranked, values),
        1 if const { W >= 4 } => load_entries::<V, W, 1>(ranked, values),
        2 if const { W >= 4 } => load_entries::<V, W, 2>(ranked, values),
        _ => plain::look_up_ranks::<W>(ranked, values),
    }
}

/// A shuffle looks up each plane of up to 16 entries.
#[cfg(bemr_shuffles)]
#[inline(always)]
fn shuffle_entries<V: Shuffle, const W: usize>(ranked: &Ranked<'_>, values: &mut [u8]) {
    let entries = ranked.list[..BLOCK * W].as_chunks::<W>().0;
    let planes: [V; W] = vectors!(|plane| V::repeat(from_fn(|rank| entries[rank][plane])));
    for start in group_starts(values.len() / W, V::BYTES) {
        let ranks = V::load(&ranked.ranks[start..]);
        let out = &mut values[start * W..][..W * V::BYTES];
        prefetch_after(out);
        store_all(to_values::<V, W>(vectors!(|plane| planes[plane].shuffle(ranks))), out);
    }
}

/// Each entry is loaded into its lane, for ranks of `R` bytes. Gathers are no faster.
#[cfg(bemr_shuffles)]
#[inline(always)]
fn load_entries<V: Shuffle, const W: usize, const R: usize>(ranked: &Ranked<'_>, values: &mut [u8]) {
    const GROUP: usize = 4;
    let entries = &ranked.list.as_chunks::<W>().0[..MAX_ENTRIES];
    let in_group = GROUP * V::BYTES / W;
    for start in group_starts(values.len() / W, in_group) {
        let ranks = &ranked.ranks.as_chunks::<R>().0[start..][..in_group];
        let out = &mut values[start * W..][..GROUP * V::BYTES];
        prefetch_after(out);
        for (out, ranks) in out.as_chunks_mut::<BLOCK>().0.iter_mut().zip(ranks.chunks_exact(BLOCK / W)) {
            let mut block = [0; BLOCK];
            for (lane, &rank) in block.as_chunks_mut::<W>().0.iter_mut().zip(ranks) {
                *lane = entries[from_bytes(rank) as usize % MAX_ENTRIES];
            }
            *out = block;
        }
    }
}
