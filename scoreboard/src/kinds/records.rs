//! Records of several fields.

use super::decimals;
use crate::array::{Array, Column, width};
use crate::random::Random;
use bemr::NumberType::*;

super::kinds! {
    padded_names, short_records, records, long_records, big_endian_records, constant_records, lidar_points, vertices,
    triangles, quantised_blocks, key_value_pairs, measurements,
}

/// The bytes in a field, on the whole.
const FIELD: usize = 4;

/// `count` values of a field of any kind.
fn field(random: &mut Random, count: usize) -> Column {
    let indexes = 0..count as i64;
    match random.int(0..=11) {
        0 => Column::integers(U32, indexes.map(|index| index + 77_000)),
        1 => Column::integers(I64, indexes.map(|index| (1 << 60) + index * 1_000_000 + random.int(0..=999))),
        2 => Column::of(F64, decimals(random.walk(count, 200.0, 0.08), 100.0)),
        3 => Column::integers(U32, indexes.map(|_| random.int(200..=400))),
        4 => Column::integers(U8, indexes.map(|_| random.int(0..=4))),
        5 => Column::of(F32, indexes.map(|_| random.normal())),
        6 => Column::of(I16, random.walk(count, 5000.0, 5.0)),
        7 => Column::integers(U32, indexes.map(|_| random.pick(&[101, 20_002, 3003, 77_777]))),
        8 => Column::of(F64, random.walk(count, 40.0, 1e-4)),
        9 => Column::integers(U16, indexes.map(|_| 0x1234)),
        10 => Column::of(F32, decimals(random.walk(count, 20.0, 0.1), 10.0)),
        _ => Column::of(I32, random.wave(count, 50_000.0)),
    }
}

fn of_fields(random: &mut Random, len: usize, fields: usize, big_endian: bool) -> Array {
    let count = len / FIELD / fields;
    Array::records(&Vec::from_iter((0..fields).map(|_| field(random, count).big_endian(big_endian))))
}

fn short_records(random: &mut Random, len: usize) -> Array {
    let fields = random.size(2..=3);
    of_fields(random, len, fields, false)
}

fn records(random: &mut Random, len: usize) -> Array {
    let fields = random.size(4..=16);
    of_fields(random, len, fields, false)
}

fn long_records(random: &mut Random, len: usize) -> Array {
    let fields = random.size(17..=100);
    of_fields(random, len, fields, false)
}

fn big_endian_records(random: &mut Random, len: usize) -> Array {
    let fields = random.size(3..=30);
    of_fields(random, len, fields, true)
}

/// Names from a short list, each padded with zeros to one length. Fields of eight bytes and then of four cover it.
fn padded_names(random: &mut Random, len: usize) -> Array {
    let size = random.pick(&[20, 20, 12, 16, 32]);
    let name = |_| {
        let letters = random.int(4..=11) as usize;
        let letter = |place| if place < letters { random.pick(b"aeionrstlbdgmu") } else { 0 };
        Vec::from_iter((0..size).map(letter))
    };
    let names = Vec::from_iter((0..6).map(name));
    let drawn = Vec::from_iter((0..len / size).map(|_| &names[random.int(0..=5) as usize]));
    let field = |offset: usize| {
        let bits = |name: &&Vec<u8>| {
            name[offset..].iter().take(8).rev().fold(0, |bits, &letter| bits << 8 | i64::from(letter))
        };
        Column::integers(if offset + 8 <= size { U64 } else { U32 }, drawn.iter().map(bits))
    };
    Array::records(&Vec::from_iter((0..size).step_by(8).map(field)))
}

/// Records in which only a counter changes.
fn constant_records(random: &mut Random, len: usize) -> Array {
    let fields = random.size(4..=250);
    let count = len / 4 / fields;
    let field = |index: usize| {
        let first = random.bits();
        Column::integers(U32, (0..count as i64).map(|own| if index == 2 { own } else { first }))
    };
    Array::records(&Vec::from_iter((0..fields).map(field)))
}

fn lidar_points(random: &mut Random, len: usize) -> Array {
    let count = len / 28;
    Array::records(&[
        Column::of(I32, random.walk(count, 6e7, 60.0)),
        Column::of(I32, random.walk(count, 4e8, 60.0)),
        Column::of(I32, random.walk(count, 3e4, 8.0)),
        Column::integers(U16, (0..count).map(|_| 900 + random.noise(200.0))),
        Column::integers(U8, (0..count).map(|_| random.pick(&[9, 9, 9, 17, 18]))),
        Column::integers(U8, (0..count).map(|_| random.pick(&[1, 2, 2]))),
        Column::of(I8, random.walk(count, 0.0, 0.1)),
        Column::integers(U8, (0..count).map(|_| 0)),
        Column::integers(U16, (0..count).map(|_| 7326)),
        Column::of(F64, (0..count).map(|index| 245_000.0 + index as f64 * 1.3e-5)),
    ])
}

/// Points of a surface, with a colour each.
fn vertices(random: &mut Random, len: usize) -> Array {
    let count = len / 15;
    let places = [F32; 3].map(|number| Column::of(number, random.wave(count, 2.0)));
    let colours = [U8; 3].map(|number| Column::of(number, random.walk(count, 128.0, 2.0)));
    Array::records(&[places, colours].concat())
}

/// The faces of a mesh: a count, and the indexes of three vertices.
fn triangles(random: &mut Random, len: usize) -> Array {
    let faces = 0..len as i64 / 13;
    let mut corner = || Column::integers(I32, faces.clone().map(|face| face / 2 + random.int(0..=60)));
    Array::records(&[Column::integers(U8, faces.clone().map(|_| 3)), corner(), corner(), corner()])
}

/// Weights in blocks of 32 bytes, each after its scale.
fn quantised_blocks(random: &mut Random, len: usize) -> Array {
    let count = len / 34;
    let mut fields = vec![Column::of(F16, (0..count).map(|_| 0.001 + 0.0005 * random.unit()))];
    fields.extend((0..32).map(|_| Column::integers(I8, (0..count).map(|_| random.noise(36.0)))));
    Array::records(&fields)
}

/// Hashes, each with a small count.
fn key_value_pairs(random: &mut Random, len: usize) -> Array {
    let count = len / 12;
    let keys = Column::integers(U64, (0..count).map(|_| random.bits()));
    Array::records(&[keys, Column::integers(U32, (0..count).map(|_| random.zipf(1000) as i64))])
}

/// Floats of one type, of which each field has its own number of decimals.
fn measurements(random: &mut Random, len: usize) -> Array {
    let (number, fields) = (random.pick(&[F32, F64]), random.size(3..=40));
    let count = len / width(number) / fields;
    let field = |_| {
        let parts = random.pick(&[1.0, 10.0, 100.0, 1000.0]);
        let start = 1e4 * random.unit() / parts;
        Column::of(number, decimals(random.walk(count, start, 20.0 / parts), parts))
    };
    Array::records(&Vec::from_iter((0..fields).map(field)))
}
