//! Whatever is written can be read back: when the input changes, when the search misjudges, and when a block is
//! spoiled.

use crate::changing::Input;
use crate::inputs::{encoder, stride};
use bemr::{Decoder, EncodeOptions, Encoder, Faults, NumberType, PushEncoder};
use fastrand::Rng;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The cases with a search that misjudges, unless `BEMR_CASES` names another number. A sound search finds fewer
/// faults in the same time, and gets a quarter as many.
const CASES: u64 = 3000;

/// Feeds `input` in pieces, with flushes and other options between them.
fn push(rng: &mut Rng, input: &[u8], mut options: impl FnMut(&mut Rng) -> EncodeOptions) -> Vec<u8> {
    let mut pusher = PushEncoder::with_encoder(encoder(options(rng)));
    let mut packed = Vec::new();
    let mut rest = input;
    while !rest.is_empty() {
        rest = &rest[pusher.feed(&rest[..rest.len().min(rng.usize(..input.len()))])..];
        match rng.u8(..8) {
            0 => pusher.flush(),
            1 => pusher.set_options(options(rng)).unwrap(),
            _ => {}
        }
        packed.extend(pusher.ready());
        pusher.consume(usize::MAX);
    }
    pusher.finish();
    [&packed, pusher.ready()].concat()
}

/// Compresses the input of `seed` in one of the ways that there are, and reads it back.
fn run_case(seed: u64, misjudges: bool, reused: &mut Encoder) {
    let rng = &mut Rng::with_seed(seed);
    let input = Input::any(rng);
    let format = [1, 2, 3, 3, 3, 3, 3, 4, 4, 4][rng.usize(..10)];
    let faults = Faults { misjudging: rng.u32(1..) * u32::from(misjudges), spoiled_attempts: 0 };
    let options = |rng: &mut Rng| input.any_options(rng, format).faults(faults);
    let own = options(rng);
    reused.set_options(own.clone()).unwrap();
    let base = if format == 4 { input.any_base(rng) } else { Vec::new() };
    let packed = match rng.u8(..4) {
        1.. if format == 4 => reused.compress_with_base(&input.bytes, &base).unwrap(),
        0 => push(rng, &input.bytes, options),
        #[cfg(feature = "std")]
        1 => {
            let mut packed = Vec::new();
            reused.compress_stream(&input.bytes[..], &mut packed).unwrap();
            assert!(packed == encoder(own.threads(1).verify(false)).compress(&input.bytes));
            packed
        }
        _ => reused.compress(&input.bytes),
    };
    assert!(Decoder::new().decompress_with_base(&packed, &base).unwrap() == input.bytes);
}

fn run_cases(misjudges: bool) {
    let cases = std::env::var("BEMR_CASES").map_or(CASES, |cases| cases.parse().unwrap());
    let cases = if misjudges { cases } else { cases / 4 };
    let mut reused = Encoder::new();
    let fails =
        |&seed: &u64| catch_unwind(AssertUnwindSafe(|| run_case(seed, misjudges, &mut reused))).is_err();
    let failed = Vec::from_iter((0..cases).step_by(stride()).filter(fails));
    assert!(failed.is_empty(), "{} of {cases} cases failed, with the seeds {failed:?}", failed.len());
}

#[test]
fn inputs_that_change_come_back_under_any_options() {
    run_cases(false);
}

#[test]
fn inputs_that_change_come_back_when_the_search_misjudges() {
    run_cases(true);
}

#[test]
fn decimals_that_take_under_a_bit_do_not_overflow_the_search() {
    [3286, 4678].into_iter().for_each(|seed| run_case(seed, false, &mut Encoder::new()));
}

#[test]
fn misjudging_costs_size() {
    let size = |misjudging| {
        let options = EncodeOptions::new().detect_numbers(true).block_size(9000);
        let mut encoder = encoder(options.faults(Faults { misjudging, spoiled_attempts: 0 }));
        (0..10)
            .map(|seed| encoder.compress(&Input::any(&mut Rng::with_seed(seed)).bytes).len())
            .sum::<usize>()
    };
    assert!((1..=8).map(size).sum::<usize>() > 8 * size(0) * 102 / 100);
}

#[test]
fn a_block_that_fails_verification_is_written_as_bytes_or_else_stored() {
    let content = Vec::from_iter((0..600_000u32).flat_map(|i| (i * 3 % 50_000).to_le_bytes()));
    let blocks = content.len().div_ceil(256 << 10) as u64;
    for threads in [1, 2] {
        let numbers = EncodeOptions::new().numbers(NumberType::U32).threads(threads);
        let spoiled = |spoiled_attempts| numbers.clone().faults(Faults { misjudging: 0, spoiled_attempts });
        let unchecked = encoder(spoiled(1)).compress(&content);
        assert!(bemr::decompress(&unchecked).ok().is_none_or(|back| back != content));

        let mut verifying = encoder(spoiled(1).verify(true));
        assert!(verifying.compress(&content) == bemr::compress(&content));
        assert_eq!(verifying.verify_failures(), blocks);

        verifying.set_options(spoiled(2).verify(true)).unwrap();
        let stored = verifying.compress(&content);
        assert!(stored.len() > content.len() && bemr::decompress(&stored).unwrap() == content);
        assert_eq!(verifying.verify_failures(), blocks);

        verifying.set_options(numbers.clone().verify(true)).unwrap();
        assert!(verifying.compress(&content) == encoder(numbers).compress(&content));
        assert_eq!(verifying.verify_failures(), 0);
    }
}

#[cfg(feature = "std")]
#[test]
fn streams_verify_too() {
    use std::io::Write;
    let content = crate::inputs::text(&mut Rng::with_seed(1), 50_000);
    let faults = Faults { misjudging: 0, spoiled_attempts: 1 };
    let options = EncodeOptions::new().block_size(5000).threads(2).verify(true).faults(faults);
    let mut copier = encoder(options.clone());
    let mut copied = Vec::new();
    copier.compress_stream(&content[..], &mut copied).unwrap();
    let mut writer = bemr::Writer::with_encoder(Vec::new(), encoder(options));
    writer.write_all(&content).unwrap();
    writer.try_finish().unwrap();
    assert_eq!((copier.verify_failures(), writer.verify_failures()), (10, 10));
    assert!(*writer.get_ref() == copied && bemr::decompress(&copied).unwrap() == content);
}

#[cfg(feature = "std")]
#[test]
fn an_encoder_keeps_no_layout_from_an_earlier_frame() {
    let rng = &mut Rng::with_seed(1);
    let record =
        |i: u32| [&(7 * i).to_le_bytes()[..], &(f64::from(rng.u8(..)) / 10.0).to_le_bytes()].concat();
    let table = Vec::from_iter((0..20_000).flat_map(record));
    for format in [2, 3] {
        let mut reused = encoder(EncodeOptions::new().detect_numbers(true));
        reused.compress(&table);
        reused.set_options(EncodeOptions::new().format(format)).unwrap();
        let mut packed = Vec::new();
        reused.compress_stream(&table[..], &mut packed).unwrap();
        assert!(bemr::decompress(&packed).unwrap() == table);
        assert!(packed == encoder(EncodeOptions::new().format(format)).compress(&table));
    }
}
