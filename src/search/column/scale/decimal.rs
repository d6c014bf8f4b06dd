//! Finds the power of ten that makes floats whole numbers.

use super::trial::{PARTS_OF_A_BIT, Trial};
use crate::block::numbers::values::Values;
use crate::simd::Kernels;
use crate::simd::columns::scale::Divisor;

/// Decimals are tried if they save this many bits of a mantissa.
const LEAST_GAIN: u32 = 1;

/// A few values may all happen to be round, so this many more decimals than they have are tried on the others.
const MORE_DECIMALS: u32 = 3;

/// The most decimals that are tried: those of the largest power of ten that an `f32` or an `i64` holds exactly.
fn most_decimals(width: usize) -> u32 {
    if width == 4 { 10 } else { 18 }
}

fn divisor(width: usize, decimals: u32) -> Divisor {
    Divisor::reciprocal(width, 10u64.pow(decimals))
}

/// The decimals that a `trial` on a few floats shows, and their cost.
fn guess(kernels: Kernels, trial: &Trial, width: usize) -> Option<(u32, u32)> {
    trial.best(kernels, 0..=most_decimals(width), |decimals| divisor(width, decimals), LEAST_GAIN)
}

/// About how many bits of each mantissa decimals save, from a few floats of 4 or 8 bytes.
pub(crate) fn saved_bits(kernels: Kernels, values: Values<'_>) -> u32 {
    let trial = Trial::quick(values);
    guess(kernels, &trial, values.width).map_or(0, |(cost, _)| trial.precision() - cost / PARTS_OF_A_BIT)
}

/// The power of ten that suits floats of 4 or 8 bytes, if one does, and its cost.
pub(super) fn find(kernels: Kernels, values: Values<'_>) -> Option<(u32, Divisor)> {
    let width = values.width;
    let (_, guess) = guess(kernels, &Trial::quick(values), width)?;
    let near = guess.saturating_sub(1)..=most_decimals(width).min(guess + MORE_DECIMALS);
    let (cost, decimals) =
        Trial::thorough(values).best(kernels, near, |decimals| divisor(width, decimals), LEAST_GAIN)?;
    Some((cost, divisor(width, decimals)))
}
