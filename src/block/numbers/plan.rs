//! Plain data that says all that is done to a block of numbers. A plan that suits its bytes ill costs only size.

use super::types::NumberType;
use crate::simd::columns::bins::Bins;
use crate::simd::columns::differences::Lags;
use crate::simd::columns::mapping::Mapping;
use crate::simd::columns::scale::Divisor;

/// The most bytes in a record. A default block then still has 256 values of each field.
pub(crate) const MAX_RECORD: usize = 1024;

/// What one field of each record holds. A plain column is records of one field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Field {
    pub(crate) number: NumberType,
    pub(crate) big_endian: bool,
}

impl Field {
    /// Bytes a value in the content.
    pub(crate) fn width(self) -> usize {
        self.number.size()
    }

    /// Bytes a value while it is coded: 3 are widened to 4.
    pub(crate) fn native_width(self) -> usize {
        self.width().next_power_of_two()
    }

    /// Whether the kernels take its values as they are.
    pub(crate) fn is_native(self) -> bool {
        self.width() == 1 || self.width() != 3 && !self.big_endian
    }
}

/// What is done to one field's values, in this order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ColumnPlan {
    pub(crate) field: Field,
    /// A value that is taken out.
    pub(crate) filler: Option<u64>,
    /// If a value that recurs becomes its distance back to an equal one, what is done to the distances.
    pub(crate) look_back: Option<IntegerPlan>,
    /// What floats of 4 or 8 bytes are divided by.
    pub(crate) scale: Option<Divisor>,
    pub(crate) integers: IntegerPlan,
}

impl ColumnPlan {
    /// Splits the values into planes as they are.
    pub(crate) fn plain(field: Field) -> Self {
        Self { field, filler: None, look_back: None, scale: None, integers: IntegerPlan::PLAIN }
    }
}

/// What is done to whole numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct IntegerPlan {
    /// Whether they take a dictionary. The rest then serves only if too many of them differ.
    pub(crate) dictionary: bool,
    pub(crate) lags: Lags,
    pub(crate) mapping: Mapping,
    /// Without bins, the mapped residuals are split into planes.
    pub(crate) bins: Option<Bins>,
}

impl IntegerPlan {
    /// Splits the numbers into planes as they are.
    pub(crate) const PLAIN: Self =
        Self { dictionary: false, lags: Lags::NONE, mapping: Mapping::IDENTITY, bins: None };
}

/// Where the records of a block lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Records {
    /// Bytes in each.
    pub(crate) size: usize,
    /// Bytes before the first whole one: fewer than `size`.
    pub(crate) lead: usize,
}

impl Records {
    /// How many whole ones a block of `len` bytes has.
    pub(crate) fn count(self, len: usize) -> usize {
        len.saturating_sub(self.lead) / self.size
    }

    /// The whole ones in `data`, which has one at least.
    pub(crate) fn of(self, data: &[u8]) -> &[u8] {
        &data[self.lead..][..self.count(data.len()) * self.size]
    }
}

/// Each of `fields`, with the bytes before it in a record.
pub(crate) fn with_offsets(fields: impl Iterator<Item = Field>) -> impl Iterator<Item = (usize, Field)> {
    fields.scan(0, |end, field| {
        *end += field.width();
        Some((*end - field.width(), field))
    })
}
