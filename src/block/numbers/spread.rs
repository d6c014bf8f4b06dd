//! Where sampled residuals lie, and the mappings that follow from that.

use super::step;
use super::values::middle;
use crate::simd::columns::mapping::Mapping;

/// The middle of a sample, its common step, and its extremes among the values on that step.
#[derive(Clone, Copy)]
pub(super) struct Spread {
    least: i64,
    middle: i64,
    most: i64,
    step: u64,
    /// Whether some values are off the step.
    has_strays: bool,
}

impl Spread {
    pub(super) fn of(sample: &[i64]) -> Self {
        let middle = middle(sample);
        let step = step::find(sample, middle);
        let mut spread = Self { least: middle, middle, most: middle, step, has_strays: false };
        let divides = step::divisibility(step);
        for &value in sample {
            if step == 1 || divides(value.abs_diff(middle)) {
                spread.least = spread.least.min(value);
                spread.most = spread.most.max(value);
            } else {
                spread.has_strays = true;
            }
        }
        spread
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
        let is_near_zero =
            distance.is_multiple_of(self.step) && distance / self.step <= (self.range() / 64).min(16);
        Mapping { base: if is_near_zero { 0 } else { self.middle as u64 }, folded: true, ..self.stepped() }
    }

    /// Mappings for planes: both ways of counting, and both again without a step that has strays.
    pub(super) fn for_planes(self) -> [Option<Mapping>; 4] {
        let both = |spread: Self| {
            // Values below the base would fill every plane, so it leaves room for those that the sample missed.
            let range = spread.range();
            let margin = if range < 256 { (255 - range) / 2 } else { (range / 8) & !255 };
            [(spread.is_lopsided() || range < 1024).then(|| spread.upwards(margin)), Some(spread.outwards())]
        };
        let [a, b] = both(self);
        let [c, d] = if self.has_strays { both(Self { step: 1, ..self }) } else { [None; 2] };
        [a, b, c, d]
    }

    /// Mappings for bins. A value below the base costs only its own bits there, so the margin is small.
    pub(super) fn for_bins(self) -> [Option<Mapping>; 2] {
        let margin = self.middle.abs_diff(self.least) / self.step / 128;
        [self.is_lopsided().then(|| self.upwards(margin)), Some(self.outwards())]
    }
}
