//! What the library allocates, counted on each thread by a wrapper of the system's allocator.

#![allow(unsafe_code)]

use bemr::paper::Params;
use bemr::{Coder, Decoder, EncodeOptions, Encoder, Model, NumberType, Series};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

struct Counting;

thread_local! {
    /// Calls, bytes held, and the most bytes held.
    static USAGE: Cell<[isize; 3]> = const { Cell::new([0; 3]) };
    /// How many more large allocations succeed before one is refused, if one is to be.
    static UNTIL_REFUSAL: Cell<Option<usize>> = const { Cell::new(None) };
}

/// Smaller allocations come from memory that the allocator already has. Unwinding needs one.
const LARGE: usize = 2048;

// SAFETY: every call goes on to the system's allocator unchanged, or is refused.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let left = UNTIL_REFUSAL.get().filter(|_| layout.size() >= LARGE);
        if let Some(left) = left {
            UNTIL_REFUSAL.set(left.checked_sub(1));
        }
        if left == Some(0) {
            return std::ptr::null_mut();
        }
        let size = layout.size() as isize;
        USAGE.with(|usage| {
            usage.update(|[calls, held, peak]| [calls + 1, held + size, peak.max(held + size)])
        });
        // SAFETY: the caller's promises are the ones that this needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        USAGE.with(|usage| usage.update(|[calls, held, peak]| [calls, held - layout.size() as isize, peak]));
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// How often `work` allocates, and the most bytes that it holds.
fn usage(work: impl FnOnce()) -> (isize, usize) {
    USAGE.set([0; 3]);
    work();
    (USAGE.get()[0], USAGE.get()[2] as usize)
}

fn sample(len: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..len).map(|_| rng.u8(..40) & rng.u8(..)).collect()
}

#[test]
fn warm_coders_allocate_nothing() {
    let (data, plain) = (sample(700_000), EncodeOptions::new());
    let denser: Vec<u8> = data.iter().zip(&data[1..]).map(|(a, b)| a + 3 * b).chain([0]).collect();
    for options in [
        plain.clone().coder(Coder::Lanes),
        plain.clone().coder(Coder::Paper(Params::PAPER)),
        plain.clone().numbers(NumberType::I32),
        plain.clone().level(1),
        plain,
    ] {
        let (mut encoder, mut decoder) = (Encoder::with_options(options).unwrap(), Decoder::new());
        let (mut packed, mut back) = (vec![0; encoder.compress_bound(data.len())], vec![0; data.len()]);
        let mut round = |data: &[u8]| {
            for data in [data, &data[..5000], &data[..900]] {
                let size = encoder.compress_into(data, &mut packed).unwrap();
                assert_eq!(decoder.decompress_into(&packed[..size], &mut back), Ok(data.len()));
            }
        };
        assert!(usage(|| round(&data)).0 > 0);
        assert_eq!(usage(|| round(&denser)).0, 0);
    }
}

#[test]
fn bare_coders_allocate_only_for_a_longer_input_than_all_before() {
    const LEN: usize = 70_000;
    let (mut encoder, mut decoder) = (bemr::bare::Encoder::new(), bemr::bare::Decoder::new());
    let (mut section, mut back) = (vec![0; LEN + 1], vec![0; LEN]);
    let mut round = |data: &[u8]| {
        let work = || {
            let size = encoder.compress_into(data, &mut section).unwrap();
            decoder.decompress_into(&section[..size], &mut back[..data.len()]).unwrap();
        };
        usage(work)
    };
    let (calls, peak) = round(&[0; LEN]);
    assert!(calls > 0 && peak < (11 + 5) * LEN + 30_000, "{peak}");
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..300 {
        // Any alphabet and skew, in runs or not.
        let (top, share, stay) = (255 >> rng.u8(..8), rng.u8(..), rng.u8(..) * rng.u8(..2));
        let mut data =
            Vec::from_iter((0..rng.usize(..=LEN)).map(|_| rng.u8(..=top) * u8::from(rng.u8(..) >= share)));
        (1..data.len()).filter(|_| rng.u8(..) < stay).for_each(|i| data[i] = data[i - 1]);
        assert_eq!(round(&data).0, 0);
    }
}

/// Inputs that between them take every kind of block.
fn every_kind() -> [Vec<u8>; 6] {
    let plain = sample(300_000);
    let runs = Vec::from_iter(plain[..3000].iter().flat_map(|&byte| [byte; 100]));
    let sparse = Vec::from_iter(plain.iter().map(|&byte| u8::from(byte == 31)));
    let chained = Vec::from_iter(plain.windows(2).map(|pair| pair[0] % 4 * 4 + pair[1] % 4));
    let decimals =
        Vec::from_iter(plain[..50_000].iter().flat_map(|&byte| (f64::from(byte) / 10.0).to_be_bytes()));
    let record =
        |pair: &[u8]| [&(f32::from(pair[0]) / 10.0).to_le_bytes()[..], &[pair[1] % 4, 0, 200]].concat();
    let pieces = [plain[..5000].to_vec(), plain[..40_000].chunks(2).flat_map(record).collect()].concat();
    [plain, runs, sparse, chained, decimals, pieces]
}

#[test]
fn every_kind_of_block_allocates_only_the_first_time() {
    let inputs = every_kind();
    for level in [3, 9] {
        let mut encoder =
            Encoder::with_options(EncodeOptions::new().level(level).detect_numbers(true)).unwrap();
        let (mut decoder, mut packed, mut back) = (Decoder::new(), vec![0; 500_000], vec![0; 400_000]);
        let mut round = || {
            for data in &inputs {
                let size = encoder.compress_into(data, &mut packed).unwrap();
                assert_eq!(decoder.decompress_into(&packed[..size], &mut back), Ok(data.len()));
            }
        };
        assert!(usage(&mut round).0 > 0);
        assert_eq!(usage(round).0, 0, "level {level}");
    }
}

#[test]
fn nothing_is_allocated_on_a_headers_word_alone() {
    let mut frame =
        Encoder::with_options(EncodeOptions::new().block_size(4 << 20)).unwrap().compress(&vec![0; 4 << 20]);
    let payload = frame.len() - usize::from(frame[frame.len() - 1]) - 1;
    frame[payload] ^= 1;
    let claim = frame.repeat(1000);
    assert_eq!(bemr::decompressed_size(&claim), Ok(4000 << 20));
    assert!(usage(|| assert!(bemr::decompress(&claim).is_err())).1 < 100_000);
    assert!(usage(|| assert!(bemr::PushDecoder::new().feed(&claim).is_err())).1 < 100_000);
    #[cfg(feature = "std")]
    assert!(
        usage(|| assert!(std::io::copy(&mut bemr::Reader::new(&claim[..]), &mut std::io::sink()).is_err())).1
            < 100_000
    );
}

#[test]
fn the_deepest_nesting_takes_under_eight_bytes_for_each_of_content() {
    for file in
        [&include_bytes!("golden/format-2/nested.bemr")[..], include_bytes!("golden/format-3/nested.bemr")]
    {
        let mut content = vec![1; bemr::decompressed_size(file).unwrap() as usize];
        let (_, peak) =
            usage(|| assert_eq!(Decoder::new().decompress_into(file, &mut content), Ok(content.len())));
        assert!(peak < 8 * content.len(), "{peak}");
    }
}

#[test]
fn a_series_takes_little_more_than_its_compressed_size() {
    let data = sample(3_000_000);
    let mut series = Series::new(&Model::from_sample(&data).unwrap());
    let (_, peak) = usage(|| series.extend_from_slice(&data).unwrap());
    assert!(peak < series.to_bytes().len() * 105 / 100, "{peak}");
}

#[cfg(feature = "std")]
#[test]
fn adapters_hold_a_few_blocks_whatever_the_length() {
    use std::io::{self, Write};
    let data = sample(1_000_000).repeat(20);
    let (packed, mut writer) = (bemr::compress(&data), bemr::Writer::new(io::sink()));
    assert!(usage(|| data.chunks(100_000).for_each(|chunk| writer.write_all(chunk).unwrap())).1 < 3 << 20);
    assert!(
        usage(|| _ = io::copy(&mut bemr::Reader::new(&packed[..]), &mut io::sink()).unwrap()).1 < 2 << 20
    );
}

/// Runs `work` on a new `state` with its first large allocation refused, then with its second, and so on. Each
/// refusal must be got round or give the error for it, and then `work` must succeed on the same state.
#[cfg(feature = "std")]
fn refuse_each_allocation<S>(state: impl Fn() -> S, mut work: impl FnMut(&mut S) -> std::io::Result<()>) {
    let mut errors = 0;
    for allowed in 0.. {
        let mut state = state();
        UNTIL_REFUSAL.set(Some(allowed));
        let outcome = work(&mut state);
        if UNTIL_REFUSAL.take().is_some() {
            outcome.unwrap();
            break;
        }
        if let Err(error) = outcome {
            assert_eq!(error.kind(), std::io::ErrorKind::OutOfMemory);
            errors += 1;
            work(&mut state).unwrap();
        }
    }
    assert!(errors > 0);
}

#[cfg(feature = "std")]
#[test]
fn refused_memory_is_an_error_and_leaves_coders_usable() {
    use std::io::{Read, Write};
    let data = every_kind().map(|input| input[..40_000].to_vec()).concat();
    let plain = EncodeOptions::new().block_size(40_000).detect_numbers(true);
    for options in [plain.clone().level(9), plain.clone().coder(Coder::Paper(Params::PAPER)), plain] {
        let encoder = || Encoder::with_options(options.clone()).unwrap();
        let expected = encoder().compress(&data);
        let mut out = vec![0; encoder().compress_bound(data.len())];
        refuse_each_allocation(encoder, |encoder| {
            let size = encoder.compress_into(&data, &mut out)?;
            assert!(out[..size] == expected);
            Ok(())
        });
        refuse_each_allocation(encoder, |encoder| encoder.compress_stream(&data[..], &mut out[..]).map(drop));
        refuse_each_allocation(Decoder::new, |decoder| {
            assert!(decoder.decompress(&expected)? == data);
            Ok(())
        });
        refuse_each_allocation(Decoder::new, |decoder| {
            decoder.decompress_stream(&expected[..], &mut out[..]).map(drop)
        });
        refuse_each_allocation(
            || (),
            |()| bemr::Reader::new(&expected[..]).read_exact(&mut out[..data.len()]),
        );
        refuse_each_allocation(
            || (),
            |()| {
                let mut writer = bemr::Writer::with_encoder(&mut out[..], encoder());
                let written = data.chunks(30_000).try_for_each(|chunk| writer.write_all(chunk));
                let finished = writer.try_finish();
                assert!(written.is_ok() || finished.is_err(), "a frame that lacks bytes was finished");
                written.and(finished)
            },
        );
    }
}
