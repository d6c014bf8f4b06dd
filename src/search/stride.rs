//! Finds the stride: the bytes from one value, pixel or record to the next. Most data that holds no numbers stops here.
//!
//! In numbers, some bytes are close to those one stride before, so the stride is a peak of the autocorrelation. Labels
//! and the values between zeros show no such peak, and are left to [`words`].

use super::common_step::gcd;
use super::rows::RowSearch;
use super::sampling::{places, skip_constant, without_zeros};
use super::signature::Signature;
use super::words;
use crate::block::numbers::shape::{MAX_RECORD, Shape, Width};
use crate::block::numbers::steps::fields::Column;
use crate::block::numbers::types::Field;
use crate::block::numbers::values::Values;
use crate::block::section::runs::look::Repeats;
use crate::block::stretch::Stretch;
use crate::simd::columns::MAX_WIDTH;
use crate::simd::columns::closeness::{self, EQUAL, MOST_IN_A_SUM, SCANNED, WINDOW};
use crate::simd::columns::differences::SHORT_LAGS;
use crate::simd::{Kernels, marks};

/// A shorter block is not looked at.
pub(super) const SHORTEST: usize = 4 * SCANNED;

/// Fewer records than this never pay for the tables of their fields.
pub(super) const FEWEST_RECORDS: usize = 32;

/// All lags are scanned from this many runs of neighbours. A run covers every byte of a value alike.
const PROBE_RUNS: usize = 4;

/// The likeliest lags are then measured on this many bytes. A closeness is a sum over them.
const COMPARED: u32 = (MOST_IN_A_SUM * WINDOW) as u32;

/// About twice the noise in the difference of two such sums.
const NOISE: u32 = COMPARED / 3;

/// Random bytes have a closeness of 0.9 each, and text has about 3. Below this, bytes look random.
const LIKE_RANDOM: u32 = 2 * COMPARED;

/// The widths that a pixel has: up to four channels of any type.
const PIXELS: [usize; 9] = [1, 2, 3, 4, 6, 8, 12, 16, 32];

/// The lags at which some bytes agree.
#[derive(Clone, Copy)]
pub(super) struct Stride {
    /// The bytes in a value, a pixel or a record.
    pub(super) size: usize,
    /// A divisor of `size`, at which a plain column is looked for.
    pub(super) of_values: usize,
    /// A multiple of `size` that may be a row.
    pub(super) row: usize,
    /// Where a value starts in the frame's content, if values were seen to recur.
    pub(super) origin: Option<u64>,
}

impl Stride {
    pub(super) fn of(size: usize) -> Self {
        Self { size, of_values: size, row: size, origin: None }
    }
}

/// Why some bytes have no stride.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum NoStride {
    /// They are short, or plainly something else, such as text or runs.
    Plainly,
    /// They look random, and the slower searches found nothing either.
    Random,
}

/// The autocorrelation of some bytes, measured on a few windows.
struct Autocorrelation<'a> {
    kernels: Kernels,
    data: &'a [u8],
    starts: [usize; MOST_IN_A_SUM],
    /// The longest stride that is looked for.
    longest: usize,
}

impl<'a> Autocorrelation<'a> {
    fn new(kernels: Kernels, data: &'a [u8], fewest_records: usize) -> Self {
        let longest = (data.len() / fewest_records).clamp(MAX_WIDTH, MAX_RECORD);
        let end = data.len() - WINDOW;
        let starts = places(longest + 1..end).map(|start| skip_constant(data, start, WINDOW, end));
        Self { kernels, data, starts, longest }
    }

    fn closeness(&self, lag: usize) -> u32 {
        closeness::window_closeness(self.kernels, self.data, &self.starts, lag)
    }

    fn signature(&self, stride: usize) -> Option<Signature> {
        Signature::of(self.kernels, Stretch { bytes: self.data, offset: 0 }, stride)
    }

    /// For each range of lags, the one that stands out most among a few bytes.
    fn candidates(&self) -> impl Iterator<Item = usize> {
        let Self { kernels, data, longest, .. } = *self;
        let reach = longest.next_multiple_of(SCANNED);
        let end = data.len() - MOST_IN_A_SUM;
        let runs = places::<PROBE_RUNS>(reach..end).map(|start| skip_constant(data, start, WINDOW, end));

        let probes: [usize; PROBE_RUNS * MOST_IN_A_SUM] =
            core::array::from_fn(|i| runs[i / MOST_IN_A_SUM] + i % MOST_IN_A_SUM);
        // The sum for a lag stands at `reach + 1 - lag`, between a 0 and the sum of the bytes to themselves.
        let mut sums = [0; MAX_RECORD + 2];
        closeness::scan_closeness(kernels, data, &probes, &mut sums[1..=reach]);
        sums[reach + 1] = u16::MAX;
        (0..reach).step_by(SCANNED).rev().map(move |first| {
            let sums = &sums[first..][..SCANNED + 2];
            let mut rises: [u16; SCANNED] =
                core::array::from_fn(|i| sums[i + 1].saturating_sub(sums[i].max(sums[i + 2])));
            rises[..(reach - longest).saturating_sub(first)].fill(0);
            reach - first - closeness::last_greatest(kernels, &rises)
        })
    }

    /// The closeness at `lag` and the closeness beside it, if the first is clearly more.
    fn peak(&self, lag: usize) -> Option<(u32, u32)> {
        let own = self.closeness(lag);
        // Noise in the sums grows away from their bounds.
        let least_rise = NOISE + own.min(EQUAL * COMPARED - own) / 8;
        let below = self.closeness(lag - 1);
        let beside = (own > below + least_rise).then(|| below.max(self.closeness(lag + 1)))?;
        (own > beside + least_rise).then_some((own, beside))
    }

    /// The stride that the highest peak shows, if there is one, and the closeness at that peak.
    fn stride(&self) -> Option<(Stride, u32)> {
        let candidates = self.candidates().filter(|lag| (2..=self.longest).contains(lag));
        let ((own, beside), lag) = candidates.filter_map(|lag| Some((self.peak(lag)?, lag))).max()?;
        let size = self.fundamental(lag, own, beside);
        let stride = match self.pixel(size) {
            None => Stride::of(self.whole_values(size)),
            Some(pixel) if self.is_image(size, pixel, own) => {
                let whole = self.whole_values(pixel);
                Stride { row: size, ..Stride::of(if size.is_multiple_of(whole) { whole } else { pixel }) }
            }
            // At such a lag, all bytes of a counter may agree alike.
            Some(1 | 2 | 4) => Stride { of_values: widest_value(size), ..Stride::of(size) },
            Some(pixel) => Stride { of_values: pixel, ..Stride::of(size) },
        };
        Some((stride, own))
    }

    /// The shortest divisor of `peak` that does as well. The closeness is `own` at the peak, and `beside` next to it.
    fn fundamental(&self, peak: usize, own: u32, beside: u32) -> usize {
        /// A divisor may lack one part in this many of the peak's height.
        const PEAK_PARTS: u32 = 16;
        let divisors = (2..=peak / 2).filter(|&divisor| (peak as u16).is_multiple_of(divisor as u16));
        let mut peaks =
            divisors.filter(|&divisor| self.closeness(divisor) >= own.midpoint(beside)).peekable();
        let Some(at_peak) = peaks.peek().and_then(|_| self.signature(peak)) else { return peak };
        // The peak is the best of many on these windows, so its divisors meet it on the windows of a signature.
        let least = at_peak.closeness_of(COMPARED).saturating_sub(NOISE + (own - beside) / PEAK_PARTS);
        let is_as_close =
            |size: usize| self.signature(size).is_some_and(|own| own.closeness_of(COMPARED) >= least);
        // The fields of a record can still take differences at any multiple of it.
        let is_record = |size: usize| !MAX_WIDTH.is_multiple_of(size) && at_peak.repeats_after(size);
        peaks.find(|&size| is_record(size) || is_as_close(size)).unwrap_or(peak)
    }

    /// The shortest pixel after which the signature at a long `stride` repeats, if any.
    fn pixel(&self, stride: usize) -> Option<usize> {
        let signature = (stride > MAX_WIDTH).then(|| self.signature(stride))??;
        let fits = |&pixel: &usize| pixel < stride && stride.is_multiple_of(pixel);
        PIXELS.into_iter().filter(fits).find(|&pixel| signature.repeats_after(pixel))
    }

    /// Whether `row`, whose closeness is `own`, is a row of an image, and not a record of similar fields. In an image,
    /// neighbours agree far better than pixels half a row apart.
    fn is_image(&self, row: usize, pixel: usize, own: u32) -> bool {
        // The lag is whole words, so that no wider value is read askew.
        let in_words = pixel * MAX_WIDTH / widest_value(pixel);
        let far = || self.closeness((row / 2).next_multiple_of(in_words));
        row > SHORT_LAGS * pixel.max(2) && own > far() + NOISE && 2 * self.closeness(pixel) > own + far()
    }

    /// `stride`, or the width of a value if that is a multiple of it. Zeros and round mantissas agree at lags within a
    /// value too.
    fn whole_values(&self, stride: usize) -> usize {
        if stride < MAX_WIDTH && stride.is_power_of_two() {
            stride.max(words::width(self.kernels, self.data))
        } else {
            stride
        }
    }

    /// Whether single bytes are far closer to their neighbours than to bytes a little way off: half as far apart if
    /// they are smooth, or twice as close if they are rough.
    fn is_smooth(&self) -> bool {
        /// From farther away, two kinds of data in one block would look so too. No row is near both.
        const A_LITTLE_WAY: [usize; 2] = [347, 211];
        let starts = self.starts.map(|start| start.max(A_LITTLE_WAY[0]));
        let [one, other] =
            A_LITTLE_WAY.map(|lag| closeness::window_closeness(self.kernels, self.data, &starts, lag));
        let distant = one.min(other);
        let near = self.closeness(1);
        2 * (EQUAL * COMPARED - near) < EQUAL * COMPARED - distant || near > 2 * distant
    }

    /// How many of the compared bytes are 0.
    fn zeros(&self) -> u32 {
        self.starts.iter().map(|&start| marks::equal_to(&self.data[start..][..WINDOW], 0).count_ones()).sum()
    }
}

/// The widest value of 1, 2, 4 or 8 bytes that divides `stride`.
pub(super) fn widest_value(stride: usize) -> usize {
    gcd(stride as u64, MAX_WIDTH as u64) as usize
}

/// The stride of `stretch`, if it looks like numbers and has that many records. It has [`SHORTEST`] bytes at least.
pub(super) fn find(
    kernels: Kernels,
    rows: &mut RowSearch,
    stretch: Stretch<'_>,
    fewest_records: usize,
) -> Result<Stride, NoStride> {
    let mut dense = [[0; _]; _];
    let dense = without_zeros(stretch.bytes, &mut dense).filter(|dense| dense.len() >= SHORTEST);
    if Repeats::of(dense.unwrap_or(stretch.bytes)).are_everywhere() {
        return Err(NoStride::Plainly);
    }
    let bytes = Autocorrelation::new(kernels, stretch.bytes, fewest_records);
    let (peak, closeness) =
        bytes.stride().map_or_else(|| (None, bytes.closeness(1)), |(own, at)| (Some(own), at));
    if closeness < LIKE_RANDOM {
        // Long rows come first, since their bytes recur too.
        let stride = peak.is_none().then(|| of_long_rows(kernels, rows, stretch.bytes)).flatten();
        return stride
            .or_else(|| {
                words::recurring(stretch, bytes.longest)
                    .map(|(size, origin)| Stride { origin: Some(origin), ..Stride::of(size) })
            })
            .or(peak)
            .ok_or(NoStride::Random);
    }
    let stride = if bytes.zeros() > COMPARED / 4 { among_zeros(&bytes, stretch, dense, peak) } else { peak };
    let is_smooth = || dense.is_none() && bytes.is_smooth();
    stride.or_else(|| is_smooth().then(|| Stride::of(bytes.whole_values(1)))).ok_or(NoStride::Plainly)
}

/// The stride of `data`, if it has rows of unrelated values.
fn of_long_rows(kernels: Kernels, rows: &mut RowSearch, data: &[u8]) -> Option<Stride> {
    let field = Field::integers(Shape::little_endian(Width::One));
    let row = rows.find(kernels, Column::of(Values { bytes: data, width: 1 }, field));
    (row != 0).then(|| Stride { row, ..Stride::of(widest_value(row)) })
}

/// The stride of `stretch`, which has many zeros. Zeros agree at any lag, so its `peak` is unsure or missing. If most
/// words are zeros, `dense` has some of the others.
fn among_zeros(
    bytes: &Autocorrelation<'_>,
    stretch: Stretch<'_>,
    dense: Option<&[u8]>,
    peak: Option<Stride>,
) -> Option<Stride> {
    // Padded labels recur at their own size, but so do the like halves of a record.
    let is_record = |&size: &usize| size > MAX_WIDTH && peak.is_none_or(|peak| peak.size != 2 * size);
    let labels = words::recurring(stretch, bytes.longest).map(|(size, _)| size).filter(is_record);
    // Sparse bytes, such as a scanned page, are left to runs and groups, which are many times faster on them.
    let has_words = peak.is_none_or(|peak| peak.size > 1)
        && words::width(bytes.kernels, dense.unwrap_or(stretch.bytes)) > 1;
    let peak = peak.filter(|_| has_words || dense.is_none());
    labels.map(Stride::of).or(peak).or(has_words.then_some(Stride::of(MAX_WIDTH)))
}
