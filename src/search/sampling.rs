//! Where samples are taken.

use core::ops::Range;

/// `count` places in `range`, which is not empty: one in each equal part, and off the grid so that
/// no stride lines up with them.
pub(crate) fn scattered(range: Range<usize>, count: usize) -> impl Iterator<Item = usize> + Clone {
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

/// A place from `start` on and below `end`, in steps of `step`, where `data` is not constant. A blank background says
/// nothing of a layout.
#[inline]
pub(super) fn skip_constant(data: &[u8], start: usize, step: usize, end: usize) -> usize {
    /// A multiple of every width, so that a run of any value counts as constant.
    const DISTANCE: usize = 24;
    /// This bounds the time on a block that is all but blank.
    const MOST_STEPS: usize = 32;
    let is_constant = |at: usize| {
        data[at..]
            .first_chunk::<{ 2 * DISTANCE }>()
            .is_some_and(|bytes| bytes[..DISTANCE] == bytes[DISTANCE..])
    };
    (start..end)
        .step_by(64usize.next_multiple_of(step))
        .take(MOST_STEPS)
        .find(|&at| !is_constant(at))
        .unwrap_or(start)
}

/// Room for the words that [`without_zeros`] keeps.
pub(super) type Dense = [[u8; 8]; 512];

/// Some words of `data` that are not zeros, if most are. They keep their alignment, so any width that divides 8 shows.
pub(super) fn without_zeros<'a>(data: &[u8], dense: &'a mut Dense) -> Option<&'a [u8]> {
    /// So many words show whether most are zeros, and so many parts of the data give words.
    const LOOKS: usize = 32;
    let words = data.as_chunks::<8>().0;
    scattered(0..words.len(), LOOKS).filter(|&index| words[index] == [0; 8]).nth(LOOKS / 2)?;
    let most = dense.len();
    let parts = words.chunks(words.len().div_ceil(LOOKS));
    let others =
        parts.flat_map(|part| part.iter().take(most / 2).filter(|&&word| word != [0; 8]).take(most / LOOKS));
    let count = dense.iter_mut().zip(others).map(|(slot, &word)| *slot = word).count();
    Some(dense[..count].as_flattened())
}
