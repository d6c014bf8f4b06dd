//! Picks the ways to read a block as one plain column that are worth planning, and plans them.

use super::Estimate;
use super::column::{ColumnSearch, Facts};
use super::fields::{PlainColumn, columns_of};
use super::rows::RowSearch;
use super::ruler::{Ruler, SHAPES};
use crate::block::numbers::plan::{ColumnPlan, IntegerPlan};
use crate::block::numbers::shape::{Records, Shape};
use crate::block::numbers::steps::fields::Column;
use crate::simd::Kernels;
use crate::simd::columns::MAX_WIDTH;

/// The ruler is rough, so a column is planned if its bits are within one part in this many of the least. Only so many
/// are, beside floats in either byte order.
pub(super) const LEEWAY: u32 = 16;
const MOST_COLUMNS: usize = 3;

/// Estimates err by about one part in this many, so the ruler's order settles a closer call.
const CLOSE_PARTS: usize = 128;

type Candidates = [Option<PlainColumn>; MOST_COLUMNS + 2];

/// The best plain column.
#[derive(Clone, Copy)]
pub(super) struct Plain {
    pub(super) lead: usize,
    pub(super) shape: Shape,
    /// The values in a row, or 0.
    pub(super) row: usize,
    pub(super) estimate: Estimate<ColumnPlan>,
}

/// The best column that looks like floats throughout, in this byte order.
pub(super) fn float_column(ruler: &Ruler, big_endian: bool) -> Option<PlainColumn> {
    let are_floats = |column: &PlainColumn| {
        let mut readings = ruler.readings[column.lead..].iter().step_by(column.field.size());
        column.field.family.is_float()
            && readings.all(|readings| readings.iter().any(|reading| reading.field == column.field))
    };
    let shapes = (0..SHAPES.len()).filter(|&shape| SHAPES[shape].big_endian == big_endian);
    shapes.flat_map(|shape| columns_of(ruler, shape)).filter(are_floats).min_by_key(|column| column.cost)
}

/// The columns that have a chance, the likeliest first. Only floats may cost more than `most`, since the ruler sees
/// neither their filler nor their gain.
pub(super) fn candidates(ruler: &Ruler, most: u32) -> Candidates {
    let mut columns: [_; SHAPES.len()] =
        core::array::from_fn(|shape| columns_of(ruler, shape).min_by_key(|column| column.cost));
    let key = |column: PlainColumn| (column.cost, column.field.shape.big_endian, column.field.size());
    columns.sort_unstable_by_key(|column| column.map_or((u32::MAX, true, 0), key));
    let most = columns[0].map_or(0, |first| first.cost + first.cost / LEEWAY).min(most);
    let mut candidates = Candidates::default();
    for (candidate, column) in candidates[..MOST_COLUMNS].iter_mut().zip(columns) {
        *candidate = column.filter(|column| column.cost <= most);
    }
    if ruler.readings.len() <= MAX_WIDTH {
        for big_endian in [false, true] {
            let floats = float_column(ruler, big_endian);
            candidates[MOST_COLUMNS + usize::from(big_endian)] =
                floats.filter(|_| !candidates.contains(&floats));
        }
    }
    candidates
}

/// Whether `plan` leaves no doubt that `column` is the right way to read its bytes.
fn is_settled(column: PlainColumn, plan: &ColumnPlan) -> bool {
    let ColumnPlan { filler, look_back, scale, integers: IntegerPlan { dictionary, lags, .. }, .. } = *plan;
    let are_like_weights = filler.is_none() && look_back.is_none() && !dictionary && lags.order == 0;
    column.are_surely_floats && are_like_weights || scale.is_some() && look_back.is_some()
}

/// Plans for the best of `candidates` in `data`.
pub(super) fn plan(
    kernels: Kernels,
    (rows, columns): (&mut RowSearch, &mut ColumnSearch),
    data: &[u8],
    candidates: &Candidates,
    facts: Facts,
) -> Option<Plain> {
    let first = *candidates.iter().flatten().next()?;
    let column =
        |PlainColumn { field, lead, .. }| Column::new(data, Records { size: field.size(), lead }, 0, field);
    let row_size = if facts.row == 0 { rows.find(kernels, column(first)) * first.field.size() } else { 0 };
    let mut best: Option<Plain> = None;
    for &candidate in candidates.iter().flatten() {
        let width = candidate.field.size();
        let row = facts.row + if row_size.is_multiple_of(width) { row_size / width } else { 0 };
        let facts = Facts { row, is_type_known: candidate.are_surely_floats, ..facts };
        let estimate = columns.plan(kernels, column(candidate), facts);
        if best.is_none_or(|best| estimate.size + estimate.size / CLOSE_PARTS < best.estimate.size) {
            best = Some(Plain { lead: candidate.lead, shape: candidate.field.shape, row, estimate });
            if is_settled(candidate, &estimate.plan) {
                break;
            }
        }
    }
    best
}
