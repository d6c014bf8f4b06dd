//! Rows, records, values that recur, and files whose kind changes.

use crate::inputs::{encoder, noise, stride, text};
use crate::oracle::check_frame;
use crate::{samples, spec};
use bemr::{EncodeOptions, Encoder, Error, NumberType as T, PushEncoder};
use fastrand::Rng;

fn auto() -> EncodeOptions {
    EncodeOptions::new().detect_numbers(true)
}

fn size(data: &[u8], options: EncodeOptions) -> usize {
    encoder(options).compress(data).len()
}

/// Checks that most of `packed` is described by words that start with `expected`.
#[cfg_attr(not(feature = "std"), expect(unused_variables))]
fn assert_is_found(packed: &[u8], expected: &str) {
    #[cfg(feature = "std")]
    {
        let kinds = bemr::Decoder::new().describe_stream(packed).unwrap();
        assert!(kinds[0].0.starts_with(expected), "{kinds:?} for {expected}");
        assert_eq!(kinds.iter().map(|kind| kind.1).sum::<u64>(), bemr::decompressed_size(packed).unwrap());
    }
}

/// Big-endian pixels whose columns, channels and rows each have a level of their own.
fn image(rng: &mut Rng, width: usize, [rows, row, channels]: [usize; 3]) -> Vec<u8> {
    let mut walk = |len: usize| {
        let mut levels = Vec::from_iter((0..channels as i64).map(|channel| 60 * channel));
        let mut next = |i: usize| {
            let step = 6 << (4 * (width - 1));
            levels[i % channels] += rng.i64(-step..=step);
            levels[i % channels]
        };
        Vec::from_iter((0..len).map(&mut next))
    };
    let (across, down) = (walk(row), walk(rows * channels));
    let pixel = |i: usize| across[i % row] + down[i / row * channels + i % channels] / 3 + rng.i64(0..2);
    (0..rows * row).map(pixel).flat_map(|pixel| pixel.to_be_bytes().into_iter().skip(8 - width)).collect()
}

/// A field: its type, whether it is big-endian, and its bytes in each record.
type Field = (T, bool, Vec<Vec<u8>>);

/// Ten fields, of which the first four are a trade: a time, a price, a big-endian count and a label.
fn fields(rng: &mut Rng, count: usize) -> Vec<Field> {
    let mut field =
        |number: T, width: usize, big_endian: bool, value: &mut dyn FnMut(&mut Rng, i64) -> u64| {
            let mut level = 0;
            let mut bytes = |_| {
                level += rng.i64(-8..=8);
                let bytes = value(rng, level).to_le_bytes().into_iter().take(width);
                if big_endian { bytes.rev().collect() } else { bytes.collect() }
            };
            (number, big_endian, (0..count).map(&mut bytes).collect())
        };
    let (mut seconds, mut index) = (1_700_000_000, 0);
    let tick = &mut |rng: &mut Rng, _| {
        seconds += rng.u64(..60);
        seconds * 1_000_000_000
    };
    let number = &mut |_: &mut Rng, _| {
        index += 1;
        index
    };
    vec![
        field(T::I64, 8, false, tick),
        field(T::F64, 8, false, &mut |_, level| ((level + 20_000) as f64 / 100.0).to_bits()),
        field(T::U32, 4, true, &mut |rng, _| rng.u64(200..400)),
        field(T::U8, 1, false, &mut |rng, _| rng.u64(..5)),
        field(T::U32, 4, false, number),
        field(T::F32, 4, false, &mut |rng, _| (rng.f32() - 0.5).to_bits().into()),
        field(T::I16, 2, false, &mut |_, level| (level + 5000) as u64),
        field(T::U32, 4, false, &mut |rng, _| [101, 20_002, 3003, 77_777][rng.usize(..4)]),
        field(T::F64, 8, false, &mut |rng, level| (40.0 + (level as f64 + rng.f64()) / 1e4).to_bits()),
        field(T::U16, 2, false, &mut |_, _| 0x1234),
    ]
}

fn records(fields: &[Field]) -> Vec<u8> {
    (0..fields[0].2.len())
        .flat_map(|index| fields.iter().flat_map(move |field| field.2[index].clone()))
        .collect()
}

/// The coordinates of the four corners of each cell of a crooked grid.
fn corners(rng: &mut Rng, rows: usize, row: usize) -> Vec<u8> {
    let points =
        Vec::from_iter((0..(rows + 1) * (row + 1)).map(|_| [(); 2].map(|()| rng.f64() * 90.0 - 45.0)));
    let cell = |i: usize| [0, 1, row + 2, row + 1].map(|corner| points[i + i / row + corner]);
    (0..rows * row).flat_map(cell).flatten().flat_map(f64::to_le_bytes).collect()
}

/// Parts of about `len` bytes each, of every kind and at odd places.
fn parts(rng: &mut Rng, len: usize) -> Vec<Vec<u8>> {
    let table = fields(rng, len / 21);
    let weights = Vec::from_iter((0..len / 4).flat_map(|_| ((rng.f32() - 0.5) * rng.f32()).to_le_bytes()));
    vec![
        text(rng, len / 3 + 1),
        records(&table[..4]),
        image(rng, 2, [len / 600, 300, 1]),
        records(&table[2..8]),
        weights,
        corners(rng, len / 64 / 30, 30),
    ]
}

#[test]
fn rows_are_found_behind_a_header_and_with_a_type() {
    let rng = &mut Rng::with_seed(1);
    for (number, width, shape, words) in [
        (T::U8, 1, [200, 320, 1], "u8 in rows of 320"),
        (T::U8, 1, [100, 600, 3], "u8 in rows of 600, 3 channels"),
        (T::I16, 2, [70, 891, 1], "i16be in rows of 891"),
        (T::I16, 2, [1500, 40, 1], "i16be in rows of 40"),
        (T::I16, 2, [12, 9000, 1], "i16be in rows of 9000"),
        (T::I32, 4, [100, 250, 2], "i32be in rows of 250, 2 channels"),
    ] {
        let data = image(rng, width, shape);
        let typed = EncodeOptions::new().numbers(number).big_endian(true);
        let told = size(&data, typed.clone().channels(shape[1]));
        assert!(size(&data, typed) < told + told / 32, "{words}");
        let packed = check_frame(&[&b"P5 # odd\n"[..], &data].concat(), &auto());
        assert!(packed.len() < told + told / 32 + 300, "{words}: {} for {told}", packed.len());
        assert_is_found(&packed, words);
    }
}

#[test]
fn records_take_little_more_than_their_fields_as_columns() {
    let rng = &mut Rng::with_seed(2);
    let all = fields(rng, 8000);
    for fields in [&all[..4], &all[..], &all[2..4], &all[4..6], &all[5..]] {
        let column = |(number, big_endian, values): &Field| {
            size(&values.concat(), EncodeOptions::new().numbers(*number).big_endian(*big_endian))
        };
        let told: usize = fields.iter().map(column).sum();
        let data = records(fields);
        let record = data.len() / 8000;
        let mut named = EncodeOptions::new().record(record);
        let mut offset = 0;
        for (number, big_endian, values) in fields {
            named = named.field(offset, *number, *big_endian);
            offset += values[0].len();
        }
        let packed = check_frame(&data, &named);
        assert!(packed.len() < told + told / 50, "{record}: {} for {told}", packed.len());
        assert_is_found(&packed, &format!("records of {record} bytes, {} fields", fields.len()));

        let headed = [text(rng, 777), data].concat();
        for options in [auto(), EncodeOptions::new().record(record)] {
            let packed = check_frame(&headed, &options);
            assert!(packed.len() < told + told / 10 + 777, "{record}: {} for {told}", packed.len());
            assert_is_found(&packed, &format!("records of {record} bytes"));
        }
    }
}

#[test]
fn the_longest_records_are_found() {
    let rng = &mut Rng::with_seed(3);
    let template = noise(rng, 1024);
    let record = |i: u32| [&template[..500], &(i * i).to_le_bytes(), &template[504..]].concat();
    let data = Vec::from_iter((0..200).flat_map(record));
    let packed = check_frame(&data, &auto());
    assert!(packed.len() < 3000, "{}", packed.len());
    // Where only one field changes, rows of one record each do as well as fields.
    assert_is_found(&packed, "i64 in rows of 128");

    let word = |(i, own): (u32, usize)| match own % 64 {
        7 => (i as f32 / 10.0).to_le_bytes(),
        30 => (i * i * 999).to_be_bytes(),
        _ => template.as_chunks().0[own],
    };
    let data = Vec::from_iter((0..200).flat_map(|i| (0..256).map(move |own| (i, own))).flat_map(word));
    assert_is_found(&check_frame(&data, &auto()), "records of 1024 bytes");
}

#[test]
fn values_that_recur_are_stored_once_in_a_block() {
    let rng = &mut Rng::with_seed(4);
    let cells = corners(rng, 60, 60);
    let pool = Vec::from_iter((0..6000).map(|_| rng.f64() * 1e6));
    let drawn = Vec::from_iter((0..30_000).flat_map(|_| pool[rng.usize(..6000)].to_le_bytes()));
    for (data, most) in [(cells, 61 * 61 * 16), (drawn, 6000 * 8 + 30_000 * 13 / 8)] {
        for options in [auto(), EncodeOptions::new().numbers(T::F64)] {
            let packed = check_frame(&data, &options);
            assert!(packed.len() < most, "{} for {most}", packed.len());
            assert_is_found(&packed, "f64, with values that recur");
            assert!(!spec::file(&check_frame(&data, &options.format(2))).met.contains("look-back"));
        }
    }
}

#[test]
fn a_file_whose_kind_changes_is_followed() {
    let parts = parts(&mut Rng::with_seed(5), 330_000);
    let apart: usize = parts.iter().map(|part| size(part, auto())).sum();
    let joined = size(&parts.concat(), auto());
    assert!(joined < apart + apart / 16, "{joined} for {apart}");
}

#[test]
fn the_frame_depends_on_neither_threads_nor_feeds_nor_earlier_frames() {
    let rng = &mut Rng::with_seed(6);
    let data = parts(rng, 420_000).concat();
    let choices = [
        auto().block_size(20_000),
        auto(),
        auto().level(9),
        auto().format(2),
        auto().record(21),
        auto().numbers(T::I16),
    ];
    for options in choices.into_iter().step_by(stride()) {
        let mut own = encoder(options.clone());
        let packed = own.compress(&data);
        assert!(bemr::decompress(&packed).unwrap() == data && own.compress(&data) == packed);
        let mut shared = encoder(options.clone().threads(4));
        assert!(shared.compress(&data) == packed, "{options:?}");
        #[cfg(feature = "std")]
        {
            let mut streamed = Vec::new();
            shared.compress_stream(&data[..], &mut streamed).unwrap();
            assert!(streamed == packed, "{options:?}");
        }
        let (mut pusher, mut pushed, mut rest) = (PushEncoder::with_encoder(shared), Vec::new(), &data[..]);
        while !rest.is_empty() {
            rest = &rest[pusher.feed(&rest[..rest.len().min(1 << rng.u32(10..23))])..];
            pushed.extend_from_slice(pusher.ready());
            pusher.consume(usize::MAX);
        }
        pusher.finish();
        assert!([&pushed, pusher.ready()].concat() == packed, "{options:?}");
    }
}

#[test]
fn the_highest_level_is_never_larger_than_the_default() {
    let rng = &mut Rng::with_seed(7);
    let parts = parts(rng, 262_144);
    for pair in parts.windows(2).step_by(stride()) {
        let data = [&pair[0][..pair[0].len().min(262_144)], &pair[1][..100_000]].concat();
        for options in [auto(), EncodeOptions::new(), EncodeOptions::new().numbers(T::I24)] {
            let packed = encoder(options.clone().level(9)).compress(&data);
            assert!(packed.len() <= size(&data, options) && bemr::decompress(&packed).unwrap() == data);
        }
    }
}

#[test]
fn a_wrong_record_or_field_costs_only_size() {
    let rng = &mut Rng::with_seed(8);
    let data = parts(rng, 6000).concat();
    for _ in (0..200).step_by(stride()) {
        let record = 1 + (rng.usize(..1024) >> rng.u32(..8));
        let mut options = EncodeOptions::new().record(record).block_size(rng.usize(256..50_000));
        for (number, width) in [(T::U8, 1), (T::Bf16, 2), (T::I24, 3), (T::F32, 4), (T::F64, 8)] {
            if width <= record && rng.u8(..5) == 0 {
                options = options.field(rng.usize(..=record - width), number, rng.bool());
            } else if rng.u8(..20) == 0 {
                options = options.numbers(number).channels(rng.usize(..40));
            }
        }
        let start = rng.usize(..data.len());
        check_frame(&data[start..rng.usize(start..=data.len())], &options);
    }
}

#[test]
fn numbers_that_gain_nothing_are_stored_whatever_was_coded_before() {
    let rng = &mut Rng::with_seed(9);
    let before = parts(rng, 3000).concat();
    for level in [1, 3, 9] {
        let plain = || EncodeOptions::new().level(level);
        for options in
            [plain().numbers(T::F64), plain().record(48).field(8, T::F64, true), auto().level(level)]
        {
            let mut own = encoder(options);
            for len in [8, 9, 48, 100, 8160, 40_000] {
                own.compress(&before);
                let data = noise(rng, len);
                assert!(bemr::decompress(&own.compress(&data)).unwrap() == data, "{level}, {len}");
            }
        }
    }
}

#[test]
fn records_that_cannot_be_are_refused() {
    let plain = EncodeOptions::new;
    for options in [
        plain().record(1025),
        plain().record(7).field(4, T::I32, false),
        plain().record(8).field(usize::MAX, T::I32, false),
        plain().field(0, T::U8, false),
        plain().record(8).format(2),
    ] {
        assert!(matches!(Encoder::with_options(options), Err(Error::InvalidParameter(_))));
    }
}

#[test]
fn every_new_payload_and_step_is_written() {
    let mut met = std::collections::BTreeSet::new();
    for (_, content, options) in samples::numbers_of_format_3() {
        met.extend(spec::file(&check_frame(&content, &options)).met);
    }
    assert!(
        ["records", "look-back", "all filler", "pieces"].iter().all(|step| met.contains(step)),
        "{met:?}"
    );
}
