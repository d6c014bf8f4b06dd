//! Finds the common step of whole numbers, even if a few are off it.

use crate::simd::columns::mapping::inverse;

/// Offsets that are taken together. Four multiples share no further factor 92% of the time.
const GROUP: usize = 4;

/// A step wins once this many groups have it, among at most [`GROUPS`].
const VOTES: usize = 3;
const GROUPS: usize = 8;

/// Neighbours in a sample are often equal, and would vote alike. So it is read in strides of a prime.
const STRIDE: usize = 37;

pub(super) fn gcd(mut a: u64, mut b: u64) -> u64 {
    if a == 0 || b == 0 {
        return a | b;
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << twos
}

/// Fills the first of `offsets` with how far values of `sample` are from `origin`, unless they equal it.
fn fill_offsets(sample: &[i64], origin: i64, offsets: &mut [u64]) {
    let mut count = 0;
    for first in 0..STRIDE {
        for index in (first..sample.len()).step_by(STRIDE) {
            offsets[count] = sample[index].abs_diff(origin);
            count += usize::from(offsets[count] != 0);
            if count == offsets.len() {
                return;
            }
        }
    }
}

/// The step that most of `sample` seems to lie on, counted from `origin`, which is one of them.
pub(super) fn find(sample: &[i64], origin: i64) -> u64 {
    let mut offsets = [[0; GROUP]; GROUPS];
    fill_offsets(sample, origin, offsets.as_flattened_mut());
    let mut steps = [0; GROUPS];
    for group in 0..GROUPS {
        let step =
            offsets[group].into_iter().fold(0, |step, offset| if step == 1 { 1 } else { gcd(step, offset) });
        steps[group] = step;
        // One stray spoils a group, so a step of 1 needs more votes.
        let needed = if step == 1 { GROUPS - VOTES } else { VOTES };
        if step != 0 && steps.iter().filter(|&&other| other == step).count() == needed {
            return step;
        }
    }
    // A few offsets say nothing of the offsets that the sample missed.
    if steps[1] == 0 { 1 } else { steps.into_iter().fold(0, gcd) }
}

/// A test for multiples of `step`, with no division: exactly the multiples have a small product with its inverse.
pub(super) fn divisibility(step: u64) -> impl Fn(u64) -> bool {
    let twos = step.trailing_zeros();
    let inverse = inverse(step >> twos);
    let most = u64::MAX / step;
    move |value| value.wrapping_mul(inverse).rotate_right(twos) <= most
}
