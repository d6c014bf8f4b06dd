//! Salvage, in memory and from a file.

#![no_main]

use bemr::Backend;
use bemr_fuzz::decoder;
use std::io::Cursor;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (mut decoder, mut streamed) = (decoder(Backend::best()), Vec::new());
    let Ok((content, report)) = decoder.salvage(data) else { return };
    assert_eq!(report.ranges().last().map_or(0, |(range, _)| range.end), content.len() as u64);
    assert_eq!(decoder.salvage_stream(Cursor::new(data), &mut streamed).unwrap(), report);
    assert_eq!(streamed, content);
});
