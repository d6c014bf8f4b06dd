//! Records ⇄ a column for each field.

use crate::block::numbers::shape::{Records, Shape, with_offsets};
use crate::block::numbers::types::Field;
use crate::block::numbers::values::Values;
use crate::simd::Kernels;
use crate::simd::columns::fields::{self, Bundle, Place};
use crate::wire::buffer::Scratch;
use crate::wire::memory::Grow;
use alloc::vec::Vec;
use core::ops::Range;

/// Bytes of records that all fields visit in turn: half of the first-level cache.
const BAND: usize = 16 << 10;

/// A band is a multiple of so many records, which the kernels take in whole groups.
const RECORDS_IN_A_GROUP: usize = 32;

/// One field of some whole records, where it lies.
#[derive(Clone, Copy)]
pub(crate) struct Column<'a> {
    records: &'a [u8],
    record_size: usize,
    offset: usize,
    pub(crate) field: Field,
}

fn place(record_size: usize, offset: usize, shape: Shape) -> Place {
    Place { record_size, offset, width: shape.size(), big_endian: shape.big_endian }
}

impl<'a> Column<'a> {
    /// The `field` at `offset` in the `records` of `data`, which has one at least.
    pub(crate) fn new(data: &'a [u8], records: Records, offset: usize, field: Field) -> Self {
        Self { records: records.of(data), record_size: records.size, offset, field }
    }

    /// `values` as a column of this `field`'s type.
    pub(crate) fn of(values: Values<'a>, field: Field) -> Self {
        Self {
            records: values.bytes,
            record_size: values.width,
            offset: 0,
            field: Field { shape: field.shape.native(), ..field },
        }
    }

    pub(crate) fn count(self) -> usize {
        self.records.len() / self.record_size
    }

    /// Whether the kernels take its values as they lie.
    pub(crate) fn is_native(self) -> bool {
        self.record_size == self.field.size() && self.field.shape.is_native()
    }

    /// Fills `values` with its own from index `first` on.
    pub(crate) fn gather(self, kernels: Kernels, first: usize, values: &mut [u8]) {
        let count = values.len() >> self.field.shape.native_size().trailing_zeros();
        let records = &self.records[first * self.record_size..][..count * self.record_size];
        place(self.record_size, self.offset, self.field.shape).gather(kernels, records, values);
    }

    /// Its values in `range`. They are put in `room`, unless it is native.
    pub(crate) fn values(
        self,
        kernels: Kernels,
        range: Range<usize>,
        room: &'a mut Scratch<u8>,
    ) -> Values<'a> {
        let width = self.field.shape.native_size();
        if self.is_native() {
            return Values { bytes: self.records, width }.part(range);
        }
        let bytes = room.take(range.len() * width);
        self.gather(kernels, range.start, bytes);
        Values { bytes, width }
    }
}

/// The reusable memory for either way.
#[derive(Default)]
pub(crate) struct FieldStep {
    bundles: Vec<Bundle>,
}

impl FieldStep {
    /// Calls `visit` with each bundle of fields for each band of the first `known` records, whose columns have `count`
    /// values.
    fn for_each_bundle(
        &mut self,
        shapes: &[Shape],
        count: usize,
        known: usize,
        mut visit: impl FnMut(&Bundle, Range<usize>),
    ) {
        let record_size = Records::with_fields(0, shapes).size;
        let mut end = 0;
        let with_column = |(offset, shape): (usize, Shape)| {
            let start = end;
            end += count * shape.native_size();
            (place(record_size, offset, shape), start)
        };
        let mut fields = with_offsets(shapes.iter().copied()).map(with_column).peekable();
        self.bundles.clear();
        while let Some(bundle) = Bundle::take(&mut fields) {
            self.bundles.add(bundle);
        }
        let in_a_band = (BAND / record_size).next_multiple_of(RECORDS_IN_A_GROUP);
        for first in (0..known).step_by(in_a_band) {
            for bundle in &self.bundles {
                visit(bundle, first..known.min(first + in_a_band));
            }
        }
    }

    /// Fills `columns`, which lie one after another, from `records` of these `shapes`.
    pub(crate) fn split(&mut self, kernels: Kernels, shapes: &[Shape], records: &[u8], columns: &mut [u8]) {
        let count = records.len() / Records::with_fields(0, shapes).size;
        if let [only] = *shapes {
            let values = &mut columns[..count * only.native_size()];
            return place(only.size(), 0, only).gather(kernels, records, values);
        }
        self.for_each_bundle(shapes, count, count, |bundle, band| {
            fields::split_fields(kernels, bundle, records, band, columns)
        });
    }

    /// The inverse of [`split`](Self::split), for the first of the `count` values in each column.
    pub(crate) fn join(
        &mut self,
        kernels: Kernels,
        shapes: &[Shape],
        (columns, count): (&[u8], usize),
        records: &mut [u8],
    ) {
        let known = records.len() / Records::with_fields(0, shapes).size;
        self.for_each_bundle(shapes, count, known, |bundle, band| {
            fields::join_fields(kernels, bundle, columns, band, records)
        });
    }
}

/// The most bytes that the columns of `len` bytes of records take, since 3 bytes are widened to 4.
pub(crate) fn room_for(len: usize) -> usize {
    len + len / 3
}
