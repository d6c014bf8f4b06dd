//! Runs of neighbouring values, on which differences at any lag are measured.

use super::sampling::places;
use crate::block::numbers::values::Values;
use crate::simd::Kernels;
use crate::simd::columns::MAX_WIDTH;
use crate::simd::columns::differences::{
    Lags, RUN, Residuals, SHORT_LAGS, sample_differences, take_differences,
};
use crate::simd::columns::magnitudes::{BIT, sum_magnitudes};
use crate::simd::columns::mapping::Mapping;
use crate::wire::buffer::Scratch;

/// So many runs give an entropy to about a twentieth of a bit.
pub(super) const RUNS: usize = 128;
pub(super) const MEASURED: usize = RUNS * RUN;

/// So many values show which short lag is the closest.
const FOR_CHANNELS: usize = MEASURED / 4;

/// Each value that a short lag spans counts for this much, or noise would pick a multiple of the channels.
const WORTH_OF_A_LAG: u32 = BIT / 128;

/// Some runs among `values`.
#[derive(Clone, Copy)]
pub(super) struct Runs<'a> {
    pub(super) kernels: Kernels,
    pub(super) values: Values<'a>,
    /// Each has so many values before it.
    pub(super) reach: usize,
    /// The first few are spread as evenly as all are. There are none if all values past the reach are measured.
    pub(super) starts: Option<&'a [usize; RUNS]>,
}

/// Puts `starts`, which rise, in the order for [`Runs`].
pub(super) fn shuffled(starts: [usize; RUNS]) -> [usize; RUNS] {
    /// It is near the golden section of the runs, and shares no factor with their number.
    const STEP: usize = 79;
    core::array::from_fn(|run| starts[run * STEP % RUNS])
}

impl Runs<'_> {
    /// Up to `count` residuals at `lags`. That is whole runs.
    pub(super) fn residuals(self, lags: Lags, count: usize, room: &mut Scratch<u8>) -> Values<'_> {
        let Self { kernels, values: Values { bytes: values, width }, reach, starts } = self;
        let count = if starts.is_some() { count } else { count.min(self.values.count() - reach) };
        let bytes = &mut room.take(MEASURED * MAX_WIDTH)[..count * width];
        match starts {
            Some(starts) => sample_differences(kernels, width, lags, values, starts, bytes),
            None => {
                let residuals = Residuals { values, first: reach, lags, mapping: Mapping::IDENTITY };
                take_differences(kernels, width, &residuals, bytes);
            }
        }
        Values { bytes, width }
    }

    /// The mean magnitude of `count` residuals at `lags`, in parts of a [`BIT`].
    pub(super) fn bits(self, lags: Lags, count: usize, room: &mut Scratch<u8>) -> u32 {
        let residuals = self.residuals(lags, count, room);
        sum_magnitudes(self.kernels, residuals.width, residuals.bytes, 0) / residuals.count() as u32
    }

    /// As [`bits`](Self::bits), but counted from the residuals' median if that gives fewer.
    pub(super) fn centred_bits(self, lags: Lags, count: usize, room: &mut Scratch<u8>) -> u32 {
        const RANKED: usize = 15;
        let residuals = self.residuals(lags, count, room);
        let from = |centre: u64| sum_magnitudes(self.kernels, residuals.width, residuals.bytes, centre);
        let mut ranked = places::<RANKED>(0..residuals.count()).map(|index| residuals.top(index));
        let median = *ranked.select_nth_unstable(RANKED / 2).1 >> residuals.spare_bits();
        from(0).min(from(median as u64)) / residuals.count() as u32
    }

    /// The short lag at which the values are closest.
    pub(super) fn channels(self, room: &mut Scratch<u8>) -> usize {
        let cost =
            |&lag: &usize| self.bits(Lags::at(lag, 1), FOR_CHANNELS, room) + lag as u32 * WORTH_OF_A_LAG;
        (1..=SHORT_LAGS.min(self.reach / 2)).min_by_key(cost).unwrap_or(1)
    }
}
