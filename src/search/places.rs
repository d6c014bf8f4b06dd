//! Where samples are taken.

use core::ops::Range;

/// `count` places in `range`, which is not empty: one in each equal part, and off the grid so that
/// no period lines up with them.
pub(super) fn scattered(range: Range<usize>, count: usize) -> impl Iterator<Item = usize> + Clone {
    let part = ((range.len() as u64) << 16) / count as u64;
    (0..count as u64).map(move |i| {
        let jitter = (i + 1).wrapping_mul(i + 7).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 48;
        range.start + ((i * part + ((jitter * part) >> 16)) >> 16) as usize
    })
}

/// `N` places, as [`scattered`] puts them.
pub(super) fn places<const N: usize>(range: Range<usize>) -> [usize; N] {
    let mut places = [0; N];
    places.iter_mut().zip(scattered(range, N)).for_each(|(place, index)| *place = index);
    places
}

/// The median of up to 31 of `sample`.
#[inline(never)]
pub(super) fn middle(sample: &[i64]) -> i64 {
    *places::<31>(0..sample.len()).map(|index| sample[index]).select_nth_unstable(15).1
}

/// A place from `start` on and below `end`, in steps of `step`, where `data` is not still. A blank background says
/// nothing of a layout.
#[inline]
pub(super) fn past_stillness(data: &[u8], start: usize, step: usize, end: usize) -> usize {
    /// A multiple of every width, so that a run of any value is still.
    const DISTANCE: usize = 24;
    /// This bounds the time on a block that is all but blank.
    const MOST_STEPS: usize = 32;
    let is_still = |at: usize| {
        data[at..]
            .first_chunk::<{ 2 * DISTANCE }>()
            .is_some_and(|bytes| bytes[..DISTANCE] == bytes[DISTANCE..])
    };
    (start..end)
        .step_by(64usize.next_multiple_of(step))
        .take(MOST_STEPS)
        .find(|&at| !is_still(at))
        .unwrap_or(start)
}
