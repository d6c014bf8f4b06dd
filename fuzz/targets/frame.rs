//! Frames from front to back, whole and as a single section.

#![no_main]

use bemr::{Backend, Reader};
use bemr_fuzz::{decoder, decompress, framed, steer};
use std::io::Read;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ([kind, low, high], payload) = steer(data);
    for file in [data, &framed(kind % 6, u16::from_le_bytes([low, high]).into(), payload)] {
        let mut streamed = Vec::new();
        let read = Reader::with_decoder(file, decoder(Backend::best())).read_to_end(&mut streamed);
        assert_eq!(decompress(file).ok(), read.ok().map(|_| streamed));
    }
});
