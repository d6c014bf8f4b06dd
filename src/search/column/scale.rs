//! Finds a scale of which floats of 4 or 8 bytes are whole multiples: a power of ten, or a [`gain`].

use super::gain::{self, Candidate, SAVED_BY_GAIN, precision};
use crate::block::numbers::values::Values;
use crate::search::sampling::scattered;
use crate::simd::columns::magnitudes::BIT;
use crate::simd::columns::scale::{Divisor, ROUNDER};
use crate::simd::{Kernels, with_cpu_features};

/// The most floats on which scales are tried.
const TRIED: usize = 64;

/// A value that says nothing is passed over for one among this many after it.
const PASSED_OVER: usize = 32;

/// The bits of a mantissa that decimals must save.
const SAVED_BY_DECIMALS: u32 = 2;

/// Decimals whose corrections take this much may be the multiples of a gain. Without any, a common step does as well.
const SOME_CORRECTIONS: u32 = BIT / 8;

/// The sizes of some floats, on which scales are tried.
pub(in crate::search) struct Trial {
    kernels: Kernels,
    sizes: [f64; TRIED],
    count: usize,
    /// The bits of a float's mantissa, with the one that is not stored.
    precision: u32,
}

/// About `log2(size + 1)`, in parts of a [`BIT`].
#[inline(always)]
fn bits_of(size: f64) -> u64 {
    ((size + 1.0).to_bits() - 1f64.to_bits()) >> (f64::MANTISSA_DIGITS - 1 - BIT.ilog2())
}

impl Trial {
    /// A trial on no floats yet.
    pub(in crate::search) fn new(kernels: Kernels, width: usize) -> Self {
        Self { kernels, sizes: [0.0; TRIED], count: 0, precision: precision(width) }
    }

    /// Adds `float`, and returns whether it tells anything. Zeros, infinities and NaN say nothing of a scale.
    #[inline(always)]
    pub(in crate::search) fn add(&mut self, float: f64) -> bool {
        self.sizes[self.count] = float.abs();
        self.count += usize::from(float.is_normal());
        float.is_normal()
    }

    /// The mean bits of the floats' multiples alone, and those of their multiples and corrections.
    fn bits(&self, candidate: Candidate) -> [u32; 2] {
        let (factor, divisor) = match candidate {
            Candidate::Times(factor) => (factor, 1.0),
            Candidate::Over(divisor) => (1.0, divisor as f64),
        };
        let inverse = divisor / factor;
        let per_ulp = ((1u64 << (self.precision - 1)) as f64).to_bits() + 1f64.to_bits();
        let exception = u64::from((self.precision + u8::BITS) * BIT);
        let mut sums = [0; 2];
        with_cpu_features!(self.kernels, || {
            for &size in &self.sizes[..self.count] {
                let multiple = size * inverse + ROUNDER - ROUNDER;
                let per_ulp = f64::from_bits(per_ulp.wrapping_sub(size.to_bits() & f64::INFINITY.to_bits()));
                let ulps = ((size - multiple * factor / divisor) * per_ulp + ROUNDER - ROUNDER).abs();
                sums[0] += bits_of(multiple);
                sums[1] +=
                    if ulps <= i8::MAX.into() { bits_of(multiple) + 2 * bits_of(ulps) } else { exception };
            }
        });
        sums.map(|sum| sum.checked_div(self.count as u64).map_or(u32::MAX, |mean| mean as u32))
    }

    /// The best power of ten and its bits, if it saves enough.
    fn decimals(&self) -> Option<(u32, Candidate)> {
        // These are the largest powers of ten that an `f32` and an `i64` hold exactly.
        let most = if self.precision == f32::MANTISSA_DIGITS { 10 } else { 18 };
        let mut least = (self.precision - SAVED_BY_DECIMALS) * BIT;
        let mut best = None;
        for candidate in (0..=most).map(|decimals| Candidate::Over(10u64.pow(decimals))) {
            let [of_multiples, bits] = self.bits(candidate);
            if of_multiples >= least {
                break;
            }
            if bits < least {
                (least, best) = (bits, Some((bits, candidate)));
            }
        }
        best
    }

    /// The bits of each mantissa that decimals save.
    pub(in crate::search) fn saved_by_decimals(&self) -> u32 {
        self.decimals().map_or(0, |(bits, _)| self.precision - bits / BIT)
    }
}

/// The scale that suits `values`, if one does. A gain must save a bit more than decimals.
pub(super) fn find(kernels: Kernels, values: Values<'_>) -> Option<Divisor> {
    let mut trial = Trial::new(kernels, values.width);
    for start in scattered(0..values.count(), TRIED) {
        (start..values.count()).take(PASSED_OVER).any(|index| trial.add(values.float(index)));
    }
    let mut best = trial.decimals();
    if best.is_none_or(|(bits, decimals)| bits >= trial.bits(decimals)[0] + SOME_CORRECTIONS) {
        let most = best
            .map_or(u32::MAX, |(bits, _)| bits.saturating_sub(BIT))
            .min((trial.precision - SAVED_BY_GAIN) * BIT);
        let gains =
            gain::candidates(kernels, values).into_iter().flatten().map(|own| (trial.bits(own)[1], own));
        best = gains.filter(|&(bits, _)| bits < most).min_by_key(|&(bits, _)| bits).or(best);
    }
    best.map(|(_, candidate)| match candidate {
        Candidate::Times(factor) => Divisor::step(values.width, factor),
        Candidate::Over(divisor) => Divisor::reciprocal(values.width, divisor),
    })
}
