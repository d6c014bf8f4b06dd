//! What the search hands to the encoder.

use super::Estimate;
use crate::block::numbers::plan::ColumnPlan;
use crate::block::numbers::shape::{Records, Shape};
use crate::block::numbers::steps::fields::Column;
use crate::block::numbers::types::Field;
use crate::wire::memory::Grow;
use alloc::vec::Vec;

/// What is done to a block, and what that is expected to take.
#[derive(Default)]
pub(crate) struct LayoutPlan {
    /// The bytes before the first record.
    pub(crate) lead: usize,
    /// The records in a row, or 0.
    pub(crate) row: usize,
    pub(crate) shapes: Vec<Shape>,
    /// What is done to the values of each shape.
    pub(crate) plans: Vec<ColumnPlan>,
    /// The bytes that each column takes.
    pub(crate) sizes: Vec<usize>,
    /// The most bytes that are coded together, if more would overflow a dictionary.
    pub(super) longest_segment: Option<usize>,
}

impl LayoutPlan {
    pub(crate) fn clear(&mut self) {
        self.shapes.clear();
        self.plans.clear();
        self.sizes.clear();
        self.longest_segment = None;
    }

    /// As `clone_from`, which allocates only for more fields than before.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.lead = other.lead;
        self.row = other.row;
        self.clear();
        self.longest_segment = other.longest_segment;
        self.shapes.add_all(&other.shapes);
        self.plans.add_all(&other.plans);
        self.sizes.add_all(&other.sizes);
    }

    pub(super) fn push(&mut self, shape: Shape, estimate: Estimate<ColumnPlan>) {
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
    pub(super) fn column<'a>(&self, data: &'a [u8], index: usize) -> Column<'a> {
        let offset = self.shapes[..index].iter().map(|shape| shape.size()).sum();
        let field = Field { shape: self.shapes[index], family: self.plans[index].family };
        Column::new(data, self.records(), offset, field)
    }
}
