//! Takes runs, or a sparse section's filler, out of a section, and writes what is left.

use super::LENGTH;
use crate::block::section::Settings;
use crate::block::section::symbols::encode::SymbolEncoder;
use crate::model::cost::Cost;
use crate::model::histogram::Counts;
use crate::simd::columns::bins::{self, Bins, RawWriter};
use crate::simd::columns::filler::{self, STRETCH};
use crate::simd::marks::{self, Ones, Wanted};
use crate::simd::{Kernels, with_cpu_features};
use crate::wire::buffer::Scratch;
use crate::wire::memory::Grow;
use crate::wire::payload::Payload;
use alloc::vec::Vec;

/// The reusable memory for encoding runs.
#[derive(Default)]
pub(in crate::block::section) struct RunEncoder {
    /// Where each run of two or more starts, and how many repeats follow.
    runs: Vec<[u32; 2]>,
    /// How many bytes of each symbol the runs leave out.
    repeats: Vec<u32>,
    literals: Vec<u8>,
    lengths: Vec<[u8; LENGTH]>,
    bins: Scratch<u8>,
}

/// The bins that suit `lengths`. Finer ones pay only where some lengths are much commoner than their
/// neighbours.
fn best_bins(lengths: &[[u8; LENGTH]]) -> Bins {
    let sample = || lengths.iter().step_by(lengths.len().div_ceil(512));
    let size = |scheme: &Bins| {
        let mut counts = [0; 256];
        let mut raw_bits = 0;
        for &length in sample() {
            let (bin, raw) = scheme.of(LENGTH, u32::from_le_bytes(length).into());
            counts[usize::from(bin)] += 1;
            raw_bits += raw;
        }
        let table = counts.iter().filter(|&&count| count != 0).count() * 3 / 4;
        let coded = Cost::of_sample(&counts) + Cost::of_bits(raw_bits);
        table + coded.scaled(sample().len() as u32, lengths.len()).bytes()
    };
    let schemes = [2, 4, 6].map(|precision| Bins { precision });
    schemes.into_iter().min_by_key(size).unwrap_or(schemes[0])
}

impl RunEncoder {
    fn clear(&mut self, len: usize) {
        self.literals.clear();
        self.literals.make_room(len);
        self.lengths.clear();
        self.lengths.make_room(len / 8);
    }

    /// Starts the body of a sparse section in `out`. `data` is not all `filler`. Returns whether most of
    /// the other bytes come straight after one another, so that runs may be smaller.
    pub(in crate::block::section) fn take_filler(
        &mut self,
        kernels: Kernels,
        filler: u8,
        data: &[u8],
        out: &mut Payload,
    ) -> bool {
        self.clear(data.len());
        let mut next = 0;
        let mut adjacent = 0;
        let mut others = [0; STRETCH];
        for (first, bytes) in (0..).step_by(STRETCH).zip(data.chunks(STRETCH)) {
            let count = filler::find_others(kernels, filler, bytes, &mut others);
            self.lengths.make_room(count);
            for &index in &others[..count] {
                let gap = first + usize::from(index) - next;
                self.lengths.push((gap as u32).to_le_bytes());
                self.literals.push(bytes[usize::from(index)]);
                adjacent += usize::from(gap == 0);
                next += gap + 1;
            }
        }
        out.push(filler);
        out.push_varint(self.literals.len());
        2 * adjacent > self.literals.len()
    }

    /// Lists the runs of `data`. Returns how many each symbol has, and how many repeats are in them.
    #[inline(always)]
    fn find_runs(&mut self, data: &[u8]) -> [Counts; 2] {
        self.runs.clear();
        self.runs.make_room(data.len() / 8);
        let mut runs = [0; 256];
        let mut repeats = [0; 256];
        let mut close = |start: usize, last: usize| {
            self.runs.add([start as u32, (last - start) as u32]);
            runs[usize::from(data[start])] += 1;
            repeats[usize::from(data[start])] += (last - start) as u32;
        };
        let mut open = None;
        for first in (0..data.len() - 1).step_by(64) {
            // A bit says that the next byte is the same, so edges are the first and last bytes of runs.
            let same = marks::repeats(&data[first..data.len().min(first + 65)]);
            for index in Ones(same ^ (same << 1 | u64::from(open.is_some()))) {
                match open.take() {
                    Some(start) => close(start, first + index),
                    None => open = Some(first + index),
                }
            }
        }
        if let Some(start) = open {
            close(start, data.len() - 1);
        }
        [runs, repeats]
    }

    /// Starts the body of a section of runs in `out`, unless they would leave out under 1/16 of `data`.
    /// With exact `counts`, a symbol has runs if most of its bytes are repeats, and else if its runs are long.
    pub(in crate::block::section) fn take_runs(
        &mut self,
        kernels: Kernels,
        counts: Option<&Counts>,
        data: &[u8],
        out: &mut Payload,
    ) -> bool {
        let [runs, repeats] = with_cpu_features!(kernels, || self.find_runs(data));
        let has_runs = |&symbol: &u8| {
            let symbol = usize::from(symbol);
            let least = counts.map_or(4 * runs[symbol], |counts| counts[symbol] / 2);
            repeats[symbol] > least.max(16)
        };
        let mut listed = [0; 256];
        let count =
            listed.iter_mut().zip((0..=255).filter(has_runs)).map(|(own, symbol)| *own = symbol).count();
        let mut listed = &listed[..count];
        let left_out: usize = listed.iter().map(|&symbol| repeats[usize::from(symbol)] as usize).sum();
        if 16 * left_out < data.len() {
            return false;
        }
        // Where most literals would start a run anyway, giving all a length spares the search for them.
        let starts: usize = listed.iter().map(|&symbol| runs[usize::from(symbol)] as usize).sum();
        if listed.len() == 256 || 4 * starts > 3 * (data.len() - left_out) {
            listed = &[];
        }
        out.push(listed.len() as u8);
        out.extend_from_slice(listed);
        let all: [u8; 256] = core::array::from_fn(|byte| byte as u8);
        let wanted = Wanted::new(if listed.is_empty() { &all } else { listed });
        self.repeats.clear();
        self.repeats.make_room(all.len());
        self.repeats
            .extend(all.map(|symbol| repeats[usize::from(symbol)] * u32::from(wanted.contains(symbol))));
        with_cpu_features!(kernels, || self.split(&wanted, data));
        out.push_varint(self.lengths.len());
        out.push_varint(self.literals.len());
        true
    }

    /// Fills the literals and the lengths from the listed runs, as far as their symbols are `wanted`.
    #[inline(always)]
    fn split(&mut self, wanted: &Wanted<'_>, data: &[u8]) {
        self.clear(data.len());
        self.runs.retain(|&[start, _]| wanted.contains(data[start as usize]));
        let mut read = 0;
        for [start, repeats] in &mut self.runs {
            self.literals.extend_from_slice(&data[read..=*start as usize]);
            read = (*start + 1 + *repeats) as usize;
            *start = self.literals.len() as u32 - 1;
        }
        self.literals.extend_from_slice(&data[read..]);

        // A wanted symbol that stands alone has a length too.
        let mut next = 0;
        for (group, symbols) in self.literals.chunks(64).enumerate() {
            for index in Ones(wanted.among(symbols)) {
                let [start, repeats] = self.runs.get(next).copied().unwrap_or([u32::MAX, 0]);
                let is_run = start as usize == 64 * group + index;
                self.lengths.add((repeats * u32::from(is_run)).to_le_bytes());
                next += usize::from(is_run);
            }
        }
    }

    /// Whether the runs that were last taken suit `data` better than order 1 alone, which would code each
    /// repeat by itself. Their lengths took `size` bytes, and `counts` are those of `data`.
    pub(in crate::block::section) fn beat_contexts(&self, counts: &Counts, size: usize) -> bool {
        let one_by_one = |(&count, &repeats): (&u32, &u32)| Cost::of_counts(&[repeats, count - repeats]);
        let other = counts.iter().zip(&self.repeats).map(one_by_one).sum::<Cost>().bytes();
        // Long runs decode faster than order 1 does, and short ones slower. That breaks a near tie.
        let are_long = self.repeats.iter().sum::<u32>() as usize > 16 * self.lengths.len();
        if are_long { size < other + other / 16 + 64 } else { size + size / 16 < other }
    }

    /// Appends the lengths and the literals that were last taken.
    pub(in crate::block::section) fn finish(
        &mut self,
        symbols: &mut SymbolEncoder,
        settings: Settings,
        out: &mut Payload,
    ) {
        self.write_lengths(symbols, settings, out);
        self.write_literals(symbols, settings, out);
    }

    pub(in crate::block::section) fn write_lengths(
        &mut self,
        symbols: &mut SymbolEncoder,
        settings: Settings,
        out: &mut Payload,
    ) {
        let count = self.lengths.len();
        let room = (LENGTH + 1) * count.max(self.lengths.capacity()) + bins::SPARE;
        let (bins, raw) = self.bins.take(room).split_at_mut(count);
        let scheme = best_bins(&self.lengths);
        let mut raw = RawWriter::new(raw);
        bins::split_bins(settings.kernels, LENGTH, scheme, self.lengths.as_flattened(), bins, &mut raw);
        let raw = raw.finish();
        out.push(scheme.precision as u8);
        out.push_varint(raw.len());
        out.extend_from_slice(raw);
        out.write_inner(bins, |out| symbols.encode(settings, bins, out));
    }

    pub(in crate::block::section) fn write_literals(
        &self,
        symbols: &mut SymbolEncoder,
        settings: Settings,
        out: &mut Payload,
    ) {
        out.write_inner(&self.literals, |out| symbols.encode(settings, &self.literals, out));
    }
}
