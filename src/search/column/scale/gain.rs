//! Finds a step of floats that is no power of ten, as when counts are multiplied by a gain.
//!
//! The least gap between sampled values is taken for the step. Ever longer gaps, and then the values
//! themselves, each sharpen it enough to count the steps in the next.

use super::trial::Trial;
use crate::block::numbers::values::Values;
use crate::search::sampling::scattered;
use crate::simd::Kernels;
use crate::simd::columns::scale::Divisor;

/// Among this many values of up to 16 bits, two are likely to be one step apart.
const SAMPLE: usize = 256;

/// A length is whole steps if it is within this part of a step.
const TOLERANCE: f64 = 0.1;

/// The least gap is exact enough to count up to this many steps, so each such gap must be whole steps.
const SURE_STEPS: f64 = 16.0;

/// The floats' own spacing is a step too, so a gain must save this many bits of a mantissa.
const LEAST_GAIN: u32 = 3;

/// The whole number of steps in `length`, if it is near one.
fn steps_in(length: f64, step: f64) -> Option<f64> {
    let steps = length / step;
    let whole = (steps + 0.5) as u64 as f64;
    (whole >= 1.0 && (steps - whole).abs() < TOLERANCE).then_some(whole)
}

/// The step of floats of 4 or 8 bytes, if they have one, and its cost.
pub(super) fn find(kernels: Kernels, values: Values<'_>) -> Option<(u32, Divisor)> {
    // Positive floats sort as their bits do. The first size stays 0, which is on every step.
    let mut sizes = [0u64; SAMPLE];
    // Neighbours are often one step apart, however many steps there are.
    let pairs = scattered(0..values.count(), SAMPLE / 2).flat_map(|index| [index, index.saturating_sub(1)]);
    for (size, index) in sizes[1..].iter_mut().zip(pairs) {
        let float = values.float(index);
        *size = if float.is_normal() { float.abs().to_bits() } else { 0 };
    }
    sizes.sort_unstable();
    let mut gaps = [0.0; SAMPLE];
    gaps.iter_mut()
        .zip(sizes.windows(2))
        .for_each(|(gap, pair)| *gap = f64::from_bits(pair[1]) - f64::from_bits(pair[0]));
    let mut step = gaps.into_iter().filter(|&gap| gap > 0.0).min_by(f64::total_cmp)?;
    let precision = if values.width == 4 { f32::MANTISSA_DIGITS } else { f64::MANTISSA_DIGITS };
    let is_own_spacing =
        step * ((1u64 << (precision - LEAST_GAIN + 1)) as f64) < f64::from_bits(sizes[SAMPLE / 4]);
    if is_own_spacing
        || gaps.into_iter().any(|gap| gap > 0.0 && gap < SURE_STEPS * step && steps_in(gap, step).is_none())
    {
        return None;
    }

    // Floats that are not negative sort as their bits do.
    let mut gaps = gaps.map(f64::to_bits);
    gaps.sort_unstable();
    let mut longest = 0.0;
    for length in gaps.into_iter().chain(sizes).map(f64::from_bits) {
        if let Some(steps) = steps_in(length, step).filter(|_| length > longest) {
            step = length / steps;
            longest = length;
        }
    }
    // The gain was most likely a float itself, which one of these neighbours is.
    let single = step as f32;
    let neighbours = match values.width {
        4 => [single, single.next_down(), single.next_up()].map(f64::from),
        _ => [single.into(), step.next_down(), step.next_up()],
    };
    let steps = neighbours.into_iter().chain([step]).filter(|step| step.is_normal() && *step > 0.0);
    // Or the counts were divided by a whole number, such as 255.
    let denominator = steps_in(1.0, step).filter(|&denominator| denominator < 1e18);
    let reciprocal = denominator.map(|denominator| Divisor::reciprocal(values.width, denominator as u64));
    let candidates = steps.map(|step| Divisor::step(values.width, step)).chain(reciprocal);
    Trial::thorough(values).best(kernels, candidates, |divisor| divisor, LEAST_GAIN)
}
