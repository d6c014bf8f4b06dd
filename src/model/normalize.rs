//! Scales counts to frequencies that sum to a power of two, in integer arithmetic.
//!
//! One more slot for a symbol with count `c` and frequency `f` saves `c · ln(1 + 1/f)`, which is
//! very nearly `c / (f + 1/2)`. Rounding every scaled count to the nearest integer is therefore
//! optimal for whatever sum it reaches. A heap then moves the few slots that are over or short.

use crate::wire::memory::Grow;
use alloc::collections::BinaryHeap;
use alloc::vec::Vec;

/// The normaliser's reusable memory.
#[derive(Clone, Default)]
pub(crate) struct Normalizer {
    keys: Vec<u64>,
}

impl Normalizer {
    /// Fills `freqs` so that they sum to `2^bits`, and only a count of 0 gets a frequency of 0.
    ///
    /// There are at most 2^16 counts. Their sum is below 2^31, and 1 to `2^bits` of them are not 0.
    pub(crate) fn run(&mut self, counts: &[u32], bits: u32, freqs: &mut [u32]) {
        self.share_out(counts, 1 << bits, freqs);
    }

    /// As [`run`](Self::run), for any number of `slots`.
    #[inline]
    pub(crate) fn share_out(&mut self, counts: &[u32], slots: u32, freqs: &mut [u32]) {
        let total: u32 = counts.iter().sum();
        // Symbols too rare to earn a slot get one anyway. The others share what is left.
        let threshold = total / slots;
        let mut rare = 0;
        let mut rare_total = 0;
        for &count in counts {
            rare += u32::from(count != 0 && count <= threshold);
            rare_total += if count <= threshold { count } else { 0 };
        }
        let scale = (u64::from(slots - rare) << 32) / u64::from(total - rare_total).max(1);
        let mut sum = 0;
        for (freq, &count) in freqs.iter_mut().zip(counts) {
            *freq = (((u64::from(count) * scale + (1 << 31)) >> 32) as u32).max(u32::from(count != 0));
            sum += *freq;
        }
        self.keys.clear();
        self.keys.make_room(counts.len().max(256));
        if sum != slots {
            self.settle(counts, freqs, sum < slots, sum.abs_diff(slots));
        }
    }

    /// Gives out `moves` slots where they save most, or takes them back where that costs least.
    fn settle(&mut self, counts: &[u32], freqs: &mut [u32], give: bool, moves: u32) {
        // The merit of a symbol's next move, above its index. A merit of 0 means no move is allowed.
        let key = |symbol: usize, freq: u32| {
            let weight = u64::from(counts[symbol]) << 17;
            let merit = match (give, u64::from(freq)) {
                (true, freq) => weight / (2 * freq + 1) + 1,
                (false, 1) => 0,
                (false, freq) => (1 << 47) - weight / (2 * freq - 1),
            };
            merit << 16 | symbol as u64
        };
        let mut keys = core::mem::take(&mut self.keys);
        keys.extend((0..counts.len()).filter(|&s| freqs[s] > u32::from(!give)).map(|s| key(s, freqs[s])));
        let mut heap = BinaryHeap::from(keys);
        for _ in 0..moves {
            if let Some(mut best) = heap.peek_mut() {
                let symbol = usize::from(*best as u16);
                freqs[symbol] = if give { freqs[symbol] + 1 } else { freqs[symbol] - 1 };
                *best = key(symbol, freqs[symbol]);
            }
        }
        self.keys = heap.into_vec();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bits_spent(counts: &[u32], freqs: &[u32], bits: u32) -> f64 {
        let each = |(&c, &f): (&u32, &u32)| f64::from(c) * (f64::from(bits) - f64::from(f.max(1)).log2());
        counts.iter().zip(freqs).map(each).sum()
    }

    /// The true optimum: every slot in turn goes where it saves most.
    fn optimum(counts: &[u32], bits: u32) -> Vec<u32> {
        let mut freqs: Vec<u32> = counts.iter().map(|&count| count.min(1)).collect();
        let gain = |s: usize, f: u32| f64::from(counts[s]) * (1.0 / f64::from(f.max(1))).ln_1p();
        let mut gains: Vec<f64> = (0..counts.len()).map(|s| gain(s, 1)).collect();
        for _ in freqs.iter().sum::<u32>()..1 << bits {
            let best = (0..counts.len()).max_by(|&a, &b| gains[a].total_cmp(&gains[b])).unwrap();
            freqs[best] += 1;
            gains[best] = gain(best, freqs[best]);
        }
        freqs
    }

    #[test]
    fn frequencies_are_valid_and_within_a_twentieth_of_a_percent_of_the_optimum() {
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..300 {
            let bits = rng.u32(8..=12);
            let spread = rng.u32(1..23);
            let mut counts: Vec<u32> = (0..rng.usize(2..=256))
                .map(|_| {
                    if round % 5 == 0 { 1 << (spread - 1) } else { rng.u32(..) >> (32 - rng.u32(1..=spread)) }
                })
                .collect();
            counts[0] += 1 + (round % 3 / 2) * 1_000_000;
            let mut freqs = alloc::vec![0; counts.len()];
            Normalizer::default().run(&counts, bits, &mut freqs);
            assert_eq!(freqs.iter().sum::<u32>(), 1 << bits);
            assert!(counts.iter().zip(&freqs).all(|(&c, &f)| (c == 0) == (f == 0)));
            let best = bits_spent(&counts, &optimum(&counts, bits), bits);
            assert!(bits_spent(&counts, &freqs, bits) <= best * 1.0005, "round {round}");
        }
    }
}
