//! A column of floats as multiples of a scale, their corrections, and the exceptions.

use super::Divisor;
use crate::block::numbers::planes::PlaneWriter;
use crate::block::numbers::values::Values;
use crate::simd::Kernels;
use crate::simd::columns::scale::{self, Scale};
use crate::wire::buffer::Scratch;
use crate::wire::cursor::varint;
use alloc::vec::Vec;

/// What the last division made of its floats.
#[derive(Default)]
pub(in crate::block::numbers) struct Multiples {
    width: usize,
    count: usize,
    multiples: Scratch<u8>,
    corrections: Scratch<u8>,
    exceptions: Vec<u8>,
}

impl Multiples {
    /// Divides `floats`, which are little-endian. Returns the scale, unless all are exceptions.
    pub(in crate::block::numbers) fn divide(
        &mut self,
        kernels: Kernels,
        divisor: Divisor,
        floats: Values<'_>,
    ) -> Option<Scale> {
        let Values { bytes, width, count, .. } = floats;
        self.width = width;
        self.count = count;
        let multiples = self.multiples.take(bytes.len());
        let corrections = self.corrections.take(count);
        divisor.scale.divide(kernels, width, divisor.inverse, bytes, multiples, corrections);
        self.exceptions.clear();
        self.exceptions.reserve(bytes.len());
        // An exception takes the multiple before it, or at the start the first that there is.
        let first = corrections.iter().position(|&correction| correction != scale::EXCEPTION)?;
        for index in scale::exceptions(corrections) {
            self.exceptions.extend_from_slice(&bytes[index * width..][..width]);
            let like = if index < first { first } else { index - 1 };
            multiples.copy_within(like * width..(like + 1) * width, index * width);
        }
        Some(divisor.scale)
    }

    pub(in crate::block::numbers) fn values(&self) -> Values<'_> {
        Values::little_endian(self.multiples.taken(self.count * self.width), self.width)
    }

    pub(in crate::block::numbers) fn corrections(&self) -> &[u8] {
        self.corrections.taken(self.count)
    }

    pub(in crate::block::numbers) fn exceptions(&self) -> Option<Values<'_>> {
        (!self.exceptions.is_empty()).then(|| Values::little_endian(&self.exceptions, self.width))
    }

    /// Appends the exceptions and the corrections.
    pub(in crate::block::numbers) fn write_repairs(
        &self,
        writer: &mut PlaneWriter<'_>,
        scratch: &mut Scratch<u8>,
    ) {
        writer.out.extend(varint((self.exceptions.len() / self.width) as u64));
        writer.list(self.width, &self.exceptions, scratch);
        writer.plane(self.corrections());
    }
}
