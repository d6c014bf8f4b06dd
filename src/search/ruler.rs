//! Counts the bits that each way to read each byte of a record would take, on a few records.

use super::places::{past_stillness, scattered};
use super::readings::{Labels, MOST, Reading, Triples};
use crate::block::numbers::shape::{Shape, Width};
use crate::block::numbers::types::Field;
use crate::faults::Faults;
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

/// The readings from each byte of a record, in the order of [`SHAPES`]. One that is wider than the record means
/// nothing.
#[derive(Default)]
pub(super) struct Ruler {
    pub(super) readings: Vec<[Reading; SHAPES.len()]>,
    /// The records that were sampled.
    pub(super) sampled: u32,
    /// The bits that they take as single bytes.
    pub(super) bits_of_bytes: u32,
}

impl Ruler {
    /// Reads `data` as records of `period` bytes, of which it has [`FEWEST_RECORDS`](super::period::FEWEST_RECORDS).
    pub(super) fn measure(&mut self, kernels: Kernels, data: &[u8], period: usize) {
        let sampled = (SAMPLED_BYTES / period).next_multiple_of(FEWEST).clamp(FEWEST, MOST);
        // A word is read from each byte of a record.
        let end = (data.len() - MAX_WIDTH) / period;
        let mut starts = [0; MOST];
        let starts = &mut starts[..sampled];
        for (start, record) in starts.iter_mut().zip(scattered(2..end, sampled)) {
            *start = past_stillness(data, record * period, period, end * period);
        }
        let noise = |shape: Shape| Reading {
            field: Field::integers(shape),
            bits: 8 * (shape.size() * sampled) as u32,
            are_surely_floats: false,
        };
        self.sampled = sampled as u32;
        self.readings.clear();
        self.readings.lengthen(period, || SHAPES.map(noise));
        with_cpu_features!(kernels, || self.read_all(kernels, data, starts));
        self.bits_of_bytes = self.readings.iter().map(|readings| readings[0].bits).sum();
    }

    /// Makes the readings of one width seem half as costly, if that is among the `faults`.
    pub(super) fn misjudge(&mut self, faults: Faults) {
        for (index, shape) in SHAPES.iter().enumerate() {
            if faults.favoured_width() == Some(shape.width) {
                self.readings.iter_mut().for_each(|readings| readings[index].bits /= 2);
            }
        }
    }

    /// Reads single bytes first, since they show which wider readings are not worth their time.
    #[inline(always)]
    fn read_all(&mut self, kernels: Kernels, data: &[u8], starts: &[usize]) {
        let period = self.readings.len();
        let labels = &mut Labels::new(period <= MAX_WIDTH);
        let mut words = Triples::<i64>::new(starts.len());
        let mut wide = Triples::<i64>::new(starts.len());
        let mut narrow = Triples::<i32>::new(starts.len());
        for first in (0..period).step_by(MAX_WIDTH) {
            words.load(data, starts, first, period);
            for (byte, readings) in self.readings[first..].iter_mut().take(MAX_WIDTH).enumerate() {
                narrow.fill_from(&words, 1, |word| ((word >> (8 * byte)) as i32) << 24);
                readings[0] = narrow.read(kernels, labels, SHAPES[0]);
            }
        }
        for offset in 0..period {
            let mut is_loaded = false;
            for (index, &shape) in SHAPES.iter().enumerate().skip(1) {
                let (width, big_endian) = (shape.size(), shape.big_endian);
                if width > period {
                    break;
                }
                if let Some(bits) = self.plain_to_see(offset, width, big_endian) {
                    self.readings[offset][index].bits = bits;
                    continue;
                }
                if !core::mem::replace(&mut is_loaded, true) {
                    words.load(data, starts, offset, period);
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
                self.readings[offset][index] = if width == 8 {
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
    fn plain_to_see(&self, offset: usize, width: usize, big_endian: bool) -> Option<u32> {
        let period = self.readings.len();
        let byte = |index: usize| self.readings[if index < period { index } else { index - period }][0].bits;
        if (offset..offset + width).all(|index| byte(index) == 0) {
            return Some(0);
        }
        let top = byte(if big_endian { offset } else { offset + width - 1 });
        (top == 8 * self.sampled && width < period).then_some(8 * width as u32 * self.sampled)
    }
}
