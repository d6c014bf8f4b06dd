//! Images, grids and tables: arrays whose values are like those one row before.

use super::{decimals, interleaved};
use crate::array::{Array, Column, width};
use crate::random::Random;
use bemr::NumberType::{self, *};
use std::ops::RangeInclusive;

super::kinds! {
    camera_frames, camera_frames_u16, long_constant_records, wide_table, narrow_table, spectra, cell_corners, grey_image,
    colour_image, deep_image, scan_on_background, float_grid, masked_grid, wide_image,
}

/// The values in a row, from this range, and the rows that fill `len` bytes. Those are eight at least.
fn shape(random: &mut Random, len: usize, number: NumberType, row: RangeInclusive<usize>) -> (usize, usize) {
    let row = random.size(row);
    (row, (len / width(number) / row).max(8))
}

/// One scene of unrelated pixels, again and again with a little noise.
fn frames(random: &mut Random, len: usize, number: NumberType, brightest: i64, noise: f64) -> Array {
    let (row, rows) = shape(random, len, number, 1025..=16_000);
    let scene = Vec::from_iter((0..row).map(|_| random.int(20..=brightest)));
    Column::integers(number, (0..rows * row).map(|index| scene[index % row] + random.noise(noise)))
        .in_rows(row)
}

fn camera_frames(random: &mut Random, len: usize) -> Array {
    frames(random, len, U8, 230, 0.7)
}

fn camera_frames_u16(random: &mut Random, len: usize) -> Array {
    let brightest = random.pick(&[4000, 65_000]);
    frames(random, len, U16, brightest, 3.0)
}

/// Records too long for fields, in which only a counter changes.
fn long_constant_records(random: &mut Random, len: usize) -> Array {
    let (row, rows) = shape(random, len, U8, 1025..=5000);
    let template = Vec::from_iter((0..row).map(|_| random.int(0..=255)));
    let byte = |index: usize| match index % row {
        place @ 100..104 => (index / row) as i64 >> (8 * (place - 100)),
        place => template[place],
    };
    Column::integers(U8, (0..rows * row).map(byte)).in_rows(row)
}

/// Prices, of which each column is a slow walk.
fn table(random: &mut Random, len: usize, row: RangeInclusive<usize>) -> Array {
    let (row, rows) = shape(random, len, F64, row);
    let walk = |_| {
        let start = 10.0 + 500.0 * random.unit();
        random.walk(rows, start, 0.05)
    };
    let columns = Vec::from_iter((0..row).map(walk));
    Column::of(F64, decimals(interleaved(&columns), 100.0)).in_rows(row)
}

fn wide_table(random: &mut Random, len: usize) -> Array {
    table(random, len, 2500..=10_000)
}

fn narrow_table(random: &mut Random, len: usize) -> Array {
    table(random, len, 5..=2500)
}

/// Rows with the same jagged shape, each with noise of its own.
fn spectra(random: &mut Random, len: usize) -> Array {
    let number = random.pick(&[F32, I32]);
    let (row, rows) = shape(random, len, number, 100..=4000);
    let levels = Vec::from_iter((0..row).map(|_| 1e3 / (0.01 + random.unit())));
    Column::of(number, (0..rows * row).map(|index| levels[index % row] + 3.0 * random.normal())).in_rows(row)
}

/// The longitudes of the four corners of each cell of a curved grid.
fn cell_corners(random: &mut Random, len: usize) -> Array {
    let number = random.pick(&[F64, F64, F32]);
    let (row, rows) = shape(random, len / 4, number, 40..=400);
    let pole = 100.0 + 400.0 * random.unit();
    let longitude = |x: f64, y: f64| -30.0 + 60.0 * (x - 90.0) / (x * x + (y + pole) * (y + pole)).sqrt();
    let cell = |index: usize| {
        let (x, y) = ((index % row) as f64, (index / row) as f64);
        [(x, y), (x + 1.0, y), (x + 1.0, y + 1.0), (x, y + 1.0)].map(|(x, y)| longitude(x, y))
    };
    Column::of(number, (0..rows * row).flat_map(cell)).plain()
}

/// An image whose `channels` are alike, and whose neighbours differ by about `contrast`.
fn image(random: &mut Random, (row, rows): (usize, usize), channels: usize, contrast: f64) -> Vec<f64> {
    let light = random.terrain(rows, row);
    let channel = |_| {
        let (tint, level) = (random.terrain(rows, row), 100.0 + 50.0 * random.unit());
        let pixel = |(light, tint): (&f64, f64)| contrast * (level + light + 0.3 * (tint + random.normal()));
        light.iter().zip(tint).map(pixel).collect()
    };
    interleaved(&Vec::from_iter((0..channels).map(channel)))
}

fn grey_image(random: &mut Random, len: usize) -> Array {
    let shape = shape(random, len, U8, 28..=2000);
    Column::of(U8, image(random, shape, 1, 1.0)).in_rows(shape.0)
}

fn colour_image(random: &mut Random, len: usize) -> Array {
    let channels = random.pick(&[3, 3, 4]);
    let shape = shape(random, len / channels, U8, 64..=1500);
    Column::of(U8, image(random, shape, channels, 1.0)).in_rows(shape.0 * channels)
}

fn deep_image(random: &mut Random, len: usize) -> Array {
    let (channels, contrast) = (random.pick(&[1, 1, 3]), random.pick(&[4.0, 30.0, 200.0]));
    let shape = shape(random, len / channels, U16, 64..=2000);
    let column = Column::of(U16, image(random, shape, channels, contrast));
    column.big_endian(random.chance(0.5)).in_rows(shape.0 * channels)
}

fn wide_image(random: &mut Random, len: usize) -> Array {
    let shape = shape(random, len, I16, 4100..=20_000);
    Column::of(I16, image(random, shape, 1, 20.0)).in_rows(shape.0)
}

/// `values` inside an ellipse, and `background` outside it.
fn masked(values: Vec<f64>, (row, rows): (usize, usize), background: f64) -> impl Iterator<Item = f64> {
    values.into_iter().enumerate().map(move |(index, value)| {
        let x = (index % row) as f64 / row as f64 - 0.5;
        let y = (index / row) as f64 / rows as f64 - 0.5;
        if x * x + y * y < 0.17 { value } else { background }
    })
}

fn scan_on_background(random: &mut Random, len: usize) -> Array {
    let shape = shape(random, len, I16, 128..=700);
    let background = random.pick(&[0.0, -2000.0]);
    Column::of(I16, masked(image(random, shape, 1, 10.0), shape, background)).in_rows(shape.0)
}

fn float_grid(random: &mut Random, len: usize) -> Array {
    let number = random.pick(&[F32, F64]);
    let (row, rows) = shape(random, len, number, 50..=1500);
    let values = random.terrain(rows, row).into_iter().map(|height| 280.0 + 0.2 * height);
    let column = Column::of(number, decimals(values, random.pick(&[100.0, 1e13])));
    column.big_endian(random.chance(0.4)).in_rows(row)
}

fn masked_grid(random: &mut Random, len: usize) -> Array {
    let shape = shape(random, len, F32, 100..=800);
    let background = random.pick(&[f64::NAN, 1e20]);
    Column::of(F32, masked(image(random, shape, 1, 0.1), shape, background)).in_rows(shape.0)
}
