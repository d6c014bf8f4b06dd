//! Turns residuals into small unsigned numbers, and back.
//!
//! Every step is one to one on all values. A common step `factor·2^turn` is divided out by the
//! factor's inverse modulo `2^bits` and a rotation. So a value that is no multiple of it just
//! comes out large, and needs no list of exceptions.

use super::Word;
use crate::simd::Kernels;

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

/// Applies `step` to each value: those of `source` if that is still there, and else its own.
#[inline(always)]
fn each<const W: usize, T: Word>(source: &mut Option<&[u8]>, values: &mut [u8], step: impl Fn(T) -> T) {
    let values = values.as_chunks_mut::<W>().0;
    if let Some(source) = source.take() {
        for (value, &from) in values.iter_mut().zip(source.as_chunks::<W>().0) {
            *value = step(T::load(from)).store();
        }
    } else {
        values.iter_mut().for_each(|value| *value = step(T::load(*value)).store());
    }
}

/// Rotates right by 1 to `8 W - 1` bits, between two additions.
#[inline(always)]
fn rotation<const W: usize, T: Word>(before: u64, turn: usize, after: u64) -> impl Fn(T) -> T {
    move |value| {
        let value = value + T::new(before);
        (value >> turn | value << (8 * W - turn)) + T::new(after)
    }
}

impl Mapping {
    pub(crate) const IDENTITY: Self = Self { base: 0, factor: 1, turn: 0, folded: false };

    /// Moves a float's sign to its low bit, so that its exponent starts the top plane.
    pub(crate) fn sign_last(width: usize) -> Self {
        Self { turn: 8 * width as u32 - 1, ..Self::IDENTITY }
    }

    /// What makes a signed value unsigned before the rotation, and that amount after it.
    fn biases(&self, width: usize) -> (u64, u64) {
        let bias = u64::from(self.folded) << (8 * width - 1);
        (bias, bias >> self.turn)
    }

    /// Maps `values` in place. Each step is a pass of its own, so give it few enough to stay in cache.
    pub(crate) fn apply(&self, kernels: Kernels, width: usize, values: &mut [u8]) {
        by_width!(kernels, width, apply_as(self, None, values));
    }

    /// As [`apply`](Self::apply), for a copy of `source`.
    pub(crate) fn apply_from(&self, kernels: Kernels, width: usize, source: &[u8], values: &mut [u8]) {
        by_width!(kernels, width, apply_as(self, Some(source), values));
    }

    /// The inverse of [`apply`](Self::apply).
    pub(crate) fn undo(&self, kernels: Kernels, width: usize, values: &mut [u8]) {
        by_width!(kernels, width, undo_as(self, values));
    }
}

#[inline(always)]
fn apply_as<const W: usize, T: Word>(mapping: &Mapping, mut source: Option<&[u8]>, values: &mut [u8]) {
    let source = &mut source;
    let base = T::new(mapping.base);
    if mapping.factor != 1 {
        let inverse = T::new(inverse(mapping.factor));
        each::<W, T>(source, values, |value| (value - base) * inverse);
    } else if mapping.base != 0 {
        each::<W, T>(source, values, |value| value - base);
    }
    if *mapping == Mapping::sign_last(W) {
        each::<W, T>(source, values, rotation::<W, T>(0, 8 * W - 1, 0));
    } else if mapping.turn != 0 {
        let (bias, turned_bias) = mapping.biases(W);
        each::<W, T>(
            source,
            values,
            rotation::<W, T>(bias, mapping.turn as usize, turned_bias.wrapping_neg()),
        );
    }
    if mapping.folded {
        each::<W, T>(source, values, |value| (value + value) ^ -(value >> (8 * W - 1)));
    }
    if let Some(source) = source {
        values.copy_from_slice(source);
    }
}

#[inline(always)]
fn undo_as<const W: usize, T: Word>(mapping: &Mapping, values: &mut [u8]) {
    let source = &mut None;
    if mapping.folded {
        each::<W, T>(source, values, |value| value >> 1 ^ -(value & T::new(1)));
    }
    if *mapping == Mapping::sign_last(W) {
        each::<W, T>(source, values, rotation::<W, T>(0, 1, 0));
    } else if mapping.turn != 0 {
        let (bias, turned_bias) = mapping.biases(W);
        each::<W, T>(source, values, rotation::<W, T>(turned_bias, 8 * W - mapping.turn as usize, bias));
    }
    let base = T::new(mapping.base);
    if mapping.factor != 1 {
        let factor = T::new(mapping.factor);
        each::<W, T>(source, values, |value| value * factor + base);
    } else if mapping.base != 0 {
        each::<W, T>(source, values, |value| value + base);
    }
}
