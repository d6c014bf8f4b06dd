//! Finds a step of floats that is no power of ten, as when counts are multiplied by a gain.
//!
//! The least gap between sampled values is taken for the step. Ever longer gaps, and then the values
//! themselves, each sharpen it enough to count the steps in the next.

use crate::block::numbers::values::{Values, with_known_width};
use crate::search::sampling::scattered;
use crate::simd::Kernels;

/// Among this many values of up to 16 bits, two are likely to be one step apart.
const SAMPLE: usize = 256;

/// A length is whole steps if it is within this part of a step.
const TOLERANCE: f64 = 0.1;

/// The least gap is exact enough to count up to this many steps, so each such gap must be whole steps.
const SURE_STEPS: f64 = 16.0;

/// The bits of a mantissa that a gain must save. The spacing of the floats themselves is a gain too, and saves nothing.
pub(super) const SAVED_BY_GAIN: u32 = 3;

/// A number that whole numbers are multiplied by, or a whole number that they are divided by.
#[derive(Clone, Copy)]
pub(super) enum Candidate {
    Times(f64),
    Over(u64),
}

/// The bits in the mantissa of a float of `width` bytes, with the one that is not stored.
pub(super) fn precision(width: usize) -> u32 {
    if width == 4 { f32::MANTISSA_DIGITS } else { f64::MANTISSA_DIGITS }
}

/// The whole number of steps in `length`, if it is near one.
fn steps_in(length: f64, step: f64) -> Option<f64> {
    let steps = length / step;
    let whole = (steps + 0.5) as u64 as f64;
    (whole >= 1.0 && (steps - whole).abs() < TOLERANCE).then_some(whole)
}

/// The scales that `values` may have.
pub(super) fn candidates(kernels: Kernels, values: Values<'_>) -> Option<impl Iterator<Item = Candidate>> {
    // Floats that are not negative sort as their bits do. The first size stays 0, which is on every step.
    let mut sizes = [0u64; SAMPLE];
    with_known_width!(kernels, values, |values| {
        // Neighbours are often one step apart, however many steps there are.
        for (pair, index) in sizes.as_chunks_mut().0.iter_mut().zip(scattered(0..values.count(), SAMPLE / 2))
        {
            let floats = [values.float(index), values.float(index.saturating_sub(1))];
            *pair = floats.map(|float| if float.is_normal() { float.abs().to_bits() } else { 0 });
        }
    });
    sizes[0] = 0;
    sizes.sort_unstable();
    let gap = |index: usize| f64::from_bits(sizes[index]) - f64::from_bits(sizes[index.saturating_sub(1)]);
    let mut gaps: [u64; SAMPLE] = core::array::from_fn(|index| gap(index).to_bits());
    let mut step = f64::from_bits(gaps.into_iter().filter(|&gap| gap != 0).min()?);
    let widest = step * (2u64 << (precision(values.width) - SAVED_BY_GAIN)) as f64;
    let is_own_spacing = widest < f64::from_bits(sizes[SAMPLE / 4]);
    let is_off_step = |gap: f64| gap > 0.0 && gap < SURE_STEPS * step && steps_in(gap, step).is_none();
    if is_own_spacing || gaps.into_iter().map(f64::from_bits).any(is_off_step) {
        return None;
    }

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
    let divisor = steps_in(1.0, step).filter(|&divisor| divisor < 1e18);
    Some(steps.map(Candidate::Times).chain(divisor.map(|divisor| Candidate::Over(divisor as u64))))
}
