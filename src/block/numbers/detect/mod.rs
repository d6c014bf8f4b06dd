//! Finds from a block's bytes whether it may hold numbers, and how they would lie.

mod screen;

use super::encode::Hint;
use super::values::{Layout, Values, places, spread};
use super::{dictionary, scale};
use crate::block::section::runs::look::Repeats;
use crate::simd::Kernels;
use screen::{SHORTEST, screen};

const WIDTHS: [usize; 5] = [1, 2, 3, 4, 8];

/// Places at which a layout is tried.
const PLACES: usize = 64;

/// Words of 8 bytes that stand for a block that is mostly zeros.
const DENSE_WORDS: usize = 512;

/// Every layout of values of `width` bytes.
fn layouts(width: usize) -> impl Iterator<Item = Layout> {
    let orders = [false, true].into_iter().take(width);
    orders.flat_map(move |big_endian| (0..width).map(move |lead| Layout { width, big_endian, lead }))
}

/// The bits that differences at `lag` take for each 24 bytes, summed over the places.
#[inline(always)]
fn roughness(values: Values<'_>, lag: usize, places: &[usize; PLACES]) -> u32 {
    let bits = |&index: &usize| values.bits_of(values.top(index).wrapping_sub(values.top(index - lag)));
    // A wide value and its halves have about the same differences. Two bits a value tip that to the whole.
    (places.iter().map(bits).sum::<u32>() + 2 * PLACES as u32) * 24 / values.width as u32
}

/// The smoothest layout of `width`, and its roughness.
#[inline(always)]
fn smoothest(data: &[u8], width: usize, lags: [usize; 2]) -> Option<(u32, Layout)> {
    let count = data.len() / width - 1;
    let lags = lags.map(|lag| if lag <= count / 3 { lag } else { 0 });
    let places = places(lags[0].max(lags[1])..count);
    let mut best = None;
    for layout in layouts(width) {
        for lag in lags.into_iter().filter(|&lag| lag != 0) {
            let roughness = roughness(Values::of(data, layout), lag, &places);
            if best.is_none_or(|(least, _)| roughness < least) {
                best = Some((roughness, layout));
            }
        }
    }
    best
}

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

/// If `data` is mostly zeros, fills `dense` with some of its other words, and returns them. They keep
/// their alignment, and say more than the zeros between them.
fn without_zeros<'a>(data: &[u8], dense: &'a mut [[u8; 8]; DENSE_WORDS]) -> Option<&'a [u8]> {
    let words = data.as_chunks::<8>().0;
    if spread(0..words.len(), 32).filter(|&index| words[index] != [0; 8]).nth(12).is_some() {
        return None;
    }
    let pieces = words.chunks(words.len().div_ceil(8));
    let others = pieces
        .flat_map(|piece| piece.iter().take(512).filter(|&&word| word != [0; 8]).take(DENSE_WORDS / 8));
    let count = dense.iter_mut().zip(others).map(|(slot, &word)| *slot = word).count();
    Some(dense[..count].as_flattened())
}

/// What `data` may hold, the likeliest first, or `None` if it does not look like numbers. `channels` is a
/// lag to try beside the short ones, or 0.
pub(crate) fn suspects(kernels: Kernels, data: &[u8], channels: usize) -> Option<[Option<Hint>; 5]> {
    if data.len() < SHORTEST {
        return None;
    }
    let mut dense = [[0; 8]; DENSE_WORDS];
    let data = without_zeros(data, &mut dense).filter(|dense| dense.len() >= SHORTEST).unwrap_or(data);
    if Repeats::of(data).are_everywhere() {
        return None;
    }
    let profile = screen(kernels, data, channels != 0)?;
    let mut ranked = kernels.with_cpu_features(
        #[inline(always)]
        || {
            let lags = |width: usize| [profile.best_lag(width), channels];
            // Each call is compiled for its own width.
            [
                smoothest(data, 1, lags(1)),
                smoothest(data, 2, lags(2)),
                smoothest(data, 3, lags(3)),
                smoothest(data, 4, lags(4)),
                smoothest(data, 8, lags(8)),
            ]
        },
    );
    ranked.sort_unstable_by_key(|best| {
        best.map_or((u32::MAX, 0), |(roughness, layout)| (roughness, layout.width))
    });
    let (least, _) = ranked[0]?;
    let scaled = scaled_layout(kernels, data);
    let rival = |rank: usize, leeway: u32| {
        let (roughness, layout) = ranked[rank]?;
        let hint = Hint { layout, floats: None, channels };
        (roughness <= least + least * leeway / 16 && Some(layout) != scaled).then_some(hint)
    };
    // Differences say nothing of values that are mere labels.
    let repeating = repeating_layout(data, 8).or_else(|| repeating_layout(data, 4));
    let is_new = |layout: &Layout| {
        let known = [scaled, ranked[0].map(|(_, layout)| layout)];
        !known.into_iter().flatten().any(|other| (other.width, other.lead) == (layout.width, layout.lead))
    };
    Some([
        scaled.map(|layout| Hint { layout, floats: Some(true), channels }),
        rival(0, 0),
        rival(1, 4),
        rival(2, 2),
        repeating.filter(is_new).map(|layout| Hint { layout, floats: None, channels }),
    ])
}
