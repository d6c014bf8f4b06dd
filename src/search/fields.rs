//! Cuts a record into the fields whose readings take the fewest bits.

use super::readings::Reading;
use super::ruler::{Ruler, SHAPES};
use crate::block::numbers::shape::Shape;
use crate::block::numbers::types::Field;
use crate::simd::columns::MAX_WIDTH;
use crate::wire::memory::Grow;
use alloc::vec::Vec;
use core::ops::RangeInclusive;

/// Costs are in quarters of a bit, over all sampled records.
const QUARTERS: u32 = 4;

/// What a field costs beside its reading: one part in this many of the record's bits, within so many quarters a record.
/// Among readings that all but tie, wide fields are faster and more often right.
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

/// The fields of a record, and the memory for finding them.
#[derive(Default)]
pub(super) struct Fields {
    /// The bytes before the first record.
    pub(super) lead: usize,
    pub(super) readings: Vec<Reading>,
    pub(super) cost: u32,
    /// For each length of a record's first bytes, their least cost, above [`SHAPE_BITS`] for the shape of their last
    /// field.
    paths: Vec<u32>,
}

/// What a field of `shape` costs beside its reading, in a record whose other fields have this byte order.
fn surcharge(ruler: &Ruler, shape: Shape, big_endian: bool) -> u32 {
    let width = shape.size();
    let is_odd_one = width > 1 && shape.big_endian != big_endian;
    let each = (QUARTERS * ruler.bits_of_bytes / FIELD_PARTS / ruler.sampled)
        .clamp(*FIELD_QUARTERS.start(), *FIELD_QUARTERS.end());
    (each + (2 * u32::from(width == 3) + u32::from(is_odd_one)) * RARE_QUARTERS) * ruler.sampled
}

/// Every plain column of `shape` that fills the period.
pub(super) fn columns_of(ruler: &Ruler, shape: usize) -> impl Iterator<Item = PlainColumn> {
    let (width, big_endian) = (SHAPES[shape].size(), SHAPES[shape].big_endian);
    let leads = 0..if ruler.readings.len().is_multiple_of(width) { width } else { 0 };
    leads.map(move |lead| {
        let readings = ruler.readings[lead..].iter().step_by(width);
        let ties = (u32::from(big_endian) + u32::from(lead != 0)) * TIE_QUARTERS * ruler.sampled;
        let each = surcharge(ruler, SHAPES[shape], big_endian) + ties;
        let cost = readings.map(|readings| QUARTERS * readings[shape].bits + each).sum();
        let Reading { field, are_surely_floats, .. } = ruler.readings[lead][shape];
        PlainColumn { field, lead, cost, are_surely_floats }
    })
}

impl Fields {
    /// Finds the shortest path round the record. Some field starts among any [`MAX_WIDTH`] bytes.
    pub(super) fn find(&mut self, ruler: &Ruler) {
        let period = ruler.readings.len();
        let starts = [false, true]
            .into_iter()
            .flat_map(|order| (0..MAX_WIDTH.min(period)).map(move |lead| (lead, order)));
        let (lead, big_endian) =
            starts.min_by_key(|&(lead, order)| self.walk(ruler, lead, order)).unwrap_or_default();
        self.cost = self.walk(ruler, lead, big_endian);
        self.lead = lead;
        self.readings.clear();
        let mut end = period;
        while end != 0 {
            let shape = (self.paths[end] % (1 << SHAPE_BITS)) as usize;
            end -= SHAPES[shape].size();
            self.readings.add(ruler.readings[(lead + end) % period][shape]);
        }
        self.readings.reverse();
    }

    /// Whether all have one width.
    pub(super) fn are_alike(&self) -> bool {
        self.readings.windows(2).all(|pair| pair[0].field.size() == pair[1].field.size())
    }

    /// Whether all take about the same bits.
    pub(super) fn are_even(&self, ruler: &Ruler) -> bool {
        let bits = || self.readings.iter().map(|reading| reading.bits);
        bits().max().unwrap_or(0) - bits().min().unwrap_or(0) <= EVEN_BITS * ruler.sampled
    }

    /// About how many bytes `count` records take by the ruler.
    pub(super) fn size(&self, ruler: &Ruler, count: usize) -> usize {
        (u64::from(self.cost) * count as u64 / u64::from(8 * QUARTERS * ruler.sampled)) as usize
    }

    /// Fills the paths for records that start at `lead`, and returns the cost of a whole one.
    fn walk(&mut self, ruler: &Ruler, lead: usize, big_endian: bool) -> u32 {
        let period = ruler.readings.len();
        let surcharges = SHAPES.map(|shape| surcharge(ruler, shape, big_endian));
        self.paths.clear();
        self.paths.lengthen(period + MAX_WIDTH, || u32::MAX);
        self.paths[0] = 0;
        for (start, readings) in ruler.readings[lead..].iter().chain(&ruler.readings[..lead]).enumerate() {
            let paths = &mut self.paths[start..][..=MAX_WIDTH];
            let before = paths[0] >> SHAPE_BITS;
            for shape in 0..SHAPES.len() {
                let cost = before + QUARTERS * readings[shape].bits + surcharges[shape];
                let path = &mut paths[SHAPES[shape].size()];
                *path = (cost << SHAPE_BITS | shape as u32).min(*path);
            }
        }
        self.paths[period] >> SHAPE_BITS
    }
}
