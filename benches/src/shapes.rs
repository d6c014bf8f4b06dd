//! The steps for whole numbers at every width, lag and order. No shape should be far slower than its neighbours.

use crate::Result;
use crate::race::{Run, spread, times};
use crate::sheet::{Sheet, fixed};
use bemr::Backend;
use bemr::stages::{Differences, column_stages};

/// Bytes of values: a default block.
const LEN: usize = 256 << 10;

const MAX_ORDER: usize = 7;
const MAX_CHANNELS: usize = 16;

/// Pixels in a row: too few for the kernels of long rows, an odd number, and a round one.
const ROWS: [usize; 3] = [28, 333, 512];

/// Values of `width` bytes whose `differences` are noise of about 5 bits.
fn made_up(width: usize, differences: Differences) -> Vec<u8> {
    let rng = &mut fastrand::Rng::with_seed(1);
    let mut values = Vec::from_iter((0..LEN / width).map(|_| rng.u64(..16).wrapping_sub(rng.u64(..16))));
    for round in 0..differences.order {
        let lag = if round == 0 { differences.first } else { differences.later };
        (lag..values.len()).for_each(|index| values[index] = values[index].wrapping_add(values[index - lag]));
    }
    values.iter().flat_map(|value| value.to_le_bytes().into_iter().take(width)).collect()
}

fn shapes() -> Vec<Differences> {
    let channels = (1..=MAX_CHANNELS).map(|channels| (channels, channels));
    let rows = ROWS.into_iter().flat_map(|row| [1, 3].map(|channels| (row * channels, channels)));
    let orders = |(first, later)| (1..=MAX_ORDER).map(move |order| Differences { order, first, later });
    channels.chain(rows).flat_map(orders).collect()
}

/// Prints the median speed of each width, and its slowest shape.
pub fn run(backend: Backend) -> Result {
    let heads = [
        "width",
        "direction",
        "median MB/s",
        "fastest",
        "slowest",
        "% of median",
        "its order",
        "lags",
        "under 50%",
    ];
    let mut sheet = Sheet::new(format!("Whole numbers, on {backend}"), heads);
    let shapes = shapes();
    for width in [1, 2, 4, 8] {
        let columns = Vec::from_iter(shapes.iter().map(|&shape| made_up(width, shape)));
        let mut runs: Vec<Run<'_>> = Vec::new();
        for (column, &shape) in columns.iter().zip(&shapes) {
            runs.extend(column_stages(backend, column, width, shape)?);
        }
        let times = times(runs);
        for (index, direction) in ["encode", "decode"].into_iter().enumerate() {
            let speeds = || times.iter().skip(index).step_by(2).map(|time| LEN as f64 / time / 1e6);
            let [slowest, median, fastest] = spread(speeds());
            let shape = shapes[speeds().position(|speed| speed == slowest).unwrap_or(0)];
            let slow = speeds().filter(|&speed| speed < median / 2.0).count();
            let figures = [median, fastest, slowest, 100.0 * slowest / median].map(|figure| fixed(figure, 0));
            let shape =
                [shape.order.to_string(), format!("{}, {}", shape.first, shape.later), slow.to_string()];
            sheet.row(width, [direction.into()].into_iter().chain(figures).chain(shape));
        }
    }
    sheet.print();
    Ok(())
}
