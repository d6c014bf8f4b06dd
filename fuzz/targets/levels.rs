//! Runs, contexts and parts on every back end: sound frames, and then the same with a few bytes changed, so
//! that damage gets past the headers.

#![no_main]

use bemr::{Backend, EncodeOptions, Encoder};
use bemr_fuzz::{damage, decoder, decompress, steer, stretched};

/// Makes about `len` bytes of some shape from `seed`.
fn shaped(shape: u8, seed: &[u8], len: usize) -> Vec<u8> {
    let bytes = stretched(seed).take(len);
    // Each byte follows from the one before and a few bits, in an alphabet of this many.
    let chain = |alphabet: u32, bits: u32| {
        bytes.clone().scan(0, move |before, byte| {
            *before = (*before * *before / 3 + *before * 7 + (u32::from(byte) >> (8 - bits))) % alphabet;
            Some(*before as u8)
        })
    };
    let repeated = |times: fn(u8) -> u8| move |byte: u8| std::iter::repeat_n(byte, times(byte).into());
    match shape % 8 {
        0 => bytes.collect(),
        1 => bytes.flat_map(repeated(|byte| if byte % 16 == 0 { byte + 1 } else { 1 })).take(len).collect(),
        2 => bytes.flat_map(|byte| std::iter::repeat_n(0, byte.into()).chain([byte])).take(len).collect(),
        3 => bytes.flat_map(repeated(|byte| byte)).map(|byte| byte % 7).take(len).collect(),
        4 => chain(251, 5).collect(),
        5 => chain(61, 4).collect(),
        6 => chain(23, 2).flat_map(repeated(|byte| if byte == 3 { 40 } else { 1 })).take(len).collect(),
        // The statistics drift a little, and then the bytes stay the same.
        _ => bytes
            .enumerate()
            .map(|(index, byte)| byte >> (index / 8192 % 10).min(7) >> (index / 65_536 % 2))
            .collect(),
    }
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ([size, extra, shapes, flags], rest) = steer(data);
    let (changes, seed) = steer::<9>(rest);
    // Long inputs are slow, so few sizes name them. They have cuts, and 64 or 128 lanes.
    let len = match size {
        252.. => 150_000,
        246.. => 40_000,
        236.. => 12_000,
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
