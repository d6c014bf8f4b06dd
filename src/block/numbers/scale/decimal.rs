//! Finds the power of ten that makes floats whole numbers.

use super::trial::{Divisor, Trial};
use crate::block::numbers::values::Values;
use crate::simd::Kernels;

/// The power of ten that suits floats of 4 or 8 bytes, if one does, and its cost.
pub(super) fn find(kernels: Kernels, values: Values<'_>) -> Option<(u32, Divisor)> {
    let most: u32 = if values.width == 4 { 10 } else { 18 };
    let divisor = |decimals: u32| Divisor::reciprocal(values.width, 10u64.pow(decimals));
    let (_, guess) = Trial::quick(values).best(kernels, 0..=most, divisor, 1)?;
    let near = guess.saturating_sub(1)..=most.min(guess + 3);
    let (cost, decimals) = Trial::thorough(values).best(kernels, near, divisor, 1)?;
    Some((cost, divisor(decimals)))
}
