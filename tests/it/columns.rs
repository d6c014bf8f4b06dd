//! Columns as people store them: each is small, and is found without being named.

use crate::inputs::{awkward, encoder, long_tailed, stride, text};
use crate::oracle::check_frame;
use crate::spec;
use bemr::{EncodeOptions, Error, NumberType as T};
use fastrand::Rng;

const COUNT: usize = 12_000;

/// A name, a type and its width, the values' bytes, the bits that a value carries, and the steps that it needs.
struct Column(&'static str, T, usize, Vec<u8>, f64, &'static [&'static str]);

fn column(width: usize, value: impl FnMut(usize) -> u64) -> Vec<u8> {
    (0..COUNT).map(value).flat_map(|value| value.to_le_bytes().into_iter().take(width)).collect()
}

/// `channels` walks, interleaved, with steps of 16 sizes.
fn walks(rng: &mut Rng, channels: usize, apart: i64) -> Vec<i64> {
    let mut levels: Vec<i64> = (0..channels).map(|_| rng.i64(-apart..=apart)).collect();
    let mut next = |i: usize| {
        levels[i % channels] += rng.i64(-8..8) + i64::from(rng.bool());
        levels[i % channels]
    };
    (0..COUNT).map(&mut next).collect()
}

fn columns() -> Vec<Column> {
    let rng = &mut Rng::with_seed(1);
    let walk = walks(rng, 1, 0);
    let [stereo, xyz, leads] = [2, 3, 12].map(|channels| walks(rng, channels, 20_000));
    let cents = |i: usize| (walk[i] + 5000) as f64 / 100.0;
    let strays = [f64::NAN, f64::INFINITY, -0.0, 1e300, std::f64::consts::PI];
    let kinds: Vec<u64> = (0..300).map(|_| rng.u64(1 << 20..1 << 44)).collect();
    let mut time = 1_550_000_000;
    let mut tick = |seconds: u64| {
        time += seconds;
        time * 1_000_000_000
    };
    let wave = |i: usize| (1e9 * (i as f64 / 30.0).sin()) as i64 as u64;
    vec![
        Column("times", T::I64, 8, column(8, |_| tick(rng.u64(..64))), 6.0, &["step"]),
        Column("prices", T::I32, 4, column(4, |_| 100_002 + 5 * rng.u64(..200)), 7.7, &["step"]),
        Column("decimals", T::F64, 8, column(8, |i| cents(i).to_bits()), 4.1, &["scale"]),
        Column(
            "short decimals",
            T::F32,
            4,
            column(4, |i| (cents(i) as f32).to_bits().into()),
            4.1,
            &["scale"],
        ),
        Column("sums", T::F64, 8, column(8, |i| (cents(i) + 0.3 + 1.1).to_bits()), 5.6, &["scale"]),
        Column("whole floats", T::F64, 8, column(8, |_| (rng.u32(..1000) as f64).to_bits()), 10.0, &[]),
        Column(
            "strays",
            T::F64,
            8,
            column(8, |i| if rng.u8(..) < 2 { strays[i % 5] } else { cents(i) }.to_bits()),
            4.4,
            &["scale", "exceptions"],
        ),
        Column(
            "gaps",
            T::F64,
            8,
            column(8, |i| if rng.u8(..4) == 0 { f64::NAN } else { cents(i) }.to_bits()),
            4.1,
            &["scale", "filler"],
        ),
        Column(
            "a gain",
            T::F32,
            4,
            column(4, |i| (walk[i] as f32 * 0.004_882_8).to_bits().into()),
            4.1,
            &["scale"],
        ),
        Column("255ths", T::F64, 8, column(8, |i| (walk[i] as f64 / 255.0).to_bits()), 4.1, &["scale"]),
        Column("stereo", T::I16, 2, column(2, |i| stereo[i] as u64), 4.1, &["channels"]),
        Column("leads", T::I16, 2, column(2, |i| leads[i] as u64), 4.1, &["channels"]),
        Column(
            "points",
            T::F32,
            4,
            column(4, |i| (xyz[i] as f32 / 1000.0).to_bits().into()),
            4.1,
            &["channels", "scale"],
        ),
        Column("pixels", T::U8, 1, column(1, |i| xyz[i] as u64), 4.1, &["channels"]),
        Column(
            "packed",
            T::I24,
            3,
            column(3, |i| (stereo[i] * 100 + rng.i64(0..100)) as u64),
            10.9,
            &["24 bits"],
        ),
        Column("small signed", T::I64, 8, column(8, |_| rng.i64(-4..4) as u64), 3.0, &[]),
        Column(
            "a clock",
            T::I64,
            8,
            column(8, |i| (1_386_018_900 + 300 * (i + i / 700) as u64) * 1000),
            0.1,
            &[],
        ),
        Column(
            "tips",
            T::F64,
            8,
            column(8, |_| (f64::from(rng.u8(..) * rng.u8(..2)) / 100.0).to_bits()),
            5.0,
            &[],
        ),
        Column("a smooth wave", T::I32, 4, column(4, wave), 6.0, &["high order"]),
        Column(
            "a long tail",
            T::U32,
            4,
            column(4, |_| (u64::from(rng.u16(..)) | 1 << 16) >> rng.u32(..16)),
            12.5,
            &["bins"],
        ),
        Column("a few kinds", T::U64, 8, column(8, |_| kinds[rng.usize(..32)]), 5.2, &["dictionary"]),
        Column("many kinds", T::U64, 8, column(8, |_| kinds[rng.usize(..300)]), 9.4, &["long dictionary"]),
    ]
}

fn swapped(data: &[u8], width: usize) -> Vec<u8> {
    data.chunks(width).flat_map(|value| value.iter().rev().copied()).collect()
}

#[test]
fn each_kind_takes_little_more_than_the_bits_that_it_carries() {
    for Column(name, number, width, data, bits, steps) in columns() {
        let packed = check_frame(&data, &EncodeOptions::new().numbers(number));
        let ideal = bits * COUNT as f64 / 8.0;
        assert!((packed.len() as f64) < 1.05 * ideal + 300.0, "{name}: {} for {ideal}", packed.len());
        let met = spec::file(&packed).met;
        assert!(steps.iter().all(|step| met.contains(step)), "{name}: {met:?}");
        let big = check_frame(&swapped(&data, width), &EncodeOptions::new().numbers(number).big_endian(true));
        assert_eq!(big.len(), packed.len(), "{name}");
    }
}

#[test]
fn each_kind_is_found_behind_any_header_and_in_either_byte_order() {
    let header = text(&mut Rng::with_seed(2), 48);
    for (round, Column(name, number, width, data, ..)) in columns().into_iter().enumerate() {
        let named = encoder(EncodeOptions::new().numbers(number)).compress(&data).len();
        for (lead, data) in [(0, data.clone()), (45, data.clone()), (round % 8, swapped(&data, width))] {
            let file = [&header[..lead], &data].concat();
            let found = check_frame(&file, &EncodeOptions::new().detect_numbers(true)).len();
            assert!(found <= named + named / 20 + 1024, "{name} after {lead} bytes: {found} for {named}");
        }
    }
}

#[test]
fn any_bits_among_the_values_come_back() {
    let rng = &mut Rng::with_seed(3);
    for Column(_, number, width, mut data, ..) in columns() {
        for every in [20, 500, 2].into_iter().step_by(stride()) {
            data.chunks_mut(width).for_each(|value| {
                if rng.u32(..every) == 0 {
                    rng.fill(value)
                }
            });
            let options = EncodeOptions::new().block_size(rng.usize(256..40_000)).channels(rng.usize(..40));
            check_frame(&data, &options.clone().numbers(number));
            check_frame(&data[rng.usize(..8)..], &options.detect_numbers(true));
        }
    }
}

#[test]
fn long_rows_are_used_when_they_are_named() {
    let rng = &mut Rng::with_seed(4);
    let [across, down] = [10_000, 300].map(|top| Vec::from_iter((0..150).map(|_| rng.u64(..top))));
    let grid = column(2, |i| across[i % 150] + down[i / 150] + rng.u64(..2));
    for options in [EncodeOptions::new().numbers(T::U16), EncodeOptions::new().detect_numbers(true)] {
        let packed = check_frame(&grid, &options.channels(150));
        assert!(packed.len() < COUNT / 3 && spec::file(&packed).met.contains("grid"), "{}", packed.len());
    }
}

#[test]
fn detection_never_costs_size() {
    let rng = &mut Rng::with_seed(5);
    let mut detecting = encoder(EncodeOptions::new().detect_numbers(true));
    for data in [text(rng, 300_000), long_tailed(rng, 300_000)] {
        assert!(detecting.compress(&data) == bemr::compress(&data));
    }
    for (name, data) in awkward() {
        // Where groups leave next to nothing, the head of a block of numbers shows.
        assert!(detecting.compress(&data).len() <= bemr::compress(&data).len().max(100), "{name}");
    }
}

#[test]
fn format_1_refuses_what_it_lacks() {
    let old = || EncodeOptions::new().format(1);
    for options in [
        old().detect_numbers(true),
        old().numbers(T::U8),
        old().numbers(T::I24),
        old().numbers(T::F32).big_endian(true),
        old().numbers(T::I16).channels(2),
    ] {
        assert!(matches!(bemr::Encoder::with_options(options), Err(Error::InvalidParameter(_))));
    }
}
