//! Bytes, with their place in a frame.

use core::ops::Range;

/// Some bytes of a frame's content, and where they start in it.
#[derive(Clone, Copy)]
pub(crate) struct Stretch<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) offset: u64,
}

impl Stretch<'_> {
    pub(crate) fn part(self, range: Range<usize>) -> Self {
        Self { offset: self.offset + range.start as u64, bytes: &self.bytes[range] }
    }

    /// What it has of a `range` of the content.
    pub(crate) fn within(self, range: Range<u64>) -> Self {
        let [start, end] =
            [range.start, range.end].map(|offset| offset.clamp(self.offset, self.range().end) - self.offset);
        self.part(start as usize..end.max(start) as usize)
    }

    /// Where it lies in the content.
    pub(crate) fn range(self) -> Range<u64> {
        self.offset..self.offset + self.bytes.len() as u64
    }

    /// Its first index that is a multiple of `period` away from `origin` in the content.
    pub(crate) fn lead(self, origin: u64, period: usize) -> usize {
        let period = period as u64;
        ((origin % period + period - self.offset % period) % period) as usize
    }
}
