//! Finds the length of a row: the long lag at which a column's values agree.

use super::column::lags;
use crate::block::numbers::steps::fields::Column;
use crate::block::numbers::values::{Values, with_known_width};
use crate::search::sampling::scattered;
use crate::simd::columns::closeness::{self, SCANNED};
use crate::simd::columns::differences::SHORT_LAGS;
use crate::simd::{Kernels, with_cpu_features};
use crate::wire::buffer::Scratch;

/// Rows of up to this many values are looked for first. Longer ones are scanned from fewer places, since they
/// have eight times as many lags.
const COMMON_ROW: usize = 4096;
const LONGEST_ROW: usize = 32_768;

/// A column gains from this many rows.
const FEWEST_ROWS: usize = 3;

/// Lags are compared at up to this many places, and scanned from a part of those.
const PLACES: usize = 256;
const PROBES: usize = 64;
const PROBES_OF_LONG_ROWS: usize = 16;

/// A value's key is the byte of it in which the common difference of neighbours has this many bits. Differences of up
/// to four times that then still count as close.
const KEY_BITS: u32 = 2;

/// A place is passed over if its value equals the one so many pixels before.
const CONSTANT_PIXELS: usize = 4;

/// A scan is blurred where rows change smoothly, so its peak may be off by this many pixels. The way from there ends
/// after so many lags that are no better.
const BLUR: usize = 12;
const MOST_MISSES: usize = 2;

/// Each factor of two in a row is worth one part in this many of a bit, which is about the noise in a cost.
const PARTS_FOR_ROUNDNESS: u32 = 16;

/// A vote is sure from this many standard deviations, even for the best of thousands of lags.
const SURE_DEVIATIONS: u32 = 4;

/// The reusable memory for finding rows.
#[derive(Default)]
pub(super) struct RowSearch {
    values: Scratch<u8>,
    keys: Scratch<u8>,
    sums: Scratch<u16>,
}

/// Places at which the values change, which have `reach` values and a pixel before them.
struct Places<'a> {
    kernels: Kernels,
    values: Values<'a>,
    /// The values in a pixel.
    channels: usize,
    reach: usize,
    indexes: [usize; PLACES],
    count: usize,
}

/// For each place, the bits of its difference at some lag, and those of that one's own difference from pixel to pixel.
/// The first tells more on noisy rows, and the second on smooth ones.
type Bits = [[u8; 2]; PLACES];

impl<'a> Places<'a> {
    fn new(kernels: Kernels, values: Values<'a>, channels: usize, reach: usize) -> Self {
        let mut places = Self { kernels, values, channels, reach, indexes: [0; PLACES], count: 0 };
        for index in scattered(reach + CONSTANT_PIXELS * channels..values.count(), PLACES) {
            places.indexes[places.count] = index;
            places.count += usize::from(values.get(index) != values.get(index - CONSTANT_PIXELS * channels));
        }
        places
    }

    /// The bits at `lag` for `indexes`, and zeros after those.
    #[inline(never)]
    fn bits_at(&self, indexes: &[usize], lag: usize) -> Bits {
        let mut all = [[0; 2]; PLACES];
        with_known_width!(self.kernels, self.values, |values| {
            for (bits, &index) in all.iter_mut().zip(indexes) {
                let own = values.top(index).wrapping_sub(values.top(index - lag));
                let beside =
                    values.top(index - self.channels).wrapping_sub(values.top(index - self.channels - lag));
                *bits = [values.bits_of(own) as u8, values.bits_of(own.wrapping_sub(beside)) as u8];
            }
        });
        all
    }

    fn bits(&self, lag: usize) -> Bits {
        self.bits_at(&self.indexes[..self.count], lag)
    }

    /// All bits at `lag`. Rows are often round, which settles a close call.
    fn cost(&self, lag: usize) -> u32 {
        let roundness = (lag / self.channels).trailing_zeros().min(3);
        sum(&self.bits(lag)).saturating_sub(roundness * self.count as u32 / PARTS_FOR_ROUNDNESS)
    }

    /// Whether the bits are fewer at `lag` than at `other` in too many places to be chance.
    fn is_closer(&self, lag: usize, other: usize) -> bool {
        let mut votes = [0u32; 2];
        for (own, other) in self.bits(lag).iter().zip(self.bits(other)) {
            votes[0] += u32::from(own[0] + own[1] < other[0] + other[1]);
            votes[1] += u32::from(own[0] + own[1] > other[0] + other[1]);
        }
        votes[0] > votes[1] + SURE_DEVIATIONS * (votes[0] + votes[1]).isqrt()
    }

    /// The best lag near `row`, and its cost.
    fn sharpened(&self, row: usize) -> (u32, usize) {
        let mut best = (self.cost(row), row);
        for is_upwards in [false, true] {
            let mut lag = row;
            let mut misses = 0;
            for _ in 0..BLUR {
                lag = if is_upwards { lag + self.channels } else { lag.saturating_sub(self.channels) };
                if misses == MOST_MISSES || !(SHORT_LAGS + 1..=self.reach).contains(&lag) {
                    break;
                }
                best = best.min((self.cost(lag), lag));
                misses = if best.1 == lag { 0 } else { misses + 1 };
            }
        }
        best
    }

    /// The row of which the lag with this `cost` is a multiple, if any, and its cost. A multiple may be the closer by
    /// chance, but not by half a bit. Any `candidates` that divide it are tried first.
    fn part_of(&self, (cost, lag): (u32, usize), candidates: &[usize]) -> Option<(u32, usize)> {
        let parts = [2, 3, 5].map(|rows| (lag / self.channels + rows / 2) / rows * self.channels);
        let peaks =
            candidates.iter().copied().filter(|&own| lag.is_multiple_of(own)).chain(parts).filter(|&part| {
                (SHORT_LAGS + 1..lag).contains(&part) && self.is_closer(part, self.between(part))
            });
        peaks
            .map(|part| self.sharpened(part))
            .find(|&(own, part)| part < lag && own <= cost + self.count as u32 / 2)
    }

    /// A lag of whole pixels that lies between `row` and its half, and so is no multiple of any row that that is.
    fn between(&self, row: usize) -> usize {
        (row / self.channels * 21 / 34).max(1) * self.channels
    }
}

fn sum(bits: &Bits) -> u32 {
    bits.as_flattened().iter().map(|&bits| u32::from(bits)).sum()
}

impl RowSearch {
    /// The values in a row of `column`, or 0.
    pub(super) fn find(&mut self, kernels: Kernels, column: Column<'_>) -> usize {
        let count = column.count();
        let longest = (count / FEWEST_ROWS).min(LONGEST_ROW);
        if longest < SCANNED {
            return 0;
        }
        let Self { values, keys, sums } = self;
        for reach in [COMMON_ROW, LONGEST_ROW].map(|reach| reach.min(longest).next_multiple_of(SCANNED)) {
            // The middle of a block is the least likely to be blank.
            let len = count.min(LONGEST_ROW + reach);
            let values = column.values(kernels, (count - len) / 2..(count + len) / 2, values);
            let places = Places::new(kernels, values, lags::closest(kernels, values), reach);
            if places.count >= PROBES / 2
                && let Some(row) = scan(&places, keys, sums.take(reach)).filter(|&row| row <= longest)
            {
                return row;
            }
            if reach >= longest {
                break;
            }
        }
        0
    }
}

/// Fills `keys` with the byte of each value that starts at bit `shift`.
#[inline(always)]
fn fill_keys(values: Values<'_>, shift: u32, keys: &mut [u8]) {
    #[inline(always)]
    fn fill<const W: usize>(bytes: &[u8], keys: &mut [u8], key: impl Fn([u8; W]) -> u8) {
        for (own, &value) in keys.iter_mut().zip(bytes.as_chunks().0) {
            *own = key(value);
        }
    }
    match values.width {
        1 => fill(values.bytes, keys, |[byte]| byte >> (shift % 8)),
        2 => fill(values.bytes, keys, |value| (u16::from_le_bytes(value) >> (shift % 16)) as u8),
        4 => fill(values.bytes, keys, |value| (u32::from_le_bytes(value) >> (shift % 32)) as u8),
        8 => fill(values.bytes, keys, |value| (u64::from_le_bytes(value) >> (shift % 64)) as u8),
        width => unreachable!("no value is coded in {width} bytes"),
    }
}

/// The row that `places` show, if any.
fn scan(places: &Places<'_>, keys: &mut Scratch<u8>, sums: &mut [u16]) -> Option<usize> {
    let Places { kernels, values, channels, reach, count, .. } = *places;
    let probes: [usize; PROBES] = core::array::from_fn(|probe| places.indexes[probe * count / PROBES]);
    let common_bits =
        places.bits_at(&probes, channels).iter().map(|bits| u32::from(bits[0])).sum::<u32>() / PROBES as u32;
    let keys = keys.take(values.count());
    with_cpu_features!(kernels, || fill_keys(values, common_bits.saturating_sub(KEY_BITS), keys));
    let scanned = if reach > COMMON_ROW { PROBES_OF_LONG_ROWS } else { PROBES };
    let spread: [usize; PROBES] = core::array::from_fn(|probe| probes[probe * PROBES / scanned % PROBES]);
    closeness::scan_closeness(kernels, keys, &spread[..scanned], sums);

    // Closeness falls with the lag but for its peaks, so each doubling offers its own best.
    let best_from = |shortest: usize| {
        let sums = &sums[reach - (2 * shortest).min(reach)..reach - shortest];
        let most = sums.iter().copied().fold(0, u16::max);
        shortest + 1 + sums.iter().rev().position(|&sum| sum == most).unwrap_or(0)
    };
    let doublings = (reach - 1).ilog2() + 1 - SHORT_LAGS.ilog2();
    let candidates = &mut [0; (LONGEST_ROW / SHORT_LAGS).ilog2() as usize][..doublings as usize];
    for (doubling, candidate) in candidates.iter_mut().enumerate() {
        *candidate = best_from(SHORT_LAGS << doubling);
    }
    let likeliest = candidates.iter().copied().min_by_key(|&lag| sum(&places.bits_at(&probes, lag)))?;
    if !places.is_closer(likeliest, places.between(likeliest)) {
        return None;
    }
    let mut best = places.sharpened(likeliest);
    while let Some(part) = places.part_of(best, candidates) {
        best = part;
    }
    Some(best.1)
}
