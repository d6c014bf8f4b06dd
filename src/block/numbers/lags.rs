//! Picks the few lags and orders that have a chance, by the bit lengths of differences at some places.

use super::values::{Values, middle, places};
use crate::simd::Kernels;
use crate::simd::columns::differences::{Lags, MAX_ORDER};

/// Lags up to this are found from the data.
pub(super) const SHORT_LAGS: usize = 16;

/// Places at which lags are compared.
const PLACES: usize = 128;

/// Compares lags by the bits that their residuals take, at the same few places.
struct Ruler<'a> {
    values: Values<'a>,
    places: [usize; PLACES],
}

impl Ruler<'_> {
    /// The bits of all residuals, counted from their middle.
    #[inline(always)]
    fn measure(&self, lags: Lags) -> (u32, Lags) {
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
        let middle = middle(&residuals);
        (residuals.iter().map(|residual| self.values.bits_of(residual.wrapping_sub(middle))).sum(), lags)
    }

    /// The short lag whose differences are smallest.
    #[inline(always)]
    fn best_short_lag(&self) -> usize {
        // A longer lag must gain a little, or noise would pick it.
        let mut bits: [u32; SHORT_LAGS] = core::array::from_fn(|i| (SHORT_LAGS - i) as u32);
        let width = self.values.width;
        for index in self.places {
            let window = &self.values.bytes[(index - SHORT_LAGS) * width..][..(SHORT_LAGS + 1) * width];
            let window = Values::little_endian(window, width);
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

/// [`Ruler::measure`], compiled once for all its callers.
#[inline(never)]
fn measure(kernels: Kernels, values: Values<'_>, places: &[usize; PLACES], lags: Lags) -> (u32, Lags) {
    values.with_known_width(
        kernels,
        #[inline(always)]
        |values| Ruler { values, places: *places }.measure(lags),
    )
}

/// No differences, the best of order 1 and the best of a higher order, as far as each has a chance.
/// `channels` is a lag to try beside the short ones, or 0.
pub(super) fn promising(kernels: Kernels, values: Values<'_>, channels: usize) -> [Option<Lags>; 3] {
    let longest = if values.count >= 4 * SHORT_LAGS { SHORT_LAGS } else { 1 };
    let long = if channels <= values.count / 3 { channels.max(1) } else { 1 };
    if values.count < 4 {
        return [Some(Lags::default()), None, None];
    }
    let reach = (2 * longest.max(long)).max((MAX_ORDER * longest).min(values.count / 8));
    let places = places(reach..values.count);
    let short = values.with_known_width(
        kernels,
        #[inline(always)]
        |values| if longest == 1 { 1 } else { Ruler { values, places }.best_short_lag() },
    );
    let measure = |lags: Lags| measure(kernels, values, &places, lags);

    let none = measure(Lags::default());
    let mut one = measure(Lags::at(short, 1));
    if long != short {
        one = one.min(measure(Lags::at(long, 1)));
    }
    let mut higher = measure(Lags::at(one.1.first, 2));
    if long > 1 {
        let across = |later: usize| measure(Lags { order: 2, first: long, later });
        higher = higher.min(across(1)).min(across(short));
    } else if short > 1 {
        // Channels often move together.
        higher = higher.min(measure(Lags { order: 2, first: short, later: 1 }));
    }
    // Each order is a pass for the decoder, so it must gain a quarter of a bit.
    while higher.0 < one.0 && higher.1.order < MAX_ORDER && higher.1.head() + higher.1.later <= reach {
        let next = measure(Lags { order: higher.1.order + 1, ..higher.1 });
        if next.0 + PLACES as u32 / 4 >= higher.0 {
            break;
        }
        higher = next;
    }
    // Values that are few but far apart look worse than they are, so they get more leeway.
    let least = none.0.min(one.0).min(higher.0);
    let chance = |(bits, lags): (u32, Lags), leeway: usize| (bits <= least + leeway as u32).then_some(lags);
    [chance(none, 3 * PLACES), chance(one, PLACES / 2), chance(higher, PLACES / 8)]
}
