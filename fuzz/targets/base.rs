//! Differences from a base: any payload is safe to decode, and any pair comes back.

#![no_main]

use bemr::{Archive, Backend, Base, EncodeOptions, Encoder, Error, SeekReader};
use bemr_fuzz::{TYPES, damage, decoder, framed, steer, stretched};
use std::io::Cursor;

/// The kinds of a difference, and of pieces that may be differences.
const KINDS: [u8; 2] = [11, 12];

/// Decompresses on every back end and in place, and checks that they agree.
fn decompress(file: &[u8], base: &[u8]) -> Result<Vec<u8>, Error> {
    let result = decoder(Backend::Portable).decompress_with_base(file, base);
    assert!(Backend::supported().all(|backend| decoder(backend).decompress_with_base(file, base) == result));
    let mut place = base.to_vec();
    match decoder(Backend::best()).decompress_in_place(file, &mut place) {
        Ok(()) => assert!(result.as_ref() == Ok(&place)),
        Err(_) => assert!(place == base && !result.as_ref().is_ok_and(|content| content.len() == base.len())),
    }
    result
}

/// Reads `file` through the calls for streams, direct access and salvage, with a base that comes from a reader. They must
/// agree with what it `decoded` to. Under a fuzzer, only the calls that seek look at a frame's end, so in a file that
/// `is_damaged` they need only survive.
fn check_other_calls(file: &[u8], base: &[u8], decoded: &Result<Vec<u8>, Error>, is_damaged: bool) {
    let mut decoder = decoder(Backend::best());
    let tested = decoder.test_stream(file);
    let layouts = decoder.describe_stream(file);
    let needs_base = SeekReader::new(Cursor::new(file)).and_then(|mut reader| reader.needs_base());
    decoder.set_base(Some(Base::from_reader(Cursor::new(base.to_vec())).unwrap()));
    let salvaged = decoder.salvage(file);
    let mut streamed = Vec::new();
    assert_eq!(decoder.decompress_stream(file, &mut streamed).is_ok(), decoded.is_ok());
    let Ok(content) = decoded else { return };
    assert!(streamed == *content);
    let tested = tested.unwrap();
    assert_eq!(tested.len, content.len() as u64);
    assert_eq!(layouts.unwrap().iter().map(|layout| layout.1).sum::<u64>(), tested.len);
    let mut second_half = vec![0; content.len() / 2];
    let start = content.len() - second_half.len();
    let read = Archive::with_decoder(file, decoder)
        .and_then(|mut archive| archive.read(start as u64, &mut second_half));
    if !is_damaged {
        assert!(read.is_ok() && second_half == content[start..]);
        assert!(salvaged.unwrap().0 == *content);
        assert_eq!(needs_base.unwrap(), tested.not_decoded > 0);
    }
}

/// A `.npy` file of this `version`, whose header is `len` bytes of padding.
fn as_npy(version: u8, len: u8, data: &[u8]) -> Vec<u8> {
    let length = &[len, 0, 0, 0][..if version == 1 { 2 } else { 4 }];
    [b"\x93NUMPY", &[version, 0][..], length, &vec![b' '; len.into()], data].concat()
}

/// A safetensors file of `json`, which may be anything, and `data`.
fn with_header(json: &[u8], data: &[u8]) -> Vec<u8> {
    [&(json.len() as u64 + 1).to_le_bytes()[..], b"{", json, data].concat()
}

/// What follows the first brace of a header with two tensors, which have `len` bytes and meet at `middle`.
fn two_tensors([first, second]: [&str; 2], middle: usize, len: usize) -> Vec<u8> {
    let entry = |name, start, end| format!(r#""{name}":{{"dtype":"BF16","data_offsets":[{start},{end}]}}"#);
    format!("{},{}}}", entry(first, 0, middle), entry(second, middle, len)).into_bytes()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ([flags, number, size, rate, shift], rest) = steer(data);
    let (changes, seed) = steer(rest);
    let len = seed.len() + usize::from(size) * 100;
    let mut old = Vec::from_iter(stretched(seed).take(len));
    let len = old.len();
    let _ = decompress(&framed(KINDS[usize::from(flags & 1)], usize::from(size) * 9, seed), &old);

    let (number, width) = TYPES[usize::from(number) % TYPES.len()];
    let mut new = old.clone();
    for (value, step) in new.chunks_mut(width).zip(stretched(seed).skip(1)).filter(|pair| pair.1 < rate) {
        // Small values take larger steps, which is what classes are for.
        value[0] = value[0].wrapping_add(step >> (value[value.len() - 1] >> 4 & 7));
    }
    if flags & 2 != 0 {
        let mut json = two_tensors(["b", "a"], usize::from(shift).min(len), len);
        old = with_header(&two_tensors(["a", "b"], len.saturating_sub(shift.into()), len), &old);
        if flags & 4 != 0 {
            damage(&mut json, changes);
        }
        new.rotate_right(usize::from(shift).min(len));
        new = with_header(&json, &new);
    } else if flags & 4 != 0 {
        old = as_npy(1, rate, &old);
        new = as_npy(1 + shift % 4, shift, &new);
    } else {
        new.splice(..0, seed.iter().copied().take(shift.into()));
    }
    let options = EncodeOptions::new().level(if flags & 8 == 0 { 3 } else { 9 });
    let options = if flags & 16 == 0 { options } else { options.block_size(3000) };
    let options = match flags & 32 {
        0 => options.numbers(number).big_endian(flags & 64 != 0),
        _ => options.detect_numbers(true),
    };
    let compress = |backend| {
        Encoder::with_options(options.clone().backend(backend))
            .unwrap()
            .compress_with_base(&new, &old)
            .unwrap()
    };
    let mut file = compress(Backend::Portable);
    assert!(Backend::supported().all(|backend| compress(backend) == file));
    let decoded = decompress(&file, &old);
    assert!(decoded.as_ref() == Ok(&new));
    check_other_calls(&file, &old, &decoded, false);
    damage(&mut file, changes);
    check_other_calls(&file, &old, &decompress(&file, &old), true);
    let _ = decompress(&file, &new);
});
