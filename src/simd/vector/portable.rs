//! Vectors of 16 bytes, from the instructions that every CPU of the target has, or from none.

use super::{BLOCK, Portable, Vector, padded};
use bytemuck::{Pod, cast};
use core::array::from_fn;
use wide::{f32x4, f64x2, i8x16, i16x8, i32x4, i64x2, u16x8, u32x4, u64x2};

/// Turns little-endian lanes of `W` bytes into the CPU's own, or back.
#[inline(always)]
fn reordered<const W: usize, A: Pod, B: Pod>(vector: A) -> B {
    let bytes: [u8; BLOCK] = cast(vector);
    if cfg!(target_endian = "big") {
        cast::<[u8; BLOCK], B>(from_fn(|i| bytes[i ^ (W - 1)]))
    } else {
        cast(vector)
    }
}

/// Evaluates `$value` with the named vectors read as the type that stands beside `W`.
macro_rules! in_lanes {
    ([$($bytes:literal: $type:ty),*], |$first:ident = $own:ident, $second:ident = $other:ident| $value:expr) => {
        match W {
            $($bytes => {
                let $first: $type = reordered::<W, _, _>($own);
                let $second: $type = reordered::<W, _, _>($other);
                reordered::<W, $type, Self>($value)
            })*
            _ => unreachable!("no kernel has such lanes"),
        }
    };
}

/// Defines operations on the lanes of two vectors.
macro_rules! pairwise {
    ($($name:ident: $types:tt, |$first:ident, $second:ident| $value:expr;)*) => {$(
        #[inline(always)]
        fn $name<const W: usize>(self, other: Self) -> Self {
            in_lanes!($types, |$first = self, $second = other| $value)
        }
    )*};
}

/// The vector whose byte `i` is byte `source(i)` of `vector`, or 0 if there is no such byte.
#[inline(always)]
fn moved(vector: Portable, source: impl Fn(usize) -> usize) -> Portable {
    let bytes = vector.to_array();
    Portable::from_array(from_fn(|i| bytes.get(source(i)).copied().unwrap_or(0)))
}

impl Vector for Portable {
    const PERMUTED: usize = 0;

    fn permute(self, _indexes: Self) -> Self {
        Self::zero()
    }

    pairwise! {
        add: [1: i8x16, 2: i16x8, 4: i32x4, 8: i64x2], |a, b| a + b;
        sub: [1: i8x16, 2: i16x8, 4: i32x4, 8: i64x2], |a, b| a - b;
        multiply_short: [2: i16x8, 4: i32x4], |a, b| a * b;
        equal: [1: i8x16, 2: i16x8, 4: i32x4, 8: i64x2], |a, b| a.simd_eq(b);
        greater: [1: i8x16, 2: i16x8, 4: i32x4, 8: i64x2], |a, b| a.simd_gt(b);
        add_floats: [4: f32x4, 8: f64x2], |a, b| a + b;
        multiply_floats: [4: f32x4, 8: f64x2], |a, b| a * b;
    }

    #[inline(always)]
    fn splat<const W: usize>(value: u64) -> Self {
        match W {
            1 => Self::splat(value as u8),
            2 => cast(u16x8::splat((value as u16).to_le())),
            4 => cast(u32x4::splat((value as u32).to_le())),
            _ => cast(u64x2::splat(value.to_le())),
        }
    }

    #[inline(always)]
    fn widen<const FROM: usize, const W: usize>(bytes: &[u8]) -> Self {
        let mut lanes: Self = padded(&bytes[..BLOCK / W * FROM]);
        if FROM == 1 {
            lanes = lanes.interleave::<1>(Self::zero().greater::<1>(lanes))[0];
        }
        if FROM <= 2 && W >= 4 {
            lanes = lanes.interleave::<2>(Self::zero().greater::<2>(lanes))[0];
        }
        if W == 8 {
            lanes = lanes.interleave::<4>(Self::zero().greater::<4>(lanes))[0];
        }
        lanes
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self & other
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        self | other
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        self ^ other
    }

    #[inline(always)]
    fn multiply_halves(self, other: Self) -> Self {
        let low = u64x2::splat(u32::MAX.into());
        reordered::<8, u64x2, _>(
            (reordered::<8, _, u64x2>(self) & low) * (reordered::<8, _, u64x2>(other) & low),
        )
    }

    #[inline(always)]
    fn shift_words_left<const W: usize>(self, bits: u32) -> Self {
        in_lanes!([2: u16x8, 4: u32x4, 8: u64x2], |lanes = self, _same = self| lanes << bits)
    }

    #[inline(always)]
    fn shift_words_right<const W: usize>(self, bits: u32) -> Self {
        in_lanes!([2: u16x8, 4: u32x4, 8: u64x2], |lanes = self, _same = self| lanes >> bits)
    }

    #[inline(always)]
    fn min_bytes(self, other: Self) -> Self {
        self.min(other)
    }

    #[inline(always)]
    fn top_bits(self) -> u64 {
        self.to_bitmask().into()
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        self == Self::zero()
    }

    #[inline(always)]
    fn interleave<const W: usize>(self, other: Self) -> [Self; 2] {
        if W == BLOCK {
            return [self, other];
        }
        [
            in_lanes!([1: i8x16, 2: i16x8, 4: i32x4, 8: i64x2], |a = self, b = other| a.interleave_low(b)),
            in_lanes!([1: i8x16, 2: i16x8, 4: i32x4, 8: i64x2], |a = self, b = other| a.interleave_high(b)),
        ]
    }

    #[inline(always)]
    fn deinterleave<const W: usize>(self, other: Self) -> [Self; 2] {
        // To interleave rotates a lane's index left by one bit. All but a whole turn of that rotates it right.
        let mut pair = [self, other];
        for _ in 0..(BLOCK / W).ilog2() {
            pair = pair[0].interleave::<W>(pair[1]);
        }
        pair
    }

    #[inline(always)]
    fn swap_bytes<const W: usize>(self) -> Self {
        let mut lanes = self;
        if W >= 2 {
            lanes = lanes.shift_left::<2>(8) | lanes.shift_right::<2>(8);
        }
        if W >= 4 {
            lanes = lanes.shift_left::<4>(16) | lanes.shift_right::<4>(16);
        }
        if W == 8 {
            lanes = lanes.shift_left::<8>(32) | lanes.shift_right::<8>(32);
        }
        lanes
    }

    #[inline(always)]
    fn running_sum<const W: usize, const SPAN: usize>(self, carry: &mut [Self; 2]) -> Self {
        let mut sums = self;
        for shift in [1, 2, 4, 8] {
            if shift >= SPAN {
                sums = sums.add::<W>(moved(sums, |i| i.wrapping_sub(shift)));
            }
        }
        let before = carry[0];
        carry[0] = before.add::<W>(moved(sums, |i| BLOCK - SPAN + i % SPAN));
        sums.add::<W>(before)
    }

    #[inline(always)]
    fn fused_multiply_add<const W: usize>(self, _factor: Self, _term: Self) -> Option<Self> {
        None
    }

    #[inline(always)]
    fn i32_to_f32(self) -> Self {
        reordered::<4, _, _>(f32x4::from_i32x4(reordered::<4, _, _>(self)))
    }

    #[inline(always)]
    fn f32_to_f64(bytes: &[u8]) -> Self {
        let singles = bytes[..8].as_chunks().0;
        reordered::<8, _, _>(f64x2::from_array([0, 1].map(|i| f32::from_le_bytes(singles[i]).into())))
    }
}
