//! Whole-buffer calls, options and limits.

use crate::inputs::{CODERS, awkward, blocks, decoder, encoder, noise, stride, text, varied};
use crate::oracle::check_frame;
use crate::spec;
use bemr::{Archive, Backend, Coder, DecodeOptions, Decoder, EncodeOptions, Encoder, Error};
use fastrand::Rng;

#[test]
fn buffers_of_exactly_the_size_work_and_one_byte_short_fail() {
    for (name, data) in awkward() {
        let packed = bemr::compress(&data);
        assert_eq!(bemr::decompressed_size(&packed), Ok(data.len() as u64));
        for capacity in [bemr::compress_bound(data.len()), packed.len()] {
            let mut buffer = vec![0; capacity];
            assert_eq!(bemr::compress_into(&data, &mut buffer), Ok(packed.len()), "{name}");
            assert!(buffer.starts_with(&packed));
        }
        assert_eq!(bemr::compress_into(&data, &mut vec![0; packed.len() - 1]), Err(Error::OutputTooSmall));
        let mut back = vec![0; data.len()];
        assert!(bemr::decompress_into(&packed, &mut back) == Ok(data.len()) && back == data, "{name}");
        if back.pop().is_some() {
            assert_eq!(bemr::decompress_into(&packed, &mut back), Err(Error::OutputTooSmall));
        }
    }
}

#[test]
fn the_bound_holds_and_is_within_its_promise() {
    assert!(
        [0, 1, 262_143, 262_144, 262_145, 1 << 30]
            .iter()
            .all(|&len| bemr::compress_bound(len) <= len + len / 1000 + 64)
    );
    assert_eq!(bemr::compress_bound(usize::MAX), usize::MAX);
    let data = noise(&mut Rng::with_seed(1), (4 << 20) + 1);
    for (block_size, len) in
        [(256, 255), (256, 257), (256, 100_000), (4 << 20, 4 << 20), (4 << 20, data.len())]
    {
        let mut encoder = encoder(EncodeOptions::new().block_size(block_size));
        assert!(encoder.compress(&data[..len]).len() <= encoder.compress_bound(len));
    }
}

#[test]
fn every_length_around_a_block_comes_back() {
    let data = text(&mut Rng::with_seed(2), 600_000);
    for len in (262_141..262_148).chain([262_144 + 127, 262_144 + 128, 524_287, 524_288, 524_289]) {
        check_frame(&data[..len], &EncodeOptions::new());
    }
    for len in 2 * 4096 - 130..2 * 4096 + 130 {
        check_frame(&data[..len], &EncodeOptions::new().block_size(4096));
    }
    check_frame(&data.repeat(7), &EncodeOptions::new().block_size(4 << 20));
}

#[test]
fn any_number_of_threads_writes_the_same_bytes_and_finds_the_same_error() {
    let data = text(&mut Rng::with_seed(3), 2_200_000);
    let cases = CODERS.into_iter().flat_map(|coder| [0, 2, 3, 64].map(|threads| (coder, threads)));
    for (coder, threads) in cases.step_by(stride()) {
        let check = || {
            let mut packed = encoder(EncodeOptions::new().coder(coder).block_size(10_000).threads(threads))
                .compress(&data);
            assert!(packed == blocks(&data, 10_000, coder));
            let mut decoder = decoder(DecodeOptions::new().threads(threads));
            assert!(decoder.decompress(&packed).unwrap() == data);
            spec::file(&packed).blocks[41..].iter().for_each(|(_, [_, _, end])| packed[end - 1] ^= 1);
            assert!(matches!(decoder.decompress(&packed), Err(Error::Corrupt { block: Some(41), .. })));
        };
        #[cfg(feature = "rayon")]
        let check = || rayon::ThreadPoolBuilder::new().num_threads(5).build().unwrap().install(check);
        check();
    }
}

#[test]
fn errors_tell_their_causes_apart() {
    let packed = blocks(&text(&mut Rng::with_seed(4), 3000), 1000, Coder::Lanes);
    let changed =
        |at: usize, byte: u8| bemr::decompress(&[&packed[..at], &[byte], &packed[at + 1..]].concat());
    assert_eq!(changed(0, b'P'), Err(Error::NotBemr));
    assert!(matches!(changed(4, 5), Err(Error::NewerVersion { version: 5, .. })));
    assert!(matches!(changed(4, 1), Err(Error::Corrupt { block: Some(0), .. })));
    assert!(matches!(changed(packed.len() - 1, 0), Err(Error::Corrupt { block: None, .. })));
    assert_eq!(bemr::decompress(&[]), Err(Error::Truncated));
    assert_eq!(bemr::decompress(&[&packed[..], b"more"].concat()), Err(Error::TrailingData));
    let mut joined = packed.repeat(2);
    joined[packed.len() + 900] ^= 1;
    assert_eq!(bemr::decompress(&joined).unwrap_err().to_string(), "corrupt data in block 4");
}

#[test]
fn blocks_cannot_be_dropped_repeated_or_swapped() {
    let packed = blocks(&text(&mut Rng::with_seed(5), 3000), 1000, Coder::Lanes);
    let spans: Vec<_> = spec::file(&packed).blocks.iter().map(|&(_, [start, _, end])| start..end).collect();
    for order in [&[0, 1][..], &[1, 2], &[0, 2], &[0, 2, 1], &[0, 1, 1, 2], &[]] {
        let middle: Vec<u8> = order.iter().flat_map(|&index| packed[spans[index].clone()].to_vec()).collect();
        assert!(
            bemr::decompress(&[&packed[..9], &middle, &packed[spans[2].end..]].concat()).is_err(),
            "{order:?}"
        );
    }
}

#[test]
fn impossible_options_are_refused() {
    for size in [0, 255, (4 << 20) + 1, usize::MAX] {
        assert!(matches!(
            Encoder::with_options(EncodeOptions::new().block_size(size)),
            Err(Error::InvalidParameter(_))
        ));
    }
    let plain = EncodeOptions::new;
    for options in [plain().format(0), plain().format(5), plain().format(1).coder(Coder::Bytes)] {
        assert!(matches!(Encoder::with_options(options), Err(Error::InvalidParameter(_))));
    }
    // No CPU has both NEON and AVX2.
    let lacking = *Backend::ALL.iter().find(|backend| !backend.is_supported()).unwrap();
    assert_eq!(
        Encoder::with_options(EncodeOptions::new().backend(lacking)).unwrap_err(),
        Error::UnsupportedBackend
    );
    assert_eq!(
        Decoder::with_options(DecodeOptions::new().backend(lacking)).unwrap_err(),
        Error::UnsupportedBackend
    );
}

#[test]
fn the_default_is_the_byte_coder_unless_the_lane_coder_is_clearly_smaller_or_faster() {
    const STORED: u64 = 0;
    const RUN: u64 = 1;
    const LANES: u64 = 2;
    const BYTES: u64 = 5;
    const SPARSE: u64 = 7;
    let rng = &mut Rng::with_seed(6);
    let sparse = Vec::from_iter((0..200_000).map(|_| u8::from(rng.u32(..2000) == 0)));
    let skewed = Vec::from_iter((0..200_000).map(|_| if rng.u32(..11) == 0 { rng.u8(..4) } else { 9 }));
    let flat = Vec::from_iter((0..200_000).map(|_| rng.u8(..220)));
    let scattered = Vec::from_iter((0..200_000).map(|_| rng.u8(..190).wrapping_mul(77)));
    let cases = [
        (text(rng, 200_000), BYTES, BYTES),
        (text(rng, 4096), BYTES, BYTES),
        (text(rng, 400), LANES, BYTES),
        (sparse, SPARSE, BYTES),
        (skewed, BYTES, BYTES),
        (scattered, LANES, BYTES),
        (flat, BYTES, BYTES),
        (noise(rng, 200_000), STORED, STORED),
        (vec![3; 200_000], RUN, RUN),
    ];
    for (index, (data, by_default, forced)) in cases.into_iter().enumerate() {
        let kind = |coder| spec::file(&check_frame(&data, &EncodeOptions::new().coder(coder))).blocks[0].0;
        assert_eq!((kind(Coder::default()), kind(Coder::Bytes)), (by_default, forced), "case {index}");
    }
}

#[test]
fn the_default_is_never_much_larger_than_the_lane_coder() {
    let rng = &mut Rng::with_seed(7);
    for round in (0..300).step_by(stride()) {
        // One symbol takes any share of the data, and the others have any shape.
        let share = [0, rng.u32(..1000), rng.u32(900..1000)][round % 3];
        let mut data = varied(rng, [3000, 40_000, 262_100][round / 3 % 3] + round % 4);
        data.iter_mut().filter(|_| rng.u32(..1000) < share).for_each(|byte| *byte = 0);
        let [default, lanes] = [Coder::Auto, Coder::Lanes].map(|coder| blocks(&data, 1 << 18, coder));
        // Sparse sections and the stages of format 3 give up a little more, for up to a few times the speed.
        let met = spec::file(&default).met;
        let has_groups = met.iter().any(|name| name.starts_with("groups"));
        let percent = if met.contains("sparse") { 103 } else { 101 + usize::from(!met.is_empty()) };
        let heads = if has_groups { 300 } else { 60 };
        let [default, lanes] = [default.len(), lanes.len()];
        assert!(default <= lanes * percent / 100 + heads, "round {round}: {default} against {lanes}");
    }
}

/// `.ci/cross` names the back end that each emulated CPU must get.
#[test]
fn dispatch_picks_the_best_back_end() {
    let fastest = Backend::supported().next().unwrap();
    assert_eq!((Encoder::new().backend(), Decoder::new().backend()), (fastest, fastest));
    assert_eq!(std::env::var("BEMR_EXPECT_BACKEND").unwrap_or(fastest.to_string()), fastest.name());
}

#[test]
fn the_index_thins_out_past_65536_blocks() {
    let data: Vec<u8> = (0..256 * 131_100).map(|i| (i / 256 % 251) as u8).collect();
    for count in [65_536, 65_537, 131_100] {
        let packed = blocks(&data[..256 * count], 256, Coder::Lanes);
        assert!(spec::file(&packed).content == bemr::decompress(&packed).unwrap());
        let mut archive = Archive::new(&packed).unwrap();
        for at in (0..256 * count).rev().step_by(9973) {
            assert_eq!(archive.get(at as u64), Ok(data[at]));
        }
    }
}

#[test]
fn a_terabyte_is_refused_but_the_limit_can_be_set() {
    let frame = blocks(&vec![0; 4 << 20], 4 << 20, Coder::Lanes);
    let bomb = frame.repeat(1 << 18);
    assert_eq!(bemr::decompressed_size(&bomb), Ok(1 << 40));
    assert!(matches!(bemr::decompress(&bomb), Err(Error::LimitExceeded { limit: 0x1_0000_0000, .. })));
    assert!(matches!(bemr::salvage(&bomb), Err(Error::LimitExceeded { .. })));
    let limited = |limit| {
        decoder(DecodeOptions::new().output_limit(limit)).decompress(&frame).map(|content| content.len())
    };
    assert_eq!(limited(4 << 20), Ok(4 << 20));
    assert!(matches!(limited((4 << 20) - 1), Err(Error::LimitExceeded { .. })));
}
