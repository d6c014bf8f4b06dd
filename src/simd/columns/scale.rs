//! Floats as whole multiples of one scale, such as 0.01, each corrected by a few ULPs.
//!
//! The product is rounded in integer arithmetic, and a decoder's one step in floats is exact. So it gets
//! the same bits on every CPU and in every rounding mode. The encoder's floats only choose the multiple.

use crate::simd::Kernels;
use crate::simd::marks::{self, Ones};

/// The correction that marks a value as an exception, which is listed whole.
pub(crate) const EXCEPTION: u8 = 0x80;

/// A positive number with as many significant bits as a value has bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scale {
    /// The significant bits, from the top bit of a value down.
    pub(crate) mantissa: u64,
    /// The power of two of the mantissa's top bit.
    pub(crate) exponent: i16,
}

/// Adding this to a float below 2^51 rounds it to a whole number, which then stands in the sum's low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// The bits of the `f32` that is the low 25 bits of `multiple`, signed.
#[inline(always)]
fn exact_single(multiple: u32) -> u32 {
    (((multiple << 7) as i32 >> 7) as f32).to_bits()
}

/// The bits of the `f64` that is the low 52 bits of `multiple`, signed. The sign of 0 may be either.
#[inline(always)]
fn exact_double(multiple: u64) -> u64 {
    (f64::from_bits((multiple & ((1 << 52) - 1)) ^ ROUNDER.to_bits()) - ROUNDER).to_bits()
}

/// The high half of a product, and whether the low half is not 0.
#[inline(always)]
fn high_single(a: u32, b: u32) -> (u32, bool) {
    (((u64::from(a) * u64::from(b)) >> 32) as u32, a.wrapping_mul(b) != 0)
}

/// As [`high_single`], from three products of 32 bits, which vectors have. It is exact if `a` has 32
/// significant bits or fewer, and else up to 2 short.
#[inline(always)]
fn high_double(a: u64, b: u64) -> (u64, bool) {
    let halves = |value: u64| (value >> 32, value & 0xFFFF_FFFF);
    let (a_high, a_low) = halves(a);
    let (b_high, b_low) = halves(b);
    let (middle_high, middle_low) = halves(a_high * b_low);
    (a_high * b_high + middle_high + ((a_low * b_high) >> 32), middle_low != 0)
}

/// The same steps for `f32` and `f64`.
macro_rules! floats {
    ($($module:ident: $float:ty, $bits:ty, $signed:ty, $exact:ident, $high:ident;)*) => {$(
        mod $module {
            use super::{EXCEPTION, ROUNDER, Scale};

            const W: usize = size_of::<$float>();
            const FRACTION: u32 = <$float>::MANTISSA_DIGITS - 1;
            const TOP: $bits = 1 << (<$bits>::BITS - 1);
            /// The bits below a float's own in a product whose top bit is clear.
            const EXTRA: u32 = <$bits>::BITS - FRACTION - 2;

            /// The bits of the float that is nearest to `multiple` times `scale`, or the even one of two.
            /// `POWER` says that the scale is a power of two, which spares the product.
            #[inline(always)]
            fn product<const POWER: bool>(scale: Scale, multiple: $bits) -> $bits {
                let float = super::$exact(multiple);
                let mut bits = float;
                if !POWER {
                    let (high, inexact) = super::$high(float << (EXTRA + 1) | TOP, scale.mantissa as $bits);
                    let carry = high / TOP;
                    let product = if high >= TOP { high >> 1 | high & 1 } else { high } | <$bits>::from(inexact);
                    let rounded = (product + ((1 << (EXTRA - 1)) - 1) + (product >> EXTRA & 1)) >> EXTRA;
                    // The top bit of `rounded` gives back the 1 that the exponent loses.
                    bits = ((float >> FRACTION) + carry).wrapping_sub(1) << FRACTION;
                    bits = bits.wrapping_add(rounded);
                }
                if float << 1 == 0 { 0 } else { bits.wrapping_add((scale.exponent as $bits) << FRACTION) }
            }

            #[inline(always)]
            pub(super) fn divide<const POWER: bool>(scale: Scale, inverse: f64, floats: &[u8], multiples: &mut [u8], corrections: &mut [u8]) {
                let pairs = floats.as_chunks::<W>().0.iter().zip(multiples.as_chunks_mut::<W>().0);
                for ((&float, out), correction) in pairs.zip(corrections) {
                    // A value that is too large gives a multiple that no correction mends.
                    let sum = f64::from(<$float>::from_le_bytes(float)) * inverse + ROUNDER;
                    // A NaN's bits after arithmetic differ between CPUs.
                    let multiple = if sum.is_nan() { 0 } else { sum.to_bits().wrapping_sub(ROUNDER.to_bits()) as $bits };
                    let ulps = <$bits>::from_le_bytes(float).wrapping_sub(product::<POWER>(scale, multiple));
                    let near = ulps.wrapping_add(127) < 255;
                    *correction = if near { ulps } else { EXCEPTION.into() } as u8;
                    *out = multiple.to_le_bytes();
                }
            }

            #[inline(always)]
            pub(super) fn multiply<const POWER: bool>(scale: Scale, multiples: &mut [u8], corrections: &[u8]) {
                for (value, &correction) in multiples.as_chunks_mut::<W>().0.iter_mut().zip(corrections) {
                    let bits = product::<POWER>(scale, <$bits>::from_le_bytes(*value));
                    *value = bits.wrapping_add_signed(<$signed>::from(correction as i8)).to_le_bytes();
                }
            }
        }
    )*};
}
floats! {
    single: f32, u32, i32, exact_single, high_single;
    double: f64, u64, i64, exact_double, high_double;
}

/// Runs the instance of a kernel for a float's width and a scale, with the CPU's features.
macro_rules! by_float {
    ($kernels:expr, $width:expr, $scale:expr, $kernel:ident $arguments:tt) => {
        $kernels.with_widest_vectors(
            #[inline(always)]
            || match ($width, $scale.is_power_of_two()) {
                (4, true) => single::$kernel::<true> $arguments,
                (4, false) => single::$kernel::<false> $arguments,
                (_, true) => double::$kernel::<true> $arguments,
                (_, false) => double::$kernel::<false> $arguments,
            },
        )
    };
}

impl Scale {
    /// Whether values of `width` bytes can be its multiples.
    pub(crate) fn suits(self, width: usize) -> bool {
        width >= 4 && self.mantissa >> (8 * width - 1) == 1
    }

    /// The scale `mantissa·2^(exponent - 63)`, whose mantissa has its top bit set, for floats of
    /// `width` bytes.
    pub(crate) fn new(width: usize, mantissa: u64, exponent: i32) -> Self {
        let mantissa = if width == 4 { mantissa.div_ceil(1 << 32).min(u32::MAX.into()) } else { mantissa };
        Self { mantissa, exponent: exponent as i16 }
    }

    pub(crate) fn is_power_of_two(self) -> bool {
        self.mantissa.is_power_of_two()
    }

    /// Turns `multiples` into floats. Exceptions are still to be put in their places.
    pub(crate) fn multiply(self, kernels: Kernels, width: usize, multiples: &mut [u8], corrections: &[u8]) {
        by_float!(kernels, width, self, multiply(self, multiples, corrections));
    }
}

/// A scale, and the float that the encoder multiplies by to divide by it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Divisor {
    pub(crate) scale: Scale,
    pub(crate) inverse: f64,
}

impl Divisor {
    /// The scale `1 / denominator`, which is from 1 to 2^63.
    pub(crate) fn reciprocal(width: usize, denominator: u64) -> Self {
        let shift = denominator.next_power_of_two().ilog2();
        let mantissa = (1u128 << (63 + shift)).div_ceil(denominator.into()) as u64;
        Self { scale: Scale::new(width, mantissa, -(shift as i32)), inverse: denominator as f64 }
    }

    /// The scale `step`, which is positive and normal.
    pub(crate) fn step(width: usize, step: f64) -> Self {
        let bits = step.to_bits();
        let exponent = (bits >> 52) as i32 - (f64::MAX_EXP - 1);
        Self { scale: Scale::new(width, 1 << 63 | bits << 11, exponent), inverse: 1.0 / step }
    }

    /// Fills `multiples` and `corrections` from `floats`. An exception's multiple is of no use.
    pub(crate) fn divide(
        self,
        kernels: Kernels,
        width: usize,
        floats: &[u8],
        multiples: &mut [u8],
        corrections: &mut [u8],
    ) {
        by_float!(
            kernels,
            width,
            self.scale,
            divide(self.scale, self.inverse, floats, multiples, corrections)
        );
    }
}

/// The indexes of the exceptions among `corrections`, in order.
pub(crate) fn exceptions(corrections: &[u8]) -> impl Iterator<Item = usize> {
    let in_group = |(group, corrections): (usize, &[u8])| {
        Ones(marks::equal_to(corrections, EXCEPTION)).map(move |index| 64 * group + index)
    };
    corrections.chunks(64).enumerate().flat_map(in_group)
}
