//! The values on which a column's plans are measured: all of a short column, and tiles of a long one.
//!
//! A tile is neighbouring values, with those one and two rows before them if the column has rows. Tiles lie one after
//! another, so that differences at the last values of each are the column's own.

use crate::block::numbers::steps::fields::Column;
use crate::block::numbers::values::Values;
use crate::search::runs::{MEASURED, RUNS, Runs, shuffled};
use crate::search::sampling::{places, scattered};
use crate::simd::Kernels;
use crate::simd::columns::differences::{Lags, MAX_ORDER, RUN, SHORT_LAGS};
use crate::wire::buffer::Scratch;

/// Each tile has two runs.
const TILES: usize = RUNS / 2;

/// The values in a row of a tile: its runs, and what differences of order 3 need before them at any short lag.
const TILE_WIDTH: usize = 2 * RUN + 3 * SHORT_LAGS;

#[derive(Clone, Copy)]
pub(super) struct Sample<'a> {
    pub(super) runs: Runs<'a>,
    /// The values in the column.
    pub(super) total: usize,
    /// The lag of a row in the column, and the lag that stands for it in the sample. Both are 0 if it has no rows.
    pub(super) row: [usize; 2],
    /// The neighbours that are sampled together.
    pub(super) neighbours: usize,
}

/// The reusable memory for a sample.
pub(super) struct SampleRoom {
    values: Scratch<u8>,
    starts: [usize; RUNS],
}

impl Default for SampleRoom {
    fn default() -> Self {
        Self { values: Scratch::default(), starts: [0; RUNS] }
    }
}

impl<'a> Sample<'a> {
    /// Samples a `column` that may have rows of `row` values. Fewer than three rows are of no use.
    pub(super) fn of(kernels: Kernels, column: Column<'a>, row: usize, room: &'a mut SampleRoom) -> Self {
        let total = column.count();
        let row = if row <= total / 3 { row } else { 0 };
        let rows = if row > SHORT_LAGS { 3 } else { 1 };
        let tile = rows * TILE_WIDTH;
        // Tiles save little until they leave out a third of the column.
        let is_short = 2 * total <= 3 * TILES * tile;
        // Narrow values have no scale to be divided by, so all of a plain column are at hand for nothing.
        if is_short || column.is_native() && column.field.size() <= 2 {
            // The highest orders are not worth losing sight of more than an eighth of the values.
            let reach = (MAX_ORDER * SHORT_LAGS).min(total / 8).max(2 * row.max(usize::from(total > 3)));
            let starts = (total - reach > MEASURED).then(|| {
                room.starts = shuffled(places(reach..total - RUN));
                &room.starts
            });
            let runs =
                Runs { kernels, values: column.values(kernels, 0..total, &mut room.values), reach, starts };
            return Self { runs, total, row: [row; 2], neighbours: total };
        }
        let width = column.field.shape.native_size();
        let bytes = room.values.take(TILES * tile * width);
        let firsts = scattered(0..total - (rows - 1) * row - TILE_WIDTH, TILES);
        let firsts = firsts.flat_map(|first| (0..rows).map(move |index| first + index * row));
        for (first, values) in firsts.zip(bytes.chunks_mut(TILE_WIDTH * width)) {
            column.gather(kernels, first, values);
        }
        let reach = tile - 2 * RUN;
        room.starts = shuffled(core::array::from_fn(|run| run / 2 * tile + reach + run % 2 * RUN));
        let runs = Runs { kernels, values: Values { bytes, width }, reach, starts: Some(&room.starts) };
        Self { runs, total, row: [row, if rows > 1 { TILE_WIDTH } else { row }], neighbours: tile }
    }

    /// The same places, with other `values`.
    pub(super) fn with(self, values: Values<'a>) -> Self {
        Self { runs: Runs { values, ..self.runs }, ..self }
    }

    /// The lags in the column that the sample's `lags` stand for.
    pub(super) fn in_column(self, lags: Lags) -> Lags {
        let [own, sampled] = self.row;
        let [first, later] = [lags.first, lags.later].map(|lag| if lag == sampled { own } else { lag });
        Lags { first, later, ..lags }
    }
}
