//! Plain data that says what is done to a column's values.
//!
//! Any plan fits any [`shape`](super::shape), so a plan that suits its bytes ill costs only size.

use super::types::Family;
use crate::simd::columns::bins::Bins;
use crate::simd::columns::differences::Lags;
use crate::simd::columns::mapping::Mapping;
use crate::simd::columns::scale::Divisor;

/// What is done to one field's values, in this order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ColumnPlan {
    /// What the values are taken for. The column's head records it for people, and no step depends on it.
    pub(crate) family: Family,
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
    pub(crate) fn plain(family: Family) -> Self {
        Self { family, filler: None, look_back: None, scale: None, integers: IntegerPlan::PLAIN }
    }

    /// Suits any values that are mostly small.
    pub(crate) fn in_bins(are_signed: bool) -> Self {
        let mapping = Mapping { folded: are_signed, ..Mapping::IDENTITY };
        let integers = IntegerPlan { mapping, bins: Some(Bins { precision: 2 }), ..IntegerPlan::PLAIN };
        Self { integers, ..Self::plain(Family::Signed) }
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
