//! Counts for the coders that have no escape, and so must know every symbol.

use crate::model::histogram::{self, Counts};
use crate::model::sample::every;
use crate::simd::{ByteSet, Kernels};

/// Counts that are close to the true ones, and 0 for exactly the bytes that do not occur.
///
/// A sample of `m` bytes costs about `(symbols - 1) / (2 m ln 2)` bits a symbol in fit. These
/// strides keep `m` above 21,000, which for text is 0.003 bits at most.
#[inline(never)]
pub(crate) fn count(kernels: Kernels, data: &[u8]) -> Counts {
    match data.len() >> 10 {
        0..64 => histogram::exact(data),
        64..192 => sampled::<3>(kernels, data, 97),
        192..1024 => sampled::<7>(kernels, data, 227),
        _ => sampled::<31>(kernels, data, 997),
    }
}

/// Counts about every `STRIDE`th byte, as [`every`] does, and then those that it missed.
fn sampled<const STRIDE: usize>(kernels: Kernels, data: &[u8], step: usize) -> Counts {
    let sampled = every::<STRIDE>(data, step);
    // A fast scan then counts exactly the bytes that the sample missed.
    let mut counts = sampled.map(|count| count * STRIDE as u32);
    kernels.count_outside(&ByteSet::new(|byte| sampled[usize::from(byte)] != 0), data, &mut counts);
    counts
}
