//! Picks the few lags and orders that have a chance, by the magnitudes of their residuals.

use super::sample::Sample;
use crate::search::runs::MEASURED;
use crate::search::scaled;
use crate::simd::columns::differences::{Lags, MAX_ORDER};
use crate::simd::columns::magnitudes::BIT;
use crate::wire::buffer::Scratch;

/// The residuals by which lags are ranked.
const RANKED: usize = MEASURED / 2;

/// The bits above the least at which lags still have a chance. Values that lie in clusters, as floats of either sign do,
/// look worse than they are, so the values themselves get more.
const LEEWAY: u32 = BIT / 8;
const LEEWAY_OF_NONE: u32 = 2 * BIT;

/// If over one in so many differences is 0, as among labels or steps, magnitudes may err by this part of themselves.
const FEW_ZEROS: usize = 32;
const PARTS_FOR_STEPS: u32 = 4;

/// No differences, the best of order 1 and the best two of higher orders, as far as each has a chance.
pub(super) fn promising(sample: Sample<'_>, room: &mut Scratch<u8>) -> [Option<Lags>; 4] {
    let runs = sample.runs;
    let short = runs.channels(room);
    let long = Some(sample.row[1]).filter(|&long| long > 1 && long != short);
    let whole = runs.centred_bits(Lags::NONE, RANKED, room);
    let mut best = [whole, u32::MAX, u32::MAX, u32::MAX].map(|bits| (bits, Lags::NONE));
    let mut offer = |lags: Lags| {
        // The first values have no residuals, and are listed whole.
        let head = scaled(whole as usize, sample.in_column(lags).head(), sample.total) as u32;
        let bits = match lags.order {
            order if order > MAX_ORDER || lags.head() > runs.reach => return (u32::MAX, lags),
            // A counter has a slope.
            1 => head + runs.centred_bits(lags, RANKED, room),
            _ => head + runs.bits(lags, RANKED, room),
        };
        let rival = if lags.order == 1 { 1 } else { 3 };
        best[rival] = best[rival].min((bits, lags));
        best[2..].sort_unstable();
        (bits, lags)
    };
    // A counter that wraps is closest at some other lag by chance.
    if short != 1 {
        offer(Lags::at(1, 1));
    }
    // Channels often move together, and so do the pixels of a row.
    for first in [Some(short), long].into_iter().flatten() {
        let laters = [Some(short).filter(|&short| short != first), Some(1).filter(|_| short != 1)];
        let mut lower = offer(Lags::at(first, 1));
        let mut higher = offer(Lags::at(first, 2));
        for later in laters.into_iter().flatten() {
            higher = higher.min(offer(Lags { order: 2, first, later }));
        }
        // Higher orders at a long lag suit a tone, which soon changes.
        while higher < lower && first == short {
            lower = higher;
            higher = offer(Lags { order: higher.1.order + 1, ..higher.1 });
        }
    }
    let least = whole.min(best[1].0).min(best[2].0);
    let differences = runs.residuals(best[1].1, RANKED / 4, room);
    let zeros = (0..differences.count()).filter(|&index| differences.get(index) == 0).count();
    let for_steps = if zeros * FEW_ZEROS > differences.count() { least / PARTS_FOR_STEPS } else { 0 };
    let leeways = [LEEWAY_OF_NONE + for_steps, LEEWAY + for_steps, LEEWAY, LEEWAY];
    core::array::from_fn(|i| (best[i].0 <= least + leeways[i]).then_some(best[i].1))
}
