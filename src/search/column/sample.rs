//! The values on which a column's plans are measured: all of a short column, and tiles of a long one.
//!
//! A tile is neighbouring values, with those one and two rows before them if the column has rows. Tiles lie one after
//! another, so that differences at the last values of each are the column's own.

use crate::block::numbers::steps::fields::Column;
use crate::block::numbers::values::Values;
use crate::search::sampling::scattered;
use crate::simd::Kernels;
use crate::simd::columns::MAX_WIDTH;
use crate::simd::columns::differences::SHORT_LAGS;
use crate::simd::columns::differences::{Lags, RUN, Residuals, sample_differences, take_differences};
use crate::simd::columns::mapping::Mapping;
use crate::wire::buffer::Scratch;

/// Residuals are measured in this many runs. That gives an entropy to about a twentieth of a bit.
pub(super) const RUNS: usize = 128;
pub(super) const MEASURED: usize = RUNS * RUN;

/// The values in a row of a tile: a run, and what differences of order 3 need before it at any short lag.
const TILE_WIDTH: usize = RUN + 3 * SHORT_LAGS;

#[derive(Clone, Copy)]
pub(super) struct Sample<'a> {
    pub(super) values: Values<'a>,
    /// The values in the column.
    pub(super) total: usize,
    /// Those in one of its rows, or 0.
    row: usize,
    /// Those in a tile, or 0 if it is the whole column.
    tile: usize,
}

impl<'a> Sample<'a> {
    /// Samples a `column` that may have rows of `row` values. Fewer than three rows are of no use.
    pub(super) fn of(kernels: Kernels, column: Column<'a>, row: usize, room: &'a mut Scratch<u8>) -> Self {
        let total = column.count();
        let row = if row <= total / 3 { row } else { 0 };
        let rows = if row > SHORT_LAGS { 3 } else { 1 };
        let tile = rows * TILE_WIDTH;
        // Tiles save little until they leave out a third of the column.
        let is_short = 2 * total <= 3 * RUNS * tile;
        // Narrow values have no scale to be divided by, so all of a plain column are at hand for next to nothing.
        if is_short || column.is_plain() && column.field.size() <= 2 {
            return Self { values: column.values(kernels, 0..total, room), total, row, tile: 0 };
        }
        let width = column.field.shape.native_size();
        let bytes = room.take(RUNS * tile * width);
        let starts = scattered(0..total - (rows - 1) * row - TILE_WIDTH, RUNS);
        let starts = starts.flat_map(|start| (0..rows).map(move |index| start + index * row));
        for (start, values) in starts.zip(bytes.chunks_mut(TILE_WIDTH * width)) {
            column.gather(kernels, start, values);
        }
        Self { values: Values { bytes, width }, total, row, tile }
    }

    /// The same places, with other `values`.
    pub(super) fn with<'b>(self, values: Values<'b>) -> Sample<'b> {
        Sample { values, total: self.total, row: self.row, tile: self.tile }
    }

    /// The neighbours that are sampled together.
    pub(super) fn neighbours(self) -> usize {
        if self.tile == 0 { self.total } else { self.tile }
    }

    /// The lag in the sample that stands for a row, or 0.
    pub(super) fn row_lag(self) -> usize {
        if self.tile > TILE_WIDTH { TILE_WIDTH } else { self.row }
    }

    /// The lags in the column that the sample's `lags` stand for.
    pub(super) fn in_column(self, lags: Lags) -> Lags {
        let [first, later] =
            [lags.first, lags.later].map(|lag| if lag == self.row_lag() { self.row } else { lag });
        Lags { first, later, ..lags }
    }

    /// How far back differences may reach, if `wanted` is as far as it is worth.
    pub(super) fn reach(self, wanted: usize) -> usize {
        if self.tile == 0 { wanted } else { self.tile - RUN }
    }

    /// Places that have `reach` values before them, one for each run.
    pub(super) fn places(self, reach: usize) -> [usize; RUNS] {
        match self.tile {
            0 => crate::search::sampling::places(reach..self.total),
            tile => core::array::from_fn(|run| (run + 1) * tile - 1),
        }
    }

    /// Up to [`MEASURED`] residuals at `lags`, from index `first` on.
    pub(super) fn residuals<'r>(
        self,
        kernels: Kernels,
        lags: Lags,
        first: usize,
        room: &'r mut Scratch<u8>,
    ) -> Values<'r> {
        let Self { values: Values { bytes, width }, total, tile, .. } = self;
        let room = &mut room.take(MEASURED * MAX_WIDTH)[..MEASURED * width];
        if tile == 0 && total - first <= MEASURED {
            let room = &mut room[..(total - first) * width];
            take_differences(
                kernels,
                width,
                &Residuals { values: bytes, first, lags, mapping: Mapping::IDENTITY },
                room,
            );
            return Values { bytes: room, width };
        }
        let starts = self.places(first + RUN - 1).map(|last| last + 1 - RUN);
        sample_differences(kernels, width, lags, bytes, &starts, room);
        Values { bytes: room, width }
    }
}
