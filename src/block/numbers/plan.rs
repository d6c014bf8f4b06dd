//! Chooses the lags, the mapping and the coding for whole numbers, by the entropy of a sample.

use super::dictionary::Dictionary;
use super::residuals::{Coding, Transform};
use super::spread::Spread;
use super::values::{Values, spread};
use super::{is_clearly_smaller, lags};
use crate::model::cost::Cost;
use crate::model::histogram;
use crate::simd::Kernels;
use crate::simd::columns::bins::Bins;
use crate::simd::columns::differences::Lags;
use crate::simd::columns::mapping::Mapping;
use crate::simd::columns::{MAX_WIDTH, planes};
use crate::wire::buffer::Scratch;

/// A candidate is judged on this many runs of values, of this many each.
const RUNS: usize = 128;
const RUN: usize = 8;
const SAMPLE: usize = RUNS * RUN;

/// About what a plane takes beyond its digits, unless it is constant.
const PLANE_OVERHEAD: usize = 50;

/// Eight bins for each doubling lose under 0.01 bits on a smooth density.
const BINS: Bins = Bins { precision: 3 };

/// How whole numbers are coded, and about how many bytes that leaves.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub(super) transform: Transform,
    pub(super) size: usize,
    /// If they take a dictionary, the round in which it counted them.
    pub(super) counted: Option<u64>,
}

/// What the planner is asked.
#[derive(Clone, Copy)]
pub(super) struct Question<'a> {
    /// They are little-endian, and not of 3 bytes.
    pub(super) values: Values<'a>,
    /// Whether they are the bits of floats, if that is known.
    pub(super) floats: Option<bool>,
    /// A lag to try beside the short ones, or 0.
    pub(super) channels: usize,
}

/// The planner's reusable memory.
#[derive(Default)]
pub(super) struct Planner {
    /// The sampled residuals, with their sign extended, and as values.
    residuals: Scratch<i64>,
    packed: Scratch<u8>,
    mapped: Scratch<u8>,
    planes: Scratch<u8>,
}

impl Planner {
    pub(super) fn choose(
        &mut self,
        kernels: Kernels,
        dictionary: &mut Dictionary,
        question: Question<'_>,
    ) -> Choice {
        let Question { values, channels, .. } = question;
        let candidates = lags::promising(kernels, values, channels);
        let first = candidates.iter().flatten().map(|lags| lags.head()).max().unwrap_or(0);
        let choices = candidates
            .into_iter()
            .flatten()
            .map(|lags| self.choose_for(kernels, dictionary, question, lags, first));
        choices.min_by_key(|choice| choice.size).expect("one candidate is the best, and so has a chance")
    }

    /// Chooses for the residuals at `lags`, from those at index `first` and after.
    fn choose_for(
        &mut self,
        kernels: Kernels,
        dictionary: &mut Dictionary,
        question: Question<'_>,
        lags: Lags,
        first: usize,
    ) -> Choice {
        let Question { values, floats, .. } = question;
        let sampled = self.sample(kernels, values, lags, first);
        let is_raw = lags.order == 0;
        let spread = (!is_raw || floats != Some(true)).then(|| Spread::of(self.residuals.taken(sampled)));
        let choice = |mapping: Mapping, coding: Coding, size: usize| Choice {
            transform: Transform { lags, mapping, coding },
            size: size.saturating_add(lags.head() * values.width),
            counted: None,
        };

        let mut best = choice(Mapping::IDENTITY, Coding::Planes, usize::MAX);
        let mut coded_planes = 0;
        let for_floats =
            (is_raw && floats != Some(false) && values.width > 1).then(|| Mapping::sign_last(values.width));
        let mappings = spread.map_or([Some(Mapping::IDENTITY), None, None, None], Spread::for_planes);
        for mapping in mappings.into_iter().chain([for_floats]).flatten() {
            let (size, count) = self.size_of_planes(kernels, values, sampled, mapping);
            let candidate = choice(mapping, Coding::Planes, size);
            if candidate.size < best.size {
                best = candidate;
                coded_planes = count;
            }
        }
        // The other codings only win back what planes lose by being coded apart.
        if coded_planes < 2 {
            return best;
        }
        let in_planes = best.size;
        for mapping in spread.into_iter().flat_map(Spread::for_bins).flatten() {
            let candidate =
                choice(mapping, Coding::Bins(BINS), self.size_of_bins(kernels, values, sampled, mapping));
            if is_clearly_smaller(candidate.size, in_planes) && candidate.size < best.size {
                best = candidate;
            }
        }
        // Floats of 16 bits never gain by a dictionary. Pairs of any bytes may, but are slow and no numbers.
        if is_raw && (values.width > 2 || floats == Some(false)) {
            let size = self.size_of_dictionary(kernels, dictionary, values, sampled, best.size);
            if is_clearly_smaller(size, best.size) {
                best = choice(Mapping::IDENTITY, Coding::Dictionary, size);
                best.counted = Some(dictionary.round);
            }
        }
        best
    }

    /// About how many bytes `values` take as they are, in planes.
    pub(super) fn size_of_list(&mut self, kernels: Kernels, values: Values<'_>) -> usize {
        let sampled = self.sample(kernels, values, Lags::default(), 0);
        self.size_of_planes(kernels, values, sampled, Mapping::IDENTITY).0.min(values.bytes.len())
    }

    /// Samples the residuals from index `first` on, and returns how many it took.
    fn sample(&mut self, kernels: Kernels, values: Values<'_>, lags: Lags, first: usize) -> usize {
        let Values { bytes, width, count, .. } = values;
        let sampled = SAMPLE.min(count - first);
        let packed = &mut self.packed.take(SAMPLE * MAX_WIDTH)[..sampled * width];
        if sampled == count - first {
            lags.residuals(kernels, width, bytes, first, packed);
        } else {
            for (start, run) in spread(first..count - RUN, RUNS).zip(packed.chunks_mut(RUN * width)) {
                lags.residuals(kernels, width, bytes, start, run);
            }
        }
        let residuals = &mut self.residuals.take(SAMPLE)[..sampled];
        Values::little_endian(packed, width).with_known_width(
            kernels,
            #[inline(always)]
            |packed| {
                for (index, residual) in residuals.iter_mut().enumerate() {
                    *residual = packed.top(index) >> packed.spare_bits();
                }
            },
        );
        sampled
    }

    /// Leaves the `sampled` residuals in `self.mapped`.
    fn map(&mut self, kernels: Kernels, width: usize, sampled: usize, mapping: Mapping) {
        let mapped = &mut self.mapped.take(SAMPLE * MAX_WIDTH)[..sampled * width];
        mapping.apply_from(kernels, width, self.packed.taken(sampled * width), mapped);
    }

    /// About how many bytes the planes of `values` take, from their `sampled` residuals, and how many planes
    /// are not constant.
    fn size_of_planes(
        &mut self,
        kernels: Kernels,
        values: Values<'_>,
        sampled: usize,
        mapping: Mapping,
    ) -> (usize, usize) {
        let width = values.width;
        self.map(kernels, width, sampled, mapping);
        let planes = self.planes.take(SAMPLE * MAX_WIDTH);
        planes::split(kernels, width, self.mapped.taken(sampled * width), planes, SAMPLE);
        let sizes = planes
            .chunks(SAMPLE)
            .take(width)
            .map(|plane| size_of_plane(kernels, &plane[..sampled], values.count));
        sizes.fold((0, 0), |(sum, count), size| (sum + size, count + usize::from(size != 0)))
    }

    /// About how many bytes the bins and raw bits of `values` take, from their `sampled` residuals.
    fn size_of_bins(
        &mut self,
        kernels: Kernels,
        values: Values<'_>,
        sampled: usize,
        mapping: Mapping,
    ) -> usize {
        self.map(kernels, values.width, sampled, mapping);
        let bins = &mut self.planes.take(SAMPLE * MAX_WIDTH)[..sampled];
        let mut raw_bits = 0;
        Values::little_endian(self.mapped.taken(sampled * values.width), values.width).with_known_width(
            kernels,
            #[inline(always)]
            |mapped| {
                for (index, bin) in bins.iter_mut().enumerate() {
                    let raw;
                    (*bin, raw) = BINS.of(mapped.width, mapped.top(index) as u64 >> mapped.spare_bits());
                    raw_bits += raw;
                }
            },
        );
        size_of_plane(kernels, bins, values.count)
            + Cost::of_bits(raw_bits).scaled(sampled as u32, values.count).bytes()
    }

    /// About how many bytes `values` take with a dictionary. They are all counted only if their `sampled`
    /// ones promise clearly less than `other`.
    fn size_of_dictionary(
        &self,
        kernels: Kernels,
        dictionary: &mut Dictionary,
        values: Values<'_>,
        sampled: usize,
        other: usize,
    ) -> usize {
        // Entries are all different, so they take a little more than the values do.
        let entry_bits = (8 * other / values.count + 4).min(8 * values.width);
        let sample =
            |count: usize| Values::little_endian(self.packed.taken(count * values.width), values.width);
        // So many values would show a few repeats, even of the most entries that there can be.
        let first = sampled.min(256);
        let may_pay = dictionary.count(kernels, sample(first))
            && dictionary.entries() + 2 < first
            && dictionary.count(kernels, sample(sampled))
            && dictionary.size(values.count, entry_bits) < other - other / 12
            && dictionary.count(kernels, values);
        if may_pay { dictionary.size(values.count, entry_bits) } else { usize::MAX }
    }
}

/// About how many bytes a plane of `len` takes, from a `sample` of it.
fn size_of_plane(kernels: Kernels, sample: &[u8], len: usize) -> usize {
    kernels.with_cpu_features(
        #[inline(always)]
        || {
            if histogram::is_constant(sample) {
                return 0;
            }
            let size = Cost::of_sample(&histogram::exact(sample)).scaled(sample.len() as u32, len).bytes();
            (size + PLANE_OVERHEAD).min(len)
        },
    )
}
