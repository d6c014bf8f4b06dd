//! Inputs and coders that the tests share.

use bemr::paper::Params;
use bemr::{Backend, Coder, DecodeOptions, Decoder, EncodeOptions, Encoder};
use fastrand::Rng;
use std::io::Write;
use std::sync::Once;

/// The coders with one table a section, which both formats have.
pub const PLAIN_CODERS: [Coder; 2] = [Coder::Lanes, Coder::Paper(Params::PAPER)];
pub const CODERS: [Coder; 4] = [Coder::Lanes, Coder::Paper(Params::PAPER), Coder::Bytes, Coder::Auto];

/// Prints past the test harness, which would hide the output of a test that passes.
pub fn notice(message: &str) {
    std::io::stderr().write_all(format!("note: {message}\n").as_bytes()).unwrap();
}

/// The back ends to test. Says once which are left out.
pub fn backends() -> Vec<Backend> {
    static SAID: Once = Once::new();
    SAID.call_once(|| {
        for backend in Backend::ALL.iter().filter(|backend| !backend.is_supported()) {
            notice(&format!("not testing the {backend} back end: this CPU or build lacks it"));
        }
    });
    assert!(!cfg!(target_family = "wasm") || Backend::best() == Backend::Simd128);
    Backend::supported().collect()
}

/// How many of a long test's rounds make one step. Emulated CPUs and WebAssembly are slower, and take every seventh.
pub fn stride() -> usize {
    if cfg!(target_family = "wasm") || std::env::var_os("BEMR_EXPECT_BACKEND").is_some() { 7 } else { 1 }
}

pub fn encoder(options: EncodeOptions) -> Encoder {
    Encoder::with_options(options).unwrap()
}

pub fn decoder(options: DecodeOptions) -> Decoder {
    Decoder::with_options(options).unwrap()
}

/// A frame of blocks of this size.
pub fn blocks(data: &[u8], block_size: usize, coder: Coder) -> Vec<u8> {
    encoder(EncodeOptions::new().block_size(block_size).coder(coder)).compress(data)
}

pub fn noise(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| rng.u8(..)).collect()
}

/// About 4.5 bits a byte.
pub fn text(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| 32 + (rng.u32(..90) * rng.u32(..90) * rng.u32(..90) / 14_000) as u8).collect()
}

/// Bytes of every value, each rarer than the one before, which take several tiers.
pub fn long_tailed(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| (0..2).fold(rng.u8(..), |top, _| rng.u8(..=top))).collect()
}

/// Bytes from a random alphabet, of a size on either side of each kernel's limits, with a random skew.
pub fn varied(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut alphabet: Vec<u8> = (0..=255).collect();
    rng.shuffle(&mut alphabet[..[64, 128, 256, 256][len % 4]]);
    let size = [2, 3, 15, 16, 17, 63, 64, 65, 127, 128, 129, 255, 256][rng.usize(..13)];
    let skew = rng.usize(..4) * rng.usize(..4);
    (0..len).map(|_| alphabet[(0..skew).fold(rng.usize(..size), |rank, _| rng.usize(..=rank))]).collect()
}

/// Runs of `kinds` labels, which are drawn anew at one byte in `mean`.
pub fn runs(rng: &mut Rng, len: usize, kinds: u8, mean: usize) -> Vec<u8> {
    let mut label = 0;
    let next = |_| {
        if rng.usize(..mean) == 0 {
            label = rng.u8(..kinds);
        }
        label
    };
    (0..len).map(next).collect()
}

/// Bytes of `kinds` values, each of which has its own four followers.
pub fn chained(rng: &mut Rng, len: usize, kinds: u8) -> Vec<u8> {
    let followers = Vec::from_iter(
        (0..kinds).map(|byte| [(byte + 1) % kinds, rng.u8(..kinds), rng.u8(..kinds), rng.u8(..kinds)]),
    );
    std::iter::successors(Some(0), |&byte| Some(followers[usize::from(byte)][rng.usize(..4)]))
        .take(len)
        .collect()
}

/// The kinds of input that have broken other entropy coders.
pub fn awkward() -> Vec<(&'static str, Vec<u8>)> {
    let rng = &mut Rng::with_seed(1);
    let stranger = |at: usize| (0..300_000).map(|i| if i == at { 0 } else { 255 }).collect();
    vec![
        ("empty", vec![]),
        ("one byte", vec![7]),
        ("one symbol", vec![0; 300_000]),
        ("a stranger first", stranger(0)),
        ("a stranger inside", stranger(123_457)),
        ("a stranger ends a block", stranger(262_143)),
        ("a stranger last", stranger(299_999)),
        ("255 rare symbols", (0..200_000).map(|i| if i % 784 == 0 { (i / 784) as u8 } else { 0 }).collect()),
        ("256 equal counts", (0..65_536).map(|i| i as u8).collect()),
        ("255 equal counts and a common one", (0..70_000).map(|i| (i % 700).min(255) as u8).collect()),
        ("two equal counts", [1, 2].repeat(50_000)),
        ("the period of the sample's stride", (0..262_144).map(|i| (i % 7) as u8).collect()),
        ("64 equal counts", (0..100_000).map(|_| rng.u8(..64)).collect()),
        (
            "64 equal counts and a stranger",
            (0..100_000).map(|i| if i == 5001 { 99 } else { rng.u8(..64) }).collect(),
        ),
        ("200 equal counts", (0..100_000).map(|_| rng.u8(..200)).collect()),
        ("escapes of one symbol", (0..200_000).map(|i| if i % 401 == 0 { 9 } else { rng.u8(..4) }).collect()),
        (
            "every escape at the start",
            (0..200_000).map(|i| if i < 9000 { rng.u8(..) } else { rng.u8(..9) }).collect(),
        ),
        ("noise", noise(rng, 270_000)),
        ("a run, then noise", [vec![9; 100_000], noise(rng, 50_000)].concat()),
        ("noise, then a run", [noise(rng, 50_000), vec![9; 100_000]].concat()),
    ]
}

/// Changes, drops or adds a few bytes.
pub fn mutate(rng: &mut Rng, bytes: &[u8]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..rng.usize(1..4) {
        // Half the changes fall near the start, where the parameters and tables are.
        let reach = if rng.bool() { 64 } else { usize::MAX };
        let at = rng.usize(..=bytes.len().min(reach));
        match rng.u8(..8) {
            _ if at == bytes.len() => bytes.push(rng.u8(..)),
            0 => _ = bytes.remove(at),
            1 => bytes.insert(at, rng.u8(..)),
            2 => bytes[at] = [0, 255][rng.usize(..2)],
            _ => bytes[at] ^= 1 << rng.u8(..8),
        }
    }
    bytes
}
