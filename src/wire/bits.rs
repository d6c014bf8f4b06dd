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

/// At least 57 bits from bit `position` on. Zeros follow the end of `bytes`.
#[inline]
pub(crate) fn peek(bytes: &[u8], position: usize) -> u64 {
    let rest = bytes.get(position / 8..).unwrap_or_default();
    rest.first_chunk().map_or_else(|| uint(rest), |&word| u64::from_le_bytes(word)) >> (position % 8)
}

/// Reads what [`BitWriter`] wrote. Only [`finish`](Self::finish) notices a read past the end.
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    pub(crate) fn take(&mut self, width: u32) -> u32 {
        let value = peek(self.bytes, self.position) & ((1 << width) - 1);
        self.position += width as usize;
        value as u32
    }

    #[inline]
    pub(crate) fn golomb(&mut self, order: u32) -> Result<u32, Damage> {
        let bits = peek(self.bytes, self.position);
        let zeros = bits.trailing_zeros();
        let width = zeros + order;
        ensure(width <= 17)?;
        self.position += (zeros + 1 + width) as usize;
        Ok(((bits >> (zeros + 1)) as u32 & ((1 << width) - 1) | 1 << width) - (1 << order))
    }

    /// Checks the zeros that fill the last byte, and returns the bytes after it.
    pub(crate) fn finish(mut self) -> Result<&'a [u8], Damage> {
        ensure(self.take(self.position.wrapping_neg() as u32 % 8) == 0)?;
        self.bytes.get(self.position / 8..).ok_or(Damage)
    }
}
