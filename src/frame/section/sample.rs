//! Counting a long section from a sample, since counting all of it is slower than coding it.

use crate::model::histogram::{self, Counts};
use crate::simd::{ByteSet, Kernels};

/// A sample of `m` bytes costs about `(symbols - 1) / (2 m ln 2)` bits a symbol in fit:
/// 0.002 for text at this size.
const SAMPLE: usize = 32 * 1024;

/// Counts that are close to the true ones, and 0 for exactly the bytes that do not occur.
#[inline(never)]
pub(crate) fn count(kernels: Kernels, data: &[u8]) -> Counts {
    let stride = data.len() / SAMPLE;
    if stride < 2 {
        return histogram::exact(data);
    }
    // One piece from each stretch, at an irregular place, so that no period in the data lines up.
    let mut noise = 1u32;
    let sampled = histogram::tally(data.as_chunks().0.chunks_exact(stride).map(|stretch| {
        noise = noise.wrapping_mul(0x2C92_77B5).wrapping_add(0xAC56_4B05);
        &stretch[((u64::from(noise) * stride as u64) >> 32) as usize]
    }));
    // A fast scan then counts exactly the bytes that the sample missed.
    let mut counts = sampled.map(|count| count * stride as u32);
    kernels.count_outside(&ByteSet::new(|byte| sampled[usize::from(byte)] != 0), data, &mut counts);
    counts
}
