//! Chooses the lags, the mapping and the coding for whole numbers.

use super::lags;
use super::mappings::Extent;
use super::sample::Sample;
use crate::block::numbers::plan::IntegerPlan;
use crate::block::numbers::steps::dictionary::Dictionary;
use crate::block::numbers::steps::{bins, planes};
use crate::block::numbers::values::{Values, with_known_width};
use crate::block::smallest::is_clearly_smaller;
use crate::faults::Faults;
use crate::search::Estimate;
use crate::search::runs::MEASURED;
use crate::simd::Kernels;
use crate::simd::columns::bins::Bins;
use crate::simd::columns::differences::{Lags, RUN};
use crate::simd::columns::mapping::Mapping;
use crate::wire::buffer::Scratch;

/// Eight bins for each doubling lose under 0.01 bits on a smooth density.
const BINS: Bins = Bins { precision: 3 };

/// Bins take about as long as so many planes that are coded, in a column of this many values or more.
const PLANES_LIKE_BINS: usize = 2;
const SHORT_COLUMN: usize = 16_384;

/// Where bins are no slower than planes, they may be larger by one part in this many. They take the large values that a
/// sample misses at less cost.
const BINS_LEEWAY: usize = 256;

/// Each order is a pass for the decoder, which is worth one part in this many of the size.
const ORDER_PARTS: usize = 256;

/// About what values outside the range of a sample cost, as one part in this many of the size.
const RISK_PARTS: usize = 64;

/// So many values show this many repeats or more, even of the most entries that a dictionary can have.
const FIRST_LOOK: usize = 256;
const FEWEST_REPEATS: usize = 3;

/// What the bits of whole numbers stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    Integers,
    Floats,
    Unknown,
}

/// A plan of differences in bins, whose size is near their entropy, and so ranks the lags.
#[derive(Clone, Copy)]
struct Binned {
    estimate: Estimate<IntegerPlan>,
    extent: Extent,
}

/// The reusable memory for the search.
#[derive(Default)]
pub(super) struct IntegerSearch {
    /// The measured residuals: as values, and with their sign extended.
    residuals: Scratch<u8>,
    extended: Scratch<i64>,
    planes: Scratch<u8>,
    dictionary: Dictionary,
    pub(super) faults: Faults,
    pub(super) may_recur: bool,
}

impl IntegerSearch {
    pub(super) fn plan(&mut self, sample: Sample<'_>, meaning: Meaning) -> Estimate<IntegerPlan> {
        let [none, differences @ ..] = lags::promising(sample, &mut self.residuals);
        let in_bins = differences.into_iter().flatten().map(|lags| (lags, self.in_bins(sample, lags)));
        let best = in_bins.min_by_key(|(_, binned)| weighed(&binned.estimate));
        let best = best.map(|(lags, binned)| self.plan_at(sample, meaning, lags, Some(binned)).0);
        let Some(none) = none else { return best.expect("the best lags have a chance") };

        let binned = (meaning != Meaning::Floats).then(|| self.in_bins(sample, none));
        let (raw, varied_planes) = self.plan_at(sample, meaning, none, binned);
        let best = best.filter(|best| weighed(best) < raw.size).unwrap_or(raw);
        match (self.may_recur && varied_planes > 1)
            .then(|| self.size_of_dictionary(sample, meaning, raw.size, best.size))
            .flatten()
        {
            Some(size) => Estimate { plan: IntegerPlan { dictionary: true, ..best.plan }, size },
            None => best,
        }
    }

    /// Measures the residuals at `lags` in bins.
    fn in_bins(&mut self, sample: Sample<'_>, lags: Lags) -> Binned {
        let kernels = sample.runs.kernels;
        let residuals = sample.runs.residuals(lags, MEASURED, &mut self.residuals);
        let extent = Extent::of(kernels, extend(kernels, residuals, &mut self.extended));
        let lags = sample.in_column(lags);
        let plan = IntegerPlan { dictionary: false, lags, mapping: extent.zigzag(), bins: Some(BINS) };
        let (size, _) = size_of(kernels, &plan, residuals, sample.total, &mut self.planes);
        Binned { estimate: Estimate { plan, size: self.faults.blur(size) }, extent }
    }

    /// Chooses the coding for the residuals at `lags`, which are `binned` unless they are floats. Also returns how many
    /// of their planes are not constant.
    fn plan_at(
        &mut self,
        sample: Sample<'_>,
        meaning: Meaning,
        lags: Lags,
        binned: Option<Binned>,
    ) -> (Estimate<IntegerPlan>, usize) {
        let Self { residuals, planes: scratch, faults, .. } = self;
        let kernels = sample.runs.kernels;
        let residuals = sample.runs.residuals(lags, MEASURED, residuals);
        let width = residuals.width;
        let is_raw = lags.order == 0;
        let extent = binned.map(|binned| binned.extent);
        let lags = sample.in_column(lags);
        let mut measure = |mapping: Mapping, bins: Option<Bins>| {
            let plan = IntegerPlan { dictionary: false, lags, mapping, bins };
            let (size, planes) = size_of(kernels, &plan, residuals, sample.total, scratch);
            (Estimate { plan, size: faults.blur(size) }, planes)
        };

        let for_floats =
            (is_raw && meaning != Meaning::Integers && width > 1).then(|| Mapping::sign_last(width));
        let for_integers = extent.map_or(Mapping::IDENTITY, Extent::for_planes);
        let in_planes = [for_integers].into_iter().chain(for_floats).map(|mapping| measure(mapping, None));
        // A value below a base that the sample missed fills every plane. So counting upwards must gain a little, and so
        // must taking for floats what may be none.
        let with_risk = |Estimate::<IntegerPlan> { plan: IntegerPlan { mapping, .. }, size }| {
            let is_risky = mapping.base != 0 && !mapping.folded
                || meaning == Meaning::Unknown && Some(mapping) == for_floats;
            size + if is_risky { size / RISK_PARTS } else { 0 }
        };
        let (in_planes, [varied_planes, coded_planes]) =
            in_planes.min_by_key(|&(estimate, _)| with_risk(estimate)).expect("there is a mapping");
        // In a short column, each plane's table takes longer than its digits.
        let is_short = sample.total < SHORT_COLUMN;
        // Otherwise the other codings only win back what planes lose by being coded apart.
        if varied_planes < 2 && (width == 1 || !is_short) {
            return (in_planes, varied_planes);
        }
        let are_planes_faster = coded_planes <= PLANES_LIKE_BINS && !is_short;
        let beats_planes = |size: usize| match are_planes_faster {
            true => is_clearly_smaller(size, in_planes.size),
            false => size <= in_planes.size + in_planes.size / BINS_LEEWAY,
        };
        let upwards = extent.and_then(Extent::upwards_for_bins).map(|mapping| measure(mapping, Some(BINS)).0);
        let zigzag = binned.map(|binned| binned.estimate);
        let in_bins = upwards.into_iter().chain(zigzag).filter(|estimate| beats_planes(estimate.size));
        (in_bins.min_by_key(|estimate| estimate.size).unwrap_or(in_planes), varied_planes)
    }

    /// About how many bytes a column takes with a dictionary, if that is clearly less than `to_beat`. Its values take
    /// `raw` bytes as they are. Each look takes more values than the one before, which must have shown a chance.
    fn size_of_dictionary(
        &mut self,
        sample: Sample<'_>,
        meaning: Meaning,
        raw: usize,
        to_beat: usize,
    ) -> Option<usize> {
        let Self { residuals, dictionary, .. } = self;
        let kernels = sample.runs.kernels;
        let measured = sample.runs.residuals(Lags::NONE, MEASURED, residuals);
        // Floats of 16 bits repeat by chance, but never gain by a dictionary unless they are labels.
        let are_halves = measured.width == 2 && meaning == Meaning::Floats;
        let fewest_repeats = if are_halves { FIRST_LOOK / 2 } else { FEWEST_REPEATS };
        let first = measured.part(0..measured.count().min(FIRST_LOOK));
        dictionary
            .count(kernels, first)
            .filter(|counted| counted.entries() + fewest_repeats <= first.count())?;
        let mut size = |values: Values<'_>, neighbours: usize| {
            let size = dictionary.count(kernels, values)?.size(sample.total, neighbours, raw);
            size.filter(|&size| is_clearly_smaller(size, to_beat))
        };
        size(measured, RUN)?;
        size(sample.runs.values, sample.neighbours)
    }
}

/// The size of `estimate`, with the worth of the time that its orders take.
fn weighed(estimate: &Estimate<IntegerPlan>) -> usize {
    estimate.size + estimate.size / ORDER_PARTS * estimate.plan.lags.order
}

/// About how many bytes `total` values take under `plan`, from some of their `residuals`. Beside that stand the counts
/// of [`planes::size`].
fn size_of(
    kernels: Kernels,
    plan: &IntegerPlan,
    residuals: Values<'_>,
    total: usize,
    scratch: &mut Scratch<u8>,
) -> (usize, [usize; 2]) {
    let width = residuals.width;
    let count = total - plan.lags.head();
    let (size, planes) = match plan.bins {
        Some(scheme) => (bins::size(kernels, scheme, residuals, plan.mapping, count, scratch), [1, 1]),
        None => planes::size(kernels, residuals, plan.mapping, count, scratch),
    };
    (size + plan.lags.head() * width, planes)
}

/// `values` with their sign extended.
fn extend<'a>(kernels: Kernels, values: Values<'_>, room: &'a mut Scratch<i64>) -> &'a [i64] {
    let extended = &mut room.take(MEASURED)[..values.count()];
    with_known_width!(kernels, values, |values| {
        for (index, extended) in extended.iter_mut().enumerate() {
            *extended = values.top(index) >> values.spare_bits();
        }
    });
    extended
}
