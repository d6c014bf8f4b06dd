//! Damaged input gives an error or the right data, and never a panic.

use crate::inputs::{backends, decoder, encoder, mutate, stride};
use crate::{golden, samples, spec};
use bemr::{Archive, DecodeOptions, EncodeOptions, Error, Frequencies, Series, Status};
use fastrand::Rng;

fn flips(bytes: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    (0..8 * bytes.len()).map(|bit| {
        let mut flipped = bytes.to_vec();
        flipped[bit / 8] ^= 1 << (bit % 8);
        flipped
    })
}

/// The samples of the formats after the first.
fn later_frames() -> Vec<(&'static str, Vec<u8>, EncodeOptions)> {
    [
        samples::frames_of_format_2(),
        samples::frames_of_format_3(),
        samples::numbers_of_format_3(),
        samples::frames_of_format_4(),
    ]
    .concat()
}

fn read_all(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let mut archive = Archive::new(bytes)?;
    let mut content = vec![0; archive.len() as usize];
    archive.read(0, &mut content).map(|()| content)
}

#[test]
fn every_flip_and_every_cut_of_each_kind_of_block_is_caught() {
    let golden = samples::frames().into_iter().filter(|sample| sample.0 != "no-checksum");
    let golden = golden.map(|(name, content, _)| (name, golden::read(&format!("{name}.bemr")), content));
    let newer = samples::frames_of_format_2().into_iter().filter(|sample| sample.0 != "paper-unchecked");
    let newer =
        newer.map(|(name, content, _)| (name, golden::read(&format!("format-2/{name}.bemr")), content));
    for (name, file, content) in golden.chain(newer) {
        assert!((0..file.len()).all(|len| bemr::decompress(&file[..len]) == Err(Error::Truncated)), "{name}");
        assert!((0..file.len()).all(|len| Archive::new(&file[..len]).is_err()), "{name}");
        for flipped in flips(&file) {
            // A frame of no blocks is alike in every format, so one flip may just change its version.
            assert!(bemr::decompress(&flipped).is_err() || name == "empty" && flipped[4] == 3, "{name}");
            assert!(
                file.len() > 2000 || read_all(&flipped).ok().is_none_or(|back| back == content),
                "{name}"
            );
        }
    }
}

#[test]
fn every_flip_and_every_cut_of_a_model_or_a_series_is_caught() {
    let check = |name: &str, opens: fn(&[u8]) -> bool| {
        let file = golden::read(name);
        assert!(opens(&file) && !flips(&file).any(|flipped| opens(&flipped)));
        assert!(!(0..file.len()).any(|len| opens(&file[..len])));
    };
    check("model.bin", |bytes| Frequencies::from_bytes(bytes).is_ok());
    check("series-lanes.bin", |bytes| Series::from_bytes(bytes).is_ok());
}

#[test]
fn without_checksums_damage_reaches_the_kernels_and_they_agree() {
    let (rng, mut refused) = (&mut Rng::with_seed(1), 0);
    let mut decoders: Vec<_> =
        backends().into_iter().map(|backend| decoder(DecodeOptions::new().backend(backend))).collect();
    for (name, content, options) in samples::frames().into_iter().skip(1).chain(later_frames()) {
        let file = encoder(options.checksum(false)).compress(&content);
        let [_, start, end] = spec::file(&file).blocks[0].1;
        for _ in 0..200 {
            let mut payload = mutate(rng, &file[start..end]);
            payload.resize(end - start, 0);
            let damaged = [&file[..start], &payload, &file[end..]].concat();
            let result = bemr::decompress(&damaged);
            assert!(decoders.iter_mut().all(|decoder| decoder.decompress(&damaged) == result), "{name}");
            let (salvaged, report) = bemr::salvage(&damaged).unwrap();
            assert!(
                salvaged.len() == content.len()
                    && report.ranges().iter().all(|range| range.1 != Status::Verified)
            );
            assert_eq!(report.damage().is_some(), result.is_err());
            match result {
                Ok(other) => {
                    assert!(spec::file(&damaged).content == other && read_all(&damaged) == Ok(other))
                }
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused > 1000, "{refused}");
}

/// With a checksum, no flip gets as far as a parser. Here each does, and must end in an error, or in just
/// what the format says of it.
#[test]
fn without_checksums_every_flip_and_cut_of_a_payload_is_refused_or_read_as_the_format_says() {
    let mut refused = 0;
    for (name, content, options) in later_frames() {
        let file = encoder(options.checksum(false)).compress(&content);
        let [_, start, end] = spec::file(&file).blocks[0].1;
        // Past its first bytes, a long payload has only digits.
        let reach = (end - start).min(400);
        for (bit, flipped) in flips(&file[start..start + reach]).enumerate().step_by(stride()) {
            let damaged = [&file[..start], &flipped, &file[start + reach..]].concat();
            match bemr::decompress(&damaged) {
                Ok(other) => {
                    assert!(bit % 13 != 0 || spec::file(&damaged).content == other, "{name}, bit {bit}")
                }
                Err(_) => refused += 1,
            }
        }
        for cut in start..start + reach {
            assert_eq!(bemr::salvage(&file[..cut]).unwrap().1.damage(), Some(&Error::Truncated), "{name}");
        }
    }
    assert!(refused > 20_000 / stride(), "{refused}");
}

#[test]
fn a_forged_series_is_refused_or_stays_consistent() {
    let (rng, mut opened) = (&mut Rng::with_seed(2), 0);
    for name in ["series-lanes.bin", "series-paper.bin"].repeat(1000) {
        let file = golden::read(name);
        let mut forged = mutate(rng, &file[..file.len() - 4]);
        forged.extend(spec::crc(&forged).to_le_bytes());
        let Some(mut series) = Series::from_bytes(&forged).ok().filter(|series| series.len() < 1 << 20)
        else {
            continue;
        };
        opened += 1;
        if let Ok(values) = series.to_vec() {
            series.extend_from_slice(&values).unwrap();
            assert!(series.to_vec().unwrap() == values.repeat(2));
        }
    }
    assert!(opened > 300, "{opened}");
}

#[test]
fn a_series_that_claims_terabytes_is_not_expanded() {
    let file = golden::read("series-constant.bin");
    // Its length takes bytes 10 and 11. This one is 2^42, and five bytes longer.
    let mut forged = [&file[..10], &[0x80; 6], &[1], &file[12..file.len() - 4]].concat();
    forged[5] += 5;
    forged.extend(spec::crc(&forged).to_le_bytes());
    let series = Series::from_bytes(&forged).unwrap();
    assert_eq!((series.len(), series.get(7)), (1 << 42, Ok(1)));
    assert!(matches!(series.to_vec(), Err(Error::LimitExceeded { .. })));
}
