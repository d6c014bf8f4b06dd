//! A sample of a sparse array without its zeros, which say nothing of its layout.

use super::period::SHORTEST;
use super::places::scattered;

/// Words of 8 bytes that are kept. They keep their alignment, so any width that divides 8 still shows.
const KEPT: usize = 512;

/// They come from this many parts of the block, and from the first words of each.
const PARTS: usize = 8;
const SEARCHED: usize = 512;

/// An array is sparse if most of this many words are zeros.
const LOOKS: usize = 32;

/// Room for the words that are kept.
pub(super) type Dense = [[u8; 8]; KEPT];
pub(super) const EMPTY: Dense = [[0; 8]; KEPT];

/// Some words of `data` that are not zeros, if it is sparse and they are enough for a search.
pub(super) fn without_zeros<'a>(data: &[u8], dense: &'a mut Dense) -> Option<&'a [u8]> {
    let words = data.as_chunks::<8>().0;
    let is_zero = |&index: &usize| words[index] == [0; 8];
    scattered(0..words.len(), LOOKS).filter(is_zero).nth(LOOKS / 2)?;
    let others = words
        .chunks(words.len().div_ceil(PARTS))
        .flat_map(|part| part.iter().take(SEARCHED).filter(|&&word| word != [0; 8]).take(KEPT / PARTS));
    let count = dense.iter_mut().zip(others).map(|(slot, &word)| *slot = word).count();
    Some(dense[..count].as_flattened()).filter(|dense| dense.len() >= SHORTEST)
}
