//! Tries scales on a few floats.

use crate::block::numbers::values::{Values, with_known_width};
use crate::search::sampling::scattered;
use crate::simd::Kernels;
use crate::simd::columns::MAX_WIDTH;
use crate::simd::columns::scale::{Divisor, EXCEPTION, divide_by_scale};

/// A scale is tried on the first number of values, and if it has a chance, on the second.
pub(crate) const FEW: usize = 16;
const MANY: usize = 128;

/// A value that says nothing is passed over for one among this many after it.
const PASSED_OVER: usize = 32;

/// The cost of a scale is in these parts of a bit a value.
pub(super) const PARTS_OF_A_BIT: u32 = 16;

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
        for start in scattered(0..values.count(), wanted) {
            let telling =
                (start..values.count()).take(PASSED_OVER).find(|&index| values.float(index).is_normal());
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
    pub(super) fn precision(&self) -> u32 {
        if self.width == 4 { f32::MANTISSA_DIGITS } else { f64::MANTISSA_DIGITS }
    }

    /// About how many bits the floats take as multiples and corrections.
    fn bits(&self, kernels: Kernels, divisor: Divisor) -> u32 {
        let floats = &self.floats[..self.count * self.width];
        let mut multiples = [0; MANY * MAX_WIDTH];
        let mut corrections = [0; MANY];
        divide_by_scale(kernels, self.width, divisor, floats, &mut multiples, &mut corrections);
        with_known_width!(kernels, Values { bytes: &multiples, width: self.width }, |multiples| {
            let each = |(index, &correction): (usize, &u8)| match correction {
                EXCEPTION => self.precision() + 8,
                _ => {
                    let ulps = (correction as i8).unsigned_abs();
                    multiples.bits_of(multiples.top(index)) + 2 * (u8::BITS - ulps.leading_zeros())
                }
            };
            corrections[..self.count].iter().enumerate().map(each).sum()
        })
    }

    /// The best of `candidates` and its cost, if it saves `least_gain` bits or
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
        (bits < (self.precision() - least_gain) * count).then(|| (PARTS_OF_A_BIT * bits / count, best))
    }
}
