//! The buffer that encoders append to.

use super::cursor::varint;
use crate::faults::Faults;
use crate::wire::memory::Grow;
use alloc::vec::Vec;
use core::ops::{Deref, Range};

/// Room for a table and states. A buffer with this much more than its input need not grow again.
pub(crate) const SPARE: usize = 4096;

/// Kernels are fastest in memory that starts on a cache line.
const CACHE_LINE: usize = 64;

/// Encoded bytes. Unlike a plain vector, it lets the byte coder work in place, so that the commonest kind of block
/// is never copied here.
#[derive(Default)]
pub(crate) struct Payload {
    /// What lies outside `written` is left from earlier payloads, and so need not be cleared to be worked in.
    memory: Vec<u8>,
    written: Range<usize>,
    /// The faults to inject into the block that is being written.
    pub(crate) faults: Faults,
}

impl Deref for Payload {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.memory[self.written.clone()]
    }
}

impl Payload {
    /// The bytes that stand for `data`. An encoder that gains nothing writes nothing, and `data` is then stored.
    pub(crate) fn or_stored<'a>(&'a self, data: &'a [u8]) -> &'a [u8] {
        if self.is_empty() { data } else { self }
    }

    /// Clears it for another block.
    pub(crate) fn restart(&mut self, faults: Faults) {
        self.clear();
        self.faults = faults;
    }

    pub(crate) fn clear(&mut self) {
        self.written = 0..0;
    }

    /// Keeps the first `len` bytes.
    pub(crate) fn truncate(&mut self, len: usize) {
        self.remove(len..self.len());
    }

    /// Drops the bytes in `range`, and closes the gap.
    pub(crate) fn remove(&mut self, range: Range<usize>) {
        if range.len() == self.len() {
            self.clear();
        } else if range.start == 0 {
            self.written.start += range.end;
        } else if !range.is_empty() {
            self.memory[self.written.clone()].copy_within(range.end.., range.start);
            self.written.end -= range.len();
        }
    }

    /// Makes room for `len` more bytes.
    pub(crate) fn reserve(&mut self, len: usize) {
        self.memory.make_room((self.written.end + len).saturating_sub(self.memory.len()));
    }

    pub(crate) fn push(&mut self, byte: u8) {
        self.extend_from_slice(&[byte]);
    }

    pub(crate) fn push_varint(&mut self, value: usize) {
        self.push_long_varint(value as u64);
    }

    pub(crate) fn push_long_varint(&mut self, value: u64) {
        varint(value).for_each(|byte| self.push(byte));
    }

    #[inline]
    pub(crate) fn extend_from_slice(&mut self, bytes: &[u8]) {
        let end = self.written.end + bytes.len();
        match self.memory.get_mut(self.written.end..end) {
            Some(place) => place.copy_from_slice(bytes),
            None => self.append(bytes.len(), |memory| memory.extend_from_slice(bytes)),
        }
        self.written.end = end;
    }

    /// Lends a vector to `write`, which appends up to `most` bytes to it and changes no others.
    pub(crate) fn append<R>(&mut self, most: usize, write: impl FnOnce(&mut Vec<u8>) -> R) -> R {
        self.memory.truncate(self.written.end);
        self.reserve(most);
        let result = write(&mut self.memory);
        self.written.end = self.memory.len();
        result
    }

    /// Lends `len` bytes of no particular value, which start on a cache line, to `write`. The range of them that it
    /// returns becomes the whole payload. Returns whether there was one.
    pub(crate) fn fill_in_place(
        &mut self,
        len: usize,
        write: impl FnOnce(&mut [u8]) -> Option<Range<usize>>,
    ) -> bool {
        self.clear();
        self.memory.lengthen(len + CACHE_LINE, || 0);
        let first = self.memory.as_ptr().align_offset(CACHE_LINE).min(CACHE_LINE);
        let Some(range) = write(&mut self.memory[first..][..len]) else { return false };
        self.written = first + range.start..first + range.end;
        true
    }

    /// Appends a code, a size, and the body that `encode` appends for `data`, which is no longer than `data`. If
    /// `encode` returns no code, it has appended nothing, and `data` is stored under code 0.
    ///
    /// Returns what `encode` did, and the size of the body.
    pub(crate) fn write_inner<C: Copy + Into<u8>>(
        &mut self,
        data: &[u8],
        encode: impl FnOnce(&mut Self) -> Option<C>,
    ) -> (Option<C>, usize) {
        let head = self.len();
        self.push(0);
        self.push_varint(data.len());
        let body = self.len();
        let Some(code) = encode(self) else {
            self.extend_from_slice(data);
            return (None, data.len());
        };
        let size = self.len() - body;
        assert!(size <= data.len(), "a body is longer than its content");
        let place = &mut self.memory[self.written.clone()][head..body];
        place[0] = code.into();
        let digits = varint(size as u64);
        let head_end = head + 1 + digits.len();
        place[1..].iter_mut().zip(digits).for_each(|(byte, digit)| *byte = digit);
        self.remove(head_end..body);
        (Some(code), size)
    }
}
