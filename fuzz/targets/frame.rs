//! Frames from front to back, whole and as a single section.

#![no_main]

use bemr::{Backend, Error, PushDecoder, Reader};
use bemr_fuzz::{decoder, decompress, framed, steer};
use std::io::Read;

/// Feeds `file` in pieces of `piece` bytes.
fn pushed(mut file: &[u8], piece: usize) -> Result<Vec<u8>, Error> {
    let mut decoder = PushDecoder::with_decoder(decoder(Backend::best()));
    let mut content = Vec::new();
    while !file.is_empty() {
        file = &file[decoder.feed(&file[..piece.min(file.len())])?..];
        content.extend_from_slice(decoder.ready());
        decoder.consume(usize::MAX);
    }
    decoder.finish().map(|()| content)
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ([kind, low, high], payload) = steer(data);
    for file in [data, &framed(kind % 10, u16::from_le_bytes([low, high]).into(), payload)] {
        let mut streamed = Vec::new();
        let read = Reader::with_decoder(file, decoder(Backend::best())).read_to_end(&mut streamed);
        let whole = decompress(file).ok();
        assert_eq!(whole, read.ok().map(|_| streamed));
        let mut copied = Vec::new();
        let copy = decoder(Backend::best()).decompress_stream(file, &mut copied);
        assert_eq!(whole, copy.ok().map(|_| copied));
        assert_eq!(whole, pushed(file, 1 + data.len() % 40 * (data.len() % 7)).ok());
    }
});
