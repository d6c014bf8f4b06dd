//! Files of records, rows and recurring values that change in kind: sound frames on every back end, and
//! then the same with a few bytes changed.

#![no_main]

use bemr::{Backend, EncodeOptions, NumberType as T};
use bemr_fuzz::{TYPES, compress, damage, decoder, decompress, steer, stretched};

/// The bytes of the field that `shape` names, in record `index`.
fn field(shape: u8, index: usize, byte: u8) -> Vec<u8> {
    let (number, width) = TYPES[usize::from(shape) % 8];
    let (index, small) = (index as i64, i64::from(byte));
    let value = match shape >> 4 & 7 {
        0 => 0x1234,
        1 => small,
        2 => index * 1000 + small % 4,
        3 => (index / 3 + small % 4).wrapping_pow(23),
        4 => (index % 40).pow(3) + index / 40 * 5 + small % 2,
        5 => small.wrapping_pow(9) * i64::from(byte < 40),
        6 => (index * 7919 % 5000).wrapping_pow(11),
        _ => index * index * 31 + small,
    };
    let bits = match number {
        T::F32 => (value as f32 / 100.0).to_bits().into(),
        T::F64 => (value as f64 / 100.0).to_bits(),
        _ => value as u64,
    };
    let bytes = bits.to_le_bytes().into_iter().take(width);
    if shape & 8 == 0 { bytes.collect() } else { bytes.rev().collect() }
}

fn records(shapes: &[u8], count: usize, seed: &[u8]) -> Vec<u8> {
    let mut bytes = stretched(seed);
    let fields = (0..count).flat_map(|index| shapes.iter().map(move |&shape| (shape, index)));
    fields.flat_map(|(shape, index)| field(shape, index, bytes.next().unwrap_or(0))).collect()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ([flags, counts, first_size, second_size, record], rest) = steer(data);
    let (shapes, rest) = steer::<8>(rest);
    let (changes, seed) = steer::<9>(rest);
    let [first, second] = [&shapes[..=usize::from(counts) % 4], &shapes[4..][..=usize::from(counts) / 4 % 4]];
    let count = |size: u8| if size >= 250 { 7900 } else { usize::from(size).pow(2) / 48 };
    let header = &seed[..if flags & 1 == 0 { 0 } else { seed.len() }];
    let content =
        [header, &records(first, count(first_size), seed), &records(second, count(second_size), seed)]
            .concat();

    let mut options = EncodeOptions::new().level([3, 3, 1, 9][usize::from(flags) >> 1 & 3]);
    if flags & 8 != 0 {
        options = options.block_size(3000);
    }
    options = match flags >> 4 & 3 {
        0 => options.record(usize::from(record) * 4 + 1),
        1 => {
            let mut offset = 0;
            for &shape in first {
                let (number, width) = TYPES[usize::from(shape) % 8];
                options = options.field(offset, number, shape & 8 != 0);
                offset += width;
            }
            options.record(offset)
        }
        _ => options.detect_numbers(true),
    };
    let mut file = compress(&options, &content);
    assert!(decoder(Backend::best()).describe_stream(&file[..]).is_ok());

    damage(&mut file, changes);
    let _ = decompress(&file);
    let _ = decoder(Backend::best()).describe_stream(&file[..]);
    let _ = decoder(Backend::best()).salvage(&file[..file.len() - file.len() * usize::from(flags >> 6) / 8]);
});
