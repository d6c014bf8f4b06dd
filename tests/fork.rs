//! Threads after a `fork`, as Python's multiprocessing makes one. It has a process of its own, so
//! that no other test holds a lock across the fork.

#![cfg(all(unix, feature = "rayon"))]
#![allow(unsafe_code)]

use bemr::paper::{Params, Strategy};
use bemr::{Coder, DecodeOptions, Decoder, EncodeOptions, Encoder};

#[test]
fn threaded_calls_work_in_a_forked_child() {
    let mut rng = fastrand::Rng::with_seed(1);
    let data: Vec<u8> = (0..5_000_000).map(|_| rng.u8(..40) & rng.u8(..)).collect();
    let options = EncodeOptions::new().threads(0);
    let mut encoders = [options.clone(), options.coder(Coder::Paper(Params::PAPER))]
        .map(|options| Encoder::with_options(options).unwrap());
    let mut decoder =
        Decoder::with_options(DecodeOptions::new().threads(0).paper_strategy(Strategy::Parallel)).unwrap();
    let mut round_trips = || {
        encoders.iter_mut().all(|encoder| {
            let (packed, mut streamed, mut back) = (encoder.compress(&data), Vec::new(), Vec::new());
            encoder.compress_stream(&data[..], &mut streamed).is_ok()
                && decoder.decompress_stream(&streamed[..], &mut back).is_ok()
                && back == data
                && decoder.decompress(&packed).is_ok_and(|back| back == data)
        })
    };
    // The global pool is running too, and will have no threads in the child.
    rayon::join(|| {}, || {});
    assert!(round_trips());

    let mut status = 0;
    // SAFETY: no other thread holds a lock, and the child ends without running the parent's handlers.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::alarm(600);
            libc::_exit((!round_trips()).into());
        }
        assert_eq!(libc::waitpid(child, &mut status, 0), child);
    }
    assert_eq!(status, 0);
}
