//! Finds the length of a row: the long lag at which a column's values agree.

use super::runs::{MEASURED, RUNS, Runs, shuffled};
use super::sampling::{places, skip_constant};
use crate::block::numbers::steps::fields::Column;
use crate::block::numbers::values::Values;
use crate::simd::columns::closeness::{self, SCANNED};
use crate::simd::columns::differences::{Lags, RUN, SHORT_LAGS};
use crate::simd::columns::magnitudes::BIT;
use crate::simd::{Kernels, with_cpu_features};
use crate::wire::buffer::Scratch;

/// Common rows are looked for first, among differences of neighbours, where a smooth row makes a sharp peak. All rows are
/// then looked for among the values, where a noisy row shows better.
const COMMON_ROW: usize = 4096;
const LONGEST_ROW: usize = 32_768;

/// The pairs of values that a scan compares, as far as it has runs to start from.
const PAIRS: usize = 1 << 18;
const FEWEST_PROBES: usize = 16;

/// Each doubling of the lag offers a candidate. The cheapest may be just a short lag and no peak, so a few are tried.
const DOUBLINGS: usize = (LONGEST_ROW / SHORT_LAGS).ilog2() as usize;
const MOST_TRIES: usize = 2;

/// The values among which the runs lie.
const SPREAD: usize = 8192;

/// A column gains from this many rows.
const FEWEST_ROWS: usize = 3;

/// A value's key is the byte of it in which the common difference of neighbours has this many bits. Differences of up
/// to four times that then still count as close.
const KEY_BITS: u32 = 2;

/// A scan is blurred where rows change smoothly, so its peak may be off by this many pixels. The way from there ends
/// after so many lags that are no better.
const BLUR: usize = 12;
const MOST_MISSES: usize = 2;

/// A row's cost is this much below that of an unrelated lag. Its multiples may cost as much less by chance.
const CLEAR_GAIN: u32 = BIT / 2;

/// The reusable memory for finding rows.
#[derive(Default)]
pub(super) struct RowSearch {
    values: Scratch<u8>,
    residuals: Scratch<u8>,
    keys: Scratch<u8>,
    sums: Scratch<u16>,
}

/// Compares lags of up to `longest` values on the same runs.
struct Comparison<'a> {
    runs: Runs<'a>,
    /// The values in a pixel.
    channels: usize,
    longest: usize,
    room: &'a mut Scratch<u8>,
}

impl Comparison<'_> {
    /// The bits of `count` differences at `lag`, and those of their own differences from pixel to pixel. The first tell
    /// more on noisy rows, and the second on smooth ones.
    fn cost(&mut self, lag: usize, count: usize) -> u32 {
        let [one, two] = [1, 2].map(|order| Lags { order, first: lag, later: self.channels });
        self.runs.bits(one, count, self.room) + self.runs.bits(two, count, self.room)
    }

    /// The best lag near `lag` and its cost, if `lag` clearly beats an unrelated lag, which no row could share with it.
    fn peak_near(&mut self, lag: usize) -> Option<(u32, usize)> {
        let unrelated = (lag / self.channels * 21 / 34).max(2) * self.channels;
        let mut best = (self.cost(lag, MEASURED), lag);
        if best.0 + CLEAR_GAIN > self.cost(unrelated, MEASURED) {
            return None;
        }
        for step in [-1, 1].map(|sign| sign * self.channels as isize) {
            let mut misses = 0;
            for pixels in 1..=BLUR as isize {
                let other = lag.saturating_add_signed(pixels * step);
                if misses == MOST_MISSES || !(SHORT_LAGS + 1..=self.longest).contains(&other) {
                    break;
                }
                best = best.min((self.cost(other, MEASURED), other));
                misses = if best.1 == other { 0 } else { misses + 1 };
            }
        }
        Some(best)
    }

    /// The row that the best of `candidates` is, or is a multiple of.
    fn row_among(&mut self, candidates: &[usize]) -> Option<usize> {
        let mut ranked = [(u32::MAX, 0); DOUBLINGS];
        for (own, &lag) in ranked.iter_mut().zip(candidates) {
            *own = (self.cost(lag, MEASURED / 2), lag);
        }
        ranked.sort_unstable();
        let (mut cost, mut row) = ranked.iter().take(MOST_TRIES).find_map(|&(_, lag)| self.peak_near(lag))?;
        loop {
            let divisors = candidates.iter().copied().filter(|&lag| row.is_multiple_of(lag));
            let parts = [2, 3, 5].map(|rows| (row / self.channels + rows / 2) / rows * self.channels);
            let shorter = divisors.chain(parts).filter(|lag| (SHORT_LAGS + 1..row).contains(lag));
            let mut peaks = shorter.filter_map(|lag| self.peak_near(lag));
            let Some(part) = peaks.find(|&(own, part)| part < row && own <= cost + CLEAR_GAIN) else {
                return Some(row);
            };
            (cost, row) = part;
        }
    }
}

impl RowSearch {
    /// The values in a row of `column`, or 0.
    pub(super) fn find(&mut self, kernels: Kernels, column: Column<'_>) -> usize {
        let longest = column.count() / FEWEST_ROWS;
        let mut scan = |most: usize, order: usize| self.scan(kernels, column, longest.min(most), order);
        (longest >= SCANNED)
            .then(|| scan(COMMON_ROW, 1).or_else(|| scan(LONGEST_ROW, 0)))
            .flatten()
            .unwrap_or(0)
    }

    /// The row of up to `longest` values that differences of `order` 0 or 1 show, if any.
    fn scan(&mut self, kernels: Kernels, column: Column<'_>, longest: usize, order: usize) -> Option<usize> {
        let scanned = longest.next_multiple_of(SCANNED);
        let reach = scanned + 2 * SHORT_LAGS;
        // The middle of a block is the least likely to be blank.
        let count = column.count().min(SPREAD + reach);
        let first = (column.count() - count) / 2;
        let values = column.values(kernels, first..first + count, &mut self.values);
        let Values { bytes, width } = values;
        let changing =
            |start: usize| skip_constant(bytes, start * width, width, (count - RUN) * width) / width;
        let starts = shuffled(places(reach..count - RUN).map(changing));
        let runs = Runs { kernels, values, reach, starts: Some(&starts) };
        let room = &mut self.residuals;
        let channels = runs.channels(room);

        let common_bits = runs.bits(Lags::at(channels, 1), MEASURED, room) / BIT;
        let shift = common_bits.saturating_sub(KEY_BITS);
        let keys = self.keys.take(count);
        with_cpu_features!(kernels, || fill_keys(values, order * channels, shift, keys));
        let sums = self.sums.take(scanned);
        closeness::scan_closeness(
            kernels,
            keys,
            &starts[..(PAIRS / scanned).clamp(FEWEST_PROBES, RUNS)],
            sums,
        );
        // Closeness falls with the lag but for its peaks, so each doubling offers its own best.
        let doublings = (longest - 1).ilog2() + 1 - SHORT_LAGS.ilog2();
        let candidates = &mut [0; DOUBLINGS][..doublings as usize];
        for (doubling, candidate) in candidates.iter_mut().enumerate() {
            let shortest = SHORT_LAGS << doubling;
            let sums = &sums[scanned - (2 * shortest).min(longest)..scanned - shortest];
            *candidate = shortest + sums.len() - closeness::last_greatest(kernels, sums);
        }
        Comparison { runs, channels, longest, room }.row_among(candidates)
    }
}

/// Fills `keys` with the byte of each value that starts at bit `shift`, less that of the value `lag` before unless the
/// lag is 0.
#[inline(always)]
fn fill_keys(values: Values<'_>, lag: usize, shift: u32, keys: &mut [u8]) {
    #[inline(always)]
    fn fill<const W: usize>(bytes: &[u8], lag: usize, keys: &mut [u8], key: impl Fn([u8; W]) -> u8) {
        let values = bytes.as_chunks().0;
        if lag == 0 {
            return keys.iter_mut().zip(values).for_each(|(own, &value)| *own = key(value));
        }
        for (own, (&value, &before)) in keys[lag..].iter_mut().zip(values[lag..].iter().zip(values)) {
            *own = key(value).wrapping_sub(key(before));
        }
    }
    match values.width {
        1 => fill(values.bytes, lag, keys, |[byte]| byte >> (shift % 8)),
        2 => fill(values.bytes, lag, keys, |value| (u16::from_le_bytes(value) >> (shift % 16)) as u8),
        4 => fill(values.bytes, lag, keys, |value| (u32::from_le_bytes(value) >> (shift % 32)) as u8),
        8 => fill(values.bytes, lag, keys, |value| (u64::from_le_bytes(value) >> (shift % 64)) as u8),
        width => unreachable!("no value is coded in {width} bytes"),
    }
}
