//! Turns residuals into small unsigned numbers, and back.
//!
//! Every step is one to one on all values. A common step `factor·2^turn` is divided out by the
//! factor's inverse modulo `2^bits` and a rotation. So a value that is no multiple of it just
//! comes out large, and needs no list of exceptions.

use crate::simd::vector::Vector;
use bytemuck::cast_slice;

/// What is done to each residual before it is split.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mapping {
    /// It is subtracted first.
    pub(crate) base: u64,
    /// The step's odd part.
    pub(crate) factor: u64,
    /// How far the result is rotated right: less than the bits of a value.
    pub(crate) turn: u32,
    /// Whether the result is signed, and 0, -1, 1, -2 become 0, 1, 2, 3.
    pub(crate) folded: bool,
}

/// The inverse of an odd number modulo 2^64. Each of Newton's steps doubles the bits that are right.
pub(crate) fn inverse(odd: u64) -> u64 {
    (0..5).fold(odd, |guess, _| guess.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(guess))))
}

impl Mapping {
    pub(crate) const IDENTITY: Self = Self { base: 0, factor: 1, turn: 0, folded: false };

    /// Moves a float's sign to its low bit, so that its exponent starts the top plane.
    pub(crate) fn sign_last(width: usize) -> Self {
        Self { turn: 8 * width as u32 - 1, ..Self::IDENTITY }
    }

    /// What makes a signed value unsigned before the rotation, and that amount after it.
    pub(super) fn biases(&self, width: usize) -> (u64, u64) {
        let bias = u64::from(self.folded) << (8 * width - 1);
        (bias, bias >> self.turn)
    }

    /// What a value is multiplied by to divide it by the factor.
    pub(super) fn inverse_factor(&self) -> u64 {
        if self.factor == 1 { 1 } else { inverse(self.factor) }
    }
}

/// One direction of a mapping, for vectors of values of `W` bytes. Other kernels run it in their registers.
pub(super) struct VectorMapping<V, const W: usize> {
    mapping: Mapping,
    /// Whether it does more than fold.
    has_step: bool,
    base: V,
    /// The factor on the way back, and its inverse on the way there.
    factor: V,
    bias: V,
    turned_bias: V,
}

impl<V: Vector, const W: usize> VectorMapping<V, W> {
    #[inline(always)]
    fn new(mapping: Mapping, factor: u64) -> Self {
        let (bias, turned_bias) = mapping.biases(W);
        Self {
            mapping,
            has_step: (mapping.base, mapping.factor, mapping.turn) != (0, 1, 0),
            base: V::splat::<W>(mapping.base),
            factor: V::splat::<W>(factor),
            bias: V::splat::<W>(bias),
            turned_bias: V::splat::<W>(turned_bias),
        }
    }

    #[inline(always)]
    pub(super) fn for_applying(mapping: Mapping) -> Self {
        Self::new(mapping, mapping.inverse_factor())
    }

    #[inline(always)]
    pub(super) fn for_undoing(mapping: Mapping) -> Self {
        Self::new(mapping, mapping.factor)
    }

    /// Rotates right by 1 to `8 W - 1` bits. A folded value gains `before` first, and loses `after` then.
    #[inline(always)]
    fn rotate<const N: usize>(&self, mut values: [V; N], bits: u32, before: V, after: V) -> [V; N] {
        if self.mapping.folded {
            values = vectors!(|i| values[i].add::<W>(before));
        }
        values =
            vectors!(|i| values[i].shift_right::<W>(bits).or(values[i].shift_left::<W>(8 * W as u32 - bits)));
        if self.mapping.folded {
            values = vectors!(|i| values[i].sub::<W>(after));
        }
        values
    }

    #[inline(always)]
    pub(super) fn apply<const N: usize>(&self, mut values: [V; N]) -> [V; N] {
        let Mapping { base, factor, turn, folded } = self.mapping;
        if self.has_step {
            if base != 0 {
                values = vectors!(|i| values[i].sub::<W>(self.base));
            }
            if factor != 1 {
                values = vectors!(|i| values[i].multiply::<W>(self.factor));
            }
            if turn != 0 {
                values = self.rotate(values, turn, self.bias, self.turned_bias);
            }
        }
        if folded {
            values = vectors!(|i| values[i].add::<W>(values[i]).xor(V::zero().greater::<W>(values[i])));
        }
        values
    }

    /// The first step back, for a vector's worth of values that come in lanes of `P` bytes. They are unfolded there,
    /// where that takes the fewest vectors, and then widened.
    #[inline(always)]
    pub(super) fn unfold<const P: usize>(&self, mut narrow: [V; P]) -> [V; W] {
        if self.mapping.folded {
            let signs: [V; P] = vectors!(|i| V::zero().sub::<P>(narrow[i].and(V::splat::<P>(1))));
            narrow = vectors!(|i| narrow[i].shift_right::<P>(1).xor(signs[i]));
        }
        if const { P == W } {
            return vectors!(|i| narrow[i]);
        }
        let bytes: &[u8] = cast_slice(&narrow);
        match self.mapping.folded {
            true => vectors!(|i| V::widen::<P, W>(&bytes[i * V::BYTES / W * P..])),
            false => vectors!(|i| V::widen_unsigned::<P, W>(&bytes[i * V::BYTES / W * P..])),
        }
    }

    /// The steps back that follow [`unfold`](Self::unfold).
    #[inline(always)]
    pub(super) fn undo_step<const N: usize>(&self, mut values: [V; N]) -> [V; N] {
        let Mapping { base, factor, turn, .. } = self.mapping;
        if self.has_step {
            if turn != 0 {
                // To add the top bit is to subtract it.
                values = self.rotate(values, 8 * W as u32 - turn, self.turned_bias, self.bias);
            }
            if factor != 1 {
                values = vectors!(|i| values[i].multiply::<W>(self.factor));
            }
            if base != 0 {
                values = vectors!(|i| values[i].add::<W>(self.base));
            }
        }
        values
    }
}
