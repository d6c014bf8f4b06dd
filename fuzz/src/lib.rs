//! What the fuzz targets share. In their build the library takes every checksum for right.

use bemr::{Backend, DecodeOptions, Decoder, Error, paper::Strategy};

/// The most content that a target asks for.
pub const LIMIT: u64 = 1 << 19;

/// A decoder that refuses more than [`LIMIT`].
pub fn decoder(backend: Backend) -> Decoder {
    let strategy = if backend == Backend::best() { Strategy::Fused } else { Strategy::Staged };
    Decoder::with_options(DecodeOptions::new().backend(backend).output_limit(LIMIT).paper_strategy(strategy))
        .unwrap()
}

/// Decompresses on every back end, and checks that they agree.
pub fn decompress(file: &[u8]) -> Result<Vec<u8>, Error> {
    let result = decoder(Backend::Portable).decompress(file);
    assert!(Backend::supported().all(|backend| decoder(backend).decompress(file) == result));
    result
}

fn varint(mut value: usize, out: &mut Vec<u8>) {
    while value >= 128 {
        out.push(value as u8 | 128);
        value >>= 7;
    }
    out.push(value as u8);
}

/// A frame of one block with this payload, so that a mutation need not mend the sizes around it.
pub fn framed(kind: u8, len: usize, payload: &[u8]) -> Vec<u8> {
    let mut file = vec![0xB3, b'E', b'M', b'R', 2, 0, 0, 0, 0, 0xC0 + kind];
    [0, len, payload.len()].into_iter().for_each(|field| varint(field, &mut file));
    file.extend([0; 4].iter().chain(payload));
    let position = file.len();
    file.push(0xBF);
    [len, 1, position].into_iter().for_each(|field| varint(field, &mut file));
    file.extend([0, 0, 0, 0, (file.len() + 5 - position) as u8]);
    file
}

/// Splits off up to `N` bytes to steer by. Missing ones are 0.
pub fn steer<const N: usize>(data: &[u8]) -> ([u8; N], &[u8]) {
    (std::array::from_fn(|i| data.get(i).copied().unwrap_or(0)), data.get(N..).unwrap_or_default())
}
