//! Bit strings, least significant bit first.

use super::cursor::uint;
use crate::error::{Damage, ensure};
use alloc::vec::Vec;

/// Appends bits to a vector, or for a while [to its bytes](Self::in_registers).
pub(crate) struct BitWriter<'a, Out: ?Sized = Vec<u8>> {
    out: &'a mut Out,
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

    /// Lends `write` a copy that fits the registers, for a function that was not inlined where the writer was made.
    #[inline(always)]
    pub(crate) fn in_registers(&mut self, write: impl FnOnce(&mut BitWriter<'_, [u8]>)) {
        let mut own =
            BitWriter { out: &mut self.out[..], at: self.at, pending: self.pending, count: self.count };
        write(&mut own);
        (self.at, self.pending, self.count) = (own.at, own.pending, own.count);
    }

    /// Fills the last byte with zeros.
    pub(crate) fn finish(self) {
        self.out.truncate(self.at + self.count.div_ceil(8) as usize);
    }
}

impl<Out: AsMut<[u8]> + ?Sized> BitWriter<'_, Out> {
    /// Writes `value`, which fits `width` bits, 56 at most.
    #[inline]
    pub(crate) fn put(&mut self, value: u64, width: u32) {
        self.pending |= value << self.count;
        self.count += width;
        self.out.as_mut()[self.at..self.at + 8].copy_from_slice(&self.pending.to_le_bytes());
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
}

/// Bits that a word has from any place in its first byte.
const PEEKED: u32 = 57;

/// At least [`PEEKED`] bits from bit `position` on. Zeros follow the end of `bytes`.
#[inline(always)]
pub(crate) fn peek(bytes: &[u8], position: usize) -> u64 {
    #[cold]
    #[inline(never)]
    fn last_bytes(bytes: &[u8], start: usize) -> u64 {
        uint(bytes.get(start..).unwrap_or_default())
    }
    let start = position / 8;
    let word = bytes.get(start..start + 8).and_then(<[u8]>::first_chunk);
    word.map_or_else(|| last_bytes(bytes, start), |&word| u64::from_le_bytes(word)) >> (position % 8)
}

/// Eight bytes by one load. Where each gives the address of a store, some CPUs would not load the next before that is known.
#[inline(always)]
pub(crate) fn bytes_of_word(bytes: [u8; 8]) -> impl Iterator<Item = u8> {
    let word = u64::from_le_bytes(bytes);
    (0..8).map(move |byte| (word >> (8 * byte)) as u8)
}

/// Counts the ones in each byte of `word`.
#[inline(always)]
pub(crate) fn ones_by_byte(word: u64) -> u64 {
    let twos = word - (word >> 1 & 0x5555_5555_5555_5555);
    let fours = (twos & 0x3333_3333_3333_3333) + (twos >> 2 & 0x3333_3333_3333_3333);
    (fours + (fours >> 4)) & 0x0F0F_0F0F_0F0F_0F0F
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

    /// The position of the next bit.
    #[inline(always)]
    pub(crate) fn position(&self) -> usize {
        self.position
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
    pub(crate) fn finish(self) -> Result<&'a [u8], Damage> {
        after_padding(self.bytes, self.position)
    }
}

/// Checks the zeros from bit `position` to the end of its byte, and returns the `bytes` that follow.
#[inline(always)]
pub(crate) fn after_padding(bytes: &[u8], position: usize) -> Result<&[u8], Damage> {
    let rest = bytes.get(position.div_ceil(8)..).ok_or(Damage)?;
    ensure(position.is_multiple_of(8) || bytes[position / 8] >> (position % 8) == 0)?;
    Ok(rest)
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
