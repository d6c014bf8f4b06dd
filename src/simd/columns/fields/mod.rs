//! Records ⇄ a column for each field, whose values are [native](super::native).
//!
//! Neighbouring fields are moved together as a *bundle*, which has 16 bytes of *slots* for each record: 8 for a field of
//! that width, and 4 for any other. A transpose turns a vector of each slot into a block for each record, and a shuffle
//! then closes the gaps and sets the byte order.

#[cfg(any(bemr_avx2, bemr_neon))]
mod transposes;

use super::{native, plain};
use crate::simd::Kernels;
use crate::simd::vector::BLOCK;
use core::ops::Range;

/// Bytes in the slot of a field that is not wide.
const SLOT: usize = 4;

/// The most fields in a bundle.
const MAX_FIELDS: usize = BLOCK / SLOT;

/// Where a field lies in records, and how its bytes are ordered.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    pub(crate) record_size: usize,
    pub(crate) offset: usize,
    /// 1, 2, 3, 4 or 8.
    pub(crate) width: usize,
    pub(crate) big_endian: bool,
}

impl Place {
    /// Bytes in a value of its column.
    pub(super) fn native_width(self) -> usize {
        self.width.next_power_of_two()
    }

    /// Fills `values` with the field of as many `records`.
    pub(crate) fn gather(self, kernels: Kernels, records: &[u8], values: &mut [u8]) {
        match self.record_size == self.width {
            true => native::to_native(kernels, self.width, records, self.big_endian, values),
            false => plain::gather(self, records, values),
        }
    }
}

/// Neighbouring fields that are moved together.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bundle {
    /// Each field, and the byte at which its column starts among all the columns.
    fields: [(Place, usize); MAX_FIELDS],
    count: usize,
    /// Bytes that their slots take.
    filled: usize,
}

impl Bundle {
    /// Adds the field that follows the others, unless its slot does not fit. Its column starts at byte `column`.
    pub(crate) fn push(&mut self, place: Place, column: usize) -> bool {
        let filled = self.filled + place.width.next_multiple_of(SLOT);
        if filled <= BLOCK {
            self.fields[self.count] = (place, column);
            self.count += 1;
            self.filled = filled;
        }
        filled <= BLOCK
    }

    pub(super) fn fields(&self) -> &[(Place, usize)] {
        &self.fields[..self.count]
    }
}

kernel! {
    /// Copies the fields of `bundle` to their `columns`, for the `records` whose indexes are in `band`. It may overwrite
    /// the later values of those columns, which have as many as there are records.
    pub(crate) fn split_fields(bundle: &Bundle, records: &[u8], band: Range<usize>, columns: &mut [u8])
        = transposes::split_as else plain::split_fields;
}

kernel! {
    /// The inverse of [`split_fields`]. It may overwrite what follows the bundle in its record, and records after the band.
    pub(crate) fn join_fields(bundle: &Bundle, columns: &[u8], band: Range<usize>, records: &mut [u8])
        = transposes::join_as else plain::join_fields;
}
