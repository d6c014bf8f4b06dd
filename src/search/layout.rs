//! Finds where values start and what they are, and plans each column: as one plain column, or as records.

use super::column::{ColumnSearch, Facts};
use super::fields::Fields;
use super::period::Period;
use super::plain::{self, Plain};
use super::rows::RowSearch;
use super::ruler::Ruler;
use super::{Estimate, is_clearly_smaller, zeros};
use crate::block::numbers::plan::ColumnPlan;
use crate::block::numbers::shape::{Records, Shape, with_offsets};
use crate::block::numbers::steps::fields::Column;
use crate::block::numbers::types::Field;
use crate::faults::Misjudgement;
use crate::simd::Kernels;
use crate::simd::columns::MAX_WIDTH;
use crate::simd::columns::differences::SHORT_LAGS;
use crate::wire::format::Format;
use crate::wire::memory::Grow;
use alloc::vec::Vec;

/// The ruler sees neither rows nor values that recur among fields. So a plain column may beat records even if its bits
/// are one part in this many more. Only a small part is left where that would take long, among many unlike fields.
const RECORDS_LEEWAY: u32 = 4;
const LONG_RECORDS_LEEWAY: u32 = 16;

/// Records must lead a plain column once this many fields are planned. A grid's row has hundreds.
const FIELDS_ON_TRIAL: usize = 8;

/// What is done to a block, and what that is expected to take.
#[derive(Default)]
pub(crate) struct Layout {
    /// The bytes before the first record.
    pub(crate) lead: usize,
    /// The records in a row, or 0.
    pub(crate) row: usize,
    pub(crate) shapes: Vec<Shape>,
    /// What is done to the values of each shape.
    pub(crate) plans: Vec<ColumnPlan>,
    /// The bytes that each column takes.
    pub(crate) sizes: Vec<usize>,
}

impl Layout {
    pub(crate) fn clear(&mut self) {
        self.shapes.clear();
        self.plans.clear();
        self.sizes.clear();
    }

    /// As `clone_from`, which allocates only for more fields than before.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.lead = other.lead;
        self.row = other.row;
        self.clear();
        self.shapes.add_all(&other.shapes);
        self.plans.add_all(&other.plans);
        self.sizes.add_all(&other.sizes);
    }

    fn push(&mut self, shape: Shape, estimate: Estimate<ColumnPlan>) {
        self.shapes.add(shape);
        self.plans.add(estimate.plan);
        self.sizes.add(estimate.size);
    }

    pub(crate) fn records(&self) -> Records {
        Records::with_fields(self.lead, &self.shapes)
    }

    /// The bytes that all columns take.
    pub(crate) fn size(&self) -> usize {
        self.sizes.iter().sum()
    }

    /// The column of field `index` in `data`.
    fn column<'a>(&self, data: &'a [u8], index: usize) -> Column<'a> {
        let offset = self.shapes[..index].iter().map(|shape| shape.size()).sum();
        Column::new(data, self.records(), offset, self.field(index))
    }

    fn field(&self, index: usize) -> Field {
        Field { shape: self.shapes[index], family: self.plans[index].family }
    }
}

/// The reusable memory for the search.
#[derive(Default)]
pub(crate) struct LayoutSearch {
    ruler: Ruler,
    fields: Fields,
    rows: RowSearch,
    columns: ColumnSearch,
}

impl LayoutSearch {
    /// Plans for `data`, whose records start at its first byte and have these `fields`. It has one at least.
    pub(crate) fn plan_named(
        &mut self,
        kernels: Kernels,
        data: &[u8],
        fields: impl Iterator<Item = Field> + Clone,
        mut facts: Facts,
        layout: &mut Layout,
    ) {
        let records = Records { size: fields.clone().map(Field::size).sum(), lead: 0 };
        layout.clear();
        layout.lead = 0;
        for ((offset, shape), field) in with_offsets(fields.clone().map(|field| field.shape)).zip(fields) {
            let column = Column::new(data, records, offset, field);
            if facts.row == 0 && field.size() == records.size {
                facts.row = self.rows.find(kernels, column);
            }
            layout.push(shape, self.columns.plan(kernels, column, facts));
        }
        layout.row = facts.row;
    }

    /// Plans anew for field `index` of `data`, which has the `layout` of other bytes. If a plain column no longer
    /// follows the rows that were found for those, its own are looked for.
    pub(crate) fn plan_again(
        &mut self,
        kernels: Kernels,
        data: &[u8],
        mut facts: Facts,
        layout: &Layout,
        index: usize,
    ) -> Estimate<ColumnPlan> {
        let column = layout.column(data, index);
        let had_rows = facts.row == 0 && layout.plans[index].follows_rows(layout.row);
        facts.row = if had_rows || facts.row != 0 { layout.row } else { 0 };
        facts.is_type_known |= layout.plans[index].shows_floats(layout.shapes[index]);
        let estimate = self.columns.plan(kernels, column, facts);
        if !had_rows || layout.plans.len() > 1 || estimate.plan.follows_rows(layout.row) {
            return estimate;
        }
        match self.rows.find(kernels, column) {
            row if row == 0 || row == layout.row => estimate,
            row => self.columns.plan(kernels, column, Facts { row, ..facts }),
        }
    }

    /// About how many bytes `data` takes as the plain column of `layout`, whose values start after `lead` bytes.
    pub(crate) fn size_as_column(
        &mut self,
        kernels: Kernels,
        data: &[u8],
        facts: Facts,
        layout: &Layout,
        lead: usize,
    ) -> usize {
        let records = Records { lead, ..layout.records() };
        self.columns.plan(kernels, Column::new(data, records, 0, layout.field(0)), facts).size
    }

    /// Plans for `data`, whose bytes agree at `period`. It has [`FEWEST_RECORDS`](super::period::FEWEST_RECORDS)
    /// periods at least, and takes `as_bytes` without a plan.
    pub(crate) fn find(
        &mut self,
        kernels: Kernels,
        data: &[u8],
        period: Period,
        facts: Facts,
        as_bytes: usize,
        layout: &mut Layout,
    ) {
        let mut dense = zeros::EMPTY;
        let dense = zeros::without_zeros(data, &mut dense).filter(|_| MAX_WIDTH.is_multiple_of(period.size));
        self.ruler.measure(kernels, dense.unwrap_or(data), period.size);
        self.ruler.misjudge(facts.faults);
        self.fields.find(&self.ruler);
        layout.clear();
        let is_long = period.size > MAX_WIDTH;
        let by_ruler = self.fields.size(&self.ruler, data.len() / period.size);
        let has_floats =
            || [false, true].into_iter().any(|order| plain::float_column(&self.ruler, order).is_some());
        // At a long period the ruler sees most of any gain. Machine code and text may have one, but no gain.
        if is_long && by_ruler > as_bytes && !has_floats() {
            return;
        }

        let may_be_records = facts.format == Format::Three && self.fields.readings.len() > 1;
        let leeway = if is_long && !self.fields.are_alike() { LONG_RECORDS_LEEWAY } else { RECORDS_LEEWAY };
        let most = if may_be_records { self.fields.cost + self.fields.cost / leeway } else { u32::MAX };
        let candidates = plain::candidates(&self.ruler, most);
        let plain = plain::plan(kernels, (&mut self.rows, &mut self.columns), data, &candidates, facts);
        let favours_records = facts.faults.makes(Misjudgement::FavouredRecords, data.len());
        let to_beat = plain.filter(|_| !favours_records).map_or(usize::MAX, |plain| plain.estimate.size);
        // Channels of one kind gain nothing by being apart.
        let is_as_good = to_beat <= by_ruler + by_ruler / plain::LEEWAY as usize;
        let are_channels = is_as_good && self.fields.are_alike() && self.fields.are_even(&self.ruler);
        if may_be_records && !are_channels {
            let row = self.row_of_records(kernels, data, period, plain, facts);
            if self.plan_records(kernels, data, Facts { row, ..facts }, to_beat, layout) {
                return;
            }
            layout.clear();
        }
        if let Some(Plain { lead, shape, row, estimate }) = plain {
            layout.lead = lead;
            layout.row = row;
            layout.push(shape, estimate);
        }
    }

    /// The records in a row, or 0. The plain column shows that if there is one, or else the field with the most bits.
    fn row_of_records(
        &mut self,
        kernels: Kernels,
        data: &[u8],
        period: Period,
        plain: Option<Plain>,
        facts: Facts,
    ) -> usize {
        let Fields { lead, ref readings, .. } = self.fields;
        let row_size = match plain {
            Some(plain) => plain.row.saturating_mul(plain.shape.size()),
            None if facts.row != 0 => facts.row.saturating_mul(period.size),
            None => {
                let fields = with_offsets(readings.iter().map(|reading| reading.field.shape)).zip(readings);
                let costliest = fields
                    .max_by_key(|(_, reading)| reading.bits)
                    .map(|((offset, _), reading)| (offset, reading.field));
                let column =
                    |(offset, field)| Column::new(data, Records { size: period.size, lead }, offset, field);
                costliest.map_or(0, |field| self.rows.find(kernels, column(field))) * period.size
            }
        };
        let is_long = |&size: &usize| size.is_multiple_of(period.size) && size > SHORT_LAGS * period.size;
        [row_size, period.peak].into_iter().find(is_long).map_or(0, |size| size / period.size)
    }

    /// Plans for each of the fields that were found. Returns whether that clearly beats `to_beat` bytes.
    fn plan_records(
        &mut self,
        kernels: Kernels,
        data: &[u8],
        facts: Facts,
        to_beat: usize,
        layout: &mut Layout,
    ) -> bool {
        let Fields { lead, ref readings, .. } = self.fields;
        let records = Records { size: self.ruler.readings.len(), lead };
        let bits =
            |count: usize| readings[..count].iter().map(|reading| u64::from(reading.bits) + 1).sum::<u64>();
        layout.clear();
        layout.lead = lead;
        layout.row = facts.row;
        for ((offset, shape), reading) in
            with_offsets(readings.iter().map(|reading| reading.field.shape)).zip(readings)
        {
            let facts = Facts { is_type_known: reading.are_surely_floats, ..facts };
            let column = Column::new(data, records, offset, reading.field);
            layout.push(shape, self.columns.plan(kernels, column, facts));
            let count = layout.plans.len();
            if count == FIELDS_ON_TRIAL || count == readings.len() {
                let expected =
                    layout.size() as u64 * bits(readings.len()) / bits(count) + records.size as u64;
                if !is_clearly_smaller(expected.try_into().unwrap_or(usize::MAX - 1), to_beat) {
                    return false;
                }
            }
        }
        true
    }
}
