//! A cheap test for numbers, at which most other data stops.
//!
//! In numbers, some bytes are close to those one value or one row of channels before, and much less
//! so to the neighbours of those.

use super::WIDTHS;
use crate::block::numbers::lags::SHORT_LAGS;
use crate::block::numbers::values::{places, spread};
use crate::simd::columns::MAX_WIDTH;
use crate::simd::columns::closeness::{EQUAL, WINDOW, closeness};
use crate::simd::{Kernels, marks};

/// The longest distance that is tried, in bytes.
const REACH: usize = SHORT_LAGS * MAX_WIDTH;

/// A shorter block is not looked at.
pub(super) const SHORTEST: usize = 4 * REACH;

/// Windows that are compared at each distance, and the bytes in them.
const WINDOWS: usize = 12;
const COMPARED: u32 = (WINDOWS * WINDOW) as u32;

/// Windows that vote on a distance that stands out.
const VOTERS: usize = 48;

/// The closeness of a block's bytes at each distance that a short lag can have, and 0 at the others.
pub(super) struct Profile([u32; REACH + 1]);

impl Profile {
    /// The lag at which values of `width` bytes are most alike.
    pub(super) fn best_lag(&self, width: usize) -> usize {
        // A longer lag must gain a little, or noise would pick it.
        let apart = |lag: usize| (EQUAL * COMPARED - self.0[lag * width]) as usize + WINDOWS * lag;
        (1..=SHORT_LAGS).min_by_key(|&lag| apart(lag)).unwrap_or(1)
    }
}

/// A window, after the bytes that it is compared with.
type Place = [u8; REACH + 1 + WINDOW];

fn place(data: &[u8], start: usize) -> &Place {
    data[start - REACH - 1..].first_chunk().expect("a window lies inside the block")
}

/// The closeness of the windows to the bytes `distance` before them.
#[inline(never)]
fn at<const N: usize>(kernels: Kernels, places: &[&Place; N], distance: usize) -> u32 {
    let earlier = (REACH + 1).saturating_sub(distance);
    kernels.with_widest_vectors(
        #[inline(always)]
        || closeness(places.iter().map(|place| [&place[REACH + 1..], &place[earlier..]])),
    )
}

/// Whether `distance` beats its neighbours in two thirds of the block, ties aside. A table in a corner
/// of it, or a peak that was noise, does not.
fn holds_throughout(kernels: Kernels, data: &[u8], distance: usize) -> bool {
    let mut votes = [0; 2];
    for start in spread(REACH + 1..data.len() - WINDOW, VOTERS) {
        let at = |distance: usize| at(kernels, &[place(data, start)], distance);
        let own = at(distance);
        let beside = at(distance - 1).max(at(distance + 1));
        votes[usize::from(own > beside)] += usize::from(own != beside);
        if votes[0] > votes[1] + 4 {
            return false;
        }
    }
    let [against, in_favour] = votes;
    in_favour > 2 * against + 3
}

/// Whether bytes repeat the one before far more often in some of every 8 places than in others, as the
/// high bytes of small integers do.
#[inline(always)]
fn has_uneven_repeats(data: &[u8]) -> bool {
    const LOOKS: usize = 32;
    let mut counts = [0; 8];
    for word in spread(0..(data.len() - WINDOW) / 8, LOOKS) {
        let repeats = marks::repeats(&data[8 * word..][..WINDOW + 1]);
        for (place, count) in counts.iter_mut().enumerate() {
            *count += (repeats >> place & 0x0101_0101_0101_0101).count_ones();
        }
    }
    let [least, most] =
        counts.iter().fold([u32::MAX, 0], |[least, most], &count| [least.min(count), most.max(count)]);
    // Tables in a corner of the block, or the margins of a bitmap, reach half of the 8 in each look.
    most - least > 5 * LOOKS as u32
}

/// The profile of `data`, if that looks like numbers or they are `expected`.
pub(super) fn screen(kernels: Kernels, data: &[u8], expected: bool) -> Option<Profile> {
    let starts = places::<WINDOWS>(REACH + 1..data.len() - WINDOW);
    let windows = starts.map(|start| place(data, start));
    let at = |distance: usize| at(kernels, &windows, distance);
    let apart = |sum: u32| EQUAL * COMPARED - sum;
    let mut profile = Profile([0; REACH + 1]);
    for distance in WIDTHS.into_iter().flat_map(|width| (1..=SHORT_LAGS).map(move |lag| lag * width)) {
        if profile.0[distance] == 0 {
            profile.0[distance] = at(distance);
        }
    }
    let rise = |distance: usize| {
        let beside = |distance: usize| {
            profile.0.get(distance).copied().filter(|&sum| sum != 0).unwrap_or_else(|| at(distance))
        };
        profile.0[distance].saturating_sub(beside(distance - 1).max(beside(distance + 1)))
    };
    // Noise in the sums grows away from their bounds, and the best of many distances is picked from it.
    let stands_out = |width: usize| {
        let distance = width * profile.best_lag(width);
        let own = profile.0[distance];
        distance > 1
            && rise(distance) > COMPARED / 8 + own.min(apart(own)) / 8
            && holds_throughout(kernels, data, distance)
    };
    // Single bytes that change smoothly are far closer to their neighbours than to bytes a little way off.
    // From farther away, two kinds of data in one block would look so too.
    let is_smooth = || {
        let distant = closeness(starts.map(|start| [&data[start..], &data[start.abs_diff(347)..]]));
        2 * apart(profile.0[profile.best_lag(1)]) < apart(distant)
    };
    let is_uneven = || {
        kernels.with_cpu_features(
            #[inline(always)]
            || has_uneven_repeats(data),
        )
    };
    (expected || is_uneven() || WIDTHS.into_iter().any(stands_out) || is_smooth()).then_some(profile)
}
