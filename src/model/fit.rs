//! Fits a tier to a sample: which symbols get a rank, and how many digits each rank owns.
//!
//! The loops here run over whole tables with no branch, so that they become vector code. On a short
//! input they are much of the work.

use super::histogram::Counts;
use super::sample::Sample;
use super::tier::{DIGITS, MAX_RANKS, Tier};

/// Back ends whose shuffle picks from 16 bytes pay for each 16 ranks.
pub(crate) const ROW: usize = 16;

/// The symbols that get a rank, and their counts. Place 0 is the escape's.
pub(crate) struct Selection {
    /// One place more than a tier has, since the escape's may go unused.
    symbols: [u8; MAX_RANKS + 1],
    weights: [u32; MAX_RANKS + 1],
    kept: usize,
    total: u32,
}

/// A tier, and how often the sample had each of its ranks.
pub(crate) struct Fit {
    pub(crate) tier: Tier,
    pub(crate) weights: [u32; MAX_RANKS],
}

impl Fit {
    /// How many of the sample's bytes escape.
    pub(crate) fn escaped(&self) -> u32 {
        if self.tier.has_escape() { self.weights[0] } else { 0 }
    }
}

/// How many of the counts are `least` or more.
#[inline(always)]
fn reaching(counts: &Counts, least: u32) -> usize {
    counts.iter().map(|&count| u32::from(count as i32 >= least as i32)).sum::<u32>() as usize
}

/// A bit for each count that is `least` or more.
#[inline(always)]
fn marks(counts: &Counts, least: u32) -> [u64; 4] {
    let mut flags = [0u8; 256];
    for (flag, &count) in flags.iter_mut().zip(counts) {
        *flag = u8::from(count as i32 >= least as i32);
    }
    let mut bytes = [0u8; 32];
    for (byte, &flags) in bytes.iter_mut().zip(flags.as_chunks().0) {
        // The multiplication moves flag `i` to bit `56 + i`.
        *byte = (u64::from_le_bytes(flags).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
    }
    core::array::from_fn(|i| u64::from_le_bytes(bytes.as_chunks().0[i]))
}

/// A bit for each of the `wanted` highest counts. More than that many are `least` or more.
#[inline(always)]
fn highest(sample: &Sample, mut least: u32, wanted: usize) -> [u64; 4] {
    let mut too_high = sample.total / wanted as u32 + 1;
    while too_high - least > 1 {
        let middle = least.midpoint(too_high);
        let enough = reaching(&sample.counts, middle) >= wanted;
        least = if enough { middle } else { least };
        too_high = if enough { too_high } else { middle };
    }
    let mut chosen = marks(&sample.counts, too_high);
    let mut missing = wanted - chosen.iter().map(|word| word.count_ones() as usize).sum::<usize>();
    for (chosen, reached) in chosen.iter_mut().zip(marks(&sample.counts, least)) {
        while missing != 0 && reached != *chosen {
            *chosen |= 1 << (reached ^ *chosen).trailing_zeros();
            missing -= 1;
        }
    }
    chosen
}

impl Selection {
    /// Keeps the symbols that are worth `least_share` 256ths of a digit or more, as far as there
    /// is room. That share is at most 256, so the commonest symbol always is.
    #[inline(always)]
    pub(crate) fn new(sample: &Sample, least_share: u32) -> Self {
        let least = (sample.total * least_share).div_ceil(256 * DIGITS).max(1);
        let worthy = reaching(&sample.counts, least);
        let all_fit = worthy <= MAX_RANKS && worthy == reaching(&sample.counts, 1);
        // A few rare symbols are not worth another row of ranks.
        let ranks = worthy + 1;
        let trimmed = if ranks > ROW && ranks % ROW <= 3 { ranks - ranks % ROW } else { ranks };
        let wanted = if all_fit { worthy } else { trimmed.min(MAX_RANKS) - 1 };
        Self::of(
            sample,
            if wanted == worthy { marks(&sample.counts, least) } else { highest(sample, least, wanted) },
        )
    }

    /// Keeps the `wanted` commonest symbols, or all that the sample has.
    #[inline(always)]
    pub(crate) fn commonest(sample: &Sample, wanted: usize) -> Self {
        let all_fit = reaching(&sample.counts, 1) <= wanted;
        Self::of(sample, if all_fit { marks(&sample.counts, 1) } else { highest(sample, 1, wanted) })
    }

    /// Keeps the symbols that have a bit in `chosen`.
    #[inline(always)]
    fn of(sample: &Sample, chosen: [u64; 4]) -> Self {
        let mut selection =
            Self { symbols: [0; MAX_RANKS + 1], weights: [0; MAX_RANKS + 1], kept: 0, total: sample.total };
        let mut escaped = sample.total;
        let mut place = 1;
        for (mut word, first) in chosen.into_iter().zip([0, 64, 128, 192]) {
            while word != 0 {
                let symbol = first + word.trailing_zeros() as u8;
                selection.symbols[place] = symbol;
                selection.weights[place] = sample.counts[usize::from(symbol)];
                escaped -= sample.counts[usize::from(symbol)];
                place += 1;
                word &= word - 1;
            }
        }
        selection.kept = place - 1;
        selection.weights[0] = escaped;
        selection
    }

    /// The symbols that get a rank, in rising order.
    pub(crate) fn kept(&self) -> &[u8] {
        &self.symbols[1..=self.kept]
    }

    /// How often the sample had the escape, and then each symbol that is kept.
    pub(crate) fn weights(&self) -> &[u32] {
        &self.weights[..=self.kept]
    }

    /// How many of the sample's bytes escape.
    pub(crate) fn escaped(&self) -> u32 {
        self.weights[0]
    }

    /// Shares out the digits. Without an escape there must be two symbols or more, and none that
    /// escaped.
    #[inline(always)]
    pub(crate) fn fit(mut self, escapes: bool) -> Fit {
        if escapes && self.kept == MAX_RANKS {
            self.kept -= 1;
            self.weights[0] += self.weights[MAX_RANKS];
        }
        let first = usize::from(!escapes);
        let symbols = core::array::from_fn(|rank| self.symbols[first + rank]);
        let weights = core::array::from_fn(|rank| self.weights[first + rank]);
        let ranks = self.kept + usize::from(escapes);
        Fit { tier: Tier::new(symbols, share(&weights, ranks, self.total), ranks, escapes), weights }
    }
}

/// Gives each of `ranks` ranks one digit or more, and [`DIGITS`] in all. `total` is the sum of the
/// weights, below 2^16.
///
/// Rounding every scaled weight to the nearest integer is optimal for whatever sum it reaches, as
/// in [`normalize`](super::normalize). So this searches for the scale that reaches the right sum.
#[inline(always)]
fn share(weights: &[u32; MAX_RANKS], ranks: usize, total: u32) -> [u8; MAX_RANKS] {
    const POINT: u32 = 22;
    let floors: [u32; MAX_RANKS] = core::array::from_fn(|rank| u32::from((rank as u32) < ranks as u32));
    let freq =
        |rank: usize, scale: u32| ((weights[rank] * scale + (1 << (POINT - 1))) >> POINT).max(floors[rank]);
    let sum = |scale: u32| (0..MAX_RANKS).map(|rank| freq(rank, scale)).sum::<u32>();

    // Rounding moves each frequency by -1/2 to 1, so these two scales give too few and too many.
    let unit = (1 << POINT) / total;
    let mut low = (DIGITS - ranks as u32) * unit;
    let mut high = (DIGITS + ranks as u32) * (unit + 1);
    let mut left = DIGITS - sum(low);
    for _ in 0..10 {
        if left == 0 {
            break;
        }
        let middle = low.midpoint(high);
        match DIGITS.checked_sub(sum(middle)) {
            Some(rest) => {
                low = middle;
                left = rest;
            }
            None => high = middle,
        }
    }
    let mut freqs: [u8; MAX_RANKS] = core::array::from_fn(|rank| freq(rank, low) as u8);
    // What is left goes to the ranks that gain between the two scales. They are as good as tied.
    for (rank, own) in freqs.iter_mut().enumerate() {
        if left == 0 {
            break;
        }
        let gain = (freq(rank, high) - u32::from(*own)).min(left);
        *own += gain as u8;
        left -= gain;
    }
    freqs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::cost::Cost;
    use crate::model::normalize::Normalizer;
    use crate::model::sample::Density;

    #[test]
    fn any_sample_gets_a_valid_tier_that_is_as_good_as_the_normalisers() {
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..3000 {
            let mut counts = [0; 256];
            let spread = rng.u32(1..9);
            for _ in 0..rng.usize(1..[4, 70, 900][round % 3]) {
                counts[rng.usize(..256)] =
                    if round % 5 == 0 { spread } else { 1 + (rng.u32(..200) >> rng.u32(..spread)) };
            }
            counts[rng.usize(..256)] += [0, 0, 0, 14_000][round % 4];
            let selection = Selection::new(
                &Sample { counts, total: counts.iter().sum(), exact: true, density: Density::Full },
                rng.u32(1..=256),
            );
            let escapes = selection.escaped() != 0 || selection.kept().len() == 1 || rng.bool();
            let Fit { tier, weights } = selection.fit(escapes);
            assert_eq!(tier.freqs.map(u32::from).iter().sum::<u32>(), DIGITS);
            assert!(!tier.freqs[..tier.ranks].contains(&0) && tier.kept().is_sorted());
            assert_eq!(weights.iter().sum::<u32>(), counts.iter().sum::<u32>());

            let mut freqs = [0; MAX_RANKS];
            let seen = weights.map(|weight| (weight << 8).max(1));
            Normalizer::default().run(&seen[..tier.ranks], 8, &mut freqs[..tier.ranks]);
            let best = Tier::new(tier.symbols, freqs.map(|freq| freq as u8), tier.ranks, escapes);
            let [ours, best] = [tier, best].map(|tier| Cost::of_tier(&weights, &tier).bytes());
            assert!(ours <= best + best / 1000 + 1, "round {round}: {ours} against {best}");
        }
    }
}
