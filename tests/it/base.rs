//! Frames that are compressed against a base.

use crate::inputs::{backends, decoder, encoder, mutate, noise, notice, stride};
use crate::pairs::{Pair, models, pairs, trained};
use crate::{samples, spec};
use bemr::{DecodeOptions, Decoder, EncodeOptions, Error, NumberType};
use fastrand::Rng;
use std::collections::BTreeSet;

fn against(old: &[u8], new: &[u8], options: EncodeOptions) -> Vec<u8> {
    encoder(options).compress_with_base(new, old).unwrap()
}

fn bf16() -> EncodeOptions {
    EncodeOptions::new().numbers(NumberType::Bf16)
}

#[test]
fn every_back_end_writes_the_same_differences_which_the_specification_reads() {
    let mut met = BTreeSet::new();
    for Pair { name, old, new, options } in pairs(1500) {
        let sizes = [3, 9].map(|level| {
            let options = options.clone().level(level);
            let packed = against(&old, &new, options.clone());
            let decoded = spec::file_with_base(&packed, &old);
            assert!(packed[4] == 4 && decoded.content == new, "{name}");
            met.extend(decoded.met);
            for backend in backends() {
                let options = options.clone().backend(backend).threads(2);
                assert!(against(&old, &new, options) == packed, "{name} on {backend}");
                let mut decoder = decoder(DecodeOptions::new().backend(backend).threads(2));
                assert!(decoder.decompress_with_base(&packed, &old).unwrap() == new, "{name} on {backend}");
            }
            packed.len()
        });
        let alone = encoder(options).compress(&new).len();
        assert!(sizes[1] <= sizes[0] && sizes[0] < alone / 2, "{name}: {sizes:?} beside {alone}");
    }
    for form in samples::FORMS_OF_DIFFERENCES {
        assert!(met.contains(form), "{form}");
    }
}

#[test]
fn an_unchanged_block_takes_a_few_dozen_bytes_and_an_unrelated_base_costs_nothing() {
    let rng = &mut Rng::with_seed(1);
    let [new, _] = trained(rng, 1 << 19, 2, 0.0);
    assert!(against(&new, &new, bf16()).len() <= 4 * 60);
    for options in [bf16(), EncodeOptions::new().detect_numbers(true), bf16().level(9)] {
        let alone = encoder(options.clone().format(4)).compress(&new);
        let [other, _] = trained(rng, 1 << 19, 2, 0.0);
        for old in [other, noise(rng, 5000), vec![]] {
            let packed = against(&old, &new, options.clone());
            assert!(packed.len() <= alone.len() && bemr::decompress(&packed).unwrap() == new);
        }
    }
}

#[test]
fn tensors_are_found_by_name_in_a_base_of_any_order() {
    let [old, new] = models(&mut Rng::with_seed(1), 5000);
    let packed = against(&old, &new, EncodeOptions::new());
    assert!(packed.len() < new.len() / 6);
    let unchanged = against(&new, &new, EncodeOptions::new());
    assert!(unchanged.len() < 1000);
    assert!(matches!(Decoder::new().decompress_with_base(&unchanged, &old), Err(Error::WrongBase { .. })));
}

#[test]
fn a_missing_or_wrong_base_is_an_error() {
    let rng = &mut Rng::with_seed(1);
    let mut decoder = Decoder::new();
    for Pair { name, old, new, options } in pairs(100) {
        let packed = against(&old, &new, options.block_size(4096));
        assert_eq!(bemr::decompress(&packed), Err(Error::MissingBase), "{name}");
        assert!(matches!(decoder.decompress_with_base(&packed, &[]), Err(Error::WrongBase { .. })), "{name}");
        let mut refused = 0;
        for _ in 0..200 / stride() {
            match decoder.decompress_with_base(&packed, &mutate(rng, &old)) {
                Ok(back) => assert!(back == new, "{name}"),
                Err(Error::WrongBase { .. }) => refused += 1,
                Err(error) => panic!("{name}: {error}"),
            }
        }
        assert!(refused > 0, "{name}");
    }
}

#[test]
fn damaged_differences_never_panic_and_never_pass_a_checksum() {
    let rng = &mut Rng::with_seed(1);
    let mut decoder = Decoder::new();
    for Pair { name, old, new, options } in pairs(200) {
        for checksum in [true, false] {
            let packed = against(&old, &new, options.clone().level(9).checksum(checksum));
            for _ in 0..300 / stride() {
                let back = decoder.decompress_with_base(&mutate(rng, &packed), &old);
                assert!(!checksum || back.ok().is_none_or(|back| back == new), "{name}");
            }
        }
    }
}

#[test]
fn a_base_is_replaced_in_place_or_else_left_as_it_was() {
    let rng = &mut Rng::with_seed(1);
    let [old, new] = trained(rng, 1 << 19, 2, 1e-5);
    let moved = [&new[1000..], &new[..1000]].concat();
    for (new, threads) in [(&new, 1), (&new, 2), (&moved, 1)] {
        let packed = against(&old, new, bf16());
        assert!(packed.len() < new.len() / 20);
        let mut decoder = decoder(DecodeOptions::new().threads(threads));
        let mut is_refused = |packed: &[u8], base: &[u8]| {
            let mut place = base.to_vec();
            decoder.decompress_in_place(packed, &mut place).is_err() && place == base
        };
        let mut damaged = packed.clone();
        damaged[packed.len() - 200] ^= 1;
        let mut wrong = old.clone();
        wrong[old.len() - 2000] ^= 1;
        assert!(is_refused(&damaged, &old) && is_refused(&packed[..packed.len() - 1], &old));
        assert!(is_refused(&packed, &wrong) && is_refused(&packed, &[&old[..], &[0]].concat()));

        let mut place = old.clone();
        decoder.decompress_in_place(&packed, &mut place).unwrap();
        assert!(place == *new);
    }
}

#[test]
fn an_older_format_takes_no_base() {
    for format in 1..=3 {
        let refused = encoder(EncodeOptions::new().format(format)).compress_with_base(b"new", b"old");
        assert!(matches!(refused, Err(Error::InvalidParameter(_))));
    }
}

#[test]
fn real_checkpoints_take_no_more_than_their_differences_made_step_by_step() {
    let Some(folder) = std::env::var_os("BEMR_CORPUS") else {
        return notice("not testing real checkpoints: BEMR_CORPUS is not set");
    };
    let read = |name| std::fs::read(std::path::Path::new(&folder).join("pairs").join(name)).unwrap();
    for (old, new, number, bounds) in [
        ("slow.19.bf16", "slow.20.bf16", NumberType::Bf16, [2580, 2107]),
        ("fast.19.bf16", "fast.20.bf16", NumberType::Bf16, [16_532, 12_886]),
        ("fast.10.bf16", "fast.20.bf16", NumberType::Bf16, [73_474, 58_273]),
        ("fast.19.f32", "fast.20.f32", NumberType::F32, [416_301, 396_271]),
    ] {
        for (level, bound) in [3, 9].into_iter().zip(bounds) {
            let packed = against(&read(old), &read(new), EncodeOptions::new().numbers(number).level(level));
            assert!(packed.len() <= bound * 103 / 100, "{old} at level {level}: {}", packed.len());
            assert!(Decoder::new().decompress_with_base(&packed, &read(old)).unwrap() == read(new));
        }
    }
}

#[cfg(feature = "std")]
mod kept {
    use super::*;
    use bemr::{Archive, Base, Faults, Reader, SeekReader, Status, Writer};
    use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

    fn with_base(base: &Base) -> Decoder {
        let mut decoder = Decoder::new();
        decoder.set_base(Some(base.clone()));
        decoder
    }

    #[test]
    fn streams_and_ranges_take_a_base_in_memory_or_from_a_reader() {
        for Pair { name, old, new, options } in pairs(3000) {
            let expected = against(&old, &new, options.clone());
            let compressed = SeekReader::new(Cursor::new(bemr::compress(&old))).unwrap();
            for base in [Base::new(old.clone()), Base::from_reader(compressed).unwrap()] {
                let mut encoder = encoder(options.clone().threads(2));
                encoder.set_base(Some(base.clone())).unwrap();
                let mut packed = Vec::new();
                encoder.compress_stream(&new[..], &mut packed).unwrap();
                let mut writer = Writer::with_encoder(Vec::new(), encoder);
                new.chunks(7777).for_each(|chunk| writer.write_all(chunk).unwrap());
                assert!(packed == expected && writer.finish().unwrap() == expected, "{name}");

                let [mut read, mut copied] = [Vec::new(), Vec::new()];
                Reader::with_decoder(&packed[..], with_base(&base)).read_to_end(&mut read).unwrap();
                with_base(&base).decompress_stream(&packed[..], &mut copied).unwrap();
                assert!(read == new && copied == new, "{name}");
                let mut range = [0; 5000];
                Archive::with_decoder(&packed, with_base(&base)).unwrap().read(260_001, &mut range).unwrap();
                assert!(range == new[260_001..][..5000], "{name}");
            }
        }
    }

    #[test]
    fn salvage_loses_only_the_blocks_whose_base_is_wrong() {
        let [mut old, new] = trained(&mut Rng::with_seed(1), 1 << 19, 2, 1e-5);
        let packed = against(&old, &new, bf16());
        old[300_000] ^= 1;
        let (back, report) = with_base(&Base::new(old)).salvage(&packed).unwrap();
        let [first, second] = [1 << 18, 1 << 19];
        let expected = [
            (0..first, Status::Verified),
            (first..second, Status::Lost),
            (second..1 << 20, Status::Verified),
        ];
        assert_eq!(report.ranges(), expected);
        assert!(back[..1 << 18] == new[..1 << 18] && back[1 << 19..] == new[1 << 19..]);
    }

    #[test]
    fn a_difference_that_fails_verification_is_written_without_the_base() {
        let [old, new] = trained(&mut Rng::with_seed(1), 100_000, 2, 1e-5);
        let mut encoder = encoder(bf16().verify(true).faults(Faults { misjudging: 0, spoiled_attempts: 1 }));
        let packed = encoder.compress_with_base(&new, &old).unwrap();
        assert!(encoder.verify_failures() == 1 && bemr::decompress(&packed).unwrap() == new);
    }

    /// A file whose bytes from 1,000 on cannot be read.
    struct Failing(Cursor<Vec<u8>>);

    impl Read for Failing {
        fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
            let is_sound = self.0.position() + out.len() as u64 <= 1000;
            if is_sound { self.0.read(out) } else { Err(io::Error::other("bad sector")) }
        }
    }

    impl Seek for Failing {
        fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
            self.0.seek(to)
        }
    }

    #[test]
    fn a_base_that_cannot_be_read_costs_an_encoder_size_and_fails_a_decoder() {
        let [old, new] = trained(&mut Rng::with_seed(1), 100_000, 2, 1e-5);
        let base = Base::from_reader(Failing(Cursor::new(old.clone()))).unwrap();
        let mut encoder = encoder(bf16());
        encoder.set_base(Some(base.clone())).unwrap();
        assert!(bemr::decompress(&encoder.compress(&new)).unwrap() == new);
        assert_eq!(base.take_error().unwrap().to_string(), "bad sector");
        assert!(base.take_error().is_none());
        assert_eq!(with_base(&base).decompress(&against(&old, &new, bf16())), Err(Error::UnreadableBase));
    }
}
