//! A column's values, as the kernels take them: side by side, little-endian, and of 1, 2, 4 or 8 bytes.

use crate::simd::columns::differences::{Lags, Residuals};
use crate::simd::columns::mapping::Mapping;
use core::ops::Range;

#[derive(Clone, Copy)]
pub(crate) struct Values<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) width: usize,
}

impl<'a> Values<'a> {
    /// They as residuals that need no differences, with `mapping` applied.
    pub(crate) fn mapped(self, mapping: Mapping) -> Residuals<'a> {
        Residuals { values: self.bytes, first: 0, lags: Lags::NONE, mapping }
    }

    #[inline(always)]
    pub(crate) fn count(self) -> usize {
        self.bytes.len() >> self.width.trailing_zeros()
    }

    /// Whether all are the same. They are one or more.
    pub(crate) fn are_constant(self) -> bool {
        self.bytes[self.width..] == self.bytes[..self.bytes.len() - self.width]
    }

    /// The values whose indexes are in `range`.
    #[inline(always)]
    pub(crate) fn part(self, range: Range<usize>) -> Self {
        Self { bytes: &self.bytes[range.start * self.width..range.end * self.width], ..self }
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
}

/// Runs some work on [`Values`], compiled once for each width, since a known one makes [`Values::top`] a single load.
macro_rules! with_known_width {
    ($kernels:expr, $values:expr, |$known:ident| $work:expr) => {{
        #[inline(always)]
        fn for_width<'a, R>(values: Values<'a>, work: impl FnOnce(Values<'a>) -> R) -> R {
            match values.width {
                1 => work(Values { width: 1, ..values }),
                2 => work(Values { width: 2, ..values }),
                4 => work(Values { width: 4, ..values }),
                8 => work(Values { width: 8, ..values }),
                width => unreachable!("no value is coded in {width} bytes"),
            }
        }
        $crate::simd::with_cpu_features!($kernels, || for_width(
            $values,
            #[inline(always)]
            |$known| $work
        ))
    }};
}
pub(crate) use with_known_width;
