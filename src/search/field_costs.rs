//! Counts the bits that each way to read each byte of a record would take, on a few records.

use super::field_sample::{FieldCost, FieldSample, Labels, MOST};
use crate::block::numbers::shape::{Shape, Width};
use crate::block::numbers::types::Field;
use crate::faults::Faults;
use crate::search::sampling::{scattered, skip_constant};
use crate::simd::columns::MAX_WIDTH;
use crate::simd::{Kernels, with_cpu_features};
use crate::wire::memory::Grow;
use alloc::vec::Vec;

/// The widths and byte orders that a field can have.
pub(super) const SHAPES: [Shape; 9] = [
    Shape::little_endian(Width::One),
    Shape::little_endian(Width::Two),
    Shape::big_endian(Width::Two),
    Shape::little_endian(Width::Three),
    Shape::big_endian(Width::Three),
    Shape::little_endian(Width::Four),
    Shape::big_endian(Width::Four),
    Shape::little_endian(Width::Eight),
    Shape::big_endian(Width::Eight),
];

/// Records are sampled up to this many bytes, but no fewer than so many. That is whole vectors of them.
const SAMPLED_BYTES: usize = 1536;
const FEWEST: usize = 32;

/// The cost of each field that can start at each byte of a record, in the order of [`SHAPES`]. The cost of a field
/// that is wider than the record means nothing.
#[derive(Default)]
pub(super) struct FieldCosts {
    pub(super) by_offset: Vec<[FieldCost; SHAPES.len()]>,
    /// The records that were sampled.
    pub(super) sampled: u32,
    /// The bits that they take as single bytes.
    pub(super) bits_of_bytes: u32,
}

impl FieldCosts {
    /// Reads `data` as records of `stride` bytes, of which it has [`FEWEST_RECORDS`](super::stride::FEWEST_RECORDS).
    /// Half of the differences are taken from the record before, and half from the `row` before, which is in bytes.
    pub(super) fn measure(&mut self, kernels: Kernels, data: &[u8], [stride, row]: [usize; 2]) {
        let sampled = (SAMPLED_BYTES / stride).next_multiple_of(FEWEST).clamp(FEWEST, MOST);
        // A word is read from each byte of a record.
        let end = (data.len() - MAX_WIDTH) / stride;
        let row = if 2 * row / stride < end { row } else { stride };
        let mut starts = [0; MOST];
        let starts = &mut starts[..sampled];
        for (start, record) in starts.iter_mut().zip(scattered(2 * row / stride..end, sampled)) {
            *start = skip_constant(data, record * stride, stride, end * stride);
        }
        let noise = |shape: Shape| FieldCost {
            field: Field::integers(shape),
            bits: 8 * (shape.size() * sampled) as u32,
            are_surely_floats: false,
        };
        self.sampled = sampled as u32;
        self.by_offset.clear();
        self.by_offset.lengthen(stride, || SHAPES.map(noise));
        with_cpu_features!(kernels, || self.read_all(kernels, data, starts, [stride, row]));
        self.bits_of_bytes = self.by_offset.iter().map(|costs| costs[0].bits).sum();
    }

    /// Makes the fields of one width seem half as costly, if that is among the `faults`.
    pub(super) fn misjudge(&mut self, faults: Faults) {
        for (index, shape) in SHAPES.iter().enumerate() {
            if faults.favoured_width() == Some(shape.size()) {
                self.by_offset.iter_mut().for_each(|costs| costs[index].bits /= 2);
            }
        }
    }

    /// Reads single bytes first, since they show which wider fields are not worth their time.
    #[inline(always)]
    fn read_all(&mut self, kernels: Kernels, data: &[u8], starts: &[usize], lags: [usize; 2]) {
        let stride = self.by_offset.len();
        let labels = &mut Labels::new(stride <= MAX_WIDTH);
        let mut words = FieldSample::<i64>::new(starts.len());
        let mut wide = FieldSample::<i64>::new(starts.len());
        let mut narrow = FieldSample::<i32>::new(starts.len());
        for first in (0..stride).step_by(MAX_WIDTH) {
            words.load(data, starts, first, lags);
            for (byte, costs) in self.by_offset[first..].iter_mut().take(MAX_WIDTH).enumerate() {
                narrow.fill_from(&words, 1, |word| ((word >> (8 * byte)) as i32) << 24);
                costs[0] = narrow.read(kernels, labels, SHAPES[0]);
            }
        }
        for offset in 0..stride {
            let mut is_loaded = false;
            for (index, &shape) in SHAPES.iter().enumerate().skip(1) {
                let (width, big_endian) = (shape.size(), shape.big_endian);
                if width > stride {
                    break;
                }
                if let Some(bits) = self.obvious_bits(offset, width, big_endian) {
                    self.by_offset[offset][index].bits = bits;
                    continue;
                }
                if !core::mem::replace(&mut is_loaded, true) {
                    words.load(data, starts, offset, lags);
                }
                let spare = 8 * (4 - width.min(4));
                match (width, big_endian) {
                    (8, false) => wide.fill_from(&words, width, |word| word),
                    (8, true) => wide.fill_from(&words, width, i64::swap_bytes),
                    (_, false) => narrow.fill_from(&words, width, |word| (word as i32) << spare),
                    (_, true) => {
                        narrow.fill_from(&words, width, |word| (word as i32).swap_bytes() & -1 << spare)
                    }
                }
                self.by_offset[offset][index] = if width == 8 {
                    wide.read(kernels, labels, shape)
                } else {
                    narrow.read(kernels, labels, shape)
                };
            }
        }
    }

    /// The bits of a wide field that is constant, or whose top byte is noise. Only a plain column of labels may
    /// still gain then.
    #[inline(always)]
    fn obvious_bits(&self, offset: usize, width: usize, big_endian: bool) -> Option<u32> {
        let stride = self.by_offset.len();
        let byte = |index: usize| self.by_offset[if index < stride { index } else { index - stride }][0].bits;
        if (offset..offset + width).all(|index| byte(index) == 0) {
            return Some(0);
        }
        let top = byte(if big_endian { offset } else { offset + width - 1 });
        (top == 8 * self.sampled && width < stride).then_some(8 * width as u32 * self.sampled)
    }
}
