//! Bounds-checked reading of fields, and varints both ways.

use crate::error::{Damage, ensure};

/// The bytes that are still to be parsed.
pub(crate) struct Cursor<'a>(pub(crate) &'a [u8]);

impl<'a> Cursor<'a> {
    pub(crate) fn take(&mut self, len: usize) -> Result<&'a [u8], Damage> {
        self.0.split_off(..len).ok_or(Damage)
    }

    pub(crate) fn byte(&mut self) -> Result<u8, Damage> {
        self.0.split_off_first().copied().ok_or(Damage)
    }

    /// A little-endian integer of `len` bytes, 8 at most.
    pub(crate) fn uint(&mut self, len: usize) -> Result<u64, Damage> {
        Ok(uint(self.take(len)?))
    }

    pub(crate) fn varint(&mut self) -> Result<u64, Damage> {
        read_varint(|| self.byte())
    }

    /// A varint that counts something held in memory.
    pub(crate) fn size(&mut self) -> Result<usize, Damage> {
        self.varint()?.try_into().map_err(|_| Damage)
    }
}

/// The little-endian value of up to 8 bytes.
#[inline]
pub(crate) fn uint(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// Reads an LEB128 value below 2^63 in its shortest form.
pub(crate) fn read_varint<E: From<Damage>>(mut byte: impl FnMut() -> Result<u8, E>) -> Result<u64, E> {
    let mut value = 0;
    for shift in (0..63).step_by(7) {
        let byte = byte()?;
        value |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            ensure(byte != 0 || shift == 0)?;
            return Ok(value);
        }
    }
    Err(Damage.into())
}

/// The LEB128 bytes of `value`.
pub(crate) fn varint(value: u64) -> impl ExactSizeIterator<Item = u8> {
    let last = (value | 1).ilog2() / 7;
    (0..last + 1).map(move |i| (value >> (7 * i)) as u8 & 0x7F | u8::from(i < last) << 7)
}
