//! Kernels for columns of numbers. They work on little-endian values of 1, 2, 4 or 8 bytes, in loops that are
//! compiled to vectors for the baseline and again for AVX2. All but the strided copies of `native` are safe code.

/// Runs the instance of a kernel for a value's width, with the CPU's features.
macro_rules! by_width {
    ($kernels:expr, $width:expr, $kernel:ident $arguments:tt) => {
        $kernels.with_cpu_features(
            #[inline(always)]
            || match $width {
                1 => $kernel::<1, core::num::Wrapping<u8>> $arguments,
                2 => $kernel::<2, core::num::Wrapping<u16>> $arguments,
                4 => $kernel::<4, core::num::Wrapping<u32>> $arguments,
                8 => $kernel::<8, core::num::Wrapping<u64>> $arguments,
                width => unreachable!("no value is coded in {width} bytes"),
            },
        )
    };
}

pub(crate) mod bins;
pub(crate) mod closeness;
pub(crate) mod differences;
pub(crate) mod filler;
pub(crate) mod look_back;
pub(crate) mod mapping;
pub(crate) mod native;
pub(crate) mod planes;
pub(crate) mod scale;

use bytemuck::Pod;
use core::num::Wrapping;
use core::ops::{Add, BitAnd, BitOr, BitXor, Mul, Neg, Shl, Shr, Sub};
use wide::{u8x16, u16x8, u32x4, u64x2};

/// The most bytes in a value.
pub(crate) const MAX_WIDTH: usize = 8;

/// Values that go through all the passes of a step at a time, so that they stay in the first-level cache.
pub(crate) const CHUNK: usize = 1024;

/// Up to 32 `bits` that depend on all of `value`. Vectors have products of that width.
#[inline(always)]
pub(crate) fn hash(value: u64, bits: u32) -> u32 {
    const GOLDEN_RATIO: u32 = 0x9E37_79B9;
    // A product only carries upwards, so each half is folded onto the one below it.
    let folded = (value as u32).wrapping_add(((value >> 32) as u32).wrapping_mul(GOLDEN_RATIO));
    (folded ^ folded >> 16).wrapping_mul(GOLDEN_RATIO) >> (32 - bits)
}

/// The integer that holds a value.
trait Word:
    Copy
    + Eq
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<usize, Output = Self>
    + Shr<usize, Output = Self>
{
    /// 16 bytes of them.
    type Vector: Pod + Add<Output = Self::Vector>;

    /// The low bits of `value`.
    fn new(value: u64) -> Self;
    fn get(self) -> u64;
    fn load<const W: usize>(bytes: [u8; W]) -> Self;
    fn store<const W: usize>(self) -> [u8; W];
    fn swap_bytes(self) -> Self;
}

macro_rules! words {
    ($($integer:ty: $vector:ty),*) => {$(
        impl Word for Wrapping<$integer> {
            type Vector = $vector;

            #[inline(always)]
            fn new(value: u64) -> Self {
                Wrapping(value as $integer)
            }

            #[inline(always)]
            fn get(self) -> u64 {
                self.0.into()
            }

            #[inline(always)]
            fn load<const W: usize>(bytes: [u8; W]) -> Self {
                let mut whole = [0; size_of::<Self>()];
                whole[..W].copy_from_slice(&bytes);
                Wrapping(<$integer>::from_le_bytes(whole))
            }

            #[inline(always)]
            fn store<const W: usize>(self) -> [u8; W] {
                let mut bytes = [0; W];
                bytes.copy_from_slice(&self.0.to_le_bytes()[..W]);
                bytes
            }

            #[inline(always)]
            fn swap_bytes(self) -> Self {
                Wrapping(self.0.swap_bytes())
            }
        }
    )*};
}
words!(u8: u8x16, u16: u16x8, u32: u32x4, u64: u64x2);
