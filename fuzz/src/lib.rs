//! What the fuzz targets share. In their build the library takes every checksum for right.

use bemr::{
    Archive, Backend, DecodeOptions, Decoder, EncodeOptions, Encoder, Error, NumberType as T, paper::Strategy,
};

/// The most content that a target asks for.
pub const LIMIT: u64 = 1 << 19;

/// A type of each width and kind, and its width.
pub const TYPES: [(T, usize); 8] =
    [(T::U8, 1), (T::I16, 2), (T::Bf16, 2), (T::I24, 3), (T::U32, 4), (T::F32, 4), (T::I64, 8), (T::F64, 8)];

/// A decoder that refuses more than [`LIMIT`].
pub fn decoder(backend: Backend) -> Decoder {
    let strategy = if backend == Backend::best() { Strategy::Fused } else { Strategy::Staged };
    Decoder::with_options(DecodeOptions::new().backend(backend).output_limit(LIMIT).paper_strategy(strategy))
        .unwrap()
}

/// Decompresses on every back end, and checks that they agree. They must also ignore what an output held.
pub fn decompress(file: &[u8]) -> Result<Vec<u8>, Error> {
    let result = decoder(Backend::Portable).decompress(file);
    for backend in Backend::supported().filter(|&backend| backend != Backend::Portable) {
        assert!(decoder(backend).decompress(file) == result);
    }
    if let Ok(content) = &result {
        let mut dirty = Vec::from_iter(content.iter().map(|byte| !byte));
        assert_eq!(decoder(Backend::best()).decompress_into(file, &mut dirty), Ok(content.len()));
        assert!(dirty == *content);
    }
    result
}

/// Compresses on every back end, and checks that they agree, and that an encoder keeps nothing from earlier input.
pub fn compress(options: &EncodeOptions, content: &[u8]) -> Vec<u8> {
    let encoder = |backend| Encoder::with_options(options.clone().backend(backend)).unwrap();
    let mut used = encoder(Backend::best());
    used.compress(&[&content[..content.len().min(600) / 2], &[0; 600], &[1]].concat());
    let file = used.compress(content);
    let mut others = Backend::supported().filter(|&backend| backend != Backend::best());
    assert!(others.all(|backend| encoder(backend).compress(content) == file));
    assert!(decompress(&file).unwrap() == content);
    file
}

/// Salvages `file`, and reads what is direct in its first block. Both must survive, and the reads must agree with what it
/// `decoded` to.
pub fn check_direct(file: &[u8], decoded: &Result<Vec<u8>, Error>) {
    let _ = decoder(Backend::best()).salvage(file);
    let Ok(block) =
        Archive::with_decoder(file, decoder(Backend::best())).and_then(|archive| archive.block(0))
    else {
        return;
    };
    let direct = Vec::from_iter(block.direct().map(|position| block.get(position).unwrap()));
    assert!(decoded.iter().all(|content| content.starts_with(&direct)));
}

/// Changes up to three bytes of `file`. Half the changes fall among its first bytes, where the tables are.
pub fn damage(file: &mut [u8], changes: [u8; 9]) {
    for &[low, high, mask] in changes.as_chunks().0 {
        let at = if high < 128 { usize::from(low) } else { usize::from(u16::from_le_bytes([low, high])) * 7 };
        file[at % file.len()] ^= mask;
    }
}

fn write_varint(mut value: usize, out: &mut Vec<u8>) {
    while value >= 128 {
        out.push(value as u8 | 128);
        value >>= 7;
    }
    out.push(value as u8);
}

/// A frame of one block with this payload, so that a mutation need not mend the sizes around it.
pub fn framed(kind: u8, len: usize, payload: &[u8]) -> Vec<u8> {
    // The kinds from 11 on are those of format 4.
    framed_as(kind >= 11, kind, len, payload)
}

/// As [`framed`], in format 3 or 4.
pub fn framed_as(is_format_4: bool, kind: u8, len: usize, payload: &[u8]) -> Vec<u8> {
    let (version, first_tag) = if is_format_4 { (4, 0x80) } else { (3, 0xE0) };
    let mut file = vec![0xB3, b'E', b'M', b'R', version, 0, 0, 0, 0, first_tag + kind];
    [0, len, payload.len()].into_iter().for_each(|field| write_varint(field, &mut file));
    file.extend([0; 4].iter().chain(payload));
    let position = file.len();
    file.push(0xBF);
    [len, 1, position].into_iter().for_each(|field| write_varint(field, &mut file));
    file.extend([0, 0, 0, 0, (file.len() + 5 - position) as u8]);
    file
}

/// Takes up to three bytes of a varint.
fn read_varint(input: &mut &[u8]) -> Option<usize> {
    let bytes = input.split_off(..=input.iter().take(3).position(|&byte| byte < 128)?)?;
    Some(bytes.iter().rev().fold(0, |value, &byte| value << 7 | usize::from(byte & 127)))
}

/// The first block of `file` in a frame of its own, with all up to the end record as its payload. So golden
/// files are seeds, and a mutation may change the payload's size.
pub fn reframed(file: &[u8]) -> Option<Vec<u8>> {
    let (&tag, mut rest) = file.get(9..)?.split_first()?;
    let _offset = read_varint(&mut rest)?;
    let len = read_varint(&mut rest)?;
    let _size = read_varint(&mut rest)?;
    let checks = if tag & 16 == 0 { 4 } else { 8 };
    let end = rest.len().checked_sub(usize::from(*rest.last()?))?;
    Some(framed_as(file[4] >= 4 || tag & 15 >= 11, tag & 15, len, rest.get(checks..end)?))
}

/// The bytes of `seed` over and over. From the second time on they are picked at random, so that long data is no cycle.
pub fn stretched(seed: &[u8]) -> impl Iterator<Item = u8> + Clone {
    let mut rng = fastrand::Rng::with_seed(seed.len() as u64);
    seed.iter().copied().chain(std::iter::from_fn(move || rng.choice(seed).copied()))
}

/// Splits off up to `N` bytes to steer by. Missing ones are 0.
pub fn steer<const N: usize>(data: &[u8]) -> ([u8; N], &[u8]) {
    (std::array::from_fn(|i| data.get(i).copied().unwrap_or(0)), data.get(N..).unwrap_or_default())
}
