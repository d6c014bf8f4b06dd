//! Direct access and ranges, against a full decode.

use crate::inputs::{CODERS, PLAIN_CODERS, blocks, decoder, encoder, long_tailed, noise, text, varied};
use crate::{samples, spec};
use bemr::{Archive, Coder, DecodeOptions, EncodeOptions, Error, NumberType, Status};
use fastrand::Rng;

/// Frames of every kind, joined, and their content.
pub fn assorted(rng: &mut Rng) -> (Vec<u8>, Vec<u8>) {
    let (mut packed, mut content) = (Vec::new(), Vec::new());
    for round in 0..rng.usize(1..7) {
        let len = rng.usize(..[1, 300, 30_000, 90_000][round % 4]);
        let data = [varied(rng, len), vec![5; len / 4], noise(rng, len / 4)].concat();
        let options = EncodeOptions::new().coder(CODERS[rng.usize(..4)]).block_size(rng.usize(256..40_000));
        packed.extend(
            encoder(if rng.u8(..4) == 0 { options.numbers(NumberType::I32) } else { options })
                .compress(&data),
        );
        content.extend(data);
    }
    (packed, content)
}

#[test]
fn any_byte_and_any_range_equals_the_full_decode() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..40 {
        let (packed, content) = assorted(rng);
        let (mut archive, len) = (Archive::new(&packed).unwrap(), content.len());
        assert_eq!((archive.len(), archive.is_empty()), (len as u64, len == 0));
        for round in 0..100 {
            let start = rng.usize(..=len);
            let mut part = vec![0; rng.usize(..=(len - start).min([3, 200, 50_000][round % 3]))];
            archive.read(start as u64, &mut part).unwrap();
            assert!(content[start..].starts_with(&part));
            let at = (start + rng.usize(..3000)) % (len + 1);
            assert_eq!(archive.get(at as u64).ok(), content.get(at).copied());
        }
        assert!(matches!(archive.read(len as u64, &mut [0]), Err(Error::OutOfRange { .. })));
        assert!(matches!(archive.read(u64::MAX, &mut [0; 2]), Err(Error::OutOfRange { .. })));
    }
}

#[test]
fn threads_share_a_long_read_and_only_its_own_damage_fails_it() {
    let content = text(&mut Rng::with_seed(7), 3_000_000);
    let mut packed = blocks(&content, 100_000, Coder::Auto);
    let last_payload = packed.len() - 10_000;
    packed[last_payload] ^= 1;
    let mut archive = Archive::with_decoder(&packed, decoder(DecodeOptions::new().threads(3))).unwrap();
    for range in [0..2_900_000, 1..2_899_999, 100_000..200_000, 199_999..2_500_001] {
        let mut part = vec![0; range.len()];
        archive.read(range.start as u64, &mut part).unwrap();
        assert!(part == content[range]);
    }
    assert!(matches!(archive.read(0, &mut vec![0; content.len()]), Err(Error::Corrupt { .. })));
}

#[test]
fn exactly_the_stored_digits_are_direct() {
    let data = text(&mut Rng::with_seed(2), 60_000);
    for coder in PLAIN_CODERS {
        let packed = blocks(&data, 30_000, coder);
        let (block, stored) = (
            Archive::new(&packed).unwrap().block(59_999).unwrap(),
            spec::file(&packed).coded[1].1.digits.len(),
        );
        assert_eq!((block.range(), block.direct()), (30_000..60_000, 30_000..30_000 + stored as u64));
        assert!((7000..13_000).contains(&stored));
        for (at, &byte) in (0..).zip(&data) {
            assert_eq!(block.get(at), block.direct().contains(&at).then_some(byte));
        }
    }
}

#[test]
fn only_the_unchecked_read_gets_past_damage() {
    let data = text(&mut Rng::with_seed(3), 60_000);
    for coder in PLAIN_CODERS {
        let mut packed = blocks(&data, 30_000, coder);
        packed[5000] ^= 0xFF;
        let mut archive = Archive::new(&packed).unwrap();
        assert!(
            matches!(archive.get(0), Err(Error::Corrupt { block: Some(0), .. })) && archive.block(0).is_err()
        );
        assert_eq!(archive.get(30_000), Ok(data[30_000]));
        let block = archive.block_unchecked(0).unwrap();
        assert!(!block.is_verified() && archive.block(30_000).unwrap().is_verified());
        assert!(block.direct().filter(|&at| block.get(at) != Some(data[at as usize])).count() <= 2);
    }
}

#[test]
fn escaped_symbols_among_the_stored_digits_are_direct_too() {
    let rng = &mut Rng::with_seed(4);
    // The later tiers' own digits fall short where escapes come early, or are all alike.
    let early =
        Vec::from_iter((0..200_000).map(|i| if i < 20_000 { rng.u8(100..190) } else { rng.u8(..30) }));
    let alike = Vec::from_iter((0..200_000).map(|i| if i % 601 == 0 { 99 } else { rng.u8(..30) }));
    for (data, least_tiers) in [
        (early, 2),
        (alike, 2),
        (text(rng, 200_000), 2),
        (long_tailed(rng, 200_000), 3),
        (text(rng, 3000), 1),
    ] {
        let packed = encoder(EncodeOptions::new().coder(Coder::Bytes).format(2)).compress(&data);
        let tiers = spec::file(&packed).tiers;
        assert!(tiers.len() >= least_tiers && tiers[0].escapes > 0);
        let block = Archive::new(&packed).unwrap().block(0).unwrap();
        assert_eq!(block.direct(), 0..tiers[0].digits as u64);
        assert!(tiers[0].digits > data.len() * 2 / 5);
        for (at, &byte) in (0..).zip(&data) {
            assert_eq!(block.get(at), block.direct().contains(&at).then_some(byte));
        }
    }
}

#[test]
fn every_stage_is_direct_as_far_as_its_stored_digits_go_and_a_cut_keeps_their_start() {
    for (name, data, options) in [samples::frames_of_format_3(), samples::frames_of_format_4()].concat() {
        let packed = encoder(options).compress(&data);
        let archive = &mut Archive::new(&packed).unwrap();
        let block = archive.block(0).unwrap();
        let direct = block.direct().end as usize;
        let mut last = [0; 100];
        archive.read(data.len() as u64 - 100, &mut last).unwrap();
        assert!(data.ends_with(&last), "{name}");
        if ["all-tail", "long-runs"].contains(&name) {
            // These have no rows, and so no digits.
            assert!(direct == 0 && block.get(0).is_none(), "{name}");
            continue;
        }
        // A stored digit names a symbol at least, and they are over half of a frame without the raw bits of classes.
        let raw = if name == "classes" { data.len() / 2 } else { 0 };
        assert!(direct > (packed.len() - raw) / 2, "{name}: {direct} of {}", packed.len());
        for (at, &byte) in (0..).zip(&data) {
            assert_eq!(block.get(at), block.direct().contains(&at).then_some(byte), "{name}");
        }

        let end = spec::file(&packed).blocks[0].1[2];
        let (salvaged, report) = bemr::salvage(&packed[..end - end / 16]).unwrap();
        let (kept, status) = report.ranges()[0].clone();
        let kept = if status == Status::Unverified { kept.end as usize } else { 0 };
        assert!(
            salvaged[..kept] == data[..kept] && (kept > direct / 2 || name == "equal-groups"),
            "{name}: {kept} of {direct}"
        );
    }
}
