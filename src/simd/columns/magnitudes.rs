//! The logarithms of the sizes of signed values, which is about what they take to code.
//!
//! A float's bits are its logarithm, if the mantissa is read as a straight line between two powers of two.

use super::plain;
use crate::simd::vector::{Vector, load_all};
use bytemuck::bytes_of;

/// Logarithms count so many parts to a bit.
pub(crate) const BIT: u32 = 256;

/// The bits of an `f32` that are finer than a part.
pub(super) const FINER: u32 = f32::MANTISSA_DIGITS - 1 - BIT.ilog2();

/// What the high half of 8 bytes counts for.
pub(super) const HIGH_HALF: f32 = (1u64 << 32) as f32;

kernel! {
    /// The sum of `log2(2·|value − centre| + 1)` over `values`, of which there are fewer than 2^16.
    pub(crate) fn sum_magnitudes<1 | 2 | 4 | 8>(values: &[u8], centre: u64) -> u32 = sum_as;
}

/// The logarithms of `floats`, in which `unit` stands for 1.
#[inline(always)]
fn logarithms<V: Vector>(floats: V, unit: f32) -> V {
    let half = V::splat::<4>((unit / 2.0).to_bits().into());
    let sizes = floats.and(V::splat::<4>(i32::MAX as u64));
    sizes.add_floats::<4>(half).sub::<4>(half).shift_right::<4>(FINER)
}

#[inline(always)]
fn sum_as<V: Vector, const W: usize>(values: &[u8], centre: u64) -> u32 {
    let mut sums = V::zero();
    let mut pairs = values.chunks_exact(2 * V::BYTES);
    for pair in &mut pairs {
        let pair: [V; 2] = load_all(pair);
        let pair: [V; 2] = vectors!(|i| pair[i].sub::<W>(V::splat::<W>(centre)));
        if W == 8 {
            // The low half is taken as signed, so the high half makes up for its sign.
            let [low, high] = pair[0].deinterleave::<4>(pair[1]);
            let high = high.sub::<4>(V::zero().greater::<4>(low)).i32_to_f32();
            let high = high.multiply_floats::<4>(V::splat::<4>(HIGH_HALF.to_bits().into()));
            sums = sums.add::<4>(logarithms(high.add_floats::<4>(low.i32_to_f32()), 1.0));
            continue;
        }
        // Each value in turn moves to the top of its lane of 4 bytes.
        let unit = 1u32 << (32 - 8 * W.min(4));
        let top = V::splat::<4>(unit.wrapping_neg().into());
        for place in 0..4 / W {
            for vector in pair {
                let floats = vector.shift_left::<4>((8 * W * place) as u32).and(top).i32_to_f32();
                sums = sums.add::<4>(logarithms(floats, unit as f32));
            }
        }
    }
    let sum: u32 = bytes_of(&sums).as_chunks().0.iter().map(|&lane| u32::from_le_bytes(lane)).sum();
    sum + plain::sum_magnitudes::<W>(pairs.remainder(), centre)
}
