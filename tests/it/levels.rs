//! Runs, sparse data, order 1, cuts, and the levels that choose them.

use crate::inputs::{awkward, chained, encoder, noise, runs, stride, text, varied};
use crate::oracle::check_frame;
use crate::spec;
use bemr::{Archive, Coder, EncodeOptions, Encoder, Error, NumberType};
use fastrand::Rng;

fn level(level: u8) -> EncodeOptions {
    EncodeOptions::new().level(level)
}

/// The bits that it takes to say at each of `len` places whether something of this `chance` happens.
fn bits_of_places(len: usize, chance: f64) -> f64 {
    -(len as f64) * (chance * chance.log2() + (1.0 - chance) * (1.0 - chance).log2())
}

fn assert_is_near(name: &str, packed: &[u8], ideal_bits: f64) {
    let ideal = ideal_bits / 8.0;
    assert!(packed.len() as f64 <= 1.15 * ideal + 2048.0, "{name}: {} for {ideal}", packed.len());
}

#[test]
fn runs_and_sparse_data_are_near_their_ideal_by_default() {
    let rng = &mut Rng::with_seed(1);
    let len = (4 << 20) / stride();
    let labels = runs(rng, len, 5, 300);
    let changes = labels.windows(2).filter(|pair| pair[0] != pair[1]).count() as f64;
    assert_is_near(
        "labels",
        &check_frame(&labels, &level(3)),
        bits_of_places(len, changes / len as f64) + 2.0 * changes,
    );

    for top in [1, 255] {
        let sparse = Vec::from_iter((0..len).map(|_| if rng.u32(..1000) == 0 { rng.u8(1..=top) } else { 0 }));
        let values = len as f64 / 1000.0 * f64::from(top).log2();
        assert_is_near("sparse", &check_frame(&sparse, &level(3)), bits_of_places(len, 0.001) + values);
    }

    // A float from 0.5 to 1 with a sign carries 24 bits.
    let mut stretch = |index: usize| {
        Vec::from_iter((0..1024).flat_map(|_| {
            let bits = if index.is_multiple_of(5) { rng.u32(..) & 0x807F_FFFF | 0x3F00_0000 } else { 0 };
            bits.to_le_bytes()
        }))
    };
    let floats = Vec::from_iter((0..1024).flat_map(&mut stretch));
    for options in [level(3).numbers(NumberType::F32), level(3).detect_numbers(true)] {
        assert_is_near("stretches", &check_frame(&floats, &options), 205.0 * 1024.0 * 24.0);
    }
}

#[test]
fn awkward_inputs_come_back_at_every_level() {
    for (name, data) in awkward() {
        let sizes = [1, 3, 9].map(|number| check_frame(&data, &level(number)).len());
        assert!(sizes[0] <= data.len() + data.len() / 1000 + 64 && sizes[2] <= sizes[1], "{name}: {sizes:?}");
    }
}

#[test]
fn random_mixtures_match_the_reference_at_every_level() {
    let rng = &mut Rng::with_seed(2);
    let mut met = std::collections::BTreeSet::new();
    for round in (0..200).step_by(stride()) {
        let mut data = Vec::new();
        for _ in 0..rng.usize(1..4) {
            let len = rng.usize(..[700, 5000, 20_000, 60_000][round % 4]);
            let (kinds, mean) = (rng.u8(2..), 1 << rng.u32(1..10));
            let piece = match rng.u8(..5) {
                0 => varied(rng, len),
                1 => runs(rng, len, kinds, mean),
                2 => chained(rng, len, kinds)
                    .into_iter()
                    .flat_map(|byte| vec![byte; if byte == 1 { 9 } else { 1 }])
                    .collect(),
                3 => (0..len).map(|_| if rng.usize(..mean) == 0 { rng.u8(..) } else { kinds }).collect(),
                _ => chained(rng, len, kinds),
            };
            data.extend(piece);
        }
        for options in [level(3), level(9), level([1, 9][round % 2]).detect_numbers(true)] {
            met.extend(spec::file(&check_frame(&data, &options)).met);
        }
    }
    let all = ["runs of all", "runs of some", "sparse", "contexts", "contexts in runs", "64 tables", "parts"];
    assert!(
        all.iter().filter(|method| met.contains(*method)).count() >= all.len() - usize::from(stride() > 1),
        "{met:?}"
    );
}

#[test]
fn every_length_around_a_row_of_slices_comes_back() {
    let data = chained(&mut Rng::with_seed(3), 140_000, 20);
    let lens = (500..600).chain(2040..2090).chain(60_000..60_070).chain((139_000..139_300).step_by(13));
    for len in lens.step_by(stride()) {
        let packed = check_frame(&data[..len], &level(9));
        assert!(len < 2000 || spec::file(&packed).met.contains("contexts"), "{len}");
    }
}

#[test]
fn the_smallest_level_uses_contexts_and_cuts() {
    let rng = &mut Rng::with_seed(4);
    // Each byte has one of four followers, and so carries under 2 bits.
    let chain = chained(rng, 300_000, 40);
    assert!(check_frame(&chain, &level(9)).len() < 76_000 && bemr::compress(&chain).len() > 150_000);
    let pieces = [text(rng, 64 << 10), noise(rng, 64 << 10), vec![7; 64 << 10], chain];
    let apart: usize = pieces.iter().map(|piece| encoder(level(9)).compress(piece).len()).sum();
    assert!(check_frame(&pieces.concat(), &level(9)).len() <= apart);
}

#[test]
fn there_are_three_settings_and_a_named_coder_overrides_them() {
    let rng = &mut Rng::with_seed(5);
    let data = [runs(rng, 256 << 10, 5, 300), chained(rng, 100_000, 40)].concat();
    let sizes = Vec::from_iter((1..=9).map(|number| encoder(level(number)).compress(&data).len()));
    let settings = Vec::from_iter(sizes.chunk_by(|a, b| a == b).map(<[usize]>::len));
    assert!(settings == [2, 4, 3] && sizes.is_sorted_by(|a, b| a >= b), "{sizes:?}");
    assert_eq!(sizes[2], bemr::compress(&data).len());
    for options in [level(3).coder(Coder::Bytes), level(3).format(1)] {
        let options = options.block_size(1 << 20);
        assert!(encoder(options.clone().level(9)).compress(&data) == encoder(options).compress(&data));
    }
    for number in [0, 10] {
        assert!(matches!(Encoder::with_options(level(number)), Err(Error::InvalidParameter(_))));
    }
}

#[test]
fn ranges_salvage_and_threads_work_at_every_level() {
    let rng = &mut Rng::with_seed(6);
    let data = [runs(rng, 200_000, 5, 300), chained(rng, 200_000, 40), text(rng, 100_000)].concat().repeat(5);
    for number in [1, 3, 9] {
        let options = level(number).block_size(100_000);
        let mut packed = encoder(options.clone()).compress(&data);
        assert!(encoder(options.threads(0)).compress(&data) == packed);
        let mut archive = Archive::new(&packed).unwrap();
        for _ in 0..50 {
            let start = rng.usize(..data.len() - 5000);
            let mut part = vec![0; rng.usize(..5000)];
            archive.read(start as u64, &mut part).unwrap();
            assert!(data[start..].starts_with(&part) && archive.get(start as u64) == Ok(data[start]));
        }
        let [_, start, end] = spec::file(&packed).blocks[2].1;
        packed[start.midpoint(end)] ^= 1;
        let (salvaged, report) = bemr::salvage(&packed).unwrap();
        assert!(report.damage().is_some() && salvaged[..200_000] == data[..200_000]);
        assert!(salvaged[300_000..] == data[300_000..]);
    }
}
