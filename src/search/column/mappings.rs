//! Where sampled residuals lie, and the mappings that suit them.

use crate::search::common_step;
use crate::search::sampling::places;
use crate::simd::columns::mapping::Mapping;
use crate::simd::{Kernels, with_cpu_features};

/// The quartiles are taken from this many values. Their median then errs by about an eighth of the way between them.
const RANKED: usize = 63;

/// A median within one part in this many of that way from 0 is as good as 0.
const NEAR_ZERO_PARTS: u64 = 4;

/// An even step may have one stray in this many values.
const STRAY_PARTS: usize = 16;

/// A base for bins lies below the least by one part in this many of the way from the least to the median.
const BINS_MARGIN_PARTS: u64 = 128;

/// The median of a sample, its common step, and its extremes among the values on that step.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    least: i64,
    median: i64,
    most: i64,
    /// The way from the first quartile to the third.
    width: u64,
    step: u64,
    /// How many values are off the step.
    strays: usize,
}

impl Extent {
    pub(super) fn of(kernels: Kernels, sample: &[i64]) -> Self {
        let mut ranked = places::<RANKED>(0..sample.len()).map(|index| sample[index]);
        let (below, &mut median, above) = ranked.select_nth_unstable(RANKED / 2);
        let [first, third] = [below, above].map(|half| *half.select_nth_unstable(RANKED / 4).1);
        let width = third.abs_diff(first);
        let mut step = common_step::find(sample, median);
        loop {
            let extent = with_cpu_features!(kernels, || Self::on_step(sample, median, width, step));
            // Where most values are rounder than they need be, the vote is for too high a power of two.
            if extent.strays <= sample.len() / STRAY_PARTS || !step.is_multiple_of(2) {
                return extent;
            }
            step /= 2;
        }
    }

    #[inline(always)]
    fn on_step(sample: &[i64], median: i64, width: u64, step: u64) -> Self {
        let divides = common_step::divisibility(step);
        let mut extent = Self { least: median, median, most: median, width, step, strays: 0 };
        let mut add = |value: i64, is_on_step: bool| {
            let value = if is_on_step { value } else { median };
            extent.least = extent.least.min(value);
            extent.most = extent.most.max(value);
            extent.strays += usize::from(!is_on_step);
        };
        match step {
            1 => sample.iter().for_each(|&value| add(value, true)),
            _ => sample.iter().for_each(|&value| add(value, divides(value.abs_diff(median)))),
        }
        extent
    }

    /// How many steps lie between the extremes.
    fn range(self) -> u64 {
        self.most.abs_diff(self.least) / self.step
    }

    /// Whether most values lie near the least. Values that spread alike both ways gain nothing from a base there.
    fn is_lopsided(self) -> bool {
        self.median.abs_diff(self.least) < self.most.abs_diff(self.median) / 2
    }

    fn stepped(self) -> Mapping {
        let turn = self.step.trailing_zeros();
        Mapping { factor: self.step >> turn, turn, ..Mapping::IDENTITY }
    }

    /// Counts up from `margin` steps below the least.
    fn upwards(self, margin: u64) -> Mapping {
        Mapping { base: (self.least as u64).wrapping_sub(margin.wrapping_mul(self.step)), ..self.stepped() }
    }

    /// Counts out from the median. A median that is near 0 is taken for 0, which saves the decoder a pass.
    pub(super) fn zigzag(self) -> Mapping {
        let distance = self.median.unsigned_abs();
        let is_near_zero = distance.is_multiple_of(self.step) && distance <= self.width / NEAR_ZERO_PARTS;
        Mapping { base: if is_near_zero { 0 } else { self.median as u64 }, folded: true, ..self.stepped() }
    }

    /// The mapping for planes. Counting upwards only pays if it leaves one plane. The base then leaves room for values
    /// that the sample missed.
    pub(super) fn for_planes(self) -> Mapping {
        match 255u64.checked_sub(self.range()) {
            Some(room) if self.is_lopsided() || room < 128 => self.upwards(room / 2),
            _ => self.zigzag(),
        }
    }

    /// The mapping for bins that counts upwards, if it has a chance. A value below the base costs only its own bits
    /// there, so the margin is small.
    pub(super) fn upwards_for_bins(self) -> Option<Mapping> {
        let margin = self.median.abs_diff(self.least) / self.step / BINS_MARGIN_PARTS;
        self.is_lopsided().then(|| self.upwards(margin))
    }
}
