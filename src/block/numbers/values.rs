//! A column's values, as the kernels take them: side by side, little-endian, and of 1, 2, 4 or 8 bytes.

use crate::simd::Kernels;
use core::ops::Range;

#[derive(Clone, Copy)]
pub(crate) struct Values<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) width: usize,
}

impl Values<'_> {
    #[inline(always)]
    pub(crate) fn count(self) -> usize {
        self.bytes.len() >> self.width.trailing_zeros()
    }

    /// Whether all are the same. They are one or more.
    pub(crate) fn are_constant(self) -> bool {
        self.bytes[self.width..] == self.bytes[..self.bytes.len() - self.width]
    }

    /// Those whose indexes are in `range`.
    #[inline(always)]
    pub(crate) fn part(self, range: Range<usize>) -> Self {
        Self { bytes: &self.bytes[range.start * self.width..range.end * self.width], ..self }
    }

    /// Runs `work` on them, compiled once for each width, since a known one makes [`top`](Self::top) a
    /// single load.
    #[inline(always)]
    pub(crate) fn with_known_width<R>(self, kernels: Kernels, work: impl FnOnce(Self) -> R) -> R {
        kernels.with_cpu_features(
            #[inline(always)]
            || match self.width {
                1 => work(Self { width: 1, ..self }),
                2 => work(Self { width: 2, ..self }),
                4 => work(Self { width: 4, ..self }),
                8 => work(Self { width: 8, ..self }),
                width => unreachable!("no value is coded in {width} bytes"),
            },
        )
    }

    /// The bits that a `u64` has beyond a value's.
    #[inline(always)]
    pub(crate) fn spare_bits(self) -> u32 {
        64 - 8 * self.width as u32
    }

    /// Value `index`.
    #[inline(always)]
    pub(crate) fn get(self, index: usize) -> u64 {
        match self.width {
            1 => self.bytes[index].into(),
            2 => u16::from_le_bytes(self.bytes.as_chunks().0[index]).into(),
            4 => u32::from_le_bytes(self.bytes.as_chunks().0[index]).into(),
            8 => u64::from_le_bytes(self.bytes.as_chunks().0[index]),
            width => unreachable!("no value is coded in {width} bytes"),
        }
    }

    /// Value `index`, in the top bits, so that sums wrap as the value's own do.
    #[inline(always)]
    pub(crate) fn top(self, index: usize) -> i64 {
        (self.get(index) << self.spare_bits()) as i64
    }

    /// Value `index`, as a float of 4 or 8 bytes.
    #[inline]
    pub(crate) fn float(self, index: usize) -> f64 {
        let bits = self.get(index);
        if self.width == 4 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
    }

    /// The bits that the size of a difference of [`top`](Self::top) values takes.
    #[inline(always)]
    pub(crate) fn bits_of(self, difference: i64) -> u32 {
        u64::BITS - (difference.unsigned_abs() >> self.spare_bits()).leading_zeros()
    }
}
