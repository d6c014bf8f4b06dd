//! Packed tiers and classes on every back end: sound bare sections, and then the same with a few bytes changed, bare and in
//! a frame.

#![no_main]

use bemr::{Backend, bare};
use bemr_fuzz::{check_direct, damage, decompress, framed_as, steer, stretched};

/// The byte coder's method.
const CHAIN: u8 = 5;

fn compress(backend: Backend, content: &[u8]) -> Vec<u8> {
    let mut section = vec![0; bare::compress_bound(content.len())];
    let size = bare::Encoder::with_backend(backend).unwrap().compress_into(content, &mut section).unwrap();
    section.truncate(size);
    section
}

/// What a section of `len` bytes decodes to, on which all back ends must agree.
fn decode(section: &[u8], len: usize) -> Option<Vec<u8>> {
    let mut results = Backend::supported().map(|backend| {
        let mut content = vec![backend as u8; len];
        bare::Decoder::with_backend(backend)
            .unwrap()
            .decompress_into(section, &mut content)
            .ok()
            .map(|()| content)
    });
    let first = results.next().unwrap();
    assert!(results.all(|result| result == first));
    first
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ([size, extra, skew, spread, end], rest) = steer(data);
    let (changes, seed) = steer::<9>(rest);
    // Lengths that are all tail, and that have 32, 64 and 128 lanes. Skew makes runs, and many values make classes.
    let len =
        [0, 0, 0, 300, 1000, 1000, 4200, 4200, 12_300, 65_600][usize::from(size) / 26] + usize::from(extra);
    let mut rng = fastrand::Rng::with_seed(1);
    let mut pick = |byte: u8| {
        let uneven = ((rng.u32(..256) * rng.u32(..256)) >> (8 + spread % 9)) as u8;
        (byte ^ uneven.wrapping_mul(77)) * u8::from(rng.u8(..) >= skew)
    };
    let mut content = Vec::from_iter(stretched(seed).take(len).map(&mut pick));
    // An end that is unlike the rest makes the encoder's guess at the tail wrong.
    content.extend(stretched(seed).take(usize::from(end.saturating_sub(200)).pow(2)));

    let mut section = compress(Backend::Portable, &content);
    assert!(Backend::supported().all(|backend| compress(backend, &content) == section));
    assert!(decode(&section, content.len()).unwrap() == content);

    damage(&mut section, changes);
    let as_bare = decode(&section, content.len());
    if (1..=content.len()).contains(&section.len()) {
        let file = framed_as(true, CHAIN, content.len(), &section);
        let decoded = decompress(&file);
        assert!(decoded.as_ref().ok() == as_bare.as_ref());
        check_direct(&file, &decoded);
    }
});
