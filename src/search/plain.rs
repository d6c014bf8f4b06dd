//! Picks the ways to read a block as one plain column that are worth planning, and plans them.

use super::Estimate;
use super::column::{ColumnSearch, Hints};
use super::field_costs::{FieldCosts, SHAPES};
use super::fields::{Fields, PlainColumn, columns_of};
use super::rows::RowSearch;
use crate::block::numbers::plan::{ColumnPlan, IntegerPlan};
use crate::block::numbers::shape::{MAX_RECORD, Shape};
use crate::simd::Kernels;
use crate::simd::columns::MAX_WIDTH;
use core::cmp::Reverse;

/// The costs of fields are rough, so a column is planned if its cost is within one part in this many of the least.
pub(super) const LEEWAY: u32 = 16;

/// The most columns that are planned for their cost. Floats in either byte order, and labels, come on top.
const MOST_COLUMNS: usize = 3;

type Candidates = [Option<PlainColumn>; MOST_COLUMNS + 3];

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
fn float_column(costs: &FieldCosts, big_endian: bool) -> Option<PlainColumn> {
    let are_floats = |column: &PlainColumn| {
        let mut offsets = costs.by_offset[column.lead..].iter().step_by(column.field.size());
        column.field.family.is_float()
            && offsets.all(|costs| costs.iter().any(|cost| cost.field == column.field))
    };
    let shapes = (0..SHAPES.len()).filter(|&shape| SHAPES[shape].big_endian == big_endian);
    shapes.flat_map(|shape| columns_of(costs, shape)).filter(are_floats).min_by_key(|column| column.cost)
}

/// The columns that have a chance, the likeliest first. Only floats and `labels` may cost more than `most`, since
/// the costs of fields see neither a filler, nor a gain, nor a long list of labels.
pub(super) fn candidates(
    costs: &FieldCosts,
    fields: &Fields,
    most: u32,
    labels: Option<PlainColumn>,
) -> Candidates {
    let mut columns: [_; SHAPES.len()] =
        core::array::from_fn(|shape| columns_of(costs, shape).min_by_key(|column| column.cost));
    let key = |column: PlainColumn| (column.cost, column.field.shape.big_endian, column.field.size());
    columns.sort_unstable_by_key(|column| column.map_or((u32::MAX, true, 0), key));
    let most = columns[0].map_or(0, |first| first.cost + first.cost / LEEWAY).min(most);
    let mut candidates = Candidates::default();
    for (candidate, column) in candidates[..MOST_COLUMNS].iter_mut().zip(columns) {
        *candidate = column.filter(|column| column.cost <= most);
    }
    if costs.by_offset.len() <= MAX_WIDTH {
        for big_endian in [false, true] {
            let floats = float_column(costs, big_endian);
            candidates[MOST_COLUMNS + usize::from(big_endian)] =
                floats.filter(|_| !candidates.contains(&floats));
        }
    }
    // The costs take whole values apart where they see too little: in a loud signal, between zeros, or beside a filler.
    let are_bytes = candidates[0].is_some_and(|first| first.field.size() == 1);
    let may_be_whole = are_bytes || costs.by_offset.len() <= MAX_WIDTH && !fields.are_even(costs);
    let widest =
        columns.into_iter().flatten().filter(|_| may_be_whole).min_by_key(|own| Reverse(own.field.size()));
    candidates[MOST_COLUMNS + 2] = labels.or(widest).filter(|own| !candidates.contains(&Some(*own)));
    candidates
}

/// Whether `plan` leaves no doubt that `column` is the right way to read its bytes.
fn is_settled(column: PlainColumn, plan: &ColumnPlan) -> bool {
    let ColumnPlan { filler, look_back, scale, integers: IntegerPlan { dictionary, lags, .. }, .. } = *plan;
    let are_like_weights = filler.is_none() && look_back.is_none() && !dictionary && lags.order == 0;
    column.are_surely_floats && are_like_weights || scale.is_some() && look_back.is_some()
}

/// Plans for the best of `candidates` in `data`, whose bytes agree well at a lag of `peak`.
pub(super) fn plan(
    kernels: Kernels,
    (rows, columns): (&mut RowSearch, &mut ColumnSearch),
    data: &[u8],
    candidates: &Candidates,
    peak: usize,
    hints: Hints,
) -> Option<Plain> {
    // Rows show best in whole values.
    let near = candidates[..MOST_COLUMNS].iter().flatten().min_by_key(|own| Reverse(own.field.size()));
    let first = *near.or(candidates.iter().flatten().next())?;
    let row_size = match hints.row {
        0 if peak > MAX_RECORD => peak,
        0 => rows.find(kernels, first.column(data)) * first.field.size(),
        _ => 0,
    };
    let mut best: Option<Plain> = None;
    for &candidate in candidates.iter().flatten() {
        let width = candidate.field.size();
        let row = hints.row + if row_size.is_multiple_of(width) { row_size / width } else { 0 };
        let hints = Hints { row, is_type_known: candidate.are_surely_floats, ..hints };
        let estimate = columns.plan(kernels, candidate.column(data), hints);
        if best.is_none_or(|best| estimate.size < best.estimate.size) {
            best = Some(Plain { lead: candidate.lead, shape: candidate.field.shape, row, estimate });
            if is_settled(candidate, &estimate.plan) {
                break;
            }
        }
    }
    best
}
