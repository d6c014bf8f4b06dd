//! A cheap look at a section, which says whether runs may pay.

use crate::model::cost::Cost;
use crate::model::sample::Sample;
use crate::simd::marks;

/// The most windows that are looked at.
const WINDOWS: usize = 48;

/// How often bytes repeat in a few windows of 64.
pub(crate) struct Repeats {
    windows: u32,
    /// The windows that hold one byte throughout.
    flat: u32,
    /// The bytes that differ from the one before.
    changes: u32,
}

impl Repeats {
    /// Looks at `data`. A short one gets a short look, unless that finds runs.
    #[inline]
    pub(crate) fn of(data: &[u8]) -> Self {
        // What fills no window has no runs to speak of.
        if data.len() <= 64 {
            return Self { windows: 1, flat: 0, changes: 64 };
        }
        let repeats = Self::in_windows(data, (data.len() / 2048).clamp(2, WINDOWS));
        if (repeats.windows as usize) < WINDOWS && repeats.are_common() {
            Self::in_windows(data, WINDOWS)
        } else {
            repeats
        }
    }

    #[inline]
    fn in_windows(data: &[u8], windows: usize) -> Self {
        let mut repeats = Self { windows: windows as u32, flat: 0, changes: 0 };
        for window in 0..windows as u32 {
            // Steps of the golden ratio spread evenly, and line up with no period.
            let start = (u64::from((window + 1).wrapping_mul(0x9E37_79B9)) * (data.len() - 64) as u64) >> 32;
            let changes = marks::repeats(&data[start as usize..][..65]).count_zeros();
            repeats.changes += changes;
            repeats.flat += u32::from(changes == 0);
        }
        repeats
    }

    /// Whether nearly all bytes are in runs.
    pub(crate) fn are_everywhere(&self) -> bool {
        self.changes <= 2 * self.windows
    }

    /// The part of `size` that stands for the bytes that differ from the one before.
    pub(crate) fn share_of_changes(&self, size: usize) -> usize {
        size / 64 * self.changes as usize / self.windows as usize
    }

    /// Whether runs might pay, by the windows alone.
    pub(crate) fn are_common(&self) -> bool {
        self.changes <= 16 * self.windows || self.are_padding()
    }

    /// Whether long runs lie between stretches that have few.
    fn are_padding(&self) -> bool {
        5 * self.flat >= self.windows && self.changes >= 48 * (self.windows - self.flat)
    }

    /// Whether runs are worth trying. Short ones are slow to decode, so they must halve the size.
    pub(in crate::block::section) fn may_pay(&self, sample: &Sample) -> bool {
        if self.are_padding() || !self.are_common() {
            return self.are_padding();
        }
        let seen = 64 * self.windows;
        let entropy = Cost::of_counts(&sample.counts).scaled(sample.total, 1);
        let each_run = Cost::of_share(self.changes, seen) + Cost::of_bits(2) + entropy.max(Cost::of_bits(2));
        each_run.times(2 * self.changes) < entropy.times(seen)
    }
}
