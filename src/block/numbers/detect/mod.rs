//! Finds from a block's bytes whether it may hold numbers, and how they would lie.

mod roughness;
mod screen;

use super::encode::Hint;
use super::values::{Layout, Values, places, spread};
use super::{dictionary, scale};
use crate::block::section::runs::look::Repeats;
use crate::simd::Kernels;
use roughness::layouts;
use screen::{SHORTEST, screen};

const WIDTHS: [usize; 5] = [1, 2, 3, 4, 8];

/// Words of 8 bytes that stand for a block with many zeros.
const DENSE_WORDS: usize = 512;

/// Whether most values, as floats, are of a size that scaled ones have, or are no such number at all.
fn has_everyday_floats(values: Values<'_>) -> bool {
    let strange = |&index: &usize| {
        let size = values.float(index).abs();
        size > 0.0 && size.is_finite() && !(1e-15..1e16).contains(&size)
    };
    spread(0..values.count, 16).filter(strange).nth(2).is_none()
}

/// The layout in which `data` is floats with a scale, if there is one. Of several, it takes the fewest bits.
fn scaled_layout(kernels: Kernels, data: &[u8]) -> Option<Layout> {
    let cost = |layout: Layout| {
        let values = Some(Values::of(data, layout)).filter(|&values| has_everyday_floats(values))?;
        Some((scale::find(kernels, values)?.0 * 8 / layout.width as u32, layout))
    };
    layouts(8).chain(layouts(4)).filter_map(cost).min_by_key(|&(cost, _)| cost).map(|(_, layout)| layout)
}

/// The layout in which `data` has far fewer different values than it has if they are read askew.
#[inline(always)]
fn repeating_layout(data: &[u8], width: usize) -> Option<Layout> {
    let places = places::<256>(0..data.len() / width - 1);
    let different = |lead: usize| {
        let layout = Layout { width, big_endian: false, lead };
        let values = Values::of(data, layout);
        let mut seen = [0u64; 32];
        for index in places {
            let hash = dictionary::hash(values.top(index)) >> 5;
            seen[hash / 64] |= 1 << (hash % 64);
        }
        (seen.iter().map(|bits| bits.count_ones()).sum::<u32>(), layout)
    };
    let mut most = 0;
    let counts = (0..width).map(different).inspect(|&(count, _)| most = most.max(count));
    let (fewest, layout) = counts.min_by_key(|&(count, _)| count)?;
    (4 * fewest < 3 * most).then_some(layout)
}

/// Whether all but `misses` of 32 stretches of `data`, each of `len` words, have a word of zeros.
fn has_zeros(data: &[u8], len: usize, misses: usize) -> bool {
    let words = data.as_chunks::<8>().0;
    let lacks_zeros = |&start: &usize| !words[start..start + len].contains(&[0; 8]);
    spread(0..words.len() - len, 32).filter(lacks_zeros).nth(misses).is_none()
}

/// Fills `dense` with some words of `data` that are not zeros, and returns them if they are enough. They keep
/// their alignment, and say more than the zeros between them.
fn without_zeros<'a>(data: &[u8], dense: &'a mut [[u8; 8]; DENSE_WORDS]) -> Option<&'a [u8]> {
    let words = data.as_chunks::<8>().0;
    let pieces = words.chunks(words.len().div_ceil(8));
    let others =
        pieces.flat_map(|piece| piece.iter().take(512).filter(|&&word| word != [0; 8]).take(DENSE_WORDS / 8));
    let count = dense.iter_mut().zip(others).map(|(slot, &word)| *slot = word).count();
    Some(dense[..count].as_flattened()).filter(|dense| dense.len() >= SHORTEST)
}

/// What `data` may hold, the likeliest first, or `None` if it does not look like numbers. `channels` is a
/// lag to try beside the short ones, or 0.
pub(crate) fn suspects(kernels: Kernels, data: &[u8], channels: usize) -> Option<[Option<Hint>; 6]> {
    if data.len() < SHORTEST {
        return None;
    }
    let mut dense = [[0; 8]; DENSE_WORDS];
    let is_sparse = has_zeros(data, 1, 12);
    let dense = if is_sparse || has_zeros(data, 24, 3) { without_zeros(data, &mut dense) } else { None };
    // Dropping words breaks long rows and values of 3 bytes, so only the screen sees that unless zeros prevail.
    let data = dense.filter(|_| is_sparse).unwrap_or(data);
    if Repeats::of(data).are_everywhere() {
        return None;
    }
    let profile = screen(kernels, data, channels != 0)
        .or_else(|| screen(kernels, dense.filter(|_| !is_sparse)?, false))?;
    let ranked = roughness::ranked(kernels, data, &profile, channels);
    let (least, _) = ranked[0]?;
    let scaled = scaled_layout(kernels, data);
    let rival = |rank: usize, leeway: u32| {
        let (roughness, layout) = ranked[rank]?;
        let hint = Hint { layout, floats: None, channels };
        (roughness <= least + least * leeway / 16 && Some(layout) != scaled).then_some(hint)
    };
    // Differences say nothing of values that are mere labels.
    let repeating = repeating_layout(data, 8).or_else(|| repeating_layout(data, 4));
    let labels = |big_endian: bool| {
        let layout = Layout { big_endian, ..repeating? };
        let is_new = scaled.is_none() && ranked[0].is_some_and(|(_, smoothest)| smoothest != layout);
        is_new.then_some(Hint { layout, floats: None, channels })
    };
    let scaled = scaled.map(|layout| Hint { layout, floats: Some(true), channels });
    Some([scaled, rival(0, 0), rival(1, 4), rival(2, 2), labels(false), labels(true)])
}
