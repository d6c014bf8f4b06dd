//! Cuts a record into the fields that take the fewest bits.

use super::field_costs::{FieldCosts, SHAPES};
use super::field_sample::FieldCost;
use super::stride::widest_value;
use crate::block::numbers::shape::{Records, Shape, Width};
use crate::block::numbers::steps::fields::Column;
use crate::block::numbers::types::Field;
use crate::simd::columns::MAX_WIDTH;
use crate::wire::memory::Grow;
use alloc::vec::Vec;
use core::ops::RangeInclusive;

/// Costs are in quarters of a bit, over all sampled records.
const QUARTERS: u32 = 4;

/// What a field costs beside its bits: one part in this many of the record's bits, within so many quarters a record.
/// Among fields that all but tie, wide fields are faster and more often right.
const FIELD_PARTS: u32 = 128;
const FIELD_QUARTERS: RangeInclusive<u32> = 2..=6;

/// What a rare field costs more: once for the other byte order than the rest have, and twice for 3 bytes, which are
/// slow as well.
const RARE_QUARTERS: u32 = 4;

/// What settles a tie among plain columns, for little-endian and for no lead.
const TIE_QUARTERS: u32 = 1;

/// Fields that differ by up to this many bits lose about a tenth of a bit by sharing their tables.
const EVEN_BITS: u32 = 2;

const SHAPE_BITS: u32 = SHAPES.len().next_power_of_two().ilog2();

/// One field that repeats throughout.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct PlainColumn {
    pub(super) field: Field,
    /// The bytes before its first value.
    pub(super) lead: usize,
    pub(super) cost: u32,
    pub(super) are_surely_floats: bool,
}

impl PlainColumn {
    /// The widest little-endian integers that fill `stride`, of which one starts after `lead` bytes.
    pub(super) fn words(stride: usize, lead: usize) -> Self {
        let width = Width::of(widest_value(stride)).unwrap_or(Width::One);
        let field = Field::integers(Shape::little_endian(width));
        Self { field, lead: lead % field.size(), cost: 0, are_surely_floats: false }
    }

    /// Its values in `data`.
    pub(super) fn column(self, data: &[u8]) -> Column<'_> {
        Column::new(data, Records { size: self.field.size(), lead: self.lead }, 0, self.field)
    }
}

/// The fields of a record, and the memory for finding them.
#[derive(Default)]
pub(super) struct Fields {
    /// The bytes before the first record.
    pub(super) lead: usize,
    pub(super) list: Vec<FieldCost>,
    pub(super) cost: u32,
    /// For each length of a record's first bytes, their least cost, above [`SHAPE_BITS`] for the shape of their last
    /// field.
    paths: Vec<u32>,
}

/// What a field of `shape` costs beside its bits, in a record whose other fields have this byte order.
fn surcharge(costs: &FieldCosts, shape: Shape, big_endian: bool) -> u32 {
    let width = shape.size();
    let is_odd_one = width > 1 && shape.big_endian != big_endian;
    let each = (QUARTERS * costs.bits_of_bytes / FIELD_PARTS / costs.sampled)
        .clamp(*FIELD_QUARTERS.start(), *FIELD_QUARTERS.end());
    (each + (2 * u32::from(width == 3) + u32::from(is_odd_one)) * RARE_QUARTERS) * costs.sampled
}

/// Every plain column of `shape` that fills the stride.
pub(super) fn columns_of(costs: &FieldCosts, shape: usize) -> impl Iterator<Item = PlainColumn> {
    let (width, big_endian) = (SHAPES[shape].size(), SHAPES[shape].big_endian);
    let leads = 0..if costs.by_offset.len().is_multiple_of(width) { width } else { 0 };
    leads.map(move |lead| {
        let shapes = costs.by_offset[lead..].iter().step_by(width);
        let FieldCost { field, are_surely_floats, .. } = costs.by_offset[lead][shape];
        // Floats of 16 bits are all but never big-endian.
        let is_half = field.family.is_float() && width == 2;
        let ties = (u32::from(big_endian) * (1 + u32::from(is_half)) + u32::from(lead != 0))
            * TIE_QUARTERS
            * costs.sampled;
        let each = surcharge(costs, SHAPES[shape], big_endian) + ties;
        let cost = shapes.map(|shapes| QUARTERS * shapes[shape].bits + each).sum();
        PlainColumn { field, lead, cost, are_surely_floats }
    })
}

impl Fields {
    /// Finds the shortest path round the record. Some field starts among any [`MAX_WIDTH`] bytes.
    pub(super) fn find(&mut self, costs: &FieldCosts) {
        let stride = costs.by_offset.len();
        let starts = [false, true]
            .into_iter()
            .flat_map(|order| (0..MAX_WIDTH.min(stride)).map(move |lead| (lead, order)));
        let (lead, big_endian) =
            starts.min_by_key(|&(lead, order)| self.walk(costs, lead, order)).unwrap_or_default();
        self.cost = self.walk(costs, lead, big_endian);
        self.lead = lead;
        self.list.clear();
        let mut end = stride;
        while end != 0 {
            let shape = (self.paths[end] % (1 << SHAPE_BITS)) as usize;
            end -= SHAPES[shape].size();
            self.list.add(costs.by_offset[(lead + end) % stride][shape]);
        }
        self.list.reverse();
    }

    /// Whether all have one width, and take about the same bits.
    pub(super) fn are_even(&self, costs: &FieldCosts) -> bool {
        let bits = || self.list.iter().map(|cost| cost.bits);
        let spread = bits().max().unwrap_or(0) - bits().min().unwrap_or(0);
        spread <= EVEN_BITS * costs.sampled
            && self.list.windows(2).all(|pair| pair[0].field.size() == pair[1].field.size())
    }

    /// About how many bytes `count` records take by the costs.
    pub(super) fn size(&self, costs: &FieldCosts, count: usize) -> usize {
        (u64::from(self.cost) * count as u64 / u64::from(8 * QUARTERS * costs.sampled)) as usize
    }

    /// Fills the paths for records that start at `lead`, and returns the cost of a whole one.
    fn walk(&mut self, costs: &FieldCosts, lead: usize, big_endian: bool) -> u32 {
        let stride = costs.by_offset.len();
        let surcharges = SHAPES.map(|shape| surcharge(costs, shape, big_endian));
        self.paths.clear();
        self.paths.lengthen(stride + MAX_WIDTH, || u32::MAX);
        self.paths[0] = 0;
        for (start, shapes) in costs.by_offset[lead..].iter().chain(&costs.by_offset[..lead]).enumerate() {
            let paths = &mut self.paths[start..][..=MAX_WIDTH];
            let before = paths[0] >> SHAPE_BITS;
            for shape in 0..SHAPES.len() {
                let cost = before + QUARTERS * shapes[shape].bits + surcharges[shape];
                let path = &mut paths[SHAPES[shape].size()];
                *path = (cost << SHAPE_BITS | shape as u32).min(*path);
            }
        }
        self.paths[stride] >> SHAPE_BITS
    }
}
