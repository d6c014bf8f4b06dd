//! Finds where values start and what they are, and plans each column: as one plain column, or as records.

use super::column::{ColumnSearch, Hints};
use super::field_costs::FieldCosts;
use super::fields::{Fields, PlainColumn};
use super::plain::{self, Plain};
use super::plan::LayoutPlan;
use super::rows::RowSearch;
use super::stride::Stride;
use super::{Estimate, scaled};
use crate::block::numbers::plan::ColumnPlan;
use crate::block::numbers::shape::{Records, Shape, Width, with_offsets};
use crate::block::numbers::steps::fields::Column;
use crate::block::numbers::types::Field;
use crate::block::recipe::Recipe;
use crate::block::smallest::is_clearly_smaller;
use crate::block::stretch::Stretch;
use crate::faults::Misjudgement;
use crate::simd::Kernels;
use crate::simd::columns::MAX_WIDTH;
use crate::simd::columns::dictionary::MAX_ENTRIES;
use crate::simd::columns::differences::SHORT_LAGS;
use crate::wire::format::Format;

/// So few fields are quickly planned, even if their costs promise no gain.
const FEW_FIELDS: usize = 8;

/// The costs of fields see no rows, and overrate labels. So records are tried up to this many times the size to beat.
const RECORDS_LEEWAY: usize = 4;

/// The bytes in a segment that has a dictionary of its own. In a shorter one, the entries would take more than the ranks
/// save.
const DICTIONARY_SEGMENTS: [usize; 3] = [10 * MAX_ENTRIES, 7 * MAX_ENTRIES, 5 * MAX_ENTRIES];

/// The reusable memory for the search.
#[derive(Default)]
pub(crate) struct LayoutSearch {
    costs: FieldCosts,
    fields: Fields,
    pub(super) rows: RowSearch,
    columns: ColumnSearch,
}

impl LayoutSearch {
    /// Plans for `data`, whose records start at its first byte and have these `fields`. It has one at least.
    pub(crate) fn plan_named(
        &mut self,
        kernels: Kernels,
        data: &[u8],
        fields: impl Iterator<Item = Field> + Clone,
        mut hints: Hints,
        layout: &mut LayoutPlan,
    ) {
        let records = Records { size: fields.clone().map(Field::size).sum(), lead: 0 };
        layout.clear();
        layout.lead = 0;
        for ((offset, shape), field) in with_offsets(fields.clone().map(|field| field.shape)).zip(fields) {
            let column = Column::new(data, records, offset, field);
            if hints.row == 0 && field.size() == records.size {
                hints.row = self.rows.find(kernels, column);
            }
            layout.push(shape, self.columns.plan(kernels, column, hints));
        }
        layout.row = hints.row;
        self.try_short_dictionaries(kernels, data, hints, layout);
    }

    /// Plans for a `column` of differences from a base. They have no rows, and seldom gain by recurring.
    pub(crate) fn plan_differences(&mut self, recipe: Recipe<'_>, column: Column<'_>) -> ColumnPlan {
        let may_recur = recipe.is_thorough();
        let hints =
            Hints { row: 0, is_type_known: true, may_hide_halves: false, may_recur, ..Hints::of(recipe) };
        self.columns.plan(recipe.kernels, column, hints).plan
    }

    /// Plans anew for field `index` of `data`, which has the `layout` of other bytes.
    pub(crate) fn plan_again(
        &mut self,
        kernels: Kernels,
        data: &[u8],
        hints: Hints,
        layout: &LayoutPlan,
        index: usize,
    ) -> Estimate<ColumnPlan> {
        self.columns.plan(kernels, layout.column(data, index), Hints { row: layout.row, ..hints })
    }

    /// Plans for `stretch`, which takes `as_bytes` without a plan. It has
    /// [`FEWEST_RECORDS`](super::stride::FEWEST_RECORDS) of `stride` at least.
    pub(super) fn find(
        &mut self,
        kernels: Kernels,
        stretch: Stretch<'_>,
        stride: Stride,
        hints: Hints,
        as_bytes: usize,
        layout: &mut LayoutPlan,
    ) {
        let data = stretch.bytes;
        let count = data.len() / stride.size;
        let has_records = hints.format >= Format::Three;
        let labels =
            stride.origin.map(|origin| PlainColumn::words(stride.size, stretch.lead(origin, stride.size)));
        layout.clear();
        self.find_fields(kernels, data, [stride.of_values, stride.row], hints);
        let mut most = u32::MAX;
        if has_records && stride.of_values > MAX_WIDTH && labels.is_none() {
            // Machine code and text may have a long stride, but no gain.
            if self.fields.list.len() > FEW_FIELDS && self.fields.size(&self.costs, count) > as_bytes {
                return;
            }
            most = self.fields.cost + self.fields.cost / plain::LEEWAY;
        }
        let candidates = plain::candidates(&self.costs, &self.fields, most, labels);
        let plain =
            plain::plan(kernels, (&mut self.rows, &mut self.columns), data, &candidates, stride.row, hints);

        if has_records && stride.of_values != stride.size {
            self.find_fields(kernels, data, [stride.size; 2], hints);
        }
        let rival = plain.filter(|_| !hints.faults.makes(Misjudgement::FavouredRecords, data.len()));
        let to_beat = rival.map_or(usize::MAX, |plain| plain.estimate.size);
        if has_records && self.may_records_beat(count, rival) {
            let row = self.row_of_records(kernels, data, plain, hints.row);
            self.plan_records(kernels, data, Hints { row, ..hints }, layout);
            if is_clearly_smaller(layout.size() + stride.size, to_beat) {
                return;
            }
            layout.clear();
        }
        if let Some(Plain { lead, shape, row, estimate }) = plain {
            layout.lead = lead;
            layout.row = row;
            layout.push(shape, estimate);
            self.try_short_dictionaries(kernels, data, hints, layout);
        }
    }

    /// Measures the costs of fields in records of `size` bytes, which may have rows of `row` bytes, and finds the
    /// cheapest fields.
    fn find_fields(&mut self, kernels: Kernels, data: &[u8], [size, row]: [usize; 2], hints: Hints) {
        self.costs.measure(kernels, data, [size, row]);
        self.costs.misjudge(hints.faults);
        self.fields.find(&self.costs);
    }

    /// Whether `count` records of the fields that were found have a chance against the plain `rival`.
    fn may_records_beat(&self, count: usize, rival: Option<Plain>) -> bool {
        let size = self.fields.size(&self.costs, count);
        let beats = |Plain { estimate: Estimate { plan, size: to_beat }, .. }| {
            // Channels of one kind gain nothing by being apart, but labels do.
            let are_labels = plan.integers.dictionary || plan.look_back.is_some();
            let are_channels =
                to_beat <= size + size / plain::LEEWAY as usize && self.fields.are_even(&self.costs);
            (are_labels || !are_channels) && size / RECORDS_LEEWAY < to_beat
        };
        self.fields.list.len() > 1 && rival.is_none_or(beats)
    }

    /// The records in a row, or 0. The `plain` column shows that, or else the caller `named` it, or else the field
    /// that takes the most bits shows it.
    fn row_of_records(&mut self, kernels: Kernels, data: &[u8], plain: Option<Plain>, named: usize) -> usize {
        let Fields { lead, ref list, .. } = self.fields;
        let size = self.costs.by_offset.len();
        if let Some(plain) = plain {
            let bytes = plain.row.saturating_mul(plain.shape.size());
            return if bytes.is_multiple_of(size) && bytes > SHORT_LAGS * size { bytes / size } else { 0 };
        }
        let fields = with_offsets(list.iter().map(|cost| cost.field.shape)).zip(list);
        match fields.max_by_key(|(_, cost)| cost.bits).filter(|_| named == 0) {
            Some(((offset, _), cost)) => {
                self.rows.find(kernels, Column::new(data, Records { size, lead }, offset, cost.field))
            }
            None => named,
        }
    }

    /// Plans for each of the fields that were found.
    fn plan_records(&mut self, kernels: Kernels, data: &[u8], hints: Hints, layout: &mut LayoutPlan) {
        let Fields { lead, ref list, .. } = self.fields;
        let records = Records { size: self.costs.by_offset.len(), lead };
        layout.lead = lead;
        layout.row = hints.row;
        for ((offset, shape), cost) in with_offsets(list.iter().map(|cost| cost.field.shape)).zip(list) {
            let column = Column::new(data, records, offset, cost.field);
            let hints = Hints { is_type_known: cost.are_surely_floats, ..hints };
            layout.push(shape, self.columns.plan(kernels, column, hints));
        }
    }

    /// Labels of 16 bits cannot look back. If a plain column has too many of them for one dictionary, this tries a
    /// dictionary for each of several short segments.
    fn try_short_dictionaries(
        &mut self,
        kernels: Kernels,
        data: &[u8],
        hints: Hints,
        layout: &mut LayoutPlan,
    ) {
        let (&[Shape { width: Width::Two, .. }], &[plan]) = (&layout.shapes[..], &layout.plans[..]) else {
            return;
        };
        let is_wide = layout.size() > data.len() / 2;
        let may_be_labels = is_wide && plan.integers.lags.order == 0 && !plan.integers.dictionary;
        if hints.format < Format::Three || !may_be_labels || plan.family.is_float() {
            return;
        }
        let hints = Hints { row: 0, is_type_known: true, ..hints };
        for len in DICTIONARY_SEGMENTS.into_iter().filter(|&len| len < data.len()) {
            // The trial is on a little more, since one segment that overflows loses what several gain.
            let part = &data[..data.len().min(len + len / 16)];
            let estimate = self.columns.plan(kernels, layout.column(part, 0), hints);
            let size = scaled(estimate.size, data.len(), part.len());
            if estimate.plan.integers.dictionary && is_clearly_smaller(size, layout.size()) {
                (layout.plans[0], layout.sizes[0]) = (estimate.plan, size);
                layout.longest_segment = Some(len);
                return;
            }
        }
    }
}
