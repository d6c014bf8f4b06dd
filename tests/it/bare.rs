//! Bare sections, against the format and on every back end.

use crate::inputs::{awkward, backends, mutate, noise, stride, text, varied};
use crate::{samples, spec};
use bemr::Error;
use bemr::bare::{self, Decoder, Encoder};
use fastrand::Rng;
use std::collections::BTreeSet;

/// Every back end writes the same section, into just enough room, and reads it back as the format says.
fn check(data: &[u8]) -> Vec<u8> {
    let mut section = vec![0; bare::compress_bound(data.len())];
    let size = bare::compress_into(data, &mut section).unwrap();
    section.truncate(size);
    assert!(size <= data.len() + 1 && spec::bare(4, &section, data.len()) == data);
    for backend in backends() {
        let (mut encoder, mut exact) = (Encoder::with_backend(backend).unwrap(), vec![0; size]);
        assert!(encoder.compress_into(data, &mut exact) == Ok(size) && exact == section, "{backend}");
        assert_eq!(encoder.compress_into(data, &mut exact[1..]), Err(Error::OutputTooSmall));
        let mut back = Vec::from_iter(data.iter().map(|byte| !byte));
        Decoder::with_backend(backend).unwrap().decompress_into(&section, &mut back).unwrap();
        assert!(back == data, "{backend}");
    }
    section
}

#[test]
fn every_short_length_and_every_kind_of_input_comes_back() {
    let rng = &mut Rng::with_seed(1);
    for len in (0..1100).step_by(stride()) {
        check(&varied(rng, len));
    }
    for round in (0..200).step_by(stride()) {
        let len = rng.usize(..[5000, 20_000, 70_000][round % 3]);
        check(&varied(rng, len));
    }
    awkward().iter().for_each(|(_, data)| _ = check(data));
}

#[test]
fn noise_takes_a_byte_more_a_run_two_bytes_and_text_little_beyond_its_entropy() {
    let rng = &mut Rng::with_seed(2);
    assert_eq!(check(&[]), [0]);
    for len in [1024, 4096, 65_536] {
        assert_eq!(check(&noise(rng, len)).len(), len + 1);
        assert_eq!(check(&vec![7; len]), [1, 7]);
        let data = text(rng, len);
        let count = |byte| data.iter().filter(|&&own| own == byte).count() as f64;
        let entropy: f64 =
            data.iter().take(1024).map(|&byte| (len as f64 / count(byte)).log2()).sum::<f64>() / 8192.0;
        assert!((check(&data).len() as f64) < 1.05 * entropy * len as f64 + 90.0, "{len}");
    }
}

#[test]
fn an_encoder_that_is_set_to_format_3_writes_no_newer_stage() {
    let rng = &mut Rng::with_seed(5);
    let mut encoder = Encoder::new();
    encoder.set_format(3).unwrap();
    for version in [0, 1, 2, 5, 255] {
        assert!(matches!(encoder.set_format(version), Err(Error::InvalidParameter(_))));
    }
    let frames = [samples::frames_of_format_3(), samples::frames_of_format_4()].concat();
    for data in
        frames.into_iter().map(|sample| sample.1).chain((0..40).map(|round| varied(rng, 37 * round * round)))
    {
        let mut section = vec![0; bare::compress_bound(data.len())];
        let size = encoder.compress_into(&data, &mut section).unwrap();
        let mut back = vec![0; data.len()];
        bare::decompress_into(&section[..size], &mut back).unwrap();
        assert!(spec::bare(3, &section[..size], data.len()) == data && back == data);
    }
    encoder.set_format(4).unwrap();
    let (data, mut section) = (samples::skewed(2000), [0; 2001]);
    let size = encoder.compress_into(&data, &mut section).unwrap();
    assert_eq!(section[..size], check(&data));
}

/// The length of a tail is a guess from the whole section's table.
#[test]
fn an_end_that_is_unlike_the_rest_comes_back() {
    let rng = &mut Rng::with_seed(6);
    let mut first_bytes = BTreeSet::new();
    for round in (0..600).step_by(stride()) {
        let part = |rng: &mut Rng, len: usize| {
            let (share, values) =
                ([0, 0, 100, 200, 250, 255, 256][rng.usize(..7)], rng.u8(1..) >> rng.u32(..6) | 1);
            Vec::from_iter((0..len).map(|_| if rng.u32(..256) < share { 7 } else { rng.u8(..=values) }))
        };
        let lens =
            [rng.usize(..[300, 8000, 100_000][round % 3]), rng.usize(..[40, 400, 4000, 9000][round % 4])];
        first_bytes.insert(check(&lens.map(|len| part(rng, len)).concat())[0]);
    }
    // A tail that would not fit leaves its tier unpacked.
    assert!(first_bytes.contains(&37) && (first_bytes.contains(&5) || stride() > 1), "{first_bytes:?}");
}

#[test]
fn a_short_section_of_codes_takes_little_beyond_its_entropy() {
    let rng = &mut Rng::with_seed(7);
    for (len, most_beyond) in [(100, 18.0), (400, 22.0), (1200, 26.0), (4000, 42.0)] {
        for steepness in [0.5, 1.0, 3.0] {
            let data = Vec::from_iter((0..len).map(|_| (-steepness * rng.f64().ln()).min(15.0) as u8));
            let counts = (0..16).map(|code| data.iter().filter(|&&own| own == code).count() as f64);
            let entropy: f64 = counts
                .filter(|&count| count > 0.0)
                .map(|count| count * (f64::from(len) / count).log2() / 8.0)
                .sum();
            let beyond = check(&data).len() as f64 - entropy;
            assert!(beyond < most_beyond, "{len}, {steepness}: {beyond}");
        }
    }
}

#[test]
fn four_mebibytes_work_and_more_are_refused() {
    let data = text(&mut Rng::with_seed(3), bare::MAX_LEN + 1);
    let (mut section, mut back) = (vec![0; data.len() + 1], vec![0; data.len()]);
    assert!(matches!(bare::compress_into(&data, &mut section), Err(Error::InvalidParameter(_))));
    let size = bare::compress_into(&data[1..], &mut section).unwrap();
    assert!(matches!(bare::decompress_into(&section[..size], &mut back), Err(Error::InvalidParameter(_))));
    bare::decompress_into(&section[..size], &mut back[1..]).unwrap();
    assert!(back[1..] == data[1..] && size < data.len() * 2 / 3);
    assert_eq!(bare::compress_bound(usize::MAX), usize::MAX);
}

#[test]
fn damage_and_wrong_lengths_are_refused_or_read_as_the_format_says() {
    let (rng, mut refused) = (&mut Rng::with_seed(4), 0);
    let mut decoders =
        Vec::from_iter(backends().into_iter().map(|backend| Decoder::with_backend(backend).unwrap()));
    let short = [vec![], vec![3; 50], noise(rng, 50), text(rng, 1024)];
    let frames = [samples::frames_of_format_3(), samples::frames_of_format_4()].concat();
    for data in frames.into_iter().map(|sample| sample.1).chain(short) {
        let section = check(&data);
        for round in (0..300).step_by(stride()) {
            let (damaged, len) = match round % 3 {
                0 => (mutate(rng, &section), data.len()),
                1 => (section[..rng.usize(..section.len())].to_vec(), data.len()),
                _ => (section.clone(), rng.usize(data.len().saturating_sub(70)..data.len() + 70)),
            };
            let mut back = vec![0; len];
            let mut decode =
                |decoder: &mut Decoder| decoder.decompress_into(&damaged, &mut back).map(|()| back.clone());
            let results = Vec::from_iter(decoders.iter_mut().map(&mut decode));
            assert!(results.iter().all(|result| *result == results[0]));
            match &results[0] {
                Ok(other) => assert!(spec::bare(4, &damaged, len) == *other),
                Err(error) => refused += usize::from(matches!(error, Error::Corrupt { block: None, .. })),
            }
        }
    }
    assert!(refused > 2500 / stride(), "{refused}");
}

#[test]
fn most_first_bytes_are_left_for_later_forms() {
    for first in 48..=255 {
        assert!(bare::decompress_into(&[first; 100], &mut [0; 99]).is_err());
    }
}
