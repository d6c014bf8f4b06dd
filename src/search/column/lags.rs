//! Picks the few lags and orders that have a chance, by the bit lengths of differences at some places.

use super::sample::{RUNS, Sample};
use crate::block::numbers::values::{Values, with_known_width};
use crate::search::sampling::{median, places};
use crate::simd::Kernels;
use crate::simd::columns::differences::{Lags, MAX_ORDER, SHORT_LAGS};

/// Places at which lags are compared.
const PLACES: usize = RUNS;

/// The bits above the least at which lags still have a chance: about twice the noise in their counts. Values that are
/// few but far apart look worse than they are, so the values themselves get more.
const LEEWAY: u32 = PLACES as u32 / 4;
const LEEWAY_OF_NONE: u32 = 3 * PLACES as u32;

/// Differences that are either 0 or a large step make the counts err by this part of themselves.
const PARTS_FOR_STEPS: u32 = 4;

/// The most differences of higher orders that are measured.
const MOST_CANDIDATES: usize = 3;

/// Compares lags by the bits that their residuals take, at the same few places.
struct Comparison<'a> {
    values: Values<'a>,
    places: [usize; PLACES],
}

impl Comparison<'_> {
    /// The bits of all residuals, counted from their middle.
    #[inline(always)]
    fn measure(&self, lags: Lags) -> u32 {
        let mut residuals = [0i64; PLACES];
        if lags.order == 0 {
            residuals.iter_mut().zip(self.places).for_each(|(own, index)| *own = self.values.top(index));
        }
        for (back, weight) in lags.terms() {
            for (sum, index) in residuals.iter_mut().zip(self.places) {
                let difference =
                    self.values.top(index - back).wrapping_sub(self.values.top(index - back - lags.first));
                *sum = sum.wrapping_add(difference.wrapping_mul(weight));
            }
        }
        let middle = median(&residuals);
        residuals.iter().map(|residual| self.values.bits_of(residual.wrapping_sub(middle))).sum()
    }

    /// The short lag whose differences are smallest.
    #[inline(always)]
    fn best_short_lag(&self) -> usize {
        // A longer lag must gain a little, or noise would pick it.
        let mut bits: [u32; SHORT_LAGS] = core::array::from_fn(|i| (SHORT_LAGS - i) as u32);
        let width = self.values.width;
        for index in self.places {
            let window = &self.values.bytes[(index - SHORT_LAGS) * width..][..(SHORT_LAGS + 1) * width];
            let window = Values { bytes: window, width };
            for (i, bits) in bits.iter_mut().enumerate() {
                let difference = window.top(SHORT_LAGS).wrapping_sub(window.top(i));
                // A float's exponent is a bit length that vectors can take.
                let narrow = (difference >> 32) as i32 >> window.spare_bits().saturating_sub(32);
                let exponent = (narrow as f32).to_bits() >> 23 & 255;
                *bits += if width == 8 { window.bits_of(difference) } else { exponent.saturating_sub(126) };
            }
        }
        (1..=SHORT_LAGS).min_by_key(|lag| bits[SHORT_LAGS - lag]).unwrap_or(1)
    }
}

/// [`Comparison::measure`], compiled once for all its callers.
#[inline(never)]
fn measure(kernels: Kernels, values: Values<'_>, places: &[usize; PLACES], lags: Lags) -> u32 {
    with_known_width!(kernels, values, |values| Comparison { values, places: *places }.measure(lags))
}

/// [`Comparison::best_short_lag`], compiled once for all its callers.
#[inline(never)]
fn best_short_lag(kernels: Kernels, values: Values<'_>, places: &[usize; PLACES]) -> usize {
    with_known_width!(kernels, values, |values| Comparison { values, places: *places }.best_short_lag())
}

/// The short lag at which `values` are closest. They are more than [`SHORT_LAGS`].
pub(in crate::search) fn closest(kernels: Kernels, values: Values<'_>) -> usize {
    best_short_lag(kernels, values, &places(SHORT_LAGS..values.count()))
}

/// No differences, the best of order 1 and the best few of higher orders, as far as each has a chance.
pub(super) fn promising(kernels: Kernels, sample: Sample<'_>) -> [Option<Lags>; 2 + MOST_CANDIDATES] {
    let values = sample.values;
    let count = values.count();
    // Fewer values leave order 2 too few to measure.
    if count < 4 {
        return core::array::from_fn(|i| (i == 0).then_some(Lags::NONE));
    }
    let longest = if count >= 4 * SHORT_LAGS { SHORT_LAGS } else { 1 };
    let long = sample.row_lag().max(1);
    // The highest orders are not worth losing sight of more than an eighth of the values.
    let reach = sample.reach((2 * longest.max(long)).max((MAX_ORDER * longest).min(count / 8)));
    let places = sample.places(reach);
    let short = if longest == 1 { 1 } else { best_short_lag(kernels, values, &places) };

    let mut best = [(u32::MAX, Lags::NONE); MOST_CANDIDATES];
    let mut one = best[0];
    let mut offer = |lags: Lags| {
        let bits = measure(kernels, values, &places, lags);
        let worst = if lags.order == 1 { &mut one } else { &mut best[MOST_CANDIDATES - 1] };
        *worst = (bits, lags).min(*worst);
        best.sort_unstable();
        (bits, lags)
    };
    // Channels often move together, and so do the pixels of a row.
    for first in [Some(short), Some(long).filter(|&long| long != 1 && long != short)].into_iter().flatten() {
        let mut lower = offer(Lags::at(first, 1));
        let laters =
            [Some(first), Some(short).filter(|&short| short != first), Some(1).filter(|_| short != 1)];
        let mut higher = laters
            .into_iter()
            .flatten()
            .map(|later| offer(Lags { order: 2, first, later }))
            .fold((u32::MAX, Lags::NONE), Ord::min);
        while higher < lower && higher.1.order < MAX_ORDER && higher.1.head() + higher.1.later <= reach {
            lower = higher;
            higher = offer(Lags { order: higher.1.order + 1, ..higher.1 });
        }
    }
    let none = measure(kernels, values, &places, Lags::NONE);
    let least = none.min(one.0).min(best[0].0);
    let chance = |(bits, lags): (u32, Lags), leeway: u32| (bits <= least + leeway).then_some(lags);
    core::array::from_fn(|i| match i {
        0 => chance((none, Lags::NONE), LEEWAY_OF_NONE),
        1 => chance(one, LEEWAY.max(least / PARTS_FOR_STEPS)),
        _ => chance(best[i - 2], LEEWAY),
    })
}
