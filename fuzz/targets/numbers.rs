//! Columns of every type and shape on every back end: sound frames, and then the same with a few bytes changed.

#![no_main]

use bemr::{Backend, EncodeOptions, NumberType as T};
use bemr_fuzz::{TYPES, compress, damage, decoder, decompress, steer, stretched};

/// Makes `count` whole numbers of some shape from `seed`. A byte of 255 leaves a gap.
fn integers(shape: u8, seed: &[u8], count: usize) -> Vec<Option<i64>> {
    let lag = 1 + usize::from(shape >> 4);
    let mut values = vec![0i64; 2 * lag];
    let mut column = Vec::new();
    for (index, byte) in stretched(seed).take(count).enumerate() {
        let small = i64::from(byte as i8);
        let before = values[values.len() - lag];
        let value = match shape % 8 {
            0 => small,
            1 => before.wrapping_add(small),
            2 => before.wrapping_mul(2).wrapping_sub(values[values.len() - 2 * lag]).wrapping_add(small),
            3 => before.wrapping_add(i64::from(byte) * 1_000_000_000),
            4 => (small + index as i64 % 7 * 256).wrapping_pow(23),
            5 => (index as i64 * 2_654_435_761) & ((1 << (byte % 24)) - 1),
            6 => small * i64::from(byte % 8 == 0) * 1001,
            _ => small * i64::from(index / 300 % 4 == 0) * 77,
        };
        values.push(value);
        column.push((byte != 255).then_some(value));
    }
    column
}

/// The bytes of `value`, little-endian. A float is scaled by `gain`.
fn bytes(number: T, gain: f64, value: Option<i64>) -> [u8; 8] {
    let float = value.map_or(f64::NAN, |value| value as f64 * gain);
    let bits = match number {
        T::Bf16 => u64::from((float as f32).to_bits() >> 16),
        T::F32 => u64::from((float as f32).to_bits()),
        T::F64 => float.to_bits(),
        _ => value.unwrap_or(-9_999_999) as u64,
    };
    bits.to_le_bytes()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ([kind, shape, flags, size, channels], rest) = steer(data);
    let (changes, seed) = steer::<9>(rest);
    let count = if size >= 250 { 26_000 } else { usize::from(size).pow(2) / 24 };
    let (number, width) = TYPES[usize::from(kind) % 8];
    let gain = [1.0, 0.01, 0.37, 1.0 / 255.0, 1e-9, 3e20, 0.125, 1e-310][usize::from(kind) / 8 % 8];
    let big_endian = flags & 1 != 0;

    // The seed stands as it is in front, where it is a header or any bits at all.
    let mut content = seed[..if flags & 2 == 0 { 0 } else { seed.len() }].to_vec();
    for value in integers(shape, seed, count) {
        let value = &mut bytes(number, gain, value)[..width];
        if big_endian {
            value.reverse();
        }
        content.extend_from_slice(value);
    }
    let options = EncodeOptions::new().channels(usize::from(channels).saturating_sub(128));
    let options = match flags >> 2 & 3 {
        0 => options.detect_numbers(true),
        1 if width % 2 == 0 => EncodeOptions::new().numbers(number).format(1),
        _ => options.numbers(number).big_endian(big_endian),
    };
    let mut file = compress(&options.level(if kind >= 192 { 9 } else { 3 }), &content);

    damage(&mut file, changes);
    let _ = decompress(&file);
    let _ = decoder(Backend::best()).salvage(&file[..file.len() - file.len() * usize::from(flags >> 4) / 16]);
});
