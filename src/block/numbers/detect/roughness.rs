//! Ranks the ways to read a block by the size of their differences.

use super::WIDTHS;
use super::screen::Profile;
use crate::block::numbers::values::{Layout, Values, places};
use crate::simd::Kernels;

/// Layouts are compared on this many stretches, of this many bytes: whole values of every width.
const PLACES: usize = 20;
const STRETCH: usize = 24;

/// Every layout of values of `width` bytes.
pub(super) fn layouts(width: usize) -> impl Iterator<Item = Layout> {
    let orders = [false, true].into_iter().take(width);
    orders.flat_map(move |big_endian| (0..width).map(move |lead| Layout { width, big_endian, lead }))
}

/// The bits that differences at `lag` take in the stretches from `starts`, at order 1 or 2.
#[inline(always)]
fn roughness(values: Values<'_>, lag: usize, starts: &[usize; PLACES]) -> u32 {
    let each = STRETCH / values.width;
    let mut bits = [0; 2];
    for start in starts.map(|start| start / values.width) {
        for index in start..start + each {
            let before = values.top(index - lag);
            let first = values.top(index).wrapping_sub(before);
            let second = first.wrapping_sub(before.wrapping_sub(values.top(index - 2 * lag)));
            bits[0] += values.bits_of(first);
            bits[1] += values.bits_of(second);
        }
    }
    // A wide value and its halves have about the same differences. Two bits a value tip that to the whole.
    bits[0].min(bits[1]) + (2 * PLACES * each) as u32
}

/// Stretches after the first `reach` bytes. Each moves on to where the bytes change, if they are still.
fn stretches(data: &[u8], reach: usize) -> [usize; PLACES] {
    let end = data.len() - 2 * STRETCH;
    places(reach.max(STRETCH)..end).map(|start| {
        let mut starts = (start..end.min(start + 2048)).step_by(8);
        starts.find(|&at| data[at + 8..][..8] != data[at + 8 - STRETCH..][..8]).unwrap_or(start)
    })
}

/// The smoothest layout of `width`, and its roughness.
#[inline(always)]
fn smoothest(data: &[u8], width: usize, lags: [usize; 2], starts: &[usize; PLACES]) -> Option<(u32, Layout)> {
    let mut best = None;
    for layout in layouts(width) {
        for lag in lags.into_iter().filter(|&lag| lag != 0) {
            let roughness = roughness(Values::of(data, layout), lag, starts);
            if best.is_none_or(|(least, _)| roughness < least) {
                best = Some((roughness, layout));
            }
        }
    }
    best
}

/// The smoothest layout of each width and its roughness, the least first. `channels` is a lag to try beside
/// the short ones, or 0.
pub(super) fn ranked(
    kernels: Kernels,
    data: &[u8],
    profile: &Profile,
    channels: usize,
) -> [Option<(u32, Layout)>; WIDTHS.len()] {
    let lags = |width: usize| {
        [profile.best_lag(width), if channels <= data.len() / width / 3 { channels } else { 0 }]
    };
    let reach = |width: usize| 2 * width * lags(width)[0].max(lags(width)[1]);
    let starts = &stretches(data, WIDTHS.map(reach).into_iter().fold(0, usize::max));
    let mut ranked = kernels.with_cpu_features(
        #[inline(always)]
        || {
            // Each call is compiled for its own width.
            [
                smoothest(data, 1, lags(1), starts),
                smoothest(data, 2, lags(2), starts),
                smoothest(data, 3, lags(3), starts),
                smoothest(data, 4, lags(4), starts),
                smoothest(data, 8, lags(8), starts),
            ]
        },
    );
    ranked.sort_unstable_by_key(|best| {
        best.map_or((u32::MAX, 0), |(roughness, layout)| (roughness, layout.width))
    });
    ranked
}
