//! The byte coder on every back end: sound sections, and then the same with a few bytes changed, so
//! that damage gets past the tables and reaches the kernels and the direct reads.

#![no_main]

use bemr::{Backend, Coder, EncodeOptions, Encoder, bare};
use bemr_fuzz::{check_direct, damage, decompress, steer, stretched};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ([size, extra, skew, noise], rest) = steer(data);
    let (changes, seed) = steer::<9>(rest);
    // Lengths with 32, 64 and 128 lanes. Skew makes groups of the longer ones, and noise makes raw bits.
    let len = [0, 100, 1000, 4000, 12_300, 98_400][usize::from(size) / 48] + usize::from(extra);
    let mut rng = fastrand::Rng::with_seed(1);
    let pick = |byte: u8| (byte * u8::from(rng.u8(..) >= skew)) ^ (rng.u8(..16) >> (noise % 8));
    let content = Vec::from_iter(stretched(seed).take(len).map(pick));
    let compress = |backend| {
        Encoder::with_options(EncodeOptions::new().coder(Coder::Bytes).backend(backend))
            .unwrap()
            .compress(&content)
    };
    let mut file = compress(Backend::Portable);
    assert!(Backend::supported().all(|backend| compress(backend) == file));
    assert_eq!(decompress(&file).unwrap(), content);
    let (mut section, mut back) = (vec![0; bare::compress_bound(content.len())], vec![0; content.len()]);
    let size = bare::compress_into(&content, &mut section).unwrap();
    assert!(bare::decompress_into(&section[..size], &mut back).is_ok() && back == content);

    damage(&mut file, changes);
    check_direct(&file, &decompress(&file));
});
