//! Finds a scale of which floats are whole multiples.

pub(in crate::search) mod decimal;
mod gain;
mod trial;

use crate::block::numbers::values::Values;
use crate::simd::Kernels;
use crate::simd::columns::scale::Divisor;
pub(in crate::search) use trial::FEW;
use trial::PARTS_OF_A_BIT;

/// Decimals of more bits than this may be the multiples of a gain, written out.
const LONG_DECIMAL_BITS: u32 = 16;

/// The scale that suits floats of 4 or 8 bytes, if one does. A gain must save a bit more than decimals.
pub(super) fn find(kernels: Kernels, values: Values<'_>) -> Option<Divisor> {
    let decimal = decimal::find(kernels, values);
    let may_be_gain = decimal.is_none_or(|(cost, _)| cost >= LONG_DECIMAL_BITS * PARTS_OF_A_BIT);
    let gain = may_be_gain.then(|| gain::find(kernels, values)).flatten();
    let gain = gain.filter(|gain| decimal.is_none_or(|decimal| gain.0 + PARTS_OF_A_BIT < decimal.0));
    gain.or(decimal).map(|(_, divisor)| divisor)
}
