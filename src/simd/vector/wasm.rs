//! Vectors of 16 bytes, as WebAssembly has them.
//!
//! Engines compile a constant shuffle well only if it matches one instruction of the CPU. Any other is a swizzle here.

use super::{BLOCK, ByteVector, Shuffle, Vector, compress_blocks, expand_blocks, padded, table};
use bytemuck::cast;
use core::arch::wasm32::*;

/// The bytes of `vector` moved up by so many places, with zeros below them.
macro_rules! moved_up {
    ($vector:expr, $by:literal) => {
        moved_up!($vector, $by, [16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31])
    };
    ($vector:expr, $by:literal, [$($place:literal)*]) => {
        i8x16_shuffle::<$({ $place - $by }),*>(Self::zero(), $vector)
    };
}

/// `2^bits` in each lane of 4 bytes, or 0 from 32 bits up.
#[inline(always)]
fn powers_of_two(bits: v128) -> v128 {
    let in_every_byte = bits.shuffle(v128::pattern(&table!(BLOCK, |i| i / 4 * 4)));
    let in_own_byte = in_every_byte.sub::<1>(cast(table!(BLOCK, |i| i % 4 * 8)));
    cast::<_, v128>(table!(BLOCK, |i| 1u32 << i)).shuffle(in_own_byte)
}

impl Vector for v128 {
    const PERMUTED: usize = BLOCK;

    intrinsics! {
        fn permute(self, indexes: Self) -> Self { i8x16_swizzle(self, indexes) }
        fn splat<const W: usize>(value: u64) -> Self {
            for_lanes!(W, [1: u8x16_splat, 2: u16x8_splat, 4: u32x4_splat, 8: u64x2_splat](value as _))
        }
        fn widen<const FROM: usize, const W: usize>(bytes: &[u8]) -> Self {
            let mut lanes: Self = padded(&bytes[..BLOCK / W * FROM]);
            if FROM == 1 { lanes = i16x8_extend_low_i8x16(lanes); }
            if FROM <= 2 && W >= 4 { lanes = i32x4_extend_low_i16x8(lanes); }
            if W == 8 { lanes = i64x2_extend_low_i32x4(lanes); }
            lanes
        }
        fn and(self, other: Self) -> Self { v128_and(self, other) }
        fn or(self, other: Self) -> Self { v128_or(self, other) }
        fn xor(self, other: Self) -> Self { v128_xor(self, other) }
        fn add<const W: usize>(self, other: Self) -> Self {
            for_lanes!(W, [1: i8x16_add, 2: i16x8_add, 4: i32x4_add, 8: i64x2_add](self, other))
        }
        fn sub<const W: usize>(self, other: Self) -> Self {
            for_lanes!(W, [1: i8x16_sub, 2: i16x8_sub, 4: i32x4_sub, 8: i64x2_sub](self, other))
        }
        fn multiply_short<const W: usize>(self, other: Self) -> Self {
            for_lanes!(W, [2: i16x8_mul, 4: i32x4_mul](self, other))
        }
        fn multiply_halves(self, other: Self) -> Self {
            u64x2_extmul_low_u32x4(i32x4_shuffle::<0, 2, 0, 2>(self, self), i32x4_shuffle::<0, 2, 0, 2>(other, other))
        }
        fn shift_words_left<const W: usize>(self, bits: u32) -> Self {
            for_lanes!(W, [2: u16x8_shl, 4: u32x4_shl, 8: u64x2_shl](self, bits))
        }
        fn shift_words_right<const W: usize>(self, bits: u32) -> Self {
            for_lanes!(W, [2: u16x8_shr, 4: u32x4_shr, 8: u64x2_shr](self, bits))
        }
        fn equal<const W: usize>(self, other: Self) -> Self {
            for_lanes!(W, [1: i8x16_eq, 2: i16x8_eq, 4: i32x4_eq, 8: i64x2_eq](self, other))
        }
        fn greater<const W: usize>(self, other: Self) -> Self {
            for_lanes!(W, [1: i8x16_gt, 2: i16x8_gt, 4: i32x4_gt, 8: i64x2_gt](self, other))
        }
        fn min_bytes(self, other: Self) -> Self { u8x16_min(self, other) }
        fn top_bits(self) -> u64 { u8x16_bitmask(self).into() }
        fn is_zero(self) -> bool { !v128_any_true(self) }
        fn interleave<const W: usize>(self, other: Self) -> [Self; 2] {
            match W {
                1 => [
                    i8x16_shuffle::<0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23>(self, other),
                    i8x16_shuffle::<8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31>(self, other),
                ],
                2 => [i16x8_shuffle::<0, 8, 1, 9, 2, 10, 3, 11>(self, other), i16x8_shuffle::<4, 12, 5, 13, 6, 14, 7, 15>(self, other)],
                4 => [i32x4_shuffle::<0, 4, 1, 5>(self, other), i32x4_shuffle::<2, 6, 3, 7>(self, other)],
                8 => [i64x2_shuffle::<0, 2>(self, other), i64x2_shuffle::<1, 3>(self, other)],
                _ => [self, other],
            }
        }
        fn deinterleave<const W: usize>(self, other: Self) -> [Self; 2] {
            match W {
                1 => [
                    i8x16_shuffle::<0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30>(self, other),
                    i8x16_shuffle::<1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31>(self, other),
                ],
                2 => [i16x8_shuffle::<0, 2, 4, 6, 8, 10, 12, 14>(self, other), i16x8_shuffle::<1, 3, 5, 7, 9, 11, 13, 15>(self, other)],
                4 => [i32x4_shuffle::<0, 2, 4, 6>(self, other), i32x4_shuffle::<1, 3, 5, 7>(self, other)],
                _ => self.interleave::<W>(other),
            }
        }
        fn swap_bytes<const W: usize>(self) -> Self { self.shuffle(Self::pattern(&table!(BLOCK, |i| i ^ (W - 1)))) }
        fn running_sum<const W: usize, const SPAN: usize>(self, carry: &mut [Self; 2]) -> Self {
            let mut sums = self;
            if SPAN <= 1 { sums = sums.add::<W>(moved_up!(sums, 1)); }
            if SPAN <= 2 { sums = sums.add::<W>(moved_up!(sums, 2)); }
            if SPAN <= 4 { sums = sums.add::<W>(moved_up!(sums, 4)); }
            sums = sums.add::<W>(moved_up!(sums, 8));
            let totals = match SPAN {
                1 => u8x16_splat(u8x16_extract_lane::<15>(sums)),
                2 => i16x8_shuffle::<7, 7, 7, 7, 7, 7, 7, 7>(sums, sums),
                4 => i32x4_shuffle::<3, 3, 3, 3>(sums, sums),
                _ => i64x2_shuffle::<1, 1>(sums, sums),
            };
            let before = carry[0];
            carry[0] = before.add::<W>(totals);
            sums.add::<W>(before)
        }
        fn add_floats<const W: usize>(self, other: Self) -> Self { for_lanes!(W, [4: f32x4_add, 8: f64x2_add](self, other)) }
        fn multiply_floats<const W: usize>(self, other: Self) -> Self { for_lanes!(W, [4: f32x4_mul, 8: f64x2_mul](self, other)) }
        fn fused_multiply_add<const W: usize>(self, _factor: Self, _term: Self) -> Option<Self> { None }
        fn i32_to_f32(self) -> Self { f32x4_convert_i32x4(self) }
        fn f32_to_f64(bytes: &[u8]) -> Self { f64x2_promote_low_f32x4(padded(&bytes[..8])) }
    }
}

impl Shuffle for v128 {
    #[inline(always)]
    fn pattern(indexes: &'static [u8; BLOCK]) -> Self {
        #[derive(Clone, Copy)]
        #[repr(C, packed)]
        struct Unaligned(v128);
        // SAFETY: these are 16 bytes, and the type needs no alignment. Being volatile hides them.
        unsafe { indexes.as_ptr().cast::<Unaligned>().read_volatile().0 }
    }

    intrinsics! {
        fn shuffle(self, indexes: Self) -> Self { i8x16_swizzle(self, indexes) }
        fn interleave_in_blocks<const W: usize>(self, other: Self) -> [Self; 2] { self.interleave::<W>(other) }
        fn compress<const W: usize>(self, chosen: u64, out: &mut [u8]) { compress_blocks::<Self, W>(self, chosen, out) }
        fn expand<const W: usize>(self, chosen: u64, packed: &[u8]) -> Self { expand_blocks::<Self, W>(self, chosen, packed) }
        // No instruction shifts each lane by its own count.
        fn shift_each_left<const W: usize>(self, bits: Self) -> Self {
            if W == 4 {
                return i32x4_mul(self, powers_of_two(bits));
            }
            let first = u64x2_shl(self, u32x4_extract_lane::<0>(bits));
            i64x2_shuffle::<0, 3>(first, u64x2_shl(self, u32x4_extract_lane::<2>(bits)))
        }
        fn shift_each_right(self, bits: Self) -> Self {
            let [lanes, bits]: [[u32; 4]; 2] = cast([self, bits]);
            cast([0, 1, 2, 3].map(|lane| lanes[lane].wrapping_shr(bits[lane])))
        }
        fn skip_bits(self, bits: Self) -> Self {
            // A lane's high bytes are 0, and those pick the entry that the mask drops.
            let factors = cast::<_, Self>(table!(BLOCK, |i| 128u32 >> i)).shuffle(bits).and(u32x4_splat(255));
            u32x4_shr(i32x4_mul(self, factors), 7)
        }
        fn from_blocks(mut block: impl FnMut(usize) -> [u8; BLOCK]) -> Self { cast(block(0)) }
    }
}

impl ByteVector for v128 {
    type Block = Self;
    const SHUFFLES_WRAP: bool = false;

    intrinsics! {
        fn max_bytes(self, other: Self) -> Self { u8x16_max(self, other) }
        fn add_bytes_saturating(self, other: Self) -> Self { u8x16_add_sat(self, other) }
        fn negate_by_sign(self, signs: Self) -> Self {
            let are_negative = i8x16_lt(signs, Self::zero());
            self.xor(are_negative).sub::<1>(are_negative)
        }
        fn blend_by_sign(self, negative: Self, other: Self) -> Self {
            v128_bitselect(negative, other, i8x16_lt(self, Self::zero()))
        }
        fn narrow_in_blocks(self, other: Self) -> Self { u8x16_narrow_i16x8(self, other) }
        fn narrow_signed_in_blocks(self, other: Self) -> Self { i8x16_narrow_i16x8(self, other) }
        fn multiply_high(self, other: Self) -> Self {
            u32x4_extmul_low_u16x8(self, other).deinterleave::<2>(u32x4_extmul_high_u16x8(self, other))[1]
        }
        fn top_bits_of_lanes(self) -> u64 { u32x4_bitmask(self).into() }
    }
}
