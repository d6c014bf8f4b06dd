//! Finds the distance at which bytes agree: a value's width, a pixel's or a record's. Most data that is no numbers
//! stops here.
//!
//! In numbers, some bytes are close to those one value or one record before, and much less so to the neighbours of
//! those.

use super::means::Means;
use super::places::{past_stillness, places, scattered};
use super::profile::Profile;
use super::zeros;
use crate::block::numbers::shape::MAX_RECORD;
use crate::block::section::runs::look::Repeats;
use crate::block::stretch::Stretch;
use crate::simd::columns::closeness::{self, EQUAL, MOST_IN_A_SUM, SCANNED, WINDOW};
use crate::simd::columns::differences::SHORT_LAGS;
use crate::simd::columns::{MAX_WIDTH, hash};
use crate::simd::{Kernels, marks, with_cpu_features};

/// A shorter block is not looked at.
pub(crate) const SHORTEST: usize = 4 * SCANNED;

/// Fewer records than this never pay for the tables of their fields.
pub(crate) const FEWEST_RECORDS: usize = 32;

/// All distances are scanned from this many runs of neighbours. A run covers every byte of a value alike.
const PROBE_RUNS: usize = 8;

/// The likeliest distances are then measured on this many bytes. Sums over them are in units of one in so many.
const COMPARED: u32 = (MOST_IN_A_SUM * WINDOW) as u32;

/// About twice the noise in the difference of two such sums.
const NOISE: u32 = COMPARED / 3;

/// Fields of one width are one column only if their own peak lacks one part in this many of the highest at most.
const PEAK_PARTS: u32 = 16;

/// The widths that a pixel has: up to four channels of any type.
const PIXELS: [usize; 9] = [1, 2, 3, 4, 6, 8, 12, 16, 32];

/// The distance at which a block's bytes agree.
#[derive(Clone, Copy)]
pub(crate) struct Period {
    pub(crate) size: usize,
    /// A multiple of that, at which they agree best.
    pub(crate) peak: usize,
}

impl Period {
    pub(crate) fn of(size: usize) -> Self {
        Self { size, peak: size }
    }
}

/// Windows of a block, on which distances are compared.
struct Windows<'a> {
    kernels: Kernels,
    data: &'a [u8],
    starts: [usize; MOST_IN_A_SUM],
    /// The longest period that is looked for.
    longest: usize,
}

impl<'a> Windows<'a> {
    fn new(kernels: Kernels, data: &'a [u8], fewest_records: usize) -> Self {
        let longest = (data.len() / fewest_records).clamp(MAX_WIDTH, MAX_RECORD);
        let end = data.len() - WINDOW;
        let starts = places(longest + 1..end).map(|start| past_stillness(data, start, WINDOW, end));
        Self { kernels, data, starts, longest }
    }

    fn closeness(&self, distance: usize) -> u32 {
        closeness::window_closeness(self.kernels, self.data, &self.starts, distance)
    }

    fn profile(&self, period: usize) -> Option<Profile> {
        Profile::of(self.kernels, Stretch { bytes: self.data, offset: 0 }, period)
    }

    /// For each stretch of distances, the one that stands out most among a few bytes.
    fn candidates(&self) -> impl Iterator<Item = usize> {
        let Self { kernels, data, longest, .. } = *self;
        let reach = longest.next_multiple_of(SCANNED);
        let end = data.len() - MOST_IN_A_SUM;
        let runs = places::<PROBE_RUNS>(reach..end).map(|start| past_stillness(data, start, WINDOW, end));
        let probes: [usize; PROBE_RUNS * MOST_IN_A_SUM] =
            core::array::from_fn(|i| runs[i / MOST_IN_A_SUM] + i % MOST_IN_A_SUM);
        // The sum for distance `d` stands at `reach + 1 - d`, between a 0 and that of the bytes to themselves.
        let mut sums = [0; MAX_RECORD + 2];
        closeness::scan_closeness(kernels, data, &probes, &mut sums[1..=reach]);
        sums[reach + 1] = u16::MAX;
        (0..reach).step_by(SCANNED).rev().map(move |first| {
            let sums = &sums[first..][..SCANNED + 2];
            let too_far = (reach - longest).saturating_sub(first);
            let best = with_cpu_features!(kernels, || {
                let mut best = 0;
                for i in 0..SCANNED {
                    let rise = sums[i + 1].saturating_sub(sums[i].max(sums[i + 2]));
                    best = best.max(u32::from(rise) << 8 & u32::from(i >= too_far).wrapping_neg() | i as u32);
                }
                best % 256
            });
            reach - first - best as usize
        })
    }

    /// The closeness at `distance` and that beside it, if the first is clearly more.
    fn peak(&self, distance: usize) -> Option<(u32, u32)> {
        let own = self.closeness(distance);
        // Noise in the sums grows away from their bounds.
        let least_rise = NOISE + own.min(EQUAL * COMPARED - own) / 8;
        let below = self.closeness(distance - 1);
        let beside = (own > below + least_rise).then(|| below.max(self.closeness(distance + 1)))?;
        (own > beside + least_rise).then_some((own, beside))
    }

    /// The width of a pixel, if `distance` is the row of an image. The levels of its profile then repeat with each
    /// pixel. So do those of fields of one type, but in an image neighbours agree far better than pixels half a row
    /// apart.
    fn pixel(&self, distance: usize, own: u32) -> Option<usize> {
        if distance <= SHORT_LAGS {
            return None;
        }
        let profile = self.profile(distance)?;
        let fits = |&pixel: &usize| distance.is_multiple_of(pixel) && distance > SHORT_LAGS * pixel;
        PIXELS.into_iter().filter(fits).filter(|&pixel| profile.repeats_after(pixel)).find(|&pixel| {
            // Whole words apart, so that no wider value is read askew.
            let in_words = pixel * MAX_WIDTH / (1 << pixel.trailing_zeros()).min(MAX_WIDTH);
            let far = self.closeness((distance / 2).next_multiple_of(in_words));
            own > far + NOISE && 2 * self.closeness(pixel) > own + far
        })
    }

    /// The shortest distance that explains the highest peak, if there is one.
    fn period(&self) -> Option<Period> {
        let candidates = self.candidates().filter(|distance| (2..=self.longest).contains(distance));
        let peaks = candidates.filter_map(|distance| Some((self.peak(distance)?, distance)));
        let ((own, beside), distance) = peaks.max()?;
        let divisors = (2..=distance / 2).filter(|&divisor| (distance as u16).is_multiple_of(divisor as u16));
        let mut peaks = divisors
            .map(|divisor| (divisor, self.closeness(divisor)))
            .filter(|&(_, closeness)| closeness >= own.midpoint(beside))
            .peekable();
        // The fields of a record can still take differences at any multiple of it.
        let is_record = |size: usize| {
            !MAX_WIDTH.is_multiple_of(size)
                && self.profile(distance).is_some_and(|own| own.repeats_after(size))
        };
        let record = peaks.peek().map(|&(divisor, _)| divisor).filter(|&size| is_record(size));
        // The peak is the best of many on these windows, so its divisors meet it on the others that a profile takes.
        let level = |period: usize| self.profile(period).map_or(0, |profile| profile.closeness_of(COMPARED));
        let explains = |&(divisor, _): &(usize, u32)| {
            level(divisor) + NOISE + (own - beside) / PEAK_PARTS >= level(distance)
        };
        let period = record.or_else(|| peaks.find(explains).map(|(divisor, _)| divisor)).unwrap_or(distance);
        Some(Period { size: self.pixel(period, own).unwrap_or(period), peak: distance })
    }

    /// Whether single bytes are far closer to their neighbours than to bytes a little way off: half as far apart if
    /// they are smooth, or twice as close if they are rough.
    fn are_smooth(&self) -> bool {
        /// From farther away, two kinds of data in one block would look so too. It is a prime, and so no period.
        const A_LITTLE_WAY: usize = 347;
        let starts = self.starts.map(|start| start.max(A_LITTLE_WAY));
        let distant = closeness::window_closeness(self.kernels, self.data, &starts, A_LITTLE_WAY);
        let near = self.closeness(1);
        2 * (EQUAL * COMPARED - near) < EQUAL * COMPARED - distant || near > 2 * distant
    }

    /// Whether it has values that no distance shows: ones between many zeros, or labels.
    fn have_hidden_values(&self) -> bool {
        /// A stretch of this many bytes shows either.
        const LOOKED_AT: usize = 2048;
        let middle = &self.data[self.data.len().saturating_sub(LOOKED_AT) / 2..];
        let middle = &middle[..middle.len().min(LOOKED_AT)];
        let zeros: u32 = self
            .starts
            .iter()
            .map(|&start| marks::equal_to(&self.data[start..][..WINDOW], 0).count_ones())
            .sum();
        // Noise has a closeness of 0.9, and text of about 3.
        let is_like_noise = || self.closeness(1) < 5 * COMPARED / 2;
        if zeros > COMPARED / 4 {
            has_aligned_values(middle)
        } else {
            is_like_noise() && has_recurring_words(middle)
        }
    }

    /// Whether bytes repeat the one before far more often in some of every 8 places than in others. The high bytes of
    /// small integers do, which are close at any distance.
    fn have_uneven_repeats(&self) -> bool {
        const LOOKS: usize = 32;
        /// Of the 8 words in a look. Tables in a corner of the block, or the margins of a bitmap, reach 4.
        const LEAST_DIFFERENCE: u32 = 5;
        let mut counts = [0; MAX_WIDTH];
        with_cpu_features!(self.kernels, || {
            for word in scattered(0..(self.data.len() - WINDOW) / MAX_WIDTH, LOOKS) {
                let repeats = marks::repeats(&self.data[MAX_WIDTH * word..][..WINDOW + 1]);
                for (place, count) in counts.iter_mut().enumerate() {
                    *count += (repeats >> place & 0x0101_0101_0101_0101).count_ones();
                }
            }
        });
        counts.sort_unstable();
        counts[MAX_WIDTH - 1] - counts[0] > LEAST_DIFFERENCE * LOOKS as u32
    }
}

/// Whether three in four of the stretches between zeros start at the same one of every four bytes, or nine in ten at
/// the same one of every two.
fn has_aligned_values(data: &[u8]) -> bool {
    let mut counts = [0u32; 4];
    for word in data.as_chunks::<8>().0 {
        for place in 1..word.len() {
            counts[place % 4] += u32::from((word[place - 1] == 0) & (word[place] != 0));
        }
    }
    let total: u32 = counts.iter().sum();
    let even = counts[0] + counts[2];
    let is_plain =
        counts.iter().any(|count| 4 * count > 3 * total) || 10 * even.max(total - even) > 9 * total;
    is_plain && total as usize >= FEWEST_RECORDS
}

/// Whether words of four bytes recur far more often at one of the four alignments than at another, as labels do whose
/// bytes are noise.
fn has_recurring_words(data: &[u8]) -> bool {
    /// So many words have about a dozen repeats of 600 labels.
    const WORDS: usize = 128;
    const FEWEST_REPEATS: usize = 8;
    let mut repeats = [0, 1, 2, 3].map(|lead| {
        let mut seen = [0; 4 * WORDS];
        let words = data[lead..].as_chunks().0.iter().take(WORDS).map(|&word| u32::from_le_bytes(word));
        words
            .filter(|&word| {
                core::mem::replace(&mut seen[hash(word.into(), (4 * WORDS).ilog2()) as usize], word) == word
            })
            .count()
    });
    repeats.sort_unstable();
    repeats[3] >= FEWEST_REPEATS && 2 * repeats[3] > 3 * repeats[0]
}

/// The period of `data`, if it looks like numbers and has that many records. It has [`SHORTEST`] bytes at least.
pub(crate) fn find(kernels: Kernels, data: &[u8], fewest_records: usize) -> Option<Period> {
    let mut dense = zeros::EMPTY;
    let dense = zeros::without_zeros(data, &mut dense);
    if Repeats::of(dense.unwrap_or(data)).are_everywhere() {
        return None;
    }
    let words = Period::of(MAX_WIDTH);
    let windows = Windows::new(kernels, data, fewest_records);
    let period = windows.period().or_else(|| windows.have_uneven_repeats().then_some(words));
    let period = match dense {
        None => period
            .or_else(|| windows.have_hidden_values().then_some(words))
            .or_else(|| windows.are_smooth().then_some(Period::of(1)))?,
        // Sparse bytes, such as a scanned page, are left to runs and groups, which are many times faster on them.
        Some(dense) => {
            let has_words =
                || has_aligned_values(dense) || Windows::new(kernels, dense, dense.len()).period().is_some();
            let is_uneven =
                |period: &Period| windows.profile(period.size).is_some_and(|own| !own.repeats_after(1));
            period.filter(is_uneven).or_else(|| has_words().then_some(words))?
        }
    };
    if period.size >= MAX_WIDTH || !period.size.is_power_of_two() {
        return Some(period);
    }
    let means = Means::of(data, MAX_WIDTH);
    let mut sizes = core::iter::successors(Some(period.size), |size| Some(2 * size));
    sizes.find(|&size| means.repeat_after(size)).map(|size| Period { size, ..period })
}
