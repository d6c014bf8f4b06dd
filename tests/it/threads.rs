//! Threads never hang: over pipes, in nested and busy pools, and after a fork.

use crate::inputs::{decoder, encoder, stride, text};
use bemr::paper::{Params, Strategy};
use bemr::{Coder, DecodeOptions, Decoder, EncodeOptions, Encoder, Error, Reader, Writer};
use fastrand::Rng;
use rayon::prelude::*;
use std::io::{self, Read, Write};
use std::sync::{Arc, Barrier, LazyLock, mpsc};
use std::thread;
use std::time::Duration;

const BLOCK: usize = 20_000;

/// Enough for threads to be started outside a pool.
static DATA: LazyLock<Vec<u8>> = LazyLock::new(|| text(&mut Rng::with_seed(1), 100_000).repeat(22));
static PACKED: LazyLock<Vec<u8>> = LazyLock::new(|| coders(1).0.compress(&DATA));

fn coders(threads: usize) -> (Encoder, Decoder) {
    (
        encoder(EncodeOptions::new().block_size(BLOCK).threads(threads)),
        decoder(DecodeOptions::new().threads(threads)),
    )
}

fn pool(threads: usize) -> rayon::ThreadPool {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap()
}

/// Turns a hang into a failure. The time is far beyond what the slowest emulator takes.
fn must_end(test: impl FnOnce() + Send + 'static) {
    let (sender, receiver) = mpsc::channel::<()>();
    let thread = thread::spawn(move || {
        let _sender = sender;
        test();
    });
    assert_eq!(
        receiver.recv_timeout(Duration::from_secs(600)),
        Err(mpsc::RecvTimeoutError::Disconnected),
        "it hangs"
    );
    thread.join().unwrap();
}

/// Every threaded call gives the bytes of one thread.
fn round_trips() {
    let (mut encoder, mut decoder) = coders(0);
    assert!(encoder.compress(&DATA) == *PACKED && decoder.decompress(&PACKED).unwrap() == *DATA);
    assert_eq!(encoder.compress_into(&DATA, &mut vec![0; PACKED.len() / 2]), Err(Error::OutputTooSmall));
    let (mut packed, mut back) = (Vec::new(), Vec::new());
    encoder.compress_stream(&DATA[..], &mut packed).unwrap();
    decoder.decompress_stream(&packed[..], &mut back).unwrap();
    assert!(packed == *PACKED && back == *DATA);

    let mut writer = Writer::with_encoder(Vec::new(), encoder);
    writer.write_all(&DATA).unwrap();
    back.clear();
    Reader::with_decoder(&writer.finish().unwrap()[..], decoder).read_to_end(&mut back).unwrap();
    assert!(back == *DATA);
}

fn staged_decodes() {
    let packed = encoder(EncodeOptions::new().coder(Coder::Paper(Params::PAPER))).compress(&DATA[..1 << 20]);
    for strategy in [Strategy::Parallel, Strategy::Overlapped] {
        let mut decoder = decoder(DecodeOptions::new().threads(0).paper_strategy(strategy));
        let mut back = Vec::new();
        decoder.decompress_stream(&packed[..], &mut back).unwrap();
        assert!(back == DATA[..1 << 20] && decoder.decompress(&packed).unwrap() == back);
    }
}

#[test]
fn two_streams_meet_over_a_pipe() {
    must_end(|| {
        let (reader, writer) = io::pipe().unwrap();
        let receiver = thread::spawn(|| {
            let mut back = Vec::new();
            coders(0).1.decompress_stream(reader, &mut back).map(|_| back)
        });
        coders(0).0.compress_stream(&DATA[..], writer).unwrap();
        assert!(receiver.join().unwrap().unwrap() == *DATA);
    });
}

#[test]
fn a_stream_that_waits_for_input_has_delivered_its_blocks_and_holds_up_no_other_call() {
    let check = || {
        let [(plain, mut source), (packed, into_packed), (mut back, into_back)] =
            [(); 3].map(|()| io::pipe().unwrap());
        let in_pool = rayon::current_thread_index().map(|_| rayon::current_num_threads());
        let run = move |work: Box<dyn FnOnce() + Send>| match in_pool {
            Some(threads) => thread::spawn(move || pool(threads).install(work)),
            None => thread::spawn(work),
        };
        let stages = [
            run(Box::new(|| _ = coders(0).0.compress_stream(plain, into_packed).unwrap())),
            run(Box::new(|| _ = coders(0).1.decompress_stream(packed, into_back).unwrap())),
        ];
        for block in DATA.chunks(BLOCK).take(30) {
            let mut found = vec![0; BLOCK];
            source.write_all(block).and(back.read_exact(&mut found)).unwrap();
            assert!(found == block);
        }
        round_trips();
        drop(source);
        stages.into_iter().for_each(|stage| stage.join().unwrap());
    };
    must_end(check);
    must_end(move || pool(8).install(check));
}

#[test]
fn damage_ends_a_stream_whose_sender_is_waiting() {
    must_end(|| {
        let [.., end] = crate::spec::file(&PACKED).blocks[20].1;
        let mut damaged = PACKED[..end].to_vec();
        damaged[end - 1] ^= 1;
        let (reader, mut writer) = io::pipe().unwrap();
        let receiver =
            thread::spawn(|| pool(8).install(|| coders(0).1.decompress_stream(reader, io::sink())));
        writer.write_all(&damaged).unwrap();
        let error = receiver.join().unwrap().unwrap_err();
        assert!(matches!(error.downcast(), Ok(Error::Corrupt { block: Some(20), .. })));
    });
}

#[test]
fn flushed_bytes_reach_a_threaded_reader() {
    must_end(|| {
        let ((reader, writer), (encoder, decoder)) = (io::pipe().unwrap(), coders(0));
        let (mut writer, mut reader) =
            (Writer::with_encoder(writer, encoder), Reader::with_decoder(reader, decoder));
        for message in [b"ten bytes.", b"ten again."] {
            let mut found = [0; 10];
            writer.write_all(message).and(writer.flush()).and(reader.read_exact(&mut found)).unwrap();
            assert_eq!(&found, message);
        }
        // A whole block needs no flush. It may be more than the pipe holds.
        let mut found = vec![0; BLOCK];
        std::thread::scope(|scope| {
            scope.spawn(|| writer.write_all(&DATA[..BLOCK]).unwrap());
            reader.read_exact(&mut found).unwrap();
        });
        assert!(DATA.starts_with(&found));
    });
}

#[test]
fn pools_of_any_size_may_be_nested_and_shared() {
    must_end(|| {
        for threads in [8, 1, 2, 64].into_iter().step_by(stride()) {
            let inner = pool(threads);
            inner.install(staged_decodes);
            pool(threads).install(|| {
                (0..4)
                    .into_par_iter()
                    .for_each(|job| if job % 2 == 0 { round_trips() } else { inner.install(round_trips) });
            });
        }
    });
}

#[test]
fn the_caller_does_the_work_when_every_other_thread_is_held() {
    /// Holds `count` threads of the current pool until `work` is done.
    fn with_held(count: usize, work: impl FnOnce()) {
        let barrier = Arc::new(Barrier::new(count + 1));
        for barrier in std::iter::repeat_n(barrier.clone(), count) {
            rayon::spawn(move || (0..2).for_each(|_| _ = barrier.wait()));
        }
        barrier.wait();
        work();
        barrier.wait();
    }
    must_end(|| {
        let work = || {
            round_trips();
            staged_decodes();
        };
        with_held(rayon::current_num_threads(), work);
        for threads in [2, 8, 64].into_iter().step_by(stride()) {
            pool(threads).install(|| with_held(threads - 1, work));
        }
    });
}
