//! Codes a value that recurs by its distance back to an equal one. A distance of 0 takes the next new value.

use super::Finish;
use super::integers::IntegerStep;
use super::planes::{PlaneReader, PlaneWriter};
use crate::block::numbers::plan::IntegerPlan;
use crate::block::numbers::values::Values;
use crate::error::{Damage, ensure};
use crate::simd::Kernels;
use crate::simd::columns::look_back;
use crate::wire::buffer::Scratch;

/// Bytes in a distance. It reaches across a default block of 4-byte values, and narrower ones would gain nothing.
pub(crate) const DISTANCE_WIDTH: usize = 2;

/// The reusable memory for either way.
#[derive(Default)]
pub(crate) struct LookBackStep {
    table: Scratch<u16>,
    distances: Scratch<u8>,
    new: Scratch<u8>,
}

/// A column as distances and new values.
#[derive(Clone, Copy)]
pub(crate) struct LookedBack<'a> {
    pub(crate) distances: Values<'a>,
    pub(crate) new: Values<'a>,
}

impl LookedBack<'_> {
    /// Appends the distances.
    pub(crate) fn write(self, writer: &mut PlaneWriter<'_>, integers: &mut IntegerStep, plan: &IntegerPlan) {
        writer.out.push_varint(self.new.count());
        integers.write(writer, plan, self.distances);
    }
}

impl LookBackStep {
    /// `values` are of 4 or 8 bytes.
    pub(crate) fn apply(&mut self, kernels: Kernels, values: Values<'_>) -> LookedBack<'_> {
        let Values { bytes, width } = values;
        let distances = self.distances.take(values.count() * DISTANCE_WIDTH);
        let new = self.new.take(bytes.len());
        let count =
            look_back::find(kernels, width, bytes, self.table.take(look_back::MAX_SLOTS), distances, new);
        LookedBack {
            distances: Values { bytes: distances, width: DISTANCE_WIDTH },
            new: Values { bytes: &new[..count * width], width },
        }
    }

    /// Fills `values` from the distances, and from the new ones, which `read_new` gives.
    pub(crate) fn undo<'a, 'd>(
        &mut self,
        reader: &mut PlaneReader<'a, 'd>,
        integers: &mut IntegerStep,
        width: usize,
        values: &mut [u8],
        read_new: impl FnOnce(&mut PlaneReader<'a, 'd>, &mut IntegerStep, &mut [u8]) -> Result<usize, Damage>,
    ) -> Result<usize, Damage> {
        let count = values.len() / width;
        let new = reader.input.size()?;
        ensure((1..=count).contains(&new))?;
        let distances = self.distances.take(count * DISTANCE_WIDTH);
        let known_distances = integers.read(
            reader,
            DISTANCE_WIDTH,
            distances,
            Finish { steps: &mut |_, _| {}, is_uniform: true },
        )?;
        let distances = &distances[..known_distances * DISTANCE_WIDTH];
        let first_new = count - new;
        let known = first_new + read_new(reader, integers, &mut values[first_new * width..])?;
        let values = &mut values[..known * width];
        let (filled, next) =
            look_back::copy_repeats(reader.sections.kernels, width, distances, values, first_new);
        ensure(reader.salvaging || next == count).map(|()| filled)
    }
}
