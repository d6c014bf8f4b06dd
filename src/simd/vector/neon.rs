//! Vectors of 16 bytes, as NEON has them.

use super::{BLOCK, Shuffle, Vector, compress_blocks, expand_blocks, padded, table};
use bytemuck::cast;
use core::arch::aarch64::*;

/// As `for_lanes!`, for functions that each have their own types of vector.
macro_rules! for_typed_lanes {
    ($width:expr, [$($bytes:literal: $function:ident),*]($first:expr, $second:expr)) => {
        match $width {
            $($bytes => cast::<_, Self>($function(cast($first), cast($second))),)*
            _ => unreachable!("no kernel has such lanes"),
        }
    };
}

impl Vector for uint8x16_t {
    const PERMUTED: usize = BLOCK;

    intrinsics! {
        fn permute(self, indexes: Self) -> Self { vqtbl1q_u8(self, indexes) }
        fn splat<const W: usize>(value: u64) -> Self {
            match W {
                1 => vdupq_n_u8(value as u8),
                2 => cast(vdupq_n_u16(value as u16)),
                4 => cast(vdupq_n_u32(value as u32)),
                _ => cast(vdupq_n_u64(value)),
            }
        }
        fn widen<const FROM: usize, const W: usize>(bytes: &[u8]) -> Self {
            let mut lanes: Self = padded(&bytes[..BLOCK / W * FROM]);
            if FROM == 1 { lanes = cast(vmovl_s8(vget_low_s8(cast(lanes)))); }
            if FROM <= 2 && W >= 4 { lanes = cast(vmovl_s16(vget_low_s16(cast(lanes)))); }
            if W == 8 { lanes = cast(vmovl_s32(vget_low_s32(cast(lanes)))); }
            lanes
        }
        fn and(self, other: Self) -> Self { vandq_u8(self, other) }
        fn or(self, other: Self) -> Self { vorrq_u8(self, other) }
        fn xor(self, other: Self) -> Self { veorq_u8(self, other) }
        fn add<const W: usize>(self, other: Self) -> Self {
            for_typed_lanes!(W, [1: vaddq_u8, 2: vaddq_u16, 4: vaddq_u32, 8: vaddq_u64](self, other))
        }
        fn sub<const W: usize>(self, other: Self) -> Self {
            for_typed_lanes!(W, [1: vsubq_u8, 2: vsubq_u16, 4: vsubq_u32, 8: vsubq_u64](self, other))
        }
        fn multiply_short<const W: usize>(self, other: Self) -> Self {
            for_typed_lanes!(W, [2: vmulq_u16, 4: vmulq_u32](self, other))
        }
        fn multiply_halves(self, other: Self) -> Self { cast(vmull_u32(vmovn_u64(cast(self)), vmovn_u64(cast(other)))) }
        fn shift_words_left<const W: usize>(self, bits: u32) -> Self {
            for_typed_lanes!(W, [2: vshlq_u16, 4: vshlq_u32, 8: vshlq_u64](self, Self::splat::<W>(bits.into())))
        }
        fn shift_words_right<const W: usize>(self, bits: u32) -> Self {
            let negated = Self::splat::<W>(u64::from(bits).wrapping_neg());
            for_typed_lanes!(W, [2: vshlq_u16, 4: vshlq_u32, 8: vshlq_u64](self, negated))
        }
        fn equal<const W: usize>(self, other: Self) -> Self {
            for_typed_lanes!(W, [1: vceqq_u8, 2: vceqq_u16, 4: vceqq_u32, 8: vceqq_u64](self, other))
        }
        fn greater<const W: usize>(self, other: Self) -> Self {
            for_typed_lanes!(W, [1: vcgtq_s8, 2: vcgtq_s16, 4: vcgtq_s32, 8: vcgtq_s64](self, other))
        }
        fn min_bytes(self, other: Self) -> Self { vminq_u8(self, other) }
        fn top_bits(self) -> u64 {
            let weights = vcltzq_s8(cast(self)).and(cast(table!(BLOCK, |i| 1 << (i % 8))));
            vaddvq_u16(cast(vzip1q_u8(weights, vextq_u8::<8>(weights, weights)))).into()
        }
        fn is_zero(self) -> bool { vgetq_lane_u64::<0>(cast(vpmaxq_u8(self, self))) == 0 }
        fn interleave<const W: usize>(self, other: Self) -> [Self; 2] {
            if W == BLOCK {
                return [self, other];
            }
            let low = for_typed_lanes!(W, [1: vzip1q_u8, 2: vzip1q_u16, 4: vzip1q_u32, 8: vzip1q_u64](self, other));
            let high = for_typed_lanes!(W, [1: vzip2q_u8, 2: vzip2q_u16, 4: vzip2q_u32, 8: vzip2q_u64](self, other));
            [low, high]
        }
        fn deinterleave<const W: usize>(self, other: Self) -> [Self; 2] {
            if W == BLOCK {
                return [self, other];
            }
            let even = for_typed_lanes!(W, [1: vuzp1q_u8, 2: vuzp1q_u16, 4: vuzp1q_u32, 8: vuzp1q_u64](self, other));
            let odd = for_typed_lanes!(W, [1: vuzp2q_u8, 2: vuzp2q_u16, 4: vuzp2q_u32, 8: vuzp2q_u64](self, other));
            [even, odd]
        }
        fn swap_bytes<const W: usize>(self) -> Self {
            if W == 1 { self } else { for_lanes!(W, [2: vrev16q_u8, 4: vrev32q_u8, 8: vrev64q_u8](self)) }
        }
        fn running_sum<const W: usize, const SPAN: usize>(self, carry: &mut [Self; 2]) -> Self {
            let mut sums = self;
            if SPAN <= 1 { sums = sums.add::<W>(vextq_u8::<15>(Self::zero(), sums)); }
            if SPAN <= 2 { sums = sums.add::<W>(vextq_u8::<14>(Self::zero(), sums)); }
            if SPAN <= 4 { sums = sums.add::<W>(vextq_u8::<12>(Self::zero(), sums)); }
            sums = sums.add::<W>(vextq_u8::<8>(Self::zero(), sums));
            let totals = match SPAN {
                1 => vdupq_laneq_u8::<15>(sums),
                2 => cast(vdupq_laneq_u16::<7>(cast(sums))),
                4 => cast(vdupq_laneq_u32::<3>(cast(sums))),
                _ => cast(vdupq_laneq_u64::<1>(cast(sums))),
            };
            let before = carry[0];
            carry[0] = before.add::<W>(totals);
            sums.add::<W>(before)
        }
        fn add_floats<const W: usize>(self, other: Self) -> Self {
            for_typed_lanes!(W, [4: vaddq_f32, 8: vaddq_f64](self, other))
        }
        fn multiply_floats<const W: usize>(self, other: Self) -> Self {
            for_typed_lanes!(W, [4: vmulq_f32, 8: vmulq_f64](self, other))
        }
        fn fused_multiply_add<const W: usize>(self, factor: Self, term: Self) -> Option<Self> {
            Some(match W {
                4 => cast(vfmaq_f32(cast(term), cast(self), cast(factor))),
                _ => cast(vfmaq_f64(cast(term), cast(self), cast(factor))),
            })
        }
        fn i32_to_f32(self) -> Self { cast(vcvtq_f32_s32(cast(self))) }
        fn f32_to_f64(bytes: &[u8]) -> Self { cast(vcvt_f64_f32(bytemuck::pod_read_unaligned(&bytes[..8]))) }
    }
}

impl Shuffle for uint8x16_t {
    intrinsics! {
        fn shuffle(self, indexes: Self) -> Self { vqtbl1q_u8(self, indexes) }
        fn pattern(indexes: &'static [u8; BLOCK]) -> Self { cast(*indexes) }
        fn interleave_in_blocks<const W: usize>(self, other: Self) -> [Self; 2] { self.interleave::<W>(other) }
        fn compress<const W: usize>(self, chosen: u64, out: &mut [u8]) { compress_blocks::<Self, W>(self, chosen, out) }
        fn expand<const W: usize>(self, chosen: u64, packed: &[u8]) -> Self { expand_blocks::<Self, W>(self, chosen, packed) }
        fn shift_each_left<const W: usize>(self, bits: Self) -> Self {
            for_typed_lanes!(W, [4: vshlq_u32, 8: vshlq_u64](self, bits))
        }
        fn shift_each_right(self, bits: Self) -> Self { cast(vshlq_u32(cast(self), vnegq_s32(cast(bits)))) }
        fn from_blocks(mut block: impl FnMut(usize) -> [u8; BLOCK]) -> Self { cast(block(0)) }
    }
}
