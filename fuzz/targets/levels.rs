//! Runs, contexts and parts on every back end: sound frames, and then the same with a few bytes changed, so
//! that damage gets past the headers.

#![no_main]

use bemr::{Backend, EncodeOptions, Encoder};
use bemr_fuzz::{damage, decoder, decompress, steer};

/// Makes about `len` bytes of some shape from `seed`.
fn shaped(shape: u8, seed: &[u8], len: usize) -> Vec<u8> {
    let bytes = seed.iter().copied().cycle().take(len);
    let sums = bytes.clone().scan(0i32, |sum, byte| {
        *sum += i32::from(byte as i8);
        Some(*sum)
    });
    match shape % 8 {
        0 => bytes.collect(),
        1 => bytes
            .flat_map(|byte| vec![byte; if byte % 16 == 0 { usize::from(byte) + 1 } else { 1 }])
            .take(len)
            .collect(),
        2 => bytes.flat_map(|byte| [vec![0; byte.into()], vec![byte]].concat()).take(len).collect(),
        3 => bytes.flat_map(|byte| vec![byte % 7; byte.into()]).take(len).collect(),
        4 => sums
            .flat_map(|sum| if sum % 9 == 0 { f64::NAN } else { f64::from(sum) / 100.0 }.to_le_bytes())
            .take(len)
            .collect(),
        5 => sums.flat_map(|sum| (sum as f32 * 0.37).to_be_bytes()).take(len).collect(),
        6 => sums.flat_map(|sum| sum.to_le_bytes().into_iter().take(3)).take(len).collect(),
        _ => sums.flat_map(|sum| (sum as u64 % 300).wrapping_pow(23).to_le_bytes()).take(len).collect(),
    }
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ([size, extra, shapes, flags], rest) = steer(data);
    let (changes, seed) = steer::<9>(rest);
    // Long inputs are slow, so few sizes name them. They have cuts, and 64 or 128 lanes.
    let len = match size {
        255 => 150_000,
        253..255 => 30_000,
        245..253 => 9000,
        _ => usize::from(size) * 8,
    };
    let len = len + usize::from(extra);
    let mut content = shaped(shapes, seed, len);
    if shapes >= 128 {
        content.extend(shaped(shapes >> 3, seed, len));
    }
    let options =
        EncodeOptions::new().level([1, 3, 9, 9][usize::from(flags) % 4]).detect_numbers(flags & 4 != 0);
    let compress =
        |backend| Encoder::with_options(options.clone().backend(backend)).unwrap().compress(&content);
    let mut file = compress(Backend::best());
    let other = Backend::supported().nth(usize::from(flags >> 3) % Backend::supported().count()).unwrap();
    assert!(other == Backend::best() || compress(other) == file);
    assert!(decompress(&file).unwrap() == content);

    damage(&mut file, changes);
    let _ = decompress(&file);
    let _ = decoder(Backend::best()).salvage(&file);
});
