//! Code lengths in fixed point, so that every platform makes the same choices.

use super::histogram::Counts;
use super::table::{Span, Table};
use super::tier::{DIGITS, Tier};

/// Costs are in units of 2^-16 bit.
const FRACTION: u32 = 16;

/// `log2(1 + i / 256)`. Squaring a value doubles its logarithm, which yields one bit a round.
const MANTISSA: [u32; 257] = {
    let mut table = [1 << FRACTION; 257];
    let mut i = 0;
    while i < 256 {
        let mut x = (256 + i as u64) << 22;
        let mut log = 0;
        let mut round = 0;
        while round < FRACTION {
            x = (x * x) >> 30;
            let bit = x >> 31;
            log = log << 1 | bit as u32;
            x >>= bit;
            round += 1;
        }
        table[i] = log;
        i += 1;
    }
    table
};

/// The logarithm of `value`, or 0 for 0.
#[inline]
const fn log2(value: u32) -> u64 {
    let zeros = (value | 1).leading_zeros();
    let mantissa = value << zeros;
    let i = (mantissa >> 23 & 255) as usize;
    let between = mantissa >> 15 & 255;
    (((31 - zeros) << FRACTION) + MANTISSA[i] + (((MANTISSA[i + 1] - MANTISSA[i]) * between) >> 8)) as u64
}

/// `count · log2(count)`, for the counts of a small sample.
static SMALL_TERMS: [u32; 1025] = {
    let mut table = [0; 1025];
    let mut count = 0;
    while count < 1025 {
        table[count as usize] = count * log2(count) as u32;
        count += 1;
    }
    table
};

/// The code length of a rank that owns so many of a tier's digits.
static BY_FREQUENCY: [u32; DIGITS as usize] = {
    let mut table = [0; _];
    let mut freq = 0;
    while freq < DIGITS {
        table[freq as usize] = (log2(DIGITS) - log2(freq)) as u32;
        freq += 1;
    }
    table
};

/// A sum of code lengths.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cost(u64);

impl Cost {
    /// 1 / (2 ln 2) bits.
    pub(crate) const BIAS: Self = Self(47_274);

    /// The cost of symbols that occur `counts` times, under a table of `2^bits` slots that has them all.
    pub(crate) fn of_table(counts: &Counts, table: &Table, bits: u32) -> Self {
        let each = |span: &Span| {
            u64::from(counts[usize::from(span.symbol)])
                * (u64::from(bits << FRACTION) - log2(span.freq.into()))
        };
        Self(table.spans().iter().map(each).sum())
    }

    /// The entropy of symbols that occur `counts` times.
    #[inline(never)]
    pub(crate) fn of_counts(counts: &[u32]) -> Self {
        let term = |count: u32| match SMALL_TERMS.get(count as usize) {
            Some(&term) => term.into(),
            None => u64::from(count) * log2(count),
        };
        // Most tables have long stretches of zeros, which vectors pass over.
        let (groups, rest) = counts.as_chunks::<16>();
        let mut terms: u64 = rest.iter().map(|&count| term(count)).sum();
        for group in groups {
            terms += match group.iter().fold(0, |any, count| any | count) {
                0 | 1 => 0,
                2..1024 => group.iter().map(|&count| u64::from(SMALL_TERMS[count as usize % 1024])).sum(),
                _ => group.iter().map(|&count| term(count)).sum::<u64>(),
            };
        }
        Self(term(counts.iter().sum()) - terms)
    }

    /// The entropy of `total` symbols in groups. Each has a count, which so many symbols share evenly.
    pub(crate) fn of_spread_counts(groups: impl Iterator<Item = (u32, u32)>, total: u32) -> Self {
        let each =
            |(count, symbols): (u32, u32)| u64::from(count) * (log2(total) + log2(symbols) - log2(count));
        Self(groups.map(each).sum())
    }

    /// The entropy of the source of a sample, for as many symbols as it has. A sample seems to have
    /// less, by [`BIAS`](Self::BIAS) for each value in it.
    #[inline(always)]
    pub(crate) fn of_sample(counts: &[u32]) -> Self {
        let values = counts.iter().map(|&count| u32::from(count != 0)).sum::<u32>();
        Self::of_counts(counts) + Self::BIAS.times(values)
    }

    /// The cost of ranks that occur `weights` times, under `tier`.
    pub(crate) fn of_tier(weights: &[u32], tier: &Tier) -> Self {
        let each =
            |(&weight, &freq): (&u32, &u8)| u64::from(weight) * u64::from(BY_FREQUENCY[usize::from(freq)]);
        Self(weights.iter().zip(&tier.freqs[..tier.ranks]).map(each).sum())
    }

    /// The cost of one symbol that occurs `count` times in `total`. A symbol that never occurs costs a bit more than
    /// a symbol that occurs once.
    #[inline(always)]
    pub(crate) fn of_share(count: u32, total: u32) -> Self {
        Self(log2(total) - log2(count) + (u64::from(count == 0) << FRACTION))
    }

    /// The cost of `count` symbols, if this is the cost of one.
    #[inline(always)]
    pub(crate) fn times(self, count: u32) -> Self {
        Self(self.0 * u64::from(count))
    }

    /// As a float, whose sums and products are the same on every CPU too, and fill vectors better.
    #[inline(always)]
    pub(crate) fn to_float(self) -> f32 {
        self.0 as f32
    }

    pub(crate) fn of_bits(bits: u32) -> Self {
        Self(u64::from(bits) << FRACTION)
    }

    /// The cost of `len` symbols, if this is the cost of `counted` like them.
    pub(crate) fn scaled(self, counted: u32, len: usize) -> Self {
        Self(self.0 / u64::from(counted) * len as u64)
    }

    /// What is left of it without `part`.
    pub(crate) fn less(self, part: Self) -> Self {
        Self(self.0.saturating_sub(part.0))
    }

    /// The hundredths of a bit for each symbol, if this is the cost of `counted`.
    pub(crate) fn centibits(self, counted: u32) -> u32 {
        ((self.0 * 100 / u64::from(counted)) >> FRACTION) as u32
    }

    pub(crate) fn bytes(self) -> usize {
        self.0.div_ceil(8 << FRACTION) as usize
    }
}

impl core::ops::Add for Cost {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl core::iter::Sum for Cost {
    fn sum<I: Iterator<Item = Self>>(costs: I) -> Self {
        Self(costs.map(|cost| cost.0).sum())
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn logarithms_match_floating_point() {
        for value in (1..70_000).chain([1 << 31, u32::MAX]) {
            let error = super::log2(value) as f64 / 65536.0 - f64::from(value).log2();
            assert!(error.abs() < 1e-4, "log2({value}) is off by {error}");
        }
    }
}
