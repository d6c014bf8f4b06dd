//! Columns of floats.

use super::{decimals, interleaved};
use crate::array::{Array, Column, width};
use crate::random::Random;
use bemr::NumberType::{self, *};

super::kinds! {
    weights_16_bits, weights_f32, uniform_floats, prices, amounts, sensor_with_gaps, counts_times_gain, whole_floats,
    widened_floats, smooth_floats, sparse_floats, float_pool, points, regular_axis, activations, sparse_amounts, floats_between_zeros,
}

/// `f32` or `f64`, and how many of them fill `len` bytes.
fn either_width(random: &mut Random, len: usize) -> (NumberType, usize) {
    let number = random.pick(&[F32, F64]);
    (number, len / width(number))
}

fn weights_16_bits(random: &mut Random, len: usize) -> Array {
    Column::of(random.pick(&[Bf16, F16]), (0..len / 2).map(|_| random.normal() / 50.0)).plain()
}

fn weights_f32(random: &mut Random, len: usize) -> Array {
    Column::of(F32, (0..len / 4).map(|_| random.normal() / 50.0)).big_endian(random.chance(0.3)).plain()
}

fn uniform_floats(random: &mut Random, len: usize) -> Array {
    let (number, count) = either_width(random, len);
    Column::of(number, (0..count).map(|_| random.unit())).plain()
}

fn prices(random: &mut Random, len: usize) -> Array {
    let (number, count) = either_width(random, len);
    let parts = random.pick(&[10.0, 100.0, 10_000.0]);
    Column::of(number, decimals(random.walk(count, 150.0, 0.1), parts)).big_endian(random.chance(0.3)).plain()
}

fn amounts(random: &mut Random, len: usize) -> Array {
    let (number, count) = either_width(random, len);
    Column::of(number, decimals((0..count).map(|_| 3.0 / (0.01 + random.unit())), 100.0)).plain()
}

fn sensor_with_gaps(random: &mut Random, len: usize) -> Array {
    let (number, count) = either_width(random, len);
    let missing = random.pick(&[f64::NAN, -9999.0, 1e20]);
    let share = random.pick(&[0.02, 0.3]);
    let values = decimals(random.walk(count, 20.0, 0.05), 100.0);
    Column::of(number, values.map(|value| if random.chance(share) { missing } else { value })).plain()
}

fn counts_times_gain(random: &mut Random, len: usize) -> Array {
    let (number, count) = either_width(random, len);
    let gain = random.pick(&[1.0 / 255.0, 1.0 / 32_768.0, 0.004_882_8, 0.195]);
    Column::of(number, random.wave(count, 400.0).iter().map(|count| count.round() * gain)).plain()
}

fn whole_floats(random: &mut Random, len: usize) -> Array {
    let (number, count) = either_width(random, len);
    let most = random.size(4..=100_000) as i64;
    Column::of(number, (0..count).map(|_| random.int(0..=most) as f64)).plain()
}

fn widened_floats(random: &mut Random, len: usize) -> Array {
    Column::of(F64, (0..len / 8).map(|_| f64::from(random.normal() as f32))).plain()
}

fn smooth_floats(random: &mut Random, len: usize) -> Array {
    let (number, count) = either_width(random, len);
    let offset = random.pick(&[0.0, 300.0]);
    Column::of(number, random.wave(count, 10.0).iter().map(|value| value + offset)).plain()
}

fn sparse_floats(random: &mut Random, len: usize) -> Array {
    let (number, count) = either_width(random, len);
    let share = random.pick(&[0.01, 0.1, 0.3]);
    Column::of(number, (0..count).map(|_| if random.chance(share) { random.normal() } else { 0.0 })).plain()
}

fn float_pool(random: &mut Random, len: usize) -> Array {
    let (number, count) = either_width(random, len);
    let pool = Vec::from_iter((0..random.size(20..=8000)).map(|_| random.unit() * 1e6));
    Column::of(number, (0..count).map(|_| random.pick(&pool))).plain()
}

fn points(random: &mut Random, len: usize) -> Array {
    let (number, count) = either_width(random, len);
    let axes = [40.0, -75.0, 300.0].map(|start| random.walk(count / 3, start, 0.01));
    Column::of(number, decimals(interleaved(&axes), random.pick(&[1e3, 1e12]))).in_rows(3)
}

fn regular_axis(random: &mut Random, len: usize) -> Array {
    let (number, count) = either_width(random, len);
    let step = random.pick(&[0.1, 0.25, 1.0 / 3.0]);
    Column::of(number, (0..count).map(|index| index as f64 * step)).plain()
}

/// What a rectifier leaves: half are zeros.
fn activations(random: &mut Random, len: usize) -> Array {
    let number = random.pick(&[Bf16, F16, F32]);
    Column::of(number, (0..len / width(number)).map(|_| random.normal().max(0.0))).plain()
}

/// Tips, of which half are 0.
fn sparse_amounts(random: &mut Random, len: usize) -> Array {
    let (number, count) = either_width(random, len);
    Column::of(number, (0..count).map(|_| (random.int(0..=255) * random.int(0..=1)) as f64 / 100.0)).plain()
}

/// Stretches of floats, with longer stretches of zeros between them.
fn floats_between_zeros(random: &mut Random, len: usize) -> Array {
    let stretch = random.size(200..=3000);
    let value = |index: usize| if (index / stretch).is_multiple_of(5) { random.normal() } else { 0.0 };
    Column::of(F32, (0..len / 4).map(value)).plain()
}
