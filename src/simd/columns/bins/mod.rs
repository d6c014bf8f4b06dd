//! Values ⇄ logarithmic bins and raw low bits.
//!
//! Planes are coded apart, so a small value's low byte shares a table with the noise in a large one's.
//! A bin names a value's size and its first few bits, and so has no such loss on long tails.

#[cfg(bemr_shuffles)]
mod join;
#[cfg(bemr_shuffles)]
mod split;

use super::mapping::Mapping;
use super::plain;
use crate::wire::bits::peek;

/// The bin whose raw bits are the whole value.
pub(super) const WHOLE: u8 = 255;

/// The most bits that are moved at once: a word, less the bits of a byte that is begun.
pub(super) const LONGEST_FIELD: u32 = 56;

/// Bytes that a writer needs beyond its values' own.
pub(crate) const SPARE: usize = 16;

/// Bins, with `2^precision` of them for each doubling of the value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bins {
    /// 2 to 7.
    pub(crate) precision: u32,
}

impl Bins {
    /// The bin of a value of `width` bytes, and how many raw bits it has.
    #[inline(always)]
    pub(crate) fn of(self, width: usize, value: u64) -> (u8, u32) {
        let raw = (value >> self.precision | 1).ilog2();
        let bin = u64::from(raw << self.precision) + (value >> raw);
        if bin < WHOLE.into() { (bin as u8, raw) } else { (WHOLE, 8 * width as u32) }
    }
}

/// Raw bits that are being written. The buffer is [`SPARE`] bytes longer than the values.
pub(crate) struct RawWriter<'a> {
    bytes: &'a mut [u8],
    position: usize,
    /// The bits of the byte that is begun.
    pending: u64,
}

impl<'a> RawWriter<'a> {
    pub(crate) fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, position: 0, pending: 0 }
    }

    /// Appends a `field` of `count` bits, [`LONGEST_FIELD`] at most.
    #[inline(always)]
    pub(super) fn put(&mut self, field: u64, count: u32) {
        let begun = self.position as u32 % 8;
        self.pending |= field << begun;
        self.bytes[self.position / 8..][..8].copy_from_slice(&self.pending.to_le_bytes());
        self.pending >>= (begun + count) & 56;
        self.position += count as usize;
    }

    /// Runs `write` on a copy of itself, which the compiler can keep in registers.
    #[inline(always)]
    pub(super) fn in_registers(&mut self, write: impl FnOnce(&mut RawWriter<'_>)) {
        let mut copy = RawWriter { bytes: self.bytes, ..*self };
        write(&mut copy);
        (self.position, self.pending) = (copy.position, copy.pending);
    }

    /// What was written, with zeros that fill its last byte.
    pub(crate) fn finish(self) -> &'a [u8] {
        &self.bytes[..self.position.div_ceil(8)]
    }
}

/// Raw bits that are being read. Past their end they are zeros.
pub(crate) struct RawReader<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) position: usize,
}

impl<'a> RawReader<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// Whether all were taken, but for zeros that fill the last byte.
    pub(crate) fn is_finished(&self) -> bool {
        self.position.div_ceil(8) == self.bytes.len() && peek(self.bytes, self.position) == 0
    }
}

kernel! {
    /// Writes the bin of each value, and appends their raw bits.
    pub(crate) fn split_bins<1 | 2 | 4 | 8>(scheme: Bins, values: &[u8], bins: &mut [u8], raw: &mut RawWriter<'_>)
        = split::split_as else plain::split_bins;
}

kernel! {
    /// Fills `values` from their bins and the next raw bits, with `mapping` undone.
    pub(crate) fn join_bins<1 | 2 | 4 | 8>(
        scheme: Bins,
        bins: &[u8],
        raw: &mut RawReader<'_>,
        mapping: Mapping,
        values: &mut [u8],
    ) = join::join_as else plain::join_bins;
}
