//! Where sampled residuals lie, and the mappings that follow from that.

use super::common_step;
use super::places::places;
use crate::simd::columns::mapping::Mapping;

/// The quartiles are those of so many values. Their middle then errs by about a twelfth of the way between them.
const RANKED: usize = 127;

/// A middle within one part in this many of that way from 0 is as good as 0.
const NEAR_ZERO_PARTS: u64 = 6;

/// In a range of fewer steps than this, counting upwards may leave the second plane all but constant.
const NARROW_RANGE: u64 = 1024;

/// A base for planes lies below the least by one part in this many of the range, and one for bins by one part in so
/// many of the way from the least to the middle.
const PLANES_MARGIN_PARTS: u64 = 8;
const BINS_MARGIN_PARTS: u64 = 128;

/// The middle of a sample, its common step, and its extremes among the values on that step.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    least: i64,
    middle: i64,
    most: i64,
    /// The way from the first quartile to the third.
    width: u64,
    step: u64,
    /// Whether some values are off the step.
    has_strays: bool,
}

impl Extent {
    pub(super) fn of(sample: &[i64]) -> Self {
        let mut ranked = places::<RANKED>(0..sample.len()).map(|index| sample[index]);
        let (below, &mut middle, above) = ranked.select_nth_unstable(RANKED / 2);
        let [first, third] = [below, above].map(|half| *half.select_nth_unstable(RANKED / 4).1);
        let width = third.abs_diff(first);
        let step = common_step::find(sample, middle);
        let mut extent = Self { least: middle, middle, most: middle, width, step, has_strays: false };
        let divides = common_step::divisibility(step);
        for &value in sample {
            if step == 1 || divides(value.abs_diff(middle)) {
                extent.least = extent.least.min(value);
                extent.most = extent.most.max(value);
            } else {
                extent.has_strays = true;
            }
        }
        extent
    }

    /// How many steps lie between the extremes.
    fn range(self) -> u64 {
        self.most.abs_diff(self.least) / self.step
    }

    /// Whether most values lie near the least. Those that spread alike both ways gain nothing from a base there.
    fn is_lopsided(self) -> bool {
        self.middle.abs_diff(self.least) < self.most.abs_diff(self.middle) / 2
    }

    fn stepped(self) -> Mapping {
        let turn = self.step.trailing_zeros();
        Mapping { factor: self.step >> turn, turn, ..Mapping::IDENTITY }
    }

    /// Counts up from `margin` steps below the least.
    fn upwards(self, margin: u64) -> Mapping {
        Mapping { base: (self.least as u64).wrapping_sub(margin.wrapping_mul(self.step)), ..self.stepped() }
    }

    /// Counts out from the middle. One that is near 0 is taken for that, which saves the decoder a pass.
    fn outwards(self) -> Mapping {
        let distance = self.middle.unsigned_abs();
        let is_near_zero = distance.is_multiple_of(self.step) && distance <= self.width / NEAR_ZERO_PARTS;
        Mapping { base: if is_near_zero { 0 } else { self.middle as u64 }, folded: true, ..self.stepped() }
    }

    /// Mappings for planes: both ways of counting, and both again without a step that has strays.
    pub(super) fn for_planes(self) -> [Option<Mapping>; 4] {
        let both = |extent: Self| {
            // Values below the base would fill every plane, so it leaves room for those that the sample missed.
            let range = extent.range();
            let margin = if range < 256 { (255 - range) / 2 } else { (range / PLANES_MARGIN_PARTS) & !255 };
            [
                (extent.is_lopsided() || range < NARROW_RANGE).then(|| extent.upwards(margin)),
                Some(extent.outwards()),
            ]
        };
        let [a, b] = both(self);
        let [c, d] = if self.has_strays { both(Self { step: 1, ..self }) } else { [None; 2] };
        [a, b, c, d]
    }

    /// Mappings for bins. A value below the base costs only its own bits there, so the margin is small.
    pub(super) fn for_bins(self) -> [Option<Mapping>; 2] {
        let margin = self.middle.abs_diff(self.least) / self.step / BINS_MARGIN_PARTS;
        [self.is_lopsided().then(|| self.upwards(margin)), Some(self.outwards())]
    }
}
