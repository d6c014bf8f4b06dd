//! Finds a scale of which floats are whole multiples, and divides them by it.

mod decimal;
mod gain;
pub(super) mod multiples;
mod trial;

use super::values::Values;
use crate::simd::Kernels;
pub(super) use trial::Divisor;

/// The scale that suits floats of 4 or 8 bytes, if one does, and about how many 16ths of a bit each then takes.
pub(super) fn find(kernels: Kernels, values: Values<'_>) -> Option<(u32, Divisor)> {
    let decimal = decimal::find(kernels, values);
    // Long decimals may be the multiples of a gain, written out.
    if decimal.is_some_and(|(cost, _)| cost < 16 * 16) {
        return decimal;
    }
    let gain = gain::find(kernels, values);
    gain.filter(|gain| decimal.is_none_or(|decimal| gain.0 + 16 < decimal.0)).or(decimal)
}
