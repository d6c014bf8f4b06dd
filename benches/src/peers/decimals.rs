//! Columns of `f64` beside ALP, the fastest coder of floats that we know.

use super::comparison::Comparison;
use crate::entrants::encoded;
use crate::inputs::Input;
use crate::race::{Entrant, race};
use bemr::{EncodeOptions, NumberType};
use fastrand::Rng;

/// The values that ALP takes at a time.
const VECTOR: usize = 1024;

/// The values in a made-up column.
const LEN: usize = 1 << 17;

fn alp(data: &[u8]) -> Entrant<'static> {
    let values: &[u64] = Vec::from_iter(data.as_chunks().0.iter().copied().map(u64::from_le_bytes)).leak();
    // It keeps its parameters from one vector to the next, which is its fastest way.
    let mut encoder = fastalp::Encoder::<f64>::new();
    let encode = move |values: &[u64], packed: &mut Vec<Vec<u8>>| {
        packed.resize_with(values.len().div_ceil(VECTOR), Vec::new);
        for (vector, out) in values.chunks(VECTOR).zip(&mut *packed) {
            out.clear();
            encoder.compress_into(bytemuck::cast_slice(vector), out);
        }
        packed.iter().map(Vec::len).sum()
    };
    Entrant::new("ALP", values, encode, |packed, out| {
        for (vector, out) in packed.iter().zip(out.chunks_mut(VECTOR)) {
            fastalp::decompress_into_slice::<f64>(vector, bytemuck::cast_slice_mut(out))
                .expect("it is sound");
        }
    })
}

/// A column of `value`, which gets the one before and is rounded to so many `decimals`.
fn made_up(name: &str, decimals: i32, mut last: f64, value: impl Fn(&mut Rng, f64) -> f64) -> Input {
    let rng = &mut Rng::with_seed(1);
    let unit = 10f64.powi(decimals);
    let next = |_| {
        last = value(rng, last);
        // Adding 0 makes a negative zero positive.
        ((last * unit).round() / unit + 0.0).to_le_bytes()
    };
    Input { name: format!("made-up {name}.f64"), data: (0..LEN).flat_map(next).collect() }
}

/// The kinds of column that ALP's paper has: sensors, prices, positions, amounts and counts.
fn made_up_columns() -> [Input; 8] {
    let normal = |rng: &mut Rng| (0..12).map(|_| rng.f64()).sum::<f64>() - 6.0;
    [
        made_up("prices", 2, 150.0, |rng, last| last + 0.05 * normal(rng)),
        made_up("temperatures", 1, 15.0, |rng, last| 15.0 + 0.98 * (last - 15.0) + 1.5 * normal(rng)),
        made_up("pressures", 5, 93.0, |rng, last| last + 0.001 * normal(rng)),
        made_up("latitudes", 6, 40.7, |rng, last| last + 0.0005 * normal(rng)),
        made_up("directions", 2, 0.0, |rng, _| 360.0 * rng.f64()),
        made_up("amounts", 2, 0.0, |rng, _| (3.0 + 1.5 * normal(rng)).exp()),
        made_up("sparse amounts", 2, 0.0, |rng, _| {
            f64::from(rng.u8(..5) == 0) * (8.0 + 2.0 * normal(rng)).exp()
        }),
        made_up("counts", 0, 0.0, |rng, _| -20.0 * (1.0 - rng.f64()).ln()),
    ]
}

pub fn run(inputs: &[Input]) {
    let mut comparison = Comparison::new("Columns of f64", "ALP");
    for Input { name, data } in
        inputs.iter().chain(&made_up_columns()).filter(|input| input.name.ends_with(".f64"))
    {
        let ours = encoded("bemr", data, EncodeOptions::new().numbers(NumberType::F64));
        comparison.add(name, &race(vec![ours, alp(data)], data.len()));
    }
    comparison.print();
}
