//! Counting a long section from a sample, since counting all of it is slower than coding it.

use crate::model::histogram::{self, Counts, Tally};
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

/// Counts 32 bytes, about `STRIDE` apart, in every `step`, which is the next prime above 32 strides.
/// Single bytes tell more than runs of neighbours, which are alike.
fn sampled<const STRIDE: usize>(kernels: Kernels, data: &[u8], step: usize) -> Counts {
    // Each byte is off the grid by a fixed irregular amount, and each 32 by a random one as well.
    // So no period in the data lines up with the stride.
    let (mut tally, mut noise) = (Tally::new(), 1u32);
    for stretch in data.windows(33 * STRIDE).step_by(step) {
        noise = noise.wrapping_mul(0x2C92_77B5).wrapping_add(0xAC56_4B05);
        let shifted = &stretch[((u64::from(noise) * STRIDE as u64) >> 32) as usize..][..32 * STRIDE];
        tally.add(|i| shifted[i * STRIDE + (i * 158 % 256 * STRIDE) / 256]);
    }
    let sampled = tally.counts();
    // A fast scan then counts exactly the bytes that the sample missed.
    let mut counts = sampled.map(|count| count * STRIDE as u32);
    kernels.count_outside(&ByteSet::new(|byte| sampled[usize::from(byte)] != 0), data, &mut counts);
    counts
}
