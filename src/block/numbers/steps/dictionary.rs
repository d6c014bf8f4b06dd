//! Columns with few different values: each becomes its rank in a list of them, commonest first.

use super::Finish;
use super::bins::{self, BinReader};
use super::planes::{PlaneReader, PlaneWriter};
use crate::block::numbers::values::{Values, with_known_width};
use crate::error::{Damage, ensure};
use crate::model::cost::Cost;
use crate::simd::Kernels;
use crate::simd::columns::bins::Bins;
use crate::simd::columns::dictionary::{self, MAX_ENTRIES, Ranked};
use crate::simd::columns::mapping::Mapping;
use crate::simd::columns::tiles::Tiles;
use crate::simd::columns::{MAX_WIDTH, hash};
use crate::wire::buffer::Scratch;
use crate::wire::memory::Grow;
use alloc::vec::Vec;

/// A table this empty is searched in about one step.
const SLOTS_AN_ENTRY: usize = 8;

/// Values that collide so often are given up, which bounds the time on any input.
const MAX_PROBES: usize = 32;

/// The ranks of up to this many entries are one plane. The ranks of more entries go into [`RANK_BINS`].
pub(crate) const ONE_PLANE: usize = 256;
const RANK_BINS: Bins = Bins { precision: 4 };

/// Entries all differ, so each takes this many bits more than the common value does.
const ENTRY_BITS: u64 = 4;

/// About what the tables and states of the entries' planes and of the ranks take.
const OVERHEAD: usize = 200;

/// The reusable memory for either way.
#[derive(Default)]
pub(crate) struct Dictionary {
    /// 0, or one more than the index of an entry.
    slots: Scratch<u16>,
    /// Each value and its count, in the order in which they first occur.
    entries: Vec<(u64, u32)>,
    /// Each value's index in `entries`, and then its rank.
    indexes: Scratch<[u8; 2]>,
    /// The indexes of the entries, commonest first. Each is the low 16 bits of its sorting key.
    order: Vec<u64>,
    /// The entries in that order.
    list: Scratch<u8>,
}

/// A dictionary that holds the entries of `count` values of `width` bytes.
pub(crate) struct Counted<'a> {
    memory: &'a mut Dictionary,
    width: usize,
    count: usize,
}

impl Dictionary {
    /// Counts `values`, unless too many of them differ.
    pub(crate) fn count(&mut self, kernels: Kernels, values: Values<'_>) -> Option<Counted<'_>> {
        let count = values.count();
        let slots = self.slots.take(SLOTS_AN_ENTRY * MAX_ENTRIES);
        let slots = &mut slots[..SLOTS_AN_ENTRY * count.min(MAX_ENTRIES).next_power_of_two()];
        slots.fill(0);
        self.entries.clear();
        self.entries.make_room(MAX_ENTRIES);
        let entries = &mut self.entries;
        let indexes = self.indexes.take(count);
        with_known_width!(kernels, values, |values| {
            for (index, out) in indexes.iter_mut().enumerate() {
                let entry = find_or_add(slots, entries, values.get(index))?;
                entries[entry].1 += 1;
                *out = (entry as u16).to_le_bytes();
            }
            Some(())
        })?;
        Some(Counted { memory: self, width: values.width, count })
    }

    /// Fills `values` from entries and ranks.
    pub(super) fn read(
        &mut self,
        reader: &mut PlaneReader<'_, '_>,
        width: usize,
        values: &mut [u8],
        scratch: &mut Scratch<u8>,
        finish: Finish<'_>,
    ) -> Result<usize, Damage> {
        let count = values.len() / width;
        let entries = reader.input.size()?;
        ensure(entries <= MAX_ENTRIES.min(count))?;
        let kernels = reader.sections.kernels;
        let list = self.list.take(MAX_ENTRIES * MAX_WIDTH);
        let rank_width = if entries <= ONE_PLANE { 1 } else { 2 };
        let entries = reader.list(width, &mut list[..entries * width], scratch)?;
        if finish.is_uniform {
            (finish.steps)(0, &mut list[..entries * width]);
        }
        let ranks = if rank_width == 1 {
            reader.plane(scratch.take(count))?
        } else {
            let mut bins = BinReader::new(reader, RANK_BINS, count, scratch)?;
            let ranks = self.indexes.take(count)[..bins.known()].as_flattened_mut();
            bins.join(kernels, rank_width, 0..bins.known(), Mapping::IDENTITY, ranks);
            bins.close()?;
            ranks
        };
        let known = dictionary::count_valid_ranks(kernels, rank_width, ranks, entries);
        for tile in Tiles::of(values, width).cover(0..known) {
            let ranks = &ranks[tile.start * rank_width..tile.end * rank_width];
            let values = &mut values[tile.start * width..tile.end * width];
            dictionary::look_up_ranks(kernels, width, &Ranked { list, entries, ranks, rank_width }, values);
            if !finish.is_uniform {
                (finish.steps)(tile.start, values);
            }
        }
        Ok(known)
    }
}

impl Counted<'_> {
    /// How many values differ.
    pub(crate) fn entries(&self) -> usize {
        self.memory.entries.len()
    }

    /// About how many bytes the ranks and entries of `total` values take, from the values that were counted: either
    /// all of them, or a sample of runs of `run` neighbours. Without a dictionary they take `other` bytes. The result
    /// is `None` if too many values would differ.
    pub(crate) fn size(self, total: usize, run: usize, other: usize) -> Option<usize> {
        let Self { memory: Dictionary { slots, entries, indexes, .. }, width, count } = self;
        let sampled = count as u32;
        // The commonest value takes next to nothing of `other`, if it prevails.
        let uncommon = sampled - entries.iter().map(|entry| entry.1).max().unwrap_or(0);
        let value_bits = 8 * other as u64 * u64::from(sampled) / (total as u64 * u64::from(uncommon.max(1)));
        let entry_bits = (value_bits + ENTRY_BITS).min(8 * width as u64) as usize;
        let mut different = entries.len();
        let cost = if count == total {
            Cost::of_spread_counts(entries.iter().map(|entry| (entry.1, 1)), sampled)
        } else {
            // Neighbours are often equal, so a value is rare if few runs have it.
            let (last_runs, runs) = slots.take(2 * different).split_at_mut(different);
            last_runs.fill(0);
            runs.fill(0);
            for (number, indexes) in (1..).zip(indexes.taken(count).chunks(run)) {
                for entry in indexes.iter().map(|&index| usize::from(u16::from_le_bytes(index))) {
                    runs[entry] += u16::from(core::mem::replace(&mut last_runs[entry], number) != number);
                }
            }
            // Entries that occur in only one run or two stand for many that the sample missed, as in Chao's estimate.
            let [once, twice] = [1, 2].map(|times| runs.iter().filter(|&&runs| runs == times).count());
            let missed = (once * once / (2 * twice + 1)).min(once * (total - count) / count);
            let common =
                || entries.iter().zip(&*runs).filter(|&(_, &runs)| runs > 2).map(|(entry, _)| (entry.1, 1));
            let rare =
                (sampled - common().map(|(count, _)| count).sum::<u32>(), (once + twice + missed) as u32);
            different += missed;
            Cost::of_spread_counts(common().chain([rare]), sampled)
        };
        (different <= MAX_ENTRIES)
            .then(|| cost.scaled(sampled, total).bytes() + different * entry_bits / 8 + OVERHEAD)
    }

    /// Appends the entries and the ranks.
    pub(super) fn write(self, writer: &mut PlaneWriter<'_>, scratch: &mut Scratch<u8>) {
        let Self { memory: Dictionary { slots, entries, indexes, order, list }, width, count } = self;
        order.clear();
        order.make_room(MAX_ENTRIES);
        order.extend(
            (0..).zip(&*entries).map(|(entry, &(_, count)): (u64, _)| u64::from(!count) << 16 | entry),
        );
        order.sort_unstable();
        let ranks = slots.take(MAX_ENTRIES);
        let list = &mut list.take(MAX_ENTRIES * MAX_WIDTH)[..order.len() * width];
        for ((rank, &key), value) in (0..).zip(&*order).zip(list.chunks_mut(width)) {
            let entry = usize::from(key as u16);
            ranks[entry] = rank;
            value.copy_from_slice(&entries[entry].0.to_le_bytes()[..width]);
        }
        writer.out.push_varint(order.len());
        writer.list(Values { bytes: list, width }, scratch);

        let rank = |index: [u8; 2]| ranks[usize::from(u16::from_le_bytes(index)) % MAX_ENTRIES];
        let indexes = indexes.take(count);
        if order.len() <= ONE_PLANE {
            let plane = scratch.take(count);
            plane.iter_mut().zip(indexes).for_each(|(own, index)| *own = rank(*index) as u8);
            return writer.plane(plane);
        }
        indexes.iter_mut().for_each(|index| *index = rank(*index).to_le_bytes());
        let ranks = Values { bytes: indexes.as_flattened(), width: 2 };
        bins::write(writer, RANK_BINS, ranks.mapped(Mapping::IDENTITY), ranks.width, scratch);
    }
}

/// The index of the entry for `value`, unless there is no room for it.
#[inline(always)]
fn find_or_add(slots: &mut [u16], entries: &mut Vec<(u64, u32)>, value: u64) -> Option<usize> {
    let hash = hash(value, u16::BITS) as usize;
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
