//! Bit strings, least significant bit first.

use super::cursor::uint;
use crate::error::{Damage, ensure};
use alloc::vec::Vec;

/// Appends bits to a vector.
pub(crate) struct BitWriter<'a> {
    out: &'a mut Vec<u8>,
    /// The first byte that is not complete, and its bits so far.
    at: usize,
    pending: u64,
    count: u32,
}

impl<'a> BitWriter<'a> {
    /// A writer of at most `bits` bits.
    pub(crate) fn new(out: &'a mut Vec<u8>, bits: usize) -> Self {
        let at = out.len();
        out.resize(at + bits / 8 + 8, 0);
        Self { out, at, pending: 0, count: 0 }
    }

    /// Writes `value`, which fits `width` bits, 56 at most.
    #[inline]
    pub(crate) fn put(&mut self, value: u64, width: u32) {
        self.pending |= value << self.count;
        self.count += width;
        self.out[self.at..self.at + 8].copy_from_slice(&self.pending.to_le_bytes());
        self.at += self.count as usize / 8;
        self.pending >>= self.count & !7;
        self.count %= 8;
    }

    /// Writes a value below 2^16 in the exponential Golomb code of this order: 33 bits at most.
    #[inline]
    pub(crate) fn golomb(&mut self, value: u32, order: u32) {
        let biased = u64::from(value) + (1 << order);
        let width = biased.ilog2();
        let zeros = biased.ilog2() - order;
        self.put(((biased - (1 << width)) << 1 | 1) << zeros, zeros + 1 + width);
    }

    /// Fills the last byte with zeros.
    pub(crate) fn finish(self) {
        self.out.truncate(self.at + self.count.div_ceil(8) as usize);
    }
}

/// Bits that a word has from any place in its first byte.
const PEEKED: u32 = 57;

/// At least [`PEEKED`] bits from bit `position` on. Zeros follow the end of `bytes`.
#[inline]
pub(crate) fn peek(bytes: &[u8], position: usize) -> u64 {
    let rest = bytes.get(position / 8..).unwrap_or_default();
    rest.first_chunk().map_or_else(|| uint(rest), |&word| u64::from_le_bytes(word)) >> (position % 8)
}

/// Reads what [`BitWriter`] wrote. Only [`finish`](Self::finish) notices a read past the end.
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
    /// The bits from `position` on, of which the first `known` are right: 22 or more. Their load starts a field
    /// early, so that fields do not wait for it.
    ahead: u64,
    known: u32,
}

impl<'a> BitReader<'a> {
    #[inline]
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0, ahead: peek(bytes, 0), known: PEEKED }
    }

    #[inline(always)]
    fn skip(&mut self, width: u32) {
        self.ahead = peek(self.bytes, self.position) >> width;
        self.known = PEEKED - width;
        self.position += width as usize;
    }

    /// Reads `width` bits, 8 at most.
    #[inline(always)]
    pub(crate) fn take(&mut self, width: u32) -> u32 {
        let value = self.ahead & ((1 << width) - 1);
        self.skip(width);
        value as u32
    }

    #[inline(always)]
    pub(crate) fn golomb(&mut self, order: u32) -> Result<u32, Damage> {
        let mut bits = self.ahead;
        let mut zeros = bits.trailing_zeros();
        if 2 * zeros + order >= self.known {
            bits = peek(self.bytes, self.position);
            zeros = bits.trailing_zeros();
        }
        let width = zeros + order;
        ensure(width <= 17)?;
        self.skip(zeros + 1 + width);
        Ok(((bits >> (zeros + 1)) as u32 & ((1 << width) - 1) | 1 << width) - (1 << order))
    }

    /// Checks the zeros that fill the last byte, and returns the bytes after it.
    pub(crate) fn finish(mut self) -> Result<&'a [u8], Damage> {
        ensure(self.take(self.position.wrapping_neg() as u32 % 8) == 0)?;
        self.bytes.get(self.position / 8..).ok_or(Damage)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_of_any_two_lengths_can_be_neighbours_at_any_bit() {
        let values = || (0..=16).map(|width| (1 << width) - 1);
        for (padding, order) in (0..8).flat_map(|padding| [0, 2, 15].map(|order| (padding, order))) {
            for (first, second) in values().flat_map(|first| values().map(move |second| (first, second))) {
                let mut bytes = Vec::new();
                let mut writer = BitWriter::new(&mut bytes, 128);
                writer.put(0, padding);
                writer.golomb(first, order);
                writer.golomb(second, order);
                writer.put(0xA5, 8);
                writer.finish();

                let mut reader = BitReader::new(&bytes);
                assert_eq!(reader.take(padding), 0);
                assert_eq!(reader.golomb(order).ok(), Some(first));
                assert_eq!(reader.golomb(order).ok(), Some(second));
                assert_eq!(reader.take(8), 0xA5);
                assert!(reader.finish().is_ok_and(<[u8]>::is_empty));
            }
        }
    }
}
