//! Columns with few different values: each becomes its rank in a list of them, commonest first.

use super::planes::{PlaneReader, PlaneWriter};
use super::values::Values;
use crate::error::{Damage, ensure};
use crate::model::cost::Cost;
use crate::simd::Kernels;
use crate::simd::columns::MAX_WIDTH;
use crate::simd::columns::bins::Bins;
use crate::wire::buffer::Scratch;
use crate::wire::cursor::{uint, varint};
use alloc::vec::Vec;

/// The most entries that a dictionary has.
const MAX_ENTRIES: usize = 4096;

/// A table this empty is searched in about one step.
const SLOTS: usize = 4 * MAX_ENTRIES;

/// Values that collide so often are given up, which bounds the time on any input.
const MAX_PROBES: usize = 32;

/// The ranks of up to this many entries are one plane. Those of more go into [`RANK_BINS`].
const ONE_PLANE: usize = 256;
const RANK_BINS: Bins = Bins { precision: 4 };

/// The different values of a column, and their counts.
#[derive(Default)]
pub(super) struct Dictionary {
    /// 0, or one more than the index of an entry.
    slots: Scratch<u16>,
    /// Each value, in the top bits, and its count, in the order in which they first occur.
    entries: Vec<(i64, u32)>,
    /// Each value's index in `entries`, and then its rank.
    indexes: Scratch<[u8; 2]>,
    /// The indexes of the entries, commonest first. Each is the low 16 bits of its sorting key.
    order: Vec<u64>,
    /// The entries in that order.
    list: Scratch<u8>,
    /// How often values have been counted, which tells whether the last were the ones that a plan needs.
    pub(super) round: u64,
}

impl Dictionary {
    /// Counts `values`. Returns false if they are too many for a dictionary.
    pub(super) fn count(&mut self, kernels: Kernels, values: Values<'_>) -> bool {
        let slots = &mut self.slots.take(SLOTS)[..SLOTS.min((4 * values.count).next_power_of_two())];
        slots.fill(0);
        self.round += 1;
        self.entries.clear();
        self.entries.reserve(MAX_ENTRIES);
        let entries = &mut self.entries;
        let indexes = self.indexes.take(values.count);
        values.with_known_width(
            kernels,
            #[inline(always)]
            |values| {
                for (index, out) in indexes.iter_mut().enumerate() {
                    let Some(entry) = find_or_add(slots, entries, values.top(index)) else { return false };
                    entries[entry].1 += 1;
                    *out = (entry as u16).to_le_bytes();
                }
                true
            },
        )
    }

    /// How many different values were last counted.
    pub(super) fn entries(&self) -> usize {
        self.entries.len()
    }

    /// About how many bytes the ranks and entries of `len` values take, if those last counted are a sample
    /// of them, or all. An entry takes `entry_bits`.
    pub(super) fn size(&self, len: usize, entry_bits: usize) -> usize {
        let counts = || self.entries.iter().map(|entry| entry.1);
        let total: u32 = counts().sum();
        let mut entries = self.entries.len();
        let mut cost = Cost::of_spread_counts(counts().map(|count| (count, 1)), total);
        if total as usize != len {
            // The values seen once or twice stand for many that were missed, as in Chao's estimate.
            let [once, twice] = [1, 2].map(|times| counts().filter(|&count| count == times).count() as u32);
            let missed = once * once / (2 * twice + 1);
            let rare = (once + 2 * twice, once + twice + missed);
            let common = counts().filter(|&count| count > 2).map(|count| (count, 1));
            cost = Cost::of_spread_counts(common.chain([rare]), total);
            entries += missed as usize;
        }
        if entries > MAX_ENTRIES {
            return usize::MAX;
        }
        cost.scaled(total, len).bytes() + entries * entry_bits / 8 + 200
    }

    /// Appends the entries and the ranks of the `count` values that were last counted.
    pub(super) fn write(
        &mut self,
        writer: &mut PlaneWriter<'_>,
        width: usize,
        count: usize,
        scratch: &mut Scratch<u8>,
    ) {
        self.order.clear();
        self.order.reserve(MAX_ENTRIES);
        let key = |(entry, &(_, count)): (u64, &(i64, u32))| u64::from(!count) << 16 | entry;
        self.order.extend((0..).zip(&self.entries).map(key));
        self.order.sort_unstable();
        let ranks = self.slots.take(SLOTS);
        let list = &mut self.list.take(MAX_ENTRIES * MAX_WIDTH)[..self.order.len() * width];
        for ((rank, &key), value) in (0..).zip(&self.order).zip(list.chunks_mut(width)) {
            let entry = key as u16;
            ranks[usize::from(entry)] = rank;
            value.copy_from_slice(&self.entries[usize::from(entry)].0.to_le_bytes()[MAX_WIDTH - width..]);
        }
        writer.out.extend(varint(self.order.len() as u64));
        writer.list(width, list, scratch);

        let rank = |index: [u8; 2]| ranks[usize::from(u16::from_le_bytes(index))];
        let indexes = self.indexes.take(count);
        if self.order.len() <= ONE_PLANE {
            let plane = scratch.take(count);
            plane.iter_mut().zip(indexes).for_each(|(own, index)| *own = rank(*index) as u8);
            return writer.plane(plane);
        }
        indexes.iter_mut().for_each(|index| *index = rank(*index).to_le_bytes());
        writer.bins(RANK_BINS, 2, indexes.as_flattened(), scratch);
    }

    /// Fills `values` from entries and ranks, and returns how many are known.
    pub(super) fn read(
        &mut self,
        reader: &mut PlaneReader<'_, '_>,
        width: usize,
        values: &mut [u8],
        scratch: &mut Scratch<u8>,
    ) -> Result<usize, Damage> {
        let count = values.len() / width;
        let entries = reader.input.size()?;
        ensure(entries <= MAX_ENTRIES.min(count))?;
        let list = &mut self.list.take(MAX_ENTRIES * MAX_WIDTH)[..entries * width];
        let known_entries = reader.list(width, list, scratch)?;
        let list = &list[..known_entries * width];
        if entries <= ONE_PLANE {
            let ranks = reader.plane(scratch.take(count))?;
            return Ok(look_up::<1>(width, list, ranks.as_chunks().0, values));
        }
        let ranks = self.indexes.take(count);
        let known = reader.bins(RANK_BINS, 2, ranks.as_flattened_mut(), scratch)?;
        Ok(look_up(width, list, &ranks[..known], values))
    }
}

/// 16 bits that depend on all of `value`.
#[inline(always)]
pub(super) fn hash(value: i64) -> usize {
    let folded = value as u64 ^ (value as u64 >> 32);
    (folded.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 48) as usize
}

/// The index of the entry for `value`, unless there is no room for it.
#[inline(always)]
fn find_or_add(slots: &mut [u16], entries: &mut Vec<(i64, u32)>, value: i64) -> Option<usize> {
    let hash = hash(value);
    for probe in hash..hash + MAX_PROBES {
        let slot = &mut slots[probe & (slots.len() - 1)];
        match usize::from(*slot).checked_sub(1) {
            Some(entry) if entries[entry].0 == value => return Some(entry),
            Some(_) => {}
            None if entries.len() == MAX_ENTRIES => break,
            None => {
                entries.push((value, 0));
                *slot = entries.len() as u16;
                return Some(entries.len() - 1);
            }
        }
    }
    None
}

/// Fills `values` with the `entries` that `ranks` name. Returns how many it could.
fn look_up<const R: usize>(width: usize, entries: &[u8], ranks: &[[u8; R]], values: &mut [u8]) -> usize {
    fn look_up_as<const W: usize, const R: usize>(
        entries: &[u8],
        ranks: &[[u8; R]],
        values: &mut [u8],
    ) -> usize {
        let entries = entries.as_chunks::<W>().0;
        for (index, (value, rank)) in values.as_chunks_mut::<W>().0.iter_mut().zip(ranks).enumerate() {
            let Some(&entry) = entries.get(uint(rank) as usize) else { return index };
            *value = entry;
        }
        ranks.len()
    }
    match width {
        1 => look_up_as::<1, R>(entries, ranks, values),
        2 => look_up_as::<2, R>(entries, ranks, values),
        4 => look_up_as::<4, R>(entries, ranks, values),
        _ => look_up_as::<8, R>(entries, ranks, values),
    }
}
