//! A coder's output as bytes: the states, then the digits.

use super::params::Params;
use crate::error::{Damage, ensure};
use crate::wire::bits::{BitWriter, peek};
use crate::wire::cursor::Cursor;
use alloc::vec::Vec;

/// Stored states and digits, still packed.
#[derive(Clone, Copy)]
pub(crate) struct Stream<'a> {
    pub(crate) params: Params,
    pub(crate) states: &'a [u8],
    pub(crate) packed: &'a [u8],
    /// How many digits `packed` holds.
    pub(crate) count: usize,
}

impl<'a> Stream<'a> {
    /// Takes all of `input`, whose last `padding` bits are known to hold no digit.
    pub(crate) fn parse(
        mut input: Cursor<'a>,
        params: Params,
        lanes: usize,
        padding: u32,
    ) -> Result<Self, Damage> {
        let states = input.take(lanes * params.state_bytes())?;
        let bits = input.0.len().checked_mul(8).ok_or(Damage)?.saturating_sub(padding as usize);
        Ok(Self { params, states, packed: input.0, count: bits / params.digit_bits() as usize })
    }

    pub(crate) fn lanes(&self) -> usize {
        self.states.len() / self.params.state_bytes()
    }

    /// Checks that the digits could stand for `len` symbols, and that only zero bits follow them.
    pub(crate) fn check(&self, len: usize) -> Result<(), Damage> {
        let bits = self.count * self.params.digit_bits() as usize;
        ensure(self.count <= len && self.packed.len() == bits.div_ceil(8) && peek(self.packed, bits) == 0)
    }

    #[inline]
    pub(crate) fn digit(&self, index: usize) -> u16 {
        let bits = self.params.digit_bits();
        (peek(self.packed, index * bits as usize) & ((1 << bits) - 1)) as u16
    }

    /// Fills `digits`, from digit `first` on.
    pub(crate) fn unpack(&self, first: usize, digits: &mut [u16]) {
        if self.params.digit_bits() == 16 {
            let words = self.packed[2 * first..].as_chunks().0;
            digits.iter_mut().zip(words).for_each(|(digit, &word)| *digit = u16::from_le_bytes(word));
        } else {
            digits.iter_mut().zip(first..).for_each(|(digit, index)| *digit = self.digit(index));
        }
    }
}

/// The zero bits that fill the last byte after `count` digits.
pub(crate) fn padding(params: Params, count: usize) -> u32 {
    (count as u32).wrapping_mul(params.digit_bits()).wrapping_neg() % 8
}

/// Appends a stream with digits of any width.
pub(crate) fn write(
    params: Params,
    states: &[u64],
    digits: impl ExactSizeIterator<Item = u16>,
    out: &mut Vec<u8>,
) {
    states.iter().for_each(|state| out.extend_from_slice(&state.to_le_bytes()[..params.state_bytes()]));
    let mut bits = BitWriter::new(out, digits.len() * params.digit_bits() as usize);
    digits.for_each(|digit| bits.put(digit.into(), params.digit_bits()));
    bits.finish();
}
