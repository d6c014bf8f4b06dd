//! A block's bytes, seen as values, for the code that samples them.

use crate::simd::Kernels;
use crate::wire::cursor::uint;

/// Where a block's values lie, and how their bytes are ordered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    /// Bytes a value: 1, 2, 3, 4 or 8.
    pub(crate) width: usize,
    pub(crate) big_endian: bool,
    /// Bytes before the first whole value: fewer than `width`.
    pub(crate) lead: usize,
}

impl Layout {
    /// How many whole values a block of `len` bytes has.
    pub(crate) fn count(self, len: usize) -> usize {
        len.saturating_sub(self.lead) / self.width
    }

    /// Bytes a value while it is coded: 3 are widened to 4.
    pub(super) fn native_width(self) -> usize {
        self.width.next_power_of_two()
    }
}

/// Whole values.
#[derive(Clone, Copy)]
pub(super) struct Values<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) width: usize,
    pub(super) count: usize,
    big_endian: bool,
}

impl<'a> Values<'a> {
    /// The values of a block, which has one at least.
    pub(super) fn of(data: &'a [u8], layout: Layout) -> Self {
        let count = layout.count(data.len());
        Self {
            bytes: &data[layout.lead..][..count * layout.width],
            width: layout.width,
            count,
            big_endian: layout.big_endian,
        }
    }

    pub(super) fn little_endian(bytes: &'a [u8], width: usize) -> Self {
        Self::of(bytes, Layout { width, big_endian: false, lead: 0 })
    }

    /// Runs `work` on them, compiled once for each width, since a known one makes [`top`](Self::top) a
    /// single load. They are little-endian, and not of 3 bytes.
    #[inline(always)]
    pub(super) fn with_known_width<R>(self, kernels: Kernels, work: impl FnOnce(Self) -> R) -> R {
        debug_assert!(!self.big_endian && self.width != 3);
        kernels.with_cpu_features(
            #[inline(always)]
            || match self.width {
                1 => work(Self { width: 1, big_endian: false, ..self }),
                2 => work(Self { width: 2, big_endian: false, ..self }),
                4 => work(Self { width: 4, big_endian: false, ..self }),
                _ => work(Self { width: 8, big_endian: false, ..self }),
            },
        )
    }

    /// The bits that a `u64` has beyond a value's.
    #[inline]
    pub(super) fn spare_bits(&self) -> u32 {
        64 - 8 * self.width as u32
    }

    /// Value `index`, in the top bits, so that sums wrap as the value's own do.
    #[inline(always)]
    pub(super) fn top(&self, index: usize) -> i64 {
        let word = match self.width {
            1 => self.bytes[index].into(),
            2 => u16::from_le_bytes(self.bytes.as_chunks().0[index]).into(),
            3 => uint(&self.bytes.as_chunks::<3>().0[index]),
            4 => u32::from_le_bytes(self.bytes.as_chunks().0[index]).into(),
            _ => u64::from_le_bytes(self.bytes.as_chunks().0[index]),
        };
        let top = word << self.spare_bits();
        (if self.big_endian { top.swap_bytes() << self.spare_bits() } else { top }) as i64
    }

    /// Value `index`, as a float of 4 or 8 bytes.
    #[inline]
    pub(super) fn float(&self, index: usize) -> f64 {
        let bits = self.top(index) as u64;
        if self.width == 4 { f32::from_bits((bits >> 32) as u32).into() } else { f64::from_bits(bits) }
    }

    /// The bits that the size of a difference of [`top`](Self::top) values takes.
    #[inline]
    pub(super) fn bits_of(&self, difference: i64) -> u32 {
        u64::BITS - (difference.unsigned_abs() >> self.spare_bits()).leading_zeros()
    }
}

/// `count` places in `range`, which is not empty: one in each equal part, and off the grid so that
/// no period lines up with them.
pub(super) fn spread(range: core::ops::Range<usize>, count: usize) -> impl Iterator<Item = usize> + Clone {
    let part = ((range.len() as u64) << 16) / count as u64;
    (0..count as u64).map(move |i| {
        let jitter = (i + 1).wrapping_mul(i + 7).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 48;
        range.start + ((i * part + ((jitter * part) >> 16)) >> 16) as usize
    })
}

/// `N` places, as [`spread`] puts them.
pub(super) fn places<const N: usize>(range: core::ops::Range<usize>) -> [usize; N] {
    let mut places = [0; N];
    places.iter_mut().zip(spread(range, N)).for_each(|(place, index)| *place = index);
    places
}

/// The median of up to 31 of `sample`.
#[inline(never)]
pub(super) fn middle(sample: &[i64]) -> i64 {
    *places::<31>(0..sample.len()).map(|index| sample[index]).select_nth_unstable(15).1
}
