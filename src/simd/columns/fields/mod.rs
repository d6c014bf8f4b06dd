//! Records ⇄ a column for each field, whose values are [native](super::native).
//!
//! Neighbouring fields are moved together as a *bundle*, which has 16 bytes of *slots* for each record: 8 for a field of
//! that width, and 4 for any other. A transpose turns a vector of each slot into a block for each record, and a shuffle
//! then closes the gaps and sets the byte order.

#[cfg(bemr_shuffles)]
mod transposes;

use super::{native, plain};
use crate::simd::Kernels;
use crate::simd::vector::BLOCK;
use core::iter::Peekable;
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

/// Bytes in a wide field, and in its slot.
const WIDE: usize = 2 * SLOT;

/// Neighbouring fields that are moved together.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bundle {
    /// Each field, and the byte at which its column starts among all the columns.
    fields: [(Place, usize); MAX_FIELDS],
    count: usize,
    #[cfg(bemr_shuffles)]
    slots: transposes::Slots,
}

impl Bundle {
    /// Takes as many of the next `fields` as fit, unless there are none. Each has the byte at which its column starts.
    pub(crate) fn take(fields: &mut Peekable<impl Iterator<Item = (Place, usize)>>) -> Option<Self> {
        let mut bundle = Self::default();
        let mut room = BLOCK;
        let slot = |place: &Place| if place.width == WIDE { WIDE } else { SLOT };
        while let Some((place, column)) = fields.next_if(|(place, _)| slot(place) <= room) {
            bundle.fields[bundle.count] = (place, column);
            bundle.count += 1;
            room -= slot(&place);
        }
        if bundle.count == 0 {
            return None;
        }
        Some(Self {
            #[cfg(bemr_shuffles)]
            slots: transposes::Slots::of(bundle.fields()),
            ..bundle
        })
    }

    pub(super) fn fields(&self) -> &[(Place, usize)] {
        &self.fields[..self.count]
    }
}

kernel! {
    /// Copies the fields of `bundle` to their `columns`, for the `records` whose indexes are in `band`.
    pub(crate) fn split_fields(bundle: &Bundle, records: &[u8], band: Range<usize>, columns: &mut [u8])
        = transposes::split_as else plain::split_fields;
}

kernel! {
    /// The inverse of [`split_fields`]. It may overwrite what follows the bundle in its record, and records after the band.
    pub(crate) fn join_fields(bundle: &Bundle, columns: &[u8], band: Range<usize>, records: &mut [u8])
        = transposes::join_as else plain::join_fields;
}
