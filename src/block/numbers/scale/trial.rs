//! Tries scales on a few floats.

use crate::block::numbers::values::{Values, spread};
use crate::simd::Kernels;
use crate::simd::columns::MAX_WIDTH;
use crate::simd::columns::scale::{EXCEPTION, Scale};

/// A scale is tried on the first number of values, and if it has a chance, on the second.
const FEW: usize = 16;
const MANY: usize = 128;

/// A scale, and the float that the encoder multiplies by to divide by it.
#[derive(Clone, Copy)]
pub(in crate::block::numbers) struct Divisor {
    pub(super) scale: Scale,
    pub(super) inverse: f64,
}

impl Divisor {
    /// The scale `1 / denominator`, which is from 1 to 2^63.
    pub(super) fn reciprocal(width: usize, denominator: u64) -> Self {
        let shift = denominator.next_power_of_two().ilog2();
        let mantissa = (1u128 << (63 + shift)).div_ceil(denominator.into()) as u64;
        Self { scale: Scale::new(width, mantissa, -(shift as i32)), inverse: denominator as f64 }
    }

    /// The scale `step`, which is positive and normal.
    pub(super) fn step(width: usize, step: f64) -> Self {
        let bits = step.to_bits();
        let exponent = (bits >> 52) as i32 - (f64::MAX_EXP - 1);
        Self { scale: Scale::new(width, 1 << 63 | bits << 11, exponent), inverse: 1.0 / step }
    }
}

/// Some of a block's floats, on which scales are tried.
pub(super) struct Trial {
    floats: [u8; MANY * MAX_WIDTH],
    width: usize,
    count: usize,
}

impl Trial {
    /// Takes up to `wanted` values. Zeros, infinities and NaN say nothing of a scale, so they are passed over.
    fn new(values: Values<'_>, wanted: usize) -> Self {
        let mut trial = Self { floats: [0; MANY * MAX_WIDTH], width: values.width, count: 0 };
        for start in spread(0..values.count, wanted) {
            let telling = (start..values.count).take(32).find(|&index| values.float(index).is_normal());
            if let Some(index) = telling {
                let bytes = &values.top(index).to_le_bytes()[MAX_WIDTH - values.width..];
                trial.floats[trial.count * values.width..][..values.width].copy_from_slice(bytes);
                trial.count += 1;
            }
        }
        trial
    }

    pub(super) fn quick(values: Values<'_>) -> Self {
        Self::new(values, FEW)
    }

    pub(super) fn thorough(values: Values<'_>) -> Self {
        Self::new(values, MANY)
    }

    /// The bits of a float's mantissa, with the one that is not stored.
    fn precision(&self) -> u32 {
        if self.width == 4 { f32::MANTISSA_DIGITS } else { f64::MANTISSA_DIGITS }
    }

    /// About how many bits the floats take as multiples and corrections.
    fn bits(&self, kernels: Kernels, divisor: Divisor) -> u32 {
        let floats = &self.floats[..self.count * self.width];
        let mut multiples = [0; MANY * MAX_WIDTH];
        let mut corrections = [0; MANY];
        divisor.scale.divide(kernels, self.width, divisor.inverse, floats, &mut multiples, &mut corrections);
        Values::little_endian(&multiples, self.width).with_known_width(
            kernels,
            #[inline(always)]
            |multiples| {
                let each = |(index, &correction): (usize, &u8)| match correction {
                    EXCEPTION => self.precision() + 8,
                    _ => {
                        let ulps = (correction as i8).unsigned_abs();
                        multiples.bits_of(multiples.top(index)) + 2 * (u8::BITS - ulps.leading_zeros())
                    }
                };
                corrections[..self.count].iter().enumerate().map(each).sum()
            },
        )
    }

    /// The best of `candidates` and its cost in 16ths of a bit a value, if it saves `least_gain` bits or
    /// more on a mantissa.
    pub(super) fn best<T: Copy>(
        &self,
        kernels: Kernels,
        candidates: impl Iterator<Item = T>,
        divisor: impl Fn(T) -> Divisor,
        least_gain: u32,
    ) -> Option<(u32, T)> {
        let measured = candidates.map(|candidate| (self.bits(kernels, divisor(candidate)), candidate));
        let (bits, best) = measured.min_by_key(|&(bits, _)| bits)?;
        let count = self.count as u32;
        (bits < (self.precision() - least_gain) * count).then(|| (16 * bits / count, best))
    }
}
