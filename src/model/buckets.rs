//! Orders a tier's ranks so that few of them share any bucket of 16 digits.
//!
//! A digit's high half names its bucket. A back end whose shuffles pick from 16 bytes then needs one row of
//! tables for each rank that a bucket may hold, and no search.

use super::fit::Fit;
use super::tier::{DIGITS, MAX_RANKS, Tier};

/// Digits in a bucket.
pub(crate) const BUCKET: usize = 16;

/// With more ranks in a bucket than this, a search by counting bits is as fast.
pub(crate) const DEEPEST: usize = 4;

/// A placement seldom has more buckets than this that begin with a rank.
const FRESH_BUCKETS: usize = 10;

/// About the most digits that a wide rank has in the buckets that it shares, at both its ends.
const SHARED_DIGITS: usize = 26;

/// A tier's symbols from the commonest to the rarest, ready to be placed.
pub(crate) struct Candidates<'a> {
    fit: &'a Fit,
    /// Their ranks in the fitted tier, and their frequencies.
    ranks: [u8; MAX_RANKS],
    freqs: [u8; MAX_RANKS],
    count: usize,
    /// A bit for each candidate that has the index as its frequency, or more.
    at_least: [u64; BUCKET + 1],
}

/// The commonest candidates, in their order from the highest digits down.
pub(crate) struct Placement {
    order: [u8; MAX_RANKS],
    pub(crate) count: usize,
}

impl<'a> Candidates<'a> {
    #[inline(always)]
    pub(crate) fn new(fit: &'a Fit) -> Self {
        let kept = fit.tier.first_kept()..fit.tier.ranks;
        // Keys all differ, so the number of higher keys is a place in sorted order. Weights are below 2^16.
        let keys: [i32; MAX_RANKS] = core::array::from_fn(|rank| {
            let key = u32::from(fit.tier.freqs[rank]) << 22 | fit.weights[rank] << 6 | rank as u32;
            if kept.contains(&rank) { key as i32 } else { 0 }
        });
        let mut candidates = Self {
            fit,
            ranks: [0; MAX_RANKS],
            freqs: [0; MAX_RANKS],
            count: kept.len(),
            at_least: [0; BUCKET + 1],
        };
        for rank in kept {
            let place = keys.iter().map(|&key| u32::from(key > keys[rank])).sum::<u32>() as usize;
            candidates.ranks[place] = rank as u8;
            candidates.freqs[place] = fit.tier.freqs[rank];
            candidates.at_least[BUCKET.min(fit.tier.freqs[rank].into())] |= 1 << place;
        }
        for freq in (0..BUCKET).rev() {
            candidates.at_least[freq] |= candidates.at_least[freq + 1];
        }
        candidates
    }

    /// A generous guess at how many can be placed with `depth` ranks in a bucket at most. They must be wide enough
    /// on average, since only `depth - 1` can start in a bucket that begins inside a rank.
    pub(crate) fn room(&self, depth: usize) -> usize {
        let starts_in_all_buckets = DIGITS as usize / BUCKET * (depth - 1) + FRESH_BUCKETS;
        let mut digits = BUCKET;
        let mut room = 1;
        for (count, &freq) in (1..).zip(&self.freqs[..self.count]) {
            digits += SHARED_DIGITS.min(freq.into());
            if digits * starts_in_all_buckets >= DIGITS as usize * count {
                room = count;
            }
        }
        room
    }

    /// Places the `count` commonest candidates. Each bucket takes the rarest candidates that still let it be filled,
    /// and last the rarest candidate that reaches its end. A candidate that ends just there leaves the next bucket
    /// empty.
    pub(crate) fn place(&self, count: usize, depth: usize) -> Option<Placement> {
        let mut placement = Placement { order: [0; MAX_RANKS], count };
        let mut left = u64::MAX >> (64 - count);
        let mut gap = BUCKET;
        let mut room = depth;
        for own in &mut placement.order[..count] {
            let widest = usize::from(self.freqs[left.trailing_zeros() as usize]);
            // The escape comes after the last, and fills any gap.
            let meets_escape = (left.count_ones() as usize) < room;
            let least = if meets_escape { 0 } else { gap.saturating_sub((room - 1) * widest) };
            let chosen = (left & self.at_least[least]).checked_ilog2()? as usize;
            *own = chosen as u8;
            left ^= 1 << chosen;
            let freq = usize::from(self.freqs[chosen]);
            (gap, room) = match freq.checked_sub(gap).map(|beyond| beyond % BUCKET) {
                None => (gap - freq, room - 1),
                Some(0) => (BUCKET, depth),
                Some(beyond) => (BUCKET - beyond, depth - 1),
            };
        }
        Some(placement)
    }

    /// How often the sample had a symbol that escapes, if just the `count` commonest have ranks.
    pub(crate) fn escaped(&self, count: usize) -> u32 {
        let dropped = self.ranks[count..self.count].iter().map(|&rank| self.fit.weights[usize::from(rank)]);
        self.fit.escaped() + dropped.sum::<u32>()
    }

    /// The tier of a placement of one candidate or more. The escape takes the digits of all others.
    pub(crate) fn fit(&self, placement: &Placement) -> Fit {
        let escapes = self.fit.tier.has_escape() || placement.count < self.count;
        let ranks = placement.count + usize::from(escapes);
        let mut symbols = [0; MAX_RANKS];
        let mut freqs = [0u8; MAX_RANKS];
        let mut weights = [0; MAX_RANKS];
        for (&candidate, rank) in placement.order[..placement.count].iter().zip((0..ranks).rev()) {
            let fitted = usize::from(self.ranks[usize::from(candidate)]);
            symbols[rank] = self.fit.tier.symbols[fitted];
            freqs[rank] = self.fit.tier.freqs[fitted];
            weights[rank] = self.fit.weights[fitted];
        }
        if escapes {
            freqs[0] = freqs.iter().fold(0, |rest: u8, &freq| rest.wrapping_sub(freq));
            weights[0] = self.escaped(placement.count);
        }
        Fit { tier: Tier::new(symbols, freqs, ranks, escapes), weights }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::fit::Selection;
    use crate::model::sample::{Density, Sample};

    #[test]
    fn no_bucket_holds_more_ranks_than_the_depth_and_the_commonest_keep_their_digits() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut placed = 0;
        for round in 0..3000 {
            let mut counts = [0; 256];
            let spread = rng.u32(1..9);
            for _ in 0..rng.usize(1..[6, 40, 300][round % 3]) {
                counts[rng.usize(..256)] = 1 + (rng.u32(..250) >> rng.u32(..spread));
            }
            let selection = Selection::new(
                &Sample { counts, total: counts.iter().sum(), exact: true, density: Density::Full },
                192,
            );
            let escapes = selection.escaped() != 0 || selection.kept().len() == 1;
            let fit = selection.fit(escapes);
            let candidates = Candidates::new(&fit);
            let depth = rng.usize(2..=DEEPEST);
            let placement =
                (1..=candidates.room(depth)).rev().find_map(|count| candidates.place(count, depth)).unwrap();
            let Fit { tier, weights } = candidates.fit(&placement);

            let owner = |digit: usize| tier.lasts.partition_point(|&last| usize::from(last) < digit);
            assert!((0..256).step_by(BUCKET).all(|first| owner(first + BUCKET - 1) - owner(first) < depth));
            assert_eq!(tier.freqs.map(u32::from).iter().sum::<u32>(), 256);
            assert_eq!(weights.iter().sum::<u32>(), counts.iter().sum::<u32>());
            let spans = |tier: &Tier| {
                tier.symbols.into_iter().zip(tier.freqs).take(tier.ranks).skip(tier.first_kept())
            };
            assert!(spans(&tier).all(|span| spans(&fit.tier).any(|fitted| fitted == span)));
            placed += placement.count;
        }
        assert!(placed > 20_000, "{placed}");
    }
}
